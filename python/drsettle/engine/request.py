"""A call to the engine: its small inputs, read and checked, and the tables that it gives."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import polars as pl

from drsettle import _core
from drsettle._support.arguments import day
from drsettle._support.errors import InputError
from drsettle._support.findings import report
from drsettle._support.missing import check_on_missing, status_counts, warn_or_raise
from drsettle._support.options import in_python, option
from drsettle._support.progress import progress
from drsettle._support.table import ArrowStream, Table, TableLike, local
from drsettle._support.zones import check_rules
from drsettle.engine.batches import Batch, Batches, open_meter, rows_of
from drsettle.engine.meter import UNNAMED, check_repeats, no_rows, with_ids
from drsettle.engine.method import AnyMethod, MethodLike, assign, home_zone
from drsettle.engine.regression import Regression
from drsettle.engine.unused import report_unused
from drsettle.engine.value import NEW_YORK
from drsettle.io import EVENTS, Columns, Schema, check_tz, load_events, load_temperature, zone_of


@dataclass(frozen=True)
class Computed:
    """The engine's tables. The evidence is empty unless it was asked for."""

    hours: pl.DataFrame
    trace: pl.DataFrame
    adjustments: pl.DataFrame
    #: What the steps worked out, and from what. `docs/architecture.md` defines their columns.
    operations: pl.DataFrame
    operands: pl.DataFrame
    #: How many rows are flagged `partial_interval`.
    partial_rows: int
    #: Resources that have events and no readings.
    unmetered: list[str]
    #: The readings that the results rest on.
    kept: _core.KeptReadings
    _metered: ArrowStream

    @cached_property
    def metered(self) -> pl.DataFrame:
        """Every `resource` of the meter, as text and in no order, with `first` and `last` hour."""
        return pl.DataFrame(self._metered)

    def report(self, on_missing: str) -> None:
        """Say once if events cover some intervals only in part, and once if rows are null."""
        if self.partial_rows:
            report_partial(self.hours)
        report_missing(self.hours, on_missing, self.unmetered)


@dataclass(frozen=True)
class Request:
    """Everything that a baseline needs but the meter."""

    events: Table
    placebos: Table | None
    temperature: Table | None
    methods: Sequence[AnyMethod]
    #: Each resource's place in `methods`, where they were given by resource.
    method_of: dict[str, int] | None
    tz: str | None
    #: Only the periods that begin on these dates are settled. Every event still shapes windows.
    since: date | None = None
    through: date | None = None
    #: Whether the scan also keeps the readings that only a trace or an explanation would show.
    keeps_evidence: bool = False

    @property
    def method(self) -> MethodLike:
        """The methods, as `baseline` takes them."""
        return as_given(self.methods, self.method_of)

    def job(
        self, unnamed: str = UNNAMED, *, trace: bool = False, record: bool = False
    ) -> _core.BaselineJob:
        """A kernel that is ready for the meter's batches."""
        tables = (self.events, self.placebos, self.temperature)
        choices = [method._json for method in self.methods]
        dates = (self.since or date.min, self.through or date.max)
        evidence = (self.keeps_evidence, trace, record)
        return _core.BaselineJob(tables, choices, self.method_of, unnamed, dates, evidence)

    def ids(self, meter: Batches) -> tuple[pl.DataType, str]:
        """The type of the result's ids, and the name of a meter that has none."""
        if meter.ids is not None:
            return meter.ids, UNNAMED
        alone = self.method_of is not None and len(self.method_of) == 1
        unnamed = next(iter(self.method_of or ())) if alone else UNNAMED
        if "resource" not in self.events.frame.columns:
            return pl.String(), unnamed
        named = self.events.frame["resource"].unique(maintain_order=True)
        if named.len() > 1:
            raise InputError(
                f"{meter.name} has no 'resource' column, but {self.events.name} names "
                f"{named.len():,} resources, such as {named[0]!r} and {named[1]!r}. "
                "Add that column to the meter, or keep one resource's events."
            )
        return named.dtype, str(named[0]) if named.len() else unnamed

    def settle(
        self,
        meter: Batches,
        *,
        trace: bool = False,
        record: bool = False,
        allow_empty: bool = False,
    ) -> Computed:
        """Scan the meter, and settle every event. `record` gives a trace and the operations."""
        ids, unnamed = self.ids(meter)

        def scan(batches: Iterator[Batch]) -> tuple[_core.BaselineJob, int]:
            job, rows = self.job(unnamed, trace=trace, record=record), 0
            with progress(meter.rows) as advance:
                for batch in batches:
                    job.add(batch)
                    rows += rows_of(batch)
                    advance(rows)
            return job, rows

        job, rows = meter.scan(scan)
        if not rows and not allow_empty:
            raise no_rows(meter.name)
        found = job.finish(meter.name, type(ids).__name__)
        if found["repeats"] is not None:
            check_repeats(meter, found["repeats"])

        def named(table: pl.DataFrame | None) -> pl.DataFrame:
            if table is None or found["resources"] is None:
                return _NOTHING if table is None else table
            return with_ids(table, found["resources"]["resource"], ids)

        hours = named(found["hours"])
        if self.temperature and any(isinstance(one, Regression) for one in self.methods):
            _report_without_temperature(hours, self.temperature.name)
        return Computed(
            hours=hours,
            **{name: named(found["evidence"].get(name)) for name in _EVIDENCE},
            partial_rows=found["partial_rows"],
            unmetered=found["unmetered"],
            kept=found["kept"],
            _metered=found["metered"],
        )


