"""The spans of time over which `impact` measures, and the like days that each is judged by.

A *span* is one resource's event with the hours asked for before and after it. Spans that touch
are one span, as events that touch are one period. Times are seconds, and days count from 1970.
"""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from drsettle._support.table import RESOURCE, Table
from drsettle.engine.method import AnyMethod
from drsettle.studies._arrays import EPOCH, Ints, Mask
from drsettle.studies._study import Dates, event_days, holidays

PHASES = ("before", "event", "after")
_UNSETTLED = ("outage", "ancillary", "excluded")
#: How many like days get a placebo, and how far from the event they may lie.
_LIKE_DAYS, _REACH = 50, 366


class Times(NamedTuple):
    """What spans on different days share: seconds from midnight by the wall clock, and length."""

    since_midnight: int
    seconds: int


@dataclass(frozen=True)
class Span:
    """One span, which any number of resources may have."""

    start: int
    day: int
    times: Times
    #: For each interval: its `start`, its `phase`, and the `event_start` and `event_end`.
    intervals: pl.DataFrame
    #: The ids as text. None stands for every resource.
    resources: pl.Series | None


@dataclass(frozen=True)
class EventDay:
    """The spans that begin on one day. They share like days, so that their errors add up."""

    day: int
    spans: list[Span]
    like_days: Ints

    @property
    def with_like_days(self) -> Ints:
        """The day itself, and then its like days."""
        return np.concatenate([[self.day], self.like_days])


