"""Any table to the columns of a schema."""

from dataclasses import replace
from datetime import date

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle._support.table import FILE, ROW, Table, TableLike
from drsettle.io.common.durations import DAY, HOUR
from drsettle.io.common.names import key
from drsettle.io.common.options import Options, check_tz
from drsettle.io.common.raw import Raw, check_filled, citing, first, shown
from drsettle.io.common.work import OFFSET, WALL, series_numbers, with_frame
from drsettle.io.layout.parts import stacked, tables
from drsettle.io.tables.columns import Columns
from drsettle.io.tables.match import known_keys, mapped, match, missing_columns, report_unread
from drsettle.io.tables.schema import Column, Schema
from drsettle.io.time.columns import read_moment
from drsettle.io.time.headers import Moment, TimeColumns, find_time_columns, with_whole_dates
from drsettle.io.time.intervals import spacing
from drsettle.io.time.localize import place_on_clock, zone_of
from drsettle.io.time.numbered import number_to_clock
from drsettle.io.time.parse import Stamps, check_years, parse_stamps
from drsettle.io.time.periods import read_periods, with_hour_ranges_split
from drsettle.io.time.repeated_hour import drop_unused_changes, place
from drsettle.io.time.starts import read_times, to_starts
from drsettle.io.values.numbers import numbers
from drsettle.io.values.text import choices, flags, ids, texts

_TYPES: dict[str, pl.DataType] = {
    **dict.fromkeys(("id", "text"), pl.String()),
    "number": pl.Float64(),
    "integer": pl.Int64(),
    "flag": pl.Boolean(),
    "date": pl.Date(),
    "stamp": pl.Datetime("us", "UTC"),
}


def load(
    source: "TableLike | Table",
    schema: Schema,
    *,
    tz: str | None = None,
    allow_empty: bool = False,
    columns: Columns | None = None,
    days: frozenset[date] | None = None,
) -> Table:
    """Any table input under the schema's names and types, with its stamps as instants.

    A `Table` has been loaded before, so its columns are not mapped or named again. If only some
    `days` will be used, a change of the clocks on another day is no reason to refuse the table.
    """
    check_tz(tz)
    options = Options(tz=tz, days=days)
    raws = tables(source, schema.name, expected_keys(schema, columns), options)
    if is_loaded(source):
        schema, columns = replace(schema, partial=True, ignored=()), None
    raws, options = mapped(raws, schema, options, columns)
    table = conform_all(raws, schema, options, allow_empty=allow_empty, columns=columns)
    return with_zones(table, schema)


def is_loaded(source: object) -> bool:
    """Whether a source is the result of an earlier `load`."""
    return isinstance(source, Table) and not isinstance(source, Raw)


def expected_keys(schema: Schema, columns: Columns | None) -> frozenset[str]:
    """The keys by which a file's header row is known."""
    given = columns.tables.get(schema.name, {}) if columns else {}
    return known_keys(schema) | {key(str(header)) for header in given.values() if header}


def load_at(text: str, *, tz: str) -> pl.Series:
    """Read `at=` as a table's stamps are read, to a series of one."""
    schema = Schema(option("at"), (Column("at", "stamp"),))
    return load(pl.DataFrame({"at": [text]}), schema, tz=tz).frame["at"]


def raw(
    source: "TableLike | Table",
    name: str,
    *,
    schema: Schema | None = None,
    columns: Columns | None = None,
) -> Table:
    """The cells of a source under its own headers, to be mended before `conform`.

    A schema helps to find a file's header row.
    """
    raws = tables(source, name, expected_keys(schema, columns) if schema else (), Options())
    table = stacked([*raws])
    return replace(raws[0], frame=table.frame, name=table.name)


def conform(
    table: Table, schema: Schema, *, allow_empty: bool, columns: Columns | None = None
) -> Table:
    """What `raw` gave under the schema. Stamps stay as they are written, and naive ones naive."""
    raws, options = mapped(tables(table, schema.name, (), Options()), schema, Options(), columns)
    if "start" in match(raws[0], schema, options):
        options = replace(options, label="start")
    return conform_all(raws, schema, options, allow_empty=allow_empty, columns=columns)


def with_zones(table: Table, schema: Schema) -> Table:
    """Refuse stamps that are still naive, asking for `tz`."""
    for column in schema.columns:
        if column.kind == "stamp" and column.name in table.frame.columns:
            table = place_on_clock(table, column.name, tz=None, keys=None)
    return table


