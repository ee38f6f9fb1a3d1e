"""A regression is a value, and goes through the same calls as a method."""

import pickle

import dask.dataframe as dd
import pandas as pd
import polars as pl
import pytest

import drsettle as dr
from baseline.scenarios import SEASONS, portfolio
from regression.sites import KWH, SAME_DAY, START, TOWT, at, building, during, events

ONE, WEATHER = building()
METER = pl.concat(
    ONE.with_columns(KWH * n, resource=pl.lit(name)) for n, name in enumerate("abc", 1)
)
EVENTS = events(("2024-06-20 14:00", 4), ("2024-07-10 14:00", 4))
CHOSEN = dr.Regression(
    "towt", name="mine", interval="15min", holidays=["2024-07-05"], gap_hours=3, lookahead_days=9
)


@pytest.mark.parametrize("method", [SAME_DAY, CHOSEN], ids=lambda method: method.name)
def test_it_survives_a_pickle_and_a_file(method, tmp_path):
    method.save(tmp_path / "m.toml")
    loaded = [kind.load(tmp_path / "m.toml") for kind in (dr.Method, dr.Regression)]
    assert {pickle.loads(pickle.dumps(method)), *loaded} == {method}


def test_it_prints_its_choices_and_is_no_tariffs():
    text = " ".join(str(CHOSEN).split())
    assert "the 365 days before the event and the 9 after it" in text
    assert "the 3 hours on each side" in text
    assert SAME_DAY.replace(model="towt") == TOWT
    with pytest.raises(dr.InputError, match=r"drsettle.Regression\('towt'\)"):
        dr.methods["towt"]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"model": "sameday"}, "same-day"),
        ({"gap_hours": 0}, "gap_hours=0 is out of range. Use 1 to 24"),
        ({"gap_hours": 1.5}, "a whole number"),
        ({"gap_hours": float("nan")}, "a whole number"),
        ({"lookback_days": 5}, "Use 14 to 1096"),
        ({"lookahead_days": True}, "a whole number"),
        ({"lookahead_days": 10**12}, "a whole number"),
        ({"clock": "London"}, "not a time zone"),
        ({"interval": "7m"}, "'15m'"),
        ({"name": "miso-sma"}, "a tariff's method"),
        ({"gap": 2}, "gap_hours"),
    ],
)
def test_a_bad_choice_is_refused_with_the_fix(choices, message):
    with pytest.raises(dr.InputError, match=message):
        SAME_DAY.replace(**choices)


def test_each_resource_may_have_its_own_kind_of_method():
    methods = {"a": "nyiso-ecbl", "b": SAME_DAY, "c": TOWT}
    mixed = dr.baseline(METER, EVENTS, methods, temperature=WEATHER)
    alone = (
        dr.baseline(METER.filter(resource=r), EVENTS, m, temperature=WEATHER)
        for r, m in methods.items()
    )
    assert mixed.equals(pl.concat(alone))
    assert mixed["method"].unique(maintain_order=True).to_list() == [
        "nyiso-ecbl",
        "same-day",
        "towt",
    ]


def test_files_any_row_order_and_dask_give_the_same_rows(tmp_path):
    shuffled = METER.sample(fraction=1, shuffle=True, seed=1)
    shuffled.write_parquet(tmp_path / "m.parquet")
    expected = dr.baseline(METER, EVENTS, SAME_DAY, temperature=WEATHER)
    assert dr.baseline(tmp_path / "m.parquet", EVENTS, SAME_DAY, temperature=WEATHER).equals(
        expected
    )
    parts = dd.from_pandas(shuffled.to_pandas(), npartitions=3, sort=False)
    pd.testing.assert_frame_equal(
        dr.baseline(parts, EVENTS, SAME_DAY, temperature=WEATHER).compute().reset_index(drop=True),
        dr.baseline(METER.to_pandas(), EVENTS, SAME_DAY, temperature=WEATHER),
        check_exact=True,
        check_categorical=False,
    )


@pytest.mark.filterwarnings("ignore::drsettle.DataWarning")
@pytest.mark.parametrize(("season", "minutes"), list(zip(SEASONS, (60, 30, 60, 60), strict=True)))
def test_awkward_portfolios_have_the_rows_of_any_method(season, minutes):
    meter, called, weather = portfolio(season, minutes=minutes)
    shared = ["resource", "start", "metered_kwh", "period_start"]
    expected = dr.baseline(meter, called, dr.methods["nyiso-ecbl"].replace(interval=f"{minutes}m"))
    for method in (SAME_DAY, TOWT):
        hours = dr.baseline(
            meter, called, method.replace(interval=f"{minutes}m"), temperature=weather
        )
        assert hours.schema == expected.schema
        assert hours.select(shared).equals(expected.select(shared))
        assert hours["reduction_kwh"].is_finite().fill_null(False).equals(hours["status"] == "ok")
        assert (hours["status"] == "ok").any()


def test_estimates_and_partial_intervals_are_flagged():
    meter = ONE.with_columns(estimated=during(at("2024-07-02 14:00"), at("2024-07-02 15:00")))
    with pytest.warns(dr.DataWarning, match="only part of the interval"):
        hours = dr.baseline(
            meter, events(("2024-06-20 14:30", 1.5), ("2024-07-10 14:00", 1)), SAME_DAY
        )
    assert hours["flags"].to_list() == ["partial_interval", "", "estimated"]


def test_longer_readings_before_a_change_of_meter_are_only_missing_days():
    fine, change = building(minutes=15)[0], at("2024-06-01")
    fine = fine.with_columns(end=START + pl.duration(minutes=15)).filter(
        during(change, at("2025-01-01"))
    )
    coarse = ONE.with_columns(end=START + pl.duration(hours=1))
    method, both = (
        SAME_DAY.replace(interval="15m"),
        pl.concat([coarse.filter(during(at("2024-01-01"), change)), fine]),
    )
    assert dr.baseline(both, EVENTS, method).equals(dr.baseline(fine, EVENTS, method))
    with pytest.warns(dr.DataWarning, match="never split"):
        assert dr.baseline(coarse, EVENTS, method)["status"].unique().to_list() == ["coarse_meter"]


def test_accuracy_and_compare_take_it():
    scores = dr.accuracy(
        METER,
        EVENTS,
        ["nyiso-ecbl", SAME_DAY, TOWT],
        days=["2024-07-09", "2024-07-16"],
        temperature=WEATHER,
    )
    assert scores["method"].unique(maintain_order=True).to_list() == [
        "nyiso-ecbl",
        "same-day",
        "towt",
    ]
    assert scores.filter(method="same-day")["bias"].abs().max() < 0.03
    assert dr.compare(METER, EVENTS, SAME_DAY)["method"].unique().to_list() == ["same-day"]
