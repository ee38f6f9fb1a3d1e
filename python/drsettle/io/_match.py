"""Step 4, columns: match a table's headers to a schema."""

import difflib
from functools import lru_cache

from drsettle._support.errors import InputError, suggest
from drsettle._support.findings import report
from drsettle.io._names import id_rank, key, listed
from drsettle.io._options import Options
from drsettle.io._raw import Raw
from drsettle.io._schema import Column, Schema

#: Names that may be an event's own, or a place that is no resource.
_NO_RESOURCE = ("id", "name", "index0", "location", "station", "stationid", "point", "pointid")


@lru_cache(maxsize=256)
def known_keys(schema: Schema) -> frozenset[str]:
    """The keys of every header that the schema knows."""
    return frozenset(key(name) for c in schema.columns for name in (c.name, *c.aliases))


def match(raw: Raw, schema: Schema, options: Options) -> dict[str, str]:
    """The header of each column that the table has. A column's own name outranks its aliases."""
    found: dict[str, str] = {}
    for column, names in _candidates(tuple(raw.headers), schema):
        if column.name in options.columns:
            names = [raw.header(name) for name in options.columns[column.name]]
        if len(names) > 1:
            fix = options.fix(f"columns={{{column.name!r}: {names[0]!r}}}", "Keep one of them.")
            raise InputError(f"{raw.name}: {listed(names)} could each be {column.name!r}. {fix}")
        if names:
            found[column.name] = names[0]
    return found


@lru_cache(maxsize=256)
def _candidates(headers: tuple[str, ...], schema: Schema) -> list[tuple[Column, list[str]]]:
    own = {key(column.name) for column in schema.columns}
    found = []
    for column in schema.columns:
        names = [name for name in headers if name == column.name]
        names = names or [name for name in headers if key(name) == key(column.name)]
        for alias in column.aliases:
            names = names or [name for name in headers if key(name) == key(alias) not in own]
        if not names and column.name == "resource":
            free = [name for name in headers if key(name) not in known_keys(schema)]
            ranks = {name: id_rank(name) for name in free if key(name) not in _NO_RESOURCE}
            names = [name for name, rank in ranks.items() if rank == max(ranks.values()) > 0]
        found.append((column, names))
    return found


def check_complete(raw: Raw, schema: Schema, found: dict[str, str], later: set[str]) -> None:
    """Refuse a table that lacks a required column, other than those looked for `later`."""
    wary = raw.written or schema.wary
    for column in schema.columns:
        if column.name in found or column.name in later:
            continue
        spare = [name for name in raw.headers if name not in found.values()]
        if column.required:
            needed = [c.name for c in schema.columns if c.required]
            raise InputError(
                f"{raw.name} has no column {column.name!r}.{suggest(column.name, spare)} "
                f"It needs {listed(needed, 12)}, and has {listed(raw.headers, 12) or 'none'}. "
                f"{column.if_absent}".rstrip()
            )
        close = difflib.get_close_matches(column.name, spare, 1, 0.88) if wary else []
        if close:
            report(
                "unread_column",
                f"{raw.name}: {close[0]!r} is not read. Did you mean {column.name!r}?",
            )
