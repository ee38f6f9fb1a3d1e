"""The reference baselines over Polars frames whose stamps carry a zone."""

from functools import partial

import polars as pl
from polars.testing import assert_frame_equal

from reference import ecbl, lipa_baselines, miso
from reference.hourly import Event, hourly_load

MODELS = {
    "nyiso-ecbl": ecbl.settle,
    "miso-calculated": miso.settle,
    "miso-sma": partial(miso.settle, multiplicative=True),
    "lipa-5-of-10": partial(lipa_baselines.settle, highest=True, weather=False),
    "lipa-5-of-10-weather": partial(lipa_baselines.settle, highest=True, weather=True),
    "lipa-10-day-weather": partial(lipa_baselines.settle, highest=False, weather=True),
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
    by_hour = hourly_load(in_utc(temperature).select("start", "temp_f").rows())
    return partial(miso.settle, set_points=set_points, temperature=by_hour)


def resources(meter, events):
    """Each resource's hourly load and events, as the models take them."""
    meter, events = in_utc(meter), in_utc(events)
    found = {}
    for resource in meter["resource"].unique().sort():
        load = hourly_load(meter.filter(resource=resource).select("start", "kwh").rows())
        own = events.filter(resource=resource) if "resource" in events.columns else events
        called = [Event(e["start"], e["end"], e.get("kind")) for e in own.iter_rows(named=True)]
        found[resource] = load, called
    return found


def hours(resources, model):
    """What `drsettle.baseline` should give. `model` is a method's name or a model."""
    settle = MODELS.get(model, model)
    rows = [
        row | {"resource": resource, "flags": ",".join(sorted(row["flags"]))}
        for resource, (load, events) in resources.items()
        for row in settle(load, events)
    ]
    return pl.DataFrame(rows, schema=SCHEMA)


def in_utc(frame):
    return frame.with_columns(pl.selectors.datetime().dt.convert_time_zone("UTC"))


def assert_same_hours(result, expected):
    """Compare the columns that `expected` has: numbers to 1e-6, and all else exactly."""
    result = result.with_columns(pl.col("flags").str.split(",").list.sort().list.join(","))
    result = in_utc(result).select(expected.columns)
    assert_frame_equal(result, in_utc(expected), rel_tol=0, abs_tol=1e-6)
