"""The last steps that MISO's results share: ids, order, and word of what is missing."""

from typing import Literal, TypeAlias

import polars as pl

from drsettle._support.errors import suggest
from drsettle._support.missing import check_on_missing, warn_or_raise
from drsettle._support.table import Table, ids_as

OnMissing: TypeAlias = Literal["null", "raise"]

_MEANINGS = {
    "missing_meter": "a reading of the event is missing",
    "missing_window": "the output two hours before the event is missing",
    "missing_baseline": "the supplied baseline does not cover the hour",
    "missing_load": "the load's reduction is missing",
    "missing_generation": "the generation's performance is missing",
    "missing_devices": "no number of devices holds on that day",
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
    warn_or_raise(
        message,
        on_missing,
        fix="Supply the data, or pass on_missing='null'.",
        note="See the 'status' column.",
    )
    return rows
