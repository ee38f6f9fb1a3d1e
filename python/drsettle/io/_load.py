"""Any table to the columns of a schema."""

import re
from dataclasses import replace
from pathlib import Path

import polars as pl

from drsettle._errors import InputError, suggest
from drsettle._table import Table, TableLike
from drsettle.io._clock import check_tz, place_on_clock
from drsettle.io._frames import frame_table, is_path
from drsettle.io._schema import Column, Schema

_TYPES = {"text": pl.String, "number": pl.Float64, "integer": pl.Int64, "date": pl.Date}


def raw(source: "TableLike | Table", name: str) -> Table:
    """The table as it came."""
    if not is_path(source):
        return frame_table(source, name)
    path = Path(str(source))
    if not path.is_file():
        raise InputError(f"{path} is not a file.")
    if path.suffix == ".parquet":
        return Table(pl.read_parquet(path), str(path))
    return Table(pl.read_csv(path, infer_schema=False), str(path), 2)


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def conform(table: Table, schema: Schema, *, allow_empty: bool, extras: bool = False) -> Table:
    """The schema's columns under their names and types."""
    if not table.frame.height and not allow_empty:
        raise InputError(f"{table.name} has no rows.")
    headers = {_key(name): name for name in table.frame.columns if not name.startswith("_")}
    found = []
    for column in schema.columns:
        names = [headers.pop(k) for k in map(_key, (column.name, *column.aliases)) if k in headers]
        if names:
            found.append(_typed(table, table.frame[names[0]].alias(column.name), column))
        elif column.required:
            hint = suggest(column.name, table.frame.columns)
            raise InputError(f"{table.name} has no column '{column.name}'.{hint}")
    rest = [c for c in table.frame if c.name in ("_row", "_file")]
    rest += [table.frame[name] for name in headers.values() if extras]
    return replace(table, frame=pl.DataFrame(found + rest))


def _typed(table: Table, cells: pl.Series, column: Column) -> pl.Series:
    typed = cells
    if column.kind == "flag" and cells.dtype == pl.String:
        words = {"true": True, "false": False}
        typed = cells.str.to_lowercase().replace_strict(words, default=None)
    elif column.kind == "flag":
        typed = cells.cast(pl.Boolean)
    elif column.kind == "stamp" and cells.dtype == pl.String and cells.count():
        aware = cells.str.contains(r"(Z|[+-]\d\d:\d\d)$").any()
        typed = cells.str.to_datetime(strict=False, time_zone="UTC" if aware else None)
    elif column.kind == "stamp" and cells.dtype != pl.Datetime:
        typed = cells.cast(pl.Datetime("us"))
    elif column.kind == "date" and cells.dtype == pl.String:
        typed = cells.str.to_date("%Y-%m-%d", strict=False)
    elif column.kind in _TYPES:
        typed = cells.cast(_TYPES[column.kind], strict=False)
    if column.choices:
        words_ = {word.lower(): word for word in column.choices}
        typed = typed.str.to_lowercase().replace_strict(words_, default=None)
    if typed.null_count() > cells.null_count():
        row = (typed.is_null() & cells.is_not_null()).arg_true()[0]
        hint = suggest(cells[row], column.choices)
        raise table.error(row, f"{column.name} {cells[row]!r} cannot be read.{hint}")
    if not column.blank and typed.has_nulls():
        raise table.error(typed.is_null().arg_true()[0], f"'{column.name}' is blank.")
    return typed


def place(table: Table, schema: Schema, tz: str | None) -> Table:
    """Put every stamp column on the clock."""
    for column in schema.columns:
        if column.kind == "stamp" and column.name in table.frame.columns:
            keys = schema.keys if schema.keys and column.name == "start" else None
            table = place_on_clock(table, column.name, tz=tz, keys=keys)
    return table


def load(
    source: "TableLike | Table", schema: Schema, *, tz: str | None = None, allow_empty: bool = False
) -> Table:
    """Any table input under the schema's names and types, with its stamps as instants."""
    check_tz(tz)
    return place(conform(raw(source, schema.name), schema, allow_empty=allow_empty), schema, tz)
