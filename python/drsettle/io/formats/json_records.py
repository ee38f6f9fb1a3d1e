"""JSON to records: an array of objects, an object on each line, or arrays nested under keys."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, TypeAlias

import polars as pl

from drsettle._support.errors import InputError, suggest
from drsettle._support.findings import report
from drsettle._support.options import option
from drsettle._support.table import FILE, ROW
from drsettle.io.common import limits
from drsettle.io.common.names import channel_of, id_rank, key, listed
from drsettle.io.common.options import Options
from drsettle.io.formats.contents import Records
from drsettle.io.sources.files import File

#: The keys that lead to a value.
Keys: TypeAlias = tuple[str, ...]
#: A record's own fields, and those of the objects around it.
Row: TypeAlias = tuple[dict[Keys, str | None], dict[Keys, str | None]]

_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[/.-]\w{1,3}[/.-]\d\d|1\d{9}(\d{3})?(\.0+)?$")
_TIME = re.compile(r"\d\d?:\d\d")
#: Fields that keep their meaning without the name of the object that holds them.
_PLAIN = ("unit", "units", "uom", "unitofmeasure", "channel", "direction", "timezone", "tz")
_TIMES = ("start", "end", "duration")


def read_json(file: File, text: bytes, wanted: str, options: Options) -> list[Records]:
    """The file's records as text, so that ids keep every digit."""
    name = file.name
    tables: dict[Keys, list[Row]] = {}
    try:
        _gather([*map(_by_row, _documents(name, text))], (), {}, tables)
        dated = {keys: rows for keys, rows in tables.items() if _has(_DATE, rows)}
        if file.optional and not any(len(rows) > 1 for rows in dated.values()):
            message = f"{name} is left out, as it holds no records with dates."
            report("unread_file", message, table=name)
            return []
        where, rows = _choose(name, tables, wanted, options)
        frame = _frame(name, rows)
    except RecursionError:
        raise _too_deep(name) from None
    except UnicodeError:
        message = f"{name} holds an escape that is no character. Export it again."
        raise InputError(message, code="unreadable") from None
    options.note(name, "format", f"JSON records{where}", "its first bytes")
    return [Records.of(name, frame.with_row_index(ROW, 1))]


def _too_deep(name: str) -> InputError:
    message = f"{name} is nested past the limit of {limits.XML_DEPTH} deep."
    return InputError(message, code="over_limit")


def _documents(name: str, data: bytes) -> list[Any]:
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    text, at, found = data.decode(errors="replace"), 0, []
    while start := re.compile(r"\S").search(text, at):
        try:
            document, at = decoder.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            raise InputError(
                f"{name} is not whole JSON: {error.msg} at line {error.lineno}, column "
                f"{error.colno}. Export it again.",
                code="unreadable",
            ) from None
        found.append(document)
    return found


def _by_row(document: Any) -> Any:
    """A table in one of the other layouts that pandas writes, as an array of objects."""
    if not isinstance(document, dict) or len(document) < 2:
        return document
    header, rows = document.get("columns"), document.get("data")
    if _is_flat(header, list) and isinstance(rows, list):
        whole = all(_is_flat(row, list) and len(row) == len(header or ()) for row in rows)
        index = document.get("index")
        labels = index if isinstance(index, list) and len(index) == len(rows) else [""] * len(rows)
        named = (dict(zip(map(str, header or ()), row, strict=True)) for row in rows)
        return [_indexed(str(label)) | next(named) for label in labels] if whole else document
    parts = list(document.values())
    if all(_is_flat(part, list) and len(part) == len(parts[0]) for part in parts):
        return [dict(zip(document, row, strict=True)) for row in zip(*parts, strict=True)]
    if not all(_is_flat(part, dict) and part.keys() == parts[0].keys() for part in parts):
        return document
    if _is_index(document):
        return [_indexed(label) | row for label, row in document.items()]
    if _is_index(parts[0]):
        return [_indexed(n) | {c: cells[n] for c, cells in document.items()} for n in parts[0]]
    return document


def _is_flat(value: Any, kind: type[list[Any] | dict[str, Any]]) -> bool:
    if not isinstance(value, kind):
        return False
    cells = value.values() if isinstance(value, dict) else value
    return not any(isinstance(cell, list | dict) for cell in cells)


def _is_index(labels: dict[str, Any]) -> bool:
    """Whether keys are stamps or count rows from 0. Other numbers may be ids."""
    return [*labels] == [*map(str, range(len(labels)))] or all(map(_DATE.match, labels))


def _indexed(label: str) -> dict[str, str]:
    return {"timestamp": label} if _DATE.match(label) else {}


def _gather(
    items: list[Any], keys: Keys, around: dict[Keys, str | None], tables: dict[Keys, list[Row]]
) -> None:
    """Add each object among `items` to the table at `keys`, and go on to the arrays inside it."""
    for item in items:
        if isinstance(item, list):
            _gather(item, keys, around, tables)
        elif isinstance(item, dict):
            fields = dict(_leaves(item, ()))
            own = {k: value for k, value in fields.items() if not isinstance(value, list)}
            tables.setdefault(keys, []).append((own, around))
            for inner, value in fields.items():
                if isinstance(value, list):
                    _gather(value, keys + inner, around | _describing(own), tables)


