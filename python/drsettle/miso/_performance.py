"""Sections 3(i)(a) and 3(i)(d): metered generation, and a baseline of the participant's own."""

from dataclasses import replace
from datetime import date
from typing import Literal

import polars as pl

from drsettle import _core, io
from drsettle._support.arguments import dates
from drsettle._support.errors import check_choice
from drsettle._support.findings import report, reports
from drsettle._support.options import option
from drsettle._support.rows import report_similar, report_unmatched, report_where
from drsettle._support.table import Frame, Table, TableLike, like
from drsettle.engine.results import load_results
from drsettle.io import Columns, ColumnsLike
from drsettle.miso._checks import check_load, check_output
from drsettle.miso._readings import compare_repeats, meter_readings, named, once
from drsettle.miso._results import OnMissing, finish, on_dates
from drsettle.miso._sizes import check_baseline
from drsettle.miso._tables import CUSTOM_BASELINE, DISPATCH_INTERVAL, REDUCTIONS, RESOURCE_TYPES


@reports
def generation(
    meter: TableLike,
    events: TableLike,
    *,
    resource_type: Literal["drr", "lmr", "edr", "der"],
    tz: str | None = None,
    on_missing: OnMissing = "null",
    since: date | str | None = None,
    through: date | str | None = None,
    columns: ColumnsLike = None,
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
        since: Settle only the periods that begin on or after this date in EST.
        through: Settle only those that begin on or before this date.
        columns: Headers to map or dismiss, as in `{"value": "Output", "events.Notes": None}`.

    Returns:
        A row for each resource and event hour, or Dispatch Interval, in the columns of `baseline`:
        `resource`, `start` (EST), `baseline_kwh`, `factor` (null), `adjusted_kwh` (the baseline),
        `metered_kwh`, `reduction_kwh` (output less baseline), `status` (`ok`, `missing_window` or
        `missing_meter`), `flags` (`baseline_in_event`, `estimated`), `period_start` and `method`.
    """
    check_choice("resource_type", resource_type, RESOURCE_TYPES)
    days, headers = dates(since, through), Columns.of(columns, meter=meter, events=events)
    called = io.load_events(events, tz=tz, columns=headers)
    output = meter_readings(meter, called, tz, headers)
    if resource_type == "der":
        rows = on_dates(
            _core.miso_distributed_output(once(output), called), days, DISPATCH_INTERVAL
        )
    else:
        rows, repeats = _core.miso_generation(output, called, resource_type)
        compare_repeats(output, repeats)
        rows = on_dates(rows, days)
    check_output(output, called, days, rows, hours_before=2 * (resource_type == "drr"))
    return like(meter, finish(rows, output, on_missing))


@reports
def combine(
    load: TableLike,
    generation: TableLike,
    *,
    tz: str | None = None,
    on_missing: OnMissing = "null",
    columns: ColumnsLike = None,
) -> Frame:
    """The performance of resources that have both load and generation: Attachment TT 3(i)(a).

    Measure the load on what the site consumes. A meter net of the generator counts it twice.

    Args:
        load: `resource`, `start` and `reduction_kwh` of the load, by any of its methods.
        generation: What `generation` gave for the same resources and events.
        tz: How to read stamps that have no zone.
        on_missing: `"null"` warns of rows whose status is not `ok`, and `"raise"` refuses them.
        columns: Headers to map or dismiss, as in `{"load.reduction_kwh": "Cut"}`.

    Returns:
        A row for each resource and hour of either table: `resource`, `start` (EST), `load_kwh`,
        `generation_kwh` (Dispatch Intervals are summed), `reduction_kwh` (their sum) and `status`
        (`ok`, `missing_load` or `missing_generation`).
    """
    headers = Columns.of(columns, load=load, generation=generation)
    first = load_results(load, replace(REDUCTIONS, name="load"), tz=tz, columns=headers)
    second = load_results(
        generation, replace(REDUCTIONS, name="generation"), tz=tz, columns=headers
    )
    report_similar((first, "resource"), (second, "resource"))
    rows = _core.miso_combine(first, second)
    _check_parts(first, second, rows)
    return like(load, finish(rows, first, on_missing))


def _check_parts(load: Table, generation: Table, rows: pl.DataFrame) -> None:
    """Name two parts that are of one kind, by their methods or else by their equal figures."""
    fix = "Give the load's reductions and the generation's performance once each."
    if all("method" in table.frame.columns for table in (load, generation)):
        generates = pl.col("method") == "miso-generation"
        parts = [table.frame.select(generates.any()).item() for table in (load, generation)]
        if rows.height and parts[0] == parts[1]:
            wrong, bad = (load, generates) if parts[0] else (generation, ~generates)
            message = f"its method is {{method!r}}, so both tables are of one kind. {fix}"
            report_where(
                wrong, "wrong_table", bad & bad.is_first_distinct(), message, section="3(i)(a)"
            )
    elif (
        rows.height > 1
        and rows["load_kwh"].equals(rows["generation_kwh"])
        and rows["load_kwh"].abs().sum()
    ):
        message = f"{load.name} and {generation.name} have the same figures in every hour. {fix}"
        report("wrong_table", message, table=load.name, section="3(i)(a)")


@reports
def custom_baseline(
    meter: TableLike,
    events: TableLike,
    baseline: TableLike,
    *,
    tz: str | None = None,
    on_missing: OnMissing = "null",
    since: date | str | None = None,
    through: date | str | None = None,
    columns: ColumnsLike = None,
) -> Frame:
    """Performance against a baseline that the participant supplies: Attachment TT 3(i)(d).

    Args:
        meter: `start`, `kwh`, and optionally `resource`, `end` and `estimated`.
        events: `start`, `end`, and optionally `resource` and `kind`.
        baseline: `start` and `baseline_kwh`, by the hour or in intervals that add up to hours.
            It needs `resource` if the meter has several.
        tz: How to read stamps that have no zone.
        on_missing: `"null"` warns of rows whose status is not `ok`, and `"raise"` refuses them.
        since: Settle only the periods that begin on or after this date in EST.
        through: Settle only those that begin on or before this date.
        columns: Headers to map or dismiss, as in `{"baseline.baseline_kwh": "CBL"}`.

    Returns:
        A row for each resource and event hour, in the columns of `baseline`: `resource`, `start`
        (EST), `baseline_kwh`, `factor` (null), `adjusted_kwh` (the baseline), `metered_kwh`,
        `reduction_kwh` (baseline less metered), `status` (`ok`, `missing_baseline` or
        `missing_meter`), `flags` (`estimated`), `period_start` and `method`.
    """
    days = dates(since, through)
    headers = Columns.of(columns, meter=meter, events=events, baseline=baseline)
    called = io.load_events(events, tz=tz, columns=headers)
    supplied = io.load(baseline, CUSTOM_BASELINE, tz=tz, columns=headers)
    readings = meter_readings(
        meter, called if "resource" in called.frame else supplied, tz, headers
    )
    supplied = once(named(supplied, readings))
    rows, repeats = _core.miso_custom_baseline(readings, called, supplied)
    compare_repeats(readings, repeats)
    report_unmatched(supplied, "resource", readings.frame["resource"].unique(), readings.name)
    _check_unadjusted(supplied)
    rows = on_dates(rows, days)
    check_baseline(supplied, check_load(readings, called, days, rows))
    return like(meter, finish(rows, readings, on_missing))


def _check_unadjusted(supplied: Table) -> None:
    """A result of `baseline` has two baselines, and only the unadjusted one is read."""
    frame = supplied.frame
    if "adjusted_kwh" in frame.columns and (frame["adjusted_kwh"] != frame["baseline_kwh"]).any():
        mapping = option("columns", {"baseline.baseline_kwh": "adjusted_kwh"})
        message = (
            f"{supplied.name}: the column 'adjusted_kwh' is not read, and differs from "
            f"'baseline_kwh', which is. To settle on it, pass {mapping}."
        )
        report("unread_column", message, table=supplied.name, column="adjusted_kwh")
