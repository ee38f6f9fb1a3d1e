"""Tables of temperatures."""

import re
from dataclasses import replace

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.table import Table, TableLike
from drsettle.io.common.names import key, listed, words
from drsettle.io.common.options import Options, check_tz
from drsettle.io.common.raw import Raw
from drsettle.io.layout.parts import tables
from drsettle.io.tables.columns import Columns
from drsettle.io.tables.load import conform_all, expected_keys, is_loaded, with_zones
from drsettle.io.tables.match import mapped
from drsettle.io.tables.schema import Column, Schema
from drsettle.io.values.numbers import numbers

TEMPERATURE = Schema(
    "temperature",
    (
        Column("resource", "id", required=False),
        Column("start", "stamp"),
        Column("temp_f", "number", required=False, blank=True),
        Column("temp_c", "number", required=False, blank=True),
    ),
    keys=("resource", "start"),
    # A weather file has many other measures.
    partial=True,
)
_SCALES = {
    "temp_f": {"f", "degf", "fahrenheit", "tmpf"},
    "temp_c": {"c", "degc", "celsius", "tmpc"},
}
#: No air on Earth has been this hot in °C, nor above the second in °F.
_ONLY_FAHRENHEIT = (60, 140)
#: The range of the air's temperature on Earth.
_AIR = {"temp_f": (-130, _ONLY_FAHRENHEIT[1]), "temp_c": (-90, _ONLY_FAHRENHEIT[0])}
#: June to September average less than this in °C everywhere, and more in °F wherever people live.
_SUMMER_MEDIAN = 40


def load_temperature(
    source: "TableLike | Table", *, tz: str | None, columns: Columns | None = None
) -> Table:
    """`start`, `temp_f` or `temp_c`, and `resource` if given."""
    check_tz(tz)
    options = Options(tz=tz)
    raws = tables(source, "temperature", expected_keys(TEMPERATURE, columns), options)
    raws, options = mapped(raws, TEMPERATURE, options, None if is_loaded(source) else columns)
    if not any(options.columns.get(scale) for scale in _SCALES):
        raws = [_named(raw, options) if raw.frame.height else raw for raw in raws]
    table = conform_all(raws, TEMPERATURE, options, allow_empty=False, columns=columns)
    if {*_SCALES} <= {*table.frame.columns}:
        raise InputError(f"{table.name} mixes °F and °C. Give every file the same scale.")
    table = with_zones(table, TEMPERATURE)
    if not is_loaded(source):
        _check_scale(table)
    return table


def _check_scale(table: Table) -> None:
    """Name temperatures that no air has, or that only the other scale explains."""
    frame = table.frame
    scale = next(name for name in _SCALES if name in frame.columns)
    degrees = pl.col(scale).fill_nan(None)
    rows = frame.select((~degrees.is_between(*_AIR[scale])).arg_true()).to_series()
    problem = f"is beyond any air temperature ({len(rows):,} in all). Correct or blank such cells"
    if scale == "temp_c":
        problem += ". If the column is in °F, name it 'temp_f'"
    elif rows.is_empty():
        summer = pl.col("start").dt.month().is_between(6, 9)
        median = degrees.filter(summer).median()
        median = median.over("resource") if "resource" in frame.columns else median
        cold = summer & (degrees <= median) & (median < _SUMMER_MEDIAN)
        rows = frame.select(cold.arg_true()).to_series()
        problem = (
            f"is among summer readings whose median is under {_SUMMER_MEDIAN} °F. "
            "If the column is in °C, name it 'temp_c'"
        )
    for row in rows.head(1):
        table.report(
            "implausible_size",
            row,
            f"{scale} of {frame[scale][row]:g} {problem}.",
            column=scale,
            resource=frame["resource"][row] if "resource" in frame.columns else None,
            start=frame["start"][row],
        )


def _named(raw: Raw, options: Options) -> Raw:
    """The table with its one column of air temperatures as `temp_f` or `temp_c`."""
    own = [name for scale in _SCALES for name in raw.headers if key(name) == key(scale)]
    if own:
        return replace(raw, frame=raw.frame.drop(own[1:])) if own[1:] else raw
    numeric = [name for name in raw.headers if raw.shapes[name] == "number"]
    names = [name for name in raw.headers if re.search("temp|tmp|drybulb", key(name))]
    names = [name for name in names if not re.search("dew|wet|feel|apparent", key(name))]
    names = names or [name for name in numeric if _scale(name) or not raw.headed]
    if len(names) != 1:
        raise InputError(
            f"{raw.name} needs one column 'temp_f' or 'temp_c', and has {listed(raw.headers)}.",
            code="missing_column",
        )
    scale = _scale(names[0])
    if scale is None:
        values = numbers(raw, raw.frame[names[0]], raw, options, lambda _: names[0])
        low, high = _ONLY_FAHRENHEIT
        if 20 * (values > low).sum() < values.len() or (values > high).any():
            raise InputError(
                f"{raw.name}: {names[0]!r} may be in °F or °C. Name it 'temp_f' or 'temp_c'."
            )
    return replace(raw, frame=raw.frame.rename({names[0]: scale or "temp_f"}))


def _scale(header: str) -> str | None:
    return next((scale for scale, marks in _SCALES.items() if marks & {*words(header)}), None)