_NOTHING = pl.DataFrame()
_EVIDENCE = ("trace", "adjustments", "operations", "operands")
#: How long before the first event a clock's rules are checked, for the sake of its window.
_WINDOW_DAYS = 90


def as_given(methods: Sequence[AnyMethod], method_of: Mapping[str, int] | None) -> MethodLike:
    """The one method, or each resource's."""
    return methods[0] if method_of is None else {k: methods[n] for k, n in method_of.items()}


def prepare(
    events: "TableLike | Table",
    method: MethodLike,
    *,
    tz: str | None,
    temperature: "TableLike | Table | None" = None,
    placebos: "TableLike | Table | None" = None,
    since: date | str | None = None,
    through: date | str | None = None,
    columns: Columns | None = None,
    schema: Schema = EVENTS,
) -> Request:
    """Read and check the small inputs, so that their faults show before the meter is read."""
    check_tz(tz)
    first, last = day("since", since), day("through", through)
    if first and last and first > last:
        raise InputError(
            f"{option('since', str(first))} is after {option('through', str(last))}. Swap them.",
            code="bad_option",
        )
    in_use, method_of = assign(method)
    tz = tz or home_zone(in_use)
    by_weather = [one.name for one in in_use if one.needs_temperature]
    if by_weather and temperature is None:
        raise InputError(
            f"Method {by_weather[0]!r} depends on the weather, and there are no temperatures. "
            f"Give {option('temperature')} a table of 'start' and 'temp_f' or 'temp_c'.",
            code="bad_option",
        )
    called = load_events(local(events), tz=tz, schema=schema, columns=columns)
    for one in in_use:
        report_unused(one)
        _report_foreign_clock(one, called)
    if first or last:
        _report_no_events(called, in_use, first or date.min, last or date.max)
    for clock in dict.fromkeys(one.clock for one in in_use):
        check_rules(clock, called.frame["start"], days_before=_WINDOW_DAYS)
    return Request(
        called,
        None if placebos is None else load_events(placebos, tz=tz, allow_empty=True),
        None
        if temperature is None
        else load_temperature(local(temperature), tz=tz, columns=columns),
        in_use,
        method_of,
        tz,
        first,
        last,
    )


def _report_foreign_clock(method: AnyMethod, events: Table) -> None:
    """A regression follows no tariff, so its default clock suits only sites near New York."""
    starts = events.frame["start"]
    zone = zone_of(starts.dtype) or "UTC"
    # UTC and fixed offsets say nothing of where the sites are.
    local_zone = "/" in zone and not zone.startswith("Etc/")
    if not (isinstance(method, Regression) and method.clock == NEW_YORK and local_zone):
        return
    there, here = (starts.dt.convert_time_zone(z).dt.base_utc_offset() for z in (zone, NEW_YORK))
    if (there != here).any():
        report(
            "assumed_zone",
            f"The events are in {zone}, but method {method.name!r} begins its days and shows "
            f"its results on New York's clock. Set the method's clock to {zone!r}, and check its "
            "holidays. `drsettle methods` writes a method as a file that you can edit.",
            table=events.name,
        )


