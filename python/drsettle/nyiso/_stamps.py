"""Stamps as NYISO publishes them: month first, on the wall clock, perhaps with EST or EDT."""

from dataclasses import replace

import polars as pl

from drsettle._support import arguments as _arguments
from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle._support.table import FILE, ROW, Table, TableLike
from drsettle.engine.prices import PRICE_PARTS
from drsettle.io import Column, Columns, Schema, check_tz, conform, place_on_clock, raw, zone_of
from drsettle.nyiso._tables import CLOCK

_STAMP_COLUMNS = (
    Column("start", "stamp", aliases=("time stamp",)),
    Column("time_zone", "text", required=False, choices=("EST", "EDT")),
)
_SLASHED_DATE = r"^\s*(\d{1,2}/\d{1,2}/(?:\d{4}|\d{2}))\b"


def read_columns(
    source: TableLike, name: str, wanted: tuple[Column, ...], columns: Columns | None
) -> Table:
    """`wanted` and `start`, which is not yet placed on a clock. Rows keep their numbers."""
    table = raw(source, name)
    if ROW not in table.frame.columns:
        table = replace(table, frame=table.frame.with_row_index(ROW, table.first_row))
    for header, dtype in table.frame.schema.items():
        if dtype == pl.String and "".join(filter(str.isalpha, header.lower())) == "timestamp":
            table = _month_first(table, header)
    return conform(
        table,
        Schema(name, (*_STAMP_COLUMNS, *wanted), carried=PRICE_PARTS),
        allow_empty=False,
        columns=columns,
    )


def _month_first(table: Table, header: str) -> Table:
    """Rewrite dates such as 06/01/2017 in ISO form: a file of one day cannot show their order.

    A spreadsheet abroad may have turned them round, which the date in the file's name shows.
    """
    text = pl.col(header)
    written = text.str.extract(_SLASHED_DATE).str.replace(r"/(\d\d)$", "/20${1}")
    month_first, day_first = (
        written.str.to_date(f, strict=False) for f in ("%m/%d/%Y", "%d/%m/%Y")
    )
    file = pl.col(FILE).cast(pl.String) if FILE in table.frame.columns else pl.lit(table.name)
    named = file.str.extract(r"(\d{8})[^/\\]*$").str.to_date("%Y%m%d", strict=False)
    turned = day_first.eq_missing(named).filter(written.is_not_null()).all().over(file)
    # One row that only reads day first puts the others in doubt, so they are left as they are.
    doubtful = (month_first.is_null() & written.is_not_null()).any().over(file)
    day = pl.when(turned).then(day_first).when(~doubtful).then(month_first)
    iso = day.dt.to_string("%Y-%m-%d") + text.str.replace(_SLASHED_DATE, "")
    return replace(table, frame=table.frame.with_columns(pl.coalesce(iso, text).alias(header)))


def on_days(table: Table, since: object, through: object) -> Table:
    """Only the rows from one date through another."""
    if since is None and through is None:
        return table
    first, last = _arguments.dates(since, through)
    starts = table.frame["start"]
    days = (starts.dt.convert_time_zone(CLOCK) if zone_of(starts.dtype) else starts).dt.date()
    frame = table.frame.filter(days.is_between(first, last))
    if frame.is_empty():
        raise InputError(
            f"{table.name} has no rows between {option('since')} and {option('through')}. "
            f"Its dates run from {days.min()!s} to {days.max()!s}.",
            code="bad_option",
        )
    return replace(table, frame=frame)


def on_the_clock(table: Table, key: str, tz: str) -> Table:
    """Make `start` an instant on New York's clock. Each value of `key` is one time series."""
    check_tz(tz)
    start = pl.col("start")
    if not zone_of(table.frame.schema["start"]):
        if "time_zone" in table.frame.columns:
            behind = pl.duration(hours=pl.when(pl.col("time_zone") == "EDT").then(4).otherwise(5))
            start = (start + behind).dt.replace_time_zone("UTC")
        else:
            _refuse_skipped_hour(table, tz)
            table = place_on_clock(table, "start", tz=tz, keys=(key,))
    start = start.dt.convert_time_zone(CLOCK).dt.cast_time_unit("us")
    return replace(table, frame=table.frame.with_columns(start))


def _refuse_skipped_hour(table: Table, tz: str) -> None:
    placed = pl.col("start").dt.replace_time_zone(tz, ambiguous="earliest", non_existent="null")
    table.refuse(
        placed.is_null(),
        f"{{start:%Y-%m-%d %H:%M}} never happened in {tz}: the clocks skipped that hour. If the "
        "file was padded to 24 hours a day, remove those rows, or read other days with "
        f"{option('since')} and {option('through')}. If it keeps standard time all year, give "
        f"{option('tz', 'Etc/GMT+5')}.",
    )
