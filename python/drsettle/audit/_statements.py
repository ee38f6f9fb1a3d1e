"""The tables that can be reconciled, and how two of them are lined up row by row."""

import math
from dataclasses import dataclass, replace

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError, suggest
from drsettle._support.table import Table, TableLike
from drsettle.engine.method import methods
from drsettle.engine.sums import grid_minutes, summed
from drsettle.engine.value import NEW_YORK
from drsettle.io import Column, Columns, Schema, frame_table, is_path, load, zone_of

#: Ratios, which have no total and no unit in common with the amounts beside them.
FACTORS = ("factor", "performance_factor")
_MONTHS = {"%Y-%m": r"^\d{4}-\d\d?$", "%m/%Y": r"^\d\d?/\d{4}$", "%B %Y": r"^\w+ \d{4}$"}
_TIMES = {
    "start": Column("start", "stamp"),
    "period": Column("period", "date"),
    "month": Column("month", "date"),
}


@dataclass(frozen=True)
class Kind:
    """One sort of statement."""

    name: str
    ids: tuple[str, ...]
    time: str
    #: In the order in which they are worked out, so that the last is what is settled.
    values: tuple[str, ...]

    def schema(self, name: str) -> Schema:
        """Its columns, of which only the time is required."""
        ids = [Column(column, "id", required=False) for column in self.ids]
        values = [Column(column, "number", required=False, blank=True) for column in self.values]
        method = Column("method", "text", required=False, blank=True)
        columns = (*ids, _TIMES[self.time], *values, method)
        return Schema(name, columns, keys=(*self.ids, self.time), partial=True)


# LIPA's hours have a row for each program that called the account.
HOURS = Kind(
    "event hours",
    ("resource", "program"),
    "start",
    ("baseline_kwh", "factor", "adjusted_kwh", "metered_kwh", "reduction_kwh"),
)
_KINDS = (
    HOURS,
    Kind("charges", ("customer", "zone"), "start", ("charge",)),
    Kind("bills", ("customer",), "period", ("charge",)),
    Kind(
        "monthly payments",
        ("participant", "program", "area"),
        "month",
        ("contract_kw", "performance_factor", "reservation", "true_up", "performance", "total"),
    ),
)


@dataclass(frozen=True)
class Statements:
    """Both sides, with ids as text and times on one clock."""

    kind: Kind
    reported: Table
    recomputed: Table
    #: The keys and the value columns that both sides have.
    keys: list[str]
    values: list[str]
    #: The type in which each id column came.
    id_types: dict[str, pl.DataType]
    #: The length of the intervals to which one side was summed, if one was, and a word on that.
    minutes: int | None = None
    notes: tuple[str, ...] = ()

    def rows_name(self) -> str:
        """What the rows are called."""
        shorter = self.kind is HOURS and self.recomputed.frame["start"].dt.minute().n_unique() > 1
        return "event intervals" if shorter else self.kind.name


def line_up(
    reported: TableLike, recomputed: TableLike, tz: str | None, columns: Columns
) -> Statements:
    """Read both sides, taking the kind of statement from the recomputed one's columns."""
    source = _held(recomputed, "recomputed")
    kind = _recognise(source, columns)
    ours = _read(
        source, kind.schema("recomputed"), tz if kind is HOURS else tz or NEW_YORK, columns
    )
    clock = _clock(kind, ours.frame)
    # As everywhere, only New York's clock is taken for that of naive stamps without being told.
    tz = tz or (clock if clock == NEW_YORK else None)
    theirs = _read(_held(reported, "reported"), kind.schema("reported"), tz, columns)
    offered = [name for name in kind.values if name in ours.frame.columns]
    values = [name for name in offered if name in theirs.frame.columns]
    if not values:
        raise InputError(
            f"{theirs.name} has no figures to compare with {kind.name}. "
            f"Give it one or more of the columns {', '.join(map(repr, offered))}.",
            code="missing_column",
        )
    types = {**theirs.frame.schema, **ours.frame.schema}
    theirs, ours = (_comparable(table, kind, clock) for table in (theirs, ours))
    keys = [*(n for n in kind.ids if n in theirs.frame.columns and n in ours.frame), kind.time]
    for table, other in ((ours, theirs), (theirs, ours)):
        _check_unique(table, other, kind, keys)
    id_types = {name: types[name] for name in kind.ids if name in types and name != "zone"}
    statements = Statements(kind, theirs, ours, keys, values, id_types)
    return _on_one_grid(statements) if kind is HOURS else statements


def _on_one_grid(statements: Statements) -> Statements:
    """An hour's energy must not be set against that of its first quarter."""
    sides = {"reported": statements.reported, "recomputed": statements.recomputed}
    minutes = math.lcm(*(grid_minutes(table.frame["start"]) for table in sides.values()))
    notes = []
    for name, table in sides.items():
        longer = summed(table.data(), minutes)
        if longer.height < table.frame.height:
            sides[name] = Table(longer, table.name)
            span = "clock hours" if minutes == 60 else f"{minutes} minutes"
            notes.append(f"The {name} intervals were summed to {span}, to match the other side.")
    if not notes:
        return statements
    theirs, ours = sides.values()
    return replace(statements, reported=theirs, recomputed=ours, minutes=minutes, notes=(*notes,))