@dataclass(frozen=True)
class Calendar:
    """A method's clock, intervals and working days."""

    method: AnyMethod

    @property
    def step(self) -> int:
        """The length of an interval."""
        return 60 * self.method.minutes

    def wall(self, seconds: int) -> tuple[int, int]:
        """An instant's day, and its seconds from midnight by the wall clock."""
        offset = datetime.fromtimestamp(seconds, ZoneInfo(self.method.clock)).utcoffset()
        return divmod(seconds + (offset or timedelta()) // timedelta(seconds=1), 86_400)

    def starts(self, days: Ints, times: Times) -> Ints:
        """When a span begins on each of some days."""
        zone, origin = ZoneInfo(self.method.clock), datetime(1970, 1, 1)
        walls = (origin + timedelta(day, times.since_midnight) for day in days.tolist())
        return np.array([wall.replace(tzinfo=zone).timestamp() for wall in walls], np.int64)

    def stamps(self, seconds: pl.Expr) -> pl.Expr:
        """Instants on the method's clock."""
        utc = (seconds * 1_000_000).cast(pl.Datetime("us", "UTC"))
        return utc.dt.convert_time_zone(self.method.clock)

    def works(self, days: Ints) -> Mask:
        """Which of some days are working days."""
        first, last = (as_date(day) for day in (days.min(), days.max()))
        return np.is_busday(days.astype("M8[D]"), holidays=holidays([self.method], first, last))


def as_date(day: int) -> date:
    """A day's date."""
    return EPOCH + timedelta(int(day))


def _is_settled(events: pl.DataFrame) -> pl.Expr:
    return ~pl.col("kind").cast(pl.String).is_in(_UNSETTLED) if "kind" in events else pl.lit(True)


def widened(events: Table, before: int, after: int) -> Table:
    """The events with some hours before and after each."""
    settled = _is_settled(events.frame).cast(pl.Int64)
    start = pl.col("start") - pl.duration(hours=before * settled)
    end = pl.col("end") + pl.duration(hours=after * settled)
    return replace(events, frame=events.frame.with_columns(start, end))


def spans(events: Table, calendar: Calendar, hours: tuple[int, int], dates: Dates) -> list[Span]:
    """The distinct spans that hold an event which begins on some dates, in time order."""
    frame, step = events.frame, calendar.step
    named = "resource" in frame.columns
    rows = frame.filter(_is_settled(frame)).select(
        RESOURCE if named else pl.lit("").alias("resource"),
        pl.col("start", "end").dt.convert_time_zone(calendar.method.clock),
    )
    start, last = pl.col("start"), pl.col("end") - pl.duration(microseconds=1)

    def floored(stamp: pl.Expr) -> pl.Expr:
        return stamp.dt.epoch("s") - (stamp.dt.minute().cast(int) * 60 + stamp.dt.second()) % step

    rows = rows.drop_nulls().select("resource", start=floored(start), end=floored(last) + step)
    rows = rows.sort("resource", "start")
    periods = _runs(rows, 0).agg(pl.min("start"), pl.max("end")).drop("run")
    own = _runs(periods, 3600 * sum(hours)).agg("start", "end")
    distinct = own.group_by("start", "end").agg("resource")
    found = []
    for starts, ends, resources in sorted(distinct.iter_rows()):
        wanted = [dates[0] <= as_date(calendar.wall(one)[0]) <= dates[1] for one in starts]
        first, past = starts[0] - 3600 * hours[0], ends[-1] + 3600 * hours[1]
        intervals = _intervals(np.arange(first, past, step), starts, ends, hours[1])
        asked = pl.col("event_start").is_in(np.array(starts)[wanted].tolist())
        if any(wanted):
            day, since_midnight = calendar.wall(first)
            intervals = intervals.with_columns(phase=pl.when(asked).then("phase"))
            ids = pl.Series("resource", resources) if named else None
            found.append(Span(first, day, Times(since_midnight, past - first), intervals, ids))
    return found


def _runs(rows: pl.DataFrame, gap: int) -> pl.dataframe.group_by.GroupBy:
    """Each resource's rows, in groups that are more than `gap` apart."""
    reach = pl.col("end").cum_max().shift().over("resource") + gap
    run = (pl.col("start") > reach).fill_null(True).cum_sum()
    return rows.group_by("resource", run.alias("run"), maintain_order=True)


def _intervals(at: Ints, starts: list[int], ends: list[int], hours_after: int) -> pl.DataFrame:
    """An interval between two events counts once: after the first if it can, or else before."""
    begun, over = np.array(starts), np.array(ends)
    event = np.searchsorted(np.minimum(over + 3600 * hours_after, np.r_[begun[1:], 2**62]), at + 1)
    phase = (at >= begun[event]).astype(int) + (at >= over[event])
    columns = {"event_start": begun[event], "event_end": over[event]}
    return pl.DataFrame({"start": at, "phase": pl.Series(PHASES).gather(phase), **columns})


def by_day(
    found: list[Span], events: Table, calendar: Calendar, metered: Dates | None
) -> list[EventDay]:
    """The spans by day, each day with the nearest days of its kind that have no event."""
    called = event_days(events, calendar.method.clock).unique().cast({"day": pl.Int64})
    first, last = ((day - EPOCH).days for day in metered or (EPOCH, EPOCH))
    groups: dict[int, list[Span]] = {}
    for span in found:
        groups.setdefault(span.day, []).append(span)
    days = []
    for day, own in sorted(groups.items()):
        near = np.arange(max(first, day - _REACH), min(last, day + _REACH) + 1)
        works = calendar.works(np.r_[day, near])
        longest = (max(sum(span.times) for span in own) - 1) // 86_400
        busy = _busy_days(called, own)[:, None] - np.arange(longest + 1)
        like = near[(works[1:] == works[0]) & ~np.isin(near, busy)]
        nearest = np.abs(like - day).argsort(kind="stable")[:_LIKE_DAYS]
        days.append(EventDay(day, own, np.sort(like[nearest])))
    return days


def _busy_days(called: pl.DataFrame, own: list[Span]) -> Ints:
    """The days on which over half of some spans' resources have an event."""
    if "resource" not in called.columns:
        return called["day"].to_numpy()
    ids = pl.concat(span.resources for span in own if span.resources is not None).unique()
    counts = called.filter(pl.col("resource").is_in(ids.implode())).group_by("day").len()
    return counts.filter(2 * pl.col("len") > ids.len())["day"].to_numpy()
