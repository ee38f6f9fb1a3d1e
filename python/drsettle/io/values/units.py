"""Step 6, units: each reading to kWh."""

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import report
from drsettle._support.table import Table
from drsettle.io._names import UNITS, is_power, listed, unit_of
from drsettle.io._options import Options
from drsettle.io._raw import first
from drsettle.io._work import LENGTH, SLOT, UNIT, VALUE, WALL, with_frame
from drsettle.io.layout.unpivot import Long
from drsettle.io.time.durations import HOUR, spoken


def one_quantity(table: Table, options: Options) -> Table:
    """Where a column names each row's unit, keep the rows of real energy, or else of power."""
    frame = table.frame
    if UNIT not in frame.columns or frame.is_empty():
        return table
    names = {name: unit_of(name) for name in frame[UNIT].drop_nulls().unique(maintain_order=True)}
    unit = frame[UNIT].replace_strict(names, default=None, return_dtype=pl.String)
    if not unit.count():
        raise InputError(f"{table.name} has readings in {listed(names)}, not in kWh or kW.")
    kept = unit.is_not_null() | frame[UNIT].is_null()
    frame = frame.with_columns(unit.alias(UNIT))
    power = ~pl.col(UNIT).str.ends_with("h").fill_null(True)
    if len({is_power(name) for name in names.values() if name}) > 1:
        # Demand that is given beside energy, for the same intervals, says nothing new.
        same = [name for name in ("resource", WALL, SLOT) if name in frame.columns]
        wanted = power == is_power(options.unit or "kWh")
        covered = (wanted & pl.col(UNIT).is_not_null()).any().over(same)
        kept &= frame.select(wanted | ~covered).to_series()
    if not kept.all():
        left = table.frame[UNIT].filter(~kept).unique(maintain_order=True)
        options.note(table.name, "set aside", f"{(~kept).sum():,} rows", f"in {listed(left)}")
        report(
            "other_unit", f"{table.name}: {(~kept).sum():,} rows in {listed(left)} are left out."
        )
    return with_frame(table, frame.filter(kept))


def to_kwh(table: Table, long: Long, options: Options) -> Table:
    """Replace `VALUE` with `kwh`. Power is converted by each row's own length."""
    frame, header = table.frame, long.values[0].header
    stated = options.unit or (None if UNIT in frame.columns else long.values[0].unit)
    if stated:
        reason = "the unit option" if options.unit else f"the header {header!r}"
        options.note(table.name, "unit", stated, reason)
        kwh = _in_kwh(stated)
    else:
        units = frame[UNIT] if UNIT in frame.columns else pl.Series([None], dtype=pl.String)
        unknown = frame[VALUE].is_not_null() & (units.is_null() if UNIT in frame.columns else True)
        if unknown.any():
            _assume_kwh(table, unknown, long, options)
        kwh = pl.col(VALUE)
        for unit in (known := units.drop_nulls().unique().sort()):
            kwh = pl.when(pl.col(UNIT) == unit).then(_in_kwh(unit)).otherwise(kwh)
        if known.len():
            options.note(table.name, "unit", ", ".join(known), "each row or column names its own")
    return with_frame(table, frame.with_columns(kwh.alias("kwh")).drop(VALUE, UNIT, strict=False))


def _in_kwh(unit: str) -> pl.Expr:
    size = UNITS[unit]
    value = pl.col(VALUE) * size if size >= 1 else pl.col(VALUE) / round(1 / size)
    return value / (HOUR / pl.col(LENGTH)) if is_power(unit) else value


def _assume_kwh(table: Table, unknown: pl.Series, long: Long, options: Options) -> None:
    bare = [value.header for value in long.values if value.unit is None] or [long.values[0].header]
    what = f"{listed(bare, 3)} {'names' if len(bare) == 1 else 'name'} no unit"
    if (row := first(unknown & (table.frame[LENGTH] != HOUR))) is not None:
        length = table.frame[LENGTH][row]
        raise InputError(
            f"{table.name}: {what}, and over {spoken(length)} kW and kWh differ "
            f"{HOUR / length:g}-fold. Pass unit='kW' or unit='kWh'."
        )
    options.note(table.name, "unit", "kWh", "none is named, and over an hour kW and kWh agree")
    report(
        "assumed_unit",
        f"{table.name}: {what}, so the hourly readings are taken as kWh. Settle it with unit=.",
    )
