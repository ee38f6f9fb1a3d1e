"""Allocation of a year of hourly costs to 2,000 customer-zone pairs, beside Polars.

The Polars queries check nothing, rely on a cost in every zone and hour, and do not sort.
"""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import partial

import numpy as np
import polars as pl
from harness import arguments, best_time, duration, table

import drsettle as dr

ZONES = "ABCDEFGHIJK"
HOURS = 8760
ORDERS = ("By customer", "By time", "Shuffled")
ENGINES = ("in-memory", "streaming")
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


def market(pairs: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A cost in every zone and hour, and loads by customer and zone."""
    random = np.random.default_rng(0)
    starts = pl.datetime_range(FIRST, FIRST + timedelta(hours=HOURS - 1), "1h", eager=True)
    hours = starts.dt.convert_time_zone("America/New_York").to_frame("start")
    costs = pl.DataFrame({"zone": list(ZONES)}).join(
        hours, how="cross", maintain_order="left_right"
    )
    who = [(f"lse-{pair // len(ZONES):04}", ZONES[pair % len(ZONES)]) for pair in range(pairs)]
    loads = pl.DataFrame(who, schema=["customer", "zone"], orient="row").join(
        hours, how="cross", maintain_order="left_right"
    )
    return (
        costs.with_columns(cost=random.uniform(0, 5000, costs.height)).rechunk(),
        loads.with_columns(mwh=random.uniform(1, 20, loads.height)).rechunk(),
    )


def rates(costs: pl.DataFrame, mwh: pl.Series) -> pl.Series:
    """What one MWh pays, by zone and hour, from the zones' loads in that order."""
    wide = pl.LazyFrame(
        [
            column.slice(n * HOURS, HOURS).alias(f"{column.name} {zone}")
            for column in (costs["cost"], mwh)
            for n, zone in enumerate(ZONES)
        ]
    )

    def rate(zone: str) -> pl.Expr:
        groups = (next(g for g in state.split() if zone in g) for state in STATES)
        return pl.sum_horizontal(
            fraction
            * pl.sum_horizontal(f"cost {z}" for z in group)
            / pl.sum_horizontal(f"mwh {z}" for z in group)
            for fraction, group in zip(FRACTIONS, groups, strict=True)
        ).alias(zone)

    return pl.concat(wide.select(map(rate, ZONES)).collect().get_columns(), rechunk=True)


def polars_join(costs: pl.DataFrame, loads: pl.DataFrame, engine: str) -> pl.DataFrame:
    """The usual query: total the zones, and join their rates back."""
    totals = loads.lazy().group_by("zone", "start").agg(pl.col("mwh").sum())
    totals = totals.sort("zone", "start").collect(engine=engine)
    priced = totals.select("zone", "start", rate=rates(costs, totals["mwh"]))
    charges = loads.lazy().join(priced.lazy(), on=["zone", "start"])
    charge = pl.col("mwh") * pl.col("rate")
    return charges.select("customer", "zone", "start", charge=charge).collect(engine=engine)


def polars_gather(costs: pl.DataFrame, loads: pl.DataFrame, engine: str) -> pl.DataFrame:
    """A tuned query: one small integer for zone and hour, and a look-up in place of the join."""
    hour = (pl.col("start").to_physical() - int(FIRST.timestamp() * 1e6)) // 3_600_000_000
    zone = pl.col("zone").cast(pl.Enum(list(ZONES))).to_physical().cast(pl.UInt32)
    keyed = loads.lazy().select("mwh", key=zone * HOURS + hour.cast(pl.UInt32))
    keyed = keyed.collect(engine=engine).lazy()
    totals = keyed.group_by("key").agg(pl.col("mwh").sum()).sort("key").collect(engine=engine)
    rate = pl.lit(rates(costs, totals["mwh"])).gather(pl.col("key"))
    charges = keyed.select(charge=pl.col("mwh") * rate).collect()
    return loads.drop("mwh").hstack(charges)


def in_order(charges: pl.DataFrame) -> np.ndarray:
    """A query's charges by customer, zone and hour, placed by number as sorting is slow."""
    customer = pl.col("customer").str.strip_prefix("lse-").cast(pl.Int64)
    zone = pl.col("zone").cast(pl.Enum(list(ZONES))).to_physical()
    hour = pl.col("start").dt.epoch("s") // 3600 - int(FIRST.timestamp()) // 3600
    places = charges.select((customer * len(ZONES) + zone) * HOURS + hour).to_series()
    ordered = np.full(charges.height, np.nan)
    ordered[places.to_numpy()] = charges["charge"].to_numpy()
    return ordered


def arranged(loads: pl.DataFrame, order: str) -> pl.DataFrame:
    """The loads with their rows in one of the `ORDERS`."""
    if order == "By time":
        return loads[np.arange(loads.height).reshape(-1, HOURS).T.ravel()]
    return loads.sample(fraction=1, shuffle=True, seed=0) if order == "Shuffled" else loads


def compare(costs: pl.DataFrame, by_customer: pl.DataFrame) -> Iterator[list[object]]:
    """Check and time every query on each order of rows."""
    charges = dr.nyiso.allocate(costs, by_customer, FRACTIONS)["charge"].to_numpy()
    for order in ORDERS:
        loads = arranged(by_customer, order)
        run = partial(dr.nyiso.allocate, costs, loads, FRACTIONS)
        np.testing.assert_array_equal(run()["charge"], charges)
        ours, theirs = best_time(run), []
        for query in (polars_join, polars_gather):
            np.testing.assert_allclose(charges, in_order(query(costs, loads, ENGINES[0])), 1e-9)
            theirs.append(min(best_time(partial(query, costs, loads, e), 2) for e in ENGINES))
        yield [order, *map(duration, [ours, *theirs]), min(theirs) / ours]


def main() -> None:
    pairs = max(len(ZONES), round(2000 * arguments(__doc__).parse_args().scale))
    costs, loads = market(pairs)
    table(
        f"Allocation to {pairs:,} customer-zone pairs, {loads.height:,} rows:",
        ["Rows", "drsettle", "Polars, a join", "Polars, tuned", "Faster query ÷ drsettle"],
        compare(costs, loads),
    )


if __name__ == "__main__":
    main()
