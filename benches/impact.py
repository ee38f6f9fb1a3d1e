"""How often `impact`'s 90% intervals hold a known cut in real buildings, and Hilo's real events.

`--data` is a folder with any of these in it. Without it, synthetic offices stand in.

- `campuses-2015/`: NAME-meter.parquet and NAME-temperature.parquet for each campus of the Building
  Data Genome Project (Miller and Meggers, MIT licence).
- `cambridge-2019/`: the Cambridge University Estates archive's 2019 files (see detection.py).
- `hilo/`: lcpr_dataset_english.csv.zip, Hydro-Québec's data (CC BY-NC 4.0), from
  https://github.com/jupall/lcpr-data
"""

import warnings
import zipfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from detection import ENGLISH_HOLIDAYS, STARTS, synthetic
from harness import arguments, table

import drsettle as dr
from regression import Place, cambridge, campuses

START, DAY = pl.col("start"), pl.col("start").dt.date()
EVENTS, CUT = 12, 0.15
#: Each method, and whether the call has temperatures.
RUNS = (
    *((name, True) for name in ("same-day", "towt", "miso-sma", "miso-calculated")),
    *((name, False) for name in ("same-day", "miso-sma", "miso-calculated")),
)
KINDS = ("extreme", "hot", "any")


def offices() -> Iterator[Place]:
    """Each has its own weather, so only the first one's is given."""
    random = np.random.default_rng(0)
    loads, weather = zip(*(synthetic(random) for _ in range(15)), strict=True)
    meter = dr.from_matrix(np.reshape(loads, (len(loads), -1)), start=STARTS[0])
    temp_c = (weather[0].ravel() - 32) / 1.8
    yield meter, pl.DataFrame({"start": STARTS, "temp_c": temp_c}), ENGLISH_HOLIDAYS


