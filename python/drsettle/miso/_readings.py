"""Series of readings, made ready for the kernels that go by intervals."""

from dataclasses import replace

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.rows import report_similar
from drsettle._support.table import FILE, ROW, Table, TableLike
from drsettle.engine.batches import Batches
from drsettle.engine.meter import UNNAMED, check_repeats, no_rows
from drsettle.io import Columns, load, load_meter, mapped_meter
from drsettle.miso._tables import TELEMETRY

KW_PER_MW = 1000


def meter_readings(
    meter: TableLike, events: Table | None, tz: str | None, columns: Columns
) -> Table:
    """Interval energy, with a resource on every row."""
    table = load_meter(mapped_meter(meter, columns, tz=tz), tz=tz)
    if table.frame.is_empty():
        raise no_rows(table.name)
    report_similar((table, "resource"), (events, "resource"))
    return named(table, events)


def compare_repeats(meter: Table, repeats: pl.DataFrame | None) -> None:
    """Look into the readings that a scan of the meter met twice."""
    if repeats is not None:
        check_repeats(Batches.of_table(meter), repeats)


def telemetry_samples(
    telemetry: TableLike, events: Table, tz: str | None, columns: Columns
) -> Table:
    """Samples in kW, with a resource on every row."""
    table = load(telemetry, TELEMETRY, tz=tz, columns=columns)
    report_similar((table, "resource"), (events, "resource"))
    units = {"kw", "mw"}.intersection(table.frame.columns)
    if len(units) != 1:
        raise InputError(
            f"{table.name} needs one column of samples, named 'kw' or 'mw'.", code="missing_column"
        )
    if units == {"mw"}:
        table = replace(table, frame=table.frame.with_columns(kw=pl.col("mw") * KW_PER_MW))
    return once(named(table, events))


def named(table: Table, other: Table | None) -> Table:
    """A table with no `resource` column is of the one resource that `other` names."""
    if "resource" in table.frame.columns:
        return table
    name = pl.lit(UNNAMED)
    if other is not None and "resource" in other.frame.columns:
        names = other.frame["resource"].unique()
        if names.len() > 1:
            raise InputError(
                f"{table.name} has no 'resource' column, but {other.name} has {names.len()} "
                "resources. Add the column.",
                code="missing_column",
            )
        name = pl.lit(names[0], dtype=names.dtype) if names.len() else name
    return replace(table, frame=table.frame.with_columns(resource=name))


def once(table: Table) -> Table:
    """The same reading twice counts once. The kernel refuses two that differ."""
    first = table.frame.select(pl.struct(pl.exclude(ROW, FILE)).is_first_distinct()).to_series()
    if first.all():
        return table
    repeats = (~first).arg_true()
    table.report(
        "repeated_reading",
        repeats[0],
        f"it repeats an earlier reading ({repeats.len():,} in all). Each is counted once.",
        resource=table.frame["resource"][repeats[0]],
        start=table.frame["start"][repeats[0]],
    )
    frame = table.frame
    if ROW not in frame.columns:
        frame = frame.with_row_index(ROW, offset=table.first_row)
    return replace(table, frame=frame.filter(first))
