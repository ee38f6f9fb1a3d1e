"""One resource's load and events as arrays, for the screen.

Days count from 1970, and a *place* is 24 × day + the hour on the wall clock.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from drsettle.engine.method import AnyMethod
from drsettle.studies._study import holidays

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

EPOCH = date(1970, 1, 1)
WORKDAY, SATURDAY, SUNDAY_OR_HOLIDAY = range(3)


def place_of(column: str) -> pl.Expr:
    """The place of a stamp that is on the method's clock."""
    wall = pl.col(column).dt.replace_time_zone(None)
    return wall.dt.epoch("s") // 3600


@dataclass(frozen=True)
class Series:
    """Hourly values by place. NaN wherever there is none."""

    first: int
    values: Floats

    @staticmethod
    def of(places: Ints, values: Floats) -> "Series":
        """Of autumn's two 01:00s, the first stands."""
        first, last = (places.min() - 1, places.max() + 1) if len(places) else (0, 0)
        spread = np.full(last - first + 1, np.nan)
        distinct, rows = np.unique(places, return_index=True)
        spread[distinct - first] = values[rows]
        return Series(first, np.where(np.isfinite(spread), spread, np.nan))

    def without(self, places: Ints) -> "Series":
        """A copy with no values at some places."""
        values = self.values.copy()
        values.put(places - self.first, np.nan, mode="clip")
        return Series(self.first, values)

    def mean(self, days: Ints, hours: tuple[int, ...]) -> Floats:
        """Each day's mean over some hours from its midnight. NaN if one is missing."""
        places = 24 * days[:, None] + np.array(hours) - self.first
        means: Floats = self.values.take(places, mode="clip").sum(axis=1) / len(hours)
        return means


@dataclass(frozen=True)
class Period:
    """A period whose hours all have a reduction. Hours count from its day's midnight."""

    day: int
    hours: tuple[int, ...]
    adjustment: tuple[int, ...]
    #: For each of the method's intervals, which last `duration` hours in all.
    reduction_kwh: Floats
    duration: float
    #: The days whose own readings were averaged, and all those in its window.
    used: Ints
    window: Ints
    #: The mean age in days of the readings in its window, and what that is with no other events.
    age: float
    fresh_age: float


@dataclass(frozen=True)
class History:
    """What the patterns are looked for in."""

    method: AnyMethod
    load: Series
    #: The load outside events of any kind.
    free: Series
    temperature: Series | None
    periods: list[Period]
    #: The number of days on which a period began, settled or not.
    event_days: int
    #: Days with readings and no event of any kind.
    quiet: Ints
    holidays: Ints

    def kinds(self, days: Ints) -> Ints:
        """Days of one kind are alike."""
        weekday = (days + EPOCH.weekday()) % 7
        resting = (weekday == 6) | (days[:, None] == self.holidays).any(axis=1)
        return np.where(resting, SUNDAY_OR_HOLIDAY, np.where(weekday == 5, SATURDAY, WORKDAY))

    def has_temperature(self) -> bool:
        """Whether most events have a temperature."""
        if self.temperature is None:
            return False
        known = [self.temperature.mean(np.array([p.day]), p.hours) for p in self.periods]
        return 2 * int(np.isfinite(known).sum()) > len(known)

    def daily(self, rank: Callable[[Period], int | tuple[int, int]]) -> list[Period]:
        """One period from each event day: the first by `rank`."""
        best: dict[int, Period] = {}
        for period in sorted(self.periods, key=rank):
            best.setdefault(period.day, period)
        return [best[day] for day in sorted(best)]


def build(method: AnyMethod, tables: dict[str, pl.DataFrame]) -> History:
    """A history from one resource's rows of the tables that `_batch` makes."""
    places = tables["meter"]["place"].to_numpy()
    load = Series.of(places, tables["meter"]["kwh"].to_numpy())
    called = tables["called"]["place"].to_numpy()
    days = np.unique(places // 24)
    first, last = (EPOCH + timedelta(days=int(day)) for day in days[[0, -1]])
    weather = tables["temperature"]
    return History(
        method=method,
        load=load,
        free=load.without(called),
        temperature=Series.of(weather["place"].to_numpy(), weather["temp_f"].to_numpy())
        if weather.height
        else None,
        periods=_periods(tables, method.minutes),
        event_days=(tables["periods"]["first"] // 24).n_unique(),
        quiet=np.setdiff1d(days, called // 24),
        holidays=np.array([(day - EPOCH).days for day in holidays([method], first, last)], int),
    )


def _periods(tables: dict[str, pl.DataFrame], minutes: int) -> list[Period]:
    ages, fresh = _ages(tables["windows"]), _ages(tables["fresh_windows"])
    periods = []
    for row in tables["periods"].filter("settled").iter_rows(named=True):
        day, key = row["first"] // 24, row["period"]
        periods.append(
            Period(
                day=day,
                hours=tuple(place - 24 * day for place in row["places"]),
                adjustment=tuple(place - 24 * day for place in row["adjustment"] or ()),
                reduction_kwh=np.array(row["reduction_kwh"]),
                duration=len(row["reduction_kwh"]) * minutes / 60,
                used=np.array(row["used"] or (), int),
                window=np.array(row["window"] or (), int),
                age=ages.get(key, np.nan),
                fresh_age=fresh.get(key, np.nan),
            )
        )
    return periods


def _ages(windows: pl.DataFrame) -> dict[int, float]:
    """Each period's mean age of readings. A proxy is as old as the readings behind it."""
    origins: dict[int, float] = {}
    ages: dict[int, list[float]] = {}
    rows = windows.select("period", "at", "today", "size", "own_days", "proxies").iter_rows()
    # In time order, so that a proxy is dated before any window that holds it.
    for period, at, today, size, own_days, proxies in rows:
        origin = (own_days + sum(origins.get(hour, np.nan) for hour in proxies)) / size
        if period is None:
            origins[at] = origin
        else:
            ages.setdefault(period, []).append(today - origin)
    return {period: sum(hours) / len(hours) for period, hours in ages.items()}
