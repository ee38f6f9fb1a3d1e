"""The columns that a table carries between the reader's steps."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import polars as pl

from drsettle._support.table import Table
from drsettle.io.common.raw import distinct

#: The time as written, and its UTC offset if it states one, in microseconds.
WALL, OFFSET = "_wall", "_offset"
#: The length of the row's interval, in microseconds.
LENGTH = "_length"
#: The number of the row's interval within its day, from 1.
SLOT = "_slot"
#: A number for each time series, rising with its ids.
SERIES = "_series"
#: The reading in its own unit, that unit, and whether it is of the export channel.
VALUE, UNIT, EXPORT = "_value", "_unit", "_export"
#: Whether the reading is already import less export.
NET = "_net"
#: The rate period of a reading, where a meter is split by them.
RATE = "_rate"
#: The file's own flag for autumn's repeated hour.
REPEAT = "_repeat"
#: The number of the row's time cells among the table's different ones.
CODE = "_code"
#: More seconds than lie between any two stamps, and a whole number of hours.
SPAN = 3600 * 2**22


def with_frame(table: Table, frame: pl.DataFrame) -> Table:
    """The same table after a step."""
    return replace(table, frame=frame)


def series_numbers(frame: pl.DataFrame, keys: Sequence[str]) -> pl.Series:
    """A number for each combination of `keys`, in their sorted order."""
    number = pl.zeros(frame.height, pl.Int64, eager=True)
    for n, name in enumerate(key for key in keys if key in frame.columns):
        values, codes = distinct(frame[name])
        values = values if values.dtype.is_numeric() else values.cast(pl.String)
        rank = pl.concat([values.rank("ordinal").cast(pl.Int64), pl.Series([0])])
        rank = rank.gather(codes.fill_null(values.len()))
        number = (number * (values.len() + 1) + rank).rank("dense").cast(pl.Int64) if n else rank
    return number.alias(SERIES)


def wall_text(wall: int) -> str:
    """A time as written, for a message."""
    moment = datetime(1970, 1, 1) + timedelta(microseconds=wall)
    return moment.isoformat(" ").removesuffix(":00" if not moment.microsecond else "")


def as_stamps(wall: pl.Series) -> pl.Series:
    """Times as written, as stamps with no zone."""
    return wall.cast(pl.Datetime("us"))
