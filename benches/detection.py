"""How often `screen` catches injected gaming, and how often it flags an honest resource.

Every case is one building with fifteen four-hour events on its hottest working days, in which it
cuts 10% to 30% of its load and then rebounds. Load is synthetic or, with `--buildings`, from the
Cambridge University Estates building energy archive (MIT licence, weather from the Met Office):
https://github.com/EECi/Cambridge-Estates-Building-Energy-Archive
"""

import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from harness import arguments

import drsettle as dr

YEAR, DAYS, EVENTS, LENGTH = 2019, 365, 15, 4
DATES = [date(YEAR, 1, 1) + timedelta(days=day) for day in range(DAYS)]
STARTS = pl.datetime_range(
    datetime(YEAR, 1, 1), datetime(YEAR, 12, 31, 23), "1h", time_zone="UTC", eager=True
)
ENGLISH_HOLIDAYS = [
    date(YEAR, month, day)
    for month, day in ((1, 1), (4, 19), (4, 22), (5, 6), (5, 27), (8, 26), (12, 25), (12, 26))
]
WORKS = np.array([day.weekday() < 5 and day not in ENGLISH_HOLIDAYS for day in DATES])


@dataclass
class Case:
    """Arrays have a row for each day and a column for each hour."""

    load: np.ndarray
    temp_f: np.ndarray
    days: np.ndarray
    start: int
    cut: np.ndarray