def _report_no_events(events: Table, in_use: list[AnyMethod], first: date, last: date) -> None:
    starts = events.frame["start"].drop_nulls()
    clocks = dict.fromkeys(one.clock for one in in_use)
    days = pl.concat([starts.dt.convert_time_zone(clock).dt.date() for clock in clocks])
    if days.len() and not days.is_between(first, last).any():
        message = (
            f"No event of {events.name} begins on the dates that {option('since')} and "
            f"{option('through')} ask for, so nothing is settled. The events run from "
            f"{days.min()!s} to {days.max()!s}. Check the dates."
        )
        report("unused_row", message, table=events.name)


def compute(
    meter: "TableLike | Table",
    events: "TableLike | Table",
    method: MethodLike,
    *,
    tz: str | None,
    temperature: "TableLike | Table | None" = None,
    placebos: "TableLike | Table | None" = None,
    trace: bool = False,
    record: bool = False,
    columns: Columns | None = None,
) -> Computed:
    """Run the engine, with no word of null rows.

    With `placebos`, those are settled in place of the events, each as if it alone were added.
    """
    request = prepare(
        events, method, tz=tz, temperature=temperature, placebos=placebos, columns=columns
    )
    return request.settle(open_meter(meter, request.tz), trace=trace, record=record)


def report_partial(hours: pl.DataFrame) -> None:
    """Say once that events cover some rows' intervals only in part, if they do."""
    partial = hours.filter(pl.col("flags").str.contains("partial_interval", literal=True))
    if partial.is_empty():
        return
    first = partial.row(0, named=True)
    shorter = in_python("method.replace(interval='15m')") or option("method_interval", "15m")
    message = (
        f"In {partial.height:,} of {hours.height:,} rows an event covers only part of the "
        f"interval. The first is resource {first['resource']!r} at "
        f"{first['start']:%Y-%m-%d %H:%M %Z}. The whole interval's load is counted, and the rows "
        "are flagged partial_interval. Where the rules and the meter allow it, use an interval on "
        f"which the events begin and end, as with {shorter}."
    )
    report("partial_interval", message, resource=first["resource"], start=first["start"])


def _report_without_temperature(hours: pl.DataFrame, table: str) -> None:
    blind = hours.filter(pl.col("flags").str.contains("temperature_left_out", literal=True))
    if blind.is_empty():
        return
    resource, start = blind.select("resource", "start").row(0)
    message = (
        f"{blind.height:,} of {hours.height:,} rows were fitted without some or all temperatures, "
        f"because {table} lacks their hour's or those before the event. The first is resource "
        f"{resource!r} at {start:%Y-%m-%d %H:%M %Z}. Check the table's dates and ids."
    )
    report("temperature_left_out", message, table=table, resource=resource, start=start)


def report_missing(hours: pl.DataFrame, on_missing: str, unmetered: Sequence[str] = ()) -> None:
    """Warn of rows with no reduction, with counts and a first example, or raise."""
    check_on_missing(on_missing)
    if not hours["reduction_kwh"].has_nulls():
        return
    null = hours.filter(hours["reduction_kwh"].is_null())
    first, unit = null.row(0, named=True), "intervals" if "end" in hours.columns else "hours"
    message = (
        f"{null.height:,} of {hours.height:,} event {unit} have no reduction "
        f"({status_counts(null)}). The first is "
        f"resource {first['resource']!r} at {first['start']:%Y-%m-%d %H:%M %Z}: {first['status']}."
    )
    if unmetered:
        others = f", nor for {len(unmetered) - 1:,} more" if len(unmetered) > 1 else ""
        message += f" The meter has no readings at all for {unmetered[0]!r}{others}: check the ids."
    coarse = null["status"] == "coarse_meter"
    if coarse.any():
        message += (
            f" The readings of {null['resource'].filter(coarse)[0]!r} do not fit the method's "
            "interval, and a reading is never split: use a longer interval, or finer readings."
        )
    if not coarse.all():
        message += " explain shows which reading is missing, and estimate_gaps can fill it."
    warn_or_raise(
        message,
        on_missing,
        fix=f"To get nulls instead, use {option('on_missing', 'null')}.",
        table="meter",
        resource=first["resource"],
        start=first["start"],
    )
