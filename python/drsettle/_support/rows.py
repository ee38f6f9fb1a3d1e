"""Name the rows of a small table that repeat, match nothing, or spell one name in two ways."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import polars as pl

from drsettle._support.errors import suggest
from drsettle._support.table import Table, cited

#: The columns that say whose row it is.
_OWNERS = ("resource", "customer", "provider")
#: A table that was given twice has a repeat in every row. So many are named, and the rest counted.
_MOST = 100
_MARKS = "[.,;:'\"‘’“”_‐–—-]"
#: Punctuation tells names apart only within a number, as in "1.1" and "11", or as its sign.
_PUNCTUATION = re.compile(rf"{_MARKS}(?:(?!\d)|(?<=[^\d\0].))")


def report_rows(
    table: Table, code: str, rows: Sequence[tuple[int, str]], total: int = 0, **fields: Any
) -> None:
    """Add a finding for each row and message, of `total` rows if these are only the first."""
    frame = table.frame
    owner = next((name for name in _OWNERS if name in frame.columns), None)
    more = max(total, len(rows)) - _MOST
    for place, (row, message) in enumerate(rows[:_MOST], 1):
        start = frame["start"][row] if "start" in frame.columns else None
        table.report(
            code,
            row,
            message + f" There are {more:,} more such rows." * (place == _MOST and more > 0),
            resource=frame[owner][row] if owner else None,
            start=start if isinstance(start, datetime) else None,
            **fields,
        )


def report_where(table: Table, code: str, bad: pl.Expr, message: str, **fields: Any) -> None:
    """Add a finding for each row where `bad` holds. `{column}` in `message` is that row's cell."""
    rows = table.frame.select(bad.arg_true()).to_series()
    said = [(n, message.format(**table.frame.row(n, named=True))) for n in rows.head(_MOST)]
    report_rows(table, code, said, len(rows), **fields)


def report_repeats(
    table: Table,
    keys: Sequence[str] | None = None,
    effect: str = "is counted twice",
    *,
    among: pl.Expr | None = None,
) -> None:
    """Name each row that agrees with an earlier one in `keys`, or by default in every column.

    Only the rows where `among` holds are compared.
    """
    if among is not None:
        table = replace(table, frame=cited(table).filter(among))
    frame = table.data() if keys is None else table.frame.select(keys)
    if frame.n_unique() == frame.height:
        return
    number = pl.col("_number")
    firsts = frame.with_row_index("_number").select(
        number, first=number.first().over(frame.columns)
    )
    again = firsts.filter(number != pl.col("first"))
    what = "it repeats" if keys is None else f"it has the same {', '.join(keys)} as"
    said = [
        (row, f"{what} {table.where(first)}, and {effect}. Remove one, unless both are meant.")
        for row, first in again.head(_MOST).iter_rows()
    ]
    report_rows(table, "repeated_row", said, again.height)


def plain_name(name: str) -> str:
    """A name without its case, spacing, punctuation and invisible characters."""
    text = unicodedata.normalize("NFKC", name).casefold()
    return _PUNCTUATION.sub("", "".join(filter(_is_seen, text)))


def _is_seen(character: str) -> bool:
    return character.isprintable() and not character.isspace()


def any_similar(names: Iterable[object]) -> bool:
    """Whether `report_similar` may name any of these, to spare it a pass over a long table."""
    different = set(map(str, names))
    # The names are made plain as one text, which is many times quicker than one by one.
    text = unicodedata.normalize("NFKC", "\0".join(different)).casefold()
    overlooked = {ord(c): None for c in set(text) - {"\0"} if not _is_seen(c)}
    plain = _PUNCTUATION.sub("", text.translate(overlooked)).split("\0")
    return bool(different) and not len(different) == len(plain) == len(set(plain))


def report_similar(*columns: tuple[Table | None, str]) -> None:
    """Name the spellings that differ only as `plain_name` allows, in and across these columns.

    A table that is None, or lacks its column, is passed over.
    """
    seen: dict[str, dict[str, tuple[Table, int]]] = {}
    for table, column in columns:
        if table is None or column not in table.frame.columns:
            continue
        said = []
        for row, name in _first_rows(table, column):
            spellings = seen.setdefault(plain_name(name), {})
            if spellings and name not in spellings:
                other, (source, at) = next(iter(spellings.items()))
                message = (
                    f"{column} {name!r} differs from {other!r} ({source.where(at)}) only in case, "
                    "spacing, punctuation or invisible characters, and is taken for another. "
                    "Spell them alike."
                )
                said.append((row, message))
            spellings.setdefault(name, (table, row))
        report_rows(table, "similar_names", said, column=column)


def report_unmatched(
    table: Table,
    column: str,
    known: Iterable[object],
    where: str,
    effect: str = "its rows have no effect",
) -> None:
    """Name the first row of each name in `column` that is not among the `known` ones of `where`."""
    if column not in table.frame.columns:
        return
    names = {str(name) for name in known if name is not None}
    strays = [(row, name) for row, name in _first_rows(table, column) if name not in names]
    # Comparing spellings is slow, so a long list gets no suggestions.
    choices = sorted(names) if len(names) * min(len(strays), _MOST) <= 20_000 else []
    said = [
        (
            row,
            f"{column} {name!r} is not in {where}, so {effect}."
            f"{suggest(name, choices)} Check the name.",
        )
        for row, name in strays[:_MOST]
    ]
    report_rows(table, "unused_row", said, len(strays), column=column)


def _first_rows(table: Table, column: str) -> list[tuple[int, str]]:
    """Each different name in a column, as text, with its first row."""
    cells = table.frame[column]
    rows = cells.arg_unique().sort()
    names = cells.gather(rows).cast(pl.String)
    return [(row, name) for row, name in zip(rows, names, strict=True) if name is not None]
