import dataclasses
from datetime import date, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr

SUMMER = dr.datasets.summer()
SEASON = dr.datasets.lipa_season()
START = pl.col("start")
HOURS = (pl.col("end") - START).dt.total_hours()


def in_events(table, events):
    hours = events.select(pl.datetime_ranges("start", "end", "1h", closed="left")).explode("start")
    return table.filter(START.is_in(hours["start"].implode()))


@pytest.mark.parametrize("make", [dr.datasets.summer, dr.datasets.lipa_season])
def test_the_seed_picks_the_loads_and_not_the_events(make):
    assert_frame_equal(make(seed=1).meter, make(seed=1).meter, check_exact=True)
    assert not make(seed=1).meter.equals(make(seed=2).meter)
    assert_frame_equal(make(seed=1).events, make(seed=2).events)


@pytest.mark.parametrize("seed", [-1, 1.5, "7", None])
def test_a_seed_is_a_whole_number(seed):
    with pytest.raises(dr.InputError, match="whole number"):
        dr.datasets.summer(seed=seed)


def test_a_dataset_is_frozen_and_lists_its_tables():
    assert ".meter        21,960 rows: resource, start, kwh" in repr(SUMMER)
    assert ".rates" in repr(SEASON)
    with pytest.raises(dataclasses.FrozenInstanceError):
        SUMMER.meter = None


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        (SUMMER.meter, ["resource"]),
        (SUMMER.prices, ["zone"]),
        (SUMMER.loads, ["customer", "zone"]),
        (SEASON.meter, ["resource"]),
    ],
)
def test_every_series_has_every_hour_from_april_to_september(table, keys):
    assert set(table.group_by(keys).agg(START.n_unique())["start"]) == {183 * 24}
    assert table["start"].dtype.time_zone == "America/New_York"
    assert table.drop_nulls().drop_nans().height == table.height


def test_the_market_is_whole():
    assert set(SUMMER.loads["zone"]) == set(SUMMER.prices["zone"]) == set("ABCDEFGHIJK")
    assert SUMMER.loads["mwh"].min() > 0
    assert list(SUMMER.congestion) == [f"a{state}" for state in range(1, 9)]
    assert sum(SUMMER.congestion.values()) == pytest.approx(1)


def test_the_events_meet_a_holiday_a_weekend_and_each_other():
    days = set(SUMMER.events["start"].dt.date())
    assert len(days) == 16
    assert date(2024, 7, 5) in days
    assert any(day.weekday() >= 5 for day in days)
    assert any(day + timedelta(1) in days for day in days)
    for _, schedule in SUMMER.schedules.group_by("resource"):
        assert_frame_equal(schedule.select("start", "end"), SUMMER.events)


def test_events_fall_on_hot_afternoons():
    afternoons = SUMMER.temperature.filter(START.dt.hour().is_between(14, 17), START.dt.month() > 5)
    called = in_events(afternoons, SUMMER.events)
    assert called["temp_f"].mean() > afternoons["temp_f"].mean() + 4


def test_an_office_follows_the_weather_and_the_week():
    noon = SUMMER.meter.filter(START.dt.hour() == 12, resource="office-1")
    noon = noon.join(SUMMER.temperature, on="start")
    weekend = START.dt.weekday() > 5
    assert noon.filter(~weekend).select(pl.corr("kwh", "temp_f", method="spearman")).item() > 0.7
    assert noon.filter(weekend)["kwh"].max() < noon.filter(~weekend)["kwh"].median()


def test_only_the_store_exports():
    assert set(SUMMER.meter.filter(pl.col("kwh") < 0)["resource"]) == {"store"}


def test_lipa_events_keep_to_the_tariffs_hours_and_lengths():
    events = SEASON.events
    assert events.filter(kind="planned").select(START.dt.hour(), HOURS).unique().rows() == [(14, 4)]
    assert set(events.filter(kind="test").select(HOURS).to_series()) == {2}
    assert events.filter(kind="contingency").select(HOURS.min()).item() >= 4
    assert events.filter(kind="immediate").select(HOURS.min()).item() >= 6
    assert events["start"].dt.weekday().max() <= 5


def test_lipa_portfolios_pledge_50_kw_or_volunteer():
    pledges = SEASON.enrollments.group_by("participant", "program", "area").agg(
        pl.sum("contract_kw")
    )
    assert set(pledges.filter(pl.col("contract_kw") < 50)["contract_kw"]) == {0}
    assert set(SEASON.enrollments["resource"]) == set(SEASON.meter["resource"])
    assert set(SEASON.rates["note"]) == {"illustrative"}
