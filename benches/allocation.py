"""Allocation of a year of hourly costs to 2,000 customer-zone pairs, beside Polars.

The Polars queries check nothing, and leave their rows in the order they came in.
"""

import argparse
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl

import drsettle as dr

ZONES = "ABCDEFGHIJK"
HOURS = 8760
FIRST = datetime(2023, 1, 1, 5, tzinfo=UTC)
FRACTIONS = (0.41, 0.22, 0.04, 0.12, 0.05, 0.09, 0.03, 0.04)
STATES = (
    "ABCDEFGHIJK",
    "ABCDE FGHIJK",
    "ABCDEFGHIK J",
    "ABCDEFGHIJ K",
    "ABCDE FGHIK J",
    "ABCDE FGHIJ K",
    "ABCDEFGHI J K",
    "ABCDE FGHI J K",
)
GROUPS = pl.DataFrame(
    [
        (zone, group, fraction, state)
        for state, (groups, fraction) in enumerate(zip(STATES, FRACTIONS, strict=True))
        for group in groups.split()
        for zone in group
    ],
    schema=["zone", "group", "fraction", "state"],
    orient="row",
)


def market(pairs: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A cost in every zone and hour, and loads by customer and zone."""
    random = np.random.default_rng(0)
    starts = pl.datetime_range(FIRST, FIRST + timedelta(hours=HOURS - 1), "1h", eager=True)
    hours = starts.dt.convert_time_zone("America/New_York").to_frame("start")
    costs = pl.DataFrame({"zone": list(ZONES)}).join(hours, how="cross")
    who = [(f"lse-{pair // len(ZONES):04}", ZONES[pair % len(ZONES)]) for pair in range(pairs)]
    loads = pl.DataFrame(who, schema=["customer", "zone"], orient="row").join(
        hours, how="cross", maintain_order="left_right"
    )
    return (
        costs.with_columns(cost=random.uniform(0, 5000, costs.height)).rechunk(),
        loads.with_columns(mwh=random.uniform(1, 200, loads.height)).rechunk(),
    )


def rates(costs: pl.LazyFrame, zone_loads: pl.LazyFrame) -> pl.LazyFrame:
    """What one MWh pays in each zone and hour."""
    cost, mwh = (pl.col(name).sum().over("state", "group", "start") for name in ("cost", "mwh"))
    return (
        zone_loads.join(costs, on=["zone", "start"])
        .join(GROUPS.lazy(), on="zone")
        .with_columns(rate=pl.col("fraction") * cost / mwh)
        .group_by("zone", "start")
        .agg(pl.col("rate").sum())
    )


def polars_join(costs: pl.DataFrame, loads: pl.DataFrame, engine: str) -> pl.DataFrame:
    """The usual query: total the zones, and join their rates back."""
    totals = loads.lazy().group_by("zone", "start").agg(pl.col("mwh").sum())
    charges = loads.lazy().join(rates(costs.lazy(), totals), on=["zone", "start"])
    charge = pl.col("mwh") * pl.col("rate")
    return charges.select("customer", "zone", "start", charge=charge).collect(engine=engine)


def polars_gather(costs: pl.DataFrame, loads: pl.DataFrame, engine: str) -> pl.DataFrame:
    """A tuned query: one small integer for zone and hour, and a look-up in place of the join."""
    hour = (pl.col("start").to_physical() - int(FIRST.timestamp() * 1e6)) // 3_600_000_000
    zone = pl.col("zone").cast(pl.Enum(list(ZONES))).to_physical().cast(pl.UInt32)
    key = (zone * HOURS + hour.cast(pl.UInt32)).alias("key")
    keyed = loads.lazy().with_columns(key).collect(engine=engine).lazy()
    totals = keyed.group_by("key").agg(pl.col("mwh").sum())
    totals = totals.join(costs.lazy().select("zone", "start", key), on="key")
    rate = rates(costs.lazy(), totals).sort(key).collect(engine=engine)["rate"]
    charge = pl.col("mwh") * pl.lit(rate).gather(pl.col("key"))
    return keyed.select("customer", "zone", "start", charge=charge).collect()


def best_time(run: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        run()
        times.append(time.perf_counter() - began)
    return min(times)


def compare(order: str, costs: pl.DataFrame, loads: pl.DataFrame, repeats: int) -> pl.Series:
    """Check and time every query on one order of rows, and give our charges."""
    ours = dr.nyiso.allocate(costs, loads, FRACTIONS)
    peers = {
        f"{query.__name__}, {engine}": lambda query=query, engine=engine: query(
            costs, loads, engine
        )
        for query in (polars_join, polars_gather)
        for engine in ("in-memory", "streaming")
    }
    for peer in peers.values():
        theirs = peer().lazy().sort("customer", "zone", "start").select("charge").collect()
        np.testing.assert_allclose(ours["charge"], theirs["charge"], rtol=1e-9)
    our_time = best_time(lambda: dr.nyiso.allocate(costs, loads, FRACTIONS), repeats)
    print(f"{order}\n  {'drsettle':<26}{our_time:7.3f} s")
    for name, peer in peers.items():
        their_time = best_time(peer, repeats)
        print(f"  {name:<26}{their_time:7.3f} s {their_time / our_time:6.1f} ×")
    return ours["charge"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="the part of 2,000 pairs to run")
    parser.add_argument("--repeats", type=int, default=3, help="runs of which the best counts")
    parser.add_argument("--all-orders", action="store_true", help="also by time, and shuffled")
    options = parser.parse_args()
    pairs = max(len(ZONES), round(2000 * options.scale))
    costs, loads = market(pairs)
    print(f"Allocation: {pairs:,} customer-zone pairs × {HOURS:,} hours = {loads.height:,} rows")
    charges = compare("Rows by customer", costs, loads, options.repeats)
    for order, arrange in {
        "Rows by time": lambda: loads.sort("start", maintain_order=True),
        "Rows shuffled": lambda: loads.sample(fraction=1, shuffle=True, seed=0),
    }.items():
        if options.all_orders:
            again = compare(order, costs, arrange(), options.repeats)
        else:
            again = dr.nyiso.allocate(costs, arrange(), FRACTIONS)["charge"]
        np.testing.assert_array_equal(again, charges)
    print("Charges agree with Polars, and are bit for bit the same in all three orders of rows.")


if __name__ == "__main__":
    main()