def _held(source: TableLike, name: str) -> TableLike:
    """A source that can be read twice."""
    return source if is_path(source) else frame_table(source, name).frame


def _read(source: TableLike, schema: Schema, tz: str | None, named: Columns) -> Table:
    """Load a side, whose months may be written without a day."""
    for dated in (column for column in schema.columns if column.kind == "date"):
        columns = tuple(replace(c, kind="text") if c is dated else c for c in schema.columns)
        table = load(source, replace(schema, columns=columns), columns=named)
        for form, pattern in _MONTHS.items():
            text = table.frame[dated.name]
            months = ("1 " + text).str.to_date(f"%d {form}", strict=False)
            if text.str.contains(pattern).all() and not months.has_nulls():
                return replace(table, frame=table.frame.with_columns(months.alias(dated.name)))
    return load(source, schema, tz=tz, columns=named)


def _recognise(source: TableLike, columns: Columns) -> Kind:
    names = dict.fromkeys(n for kind in _KINDS for n in (*kind.ids, kind.time, *kind.values))
    anything = tuple(Column(name, "text", required=False, blank=True) for name in names)
    top = source.head(1) if isinstance(source, pl.DataFrame) else source
    table = load(top, Schema("recomputed", anything, partial=True), columns=columns)
    found = set(table.frame.columns)
    for kind in _KINDS:
        if kind.time in found and found.intersection(kind.values):
            return kind
    wanted = "; ".join(f"{k.name} ({k.time!r} and {k.values[-1]!r})" for k in _KINDS)
    raise InputError(
        f"{table.name} is none of the tables that can be reconciled: {wanted}.",
        code="missing_column",
    )


def _clock(kind: Kind, frame: pl.DataFrame) -> str | None:
    """A file keeps only offsets, but its `method` column may name the clock."""
    if kind is not HOURS:
        return NEW_YORK
    named = frame["method"].unique().to_list() if "method" in frame.columns else []
    clocks = {methods[name].clock if name in methods else None for name in named}
    return (clocks.pop() if len(clocks) == 1 else None) or zone_of(frame.schema["start"])


def _comparable(table: Table, kind: Kind, clock: str | None) -> Table:
    frame, time = table.frame, pl.col(kind.time)
    if kind.time == "start":
        time = time.dt.convert_time_zone(clock or "UTC").dt.cast_time_unit("us")
    elif kind.time == "month":
        time = time.dt.month_start()
    ids = [name for name in kind.ids if name in frame.columns]
    values = [name for name in kind.values if name in frame.columns]
    frame = frame.with_columns(time, pl.col(ids).cast(pl.String), pl.col(values).fill_nan(None))
    for name in values:
        table.refuse(pl.col(name).is_infinite(), f"{name!r} is infinite. Correct it, or blank it.")
    if "program" in ids:
        frame = frame.with_columns(pl.col("program").str.to_lowercase())
    if "zone" in ids:
        frame = frame.with_columns(_letters(table, frame["zone"]))
    return replace(table, frame=frame.drop("method", strict=False))


def _letters(table: Table, zones: pl.Series) -> pl.Series:
    letters = {zone: _core.nyiso_zone_letter(zone) for zone in zones.unique(maintain_order=True)}
    for zone, letter in letters.items():
        if letter is None:
            raise table.error((zones == zone).arg_true()[0], _core.nyiso_unknown_zone(zone))
    return zones.replace_strict(letters)


def _check_unique(table: Table, other: Table, kind: Kind, keys: list[str]) -> None:
    """Each row must have at most one partner."""
    row = table.frame.select((~pl.struct(keys).is_first_distinct()).arg_true().first()).item()
    if row is None:
        return
    again = table.frame.row(row, named=True)
    same = pl.all_horizontal(pl.col(key) == pl.col(key).get(row) for key in keys)
    earlier = table.frame.select(same.arg_true().first()).item()
    first = table.frame.row(earlier, named=True)
    for name in kind.ids:
        if first.get(name) != again.get(name):
            raise InputError(
                f"{other.name} has no column {name!r}, which tells rows of {table.name} apart, "
                f"such as {first[name]!r} and {again[name]!r}. Add it, or keep one {name}'s rows.",
                code="missing_column",
            )
    shown = ", ".join(f"{key} {again[key]!s}" for key in keys)
    raise table.error(
        row, f"{shown} is also in {table.where(earlier)}. Remove one, or add them up."
    )


def strangers(statements: Statements) -> list[str]:
    """A sentence for each id column in which the reported side names someone unknown."""
    sentences = []
    for name in statements.keys[:-1]:
        known = statements.recomputed.frame[name].unique()
        named = statements.reported.frame[name].unique(maintain_order=True)
        unknown = named.filter(~named.is_in(known.implode()))
        if unknown.len():
            others = f" (and {unknown.len() - 1:,} more)" if unknown.len() > 1 else ""
            hint = suggest(unknown[0], known.sort())
            sentences.append(f"Nothing was recomputed for {name} {unknown[0]!r}{others}.{hint}")
    return sentences
