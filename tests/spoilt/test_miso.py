"""Each of MISO's functions, with one thing spoilt at a time."""

from datetime import date

import polars as pl
import pytest

import drsettle as dr
from miso.frames import at, events, series
from spoilt.harness import Job, check

START = pl.col("start")
IN_EVENT = START.is_between(at("14:00"), at("16:00"), "left")
EVENTS = events(("14:00", "16:00"), resource=["site"], kind=["emergency"])
DEPLOYED = events(("14:00", "14:30"), resource=["site"], kind=["contingency"])
DEVICES = pl.DataFrame({"resource": ["site"], "devices": [1000], "since": [date(2024, 5, 1)]})
ANY_DEVICES = {"devices.devices: *1000": "A program may have any number of devices"}


def readings(column, every, usual, during, **span):
    """A load that drifts a little, and moves to `during` in the event."""
    drift = pl.int_range(pl.len()) % 7 / 100 + 1
    level = pl.when(IN_EVENT).then(during).otherwise(usual) * drift
    return series(column, every, 0, **span).with_columns(level.alias(column))


def figures(function, *columns, **options):
    return lambda **tables: function(**tables, **options).select("resource", "start", *columns)


DAYS = {"first": "08-17 00:00", "last": "08-22 00:00"}
ANY_SIZE = {"meter.kwh: column *1000": "With nothing to compare, a site may be of any size"}


@pytest.mark.parametrize(("resource_type", "every"), [("drr", "1h"), ("lmr", "1h"), ("der", "5m")])
def test_generation(resource_type, every):
    money = figures(dr.miso.generation, "reduction_kwh", resource_type=resource_type)
    meter = readings("kwh", every, 100, 500, **DAYS)
    check(Job({"meter": meter, "events": EVENTS}, money, {"meter": IN_EVENT}, ANY_SIZE))


def test_custom_baseline():
    tables = {
        "meter": readings("kwh", "1h", 500, 200, **DAYS),
        "events": EVENTS,
        "baseline": series("baseline_kwh", "1h", 480),
    }
    bearing = {"meter": IN_EVENT, "baseline": IN_EVENT}
    check(Job(tables, figures(dr.miso.custom_baseline, "reduction_kwh"), bearing))


def test_combine():
    part = series("reduction_kwh", "1h", 50, first="14:00", last="16:00")
    tables = {"load": part, "generation": part.with_columns(reduction_kwh=80.0)}
    valid = {"*.reduction_kwh: *1000": "Either part may be far the larger"}
    check(Job(tables, figures(dr.miso.combine, "reduction_kwh"), valid=valid))


def test_direct_load_control_from_a_schedule():
    schedule = pl.DataFrame(
        {
            "resource": "site",
            "hour": [14, 14, 15, 15],
            "temp_f": [80.0, 90.0] * 2,
            "kw_per_device": [0.6, 1.0, 0.7, 1.2],
        }
    )
    weather = series("temp_f", "1h", 85, {"15:00": 93})
    tables = {"devices": DEVICES, "events": EVENTS, "schedule": schedule, "temperature": weather}
    bearing = {"temperature": IN_EVENT, "schedule": pl.col("kw_per_device") == 1.2}
    check(Job(tables, figures(dr.miso.dlc_from_schedule, "reduction_kwh"), bearing, ANY_DEVICES))


def test_direct_load_control_from_a_sample():
    sites = pl.DataFrame({"resource": list("abc"), "reduction_kwh": [0.8, 1.1, 1.4]})
    tables = {
        "hours": sites.join(pl.DataFrame({"start": [at("14:00"), at("15:00")]}), how="cross"),
        "devices": DEVICES,
        "members": sites.select("resource", group=pl.lit("site")),
    }
    check(Job(tables, figures(dr.miso.dlc_from_sample, "reduction_kwh"), valid=ANY_DEVICES))


@pytest.mark.parametrize(
    "money",
    [
        figures(dr.miso.telemetered_reserve, "reserve_kw", measures="load"),
        figures(dr.miso.regulating_baseline, "baseline_kw"),
    ],
)
def test_telemetry(money):
    telemetry = readings("kw", "10s", 900, 400, first="13:50", last="14:40")
    valid = {"telemetry.kw: column *1000": "A resource may be of any size"}
    tables = {"telemetry": telemetry, "events": DEPLOYED}
    check(Job(tables, money, {"telemetry": at("14:10") == START}, valid))


def test_five_minute_reserve():
    loads = {
        "kw_at_start": [None, 500.0],
        "kw_at_5_min": [None, 490.0],
        "kw_at_10_min": [None, 480.0],
    }
    deployments = events(("14:00", "14:15"), ("15:02", "15:20"), resource=["site"] * 2, **loads)
    tables = {"meter": readings("kwh", "5m", 90, 40), "events": deployments}
    money = figures(dr.miso.five_minute_reserve, "reserve_kw", measures="load")
    check(Job(tables, money, {"meter": at("14:05") == START}))


def test_the_weather_fit():
    span = {"first": "08-01 00:00", "last": "08-31 00:00"}
    degrees = 70 + START.dt.day() * 7 % 20 + START.dt.hour() / 4
    weather = series("temp_f", "1h", 0, **span).with_columns(temp_f=degrees)
    kwh = 500 + 8 * pl.col("temp_f") + pl.int_range(pl.len()) % 5 - 300 * IN_EVENT
    tables = {
        "meter": weather.select("resource", "start", kwh=kwh),
        "events": EVENTS,
        "temperature": weather,
    }

    def money(**tables):
        # One hour more or less among hundreds moves a factor by less than this rounding.
        points = dr.miso.fit_weather(**tables, set_points=[110]).set_points
        return points.select("resource", pl.col("kw_per_degree").round(1))

    usual = START.dt.day() == 14
    valid = ANY_SIZE | {"events: row's year": "Events may lie outside the history"}
    check(Job(tables, money, {"meter": usual, "temperature": usual}, valid))


def test_the_timeline():
    def money(events, log):
        due = dr.miso.deadlines(events, resource_type="drr")
        return dr.miso.settlement_states(log, on="2024-08-30", deadlines=due)

    log = pl.DataFrame(
        {
            "settlement": "s1",
            "date": [date(2024, 8, 22), date(2024, 8, 26)],
            "action": ["submitted", "denied"],
        }
    )
    check(Job({"events": DEPLOYED.with_columns(settlement=pl.lit("s1")), "log": log}, money))
