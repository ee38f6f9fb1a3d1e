"""The reference baselines over Polars frames whose stamps carry a zone."""

from functools import partial

import polars as pl
from polars.testing import assert_frame_equal

from reference import caiso, ecbl, lipa_baselines, miso, pjm
from reference.calendar import HOUR
from reference.hourly import Event, hourly_load, partly_covered, periods

MODELS = {
    "nyiso-ecbl": ecbl.settle,
    "miso-calculated": miso.settle,
    "miso-sma": partial(miso.settle, multiplicative=True),
    "lipa-5-of-10": partial(lipa_baselines.settle, highest=True, weather=False),
    "lipa-5-of-10-weather": partial(lipa_baselines.settle, highest=True, weather=True),
    "lipa-10-day-weather": partial(lipa_baselines.settle, highest=False, weather=True),
    "pjm-3-day-types": pjm.settle,
    "pjm-3-day-types-saa": partial(pjm.settle, additive=True),
    "caiso-10-in-10": caiso.settle,
    "nyiso-average-day": partial(lipa_baselines.settle, highest=True, weather=False, nyiso=True),
    "nyiso-average-day-weather": partial(
        lipa_baselines.settle, highest=True, weather=True, nyiso=True
    ),
}
NUMBERS = ["baseline_kwh", "factor", "adjusted_kwh", "metered_kwh", "reduction_kwh"]
SCHEMA = {
    "resource": pl.String,
    "start": pl.Datetime("us", "UTC"),
    **dict.fromkeys(NUMBERS, pl.Float64),
    "status": pl.String,
    "flags": pl.String,
    "period_start": pl.Datetime("us", "UTC"),
}


def weather_model(set_points, temperature):
    """MISO's weather sensitive baseline, given hourly `temp_f` for all resources."""
    return partial(miso.settle, set_points=set_points, temperature=by_hour(temperature))


def by_hour(temperature):
    return hourly_load(in_utc(temperature).select("start", "temp_f").rows())


def resources(meter, events, step=HOUR):
    """Each resource's load and events, as the models take them."""
    meter, events = in_utc(meter), in_utc(events)
    found = {}
    for resource in meter["resource"].unique().sort():
        load = hourly_load(meter.filter(resource=resource).select("start", "kwh").rows(), step)
        own = events.filter(resource=resource) if "resource" in events.columns else events
        called = [Event(e["start"], e["end"], e.get("kind")) for e in own.iter_rows(named=True)]
        found[resource] = load, called
    return found


def hours(resources, model, step=HOUR):
    """What `drsettle.baseline` should give. `model` is a method's name or a model."""
    settle = MODELS.get(model, model)
    rows = []
    for resource, (load, events) in resources.items():
        partial = partly_covered(events, step)
        for row in _too_coarse(events, step) if load is None else settle(load, events, step):
            flags = [*row["flags"], *["partial_interval"] * (row["start"] in partial)]
            rows.append(row | {"resource": resource, "flags": ",".join(sorted(flags))})
    return pl.DataFrame(rows, schema=SCHEMA)


def _too_coarse(events, step):
    return [
        {"start": start, "status": "coarse_meter", "flags": (), "period_start": period[0]}
        for period in periods(events, step)
        for start in period
    ]


def in_utc(frame):
    return frame.with_columns(pl.selectors.datetime().dt.convert_time_zone("UTC"))


def assert_same_hours(result, expected):
    """Compare the columns that `expected` has: numbers to 1e-6, and all else exactly."""
    result = result.with_columns(pl.col("flags").str.split(",").list.sort().list.join(","))
    result = in_utc(result).select(expected.columns)
    assert_frame_equal(result, in_utc(expected), rel_tol=0, abs_tol=1e-6)