def conform_all(
    raws: list[Raw],
    schema: Schema,
    options: Options,
    *,
    allow_empty: bool,
    extras: bool = False,
    columns: Columns | None = None,
) -> Table:
    """Tables of cells as one under the schema. With no `tz`, naive stamps stay naive.

    Columns that the schema lacks are kept if `extras`, and otherwise named as unread.
    """
    offered = columns is not None and schema.name in columns.tables
    filled = [raw for raw in raws if raw.frame.height]
    if not filled:
        if not allow_empty:
            raise InputError(f"{raws[0].name} has no rows. Check that it is the right table.")
        return _empty(raws[0], schema, options)
    table = stacked([_conform(raw, schema, options, extras, offered) for raw in filled])
    for column in schema.columns if len(filled) > 1 else ():
        if not column.blank and column.name in table.frame.columns:
            check_filled(table, table.frame[column.name], column.name)
    return table


def _empty(raw: Raw, schema: Schema, options: Options) -> Table:
    found = match(raw, schema, options)
    types = {c.name: _TYPES[c.kind] for c in schema.columns if c.required or c.name in found}
    return Table(pl.DataFrame(schema=types), raw.name)


def _conform(raw: Raw, schema: Schema, options: Options, extras: bool, offered: bool) -> Table:
    found = match(raw, schema, options)
    stamps = {column.name: column for column in schema.columns if column.kind == "stamp"}
    timed: set[str] = {name for name in ("start", "end") if name in stamps and "start" in stamps}
    unasked = timed and not stamps["start"].required and not timed & found.keys()
    if unasked and not any(
        raw.shapes[h] in ("stamp", "date") for h in {*raw.headers} - {*found.values()}
    ):
        timed = set()
    if timed and _plainly_timed(raw, found, [stamps[name] for name in timed], options):
        timed = set()
    if absent := {c.name for c in schema.columns if c.required} - found.keys() - timed:
        absent |= _absent_times(raw, found, [stamps[name] for name in timed], options)
        raise missing_columns(raw, schema, absent, {*found.values()}, offered)
    mine = [column for column in schema.columns if column.name in found.keys() - timed]
    cells = [_cells(raw, found[c.name], c, options).alias(c.name) for c in mine]
    used = {*found.values()}
    columns, parts = None, set[str]()
    if timed:
        raw, columns = _time_columns(raw, found, timed, options)
        # These were joined into the day's and the hour's column.
        parts = {name for name in raw.headers if key(name) in ("year", "month", "minute")}
        used |= {*columns.headers}
    unread = [name for name in raw.headers if name not in used]
    rest = [name for name in unread if name not in timed and name not in found] if extras else []
    if not extras:
        report_unread(raw, schema, (n for n in unread if n not in parts), {*found, *timed}, offered)
    cells += [_extra(raw, name, options) for name in rest]
    cells += citing(raw) if timed or ROW in raw.frame.columns else []
    table = Table(pl.DataFrame(cells), raw.name, raw.first_row)

    for column in mine:
        if column.kind == "stamp" and not isinstance(
            raw.frame[found[column.name]].dtype, pl.Datetime
        ):
            read = read_moment(raw, Moment(found[column.name]), None, options, dense=False)
            table = _with_stamps(table, column, read.stamps, options)
        elif column.kind == "stamp" and options.tz:
            keys = schema.keys if schema.keys and column.name == "start" else None
            table = drop_unused_changes(table, column.name, options.tz, options)
            table = place_on_clock(table, column.name, tz=options.tz, keys=keys)
    if columns and "end" in timed:
        table = _with_periods(table, raw, columns, stamps, schema, options)
        if stamps["end"].required and "end" not in table.frame.columns:
            raise missing_columns(raw, schema, ["end"], used, offered)
    elif columns:
        table = _with_starts(table, raw, columns, schema, options)
    names = [*(column.name for column in schema.columns), *rest, ROW, FILE]
    names = [name for name in names if name in table.frame.columns]
    return table if names == table.frame.columns else with_frame(table, table.frame[names])


def _time_columns(
    raw: Raw, found: dict[str, str], timed: set[str], options: Options
) -> tuple[Raw, TimeColumns]:
    raw = with_whole_dates(with_hour_ranges_split(raw) if "end" in timed else raw)
    others = {header for name, header in found.items() if name not in timed}
    return raw, find_time_columns(raw, _pointing(options, raw, found), others)


def _absent_times(
    raw: Raw, found: dict[str, str], stamps: list[Column], options: Options
) -> set[str]:
    """Which of a required start and end the table lacks in every form."""
    sought = {column.name for column in stamps if column.required} - found.keys()
    if not sought:
        return sought
    try:
        raw, columns = _time_columns(raw, found, {column.name for column in stamps}, options)
        endless = "end" in sought and read_periods(raw, columns, options)[1] is None
    except InputError as error:
        return sought if error.code == "missing_column" else set()
    return {"end"} if endless else set()


