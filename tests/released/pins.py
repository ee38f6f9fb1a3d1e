"""A result boiled down to a few values, which change if any of its cells does."""

import hashlib
import math
import re
from importlib.metadata import version

import numpy as np
import polars as pl

#: Columns of sentences. Their wording is free to improve.
_PROSE = {"detail", "message", "holds", "note", "requirement", "explanation"}
_FIGURE = re.compile(r"\d[\d,]*\.\d+")
_MOST_FIGURES = 25


def pins(name, result):
    """Pairs of a name and a small value. A table has one for each column, so it may gain more."""
    if isinstance(result, pl.DataFrame):
        yield f"{name}: rows", result.height
        for column in result:
            if column.name not in _PROSE:
                yield f"{name}: {column.name}", _column(column)
    elif isinstance(result, dict):
        for key in sorted(result):
            yield from pins(f"{name}: {key}", result[key])
    elif isinstance(result, int | float):
        yield name, result
    elif isinstance(result, str):
        figures = _FIGURE.findall(result.replace(f"drsettle {version('drsettle')}", ""))
        yield name, {float(text.replace(",", "")) for text in figures}
    elif isinstance(result, list):
        yield name, {number for number in result if math.isfinite(number) and number % 1}
    else:
        for member in (member for member in dir(result) if not member.startswith("_")):
            value = getattr(result, member)
            if isinstance(value, pl.DataFrame | bool) or member == "congestion":
                yield from pins(f"{name}.{member}", value)


def sample(figures):
    """Some of the figures of a text, plot or workbook. A later one must still show these."""
    ordered = sorted(figures)
    return {"shows": ordered[:: math.ceil(len(ordered) / _MOST_FIGURES) or 1]}


def _column(column):
    """Floats give sums, compared within rounding. The second sum notices a change of order."""
    if column.dtype.is_float():
        values = column.fill_nan(None).fill_null(0).to_numpy().clip(-1e15, 1e15)
        weights = 1 + np.arange(len(values)) * 0.6180339887 % 1
        sums = (values.sum(), values @ weights)
        return [column.null_count(), *(float(f"{total:.12g}") for total in sums)]
    if isinstance(column.dtype, pl.Datetime):
        cells = [column.dtype.time_zone, *column.dt.epoch("us")]
    else:
        cells = column.to_list()
    return hashlib.sha256(repr(cells).encode()).hexdigest()[:12]
