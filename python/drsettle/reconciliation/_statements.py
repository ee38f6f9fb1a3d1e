"""Two sides lined up row by row."""

import math
from dataclasses import dataclass, replace

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError, suggest
from drsettle._support.findings import keeping, report
from drsettle._support.options import option
from drsettle._support.table import Table
from drsettle.engine.method import methods
from drsettle.engine.sums import grid_minutes, summed
from drsettle.engine.value import NEW_YORK
from drsettle.io import key, zone_of
from drsettle.reconciliation._kinds import EVENTS, HOURS, Kind, unit_of
from drsettle.reconciliation._sides import Side, figures_in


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
    #: The figures that only the reported side has, and those that only the recomputed one has.
    left_out: dict[str, list[str]]
    #: The length of the intervals to which one side was summed, if one was.
    minutes: int | None = None
    notes: tuple[str, ...] = ()

    def rows_name(self) -> str:
        """What the rows are called."""
        shorter = self.kind is HOURS and self.recomputed.frame["start"].dt.minute().n_unique() > 1
        return "event intervals" if shorter else self.kind.name


def line_up(reported: Side, recomputed: Side, kind: Kind, tz: str | None) -> Statements:
    """Read both sides' tables of a kind."""
    offered = figures_in(recomputed, kind)
    if reported.settled and not recomputed.settled:
        # The settlement says which of its figures a heading such as "Amount" stands for.
        found = recomputed.headings(kind, own := figures_in(reported, kind))[0]
        offered = tuple(name for name in own if name in found)
    our_others = recomputed.headings(kind, offered)[1]
    # `dollars` and `cost` answer to the same headings, so each is sought only if we have it.
    sought = [name for name in kind.values if name in offered or name not in ("dollars", "cost")]
    their_others = reported.headings(kind, sought)[1]
    keyed = {*map(key, their_others)}
    shared = [heading for heading in our_others if key(heading) in keyed]

    ours = recomputed.read(kind, [*shared, *offered], tz if kind is HOURS else tz or NEW_YORK)
    clock = _clock(kind, ours.frame)
    # Stamps with no zone are assumed to be on our clock only if that is New York's.
    tz = tz or (clock if clock == NEW_YORK else None)
    if reported.settled:
        sought = list(figures_in(reported, kind))
    with keeping() as noticed:
        theirs = reported.read(kind, [*shared, *sought], tz)
    values = [name for name in (*shared, *offered) if name in theirs.frame.columns]
    if not values:
        raise InputError(
            f"{theirs.name} has no figures to compare with {kind.name}. "
            f"Give it one or more of the columns {', '.join(map(repr, offered))}.",
            code="missing_column",
        )
    compared = {*map(key, values)}
    left_out = {
        side: [name for name in names if key(name) not in compared]
        for side, names in (
            ("reported", [*(n for n in sought if n in theirs.frame.columns), *their_others]),
            ("recomputed", [*offered, *our_others]),
        )
    }
    if not reported.settled:
        named = {one.column for one in noticed}
        _report_left_out(theirs, kind, [n for n in left_out["reported"] if n not in named], offered)

    types = {**theirs.frame.schema, **ours.frame.schema}
    theirs, ours = (comparable(table, kind, clock) for table in (theirs, ours))
    keys = [*(n for n in kind.ids if n in theirs.frame.columns and n in ours.frame), kind.time]
    for table, other in ((ours, theirs), (theirs, ours)):
        _check_unique(table, other, kind, keys)
    id_types = {name: types[name] for name in kind.ids if name in types and name != "zone"}
    statements = Statements(kind, theirs, ours, keys, values, id_types, left_out)
    return _on_one_grid(statements) if kind is HOURS else statements


def _report_left_out(theirs: Table, kind: Kind, names: list[str], offered: tuple[str, ...]) -> None:
    """Warn of reported columns of money or of unknown numbers that are not compared."""
    for name in names:
        if name not in kind.values or unit_of(name) == "$":
            mapping = option("columns", {f"reported.{offered[-1]}": name})
            message = (
                f"{theirs.name}: the column {name!r} is not compared, as the recomputed side has "
                f"only {', '.join(map(repr, offered))}. To compare dollars, reconcile with a "
                f"settlement that has them. If it is one of those, map it, as in {mapping}. "
                f"If it has no bearing, pass {option('columns', {f'reported.{name}': None})}."
            )
            report("unread_column", message, table=theirs.name, column=name)


def in_intervals(rows: pl.DataFrame, minutes: int) -> pl.DataFrame:
    """Event hours' figures over longer intervals."""
    figures = [name for name, dtype in rows.schema.items() if dtype.is_float()]
    amounts = [name for name in figures if unit_of(name) or name.lower().endswith("kwh")]
    return summed(rows, minutes, amounts, [name for name in figures if name not in amounts])


def _on_one_grid(statements: Statements) -> Statements:
    """An hour's energy must not be set against that of its first quarter."""
    sides = {"reported": statements.reported, "recomputed": statements.recomputed}
    minutes = math.lcm(*(grid_minutes(table.frame["start"]) for table in sides.values()))
    notes = []
    for name, table in sides.items():
        longer = in_intervals(table.data(), minutes)
        if longer.height < table.frame.height:
            sides[name] = Table(longer, table.name)
            span = "clock hours" if minutes == 60 else f"{minutes} minutes"
            notes.append(f"The {name} intervals were summed to {span}, to match the other side.")
    if not notes:
        return statements
    theirs, ours = sides.values()
    return replace(statements, reported=theirs, recomputed=ours, minutes=minutes, notes=(*notes,))


def _clock(kind: Kind, frame: pl.DataFrame) -> str | None:
    """A file keeps only offsets, but its `method` column may name the clock."""
    if kind not in (HOURS, EVENTS):
        return NEW_YORK
    named = frame["method"].unique().to_list() if "method" in frame.columns else []
    clocks = {methods[name].clock if name in methods else None for name in named}
    return (clocks.pop() if len(clocks) == 1 else None) or zone_of(frame.schema["start"])


def comparable(table: Table, kind: Kind, clock: str | None) -> Table:
    """A side with ids as text, times on one clock, and null for a blank figure."""
    frame, time = table.frame, pl.col(kind.time)
    if kind.time == "start":
        time = time.dt.convert_time_zone(clock or "UTC").dt.cast_time_unit("us")
    elif kind.time == "month":
        time = time.dt.month_start()
    ids = [name for name in kind.ids if name in frame.columns]
    values = [name for name, dtype in frame.schema.items() if dtype.is_float() and name not in ids]
    frame = frame.with_columns(time, pl.col(ids).cast(pl.String), pl.col(values).fill_nan(None))
    for name in values:
        if (infinite := frame[name].is_infinite()).any():
            message = f"{name!r} is infinite. Correct it, or blank it."
            raise table.error(infinite.arg_true()[0], message)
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
    same = pl.all_horizontal(pl.col(name) == pl.col(name).get(row) for name in keys)
    earlier = table.frame.select(same.arg_true().first()).item()
    first = table.frame.row(earlier, named=True)
    for name in kind.ids:
        if first.get(name) != again.get(name):
            raise InputError(
                f"{other.name} has no column {name!r}, which tells rows of {table.name} apart, "
                f"such as {first[name]!r} and {again[name]!r}. Add it, or keep one {name}'s rows.",
                code="missing_column",
            )
    shown = ", ".join(f"{name} {again[name]!s}" for name in keys)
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
