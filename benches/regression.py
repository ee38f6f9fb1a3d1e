"""Regression baselines for 500 resource-years, beside a scikit-learn ridge.

The target is about a millisecond of CPU to fit and predict a resource-year. With `--campuses` or
`--buildings` it also prints the errors on real buildings' extreme days, which docs/regression.md
gives.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from detection import ENGLISH_HOLIDAYS, WORKS, YEAR, synthetic
from harness import arguments, duration, table
from sklearn.linear_model import Ridge

import drsettle as dr
from drsettle import _core

HOURS = np.arange(14, 18)
START, DAY = pl.col("start"), pl.col("start").dt.date()
#: A meter, its temperatures and its holidays.
Place = tuple[pl.DataFrame, pl.DataFrame, list[date]]


def afternoons(days: list[date], clock: str) -> pl.DataFrame:
    midnight = pl.Series(days).cast(pl.Datetime).dt.replace_time_zone(clock)
    return pl.DataFrame(
        {"start": midnight.dt.offset_by("14h"), "end": midnight.dt.offset_by("18h")}
    )


def cpu_time(run: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time of several runs, over all threads."""

    def once() -> float:
        began = time.process_time()
        run()
        return time.process_time() - began

    return min(once() for _ in range(repeats))


def ridge(load: np.ndarray, temp_f: np.ndarray, days: np.ndarray) -> np.ndarray:
    """A plain ridge for each event, handed its arrays ready made. One fit gives all four hours."""
    cooling = (temp_f[:, HOURS] - 65).clip(0)
    before = [np.roll(load[:, HOURS], lag, axis=0) for lag in (1, 7)]
    terms = np.column_stack([load[:, 6:13], *before, temp_f[:, HOURS], cooling, WORKS])
    fitted = (np.setdiff1d(np.arange(7, day), days) for day in days)
    models = (Ridge().fit(terms[rows], load[rows][:, HOURS]) for rows in fitted)
    return np.array([model.predict(terms[[day]]) for model, day in zip(models, days, strict=True)])


def speed(count: int) -> None:
    random = np.random.default_rng(1)
    sites = [synthetic(random) for _ in range(count)]
    days = np.flatnonzero(WORKS)[105::12][:12]
    first = date(YEAR, 1, 1)
    hours = pl.datetime_range(
        first, date(YEAR + 1, 1, 1), "1h", closed="left", time_zone="UTC", eager=True
    )
    meter = pl.concat(
        pl.DataFrame({"resource": n, "start": hours, "kwh": load.ravel()})
        for n, (load, _) in enumerate(sites)
    )
    weather = pl.DataFrame({"start": hours, "temp_f": sites[0][1].ravel()})
    few = sites[:20]

    def ours(model: str, temperature: pl.DataFrame | None, days: np.ndarray) -> float:
        method = dr.Regression(model, clock="UTC", holidays=ENGLISH_HOLIDAYS)
        events = afternoons([first + timedelta(int(day)) for day in days], "UTC")
        options = {"temperature": temperature, "on_missing": "raise"}
        return cpu_time(lambda: dr.baseline(meter, events, method, **options)) / count

    def peer(days: np.ndarray) -> float:
        return cpu_time(lambda: [ridge(*site, days) for site in few]) / len(few)

    runs = {
        "same-day": partial(ours, "same-day", weather),
        "same-day, no temperatures": partial(ours, "same-day", None),
        "towt": partial(ours, "towt", weather),
        "scikit-learn's ridge, fits alone": peer,
    }
    table(
        f"CPU time for each of {count:,} resource-years. Every four-hour event has its own fit.",
        ["Method", "One event in December", "Twelve events from June"],
        ((name, duration(run(days[-1:])), duration(run(days))) for name, run in runs.items()),
    )


def campuses(folder: Path) -> Iterator[Place]:
    for path in sorted(folder.glob("*-meter.parquet")):
        weather = pl.read_parquet(path.with_name(path.name.replace("meter", "temperature")))
        yield pl.read_parquet(path), weather, _core.holidays("nerc", 2015, 2015)


