"""Tables of results, as the input of a later step."""

from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from drsettle._support.table import Table, TableLike, cited
from drsettle.io import Column, Columns, Schema, is_path, load, raw

HOUR = timedelta(hours=1)
ALL_DATES = (date.min, date.max)


def load_results(
    source: "TableLike | Table", schema: Schema, *, tz: str | None, columns: Columns | None
) -> Table:
    """Results under a schema, with `end` if they have both that and `start`. They may be empty."""
    cells = raw(source, schema.name)
    # An `end` alone labels hours by their end, and the loader turns it into `start`.
    if {"start", "end"} <= {header.strip().lower() for header in cells.frame.columns}:
        schema = replace(schema, columns=(*schema.columns, Column("end", "stamp")))
    # A stream cannot be read twice, and a file's header is best found with the schema in hand.
    again = source if is_path(source) or isinstance(source, Table) else cells
    return load(again, schema, tz=tz, allow_empty=True, columns=columns)


def require_hours(results: Table, why: str) -> None:
    """Refuse rows that are not whole clock hours. `why` is the rule that asks for hours."""
    start = pl.col("start")
    other = start != start.dt.truncate("1h")
    if "end" in results.frame.columns:
        other |= pl.col("end").dt.epoch("s") - start.dt.epoch("s") != HOUR.total_seconds()
    results.refuse(
        other,
        f"the row at {{start:%Y-%m-%d %H:%M}} is not a whole clock hour, and {why}. Compute the "
        "reductions with a method whose interval is '1h'.",
    )


def begins_within(
    frame: pl.DataFrame, dates: tuple[date, date], clock: str, interval: timedelta = HOUR
) -> pl.Series:
    """Whether each row's period begins on one of the dates, from the first through the last.

    A period is a resource's rows whose intervals overlap or adjoin. A row with no `end` is one
    interval long.
    """
    step = interval // timedelta(microseconds=1)
    first = pl.col("start").dt.epoch("us") // step
    past = -(-pl.col("end").dt.epoch("us") // step) if "end" in frame.columns else first + 1
    whose = pl.col("resource") if "resource" in frame.columns else pl.lit("")
    rows = frame.with_columns(resource=whose).with_row_index().sort("resource", "start")
    opens = (first > past.cum_max().shift().over("resource")).fill_null(True)
    day = pl.when(opens).then(pl.col("start").dt.convert_time_zone(clock).dt.date()).forward_fill()
    return rows.select("index", within=day.is_between(*dates)).sort("index")["within"]


def periods_on(table: Table, dates: tuple[date, date], clock: str) -> Table:
    """The rows of the periods that begin on those dates, still cited by their own numbers."""
    if dates == ALL_DATES:
        return table
    return replace(table, frame=cited(table).filter(begins_within(table.frame, dates, clock)))