def _plainly_timed(raw: Raw, found: dict[str, str], stamps: list[Column], options: Options) -> bool:
    """Whether the stamps are typed, and under their own names, so that nothing need be sought."""
    types = [raw.frame[c.name].dtype if found.get(c.name) == c.name else None for c in stamps]
    needed = [kind for kind, c in zip(types, stamps, strict=True) if c.required or c.name in found]
    if options.columns or not all(isinstance(kind, pl.Datetime) for kind in needed):
        return False
    spare = [name.lower() for name in raw.headers if name not in found.values()]
    midnights = any(word in name for name in spare for word in ("time", "hour", "tz"))
    return bool(needed) and (not midnights or all(kind and zone_of(kind) for kind in needed))


def _pointing(options: Options, raw: Raw, found: dict[str, str]) -> Options:
    """Options that name the stamp columns which the schema matched."""
    named: dict[str, tuple[str, ...]] = {
        role: (found[role],) for role in ("start", "end") if role in found
    }
    whole = {role: names for role, names in named.items() if raw.shapes[names[0]] == "stamp"}
    return replace(options, columns={**whole, **options.columns})


def _cells(raw: Raw, header: str, column: Column, options: Options) -> pl.Series:
    cells = raw.frame[header]
    if column.kind == "id":
        cells = ids(raw, header)
    elif column.kind == "text":
        cells = choices(raw, header, column.choices) if column.choices else texts(raw, header)
    elif column.kind == "flag":
        cells = flags(raw, header)
    elif column.kind in ("number", "integer"):
        cells = numbers(raw, cells, raw, options, lambda _: header)
        if column.kind == "integer":
            if (row := first((cells != cells.floor()) | (cells.abs() > 2**53))) is not None:
                raise raw.error(
                    row, f"{shown(raw.frame[header][row])} in {header!r} is not a whole number."
                )
            cells = cells.cast(pl.Int64)
    elif column.kind == "stamp" and cells.dtype == pl.Datetime:
        check_years(raw, cells)
    elif column.kind == "date" and cells.dtype != pl.Date:
        # A date, unlike a stamp, may be 9999-12-31 for "no end".
        cells = (
            (parse_stamps(raw, cells, options, bounded=False).wall // DAY)
            .cast(pl.Int32)
            .cast(pl.Date)
        )
    if not column.blank:
        check_filled(raw, cells, header)
    return cells


def _extra(raw: Raw, header: str, options: Options) -> pl.Series:
    """A column that the schema lacks: numbers if that loses nothing, and otherwise as it is."""
    if not raw.written:
        return raw.frame[header]
    text = texts(raw, header)
    if raw.shapes[header] != "number" or text.str.contains(r"^0\d|^\d{16,}$").any():
        return text
    if text.str.contains(r"^-?\d+$").all():
        return text.cast(pl.Int64, strict=False)
    try:
        return numbers(raw, text, raw, options, lambda _: header)
    except InputError:
        # Whatever needs this column will say what is wrong with it.
        return text


def _with_stamps(
    table: Table, column: Column, stamps: Stamps, options: Options, keys: tuple[str, ...] = ()
) -> Table:
    if not column.blank:
        check_filled(table, stamps.wall, column.name)
    work = [
        stamps.wall.alias(WALL),
        *([] if stamps.offset is None else [stamps.offset.alias(OFFSET)]),
    ]
    frame = table.frame.with_columns(work)
    if keys:
        frame = frame.with_columns(series_numbers(frame, [key for key in keys if key != "start"]))
    return place(with_frame(table, frame), column.name, stamps.zone, options, series=bool(keys))


def _with_periods(
    table: Table,
    raw: Raw,
    columns: TimeColumns,
    stamps: dict[str, Column],
    schema: Schema,
    options: Options,
) -> Table:
    start, end = read_periods(raw, columns, options)
    table = _with_stamps(table, stamps["start"], start, options, schema.keys)
    if isinstance(end, Stamps):
        return _with_stamps(table, stamps["end"], end, options)
    if end is not None:
        check_filled(table, end, columns.duration or "")
        end = table.frame["start"] + end.cast(pl.Duration("us"))
        return with_frame(table, table.frame.with_columns(end=end))
    return table


def _with_starts(
    table: Table, raw: Raw, columns: TimeColumns, schema: Schema, options: Options
) -> Table:
    """The starts of a time series, such as prices, whose stamps may be end labels."""
    times = read_times(raw, columns, options, dense=False)
    frame = table.frame.with_columns(times.frame)
    keys = [key for key in schema.keys if key != "start"]
    table = with_frame(table, frame.with_columns(series_numbers(frame, keys)))
    if times.slot:
        table = number_to_clock(table, times, options, marked=False, sort=False)
    ends = False
    if times.side != "start":
        found = spacing(table.frame)
        hourly = options if found.usual else replace(options, interval=HOUR)
        table, ends = to_starts(table, times, found, hourly)
    return place(table, "start", times.zone, options, series=bool(schema.keys), ends=ends)
