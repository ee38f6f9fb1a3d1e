"""Sections 3(i)(a) and 3(i)(d): metered generation, and a baseline of the participant's own."""

from dataclasses import replace
from typing import Literal

from drsettle import _core, io
from drsettle._support.errors import check_choice
from drsettle._support.findings import reports
from drsettle._support.table import Frame, TableLike, like
from drsettle.miso._readings import compare_repeats, meter_readings, named, once
from drsettle.miso._results import OnMissing, finish
from drsettle.miso._tables import CUSTOM_BASELINE, REDUCTIONS, RESOURCE_TYPES


@reports
def generation(
    meter: TableLike,
    events: TableLike,
    *,
    resource_type: Literal["drr", "lmr", "edr", "der"],
    tz: str | None = None,
    on_missing: OnMissing = "null",
) -> Frame:
    """The performance of behind-the-meter generation or storage: Attachment TT 3(i)(a).

    Args:
        meter: `start`, `kwh` (output; negative while storage charges), and optionally `resource`,
            `end` and `estimated`.
        events: `start`, `end`, and optionally `resource` and `kind`.
        resource_type: For `"drr"`, the baseline is the output of the hour two hours before the
            first instructed one. For `"lmr"` and `"edr"` it is zero. `"der"`, distributed
            generation and storage, performs its net volume in each 5-minute Dispatch Interval,
            and needs readings at least that fine.
        tz: How to read stamps that have no zone.
        on_missing: `"null"` warns of rows whose status is not `ok`, and `"raise"` refuses them.

    Returns:
        A row for each resource and event hour, or Dispatch Interval, in the columns of `baseline`:
        `resource`, `start` (EST), `baseline_kwh`, `factor` (null), `adjusted_kwh` (the baseline),
        `metered_kwh`, `reduction_kwh` (output less baseline), `status` (`ok`, `missing_window` or
        `missing_meter`), `flags` (`baseline_in_event`, `estimated`), `period_start` and `method`.
    """
    check_choice("resource_type", resource_type, RESOURCE_TYPES)
    called = io.load_events(events, tz=tz)
    output = meter_readings(meter, called, tz)
    if resource_type == "der":
        rows = _core.miso_distributed_output(once(output), called)
    else:
        rows, repeats = _core.miso_generation(output, called, resource_type)
        compare_repeats(output, repeats)
    return like(meter, finish(rows, output, on_missing))


@reports
def combine(
    load: TableLike, generation: TableLike, *, tz: str | None = None, on_missing: OnMissing = "null"
) -> Frame:
    """The performance of resources that have both load and generation: Attachment TT 3(i)(a).

    Measure the load on what the site consumes. A meter net of the generator counts it twice.

    Args:
        load: `resource`, `start` and `reduction_kwh` of the load, by any of its methods.
        generation: What `generation` gave for the same resources and events.
        tz: How to read stamps that have no zone.
        on_missing: `"null"` warns of rows whose status is not `ok`, and `"raise"` refuses them.

    Returns:
        A row for each resource and hour of either table: `resource`, `start` (EST), `load_kwh`,
        `generation_kwh` (Dispatch Intervals are summed), `reduction_kwh` (their sum) and `status`
        (`ok`, `missing_load` or `missing_generation`).
    """
    first = io.load(load, replace(REDUCTIONS, name="load"), tz=tz)
    second = io.load(generation, replace(REDUCTIONS, name="generation"), tz=tz)
    return like(load, finish(_core.miso_combine(first, second), first, on_missing))


@reports
def custom_baseline(
    meter: TableLike,
    events: TableLike,
    baseline: TableLike,
    *,
    tz: str | None = None,
    on_missing: OnMissing = "null",
) -> Frame:
    """Performance against a baseline that the participant supplies: Attachment TT 3(i)(d).

    Args:
        meter: `start`, `kwh`, and optionally `resource`, `end` and `estimated`.
        events: `start`, `end`, and optionally `resource` and `kind`.
        baseline: `start` and `baseline_kwh`, by the hour or in intervals that add up to hours.
            It needs `resource` if the meter has several.
        tz: How to read stamps that have no zone.
        on_missing: `"null"` warns of rows whose status is not `ok`, and `"raise"` refuses them.

    Returns:
        A row for each resource and event hour, in the columns of `baseline`: `resource`, `start`
        (EST), `baseline_kwh`, `factor` (null), `adjusted_kwh` (the baseline), `metered_kwh`,
        `reduction_kwh` (baseline less metered), `status` (`ok`, `missing_baseline` or
        `missing_meter`), `flags` (`estimated`), `period_start` and `method`.
    """
    called, supplied = io.load_events(events, tz=tz), io.load(baseline, CUSTOM_BASELINE, tz=tz)
    readings = meter_readings(meter, called if "resource" in called.frame else supplied, tz)
    rows, repeats = _core.miso_custom_baseline(readings, called, once(named(supplied, readings)))
    compare_repeats(readings, repeats)
    return like(meter, finish(rows, readings, on_missing))
