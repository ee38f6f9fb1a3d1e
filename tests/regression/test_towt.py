"""The time-of-week and temperature model, against NumPy's least squares on the paper's design."""

from datetime import timedelta
from itertools import pairwise

import numpy as np
import polars as pl
import pytest

import drsettle as dr
from regression.sites import START, TOWT, at, baselines, building, during, events

HOLIDAYS = ["2024-05-27", "2024-07-04"]


def components(temp_f, fitted, occupied, least):
    """Mathieu and others' component temperatures, with thin outer bins joined to the next."""
    bounds = np.linspace(temp_f[fitted].min(), temp_f[fitted].max(), 7)[1:-1]
    seen = temp_f[fitted & occupied]
    bounds = [
        bound for bound in bounds if min((seen > bound).sum(), (seen <= bound).sum()) >= least
    ]
    middle = [(temp_f - a).clip(0, b - a) for a, b in pairwise(bounds)]
    return np.column_stack([np.minimum(temp_f, bounds[0]), *middle, (temp_f - bounds[-1]).clip(0)])


def by_numpy(meter, weather, day, minutes):
    """One regression, with an indicator for every interval of the week. Gives a whole day."""
    hourly = weather.rename({"start": "hour"})
    rows = meter.with_columns(hour=START.dt.truncate("1h")).join(
        hourly, on="hour", maintain_order="left"
    )
    dates, start = rows["start"].dt.date().cast(pl.String), rows["start"].dt
    before_gap = rows["start"].dt.convert_time_zone("UTC") < at(day) - timedelta(hours=1)
    fitted = (before_gap & ~dates.is_in(HOLIDAYS)).to_numpy()
    weekday = np.where(dates.is_in(HOLIDAYS), 7, start.weekday()).astype(int) - 1
    time = ((weekday * 24 + start.hour().to_numpy()) * 60 + start.minute().to_numpy()) // minutes
    kwh, temp_f = rows["kwh"].to_numpy(), rows["temp_f"].to_numpy()

    def predicted(design):
        return design @ np.linalg.lstsq(design[fitted], kwh[fitted], rcond=None)[0]

    degrees = np.column_stack([np.ones(len(kwh)), (50 - temp_f).clip(0), (temp_f - 65).clip(0)])
    above = (kwh > predicted(degrees))[fitted]
    occupied = (np.bincount(time[fitted], above) / np.bincount(time[fitted]) > 0.65)[time]
    assert 0.1 < occupied.mean() < 0.9
    bins = components(temp_f, fitted, occupied, 20 * 60 // minutes)
    design = [np.eye(time.max() + 1)[time], bins * occupied[:, None], temp_f * ~occupied]
    return predicted(np.column_stack(design))[(dates == day).to_numpy()]


@pytest.mark.parametrize(
    ("day", "minutes"), [("2024-07-10", 60), ("2024-07-04", 60), ("2024-06-14", 30)]
)
def test_it_agrees_with_an_independent_solver(day, minutes):
    meter, weather = building(minutes=minutes)
    meter = meter.filter(~during(at("2024-05-14 09:00"), at("2024-05-15 11:00")))
    found = baselines(
        meter, events((day, 24)), TOWT.replace(interval=f"{minutes}m"), temperature=weather
    )
    assert found == pytest.approx(by_numpy(meter, weather, day, minutes), rel=1e-9)


def test_a_steady_temperature_leaves_the_mean_of_the_time_of_week():
    meter, weather = building()
    steady = weather.with_columns(temp_f=70.1)
    earlier = meter.filter(
        START.dt.weekday() == 3, START.dt.hour() == 14, START.dt.date() < at("2024-07-10").date()
    )
    found = baselines(meter, events(("2024-07-10 14:00", 1)), TOWT, temperature=steady)
    assert found == pytest.approx([earlier["kwh"].mean()])


def test_it_needs_temperatures():
    meter, weather = building()
    called = events(("2024-07-10 14:00", 2))
    with pytest.raises(dr.InputError, match="there are no temperatures"):
        dr.baseline(meter, called, TOWT)
    weather = weather.filter(~during(at("2024-07-10 15:00"), at("2024-07-10 16:00")))
    with pytest.warns(dr.DataWarning, match="missing_window"):
        hours = dr.baseline(meter, called, TOWT, temperature=weather)
    assert hours["status"].to_list() == ["ok", "missing_window"]
