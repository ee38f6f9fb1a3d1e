"""Step 3, layout: long, wide and daily tables to a row for each reading."""

from dataclasses import dataclass

import polars as pl

from drsettle._support.errors import InputError, suggest
from drsettle._support.table import FILE, Table
from drsettle.io._names import listed, unit_of
from drsettle.io._options import Options
from drsettle.io._raw import Raw, citing, first, shown
from drsettle.io._work import EXPORT, OFFSET, SLOT, UNIT, VALUE, WALL
from drsettle.io.layout.day_rows import Slots, find_slots
from drsettle.io.layout.meter_columns import Labels, Value, channel_in, find_labels, find_values
from drsettle.io.layout.time_columns import Moment, find_time_columns, with_whole_dates
from drsettle.io.sources.files import stem
from drsettle.io.time.columns import read_moment
from drsettle.io.time.starts import Times, read_times
from drsettle.io.values.numbers import numbers
from drsettle.io.values.text import check_filled, flags, ids, texts

#: In `resource=`, this stands for each file's own name.
FILE_NAME = "{file}"


@dataclass(frozen=True)
class Long:
    """A row for each reading, with its time as written."""

    table: Table
    times: Times
    slots: Slots | None
    values: list[Value]
    #: Whether each resource is just the name of its file.
    named_by_file: bool
    #: Whether it is a frame under the package's own column names, which mean what they say.
    own: bool


def lengthen(raw: Raw, options: Options) -> Long:
    """Find the layout and the columns, and parse their cells."""
    raw = with_whole_dates(raw)
    slots = find_slots(raw, options)
    columns = find_time_columns(raw, options, slots.numbers if slots else ())
    labels = find_labels(raw, {*columns.seen, *(slots.numbers if slots else ())}, options)
    if slots:
        values = [Value(header, unit_of(header)) for header in slots.numbers]
        times = _days(raw, columns.start or columns.end, slots, options)
        layout = f"a row for each day, with {len(values)} columns"
    else:
        taken = {*columns.seen, *filter(None, labels)}
        values = find_values(raw, taken, labels.resource is not None, options)
        times = read_times(raw, columns, options, dense=True)
        layout = "a column for each resource" if values[0].resource else "a row for each reading"
    options.note(raw.name, "layout", layout, "its header" if raw.headed else "its cells")
    _note_columns(
        raw,
        [*(columns.start or ()), *(columns.end or ()), columns.duration, columns.zone],
        labels,
        values,
        options,
    )

    frame = times.frame.with_columns(*citing(raw), *_label_columns(raw, labels))
    table = _stacked(raw, frame, values, slots, options)
    named_by_file = "resource" not in table.frame.columns and raw.from_file
    table = _owned(table, raw, options)
    table = _one_channel(table, labels, options)
    own = not raw.from_file and values[0].header == "kwh" and columns.start == Moment("start")
    return Long(table, times, slots, values, named_by_file and options.resource is None, own)


def _days(raw: Raw, moment: Moment | None, slots: Slots, options: Options) -> Times:
    assert moment is not None
    days = read_moment(raw, Moment(moment.date), None, options, dense=True).stamps
    check_filled(raw, days.wall, moment.date)
    frame = days.wall.to_frame(WALL)
    if days.offset is not None:
        frame = frame.with_columns(days.offset.alias(OFFSET))
    return Times(frame, "start", "", slot=slots.size)


def _note_columns(
    raw: Raw, timed: list[str | None], labels: Labels, values: list[Value], options: Options
) -> None:
    roles = {"time": list(dict.fromkeys(filter(None, timed))), "value": [v.header for v in values]}
    roles |= {role: [header] for role, header in labels._asdict().items() if header}
    used = {header for headers in roles.values() for header in headers}
    for role, headers in roles.items():
        given = used & {name for names in options.columns.values() for name in names} & {*headers}
        reason = "the columns option" if given else "its name and its cells"
        options.note(raw.name, f"{role} column", listed(headers, 4), reason)
    if unused := [header for header in raw.headers if header not in used]:
        options.note(raw.name, "other columns", listed(unused), "they are not read")


def _label_columns(raw: Raw, labels: Labels) -> list[pl.Series]:
    found = []
    if labels.resource:
        found.append(ids(raw, labels.resource).alias("resource"))
        check_filled(raw, found[0], labels.resource)
    if labels.estimated:
        found.append(flags(raw, labels.estimated).fill_null(False).alias("estimated"))
    if labels.unit:
        found.append(texts(raw, labels.unit).alias(UNIT))
    if labels.channel:
        found.append(texts(raw, labels.channel).alias(EXPORT))
        check_filled(raw, found[-1], labels.channel)
    return found


