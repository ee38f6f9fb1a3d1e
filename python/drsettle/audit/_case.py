"""One resource, settled alone for a page or a plot.

Times are seconds since 1970, because Python takes autumn's two 01:00s for equal.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import collecting
from drsettle._support.options import option
from drsettle._support.table import Table, TableLike
from drsettle.audit._narrow import nearest, own_readings, own_rows
from drsettle.audit._rows import in_seconds
from drsettle.engine.batches import Batches
from drsettle.engine.extract import ids_in
from drsettle.engine.method import AnyMethod, MethodLike
from drsettle.engine.request import Computed, Request, prepare
from drsettle.engine.settled import Settled
from drsettle.io import Columns, ColumnsLike, load_at, mapped_meter

HOUR = 3600


@dataclass(frozen=True, eq=False)
class Case:
    """One resource's inputs and results."""

    resource: str
    #: With only this resource's method, events and temperatures.
    request: Request
    meter: Table

    @property
    def method(self) -> AnyMethod:
        """The resource's method."""
        return self.request.methods[0]

    @property
    def tz(self) -> str:
        """The zone of an `at` that states none."""
        return self.request.tz or self.method.clock

    @property
    def length(self) -> int:
        """The seconds in one of the method's intervals."""
        return 60 * self.method.minutes

    @property
    def noun(self) -> str:
        """What to call one of them."""
        return "hour" if self.length == HOUR else "interval"

    @cached_property
    def computed(self) -> Computed:
        """The results of every event."""
        return self._settled(self.request)

    @cached_property
    def hours(self) -> pl.DataFrame:
        """The resource's rows of `baseline`."""
        return in_seconds(self.computed.hours)

    def recorded(self, period_start: int | None = None) -> Computed:
        """The results, the trace and the record of all periods, or of those on one's date."""
        request = self.request
        if period_start is not None:
            day = self.local(period_start).date()
            request = replace(request, since=day, through=day)
        with collecting():
            # The run of every event has had the same findings.
            return self._settled(request, record=True)

    def _settled(self, request: Request, *, record: bool = False) -> Computed:
        batches = [self.meter] if self.meter.frame.height else []
        scan = Batches(self.meter.name, pl.String(), lambda: iter(batches))
        return request.settle(scan, record=record, allow_empty=True)

    def local(self, start: int) -> datetime:
        """A time on the method's clock."""
        return datetime.fromtimestamp(start, ZoneInfo(self.method.clock))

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
        """The event interval in which an instant lies."""
        start = pl.col("start")
        found = self.hours.filter(start <= instant, start + self.length > instant)
        return found.row(0, named=True) if found.height else None

    def outside_events(self, instant: int, *, whole_day: date | None = None) -> InputError:
        """The error for an instant, or a day, with no event hour."""
        start, end = (pl.col(name).dt.epoch("s") for name in ("start", "end"))
        rows = self.request.events.frame.filter(start <= instant, end > instant)
        why = ""
        if rows.height and "kind" in rows.columns:
            why = f": a row of kind {rows['kind'][0]!r} is never settled"
        when = (
            f"on {whole_day}" if whole_day else f"at {self.local(instant):%Y-%m-%d %H:%M %Z}{why}"
        )
        return InputError(
            f"Resource {self.resource!r} has no event {self.noun} {when}. {self._nearest(instant)}",
            code="bad_option",
        )

    def _nearest(self, instant: int) -> str:
        start = pl.col("start")
        away = (start + self.length // 2 - instant).abs()
        periods = self.hours.group_by("period_start").agg(
            end=start.max() + self.length, hour=start.sort_by(away, start).first(), away=away.min()
        )
        rows = periods.sort("away", "period_start").head(3).rows()
        spans = "; ".join(self.span(first, end) for first, end, *_ in rows)
        example = option("at", self._typed(rows[0][2]))
        return f"The nearest event {self.noun}s are {spans}. Try {example}."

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
    """Read the inputs, and settle one resource alone."""
    named = Columns.of(columns, meter=meter, events=events, temperature=temperature)
    request = prepare(events, method, tz=tz, temperature=temperature, columns=named)
    return case_of(request, mapped_meter(meter, named, tz=request.tz), resource)


def case_of(request: Request, meter: "TableLike | Table", resource: object) -> Case:
    """Settle one resource of a prepared request alone."""
    if not request.events.frame.height:
        raise InputError(
            f"{request.events.name} has no events, so there is nothing to explain. Add them."
        )
    return _alone(request, *own_readings(meter, request, resource))


def _alone(request: Request, name: str, readings: Table) -> Case:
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
    case = Case(name, alone, readings)
    if not case.hours.height:
        raise InputError(
            f"Resource {name!r} has no event hours: its rows in {own_events.name} are all of kind "
            "outage, ancillary or excluded, which are never settled. Choose another resource.",
            code="bad_option",
        )
    return case


def case_in(settled: Settled, row: Mapping[str, Any]) -> Case:
    """The resource of a row of a settlement's `hours`, as it was settled."""
    name = str(row["resource"])
    request = settled.request_for(row)
    return _alone(request, name, own_rows(settled.readings([name]), name))


def _read(at: object, tz: str) -> int | None:
    try:
        return int(load_at(str(at), tz=tz).dt.epoch("s").item())
    except InputError:
        return None
