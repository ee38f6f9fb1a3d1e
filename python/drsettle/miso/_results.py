"""The last steps that MISO's results share: ids, order, and word of what is missing."""

from datetime import date, timedelta
from typing import Literal, TypeAlias

import polars as pl

from drsettle._support.errors import InputError, suggest
from drsettle._support.findings import report
from drsettle._support.missing import check_on_missing
from drsettle._support.options import option
from drsettle._support.table import Table, ids_as
from drsettle.engine.results import ALL_DATES, HOUR, begins_within
from drsettle.miso._tables import CLOCK

OnMissing: TypeAlias = Literal["null", "raise"]

_MEANINGS = {
    "missing_meter": "a reading of the event is missing",
    "missing_window": "the output two hours before the event is missing",
    "missing_baseline": "the supplied baseline does not cover the hour",
    "missing_load": "the load's reduction is missing",
    "missing_generation": "the generation's performance is missing",
    "missing_devices": "no number of devices holds on that day, so check 'start' and 'since'",
    "missing_temperature": "the hour has no temperature",
    "outside_schedule": "the schedule has no row for that resource, hour and temperature",
    "too_few_sites": "an estimate needs two metered sites",
    "missing_before": "the reading that sets the baseline is missing",
    "missing_after": "the reading ten minutes into the event is missing",
    "missing_actual_loads": "the event starts or ends within a 5-minute interval, so it needs "
    "kw_at_start, kw_at_5_min and kw_at_10_min",
    "incomplete_span": "readings must run from 5 minutes before the event to 60 minutes after",
}


def restore_ids(rows: pl.DataFrame, source: Table, column: str = "resource") -> pl.DataFrame:
    """Rows that a kernel sorted by text, with their ids and order in the type of `source`'s."""
    ids = ids_as(rows[column], source.frame.schema[column])
    rows = rows.with_columns(ids)
    return rows if ids.is_sorted() else rows.sort(column, maintain_order=True)


def on_dates(
    rows: pl.DataFrame, days: tuple[date, date], interval: timedelta = HOUR
) -> pl.DataFrame:
    """The rows of the periods that begin on those dates, in EST."""
    return rows if days == ALL_DATES else rows.filter(begins_within(rows, days, CLOCK, interval))


def finish(rows: pl.DataFrame, source: Table, on_missing: OnMissing) -> pl.DataFrame:
    """Restore the ids of `source`, and warn once, or raise, if any row's `status` is not `ok`."""
    rows = restore_ids(rows, source)
    check_on_missing(on_missing)
    faulty = rows.filter(pl.col("status") != "ok")
    if faulty.is_empty():
        return rows
    counts = faulty["status"].value_counts().sort("status").iter_rows()
    resource, start, status = faulty.select("resource", "start", "status").row(0)
    message = (
        f"{faulty.height:,} of {rows.height:,} rows lack data "
        f"({', '.join(f'{count:,} {word}' for word, count in counts)}). "
        f"The first is {resource!r} at {start:%Y-%m-%d %H:%M:%S} EST: {_MEANINGS[status]}."
    )
    known = source.frame["resource"].unique().cast(pl.String)
    if str(resource) not in known:
        message += f" {source.name} has no rows for it.{suggest(resource, known.sort())}"
    if on_missing == "raise":
        raise lacking(f"{message} Supply the data")
    note = f"{message} See the 'status' column."
    report("missing_data", note, resource=resource, start=start)
    return rows


def lacking(message: str) -> InputError:
    """The error of `on_missing="raise"`, from a message that ends in its first fix."""
    return InputError(f"{message}, or pass {option('on_missing', 'null')}.", code="missing_data")
