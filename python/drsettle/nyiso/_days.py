"""Only the days that a settlement needs of a long run of prices or loads."""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import polars as pl

from drsettle._support.table import ROW, Table, cited
from drsettle.io import is_path, paths, raw, zone_of
from drsettle.nyiso._tables import CLOCK

#: NYISO names a day's file, and a month's zip, for its first date.
_PUBLISHED = re.compile(r"(\d{6})(\d\d)(?:damlbmp_zone|palIntegrated)(\.csv|_csv\.zip)")


def narrowed(source: Any, name: str, days: Collection[date] | None) -> Any:
    """A source without the files, or a lazy frame's rows, that are plainly of other days."""
    if not days:
        return source
    if isinstance(source, pl.LazyFrame):
        return _collected(source, name, name, days) or source
    files = paths(source) if is_path(source) else []
    if len(files) == 1 and files[0] == Path(str(source)) and files[0].suffix == ".parquet":
        return _collected(pl.scan_parquet(source, glob=False), name, str(source), days) or source
    wanted = {f"{day:%Y%m%d}" for day in days} | {f"{day:%Y%m}" for day in days}
    kept = [file for file in files if _dated(file) in (None, *wanted)]
    return kept if 0 < len(kept) < len(files) else source


def on_dates(table: Table, days: Collection[date] | None, *, tz: str = CLOCK) -> Table:
    """A table's rows on some of New York's dates, still cited by their own numbers.

    If it has none, it stays whole, so that the error is for the first hour that it lacks.
    """
    if days is None:
        return table
    on = _on(table.frame.schema["start"], days, tz)
    frame = cited(table).filter(on)
    return replace(table, frame=frame) if frame.height else table


def as_written(days: Collection[date], tz: str | None) -> frozenset[date]:
    """The dates that some of New York's days may bear on the clock of `tz`."""
    shifts = (0,) if tz == CLOCK else (-1, 0, 1)
    return frozenset(day + timedelta(days=shift) for day in days for shift in shifts)


def dates_of(starts: pl.Series) -> list[date]:
    """The dates in New York of some instants."""
    return starts.unique().dt.convert_time_zone(CLOCK).dt.date().unique().to_list()


def _on(dtype: pl.DataType, days: Collection[date], tz: str | None) -> pl.Expr:
    """Whether a row may be of one of the days. One with no stamp is left to be refused."""
    start = pl.col("start")
    if zone_of(dtype):
        start = start.dt.convert_time_zone(CLOCK)
    else:
        days = as_written(days, tz)
    return start.dt.date().is_in(pl.Series(list(days), dtype=pl.Date).implode()).fill_null(True)


def _dated(file: Path) -> str | None:
    """The day or month that a published file holds."""
    found = _PUBLISHED.fullmatch(file.name)
    return found and found[1] + (found[2] if found[3] == ".csv" else "")


def _collected(rows: pl.LazyFrame, name: str, cite: str, days: Collection[date]) -> Table | None:
    """The rows near the days, if their stamps need no reading."""
    try:
        dtype = rows.collect_schema().get("start")
        if not isinstance(dtype, pl.Datetime) or not zone_of(dtype):
            return None
        frame = rows.with_row_index(ROW).filter(_on(dtype, days, None)).collect(engine="streaming")
    except (pl.exceptions.PolarsError, OSError):
        # The reader says what is wrong.
        return None
    if frame.is_empty():
        return None
    cells = raw(frame.drop(ROW), name)
    return replace(cells, frame=cells.frame.with_columns(frame[ROW].cast(pl.Int64)), name=cite)
