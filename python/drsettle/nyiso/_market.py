"""The inputs of an allocation, as the kernel takes them."""

from dataclasses import dataclass

import polars as pl

from drsettle._support.errors import check_choice
from drsettle._support.findings import report
from drsettle._support.table import Table, TableLike
from drsettle.io import load
from drsettle.nyiso._congestion import Congestion, load_congestion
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
    costs: TableLike,
    loads: TableLike,
    congestion: Congestion,
    basis: str,
    zone_loads: "TableLike | None",
    wny_supply: "TableLike | None",
    tz: str | None,
) -> Market:
    """Read the arguments of `allocate`."""
    check_choice("basis", basis, ("hourly", "daily"))
    tz = tz or CLOCK
    market = Market(
        congestion=load_congestion(congestion),
        costs=load(costs, COSTS, tz=tz),
        loads=_load_loads(loads, tz),
        daily=basis == "daily",
        zone_loads=None if zone_loads is None else load_zone_loads(zone_loads, tz=tz),
        wny_supply=None if wny_supply is None else load(wny_supply, WNY_SUPPLY, tz=tz),
    )
    if market.wny_supply is not None and "wny_mwh" not in market.loads.frame.columns:
        report(
            "unused_table",
            f"wny_supply excludes nothing, as {market.loads.name} has no 'wny_mwh' column. Add "
            "it, with the part of 'mwh' that Western New York bilaterals serve.",
        )
    return market


def _load_loads(loads: TableLike, tz: str) -> Table:
    """A frame that needs no converting goes straight to the kernel, whose one pass checks it."""
    if isinstance(loads, pl.DataFrame) and loads.height and _is_canonical(dict(loads.schema)):
        return Table(loads, LOADS.name)
    return load(loads, LOADS, tz=tz)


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
