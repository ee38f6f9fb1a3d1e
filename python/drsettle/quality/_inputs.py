"""Load the meter and the tables beside it, with or without a time zone."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import polars as pl

from drsettle import io
from drsettle._support.errors import InputError
from drsettle._support.findings import collecting, report_all
from drsettle._support.options import option, spelling
from drsettle._support.table import Table, TableLike, ids_as, local
from drsettle.engine.meter import UNNAMED, no_rows
from drsettle.quality._sources import open_rows, rereadable
from drsettle.quality._store import Store, instants

T = TypeVar("T")

_TOTALS = io.Schema(
    "totals",
    (
        io.Column("resource", "id", required=False),
        io.Column("start", "stamp"),
        io.Column("end", "stamp"),
        io.Column("kwh", "number", aliases=("total", "total_kwh", "billed_kwh")),
    ),
)
#: Events only mark hours in which a load may be unusual, so it does no harm that they call all.
_EVENTS = replace(io.EVENTS, carried=(*io.EVENTS.carried, "program", "area"))


@dataclass(frozen=True)
class Inputs:
    """The tables, with their stamps as instants."""

    store: Store
    events: Table | None
    totals: Table | None
    #: The resources of all the tables, in order, and in the type that the meter's ids came in.
    ids: pl.Series
    #: The zone in which days and hours begin.
    clock: str
    #: No table states a zone and none was given, so the stamps were taken as they read, as UTC.
    naive: bool

    @property
    def names(self) -> list[str]:
        """The ids as text."""
        return self.ids.cast(pl.String).to_list()

    @property
    def scope(self) -> tuple[list[str], Table | None, str]:
        """What the kernel works on."""
        return self.names, self.events, self.clock

    def shown(self, result: pl.DataFrame) -> pl.DataFrame:
        """A kernel's table with the meter's own ids, and its stamps on the clock."""
        stamps = pl.col(name for name in ("start", "end") if name in result.columns)
        result = result.with_columns(instants(stamps, None if self.naive else self.clock))
        if "resource" not in result.columns:
            return result
        return result.with_columns(self.ids.gather(result["resource"]).alias("resource"))


def load_inputs(
    meter: TableLike,
    events: "TableLike | None",
    totals: "TableLike | None",
    *,
    tz: str | None,
    clock: str | None,
    columns: io.Columns,
) -> Inputs:
    """Read the meter, and `events` and `totals` if they are given."""
    io.check_tz(tz)
    _check_clock(clock)
    zones = _Zones(tz, needed=clock is not None)
    tables: dict[str, Table] = {}
    for name, given, load in (("events", events, _events), ("totals", totals, _totals)):
        if given is not None:
            source = rereadable(local(given), name)
            tables[name] = zones.load(load, source, columns)
    filled = [table for table in tables.values() if table.frame.height]
    named = [t.frame["resource"].unique() for t in filled if "resource" in t.frame.columns]
    others = sorted({name for ids in named for name in ids.cast(pl.String)})
    meter = io.mapped_meter(meter if tz else rereadable(meter, "meter"), columns, tz=tz)
    store = zones.load(_stored, meter, others)
    if not store.rows:
        raise no_rows(store.meter.name)
    if 0 < len(zones.lacking) < 1 + len(filled):
        raise zones.lacking[0]
    names = pl.Series(sorted({*store.kernel.names(), *others}), dtype=pl.String)
    ids = ids_as(names, store.meter.ids or (named[0].dtype if named else pl.String()))
    inputs = Inputs(
        store,
        tables.get("events"),
        tables.get("totals"),
        ids.sort() if ids.dtype.is_integer() else ids,
        clock or (next(iter(store.zones)) if len(store.zones) == 1 else "UTC"),
        naive=bool(zones.lacking),
    )
    if inputs.naive:
        _refuse_clock_changes(inputs)
    return inputs


class _Zones:
    """Loads tables. Stamps with no zone are read as UTC, unless one is `needed`."""

    def __init__(self, tz: str | None, *, needed: bool) -> None:
        self.tz, self.needed = tz, needed
        #: The error of each table that states no zone.
        self.lacking: list[InputError] = []

    def load(self, load: Callable[..., T], *arguments: Any) -> T:
        found = []
        try:
            with collecting() as found:
                return load(*arguments, tz=self.tz)
        except InputError as error:
            if self.tz is not None or self.needed or error.code != "no_time_zone":
                raise
            self.lacking.append(error)
            found = []  # The second try finds them again.
        finally:
            report_all(found)
        return load(*arguments, tz="UTC")


def _events(source: Any, columns: io.Columns, *, tz: str | None) -> Table:
    return io.load_events(source, tz=tz, schema=_EVENTS, columns=columns)


def _totals(source: Any, columns: io.Columns, *, tz: str | None) -> Table:
    table = io.load(source, _TOTALS, tz=tz, columns=columns)
    table.refuse(
        pl.col("end").dt.epoch("s") <= pl.col("start").dt.epoch("s"),
        "'end' ({end}) is not after 'start' ({start}). The end is the first moment left out.",
    )
    table.refuse(pl.col("kwh").is_infinite(), "'kwh' is {kwh}. Correct it.")
    return table


def _stored(source: Any, others: list[str], *, tz: str | None) -> Store:
    """The meter's rows. `others` are the resources that the other tables name."""
    meter = open_rows(source, tz)
    if meter.ids is None and len(others) > 1:
        raise InputError(
            f"{meter.name} has no 'resource' column, but the other tables name {len(others):,} "
            f"resources, such as {others[0]!r} and {others[1]!r}. Add the column to the readings.",
            code="missing_column",
        )
    return Store.of(meter, others[0] if others else UNNAMED)


def _check_clock(clock: str | None) -> None:
    # The check words its error for `tz`, so that option is spelt as `clock` for its length.
    as_clock = option("clock", clock)
    with spelling(lambda name, value: as_clock):
        io.check_tz(clock)


def _refuse_clock_changes(inputs: Inputs) -> None:
    """Without a zone, a skipped hour cannot be told from a gap, nor a repeated one from a fault."""
    if sunday := inputs.store.kernel.possible_clock_change(inputs.scope):
        raise InputError(
            f"{inputs.store.meter.name}: the stamps state no time zone, and readings are missing "
            f"or repeated early on Sunday {sunday}, when the clocks may have changed. Say which "
            f"clock they follow, as in {option('tz', 'America/New_York')}.",
            code="no_time_zone",
        )
