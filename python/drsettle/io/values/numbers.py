"""Cells to numbers, whichever marks they use for decimals and thousands."""

import math
from collections.abc import Callable

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.table import Table
from drsettle.io._options import Options
from drsettle.io._raw import Raw, first, shown
from drsettle.io._shapes import MISSING

_EXPONENT = r"(?:e[-+]?\d+)?"
_GRAMMAR = {
    mark: rf"^[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:(?:[{other} ']\d\d)*[{other} ']\d{{3}})+)"
    rf"(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}$"
    for mark, other in (".,", ",.")
}
_MARKS = {".": "point", ",": "comma"}


def numbers(
    table: Table, cells: pl.Series, raw: Raw, options: Options, header: Callable[[int], str]
) -> pl.Series:
    """`cells` as floats, with null for missing. `table` cites rows and `header` columns."""
    if cells.dtype.is_numeric() or cells.dtype == pl.Null:
        values = cells.cast(pl.Float64)
    elif cells.dtype in (pl.String, pl.Categorical, pl.Enum):
        values = _from_text(table, cells.cast(pl.String), raw, options, header)
    else:
        raise InputError(f"{table.name}: {header(0)!r} holds {cells.dtype}. Give it numbers.")
    if math.isfinite(values.sum()):
        return values
    if (row := first(values.is_infinite())) is not None:
        raise table.error(
            row,
            f"{header(row)!r} is {shown(cells[row])}, which is infinite. Correct it, or leave it "
            "blank if it is missing.",
        )
    return values.fill_nan(None)


def _from_text(
    table: Table, cells: pl.Series, raw: Raw, options: Options, header: Callable[[int], str]
) -> pl.Series:
    # Semicolons come from places where 1.234 may be a thousand.
    wary = raw.separator == ";"
    if options.decimal != "," and not (wary and options.decimal is None):
        plain = cells.cast(pl.Float64, strict=False)
        if plain.null_count() == cells.null_count():
            return plain
        failed = cells.filter(plain.is_null()).drop_nulls().unique()
        if _tidy(failed).is_null().all():
            return plain
    text = _tidy(cells)
    fits = {mark: text.str.contains(grammar) for mark, grammar in _GRAMMAR.items()}
    mark = options.decimal or _mark(table, text, fits, raw, options, header)
    if (row := first(~fits[mark])) is not None:
        other = "," if mark == "." else "."
        problem = (
            f"has a decimal {_MARKS[other]}, but the rest are read with a {_MARKS[mark]}. Use one"
            if fits[other][row]
            else "is not a number. Correct it, or leave it blank if it is missing"
        )
        raise table.error(row, f"{shown(cells[row])} in {header(row)!r} {problem}.")
    digits = text.str.replace_all("[, ']" if mark == "." else "[. ']", "")
    return digits.str.replace(",", ".", literal=True).cast(pl.Float64)


def _tidy(cells: pl.Series) -> pl.Series:
    """Without padding and currency signs, with a plain minus in front, and null for missing."""
    text = cells.str.strip_chars().str.to_lowercase()
    if text.str.contains(r"[^-\d.,]|-$").any():
        text = text.str.replace_many(["\u00a0", "\u202f", "\u2009", "’", "−"], [*"   '-"])
        text = text.str.replace(r"^([-+(]?)\s*[$€£]\s*", "${1}").str.replace(r"\s*[$€£]$", "")
        text = text.str.replace(r"^\((\d.*)\)$|^(\d.*)-$", "-${1}${2}")
    return text.set(text.is_in(MISSING).fill_null(False), None)


def _mark(
    table: Table,
    text: pl.Series,
    fits: dict[str, pl.Series],
    raw: Raw,
    options: Options,
    header: Callable[[int], str],
) -> str:
    """The decimal mark: that of the cells which can be read only one way."""
    points, commas = (fits["."] & ~fits[","]).sum(), (fits[","] & ~fits["."]).sum()
    doubt = fits["."] & fits[","] & text.str.contains("[.,]")
    if not (points or commas):
        if raw.separator != ";":
            doubt &= text.str.contains(",", literal=True)
        if not doubt.any():
            return "."
        points, commas = _elsewhere(raw)
        if bool(points) == bool(commas):
            row = first(doubt) or 0
            fix = options.fix("decimal='.' or decimal=','", "Write it with no mark for thousands.")
            raise table.error(
                row,
                f"{shown(text[row])} in {header(row)!r} may have a mark for thousands or for "
                f"decimals, and no other number settles which. {fix}",
            )
    mark = "," if commas > points else "."
    reason = "some numbers can be read no other way"
    options.note(table.name, "numbers", f"decimal {_MARKS[mark]}", reason)
    return mark


def _elsewhere(raw: Raw) -> tuple[int, int]:
    """How many numbers in the table's other columns need a decimal point, and a comma."""
    names = [
        n for n in raw.headers if raw.shapes[n] == "number" and raw.frame[n].dtype == pl.String
    ]
    if not names:
        return 0, 0
    text = _tidy(pl.concat([raw.frame[name] for name in names]))
    point, comma = (text.str.contains(grammar) for grammar in _GRAMMAR.values())
    return int((point & ~comma).sum()), int((comma & ~point).sum())
