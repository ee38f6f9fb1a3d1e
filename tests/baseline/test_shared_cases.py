"""Real buildings, against results that were worked out apart from both the engine and the model."""

from functools import cache

import polars as pl
import pytest

import drsettle as dr
from baseline.worked import baseline
from reference import frames

SET_POINTS = [(40, -1.5), (55, 0), (65, 0.8), (75, 2.5)]
CASES = [*frames.MODELS, "miso-weather"]


@pytest.fixture
def case(shared):
    return shared / "cases" / "baselines"


@cache
def read(path):
    return pl.read_csv(path).with_columns(pl.col("^(start|end)$").str.to_datetime("%+"))


@cache
def resources(case):
    return frames.resources(read(case / "meter.csv"), read(case / "events.csv"))


def expected(case, name):
    return read(case / "expected" / f"{name}.csv").cast(dict.fromkeys(frames.NUMBERS, pl.Float64))


@pytest.mark.parametrize("name", CASES)
def test_the_reference_model_matches_the_cambridge_buildings(case, name):
    weather = frames.weather_model(SET_POINTS, read(case / "temperature.csv"))
    hours = frames.hours(resources(case), frames.MODELS.get(name, weather))
    frames.assert_same_hours(hours, expected(case, name))


@pytest.mark.parametrize("name", CASES)
def test_the_engine_matches_the_cambridge_buildings(case, name):
    method = name if name in frames.MODELS else dr.miso.weather_sensitive(SET_POINTS)
    meter, events, temperature = (case / f"{t}.csv" for t in ("meter", "events", "temperature"))
    hours = baseline(meter, events, method, temperature=temperature)
    frames.assert_same_hours(hours, expected(case, name))


@pytest.mark.parametrize("name", ["nyiso-ecbl", "lipa-5-of-10-weather"])
def test_the_engine_matches_the_real_event_of_2017(shared, name):
    case = shared / "cases" / "sites-2017"
    meter = dr.read_meter(shared / "data" / "sites-2017", tz="America/New_York", label="start")
    frames.assert_same_hours(baseline(meter, case / "events.csv", name), expected(case, name))


@pytest.mark.parametrize(
    "name",
    ["nyiso-ecbl.15m", "miso-sma.30m", "lipa-5-of-10-weather.15m", "pjm-3-day-types-saa.15m"],
)
def test_the_engine_matches_real_sites_in_shorter_intervals(shared, name):
    case, (named, interval) = shared / "cases" / "intervals", name.split(".")
    method = dr.methods[named].replace(interval=interval)
    hours = baseline(case / "meter.csv", case / "events.csv", method)
    frames.assert_same_hours(hours, expected(case, name))
