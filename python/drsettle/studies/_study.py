"""What the studies share: inputs that are read once, and the report of null rows."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any, TypeAlias

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError
from drsettle._support.findings import report
from drsettle._support.missing import status_counts
from drsettle._support.options import option
from drsettle._support.progress import progress
from drsettle._support.table import Table, TableLike, cited, ids_as, local
from drsettle.engine.batches import open_meter
from drsettle.engine.meter import UNNAMED, hourly
from drsettle.engine.method import AnyMethod, MethodLike, assign, home_zone
from drsettle.engine.request import Computed, prepare, report_partial
from drsettle.engine.sums import summed
from drsettle.io import (
    EVENTS,
    Columns,
    Schema,
    check_tz,
    load_events,
    load_temperature,
    mapped_meter,
)
from drsettle.studies._spool import BUCKET, Spool

Methods: TypeAlias = str | AnyMethod | Sequence[MethodLike] | Mapping[str, MethodLike]
Day: TypeAlias = date | str | None
#: A first and a last date.
Dates: TypeAlias = tuple[date, date]

ALL_DATES = (date.min, date.max)
#: A table of temperatures has either column, or both.
FAHRENHEIT = pl.coalesce(pl.col("^temp_f$").fill_nan(None), pl.col("^temp_c$") * 1.8 + 32)
_STAMP = pl.Datetime("us", "UTC")
NO_EVENTS = pl.DataFrame(schema={"start": _STAMP, "end": _STAMP})


@dataclass(frozen=True)
class Part:
    """Some resources' inputs, in memory, for several runs of the engine."""

    meter: Table
    events: Table
    temperature: Table | None
    tz: str | None
    #: Tells the progress bar that a further share of the part is done.
    advance: Callable[[float], None] = lambda share: None

    def run(
        self,
        method: MethodLike,
        *,
        placebos: pl.DataFrame | None = None,
        dates: Dates = ALL_DATES,
        trace: bool = False,
    ) -> Computed:
        """Settle the events that begin on some dates, or else some placebos."""
        tables = {"temperature": self.temperature, "placebos": placebos}
        request = prepare(self.events, method, tz=self.tz, **tables)  # type: ignore[arg-type]
        request = replace(request, since=dates[0], through=dates[1])
        return request.settle(open_meter(self.meter, request.tz), trace=trace)

    def load(self, clock: str, minutes: int = 60) -> pl.DataFrame:
        """`resource`, `start` and `kwh` in order, under the ids that the engine gives."""
        named = self.events.frame.get_column("resource", default=pl.Series([UNNAMED])).head(1)
        name = str(named[0]) if named.len() else UNNAMED
        load = hourly(self.meter, tz=self.tz, clock=clock, unnamed=name, minutes=minutes)
        load = load.drop("estimated")
        return load if "resource" in self.meter.frame else load.cast({"resource": named.dtype})

    def with_unmetered(self, resources: pl.Series) -> pl.Series:
        """The meter's resources, then those that only the events name."""
        if "resource" not in self.events.frame.columns:
            return resources
        named, known = self.events.frame["resource"].cast(pl.String), resources.cast(pl.String)
        others = named.filter(~named.is_in(known.implode())).unique().sort()
        return ids_as(pl.concat([known, others]), resources.dtype) if others.len() else resources


@dataclass(frozen=True)
class Study:
    """The inputs of a study, each read once."""

    meter: Spool
    events: Table
    temperature: Table | None
    tz: str | None

    def parts(self, title: str) -> Iterator[Part]:
        """The resources, some at a time. `title` names the work on a progress bar."""
        done = 0.0

        def advance(rows: int, share: float) -> None:
            nonlocal done
            show(round(done := done + share * rows))

        with progress(self.meter.rows, title=title) as show:
            for meter, buckets in self.meter.parts():
                weather = self.temperature and _within(self.temperature, buckets)
                if weather and weather.frame.is_empty():
                    weather = self.temperature
                events, rows, before = _within(self.events, buckets), meter.frame.height, done
                yield Part(meter, events, weather, self.tz, partial(advance, rows))
                show(round(done := before + rows))

    def dates(self, method: MethodLike, since: Day, through: Day) -> Dates:
        """The dates asked for, once the events and the method are checked against them."""
        options = {"temperature": self.temperature, "since": since, "through": through}
        request = prepare(self.events, method, tz=self.tz, **options)  # type: ignore[arg-type]
        request.job()
        return request.since or date.min, request.through or date.max

    def hours(self, method: MethodLike, *, since: Day, through: Day) -> pl.DataFrame:
        """Every resource's event hours."""
        dates = self.dates(method, since, through)
        found = (part.run(method, dates=dates).hours for part in self.parts("Settling"))
        return by_hour(in_order(found), method)

    def span(self, clock: str) -> Dates | None:
        """The meter's first and last date. None if a stamp is one that the engine will refuse."""
        ends = self.meter.extent()
        if ends.has_nulls() or not ends.dt.year().is_between(1970, 2099).fill_null(False).all():
            return None
        first, last = ends.dt.convert_time_zone(clock).dt.date()
        return first, last