def called(place: Place, kind: str, random: np.random.Generator) -> pl.DataFrame:
    """Twelve four-hour events on working days from March on, all from 11:00 to 16:00."""
    _, weather, holidays = place
    first = int(random.integers(11, 17))
    hours = START.dt.hour().is_between(first, first + 3)
    dated = START.dt.ordinal_day().is_between(60, 352)
    working = weather.filter(hours, dated, DAY.dt.weekday() <= 5, ~DAY.is_in(holidays))
    days = (
        working.group_by(day=DAY).agg(pl.mean("temp_c")).drop_nulls().sort("temp_c", "day")["day"]
    )
    if kind == "extreme":
        days = days.filter(days.dt.month() >= 10).head(EVENTS // 2).append(days.tail(EVENTS // 2))
    days = days.tail(25) if kind == "hot" else days
    chosen = days.gather(random.choice(len(days), EVENTS, replace=False)).sort()
    start = chosen.cast(pl.Datetime).dt.offset_by(f"{first}h")
    start = start.dt.replace_time_zone(weather.schema["start"].time_zone)
    return pl.DataFrame({"start": start, "end": start.dt.offset_by("4h")})


def curtailed(meter: pl.DataFrame, events: pl.DataFrame, share: float) -> pl.DataFrame:
    hours = events.select(pl.datetime_ranges("start", "end", "1h", closed="left").explode())
    inside = START.dt.epoch().is_in(hours["start"].dt.epoch().implode())
    return meter.with_columns(pl.col("kwh") * pl.when(inside).then(1 - share).otherwise(1))


def method_for(name: str, place: Place) -> dr.Method | dr.Regression:
    method = dr.methods[name] if name in dr.methods else dr.Regression(name)
    return method.replace(clock=place[0].schema["start"].time_zone, holidays=place[2])


def scored(found: pl.DataFrame, share: float) -> pl.DataFrame:
    """Each row's errors and margin, as shares of its true load."""
    load = pl.col("metered_kwh") / (1 - share)
    return found.drop_nulls("low_kwh").select(
        error=pl.col("impact_kwh") / load - share,
        uncorrected=pl.col("reduction_kwh") / load - share,
        margin=(pl.col("high_kwh") - pl.col("impact_kwh")) / load,
    )


def held(rows: pl.DataFrame) -> str:
    return f"{(rows['error'].abs() <= rows['margin']).mean():.0%}"


def width(rows: pl.DataFrame) -> float:
    """The mean margin over the least fixed margin that would have held 90%, place by place."""
    needed = pl.col("error").abs().quantile(0.9, "linear")
    return rows.group_by("place").agg(pl.mean("margin") / needed)["margin"].mean()


def rms(errors: pl.Series) -> str:
    return f"{(errors**2).mean() ** 0.5:.1%}"


def draws(places: list[Place], count: int, seed: int) -> Iterator[tuple]:
    """For each place and kind of day, some events, and the buildings in a random order."""
    for number, place in enumerate(places):
        for draw in range(count * len(KINDS)):
            random, kind = np.random.default_rng([seed, number, draw]), KINDS[draw % len(KINDS)]
            names = random.permutation(place[0]["resource"].unique().sort()).tolist()
            yield {"place": number, "kind": pl.lit(kind)}, place, called(place, kind, random), names


def of(meter: pl.DataFrame, names: list) -> pl.DataFrame:
    return meter.filter(pl.col("resource").is_in(names))


def coverage(places: list[Place], count: int, seed: int) -> Iterator[list]:
    for name, weather in RUNS:
        found = {"event": [], "season": [], "interval": [], "resource": []}
        for labels, place, events, names in draws(places, count, seed):
            study = (
                curtailed(of(place[0], names[:12]), events, CUT),
                events,
                method_for(name, place),
            )
            for by, rows in found.items():
                result = dr.impact(*study, temperature=place[1] if weather else None, by=by)
                rows.append(scored(result, CUT).with_columns(**labels))
        each, *others = map(pl.concat, found.values())
        yield [
            *(
                f"`{name}`",
                "yes" if weather else "no",
                rms(each["uncorrected"]),
                rms(each["error"]),
            ),
            *(held(each.filter(kind=kind)) for kind in KINDS),
            *(width(each), *map(held, others)),
        ]


def compared(places: list[Place], count: int, seed: int) -> Iterator[list]:
    for name, share in (("same-day", CUT), ("miso-sma", 0), ("miso-calculated", CUT)):
        found = {False: [], True: []}
        for labels, place, events, names in draws(places, count, seed):
            meter = curtailed(of(place[0], names[::2]), events, share)
            for grouped, rows in found.items():
                others = of(place[0], names[1::2]) if grouped else None
                result = dr.impact(meter, events, method_for(name, place), comparison=others)
                rows.append(scored(result, share).with_columns(**labels))
        alone, rows = map(pl.concat, found.values())
        mean = f"{rows['error'].mean():+.1%}"
        errors = rms(alone["uncorrected"]), rms(alone["error"]), rms(rows["error"])
        yield [f"`{name}`", f"{share:.0%}", *errors, mean, held(rows), width(rows)]


def hilo(folder: Path) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame, list[date]]:
    """Each substation's kWh for a connected home, the events, the weather and the holidays."""
    with zipfile.ZipFile(folder / "lcpr_dataset_english.csv.zip") as archive:
        rows = pl.read_csv(archive.read(archive.namelist()[0]), infer_schema_length=None)
    stamp = pl.col("timestamp_local").str.to_datetime()
    rows = rows.with_columns(
        start=stamp.dt.replace_time_zone("America/Toronto", ambiguous="null", non_existent="null"),
        kwh=pl.col("total_energy_consumed") / pl.col("connected_clients"),
    ).drop_nulls("start")
    # A few readings are many times what a home can draw.
    meter = rows.filter(pl.col("kwh") <= 25).select("start", "kwh", resource="substation")
    weather = rows.group_by("start").agg(temp_c=pl.median("average_outside_temperature"))
    hours = rows.filter(challenge_flag=1).select(START.unique().sort())
    run = (START.diff() != pl.duration(hours=1)).fill_null(True).cum_sum().alias("run")
    events = hours.group_by(run).agg(START.min(), end=START.max() + pl.duration(hours=1))
    holidays = rows.filter("is_holiday").select(DAY.unique().sort())["start"].to_list()
    return meter, events.drop("run").sort("start"), weather, holidays


