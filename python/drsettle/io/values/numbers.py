"""Cells to numbers, whichever marks they use for decimals and thousands."""

import math
from collections.abc import Callable

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle._support.table import Table
from drsettle.io.common.options import Options, either
from drsettle.io.common.raw import Raw, first, shown, with_ascii_digits
from drsettle.io.common.shapes import MISSING

_EXPONENT = r"(?:e[-+]?[0-9]+)?"
_GRAMMAR = {
    mark: rf"^[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:(?:[{other} '][0-9][0-9])*"
    rf"[{other} '][0-9]{{3}})+)"
    rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}$"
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
        message = f"{table.name}: {header(0)!r} holds {cells.dtype}. Give it numbers."
        raise InputError(message, code="bad_value")
    if options.missing:
        values = values.set(values.is_in(options.missing_numbers).fill_null(False), None)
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
        if _tidy(failed, options).is_null().all():
            return plain
    mark = options.decimal or decimal_mark(table, cells, raw, options, header) or "."
    text = _tidy(cells, options)
    if (row := first(~text.str.contains(_GRAMMAR[mark]))) is not None:
        other, cell = "," if mark == "." else ".", f"{shown(cells[row])} in {header(row)!r}"
        if text[row : row + 1].str.contains(_GRAMMAR[other])[0]:
            problem = f"has a decimal {_MARKS[other]}, but the rest are read with a {_MARKS[mark]}"
            raise table.error(row, f"{cell} {problem}. Use one.", code="ambiguous")
        word = options.passing(option("missing", cells[row].strip()[:60]))
        fix = f"pass {word}" if options.offered and options.readings else "leave it blank"
        raise table.error(
            row, f"{cell} is not a number. Correct it, or if it means no reading, {fix}."
        )
    digits = text.str.replace_all("[, ']" if mark == "." else "[. ']", "")
    return digits.str.replace(",", ".", literal=True).cast(pl.Float64)


def _tidy(cells: pl.Series, options: Options) -> pl.Series:
    """Without padding and currency signs, with a plain minus in front, and null for missing."""
    text = cells.str.strip_chars().str.to_lowercase()
    if options.missing:
        text = text.set(text.is_in(options.missing).fill_null(False), None)
    if text.str.contains(r"[^-0-9.,]|-$").any():
        text = with_ascii_digits(text).str.replace_many(
            ["\u00a0", "\u202f", "\u2009", "’", "−"], [*"   '-"]
        )
        text = text.str.replace(r"^([-+(]?)\s*[$€£]\s*", "${1}").str.replace(r"\s*[$€£]$", "")
        text = text.str.replace(r"^\(([0-9].*)\)$|^([0-9].*)-$", "-${1}${2}")
    return text.set(text.is_in(MISSING).fill_null(False), None)


def decimal_mark(
    table: Table, cells: pl.Series, raw: Raw, options: Options, header: Callable[[int], str]
) -> str | None:
    """The mark of the cells which can be read only one way, or None if no cell depends on it."""
    text = _tidy(cells, options)
    fits = {mark: text.str.contains(grammar) for mark, grammar in _GRAMMAR.items()}
    points, commas = (fits["."] & ~fits[","]).sum(), (fits[","] & ~fits["."]).sum()
    doubt = fits["."] & fits[","] & text.str.contains("[.,]")
    if not (points or commas):
        if raw.separator != ";":
            doubt &= text.str.contains(",", literal=True)
        if not doubt.any():
            return None
        points, commas = _elsewhere(raw, options)
        if bool(points) == bool(commas):
            row = first(doubt) or 0
            fix = options.fix(either("decimal", ".", ","), "Write it with no mark for thousands.")
            raise table.error(
                row,
                f"{shown(text[row])} in {header(row)!r} may have a mark for thousands or for "
                f"decimals, and no other number settles which. {fix}",
                code="ambiguous",
            )
    mark = "," if commas > points else "."
    reason = "some numbers can be read no other way"
    options.note(table.name, "numbers", f"decimal {_MARKS[mark]}", reason)
    return mark


def _elsewhere(raw: Raw, options: Options) -> tuple[int, int]:
    """How many numbers in the table's other columns need a decimal point, and a comma."""
    names = [
        n for n in raw.headers if raw.shapes[n] == "number" and raw.frame[n].dtype == pl.String
    ]
    if not names:
        return 0, 0
    text = _tidy(pl.concat([raw.frame[name].head(raw.sample_rows) for name in names]), options)
    point, comma = (text.str.contains(grammar) for grammar in _GRAMMAR.values())
    return int((point & ~comma).sum()), int((comma & ~point).sum())