def synthetic(random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """An office with its own weather, hours, noise and cooling, which may stop at night."""
    day, hour = np.arange(DAYS)[:, None], np.arange(24)

    def lasting(memory: float) -> np.ndarray:
        kernel = memory ** np.arange(30)
        draws = np.convolve(random.normal(size=DAYS + 29), kernel, "valid")
        return draws[:, None] / np.linalg.norm(kernel)

    mean = 55 + 21 * np.cos((day - 203) * 2 * np.pi / DAYS) + 6 * lasting(0.65)
    mean = np.interp(24 * day + hour, 24 * day[:, 0] + 14, mean[:, 0])
    temp_f = mean + (8 + 1.5 * lasting(0.2)) * np.cos((hour - 15) * np.pi / 12)
    inside = np.minimum(hour - random.uniform(5, 8), random.uniform(18, 22) - hour)
    busy = np.clip(inside / 2 + 0.5, 0, 1) * np.where(WORKS, 1, 0.2)[:, None]
    base, night = random.uniform(0.3, 0.7), random.choice([0, 0.3, 0.6])
    onset = random.uniform(55, 82)
    degrees = (np.maximum(temp_f - onset, 0) / (95 - onset)) ** random.uniform(1, 1.5)
    cooling = random.uniform(0, 0.8) * degrees * (night + (1 - night) * busy)
    by_day = random.uniform(0.02, 0.06) * lasting(0.4)
    by_hour = random.normal(0, random.uniform(0.01, 0.05), (DAYS, 24))
    return 500 * (base + (1 - base) * busy + cooling) * (1 + by_day + by_hour), temp_f


def cambridge(folder: Path) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each building's hourly load in 2019, with the weather at Bedford."""

    def second_column(path: Path) -> np.ndarray:
        return pl.read_csv(path)[:, 1].cast(pl.Float64).to_numpy().reshape(DAYS, 24)

    temp_f = second_column(folder / f"weather_bedford_{YEAR}.csv") * 1.8 + 32
    return [(second_column(path), temp_f) for path in sorted(folder.glob(f"UCam_*_{YEAR}.csv"))]


def honest(load: np.ndarray, temp_f: np.ndarray, random: np.random.Generator, k: int) -> Case:
    """Events fall on the very hottest days or, every other time, on 15 of the hottest 25."""
    hottest = np.argsort(np.where(WORKS, -temp_f.max(axis=1), np.inf), kind="stable")
    days = np.sort(random.choice(hottest[: 25 if k % 2 else EVENTS], EVENTS, replace=False))
    cut = random.uniform(0.1, 0.3) * random.normal(1, 0.25, DAYS).clip(0)
    return Case(load.copy(), temp_f, days, int(random.integers(12, 17)), cut)


def rise(share: float, first: int, past: int) -> Callable[[Case], None]:
    def inject(case: Case) -> None:
        case.load[case.days, case.start + first : case.start + past] *= 1 + share

    return inject


def inflate(share: float, all_day: bool) -> Callable[[Case], None]:
    def inject(case: Case) -> None:
        quiet = np.setdiff1d(np.flatnonzero(WORKS), case.days)
        days = np.unique([quiet[quiet < day][-10:] for day in case.days])
        hours = slice(None) if all_day else slice(case.start, case.start + LENGTH)
        case.load[days, hours] *= 1 + share

    return inject


def freeze(case: Case) -> None:
    working = np.flatnonzero(WORKS)
    case.days = working[working >= case.days[0]][:40]


def ignore(case: Case) -> None:
    case.cut[:] = 0


#: What is done to an honest case, and the pattern that should then be flagged.
INJECTIONS = {
    "honest": (lambda case: None, None),
    "+20% in the 4 hours before": (rise(0.2, -4, 0), "pre_event_rise"),
    "+20% in the 6 hours before": (rise(0.2, -6, 0), "pre_event_rise"),
    "+10% in the 4 hours before": (rise(0.1, -4, 0), "pre_event_rise"),
    "+20% on window afternoons": (inflate(0.2, False), "inflated_window"),
    "+30% on whole window days": (inflate(0.3, True), "inflated_window"),
    "40 working days in a row": (freeze, "frozen_baseline"),
    "no cut": (ignore, "no_response"),
}


def tables(cases: list[Case]) -> tuple[pl.DataFrame, ...]:
    """The meter, events and temperatures. Half an hour's cut comes back over three hours."""
    meter, events, weather = [], [], []
    for resource, case in enumerate(cases):
        load, end = case.load.copy(), case.start + LENGTH
        shed = load[case.days, case.start : end] * case.cut[case.days, None]
        load[case.days, case.start : end] -= shed
        load[case.days, end : end + 3] += shed.mean(axis=1)[:, None] * [0.3, 0.15, 0.05]
        rows = pl.DataFrame({"resource": resource, "start": STARTS})
        meter.append(rows.with_columns(kwh=load.ravel()))
        weather.append(rows.with_columns(temp_f=case.temp_f.ravel()))
        first = 24 * case.days + case.start
        events.append(rows[first].with_columns(end=STARTS.gather(first + LENGTH)))
    return pl.concat(meter), pl.concat(events), pl.concat(weather)


def alone(found: pl.DataFrame) -> pl.DataFrame:
    """The flags that each resource would get in a call of its own."""
    p = pl.col("p_value")
    passes = p <= 0.05 * p.rank("max").over("resource") / p.count().over("resource")
    return found.with_columns(flagged=p <= p.filter(passes).max().over("resource"))


def screened(cases: list[Case], pattern: str | None, weather: bool) -> pl.DataFrame:
    """The cases take in turn the named methods under which the pattern can pay."""
    meter, events, temperature = tables(cases)
    named = [m for m in dr.methods.values() if m.adjustment or pattern != "pre_event_rise"]
    # A window that reaches back only 30 days gives no baseline before it can freeze.
    named = [m for m in named if m.lookback_days != 30 or pattern != "frozen_baseline"]
    english = [one.replace(clock="UTC", holidays=ENGLISH_HOLIDAYS) for one in named]
    method = {k: english[k // 2 % len(english)] for k in range(len(cases))}
    with warnings.catch_warnings(action="ignore", category=dr.DataWarning):
        return dr.screen(meter, events, method, temperature=temperature if weather else None)


def flagged(found: pl.DataFrame, pattern: str | None) -> set[int]:
    rows = found.filter("flagged")
    return set((rows.filter(pattern=pattern) if pattern else rows)["resource"])


def made(loads: list, label: str, seed: int) -> Iterator[Case]:
    for k, (load, temp_f) in enumerate(loads):
        case = honest(load, temp_f, np.random.default_rng([seed, k]), k)
        INJECTIONS[label][0](case)
        yield case


def measure(title: str, loads: list, seed: int) -> None:
    """Print how many are flagged. A null verdict counts as not flagged."""
    print(f"\n{title}, each case judged as if in a call of its own")
    print(f"{'':<28}{'cases':>6}{'no temperatures':>18}{'temperatures':>18}")
    for row, (label, (_, pattern)) in enumerate(INJECTIONS.items()):
        # The first two rows are the screen's targets, and get the most cases.
        cases = list(made(loads if row < 2 else loads[: max(2, len(loads) // 4)], label, seed))
        found = (alone(screened(cases, pattern, weather)) for weather in (False, True))
        counts = [len(flagged(one, pattern)) for one in found]
        cells = "".join(f"{count:>11} {count / len(cases):6.1%}" for count in counts)
        print(f"{label:<28}{len(cases):>6}{cells}", flush=True)


def portfolio(size: int, seed: int) -> None:
    """One call, in which one resource in a hundred lifts its load before events."""
    random = np.random.default_rng([seed, size])
    cases = list(made([synthetic(random) for _ in range(size)], "honest", seed))
    gamers = set(range(0, size, 101))
    for gamer in gamers:
        rise(0.2, -4, 0)(cases[gamer])
    began = time.perf_counter()
    found = screened(cases, "pre_event_rise", weather=False)
    print(
        f"\nOne call on {size:,} synthetic resources, no temperatures: caught "
        f"{len(flagged(found, 'pre_event_rise') & gamers)} of {len(gamers)} gamers and flagged "
        f"{len(flagged(found, None) - gamers)} of {size - len(gamers):,} honest, in "
        f"{time.perf_counter() - began:.0f} s"
    )


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--buildings", type=Path, help="a folder of the archive's 2019 files")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    count, random = max(2, round(264 * options.scale)), np.random.default_rng(options.seed)
    measure("Synthetic load", [synthetic(random) for _ in range(count)], options.seed)
    if options.buildings:
        real = cambridge(options.buildings)
        loads = [real[k % len(real)] for k in range(count)]
        measure(f"{len(real)} Cambridge buildings", loads, options.seed)
    portfolio(max(2, round(1000 * options.scale)), options.seed)


if __name__ == "__main__":
    main()
