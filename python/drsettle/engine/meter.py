"""Hourly load from a meter, and what every scan of one has in common."""

from typing import Any

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError
from drsettle._support.findings import report
from drsettle._support.table import FILE, ROW, Table, TableLike, cited, ids_as
from drsettle.engine.batches import Batches, as_table
from drsettle.io import load_meter

#: The resource of a meter with no id column, when nothing else names it.
UNNAMED = "meter"


def hourly(
    meter: "TableLike | Table",
    *,
    tz: str | None,
    clock: str,
    members: Table | None = None,
    unnamed: str = UNNAMED,
    minutes: int = 60,
) -> pl.DataFrame:
    """`resource`, `start`, `kwh` and `estimated` for each hour in which a resource has a row.

    With fewer `minutes`, a row for each such interval of those hours. A reading is never split.
    """
    table = load_meter(meter, tz=tz)
    if not table.frame.height:
        raise no_rows(table.name)
    ids = table.frame.schema.get("resource", pl.String())
    groups = ids if members is None else members.frame.schema["group"]
    names, load, repeats = _core.hourly_load(
        table, members, clock, unnamed, groups.is_integer(), minutes
    )
    if repeats is not None:
        check_repeats(Batches.of_table(table), repeats)
    return with_ids(load, names["resource"], groups)


def no_rows(name: str) -> InputError:
    """The error for an empty meter."""
    return InputError(f"{name} has no rows. Give readings with 'start' and 'kwh'.")


def with_ids(frame: pl.DataFrame, names: pl.Series, dtype: pl.DataType) -> pl.DataFrame:
    """Put ids, in the type they came in, where a kernel gave their places among `names`."""
    ids = names if dtype == pl.String else ids_as(names, dtype)
    frame = frame.replace_column(0, ids.gather(frame["resource"]))
    # An Enum sorts in the order of its categories, and integers that fell back to text as text.
    return frame if ids.is_sorted() else frame.sort("resource", maintain_order=True)


def check_repeats(meter: Batches, repeats: pl.DataFrame) -> None:
    """Warn of readings that came twice with one value, and refuse those that came with two.

    A scan keeps only the hours that it needs, so the values take a second pass.
    """
    found = [_rows_of(as_table(batch), repeats) for batch in meter.read()]
    rows = pl.concat(found) if found else pl.DataFrame()
    if rows.height < 2 * repeats.height:
        resource, start = repeats.row(0)
        raise InputError(
            f"{meter.name}: resource {resource!r} has two readings at {start:%Y-%m-%d %H:%M} UTC, "
            "and the stream cannot be read again to compare them. Remove repeated rows first."
        )
    reading = ["resource", "start"]
    rows = rows.with_row_index("at").with_columns(first=pl.col("at").first().over(reading))
    table, again = Table(rows, meter.name), rows.filter(pl.col("at") != pl.col("first"))
    conflicts = again.filter(again["kwh"].ne_missing(rows["kwh"].gather(again["first"])))
    row = (conflicts if conflicts.height else again).row(0, named=True)
    what = f"resource {row['resource']!r} at {row['shown']}"
    if conflicts.height:
        first = rows["kwh"][row["first"]]
        raise table.error(
            row["at"],
            f"{what} reads {_shown(row['kwh'])}, but {_shown(first)} in "
            f"{table.where(row['first'])}. Remove the wrong one.",
        )
    report(
        "repeated_reading",
        f"{meter.name}: {again.height:,} rows repeat an earlier reading exactly, and are counted "
        f"once. The first is {table.where(row['at'])}: {what}.",
    )


def _rows_of(table: Table, repeats: pl.DataFrame) -> pl.DataFrame:
    frame = cited(table)
    named = "resource" in frame.columns
    utc = pl.col("start").dt.convert_time_zone("UTC").dt.cast_time_unit("us")
    frame = frame.filter(utc.is_in(repeats["start"].unique().implode()))
    frame = frame.select(
        (pl.col("resource") if named else pl.lit(repeats["resource"][0]))
        .cast(pl.String)
        .alias("resource"),
        utc,
        pl.col("kwh").cast(pl.Float64).fill_nan(None),
        pl.col(ROW).cast(pl.String),
        (pl.col(FILE).cast(pl.String) if FILE in frame.columns else pl.lit(table.name)).alias(FILE),
        shown=pl.col("start").dt.to_string("%Y-%m-%d %H:%M %Z"),
    )
    return frame.join(repeats, on=["resource", "start"], how="semi", maintain_order="left")


def _shown(kwh: Any) -> str:
    return "blank" if kwh is None else f"{kwh} kWh"
