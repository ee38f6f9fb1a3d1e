"""Each input to Attachment TT shapes the result or is named, and dates pick whole periods."""

from datetime import timedelta

import polars as pl
import pytest

import drsettle as dr
from drsettle._support.findings import collecting
from miso.frames import at, events, series

DEVICES = pl.DataFrame({"resource": ["p"], "devices": [1000]})
SPAN = {"first": "08-20 20:00", "last": "08-21 18:00"}
TWO_DAYS = events(("08-20 23:00", "08-21 01:00"), ("08-21 14:00", "08-21 15:00"))
METER = series("kwh", "5m", 10, **SPAN)
TELEMETRY = series("kw", "10s", 10, **SPAN)


def found(function, *arguments, **options):
    with collecting() as findings:
        result = function(*arguments, **options)
    return result, [(f.code, f.table, f.column) for f in findings]


@pytest.mark.parametrize(
    ("settle", "first", "second"),
    [
        (lambda **o: dr.miso.generation(METER, TWO_DAYS, resource_type="drr", **o), 2, 1),
        (lambda **o: dr.miso.generation(METER, TWO_DAYS, resource_type="der", **o), 24, 12),
        (
            lambda **o: dr.miso.custom_baseline(
                METER, TWO_DAYS, METER.rename({"kwh": "baseline_kwh"}), **o
            ),
            2,
            1,
        ),
        (
            lambda **o: dr.miso.dlc_from_schedule(
                DEVICES, TWO_DAYS, pl.DataFrame({"kw_per_device": 1}), **o
            ),
            2,
            1,
        ),
        (lambda **o: dr.miso.five_minute_reserve(METER, TWO_DAYS, measures="load", **o), 1, 1),
        (lambda **o: dr.miso.telemetered_reserve(TELEMETRY, TWO_DAYS, measures="load", **o), 1, 1),
        (lambda **o: dr.miso.regulating_baseline(TELEMETRY, TWO_DAYS, **o), 24, 12),
    ],
)
def test_dates_split_the_rows_by_the_day_on_which_a_period_begins(settle, first, second):
    early, late = settle(through="2024-08-20"), settle(since="2024-08-21")
    assert (early.height, late.height) == (first, second)
    assert pl.concat([early, late]).equals(settle())


def test_columns_maps_the_meter_and_the_events():
    meter = METER.rename({"kwh": "a"}).with_columns(b=1.0)
    called = TWO_DAYS.rename({"end": "Released"}).with_columns(Ticket=1)
    columns = {"kwh": "a", "events.end": "Released", "events.Ticket": None}
    rows = dr.miso.generation(meter, called, resource_type="lmr", columns=columns)
    assert rows["reduction_kwh"].to_list() == [120] * 3


def test_a_sampled_site_with_no_row_counts_as_missing():
    starts = [at("14:00")] * 4 + [at("15:00")] * 3
    hours = pl.DataFrame({"resource": list("abcdabc"), "start": starts, "reduction_kwh": 1.0})
    members = pl.DataFrame({"resource": list("abcde"), "group": "p"})
    for given, missing in ((None, [0, 1]), (members, [1, 2])):
        rows, findings = found(dr.miso.dlc_from_sample, hours, DEVICES, members=given)
        assert rows["sites_missing"].to_list() == missing
        assert findings == [("missing_data", "hours", None)] * missing[1]
        with pytest.raises(dr.InputError, match="site 'd' has no reduction at 2024-08-20 15:00"):
            dr.miso.dlc_from_sample(hours, DEVICES, members=given, on_missing="raise")


def test_a_sample_of_quarter_hours_is_refused():
    hours = pl.DataFrame({"resource": list("ab"), "start": at("14:00"), "reduction_kwh": 1.0})
    with pytest.raises(dr.InputError, match="not a whole clock hour"):
        dr.miso.dlc_from_sample(
            hours.with_columns(end=at("14:00") + timedelta(minutes=15)), DEVICES
        )


def test_actual_loads_in_mw_are_named():
    loads = {"kw_at_start": [1.08], "kw_at_5_min": [1080.0], "kw_at_10_min": [0.0]}
    deployment = events(("14:02", "14:15"), **loads)
    findings = found(
        dr.miso.five_minute_reserve, series("kwh", "5m", 90), deployment, measures="load"
    )[1]
    assert findings == [("implausible_size", "events", "kw_at_start")]


