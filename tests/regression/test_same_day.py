"""The same-day model on loads whose right answer is known, and on real buildings."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

import drsettle as dr
from regression.sites import (
    KWH,
    SAME_DAY,
    START,
    TOWT,
    at,
    baselines,
    building,
    changed,
    during,
    events,
)

METER, WEATHER = building()
EVENT = events(("2024-07-10 14:00", 4))
both = pytest.mark.parametrize("method", [SAME_DAY, TOWT], ids=lambda method: method.name)


def worst(hours):
    return (hours["reduction_kwh"] / hours["metered_kwh"]).abs().max()


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(
    "span",
    [
        ("2024-07-10 14:00", 4),
        ("2024-07-08 06:00", 4),
        ("2024-07-13 12:00", 3),
        ("2024-07-10 17:00", 4),
    ],
)
def test_it_follows_the_days_level_and_its_weather(span, minutes):
    meter, weather = building(minutes=minutes)
    hours = dr.baseline(
        meter, events(span), SAME_DAY.replace(interval=f"{minutes}m"), temperature=weather
    )
    assert hours["status"].unique().to_list() == ["ok"]
    assert worst(hours) < 0.06


@both
@pytest.mark.parametrize("start", ["2024-07-12 20:00", "2024-07-14 00:00", "2024-07-04 09:00"])
def test_a_load_that_repeats_each_week_is_met_exactly(method, start):
    """Past midnight into another type of day, and on a holiday."""
    weekday = pl.when(START.dt.date().cast(pl.String).is_in(["2024-05-27", "2024-07-04"])).then(7)
    kind = weekday.otherwise(START.dt.weekday()).clip(5).cast(pl.Float64)
    meter = METER.with_columns(kwh=kind * 100 + kind * START.dt.hour())
    assert worst(dr.baseline(meter, events((start, 36)), method, temperature=WEATHER)) < 1e-9


@both
@pytest.mark.parametrize(
    ("first", "eve"), [("2024-02-01", "2024-03-09"), ("2023-09-28", "2023-11-04")]
)
def test_the_wall_clock_is_followed_through_a_change(method, first, eve):
    meter, weather = building(first, 45)
    meter = meter.with_columns(kwh=10.0 + START.dt.hour())
    called = events((f"{eve} 23:00", 6), (at(eve) + timedelta(hours=33), 2))
    hours = dr.baseline(meter, called, method, temperature=weather, on_missing="raise")
    assert hours.height == 8
    assert worst(hours) < 1e-9


@both
@pytest.mark.parametrize("kwh", [0.0, 0.1, -7.3, 1e9])
def test_a_flat_load_stays_flat(method, kwh):
    found = baselines(METER.with_columns(kwh=kwh), EVENT, method, temperature=WEATHER)
    assert found == pytest.approx([kwh] * 4, rel=1e-9, abs=1e-9)


def test_a_flat_load_that_steps_on_the_day_keeps_the_starting_share_of_the_step():
    meter = changed(METER.with_columns(kwh=0.1), during(at("2024-07-10"), at("2024-07-11")), 10.1)
    assert baselines(meter, EVENT, SAME_DAY, temperature=WEATHER) == pytest.approx([8.1] * 4)


def test_collinear_terms_give_the_days_own_level():
    """Load and temperature are each level all day, and one is a multiple of the other."""
    level = 70.0 + (START.dt.ordinal_day().cast(pl.Int32) ** 2 % 23)
    meter, weather = METER.with_columns(kwh=3 * level), WEATHER.with_columns(temp_f=level)
    assert worst(dr.baseline(meter, EVENT, SAME_DAY, temperature=weather)) < 0.01


def test_a_site_that_never_exports_has_no_negative_baseline():
    meter = METER.with_columns(kwh=pl.when(START.dt.hour() < 13).then(100.0).otherwise(1.0))
    meter = changed(meter, during(at("2024-07-10"), at("2024-07-11")), 0.0)
    assert baselines(meter, EVENT, SAME_DAY) == [0.0] * 4
    assert max(baselines(meter.with_columns(KWH - 2), EVENT, SAME_DAY)) < -1


@both
def test_the_unit_of_load_changes_nothing_else(method):
    kwh = baselines(METER, EVENT, method, temperature=WEATHER)
    small = baselines(METER.with_columns(KWH / 1e6), EVENT, method, temperature=WEATHER)
    assert [value * 1e6 for value in small] == pytest.approx(kwh, rel=1e-9)


@pytest.mark.parametrize(
    ("first", "last", "flags"),
    [("03:00", "06:00", ""), ("06:00", "10:00", ""), ("11:00", "13:00", "load_left_out")],
)
def test_missing_readings_neither_lose_the_baseline_nor_count_as_zero(first, last, flags):
    meter = METER.filter(~during(at(f"2024-07-10 {first}"), at(f"2024-07-10 {last}")))
    meter = meter.filter(pl.int_range(pl.len()) % 31 != 7)
    hours = dr.baseline(
        meter.vstack(METER.filter(during(*EVENT.row(0)))).unique(),
        EVENT,
        SAME_DAY,
        temperature=WEATHER,
    )
    assert worst(hours) < 0.06
    assert hours["flags"].unique().to_list() == [flags]


@pytest.mark.parametrize("kwh", [900.0, 1e7, -9999.0])
@pytest.mark.parametrize("when", ["2024-07-09 15:00", "2024-06-12 12:00"])
def test_a_spike_in_the_history_is_a_missing_reading(when, kwh):
    hour = during(at(when), at(when) + timedelta(hours=1))
    spiked, blank = changed(METER, hour, kwh), changed(METER, hour, None)
    assert baselines(spiked, EVENT, SAME_DAY) == baselines(blank, EVENT, SAME_DAY)
    assert dr.trace(spiked, EVENT, SAME_DAY).equals(dr.trace(blank, EVENT, SAME_DAY))
    page = " ".join(str(dr.explain(spiked, EVENT, SAME_DAY, at="2024-07-10 15:00")).split())
    assert f"A reading on {when[:10]} is left out as a spike" in page


def test_a_lasting_rise_is_no_spike():
    meter = changed(METER, during(at("2024-07-08"), at("2025-01-01")), KWH * 5)
    assert "spike" not in str(dr.explain(meter, EVENT, SAME_DAY, at="2024-07-10 15:00"))
    assert worst(dr.baseline(meter, EVENT, SAME_DAY)) < 0.2


def test_the_second_event_of_a_day_reads_what_came_before_the_first():
    called = events(("2024-07-10 09:00", 3), ("2024-07-10 14:00", 4))
    hours = dr.baseline(METER, called, SAME_DAY, temperature=WEATHER)
    assert hours["flags"].to_list() == [""] * 3 + ["load_left_out"] * 4
    assert worst(hours) < 0.06


def test_temperatures_that_miss_the_event_are_left_out_with_a_warning():
    with pytest.warns(dr.DataWarning, match="4 of 4 rows were fitted without") as caught:
        hours = dr.baseline(METER, EVENT, SAME_DAY, temperature=WEATHER.head(24 * 60))
    assert caught[0].message.findings["code"].to_list() == ["temperature_left_out"]
    assert hours["flags"].unique().to_list() == ["temperature_left_out"]
    assert hours["baseline_kwh"].to_list() == pytest.approx(baselines(METER, EVENT, SAME_DAY))


@both
@pytest.mark.parametrize(
    ("first", "status"), [("2024-07-01", "too_few_days"), ("2024-06-25", "ok")]
)
@pytest.mark.filterwarnings("ignore::drsettle.DataWarning")
def test_too_little_data_gives_a_status(method, first, status):
    hours = dr.baseline(
        METER.filter(during(at(first), at("2025-01-01"))), EVENT, method, temperature=WEATHER
    )
    assert hours["status"].to_list() == [status] * 4
    assert hours["baseline_kwh"].null_count() == (0 if status == "ok" else 4)


def test_an_event_at_the_start_of_the_readings_can_be_fitted_on_later_days():
    hours = dr.baseline(
        METER,
        events(("2024-05-01 14:00", 4)),
        SAME_DAY.replace(lookahead_days=90),
        temperature=WEATHER,
    )
    assert worst(hours) < 0.06


def ratios_to_miso_sma(folder, campus):
    """Each building's RMSE on its six hottest summer and six coldest late-autumn afternoons."""
    meter, weather = (
        pl.read_parquet(folder / f"{campus}-{name}.parquet") for name in ("meter", "temperature")
    )
    holidays = START.dt.strftime("%m-%d").is_in(["11-26", "12-25"])
    days = weather.filter(START.dt.hour() == 15, START.dt.weekday() <= 5, ~holidays).sort(
        "temp_c", "start"
    )
    hot = days.filter(START.dt.month().is_between(6, 8)).tail(6)
    cold = days.filter(START.dt.ordinal_day().is_between(274, 352)).head(6)
    called = pl.concat([hot, cold]).select(
        start=START - timedelta(hours=1), end=START + timedelta(hours=3)
    )
    clock = meter.schema["start"].time_zone
    sma, fitted = (
        dr.baseline(meter, called, method.replace(clock=clock), temperature=weather)
        .group_by("resource", maintain_order=True)
        .agg(pl.col("reduction_kwh").pow(2).mean().sqrt())["reduction_kwh"]
        for method in (dr.methods["miso-sma"], SAME_DAY)
    )
    return fitted / sma


def test_on_real_campuses_it_beats_miso_sma_on_extreme_days(shared):
    ratios = [
        ratios_to_miso_sma(shared / "data/campuses-2015", c)
        for c in ("east-1", "east-2", "phoenix")
    ]
    assert np.exp(pl.concat(ratios).log().mean()) < 0.90
