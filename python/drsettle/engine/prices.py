"""What reductions are worth at a price in $/MWh."""

import math
from dataclasses import replace
from typing import Any

import polars as pl

from drsettle import _core
from drsettle._support.arguments import is_number
from drsettle._support.errors import InputError
from drsettle._support.findings import report
from drsettle._support.options import option
from drsettle._support.rows import report_where
from drsettle._support.table import RESOURCE, Table, cited, local
from drsettle.engine.sums import floored
from drsettle.io import EVENTS, Column, Columns, Schema, load

_ZONE = Column("zone", "id", required=False, blank=True)
ZONED_EVENTS = replace(EVENTS, columns=(*EVENTS.columns, _ZONE))
LBMP = Column("lbmp", "number", blank=True, aliases=("LBMP ($/MWHr)", "LBMP ($/MWh)"))
#: The parts of a price, which NYISO's files give beside it. Older ones cut the last header short.
PRICE_PARTS = (
    *(f"Marginal Cost {part} ($/MWHr)" for part in ("Losses", "Congestion")),
    "Marginal Cost Congestion ($/MWH",
)
_PRICES = Schema(
    "prices",
    (
        Column("resource", "id", required=False),
        replace(_ZONE, aliases=("name",)),
        Column("start", "stamp"),
        LBMP,
    ),
    carried=("PTID", *PRICE_PARTS),
    keys=("resource", "zone", "start"),
)
KWH_PER_MWH = 1000
#: In $/MWh. Prices per kWh all lie under the first, and offers are capped far below the second.
_PLAUSIBLE = (2, 5000)
_HOUR = floored(60).dt.epoch("s").alias("at")
_WHEN = pl.col("start").dt.epoch("s").alias("at")


def read_prices(prices: Any, tz: str | None, columns: Columns) -> float | Table:
    """One price for every hour, or a table of them."""
    if not is_number(prices):
        table = load(local(prices), _PRICES, tz=tz, columns=columns)
        check_prices(table)
        return table
    if not math.isfinite(prices):
        raise InputError(
            f"{option('prices', prices)} cannot be used. Give $/MWh, or a table.",
            code="bad_option",
        )
    if prices and not _PLAUSIBLE[0] <= abs(prices) <= _PLAUSIBLE[1]:
        message = f"{option('prices', prices)} is no usual price in $/MWh. Check its unit."
        report("implausible_size", message, table="prices")
    return float(prices)


def priced(
    prices: float | Table, events: Table, hours: pl.DataFrame, needed: pl.Series
) -> pl.DataFrame:
    """The `lbmp` of each row's clock hour, and its reduction's worth in `dollars`, with its sign.

    Only the rows that are `needed` must have a price.
    """
    lbmp = _looked_up(prices, events, hours, needed) if isinstance(prices, Table) else prices
    return hours.with_columns(lbmp=lbmp).select("lbmp", dollars=worth())


def worth() -> pl.Expr:
    """A row's reduction at its price."""
    return pl.col("reduction_kwh") * pl.col("lbmp") / KWH_PER_MWH


def _looked_up(prices: Table, events: Table, hours: pl.DataFrame, needed: pl.Series) -> pl.Series:
    # Many rows share each stamp, and the calendar is slow.
    starts = hours.select(pl.col("start").unique()).select(_WHEN.alias("stamp"), _HOUR)
    wanted = hours.select("resource", _WHEN.replace_strict(starts["stamp"], starts["at"]))
    place = []
    if "resource" in prices.frame.columns:
        wanted, place = wanted.with_columns(RESOURCE), [RESOURCE]
    elif "zone" in prices.frame.columns and (_zoned(events) or prices.frame["zone"].n_unique() > 1):
        wanted, place = _with_zones(wanted, events, prices), [_lettered(prices.frame["zone"])]
    # Prices far from every event hour play no part.
    near = pl.concat([starts["at"] // 3600 + n for n in (0, 1)]).implode()
    prices = replace(prices, frame=cited(prices).filter((_WHEN // 3600).is_in(near)))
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
    if (lacking := price.is_null() & needed).any():
        row = hours.row(lacking.arg_true()[0], named=True)
        raise InputError(
            f"{prices.name} has no 'lbmp' for resource {row['resource']!r} at "
            f"{row['start']:%Y-%m-%d %H:%M %Z}, an event hour. Add that price.",
            code="missing_data",
        )
    return price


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
    homes = events.frame.select(*by, "zone").drop_nulls().unique()
    if by and homes["resource"].is_unique().all():
        homes = homes.select(RESOURCE, _lettered(homes["zone"]))
        ids = wanted["resource"].unique(maintain_order=True).cast(pl.String)
        zone = ids.replace_strict(homes["resource"], homes["zone"], default=None)
        return wanted.with_columns(zone=zone.gather(wanted["resource"].rle_id()))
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
    ordered = wanted.with_columns(RESOURCE).with_row_index().sort("at")
    return ordered.join_asof(zones, on="at", by=by or None, check_sortedness=False).sort("index")


def _lettered(zones: pl.Series) -> pl.Expr:
    """NYISO's zones match by letter, name or PTID. Any others match by their text."""
    names = zones.cast(pl.String).drop_nulls().unique()
    letters = {name: _core.nyiso_zone_letter(name) or name for name in names}
    return pl.col("zone").cast(pl.String).replace(letters)


def check_prices(prices: Table) -> None:
    """Name prices that cannot be in $/MWh."""
    size = pl.col("lbmp").fill_nan(None).abs()
    least, most = _PLAUSIBLE
    report_where(
        prices,
        "implausible_size",
        (size == size.max()) & size.is_first_distinct() & (size > 0) & (size < least),
        "the highest lbmp is {lbmp:g}, as if prices were per kWh. Give them in $/MWh.",
        column="lbmp",
    )
    report_where(
        prices,
        "implausible_size",
        size > most,
        f"lbmp of {{lbmp:,.2f}} is beyond ${most:,} a MWh. Check that it is in $/MWh.",
        column="lbmp",
    )
