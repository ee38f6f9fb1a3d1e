"""Cells to ids, text, choices and flags."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from drsettle._support.errors import InputError, suggest
from drsettle.io.common.raw import Raw, distinct, first, shown
from drsettle.io.common.shapes import ESTIMATED, FLAGS, MISSING

#: Up to this many cells, Python is quicker than starting a query.
FEW = 200


def is_id_type(dtype: pl.DataType) -> bool:
    """Whether ids of this type go to a kernel as they are."""
    whole = dtype.is_integer() and not is_wide(dtype)
    return whole or isinstance(dtype, pl.String | pl.Categorical | pl.Enum)


def is_wide(dtype: pl.DataType) -> bool:
    """Whether it is an integer of 128 bits, which Arrow lacks. Such ids are read as text."""
    return dtype.is_integer() and str(dtype).endswith("128")


def _different(cells: pl.Series) -> list[Any]:
    values = cells.to_list() if cells.len() <= FEW else cells.unique(maintain_order=True).to_list()
    return [value for value in dict.fromkeys(values) if value is not None]


def ids(raw: Raw, header: str) -> pl.Series:
    """Ids, digit for digit. Those of a frame keep their type."""
    cells = raw.frame[header]
    if raw.written:
        names = cells.dtype.categories if isinstance(cells.dtype, pl.Enum) else distinct(cells)[0]
        if names.str.contains(r"^\s|\s$|^$|^'\d+$").any():
            # An apostrophe before digits is how a spreadsheet is told to keep them.
            cells = cells.cast(pl.String).str.strip_chars()
            cells = cells.str.replace(r"^'(\d+)$", "${1}").replace("", None)
            names = names.str.strip_chars()
        spoilt = names.filter(names.str.contains(r"^\d([.,]\d+)?[eE]\+\d\d$"))
        if (row := first(cells.is_in(spoilt.to_list())) if spoilt.len() else None) is not None:
            raise raw.error(
                row,
                f"the id {shown(cells[row])} in {header!r} was stored as a number too long for "
                "Excel to keep, so its last digits are lost. Export it again with ids as text.",
            )
        return cells
    if is_id_type(cells.dtype):
        return cells
    if cells.dtype.is_float() or cells.dtype.is_decimal():
        # pandas makes floats of whole numbers that have a blank among them.
        values = cells.cast(pl.Float64).fill_nan(None)
        exact = 2**24 if cells.dtype == pl.Float32 else 2**53 if cells.dtype.is_float() else 2**63
        if (row := first((values != values.floor()) | (values.abs() >= exact))) is not None:
            raise raw.error(
                row, f"the id {cells[row]} in {header!r} is not an exact whole number. Use text."
            )
        return (values if cells.dtype.is_float() else cells).cast(pl.Int64)
    return texts(raw, header)


def texts(raw: Raw, header: str) -> pl.Series:
    """Text, without the padding of a file."""
    cells = raw.frame[header]
    if cells.dtype.is_nested() or cells.dtype in (pl.Object, pl.Binary, pl.Duration):
        raise InputError(f"{raw.name}: {header!r} holds {cells.dtype}. Give it text.")
    if raw.written:
        return cells.cast(pl.String).str.strip_chars().replace("", None)
    if cells.dtype.is_float():
        return cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return cells if cells.dtype == pl.String else cells.cast(pl.String)


def choices(raw: Raw, header: str, allowed: tuple[str, ...]) -> pl.Series:
    """One of a few words, in any letter case."""
    cells = texts(raw, header)
    if {*_different(cells)} <= {*allowed}:
        return cells
    meanings = {word.lower(): word for word in allowed}
    return _looked_up(raw, cells, meanings, pl.String(), f"one of: {', '.join(allowed)}")


def flags(raw: Raw, header: str) -> pl.Series:
    """Yes or no."""
    if raw.frame[header].dtype == pl.Boolean:
        return raw.frame[header]
    return _looked_up(raw, texts(raw, header), FLAGS, pl.Boolean(), "true or false")


def estimates(raw: Raw, header: str) -> pl.Series:
    """Whether each reading is an estimate, from a column that says just that."""
    if raw.frame[header].dtype == pl.Boolean:
        return raw.frame[header].fill_null(False)
    allowed = "true or false, or E and A for estimated and actual"
    return _looked_up(raw, texts(raw, header), ESTIMATED, pl.Boolean(), allowed).fill_null(False)


def marked_as_estimates(raw: Raw, headers: Sequence[str]) -> pl.Series:
    """Whether any of some columns of remarks or quality codes calls a reading an estimate."""
    found = pl.repeat(False, raw.frame.height, eager=True)
    for header in headers:
        if raw.frame[header].count():
            values, codes = distinct(raw.frame[header])
            said = values.cast(pl.String).str.strip_chars().str.to_lowercase()
            marked = said.str.contains(r"estimat|substitut|interpolat|^(e|est\.?)$")
            marked &= ~said.str.contains(r"\b(no|not|non|un)[\s-]*(an )?(estim|subst|interp)")
            found |= marked.gather(codes).fill_null(False)
    return found


def _looked_up(
    raw: Raw, cells: pl.Series, meanings: Mapping[str, Any], dtype: pl.DataType, allowed: str
) -> pl.Series:
    found = {}
    for cell in _different(cells):
        word = cell.strip().lower()
        if word not in meanings and word not in MISSING:
            hint = suggest(word, map(str, meanings.values())) if dtype == pl.String else ""
            raise raw.error(
                first(cells == cell) or 0,
                f"{cells.name} {shown(cell)} is unknown.{hint} Use {allowed}.",
            )
        found[cell] = meanings.get(word)
    if all(meaning is None for meaning in found.values()):
        return pl.Series(cells.name, dtype=dtype).clear(cells.len())
    return cells.replace_strict(found, default=None, return_dtype=dtype)
