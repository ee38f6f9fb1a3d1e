"""What each method, type of id and length of interval costs.

With `--beside`, the hourly jobs also run in another build of drsettle, such as the last release.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import fleet
import numpy as np
import polars as pl
from harness import arguments, best_time, best_times, duration, table

import drsettle as dr

ECBL = "nyiso-ecbl"
EVENTS = fleet.events()
Job = Callable[[], pl.DataFrame]


def hourly_jobs(resources: int) -> Iterator[tuple[str, Job]]:
    meter = fleet.meter(resources)
    for name in dr.methods:
        yield f"`{name}`", partial(dr.baseline, meter, EVENTS, name)
    weather = dr.miso.weather_sensitive([(40, -1.5), (65, 0), (90, 2.5)])
    given = partial(dr.baseline, temperature=fleet.temperature())
    yield "MISO's weather adjustment", partial(given, meter, EVENTS, weather)
    for kind, dtype in {"categorical": pl.Categorical, "text": pl.String}.items():
        ids = pl.format("site-{}", "resource").cast(dtype).alias("resource")
        yield f"The ECBL, {kind} ids", partial(dr.baseline, meter.with_columns(ids), EVENTS, ECBL)
    schedules = fleet.daily_schedules(resources)
    yield "The ECBL, each resource called daily", partial(dr.baseline, meter, schedules, ECBL)


def probe(resources: int) -> None:
    """Print each job's seconds, rows and total reduction."""
    found = {}
    for name, job in hourly_jobs(resources):
        hours = job()
        found[name] = best_time(job, 7), hours.height, hours["reduction_kwh"].sum()
    print(json.dumps(found))


def hourly(resources: int, beside: Path | None) -> None:
    def measure(environment: dict[str, str]) -> dict[str, list[float]]:
        command = [sys.executable, __file__, "--probe", str(resources)]
        return json.loads(subprocess.check_output(command, env=os.environ | environment))

    builds = [{}, {"PYTHONPATH": str(beside)}] * 2 if beside else [{}]
    runs = [measure(build) for build in builds]
    rows = []
    for name in runs[0]:
        seconds, count, total = min(run[name] for run in runs[::2])
        rows.append([name, duration(seconds), f"{1e9 * seconds / count:.0f} ns"])
        if other := min((run[name] for run in runs[1::2] if name in run), default=None):
            np.testing.assert_allclose([count, total], other[1:], rtol=1e-9)
            rows[-1].append(seconds / other[0])
    columns = ["Job", "Time", "For each result row", *["÷ the other build"] * bool(beside)]
    table(f"Hourly baselines from {resources * fleet.HOURS:,} rows:", columns, rows)


def shorter(resources: int) -> Iterator[list[object]]:
    """Each interval is settled from a meter of its own length, of the same number of rows."""
    meters = {n: fleet.meter(max(resources * n // 60, 1), minutes=n) for n in (60, 30, 15, 5)}
    for name in (ECBL, "miso-sma", "lipa-5-of-10-weather", "pjm-3-day-types-saa"):
        jobs = {
            n: partial(dr.baseline, meter, EVENTS, dr.methods[name].replace(interval=f"{n}m"))
            for n, meter in meters.items()
        }
        each = [seconds / jobs[n]().height for n, seconds in best_times(jobs).items()]
        yield [f"`{name}`", f"{1e9 * each[0]:.0f} ns", *(cost / each[0] for cost in each[1:])]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--beside", type=Path, help="a folder that holds another `drsettle`")
    parser.add_argument("--probe", type=int, help="used by the benchmark itself")
    options = parser.parse_args()
    if options.probe:
        return probe(options.probe)
    resources = max(round(2000 * options.scale), 1)
    hourly(resources, options.beside)
    columns = ["Method", "An hour", *(f"{n} minutes ÷ an hour" for n in (30, 15, 5))]
    return table("The time for each result row, by interval:", columns, shorter(resources))


if __name__ == "__main__":
    main()
