"""NYISO's public files of hourly load and day-ahead prices."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date
from typing import TypeAlias

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError
from drsettle._support.findings import report, reports
from drsettle._support.table import FILE, Frame, Table, TableLike, like
from drsettle.engine.prices import LBMP, check_prices
from drsettle.io import Column, Columns, ColumnsLike
from drsettle.nyiso._days import narrowed, on_dates
from drsettle.nyiso._stamps import on_days, on_the_clock, read_columns
from drsettle.nyiso._tables import CLOCK

#: The only days that are wanted, or None for all.
_Days: TypeAlias = Collection[date] | None
#: Any one of these will do.
_ZONE_COLUMNS = (
    Column("zone", "id", required=False),
    Column("name", "id", required=False, aliases=("zone name",)),
    Column("ptid", "id", required=False),
)
_MWH = Column("mwh", "number", blank=True, aliases=("integrated load", "load"))
_BUS = Column("resource", "id", required=False)


@reports
def read_loads(
    source: TableLike,
    *,
    since: str | date | None = None,
    through: str | date | None = None,
    tz: str | None = None,
    columns: ColumnsLike = None,
) -> Frame:
    """Read NYISO's hourly zonal load (`palIntegrated`), for use as `zone_loads`.

    Args:
        source: A daily CSV or a monthly zip; a folder, glob or list of them; or a frame.
        since: The first date to keep.
        through: The last date to keep.
        tz: The zone of stamps that state none and have no EST or EDT flag. New York by default.
        columns: Headers to map or dismiss, as in `{"mwh": "Actual"}`.

    Returns:
        One row for each zone and hour.

        - `zone`: The Load Zone's letter.
        - `start`: The hour's start.
        - `mwh`: The zone's load. Null where NYISO gives none.
    """
    named = Columns.of(columns, loads=source)
    table = on_days(read_columns(source, "loads", (*_ZONE_COLUMNS, _MWH), named), since, through)
    return like(source, _by_zone(table, "mwh", tz).data().sort("zone", "start"))


@reports
def read_prices(
    source: TableLike,
    *,
    since: str | date | None = None,
    through: str | date | None = None,
    tz: str | None = None,
    columns: ColumnsLike = None,
) -> Frame:
    """Read NYISO's day-ahead zonal prices (`damlbmp_zone`).

    The files also list four neighbouring markets: H Q, NPX, O H and PJM. They are not Load Zones,
    and are left out. Autumn's two 01:00 hours are told apart by their order.

    Args:
        source: A daily CSV or a monthly zip; a folder, glob or list of them; or a frame.
        since: The first date to keep.
        through: The last date to keep.
        tz: The zone of stamps that state none. New York by default.
        columns: Headers to map or dismiss, as in `{"lbmp": "Price"}`.

    Returns:
        One row for each zone and hour.

        - `zone`: The Load Zone's letter.
        - `start`: The hour's start.
        - `lbmp`: The price, in $/MWh. Null where NYISO gives none.
    """
    named = Columns.of(columns, prices=source)
    table = on_days(read_columns(source, "prices", (*_ZONE_COLUMNS, LBMP), named), since, through)
    _warn_of_real_time(table)
    return like(source, _by_zone(table, "lbmp", tz).data().sort("zone", "start"))


def load_zone_loads(source: TableLike, *, tz: str, columns: Columns, days: _Days = None) -> Table:
    """`zone_loads`, under our headers or NYISO's."""
    source = narrowed(source, "zone_loads", days)
    table = read_columns(source, "zone_loads", (*_ZONE_COLUMNS, _MWH), columns)
    return _by_zone(on_dates(table, days, tz=tz), "mwh", tz)


def load_prices(
    source: TableLike, *, tz: str, columns: Columns | None = None, days: _Days = None
) -> Table:
    """`prices` by resource or by zone, under our headers or NYISO's."""
    source = narrowed(source, "prices", days)
    table = read_columns(source, "prices", (_BUS, *_ZONE_COLUMNS, LBMP), columns)
    table = on_dates(table, days, tz=tz)
    _warn_of_real_time(table)
    check_prices(table)
    if "resource" in table.frame.columns:
        return on_the_clock(table, "resource", tz)
    return _by_zone(table, "lbmp", tz)


def _by_zone(table: Table, value: str, tz: str | None) -> Table:
    table = on_the_clock(_lettered(table), "zone", tz or CLOCK)
    table.refuse(
        pl.col("start") != pl.col("start").dt.truncate("1h"),
        "{start:%Y-%m-%d %H:%M:%S} does not begin an hour. Use the hourly files: palIntegrated "
        "for load and damlbmp_zone for prices.",
    )
    cited = pl.selectors.starts_with("_")
    frame = table.frame.select("zone", "start", pl.col(value).fill_nan(None), cited)
    return _once_each(replace(table, frame=frame), value)


def _lettered(table: Table) -> Table:
    """Name each zone by its letter, and leave out the neighbouring markets."""
    column = next((c.name for c in _ZONE_COLUMNS if c.name in table.frame.columns), None)
    if column is None:
        raise InputError(
            f"{table.name} has no column for the zone. Add 'zone', 'Name' or 'PTID'.",
            code="missing_column",
        )
    names = table.frame[column].cast(pl.String).str.strip_chars()
    letters = {name: _core.nyiso_zone_letter(name) for name in names.unique(maintain_order=True)}
    for name, letter in letters.items():
        if letter is None and name.upper() not in _core.NYISO_EXTERNAL_ZONES:
            buses = "lbmp" in table.frame.columns and not any(letters.values())
            hint = " For bus prices, give program_costs a table by 'resource'." if buses else ""
            raise table.error((names == name).arg_true()[0], _core.nyiso_unknown_zone(name) + hint)
    zones = names.replace_strict(letters, return_dtype=pl.String)
    frame = table.frame.with_columns(zone=zones).drop_nulls("zone")
    if frame.is_empty():
        raise InputError(f"{table.name} lists only neighbouring markets. Add the Load Zones.")
    return replace(table, frame=frame)


def _once_each(table: Table, value: str) -> Table:
    """A day's file is often kept beside its month's zip."""
    frame, keys = table.frame, ("zone", "start")
    again = frame.select(~pl.struct(keys).is_first_distinct()).to_series()
    if not again.any():
        return table
    first = frame.with_row_index().select(pl.col("index").first().over(keys)).to_series()
    differs = frame[value].ne_missing(frame[value].gather(first))
    if differs.any():
        row = differs.arg_true()[0]
        raise table.error(
            row,
            f"zone {frame['zone'][row]} at {frame['start'][row]:%Y-%m-%d %H:%M %Z} is "
            f"{frame[value][row]}, but {frame[value][first[row]]} in {table.where(first[row])}. "
            "Keep one of them.",
        )
    row = again.arg_true()[0]
    message = f"it repeats an earlier row. Rows that do ({again.sum():,} in all) are counted once."
    table.report("repeated_row", row, message, start=frame["start"][row])
    return replace(table, frame=frame.filter(~again))


def _warn_of_real_time(table: Table) -> None:
    """Hourly real-time prices come under the same headers, so only the name tells."""
    names = table.frame[FILE].unique().sort() if FILE in table.frame.columns else [table.name]
    if name := next((name for name in names if "rtlbmp" in name.lower()), None):
        report(
            "real_time_prices",
            f"{name} is named as real-time prices. The program pays day-ahead ones (damlbmp).",
            table=name,
        )
