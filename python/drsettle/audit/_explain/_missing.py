"""Exactly which readings a null result lacks."""

from collections import deque
from collections.abc import Iterator
from functools import cached_property
from math import gcd

import polars as pl

from drsettle.audit._case import HOUR
from drsettle.audit._explain._adjustment import AdjustmentView
from drsettle.audit._explain._notation import Notation
from drsettle.audit._explain._window import WindowView
from drsettle.audit._record import Operation

_MOST_CAUSES = 12
_OWN = "The window"


def causes(window: WindowView, adjustment: AdjustmentView) -> list[str]:
    """What is missing, in the order of the steps."""
    if unmetered := _unmetered(window):
        return unmetered
    found: list[str] = []
    for cause in _causes(window, adjustment):
        if cause in found:
            continue
        if len(found) == _MOST_CAUSES:
            return [*found, "More are missing. The table from trace lists them all."]
        found.append(cause)
    return found


def fit_causes(window: WindowView) -> list[str]:
    """The same for a regression."""
    if unmetered := _unmetered(window):
        return unmetered
    baseline = window.baseline
    found = [baseline.note] if baseline.fault and baseline.note else []
    if window.working.result.metered_kwh is None:
        found.append(f"The reduction needs {_Gaps(window.show).of(window.working.start)}")
    return found


def _unmetered(window: WindowView) -> list[str]:
    meter = window.show.case.meter
    text = f"{meter.name} has no readings at all for this resource. Check its id."
    return [] if meter.frame.height else [text]


def _causes(window: WindowView, adjustment: AdjustmentView) -> Iterator[str]:
    gaps, seen = _Gaps(window.show), set[int]()
    yield from _behind(window, gaps, seen, _OWN)
    for view in adjustment.windows:
        if view.working.result.metered_kwh is None:
            yield f"The adjustment needs {gaps.of(view.working.start)}"
        # Days that give the event interval no baseline give its adjustment intervals none.
        if not (window.baseline.fault and view.chain[:1] == window.chain[:1]):
            yield from _behind(view, gaps, seen, "The adjustment's window")
    for operation in adjustment.operations:
        if operation.fault and operation.note and not operation.among:
            yield operation.note
    for start in sorted(_temperatures(adjustment.operations), reverse=True):
        when = window.show.hour(start)
        yield f"The adjustment needs the temperature of {when}, which is not given."
    if window.working.result.metered_kwh is None:
        yield f"The reduction needs {gaps.of(window.working.start)}"


def _temperatures(operations: list[Operation]) -> set[int]:
    """The hours whose temperatures some operations lack."""
    operands = (one for operation in operations for one in operation.operands if one.counts)
    return {one.start for one in operands if one.source == "temperature" and one.value is None}


def _behind(top: WindowView, gaps: "_Gaps", seen: set[int], name: str) -> Iterator[str]:
    """Follow null proxies down to the readings, breadth first and each once."""
    show = top.show
    waiting = deque([(top, name, "")] if top.baseline.result is None else [])
    while waiting:
        view, who, through = waiting.popleft()
        early = []
        if view.baseline.fault == "too_few_days":
            yield f"{who} has too few days. " * (view is not top or name != _OWN) + str(
                view.shortfall()
            )
            lacking = [r for d in view.listed if d.reason == "incomplete" for r in view.lacking(d)]
            early = [r for r in lacking if r.reading_start < gaps.first]
            lacking = [r for r in lacking if r not in early]
        else:
            own = [day for day in view.listed if day.outcome == "missing"]
            # Days cannot be ranked or screened if one lacks any of the period's intervals.
            lacking = own or [r for d in view.listed if d.accepted for r in view.lacking(d)]
            if not lacking:
                yield view.shortfall() or f"{who} lacks a figure by which its days are compared."
        for reading in lacking:
            if (start := reading.reading_start) in seen:
                continue
            seen.add(start)
            if inner := view.proxy(reading):
                proxy = f"The proxy for {show.hour(start)}"
                nested = f"{proxy}, nested in that for {through}," if through else proxy
                waiting.append((inner, nested, through or show.hour(start)))
            else:
                yield f"{who} needs {gaps.of(start)}"
        if early:
            yield f"Days before the readings begin, at {show.hour(gaps.first)}, could not be used."


class _Gaps:
    """Says which part of an interval the meter lacks."""

    def __init__(self, show: Notation) -> None:
        self.show = show

    @cached_property
    def _rows(self) -> pl.DataFrame:
        frame, start = self.show.case.meter.frame, pl.col("start").dt.epoch("s")
        if "end" in frame.columns:
            end = pl.col("end").dt.epoch("s")
        else:
            local = frame["start"].dt.convert_time_zone(self.show.case.method.clock)
            past_hour = local.dt.minute().cast(pl.Int32) * 60 + local.dt.second()
            end = start + gcd(HOUR, *past_hour.unique())
        blank = pl.col("kwh").fill_nan(None).is_null()
        return frame.select(start, end=end, blank=blank).sort("start")

    @property
    def first(self) -> int:
        """When the readings begin."""
        return int(self._rows["start"][0])

    def of(self, hour: int) -> str:
        """A phrase that ends a sentence: the interval, and what the meter has in its place."""
        show, rows, length = self.show, self._rows, self.show.case.length
        first, last = self.first, rows["end"][-1]
        needed = f"the load of {show.hour(hour)}"
        if hour + length <= first:
            return f"{needed}, but the readings begin at {show.hour(first)}."
        if hour >= last:
            return f"{needed}, but the readings end at {show.hour(last)}."
        holes, reached = list[tuple[str, int, int]](), hour
        inside = rows.filter(pl.col("start").is_between(hour, hour + length, "left")).rows()
        for start, end, blank in [*inside, (hour + length, hour + length, False)]:
            if start > reached:
                holes.append(("no reading", reached, start))
            if blank:
                joins = holes and holes[-1][0::2] == ("a blank reading", start)
                holes.append(("a blank reading", holes.pop()[1] if joins else start, end))
            reached = end
        spans = (f"{what} from {show.time(a)} to {show.time(b)}" for what, a, b in holes)
        return f"{needed}, but the meter has {' and '.join(spans)}."
