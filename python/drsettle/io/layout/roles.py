"""The layout of a table of meter data, and the role of each of its columns."""

from dataclasses import replace
from typing import NamedTuple

import polars as pl

from drsettle._support.findings import report
from drsettle.io.common.names import listed, unit_of
from drsettle.io.common.options import Options, either, given_as
from drsettle.io.common.raw import Raw
from drsettle.io.common.shapes import shape
from drsettle.io.layout.day_rows import Slots, find_slots
from drsettle.io.layout.meter_columns import Labels, Value, find_labels, find_values, implied_unit
from drsettle.io.time.headers import Moment, TimeColumns, find_time_columns


class Layout(NamedTuple):
    """Where a table keeps its times, its readings and what it says of them."""

    times: TimeColumns
    labels: Labels
    values: list[Value]
    #: The columns of a table with a row for each day.
    slots: Slots | None
    #: Whether it is a frame under the package's own column names, which mean what they say.
    own: bool
    unread: list[str]
    #: What gave the values their units.
    unit_from: str


def find_layout(raw: Raw, options: Options) -> Layout:
    """Decide the layout from the top of a table."""
    if options.missing and raw.written:
        cells = pl.col(raw.headers)
        blank = cells.str.strip_chars().str.to_lowercase().is_in(options.missing)
        raw = replace(raw, frame=raw.frame.with_columns(pl.when(~blank).then(cells)))
    slots = find_slots(raw, options)
    times = find_time_columns(raw, options, slots.numbers if slots else ())
    labels = find_labels(raw, {*times.seen, *(slots.numbers if slots else ())}, options)
    named = {name for name in (*labels[:-1], *labels.marks) if isinstance(name, str)}
    if slots:
        values = [Value(header, unit_of(header)) for header in slots.numbers]
        layout = f"a row for each day, with {len(values)} columns"
    else:
        taken = {*times.seen, *named} - {*labels.marks}
        values = find_values(raw, taken, labels.resource is not None, options)
        layout = "a column for each resource" if values[0].resource else "a row for each reading"
    options.note(raw.name, "layout", layout, "its header" if raw.headed else "its cells")
    roles = {"time": times.headers, "value": [value.header for value in values]}
    roles |= {role: [name] for role, name in labels._asdict().items() if isinstance(name, str)}
    given = {name for names in options.columns.values() for name in names}
    for role, headers in roles.items():
        reason = given_as("columns") if given & {*headers} else "its name and its cells"
        options.note(raw.name, f"{role} column", listed(headers, 4), reason)
    used = {header for headers in roles.values() for header in headers}
    if unread := [header for header in raw.headers if header not in used]:
        options.note(raw.name, "other columns", listed(unread), "they are not read")
    own = not raw.from_file and values[0].header == "kwh" and times.start == Moment("start")
    values, unit_from = _with_units(raw, values, labels, options)
    return Layout(times, labels, values, slots, own, unread, unit_from)


def _with_suffix(raw: Raw, value: Value) -> Value:
    """Take the unit from cells that all end in the same one, unless the header names another."""
    ends = {
        cell.lstrip("-+0123456789., ")
        for cell in raw.samples[value.header]
        if shape(cell) != "blank"
    }
    unit = unit_of(suffix := ends.pop()) if len(ends) == 1 else None
    fits = unit and unit.lower() == suffix.lower() and value.unit in (None, unit)
    return value._replace(unit=unit, suffix=suffix) if fits else value


def _with_units(
    raw: Raw, values: list[Value], labels: Labels, options: Options
) -> tuple[list[Value], str]:
    """Give a column that names no unit that of the title rows, or else the one that it implies."""
    values = [_with_suffix(raw, v) if raw.shapes[v.header] == "text" else v for v in values]
    bare = [value.header for value in values if value.unit is None]
    unit, reason = None, f"the header {values[0].header!r}"
    if bare and raw.stated.unit:
        unit, reason = raw.stated.unit, "the title rows"
    elif bare and all(map(implied_unit, bare)) and not labels.unit:
        unit = implied_unit(bare[0])
        if not options.unit:
            report(
                "assumed_unit",
                f"{raw.name}: power with no unit, in {listed(bare, 3)}, is taken as kW. To settle "
                f"it, pass {options.passing(either('unit', 'kW', 'W', 'MW'))}.",
                table=raw.name,
                column=bare[0],
            )
    return [value._replace(unit=value.unit or unit) for value in values], reason