def cambridge(folder: Path) -> Iterator[Place]:
    def read(path: Path, name: str) -> pl.DataFrame:
        start = pl.nth(0).dt.replace_time_zone("UTC").dt.convert_time_zone("Europe/London")
        return pl.read_csv(path, try_parse_dates=True).select(
            start.alias("start"), pl.nth(1).alias(name)
        )

    paths = sorted(folder.glob(f"UCam_*_{YEAR}.csv"))
    meter = pl.concat(read(path, "kwh").with_columns(resource=pl.lit(path.stem)) for path in paths)
    yield meter, read(folder / f"weather_bedford_{YEAR}.csv", "temp_c"), ENGLISH_HOLIDAYS


def extreme_days(weather: pl.DataFrame, holidays: list[date]) -> list[date]:
    """The six hottest working afternoons of June to August, and the six coldest of late autumn."""
    working = weather.filter(
        START.dt.hour().is_in(HOURS.tolist()), DAY.dt.weekday() <= 5, ~DAY.is_in(holidays)
    )
    days = working.group_by(start=DAY).agg(pl.mean("temp_c")).drop_nulls().sort("temp_c", "start")
    hot = days.filter(START.dt.month().is_between(6, 8)).tail(6)
    cold = days.filter(START.dt.month() >= 10, START.dt.ordinal_day() <= 352).head(6)
    return sorted([*hot["start"], *cold["start"]])


def errors(place: Place) -> pl.DataFrame:
    """Each building's RMSE under each method, over the hours that all of them settle."""
    meter, weather, holidays = place
    calendar = {"clock": meter.schema["start"].time_zone, "holidays": holidays}
    events = afternoons(extreme_days(weather, holidays), calendar["clock"])
    same_day, towt = (dr.Regression(model, **calendar) for model in ("same-day", "towt"))
    runs = {
        "miso-sma": (dr.methods["miso-sma"].replace(**calendar), None),
        "same-day": (same_day, weather),
        "same-day, no temperatures": (same_day, None),
        "same-day, gap_hours=3": (same_day.replace(gap_hours=3), weather),
        "same-day, lookahead_days=365": (same_day.replace(lookahead_days=365), weather),
        "towt": (towt, weather),
    }
    with warnings.catch_warnings(action="ignore", category=dr.DataWarning):
        hours = {
            name: dr.baseline(meter, events, method, temperature=given)
            for name, (method, given) in runs.items()
        }
    misses = hours["miso-sma"].select(
        "resource", "metered_kwh", **{n: h["reduction_kwh"] for n, h in hours.items()}
    )
    by_building = misses.drop_nulls().group_by("resource")
    return by_building.agg(pl.mean("metered_kwh"), pl.col(*runs).pow(2).mean().sqrt()).sort(
        "resource"
    )


def accuracy(title: str, places: Iterator[Place]) -> None:
    """Settings were chosen on every other building, from the first. The rest are held out."""
    buildings = pl.concat(map(errors, places))
    tuned, rest = buildings[::2], buildings[1::2]

    def row(name: str) -> tuple[object, ...]:
        ratio = pl.col(name) / pl.col("miso-sma")
        means = [half.select(ratio.log().mean().exp()).item() for half in (tuned, rest)]
        share = (rest[name] / rest["metered_kwh"]).median()
        return name, *means, rest.select(ratio.median()).item(), f"{share:.1%}"

    table(
        f"{title}: RMSE ÷ miso-sma's, on {tuned.height} tuned and {rest.height} other buildings.",
        ["Method", "Tuned", "Others", "Others' median", "Others' median RMSE ÷ load"],
        map(row, buildings.columns[2:]),
    )


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument(
        "--campuses", type=Path, help="a folder of NAME-meter.parquet and NAME-temperature.parquet"
    )
    parser.add_argument(
        "--buildings", type=Path, help="a folder of the Cambridge archive's 2019 files"
    )
    options = parser.parse_args()
    speed(max(1, round(500 * options.scale)))
    if options.campuses:
        accuracy("Campuses", campuses(options.campuses))
    if options.buildings:
        accuracy("Cambridge", cambridge(options.buildings))


if __name__ == "__main__":
    main()
