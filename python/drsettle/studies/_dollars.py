"""What `compare`'s event hours are worth."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import polars as pl

from drsettle import _core
from drsettle._support.arguments import is_number
from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle._support.table import RESOURCE, Table
from drsettle.io import EVENTS, Column, Columns, Schema, load
from drsettle.studies._study import Study

#: From one method's hours, and which of them are compared, to each hour's dollars.
Pricing: TypeAlias = Callable[[pl.DataFrame, pl.Series], pl.Series]

_ZONE = Column("zone", "id", required=False, blank=True)
ZONED_EVENTS = replace(EVENTS, columns=(*EVENTS.columns, _ZONE))
_PRICES = Schema(
    "prices",
    (
        Column("resource", "id", required=False),
        _ZONE,
        Column("start", "stamp"),
        Column("lbmp", "number", blank=True),
    ),
    keys=("resource", "zone", "start"),
)
_KWH_PER_MWH = 1000
_WHEN = pl.col("start").dt.epoch("s").alias("at")


def pricing(study: Study, prices: Any, schedules: Any, columns: Columns) -> Pricing | None:
    """Read the prices, and choose how they apply."""
    flat = is_number(prices)
    if schedules is not None:
        if prices is None or flat:
            raise InputError(
                f"{option('schedules')} needs hourly prices. Give {option('prices')} a table "
                "of them.",
                code="bad_option",
            )
        return _program_costs(schedules, prices, study.tz, columns)
    if flat:
        if not math.isfinite(prices):
            raise InputError(
                f"{option('prices', prices)} cannot be used. Give $/MWh, or a table.",
                code="bad_option",
            )
        return lambda hours, _: hours["reduction_kwh"] * float(prices) / _KWH_PER_MWH
    if prices is None:
        return None
    return partial(_market_value, load(prices, _PRICES, tz=study.tz, columns=columns), study.events)


def _program_costs(schedules: Any, prices: Any, tz: str | None, columns: Columns) -> Pricing:
    from drsettle.nyiso import program_costs
    from drsettle.nyiso._published import load_prices
    from drsettle.nyiso._tables import CLOCK, SCHEDULES

    # Read once, since a stream cannot be read again for the next method.
    tables: Any = (
        load(schedules, SCHEDULES, tz=tz or CLOCK, columns=columns),
        load_prices(prices, tz=tz or CLOCK, columns=columns),
    )

    def value(hours: pl.DataFrame, common: pl.Series) -> pl.Series:
        # The hours that are left out need some figure to be priced, and are never summed.
        filled = hours.with_columns(pl.col("reduction_kwh").fill_null(0))
        costs = program_costs(filled, *tables, by="resource", tz=tz).select(RESOURCE, _WHEN, "cost")
        keys = hours.select(RESOURCE, _WHEN)
        paid = keys.join(costs, on=keys.columns, how="left", maintain_order="left")
        # An hour that no schedule covers costs nothing, and program_costs warns of it.
        return pl.Series(paid["cost"].fill_null(0))

    return value


def _market_value(
    prices: Table, events: Table, hours: pl.DataFrame, common: pl.Series
) -> pl.Series:
    wanted, place = hours.select(RESOURCE, _WHEN), []
    if "resource" in prices.frame.columns:
        place = [RESOURCE]
    elif "zone" in prices.frame.columns and (_zoned(events) or prices.frame["zone"].n_unique() > 1):
        wanted, place = _with_zones(wanted, events, prices), [_lettered(prices.frame["zone"])]
    known = prices.frame.select(*place, _WHEN, pl.col("lbmp").fill_nan(None))
    keys = known.columns[:-1]
    for bad, fault in (
        (~known.select(pl.struct(keys).is_first_distinct()).to_series(), "repeats an hour"),
        (prices.frame["start"].dt.truncate("1h") != prices.frame["start"], "is within an hour"),
        (known["lbmp"].is_infinite(), "is infinite"),
    ):
        if bad.any():
            raise prices.error(bad.arg_true()[0], f"the price {fault}. Give one for each hour.")
    price = wanted.join(known, on=keys, how="left", maintain_order="left")["lbmp"]
    if (lacking := price.is_null() & common).any():
        row = hours.row(lacking.arg_true()[0], named=True)
        raise InputError(
            f"{prices.name} has no 'lbmp' for resource {row['resource']!r} at "
            f"{row['start']:%Y-%m-%d %H:%M %Z}, an event hour. Add that price.",
            code="missing_data",
        )
    return hours["reduction_kwh"] * price / _KWH_PER_MWH


def _zoned(events: Table) -> bool:
    return "zone" in events.frame.columns


def _with_zones(wanted: pl.DataFrame, events: Table, prices: Table) -> pl.DataFrame:
    """Give each hour the zone of the resource's latest event to have begun."""
    if not _zoned(events):
        raise InputError(
            f"{prices.name} has several zones, and {events.name} has no column 'zone'. "
            "Add it, or give the prices by 'resource', or keep one zone's.",
            code="missing_column",
        )
    by = ["resource"] if "resource" in events.frame.columns else []
    zones = events.frame.select(
        *(RESOURCE for _ in by),
        pl.col("start").dt.truncate("1h").dt.epoch("s").alias("at"),
        _lettered(events.frame["zone"]),
    )
    zones = zones.drop_nulls().unique().sort("at")
    if zones.select(*by, "at").is_duplicated().any():
        raise InputError(
            f"{events.name} puts one event in two zones. Give each 'resource' its own 'zone'.",
            code="bad_value",
        )
    ordered = wanted.with_row_index().sort("at")
    return ordered.join_asof(zones, on="at", by=by or None, check_sortedness=False).sort("index")


def _lettered(zones: pl.Series) -> pl.Expr:
    """NYISO's zones match by letter, name or PTID. Any others match by their text."""
    names = zones.cast(pl.String).drop_nulls().unique()
    letters = {name: _core.nyiso_zone_letter(name) or name for name in names}
    return pl.col("zone").cast(pl.String).replace(letters)
