"""The studies on 1,000 resources: `accuracy` beside six `baseline` calls, `screen` and `impact`.

The target for `accuracy` is at most twice the calls' time. With `--buildings`, it also prints the
median scores of the Cambridge University Estates buildings (see detection.py).
"""

import tempfile
import warnings
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from detection import ENGLISH_HOLIDAYS, STARTS, cambridge, made, synthetic, tables
from harness import arguments, best_time, best_times, duration, table

import drsettle as dr

CLOCK = "America/New_York"
HOLIDAYS = (date(2023, 6, 19), date(2023, 7, 4), date(2023, 9, 4))


def afternoons(days: list[date]) -> pl.DataFrame:
    midnight = pl.Series(days).cast(pl.Datetime).dt.replace_time_zone(CLOCK)
    return pl.DataFrame(
        {"start": midnight.dt.offset_by("14h"), "end": midnight.dt.offset_by("18h")}
    )


def check(meter: pl.DataFrame, events: pl.DataFrame, days: list[date]) -> None:
    """The scores are those of a `baseline` call for each placebo."""
    for name in list(dr.methods)[:6]:
        error = load = 0
        for placebo in afternoons(days).iter_slices(1):
            hours = dr.baseline(meter, pl.concat([events, placebo]), name)
            hours = hours.filter(
                pl.col("period_start").dt.epoch() == placebo["start"].dt.epoch()[0]
            )
            error, load = error + hours["reduction_kwh"].sum(), load + hours["metered_kwh"].sum()
        scores = dr.accuracy(meter, events, ["nyiso-ecbl", name], days=days)
        np.testing.assert_allclose(scores["bias"][1], error / load, rtol=1e-9)


def speed(resources: int, repeats: int) -> None:
    values = np.random.default_rng(0).uniform(50, 150, (resources, 183 * 24))
    meter = dr.from_matrix(values, start=datetime(2023, 4, 1), tz=CLOCK)
    summer = (date(2023, 6, 1) + timedelta(days=day) for day in range(120))
    working = [day for day in summer if day.weekday() < 5 and day not in HOLIDAYS]
    events = afternoons(working[::8])
    days = [day for day in working if day not in working[::8]][:60]
    check(meter.head(values.shape[1]), events, days[:10])

    methods, as_many = list(dr.methods)[:6], afternoons(days)
    each = meter.select(pl.col("resource").unique()).join(events, how="cross")

    def settle() -> None:
        with warnings.catch_warnings(action="ignore", category=dr.DataWarning):
            for name in methods:
                dr.baseline(meter, as_many, name)

    runs = {
        "six baseline calls": settle,
        "accuracy": lambda: dr.accuracy(meter, events, methods, days=days),
        "accuracy, events by resource": lambda: dr.accuracy(meter, each, methods, days=days),
        "accuracy, 60 highest-load days": lambda: dr.accuracy(
            meter, events, methods, days="highest_load", count=60
        ),
    }
    times = best_times(runs, repeats)
    table(
        f"{resources:,} resources × {len(days)} days × 4 hours × {len(methods)} methods.",
        ["Job", "Time", "Against the baseline calls"],
        ([name, duration(s), s / times["six baseline calls"]] for name, s in times.items()),
    )


def studies(resources: int, repeats: int) -> None:
    """Each resource has a year of load, and fifteen events on its own days and in its own hours."""
    random = np.random.default_rng(0)
    cases = list(made([synthetic(random) for _ in range(resources)], "honest", 0))
    meter, events, _ = tables(cases)
    ecbl = dr.methods["nyiso-ecbl"].replace(clock="UTC", holidays=ENGLISH_HOLIDAYS)
    shared = events.filter(resource=0).drop("resource")
    with (
        tempfile.TemporaryDirectory() as folder,
        warnings.catch_warnings(action="ignore", category=dr.DataWarning),
    ):
        meter.write_parquet(path := Path(folder, "meter.parquet"))
        runs = {
            "screen": lambda: dr.screen(meter, events, ecbl),
            "screen, from Parquet": lambda: dr.screen(path, events, ecbl),
            "impact, the same events for all": lambda: dr.impact(meter, shared, ecbl),
        }
        table(
            f"{resources:,} resource-years with 15 events each, under nyiso-ecbl.",
            ["Job", "Time for each resource"],
            ([name, duration(best_time(run, repeats) / resources)] for name, run in runs.items()),
        )


def buildings(folder: Path) -> None:
    loads = [load.ravel() for load, _ in cambridge(folder)]
    meter = dr.from_matrix(np.array(loads), start=STARTS[0])
    local = {"clock": "Europe/London", "holidays": ENGLISH_HOLIDAYS}
    methods = {name: method.replace(**local) for name, method in dr.methods.items()}
    scores = dr.accuracy(meter, None, methods).group_by("method", maintain_order=True)
    medians = scores.agg(pl.col("bias", "relative_mae", "relative_rmse").median())
    table(
        f"Medians of {len(loads)} buildings, 14:00 to 18:00 on working days.",
        ["Method", "Bias", "Relative MAE", "Relative RMSE"],
        ([name, *(f"{share:.1%}" for share in shares)] for name, *shares in medians.iter_rows()),
    )


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="runs of which the best counts")
    parser.add_argument("--buildings", type=Path, help="a folder of the archive's 2019 files")
    options = parser.parse_args()
    speed(max(1, round(1000 * options.scale)), options.repeats)
    studies(max(1, round(1000 * options.scale)), min(options.repeats, 2))
    if options.buildings:
        buildings(options.buildings)


if __name__ == "__main__":
    main()