def hilo_impacts(folder: Path) -> Iterator[list]:
    meter, events, weather, holidays = hilo(folder)
    winter = {"since": "2022-11-01", "through": "2023-04-01"}
    for name, label, choices in (
        ("same-day", "all", {}),
        ("same-day", "2022–23", winter),
        ("same-day", "all", {"hours_before": 4}),
        ("towt", "all", {}),
        ("miso-sma", "all", {}),
    ):
        method = method_for(name, (meter, weather, holidays))
        options = {"temperature": weather, "hours_before": 2, "hours_after": 3} | choices
        rows = dr.impact(meter, events, method, by="season", **options).row(0, named=True)
        homes = dr.impact(meter, events, method, **options)["resources"].sum()

        def each(*names: str, hours: int = 1, rows: dict = rows, homes: int = homes) -> list:
            return [f"{rows[name] / homes / hours:.2f}" for name in names]

        yield [
            *(f"`{name}`", label, options["hours_before"], rows["events"]),
            "{} ({} to {})".format(*each("impact_kwh", "low_kwh", "high_kwh", hours=4)),
            *each("before_kwh", "impact_kwh", "after_kwh"),
            "{} ({} to {})".format(*each("net_kwh", "net_low_kwh", "net_high_kwh")),
        ]


def hilo_screen(folder: Path) -> Iterator[list]:
    meter, events, weather, holidays = hilo(folder)
    for name in ("miso-sma", "nyiso-ecbl", "same-day"):
        for given in (weather, None):
            method = method_for(name, (meter, weather, holidays))
            found = dr.screen(meter, events, method, temperature=given)
            rises = found.filter(pattern="pre_event_rise")
            shares = ", ".join(f"{share:+.0%}" for share in rises["statistic"])
            others = found["flagged"].sum() - rises["flagged"].sum()
            yield [
                f"`{name}`",
                "no" if given is None else "yes",
                shares,
                rises["flagged"].sum(),
                others,
            ]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--data", type=Path, help="the folder that holds the data sets")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", choices=["coverage", "comparison", "hilo"])
    options = parser.parse_args()
    warnings.simplefilter("ignore", dr.DataWarning)
    readers = {"campuses-2015": campuses, "cambridge-2019": cambridge}
    held_in = {path.name for path in options.data.iterdir()} if options.data else set()
    places = [p for name in readers if name in held_in for p in readers[name](options.data / name)]
    places, count = places or list(offices()), max(1, round(2 * options.scale))
    many = f"{len(places) * count * len(KINDS)} portfolios with {EVENTS} events each"
    if options.only in (None, "coverage"):
        columns = ["Method", "Temperatures", "Error before", "Error after"]
        columns += [f"Held, {kind} days" for kind in KINDS]
        columns += ["Width ÷ needed", "Held, seasons", "Held, hours", "Held, resources"]
        table(f"{many}.", columns, coverage(places, count, options.seed))
    if options.only in (None, "comparison"):
        columns = ["Method", "Cut", "Error before", "Error, no group", "Error, with group"]
        columns += ["Mean error", "Held", "Width ÷ needed"]
        table(f"{many}, split in two.", columns, compared(places, count, options.seed))
    if options.only in (None, "hilo") and "hilo" in held_in:
        columns = [
            "Method",
            "Winters",
            "Hours before",
            "Events",
            "Cut, kW",
            "Before, kWh",
            "Event, kWh",
        ]
        columns += ["After, kWh", "Net, kWh"]
        table("Hilo, for each home and event.", columns, hilo_impacts(options.data / "hilo"))
        columns = ["Method", "Temperatures", "Rise before events", "Flagged", "Other flags"]
        table("Hilo's substations under screen.", columns, hilo_screen(options.data / "hilo"))


if __name__ == "__main__":
    main()
