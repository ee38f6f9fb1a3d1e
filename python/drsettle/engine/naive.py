"""Stamps with no zone, in a meter that comes in parts."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime

import polars as pl

from drsettle._support.table import FILE, Table, cited
from drsettle.io import load_meter


def is_naive(schema: pl.Schema) -> bool:
    """Whether any stamp lacks a zone."""
    stamps = (schema.get(name) for name in ("start", "end"))
    return any(isinstance(dtype, pl.Datetime) and dtype.time_zone is None for dtype in stamps)


def placed(tables: Iterable[Table], tz: str | None) -> Iterator[Table]:
    """Place naive stamps on the clock.

    Row order tells autumn's two 01:00s apart, so the dates that hold them wait for the last batch.
    """
    held = []
    for table in tables:
        waits = near_clock_change(table.frame, tz)
        if waits.any():
            frame = cited(table)
            held.append(frame.filter(waits).with_columns(pl.lit(table.name).alias(FILE)))
            table = replace(table, frame=frame.filter(~waits))
        if table.frame.height:
            yield load_meter(table, tz=tz)
    if held:
        yield load_meter(Table(pl.concat(held, how="diagonal_relaxed"), held[0][FILE][0]), tz=tz)


def near_clock_change(frame: pl.DataFrame, tz: str | None) -> pl.Series:
    """Which rows have naive stamps on, or next to, a date when the clocks change."""
    start = frame["start"]
    first, last = start.min(), start.max()
    if not (tz and isinstance(first, datetime) and isinstance(last, datetime)) or first.tzinfo:
        return pl.repeat(False, frame.height, eager=True)
    since, until = (min(max(year, 1970), 2100) for year in (first.year - 1, last.year + 2))
    walls = pl.datetime_range(datetime(since, 1, 1), datetime(until, 1, 1), "30m", eager=True)
    instants = walls.dt.replace_time_zone(tz, ambiguous="null", non_existent="null")
    days = walls.filter(instants.is_null()).dt.date().unique().to_physical()
    near = pl.concat([days - 1, days, days + 1])
    return start.dt.date().to_physical().is_in(near.implode()).fill_null(False)
