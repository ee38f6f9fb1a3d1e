"""Each settlement, against the functions that it is built on. The limit is 1.5 times."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import fleet
import numpy as np
import polars as pl
from harness import arguments, best_times, duration, table

import drsettle as dr
from lipa import season

ECBL, ZONES = "nyiso-ecbl", list("ABCDEFGHIJK")
FRACTIONS = (46, 24, 3, 13, 3, 7, 2, 2)
Job = tuple[str, Callable[[], Any], Callable[[], Any]]


def market(resources: int, customers: int) -> tuple[pl.DataFrame, ...]:
    """Schedules for every resource, and a year of prices and of customers' loads."""
    zone = pl.lit(pl.Series(ZONES)).gather(pl.col("resource") % len(ZONES)).alias("zone")
    ids = pl.DataFrame({"resource": np.arange(resources, dtype=np.int32)})
    schedules = ids.join(fleet.events(), how="cross").with_columns(zone, scheduled_kw=30.0)
    prices = fleet.meter(len(ZONES)).select(zone, "start", lbmp="kwh")
    customer = pl.col("resource").cast(pl.Int64).alias("customer")
    return schedules, prices, fleet.meter(customers).select(customer, zone, "start", mwh="kwh")


def jobs(scale: float) -> Iterator[Job]:
    """Each one's name, its functions, and the settlement."""
    resources = max(round(4000 * scale), len(ZONES))
    meter, events = fleet.meter(resources), fleet.events()
    schedules, prices, loads = market(resources, max(round(200 * scale), len(ZONES)))
    size = f"{resources:,} resources"

    def checked(called: pl.DataFrame) -> Any:
        dr.check_meter(meter, events=called)
        return dr.baseline(meter, called, ECBL)

    settle = partial(dr.settle, meter, events, ECBL)
    assert settle().hours.equals(dr.baseline(meter, events, ECBL))
    yield f"`settle`, {size}: `baseline`", partial(dr.baseline, meter, events, ECBL), settle
    yield "The same: `baseline` and `check_meter`", partial(checked, events), settle
    compare = partial(dr.compare, meter, schedules, [ECBL], prices=prices)
    yield (
        "With prices: `compare`",
        compare,
        partial(dr.settle, meter, schedules, ECBL, prices=prices),
    )

    def steps() -> Any:
        costs = dr.nyiso.program_costs(dr.baseline(meter, schedules, ECBL), schedules, prices)
        return dr.nyiso.bill(dr.nyiso.allocate(costs, loads, FRACTIONS))

    nyiso = partial(dr.nyiso.settle, meter, schedules, prices, loads=loads, congestion=FRACTIONS)
    assert nyiso().bills.equals(steps())
    yield f"`nyiso.settle`, {size}: `baseline` to `bill`", steps, nyiso

    accounts = max(round(5000 * scale), 2)
    readings, called, enrollments, rates = season(accounts, 100)

    def baselines() -> Any:
        dr.check_meter(readings, events=called["start", "end"])
        return dr.baseline(readings, called["start", "end"], "lipa-5-of-10-weather")

    lipa = partial(dr.lipa.settle, readings, called, enrollments, rates)
    yield f"`lipa.settle`, {accounts:,} accounts: `baseline` and `check_meter`", baselines, lipa


def measured(name: str, functions: Callable[[], Any], settle: Callable[[], Any]) -> list[object]:
    apart, whole = best_times({"apart": functions, "whole": settle}, repeats=3).values()
    return [name, duration(apart), duration(whole), whole / apart]


if __name__ == "__main__":
    rows = (measured(*job) for job in jobs(arguments(__doc__).parse_args().scale))
    columns = ["Settlement: functions", "Functions", "Settlement", "Ratio"]
    table("Settlements from a meter in memory.", columns, rows)
