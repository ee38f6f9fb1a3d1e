"""Baselines for 5,000 resources × a year of hours, beside DuckDB, Polars and pandas."""

from collections.abc import Iterator
from functools import partial

import fleet
import peers
import polars as pl
from harness import arguments, best_time, best_times, duration, table

import drsettle as dr

ECBL = "nyiso-ecbl"
EVENTS = fleet.events()


def fastest(queries: peers.Peers, hours: pl.DataFrame, repeats: int) -> float:
    """Check each form of a library's query against our answer, and time the quickest again."""
    answers = []
    first = {
        name: best_time(lambda q=query: answers.append(q()), 1) for name, query in queries.items()
    }
    for answer in answers:
        peers.check(hours, answer)
    name = min(first, key=first.get)
    return min(first[name], best_time(queries[name], repeats))


def against_peers(title: str, meter: pl.DataFrame, hourly: bool = True) -> list[object]:
    run, window = partial(dr.baseline, meter, EVENTS, ECBL), peers.windows(EVENTS)
    hours = run()
    ours, floor = best_times({"ours": run, "floor": peers.floor(meter)}, 15).values()
    libraries = {peers.in_duckdb: 3, peers.in_polars: 3, peers.in_pandas: 0}
    theirs = [fastest(of(meter, window, hourly), hours, n) for of, n in libraries.items()]
    return [title, *map(duration, [ours, *theirs, floor]), min(theirs) / ours, ours / floor]


def orders(resources: int) -> Iterator[list[object]]:
    yield against_peers("By resource", fleet.meter(resources))
    yield against_peers("By time", fleet.meter(resources, "time"))
    yield against_peers("Shuffled", fleet.meter(resources, "shuffled"))
    quarters = fleet.meter(resources // 4, minutes=15)
    yield against_peers("Quarter hours, by resource", quarters, hourly=False)


def one_site() -> Iterator[list[object]]:
    meter, events = fleet.meter(1), fleet.events(1)
    run = partial(dr.baseline, meter, events, ECBL)

    # At this size, listing the window's hours and writing the query are much of the work.
    def from_the_event() -> pl.DataFrame:
        rows = meter.lazy().join(peers.windows(events).lazy(), on="start")
        medians = rows.group_by("resource", "hour").agg(median=pl.col("kwh").median())
        return medians.collect(engine="in-memory")

    ready = peers.in_polars(meter, peers.windows(events), True)
    yield ["drsettle", duration(best_time(run, 300))]
    yield ["Polars, starting from the event", duration(fastest({"": from_the_event}, run(), 300))]
    seconds = min(fastest({name: query}, run(), 300) for name, query in ready.items())
    yield ["Polars, with its windows and its plan made beforehand", duration(seconds)]


def main() -> None:
    resources = max(round(5000 * arguments(__doc__).parse_args().scale), 4)
    libraries = ["drsettle", "DuckDB", "Polars", "pandas", "Floor"]
    table(
        f"The ECBL for 20 events, from a frame of {resources * fleet.HOURS:,} rows:",
        ["Rows", *libraries, "Fastest peer ÷ drsettle", "drsettle ÷ floor"],
        orders(resources),
    )
    table("One site with one event:", ["Library", "Time"], one_site())


if __name__ == "__main__":
    main()