def _leaves(item: dict[str, Any], keys: Keys) -> Iterator[tuple[Keys, Any]]:
    if len(keys) > limits.XML_DEPTH:
        raise RecursionError
    for name, value in item.items():
        if isinstance(value, dict):
            yield from _leaves(value, (*keys, name))
        else:
            yield (*keys, name), str(value).lower() if isinstance(value, bool) else value


def _describing(fields: dict[Keys, str | None]) -> dict[Keys, str | None]:
    """The fields of an object that also apply to the records inside it."""
    return {
        keys: value
        for keys, value in fields.items()
        if key(keys[-1]) in (*_PLAIN, "date", "day") or id_rank(" ".join(keys[-2:]))
    }


def _has(pattern: re.Pattern[str], rows: list[Row]) -> bool:
    return any(value and pattern.match(value) for own, _ in rows[:20] for value in own.values())


def _choose(
    name: str, tables: dict[Keys, list[Row]], wanted: str, options: Options
) -> tuple[str, list[Row]]:
    """The records to read, and words that say where they lie."""
    tables = {keys: rows for keys, rows in tables.items() if any(own for own, _ in rows)}
    labels = {".".join(keys): keys for keys in tables}
    if options.sheet is not None and (sheet := str(options.sheet)):
        if sheet not in labels:
            raise InputError(
                f"{name} has no records under {sheet!r}.{suggest(sheet, labels)} It has "
                f"{listed(filter(None, labels)) or 'no keys that hold records'}.",
                code="bad_option",
            )
        return f" under {sheet!r}", tables[labels[sheet]]
    timed = [keys for keys, rows in tables.items() if _has(_DATE, rows) or _has(_TIME, rows)]
    found = [keys for keys in tables if keys and key(keys[-1]) == key(wanted)]
    found = [keys for keys in found if keys in timed or not timed] or timed or list(tables)
    # An object that holds more records than there are of its own kind only describes them.
    nested = [(k[:n], k) for k in found for n in range(len(k)) if k[:n] in tables]
    outer = {above for above, keys in nested if len(tables[keys]) >= len(tables[above])}
    found = [keys for keys in found if keys not in outer]
    kept = {*found}
    inner = {keys for above, keys in nested if above in kept}
    found = [keys for keys in found if keys not in inner]
    if not found or (found == [()] and len(tables[()]) == 1 and not timed and wanted == "meter"):
        raise InputError(
            f"{name} is JSON, but holds no records. Give an array with an object for each row.",
            code="unreadable",
        )
    if len(found) == 1:
        return f" under {'.'.join(found[0])!r}" * bool(found[0]), tables[found[0]]
    names = [".".join(keys) for keys in found]
    if len({keys[:-1] for keys in found}) == 1 and (role := _role([k[-1] for k in found])):
        rows = [(own, around | {(role,): k[-1]}) for k in found for own, around in tables[k]]
        return f" under {listed(names, 4)}", rows
    fix = f"Pass {option('sheet', names[0])}." if options.offered else f"Name one {wanted!r}."
    raise InputError(f"{name} has records under several keys: {listed(names)}. {fix}")


def _role(names: list[str]) -> str | None:
    """What keys that each hold an array of records stand for."""
    if all(map(channel_of, names)):
        return "channel"
    if all(re.match(r"\d{4}-\d\d-\d\d$", name) for name in names):
        return "date"
    return "resource" if all(re.search(r"\d", name) for name in names) else None


def _frame(name: str, rows: list[Row]) -> pl.DataFrame:
    fields = list(dict.fromkeys(keys for own, _ in rows for keys in own))
    shared = dict.fromkeys(keys for _, around in rows for keys in around)
    if _has(_DATE, rows):
        shared = {keys: None for keys in shared if key(keys[-1]) not in ("date", "day")}
    fields = list(dict.fromkeys([*shared, *fields]))
    if len(fields) > limits.COLUMNS or len(fields) * len(rows) > max(
        limits.SHEET_CELLS, 4 * sum(len(own) + len(around) for own, around in rows)
    ):
        raise InputError(
            f"{name} passes the limit of {limits.COLUMNS:,} fields, or of "
            f"{limits.SHEET_CELLS:,} mostly empty cells. Give it a record for each reading.",
            code="over_limit",
        )
    leaves = Counter(keys[-1] for keys in fields)
    columns = {}
    for keys in fields:
        plain = leaves[keys[-1]] == 1 and key(keys[-1]) in _PLAIN + _TIMES
        header = keys[-1] if plain else ".".join(keys)
        while header in columns or header in (ROW, FILE):
            header += "."
        columns[header] = [own.get(keys, around.get(keys)) for own, around in rows]
    return pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
