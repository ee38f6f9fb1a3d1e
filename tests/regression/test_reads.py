"""What a regression's baseline may depend on, and what it may not."""

import random
from datetime import timedelta

import polars as pl
import pytest

import drsettle as dr
from drsettle.engine.request import compute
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

pytestmark = pytest.mark.filterwarnings("ignore::drsettle.DataWarning")

HOUR = timedelta(hours=1)
#: A clock, the meter's first day, and a day five weeks later on which the clocks change.
CHANGES = [
    ("America/New_York", "2024-02-04", "2024-03-10"),
    ("America/New_York", "2023-10-01", "2023-11-05"),
    ("America/Sao_Paulo", "2017-09-10", "2017-10-15"),
    ("America/Sao_Paulo", "2018-01-13", "2018-02-17"),
]


def scenario(seed, model):
    """Events at any time and of any length around a clock change, under random choices."""
    rng = random.Random(seed)
    (clock, first, change), minutes = CHANGES[seed % 4], rng.choice([60, 60, 30, 15])
    meter, weather = building(first, 45, minutes, clock=clock)
    method = dr.Regression(
        model,
        clock=clock,
        interval=f"{minutes}m",
        gap_hours=rng.choice([1, 1, 3, 24]),
        lookahead_days=rng.choice([0, 30]),
        lookback_days=60,
    )
    noon, step = at(f"{change} 12:00", clock), timedelta(minutes=minutes)
    starts = [
        noon + step * (rng.randint(*hours) * 60 // minutes + rng.randint(0, 3))
        for hours in ((-16, -8), (-80, 60))
    ]
    spans = [(starts[0], rng.choice([1, 4, 26])), (starts[1], rng.choice([1, 2]))]
    return meter.filter(pl.int_range(pl.len()) % 397 != seed), weather, method, spans


@pytest.mark.parametrize("model", ["same-day", "towt"])
@pytest.mark.parametrize("seed", range(16))
def test_load_in_an_event_or_its_gaps_changes_no_baseline(seed, model):
    meter, weather, method, spans = scenario(seed, model)
    gap = method.gap_hours * HOUR
    unread = pl.any_horizontal(
        during(start - gap, start + hours * HOUR + gap) for start, hours in spans
    )
    expected = baselines(meter, events(*spans), method, temperature=weather)
    assert sum(kwh is not None for kwh in expected) >= len(expected) / 2
    for kwh in (KWH * -50, None):
        assert (
            baselines(changed(meter, unread, kwh), events(*spans), method, temperature=weather)
            == expected
        )


@pytest.mark.parametrize("seed", range(8))
def test_towt_reads_no_load_of_an_event_day(seed):
    meter, weather, method, spans = scenario(seed, "towt")
    hours = dr.baseline(meter, events(*spans), method, temperature=weather)
    others = meter.filter(~START.dt.date().is_in(hours["start"].dt.date().implode()))
    assert hours["baseline_kwh"].count() > 0
    assert (
        baselines(others, events(*spans), method, temperature=weather)
        == hours["baseline_kwh"].to_list()
    )


@pytest.mark.parametrize("model", ["same-day", "towt"])
@pytest.mark.parametrize("seed", range(8))
def test_a_placebo_is_settled_as_if_it_alone_were_added(seed, model):
    meter, weather, method, (placebo, _) = scenario(seed, model)
    real, other = (placebo[0] - 150 * HOUR, 3), (placebo[0] - 60 * HOUR, 2)
    options = {"tz": None, "temperature": weather}
    found = compute(meter, events(real), method, placebos=events(other, placebo), **options).hours
    expected = compute(meter, events(real, placebo), method, **options).hours
    own = pl.col("period_start").dt.convert_time_zone("UTC") == placebo[0]
    assert found.filter(own).equals(expected.filter(own))
    assert found.filter(own)["baseline_kwh"].count() > 0


METER, WEATHER = building()
EVENT = events(("2024-07-10 14:00", 4))


def moves(where, method, called=EVENT):
    before, after = (
        baselines(meter, called, method, temperature=WEATHER)[-4:]
        for meter in (METER, changed(METER, where, KWH + 30))
    )
    return before != after


def on(day):
    return during(at(day), at(day) + 24 * HOUR)


@pytest.mark.parametrize("gap", [1, 4])
def test_the_last_hour_before_the_gap_is_read(gap):
    end = at("2024-07-10 14:00") - gap * HOUR
    assert moves(during(end - HOUR, end), SAME_DAY.replace(gap_hours=gap))


@pytest.mark.parametrize("method", [SAME_DAY, TOWT], ids=lambda method: method.name)
def test_the_days_that_are_fitted(method):
    assert moves(on("2024-06-12"), method)
    assert not moves(on("2024-06-12"), method.replace(lookback_days=27))
    assert not moves(on("2024-07-17"), method)
    assert moves(on("2024-07-17"), method.replace(lookahead_days=7))
    assert not moves(on("2024-07-17"), method.replace(lookahead_days=6))
    for kind in ("event", "outage"):
        other = events(("2024-06-12 02:00", 1)).with_columns(kind=pl.lit(kind))
        assert not moves(on("2024-06-12"), method, pl.concat([other, EVENT], how="diagonal"))


@pytest.mark.parametrize("method", [SAME_DAY, TOWT], ids=lambda method: method.name)
def test_a_baseline_is_the_same_whichever_dates_are_settled(method):
    called = pl.concat([events(("2024-06-03 14:00", 4)), EVENT])
    method = method.replace(lookback_days=30)
    every = baselines(METER, called, method, temperature=WEATHER)
    assert baselines(METER, called, method, temperature=WEATHER, since="2024-07-01") == every[4:]
