"""The trace's rows, as a page, a plot and a workbook read them."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import polars as pl

from drsettle._support.table import RESOURCE

#: Whose baseline it is, its role, its period and its interval.
Key = tuple[str, str, int | None, int | None]


class Reading(NamedTuple):
    """A row of the trace."""

    day: date
    reading_start: int
    metered_kwh: float | None
    value_kwh: float | None
    proxy: bool
    outcome: str
    reason: str | None
    day_mean_kwh: float | None
    level_kwh: float | None
    temp_f: float | None
    estimated: bool

    @property
    def accepted(self) -> bool:
        """Whether the day entered the window, though that may have given no baseline."""
        return self.outcome in ("used", "ranked_out", "missing") or self.value_kwh is not None


class Working(NamedTuple):
    """The readings behind one interval's baseline."""

    resource: str
    role: str
    #: None for a proxy.
    period_start: int | None
    result: Reading
    #: The days looked at, newest first.
    days: dict[date, Reading]

    @property
    def start(self) -> int:
        """The interval."""
        return self.result.reading_start

    @property
    def key(self) -> Key:
        """What matches it to its baseline in the record."""
        return self.resource, self.role, self.period_start, self.start


def workings(trace: pl.DataFrame) -> Iterator[Working]:
    """Those of a trace, or of whole windows from one, with its stamps in seconds."""
    owners = trace.filter(outcome="result").select(Working._fields[:3]).iter_rows()
    working = None
    for line in map(Reading._make, trace.select(Reading._fields).iter_rows()):
        if line.outcome == "result":
            yield from filter(None, [working])
            working = Working._make((*next(owners), line, {}))
        elif working:
            working.days[line.day] = line
    yield from filter(None, [working])


def in_seconds(frame: pl.DataFrame) -> pl.DataFrame:
    """Ids as text, and stamps as seconds: Python's own take autumn's two 01:00s for equal."""
    return frame.with_columns(RESOURCE, pl.selectors.datetime().dt.epoch("s"))