def _stacked(
    raw: Raw, frame: pl.DataFrame, values: list[Value], slots: Slots | None, options: Options
) -> Table:
    """One copy of the rows for each column of readings."""
    columns = [raw.frame[value.header] for value in values]
    cells, height = columns[0], frame.height
    which = pl.int_range(height * len(values), dtype=pl.UInt32, eager=True) // height
    if len(values) > 1:
        frame = frame[pl.int_range(which.len(), dtype=pl.UInt32, eager=True) % height]
        if not all(column.dtype.is_numeric() for column in columns):
            columns = [texts(raw, c.name) if c.dtype != pl.String else c for c in columns]
        cells = pl.concat([c.cast(pl.Float64) if c.dtype.is_numeric() else c for c in columns])
    table = Table(frame, raw.name)
    added = [
        numbers(table, cells, raw, options, lambda row: values[row // height].header).alias(VALUE)
    ]

    def each(name: str, cells: list[str | int | None]) -> None:
        if any(cell is not None for cell in cells):
            added.append(pl.Series(name, cells).gather(which))

    each("resource", [value.resource for value in values])
    each(SLOT, [slots and slots.numbers[value.header] for value in values])
    if EXPORT not in frame.columns and any(value.channel for value in values):
        each(EXPORT, [value.channel or "import" for value in values])
    if UNIT not in frame.columns and len({value.unit for value in values}) > 1:
        each(UNIT, [value.unit for value in values])
    return Table(frame.with_columns(added), raw.name)


def _owned(table: Table, raw: Raw, options: Options) -> Table:
    """Name the resource of rows that have none, or keep only the one that was asked for."""
    frame, wanted = table.frame, options.resource
    if "resource" in frame.columns:
        if wanted is None or FILE_NAME in wanted:
            return table
        return Table(frame.filter(pl.col("resource").cast(pl.String) == wanted), table.name)
    if wanted is None and not raw.from_file:
        return table
    pattern = wanted or FILE_NAME
    files = frame[FILE].dtype.categories if FILE in frame.columns else [raw.name]  # type: ignore[attr-defined]
    names = pl.Series("resource", [pattern.replace(FILE_NAME, stem(file)) for file in files])
    reason = "the resource option" if wanted else "there is no id column, so it is the file's name"
    options.note(raw.name, "resource", listed(names.unique(maintain_order=True), 4), reason)
    owner = names.gather(frame[FILE].to_physical()) if FILE in frame.columns else pl.lit(names[0])
    return Table(frame.with_columns(owner.alias("resource")), table.name)


def _one_channel(table: Table, labels: Labels, options: Options) -> Table:
    """Turn `EXPORT` from a name into a flag, or keep only the channel that was asked for."""
    frame, wanted = table.frame, options.channel
    if frame.is_empty():
        return table
    if EXPORT not in frame.columns:
        if wanted not in (None, "import"):
            raise InputError(
                f"{table.name} has no channel {wanted!r}.{suggest(wanted, ('import', 'export'))} "
                "If a column holds it, pass columns={'export': 'its header'}."
            )
        return table
    names = {name: channel_in(name) for name in frame[EXPORT].unique(maintain_order=True)}
    if wanted is not None:
        chosen = [name for name, known in names.items() if wanted.lower() in (name.lower(), known)]
        if not chosen and wanted.lower() not in ("import", "export"):
            hint = suggest(wanted, [*names, "import", "export"])
            raise InputError(
                f"{table.name} has no channel {wanted!r}.{hint} It has {listed(names)}."
            )
        options.note(table.name, "channel", wanted, "the channel option")
        return Table(frame.filter(pl.col(EXPORT).is_in(chosen)).drop(EXPORT), table.name)
    if len(names) == 1 and "export" not in names.values():
        return Table(frame.drop(EXPORT), table.name)
    if unknown := [name for name, known in names.items() if known is None]:
        raise table.error(
            first(frame[EXPORT] == unknown[0]) or 0,
            f"the channel {shown(unknown[0])} in {labels.channel!r} is neither import nor export. "
            f"Pick one of {listed(names)} with channel=.",
        )
    if "net" in names.values():
        is_net = pl.col(EXPORT).replace_strict(names) == "net"
        netted = is_net.any().over("resource") if "resource" in frame.columns else is_net.any()
        options.note(table.name, "channel", "net", "it already holds import less export")
        frame = frame.filter(is_net == netted)
    exports = [name for name, known in names.items() if known == "export"]
    return Table(frame.with_columns(pl.col(EXPORT).is_in(exports)), table.name)
