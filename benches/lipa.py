"""A LIPA season of 20,000 accounts, against its baselines alone. The aim is at most twice."""

from datetime import date, datetime
from typing import Any

import numpy as np
import polars as pl
from harness import arguments, best_times, duration, table

import drsettle as dr

HOURS = 183 * 24  # April to September
METHOD = "lipa-5-of-10-weather"


def season(accounts: int, portfolio: int) -> tuple[pl.DataFrame, ...]:
    """Every account is in both programs, and is called to all ten events of the example."""
    example = dr.datasets.lipa_season()
    events = example.events.drop("area")
    first = datetime(2024, 4, 1)
    starts = pl.datetime_range(
        first, datetime(2024, 9, 30, 23), "1h", time_zone="America/New_York", eager=True
    )
    kwh = np.random.default_rng(0).uniform(90, 110, (accounts, HOURS))
    for start, end in events.select("start", "end").iter_rows():
        kwh[:, starts.search_sorted(start) : starts.search_sorted(end)] -= 20
    names = [f"account-{n}" for n in range(accounts)]
    meter = dr.from_matrix(kwh, start=starts[0], resources=names)
    number = pl.int_range(accounts)
    enrollments = pl.select(
        resource=pl.Series(names),
        participant=pl.format("aggregator-{}", number // portfolio),
        area=pl.when(number % 2 == 0).then(pl.lit("north")).otherwise(pl.lit("south")),
        contract_kw=25.0,
        start=date(2024, 5, 1),
    ).join(pl.DataFrame({"program": ["csrp", "dlrp"]}), how="cross")
    return meter, events, enrollments, example.rates


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--portfolio", type=int, default=100, help="accounts of each participant")
    options = parser.parse_args()
    accounts = max(round(20_000 * options.scale), 2)
    meter, events, enrollments, rates = season(accounts, options.portfolio)

    def baselines() -> Any:
        return dr.baseline(meter, events.select("start", "end"), METHOD)

    def settle() -> Any:
        return dr.lipa.settle(meter, events, enrollments, rates)

    hours, settled = baselines(), settle()
    once = settled.hours.filter(pl.col("withheld").is_null()).sort("resource", "start")
    assert once["reduction_kwh"].equals(hours.sort("resource", "start")["reduction_kwh"])
    assert np.isclose(settled.events["relief_kwh"].sum(), settled.hours["relief_kwh"].sum())

    alone, whole = best_times({"alone": baselines, "whole": settle}, 3).values()
    table(
        f"A LIPA season of {accounts:,} accounts, {meter.height:,} rows, {events.height} events:",
        ["Job", "Time", "÷ its baselines"],
        [
            ["Its baselines", duration(alone), 1.0],
            ["`lipa.settle`", duration(whole), whole / alone],
        ],
    )


if __name__ == "__main__":
    main()
