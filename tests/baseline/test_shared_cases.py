"""Real buildings, against results that were worked out apart from both the engine and the model."""

import polars as pl
import pytest

from reference import frames

SET_POINTS = [(40, -1.5), (55, 0), (65, 0.8), (75, 2.5)]
CASES = [*frames.MODELS, "miso-weather"]


def read(path):
    return pl.read_csv(path).with_columns(pl.col("^(start|end)$").str.to_datetime("%+"))


def read_expected(path):
    return read(path).cast(dict.fromkeys(frames.NUMBERS, pl.Float64))


@pytest.mark.parametrize("name", CASES)
def test_the_reference_model_matches_the_cambridge_buildings(shared, name):
    case = shared / "cases" / "baselines"
    model = frames.MODELS.get(name) or frames.weather_model(
        SET_POINTS, read(case / "temperature.csv")
    )
    result = frames.baseline(read(case / "meter.csv"), read(case / "events.csv"), model)
    frames.assert_same_hours(result, read_expected(case / "expected" / f"{name}.csv"))
