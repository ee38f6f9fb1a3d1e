"""One resource's trace, arranged for a page or a plot.

Hours are seconds since 1970, because Python takes autumn's two 01:00s for equal.
"""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle._support.table import Table, TableLike
from drsettle.audit._narrow import nearest, own_readings, own_rows
from drsettle.audit._rows import Reading, in_seconds, lines
from drsettle.engine.batches import Batches
from drsettle.engine.extract import ids_in
from drsettle.engine.method import Method, MethodLike
from drsettle.engine.request import Computed, prepare
from drsettle.io import Columns, ColumnsLike, load_at, mapped_meter

HOUR = 3600


@dataclass(frozen=True)
class Working:
    """How one hour's baseline was worked out."""

    result: Reading
    #: The days looked at, newest first.
    days: list[Reading]

    @property
    def start(self) -> int:
        """The hour."""
        return self.result.reading_start


@dataclass(frozen=True, eq=False)
class Case:
    """What the engine recorded of one resource."""

    resource: str
    method: Method
    meter: Table
    events: Table
    computed: Computed
    #: The zone of an `at` that states none.
    tz: str

    @cached_property
    def hours(self) -> pl.DataFrame:
        """The resource's rows of `baseline`."""
        return in_seconds(self.computed.hours)

    @cached_property
    def _trace(self) -> pl.DataFrame:
        return in_seconds(self.computed.trace)

    @cached_property
    def _proxy_rows(self) -> dict[int, tuple[int, int]]:
        rows = self._trace.select("role", "start").with_row_index().filter(role="proxy")
        spans = rows.group_by("start").agg(pl.col("index").first(), pl.len())
        return {start: (first, count) for start, first, count in spans.rows()}

    def local(self, hour: int) -> datetime:
        """An hour on the method's clock."""
        return datetime.fromtimestamp(hour, ZoneInfo(self.method.clock))

    def adjustment(self, hour: int) -> dict[str, Any]:
        """The figures behind an event hour's adjustment."""
        return in_seconds(self.computed.adjustments).filter(start=hour).row(0, named=True)

    def workings(self, role: str, period: int) -> list[Working]:
        """Those of a period's event hours, or of its adjustment hours."""
        return _workings(self._trace.filter(role=role, period_start=period))

    def proxy(self, hour: int) -> Working | None:
        """That of an hour's proxy, if it has one."""
        span = self._proxy_rows.get(hour)
        return _workings(self._trace.slice(*span))[0] if span else None

    def instant(self, at: object) -> int:
        """Read `at`, as the stamps of a table are read."""
        if isinstance(at, str | date) or type(at).__name__ == "datetime64":
            if (instant := _read(at, self.tz)) is not None:
                return instant
            # A time that can be read on a clock that never changes was skipped on this one.
            if (wall := _read(at, "UTC")) is not None:
                local = datetime.fromtimestamp(wall, UTC).replace(tzinfo=ZoneInfo(self.tz))
                raise InputError(
                    f"{option('at', at)} never happened in {self.tz}: the clocks skipped that "
                    f"hour. {self._nearest(int(local.timestamp()))}",
                    code="bad_option",
                )
        example = self._typed(self.hours["start"][0])
        raise InputError(
            f"{option('at', at)} is not a time. Give one such as {example!r}.", code="bad_option"
        )

    def hour_at(self, instant: int) -> dict[str, Any] | None:
        """The event hour in which an instant lies."""
        found = self.hours.filter(pl.col("start").is_between(instant - HOUR, instant, "right"))
        return found.row(0, named=True) if found.height else None

    def outside_events(self, instant: int, *, whole_day: date | None = None) -> InputError:
        """The error for an instant, or a day, with no event hour."""
        start, end = (pl.col(name).dt.epoch("s") for name in ("start", "end"))
        rows = self.events.frame.filter(start <= instant, end > instant)
        why = ""
        if rows.height and "kind" in rows.columns:
            why = f": a row of kind {rows['kind'][0]!r} is never settled"
        when = (
            f"on {whole_day}" if whole_day else f"at {self.local(instant):%Y-%m-%d %H:%M %Z}{why}"
        )
        return InputError(
            f"Resource {self.resource!r} has no event hour {when}. {self._nearest(instant)}",
            code="bad_option",
        )

    def _nearest(self, instant: int) -> str:
        start = pl.col("start")
        away = (start + HOUR // 2 - instant).abs()
        periods = self.hours.group_by("period_start").agg(
            end=start.max() + HOUR, hour=start.sort_by(away, start).first(), away=away.min()
        )
        rows = periods.sort("away", "period_start").head(3).rows()
        spans = "; ".join(self.span(first, end) for first, end, *_ in rows)
        return f"The nearest event hours are {spans}. Try {option('at', self._typed(rows[0][2]))}."

    def span(self, start: int, end: int) -> str:
        """Hours such as "2024-07-16 14:00 to 18:00 EDT"."""
        first, last = self.local(start), self.local(end)
        zone = f" {first:%Z}" if first.utcoffset() != last.utcoffset() else ""
        later = f"{last:%Y-%m-%d} " if first.date() != last.date() else ""
        return f"{first:%Y-%m-%d %H:%M}{zone} to {later}{last:%H:%M %Z}"

    def _typed(self, hour: int) -> str:
        """An hour as `at=` takes it, with its offset if it would be misread without."""
        local = self.local(hour)
        offsets = {local.replace(tzinfo=ZoneInfo(self.tz), fold=f).utcoffset() for f in (0, 1)}
        plain = local.replace(tzinfo=None) if offsets == {local.utcoffset()} else local
        return plain.isoformat(" ", "minutes")


def gather(
    meter: TableLike,
    events: TableLike,
    method: MethodLike,
    *,
    resource: object,
    tz: str | None,
    temperature: "TableLike | None",
    columns: ColumnsLike,
) -> Case:
    """Settle one resource alone, with the recorder on."""
    named = Columns.of(columns, meter=meter, events=events, temperature=temperature)
    request = prepare(events, method, tz=tz, temperature=temperature, columns=named)
    name, readings = own_readings(mapped_meter(meter, named, tz=request.tz), request, resource)
    own_events = own_rows(request.events, name)
    if not own_events.frame.height:
        raise InputError(
            f"Resource {name!r} has no events in {own_events.name}. "
            f"The nearest that have some are {nearest(name, ids_in(request.events))}.",
            code="bad_option",
        )
    if request.method_of is not None and name not in request.method_of:
        raise InputError(
            f"Resource {name!r} has no method. The nearest that have one are "
            f"{nearest(name, request.method_of)}. Add it to the methods given.",
            code="bad_option",
        )
    own_method = request.methods[request.method_of[name] if request.method_of else 0]
    alone = replace(
        request,
        events=own_events,
        temperature=request.temperature and own_rows(request.temperature, name),
        methods=[own_method],
        method_of=None,
    )
    batches = [readings] if readings.frame.height else []
    scan = Batches(readings.name, pl.String(), lambda: iter(batches))
    computed = alone.settle(scan, trace=True, allow_empty=True)
    if not computed.hours.height:
        raise InputError(
            f"Resource {name!r} has no event hours: its rows in {own_events.name} are all of kind "
            "outage, ancillary or excluded, which are never settled. Choose another resource.",
            code="bad_option",
        )
    return Case(name, own_method, readings, own_events, computed, request.tz or own_method.clock)


def _read(at: object, tz: str) -> int | None:
    try:
        return int(load_at(str(at), tz=tz).dt.epoch("s").item())
    except InputError:
        return None


def _workings(rows: pl.DataFrame) -> list[Working]:
    found = []
    for reading in lines(rows):
        if reading.outcome == "result":
            found.append(Working(reading, []))
        else:
            found[-1].days.append(reading)
    return found