def test_a_schedule_in_celsius_is_named():
    schedule = pl.DataFrame({"temp_f": [25, 30, 35], "kw_per_device": [0.4, 0.6, 1.0]})
    weather = series("temp_f", "1h", 88).drop("resource")
    arguments = (DEVICES, events(("14:00", "16:00")), schedule)
    findings = found(dr.miso.dlc_from_schedule, *arguments, temperature=weather)[1]
    assert findings == [("implausible_size", "schedule", "temp_f")]


def test_generation_combined_with_itself_is_named():
    output = dr.miso.generation(METER, TWO_DAYS, resource_type="lmr")
    for part in (output, output.drop("method")):
        rows, findings = found(dr.miso.combine, part, part)
        assert (rows["reduction_kwh"].to_list(), findings) == (
            [240] * 3,
            [("wrong_table", "load", None)],
        )


def test_an_adjusted_baseline_that_is_not_read_is_named():
    supplied = METER.select("start", baseline_kwh=pl.lit(11.0), adjusted_kwh=pl.lit(12.0))
    rows, findings = found(dr.miso.custom_baseline, METER, TWO_DAYS, supplied)
    assert (rows["reduction_kwh"][0], findings) == (
        12,
        [("unread_column", "baseline", "adjusted_kwh")],
    )
    columns = {"baseline.baseline_kwh": "adjusted_kwh"}
    assert (
        dr.miso.custom_baseline(METER, TWO_DAYS, supplied, columns=columns)["reduction_kwh"][0]
        == 24
    )


EVENT = events(("14:00", "16:00"))
WEEKS = {"first": "08-05 00:00", "last": "08-25 00:00"}


def live(kwh):
    """A load that varies, with `kwh` where that is not null."""
    usual = 500.0 + pl.int_range(pl.len()) % 7
    return series("kwh", "1h", 0, **WEEKS).with_columns(kwh=pl.coalesce(kwh, usual))


def zero_until(end):
    return pl.when(pl.col("start").is_between(at("14:00"), at(end), "left")).then(0.0)


def test_a_meter_that_dies_in_an_event_is_named_and_a_shutdown_is_not():
    supplied = series("baseline_kwh", "1h", 500)
    dead, shut = live(zero_until("08-21 06:00")), live(zero_until("16:00"))
    assert found(dr.miso.custom_baseline, dead, EVENT, supplied)[1] == [
        ("dead_meter", "meter", "kwh")
    ]
    assert found(dr.miso.custom_baseline, dead, EVENT, supplied, since="2024-08-22")[1] == []
    assert found(dr.miso.custom_baseline, shut, EVENT, supplied)[1] == []


@pytest.mark.parametrize("idle", [0, 0.5])
@pytest.mark.parametrize("end", ["15:00", "16:00"])
def test_a_generator_that_runs_only_when_called_is_no_fault(idle, end):
    running = pl.col("start").is_between(at("14:00"), at(end), "left")
    meter = live(pl.when(~running).then(idle))
    assert found(dr.miso.generation, meter, events(("14:00", end)), resource_type="drr")[1] == []


def test_a_reserve_that_rests_on_an_estimate_is_named():
    for time, named in (("13:55", 1), ("14:00", 0), ("14:05", 1)):
        meter = series("kwh", "5m", 90).with_columns(estimated=pl.col("start") == at(time))
        findings = found(dr.miso.five_minute_reserve, meter, EVENT, measures="load")[1]
        assert findings == [("estimated_reading", "meter", "estimated")] * named


def between(first, last):
    return pl.col("start").is_between(at(first), at(last), "left")


@pytest.mark.parametrize(
    ("first", "last", "kwh", "kind", "code"),
    [
        ("02:00", "13:00", 0.0, "drr", "dead_meter"),
        # Only a DRR's baseline reads the hours before the event.
        ("02:00", "13:00", 0.0, "lmr", None),
        ("15:00", "08-21 06:00", 900.0, "lmr", "dead_meter"),
        ("15:00", "16:00", 5000.0, "lmr", "spike"),
        ("15:00", "16:00", 500_000.0, "lmr", "spike"),
        ("14:00", "17:00", 5000.0, "lmr", None),
    ],
)
def test_a_running_generators_readings_are_checked(first, last, kwh, kind, code):
    meter, called = live(pl.when(between(first, last)).then(kwh)), events(("14:00", "17:00"))
    findings = found(dr.miso.generation, meter, called, resource_type=kind)[1]
    assert findings == [(code, "meter", "kwh")] * bool(code)
