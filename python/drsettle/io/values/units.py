"""Each reading to kWh."""

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import report
from drsettle._support.table import Table
from drsettle.io.common.durations import HOUR, spoken
from drsettle.io.common.names import UNITS, is_power, listed, unit_of
from drsettle.io.common.options import Options, either, given_as
from drsettle.io.common.raw import first
from drsettle.io.common.work import LENGTH, SLOT, UNIT, VALUE, WALL, with_frame
from drsettle.io.layout.roles import Layout


def one_quantity(table: Table, options: Options) -> Table:
    """Where a column names each row's unit, keep the rows of real energy, or else of power."""
    frame = table.frame
    if UNIT not in frame.columns or frame.is_empty():
        return table
    names = {name: unit_of(name) for name in frame[UNIT].drop_nulls().unique(maintain_order=True)}
    unit = frame[UNIT].replace_strict(names, default=None, return_dtype=pl.String)
    if not unit.count():
        raise InputError(
            f"{table.name} has readings in {listed(names)}, not in kWh or kW.",
            code="not_interval_data",
        )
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
            "other_unit",
            f"{table.name}: {(~kept).sum():,} rows in {listed(left)} are left out.",
            table=table.name,
        )
    return with_frame(table, frame.filter(kept))


def to_kwh(table: Table, layout: Layout, options: Options) -> Table:
    """Replace `VALUE` with `kwh`. Power is converted by each row's own length."""
    frame = table.frame
    stated = options.unit or (None if UNIT in frame.columns else layout.values[0].unit)
    if stated:
        reason = given_as("unit") if options.unit else layout.unit_from
        options.note(table.name, "unit", stated, reason)
        if stated == "kWh":
            return with_frame(
                table, frame[[c for c in frame.columns if c != UNIT]].rename({VALUE: "kwh"})
            )
        kwh = _in_kwh(stated)
    else:
        units = frame[UNIT] if UNIT in frame.columns else pl.Series([None], dtype=pl.String)
        unknown = frame[VALUE].is_not_null() & (units.is_null() if UNIT in frame.columns else True)
        if unknown.any():
            _assume_kwh(table, unknown, layout, options)
        kwh = pl.col(VALUE)
        for unit in (known := units.drop_nulls().unique().sort()):
            kwh = pl.when(pl.col(UNIT) == unit).then(_in_kwh(unit)).otherwise(kwh)
        if known.len():
            options.note(table.name, "unit", ", ".join(known), "each row or column names its own")
    return with_frame(table, frame.with_columns(kwh.alias("kwh")).drop(VALUE, UNIT, strict=False))


def _in_kwh(unit: str) -> pl.Expr:
    size = UNITS[unit]
    value = pl.col(VALUE) * size if size > 1 else pl.col(VALUE)
    value = value / round(1 / size) if size < 1 else value
    return value / (HOUR / pl.col(LENGTH)) if is_power(unit) else value


def _assume_kwh(table: Table, unknown: pl.Series, layout: Layout, options: Options) -> None:
    bare = [value.header for value in layout.values if value.unit is None] or [
        layout.values[0].header
    ]
    what = f"{listed(bare, 3)} {'names' if len(bare) == 1 else 'name'} no unit"
    if (row := first(unknown & (table.frame[LENGTH] != HOUR))) is not None:
        length = table.frame[LENGTH][row]
        raise InputError(
            f"{table.name}: {what}, and over {spoken(length)} kW and kWh differ "
            f"{HOUR / length:g}-fold. {options.fix(either('unit', 'kW', 'kWh'))}",
            code="ambiguous",
        )
    options.note(table.name, "unit", "kWh", "none is named, and over an hour kW and kWh agree")
    report(
        "assumed_unit",
        f"{table.name}: {what}, so the hourly readings are taken as kWh. To settle it, pass "
        f"{options.passing(either('unit', 'kWh', 'Wh', 'MWh'))}.",
        table=table.name,
        column=bare[0],
    )
