"""Baselines for 5,000 resources × a year of hours, beside DuckDB, Polars and pandas.

A ratio is the line's time over ours, so that above 1 we are faster.
"""

import json
import os
import subprocess
import sys

import fleet
import peers
import polars as pl
from harness import arguments, best_time, best_times, line, peak_memory

import drsettle as dr

ECBL = "nyiso-ecbl"
EVENTS = fleet.events()


def against_peers(title: str, meter: pl.DataFrame, hourly: bool = True) -> float:
    """Check that every peer agrees with us, and time each."""
    print(f"{title}: {meter.height:,} rows")
    hours, window = dr.baseline(meter, EVENTS, ECBL), peers.windows(EVENTS)
    runs = {"ours": lambda: dr.baseline(meter, EVENTS, ECBL), "floor": peers.floor(meter)}
    ours, floor = best_times(runs, 20).values()
    line("drsettle", ours)
    line("floor: one pass", floor, ours)
    for library in (peers.in_duckdb, peers.in_polars, peers.in_pandas):
        for name, query in library(meter, window, hourly).items():
            peers.check(hours, query())
            line(name, best_time(query, 1 if name == "pandas" else 3), ours)
    return ours


def variations(meter: pl.DataFrame, resources: int) -> None:
    """Other methods, ids and schedules on the same rows."""
    ecbl = best_time(lambda: dr.baseline(meter, EVENTS, ECBL), 9)
    print("Other methods, against the ECBL")
    line(ECBL, ecbl)
    weather = dr.miso.weather_sensitive([(40, -1.5), (65, 0), (90, 2.5)])
    temperature = fleet.temperature()
    for method in [*list(dr.methods.values())[1:], weather]:
        given = {"temperature": temperature} if method is weather else {}
        line(
            method.name,
            best_time(lambda m=method, g=given: dr.baseline(meter, EVENTS, m, **g), 9),
            ecbl,
        )

    print("Other types of id, against integers")
    for dtype in (pl.Categorical, pl.String):
        other = meter.with_columns(pl.format("site-{}", "resource").cast(dtype).alias("resource"))
        line(dtype.__name__, best_time(lambda m=other: dr.baseline(m, EVENTS, ECBL)), ecbl)

    schedules = fleet.daily_schedules(resources)
    hours = dr.baseline(meter, schedules, ECBL).height
    seconds = best_time(lambda: dr.baseline(meter, schedules, ECBL), 3)
    shared = ecbl / (resources * 6 * EVENTS.height)
    print(f"Every resource on its own daily schedule: {hours:,} event hours")
    line("drsettle", seconds)
    print(f"  {1e9 * seconds / hours:.0f} ns an event hour, against {1e9 * shared:.0f} ns above")


def one_site() -> None:
    print("One site, one event")
    meter, events = fleet.meter(1), fleet.events(1)
    hours = dr.baseline(meter, events, ECBL)
    ours = best_time(lambda: dr.baseline(meter, events, ECBL), 500)
    line("drsettle", ours)
    for name, query in peers.in_polars(meter, peers.windows(events), True).items():
        peers.check(hours, query())
        line(name, best_time(query, 500), ours)

    # At this size, listing the window's hours and writing the query are much of the work.
    def from_the_event() -> pl.DataFrame:
        rows = meter.lazy().join(peers.windows(events).lazy(), on="start")
        medians = rows.group_by("resource", "hour").agg(median=pl.col("kwh").median())
        return medians.collect(engine="in-memory")

    peers.check(hours, from_the_event())
    line("Polars, starting from the event", best_time(from_the_event, 500), ours)


def probe(resources: int) -> None:
    """Measure in a process of its own, whose threads and allocator start afresh."""
    meter = fleet.meter(resources)
    dr.baseline(meter.head(fleet.HOURS), EVENTS, ECBL)
    before, peak = peak_memory(lambda: dr.baseline(meter, EVENTS, ECBL))
    seconds = best_time(lambda: dr.baseline(meter, EVENTS, ECBL), 15)
    print(json.dumps([seconds, peak - before, meter.estimated_size()]))


def scaling(resources: int) -> None:
    print("Threads and size, each in a new process")
    runs = [(resources, 2), (resources, 1), (max(resources // 10, 1), 2)]
    for count, threads in runs:
        command = [sys.executable, __file__, "--probe", str(count)]
        environment = os.environ | {"RAYON_NUM_THREADS": str(threads)}
        seconds, extra, size = json.loads(subprocess.check_output(command, env=environment))
        line(f"{count:,} resources, {threads} thread{'s' * (threads > 1)}", seconds)
        print(f"    {extra / 2**20:,.0f} MiB extra, {extra / size:.0%} of the input")


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--probe", type=int, help="used by the benchmark itself")
    options = parser.parse_args()
    if options.probe:
        return probe(options.probe)
    resources = max(round(5000 * options.scale), 4)
    against_peers("ECBL, rows by resource", fleet.meter(resources))
    against_peers("Rows by time", fleet.meter(resources, "time"))
    against_peers("Rows shuffled", fleet.meter(resources, "shuffled"))
    against_peers("15-minute data", fleet.meter(resources // 4, minutes=15), hourly=False)
    variations(fleet.meter(resources), resources)
    one_site()
    return scaling(resources)


if __name__ == "__main__":
    main()
