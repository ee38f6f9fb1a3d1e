"""The trace's rows, as a page, a plot and a workbook read them."""

from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import NamedTuple

import polars as pl

from drsettle import _core
from drsettle._support.table import RESOURCE
from drsettle.engine.method import Method


class Reading(NamedTuple):
    """A row of the trace."""

    day: date
    reading_start: int
    metered_kwh: float | None
    value_kwh: float | None
    proxy: bool
    outcome: str
    reason: str | None
    rank: int | None
    day_mean_kwh: float | None
    level_kwh: float | None
    temp_f: float | None
    estimated: bool

    @property
    def accepted(self) -> bool:
        """Whether the day entered the window, though that may have given no baseline."""
        return self.outcome in ("used", "ranked_out", "missing") or self.value_kwh is not None


def lines(trace: pl.DataFrame) -> Iterator[Reading]:
    """The rows of a trace whose stamps are in seconds."""
    return map(Reading._make, trace.select(Reading._fields).iter_rows())


def in_seconds(frame: pl.DataFrame) -> pl.DataFrame:
    """Ids as text, and stamps as seconds: Python's own take autumn's two 01:00s for equal."""
    return frame.with_columns(RESOURCE, pl.selectors.datetime().dt.epoch("s"))


def counts_as_weekend(method: Method, day: date) -> bool:
    """Whether the engine took a day's baseline from the method's weekend window."""
    holiday = method.weekends_with_holidays and day in _holidays(method, day.year)
    return day.weekday() >= 5 or holiday


@cache
def _holidays(method: Method, year: int) -> list[date]:
    return _core.holidays(method.holidays, year, year)