def _within(table: Table, buckets: range | None) -> Table:
    if buckets is None or "resource" not in table.frame.columns:
        return table
    own = BUCKET.is_between(buckets.start, buckets.stop, closed="left")
    return Table(cited(table).filter(own), table.name)


def in_order(tables: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """The parts' results as one table, by resource."""
    return pl.concat(tables, how="vertical_relaxed").sort("resource", maintain_order=True)


def by_hour(rows: pl.DataFrame, method: MethodLike) -> pl.DataFrame:
    """The engine's rows by clock hour, so that methods of any interval compare."""
    report_partial(rows)
    return rows if all(one.minutes == 60 for one in in_use([method])) else summed(rows)


def read(
    meter: TableLike,
    events: "TableLike | None",
    methods: Iterable[MethodLike],
    *,
    tz: str | None,
    temperature: "TableLike | None",
    columns: Columns,
    schema: Schema = EVENTS,
    allow_empty: bool = False,
) -> Study:
    """Read every input once, so that all methods read naive stamps alike."""
    check_tz(tz)
    tz = tz or home_zone(in_use(methods))
    events = NO_EVENTS if events is None and allow_empty else local(events)
    called = load_events(events, tz=tz, schema=schema, columns=columns)
    weather = (
        None
        if temperature is None
        else load_temperature(local(temperature), tz=tz, columns=columns)
    )
    return Study(Spool.of(mapped_meter(meter, columns, tz=tz), tz), called, weather, tz)


def in_use(methods: Iterable[MethodLike]) -> list[AnyMethod]:
    """Every `Method` among some, which may be given by resource."""
    return [one for method in methods for one in assign(method)[0]]


def labelled(methods: Methods) -> dict[str, MethodLike]:
    """Each method under its label: its key, or its name, numbered if that repeats."""
    found: dict[str, MethodLike] = {}
    if isinstance(methods, Mapping):
        found = {str(label): method for label, method in methods.items()}
    else:
        several = isinstance(methods, Iterable) and not isinstance(methods, str)
        listed: Any = methods if several else [methods]
        for method in listed:
            name = "by resource" if isinstance(method, Mapping) else assign(method)[0][0].name
            label, count = name, 1
            while label in found:
                count += 1
                label = f"{name} #{count}"
            found[label] = method
    if not found:
        raise InputError(
            "There are no methods. Give a list, such as ['nyiso-ecbl', 'miso-sma'].",
            code="bad_option",
        )
    return found


def holidays(methods: Iterable[AnyMethod], first: date, last: date) -> list[date]:
    """The holidays of any of the methods, in the years from one date to another."""
    calendars = {method.holidays for method in methods}
    return sorted({day for one in calendars for day in _core.holidays(one, first.year, last.year)})


def event_days(events: Table, clock: str) -> pl.DataFrame:
    """Each `day` that a row of any kind touches, by `resource` (as text) if the events have one."""
    first = pl.col("start").dt.convert_time_zone(clock).dt.date()
    last = (pl.col("end") - pl.duration(milliseconds=1)).dt.convert_time_zone(clock).dt.date()
    who = [pl.col("resource").cast(pl.String)] if "resource" in events.frame.columns else []
    days = events.frame.select(*who, day=pl.date_ranges(first, pl.max_horizontal(first, last)))
    return days.explode("day")


def hourly_temperature(table: Table, clock: str) -> pl.DataFrame:
    """`temp_f` by `place`, the wall-clock hours since 1970, and by any `resource`, as text."""
    who = [pl.col("resource").cast(pl.String)] if "resource" in table.frame.columns else []
    wall = pl.col("start").dt.convert_time_zone(clock).dt.replace_time_zone(None)
    frame = table.frame.select(*who, place=wall.dt.epoch("s") // 3600, temp_f=FAHRENHEIT)
    # Unlike a mean, a median is the same to the last digit in any order of rows.
    hours = frame.filter(pl.col("temp_f").is_finite()).group_by(frame.columns[:-1])
    return hours.agg(pl.col("temp_f").median())


def null_rows(rows: pl.DataFrame, total: int, by: str) -> list[str]:
    """A sentence on the rows that have no figure, if there are any."""
    if rows.is_empty():
        return []
    first = rows.row(0, named=True)
    return [
        f"{rows.height:,} of {total:,} rows are null "
        f"({status_counts(rows)}). The first is "
        f"resource {first['resource']!r}, {by} {first[by]!r}: {first['status']}."
    ]


def report_gaps(missing: Sequence[str], on_missing: str, notes: Sequence[str] = ()) -> None:
    """Give a call's one warning, or raise for what is missing."""
    if missing and on_missing == "raise":
        raise InputError(
            f"{' '.join(missing)} To go on without them, use {option('on_missing', 'null')}.",
            code="missing_data",
        )
    if missing or notes:
        report("missing_data", " ".join([*missing, *notes]))
