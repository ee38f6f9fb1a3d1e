"""The inputs of an allocation, as the kernel takes them."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import polars as pl

from drsettle._support.errors import check_choice
from drsettle._support.findings import report
from drsettle._support.rows import report_repeats
from drsettle._support.table import Table, TableLike
from drsettle.io import Columns, ColumnsLike, load
from drsettle.nyiso._congestion import Congestion, is_table, load_congestion
from drsettle.nyiso._days import as_written, dates_of, narrowed, on_dates
from drsettle.nyiso._published import load_zone_loads
from drsettle.nyiso._tables import CLOCK, COSTS, LOADS, WNY_SUPPLY


@dataclass(frozen=True)
class Market:
    """The arguments of `allocate`, as checked tables."""

    costs: Table
    loads: Table
    congestion: Table
    daily: bool
    zone_loads: Table | None
    wny_supply: Table | None


def read_market(
    costs: "TableLike | Table",
    loads: TableLike,
    congestion: Congestion,
    basis: str,
    zone_loads: "TableLike | None",
    wny_supply: "TableLike | None",
    tz: str | None,
    columns: ColumnsLike,
) -> Market:
    """Read the arguments of `allocate`. The loads of days with no costs may be left unread."""
    check_basis(basis)
    tz = tz or CLOCK
    named = Columns.of(
        columns,
        costs=costs,
        loads=loads,
        congestion=congestion if is_table(congestion) else None,
        zone_loads=zone_loads,
        wny_supply=wny_supply,
    )
    fractions = load_congestion(congestion, named)
    shared = load(costs, COSTS, tz=tz, allow_empty=True, columns=named)
    days = dates_of(shared.frame["start"])
    market = Market(
        congestion=fractions,
        costs=shared,
        loads=_load_loads(loads, tz, named, days),
        daily=basis == "daily",
        zone_loads=None
        if zone_loads is None
        else load_zone_loads(zone_loads, tz=tz, columns=named, days=days),
        wny_supply=None
        if wny_supply is None
        else load(wny_supply, WNY_SUPPLY, tz=tz, columns=named),
    )
    # A zone's rows in one hour add up, so without a resource only equal costs are in doubt.
    by_resource = "resource" in market.costs.frame.columns
    keys = ("resource", "zone", "start") if by_resource else None
    report_repeats(market.costs, keys, among=pl.col("cost") != 0)
    if market.wny_supply is not None and "wny_mwh" not in market.loads.frame.columns:
        report(
            "unused_row",
            f"wny_supply excludes nothing, as {market.loads.name} has no 'wny_mwh' column. Add "
            "it, with the part of 'mwh' that Western New York bilaterals serve.",
            table=market.wny_supply.name,
            section="24.1",
        )
    return market


def check_basis(basis: str) -> None:
    """Refuse a basis that no version of the tariff has."""
    check_choice("basis", basis, ("hourly", "daily"))


def _load_loads(loads: TableLike, tz: str, columns: Columns, days: Collection[date]) -> Table:
    """A frame that needs no converting goes straight to the kernel, whose one pass checks it."""
    as_named = not columns.tables.get(LOADS.name)
    if (
        as_named
        and isinstance(loads, pl.DataFrame)
        and loads.height
        and _is_canonical(dict(loads.schema))
    ):
        return Table(loads, LOADS.name)
    source = narrowed(loads, LOADS.name, days)
    return on_dates(load(source, LOADS, tz=tz, columns=columns, days=as_written(days, tz)), days)


def _is_canonical(types: dict[str, pl.DataType]) -> bool:
    start = types.pop("start", None)
    ids = [types.pop(name, None) for name in ("customer", "zone")]
    return (
        isinstance(start, pl.Datetime)
        and start.time_unit == "us"
        and start.time_zone is not None
        and all(dtype in (pl.String, pl.Categorical, pl.Enum, pl.Int64) for dtype in ids)
        and types in ({"mwh": pl.Float64}, {"mwh": pl.Float64, "wny_mwh": pl.Float64})
    )
