"""The hours and weather of April to September 2024 in New York."""

from collections.abc import Mapping
from datetime import date, datetime

import numpy as np
import polars as pl
from numpy.typing import NDArray

from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle.datasets._dataset import CLOCK

Hourly = NDArray[np.float64]

_HOLIDAYS = [date(2024, 5, 27), date(2024, 7, 4), date(2024, 9, 2)]


class Season:
    """A season whose event days are hot. No clock changes in it, so each day has 24 hours."""

    def __init__(self, seed: int, events: pl.DataFrame) -> None:
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise InputError(
                f"{option('seed', seed)} is not usable. Pass a whole number, 0 or more.",
                code="bad_option",
            )
        self.random = np.random.default_rng(seed)
        self.starts = pl.datetime_range(
            datetime(2024, 4, 1), datetime(2024, 9, 30, 23), "1h", time_zone=CLOCK, eager=True
        ).alias("start")
        self.days = len(self.starts) // 24
        self.hour = self.starts.dt.hour().cast(pl.Float64).to_numpy()
        holiday = self.starts.dt.date().is_in(_HOLIDAYS)
        self.workday = ((self.starts.dt.weekday() <= 5) & ~holiday).to_numpy()
        self.temp_f = self._temperature(self.during(events).reshape(-1, 24).max(axis=1))
        self.cooling_degrees = np.maximum(self.temp_f - 62, 0)
        clear_sky = np.maximum(np.cos((self.hour - 12.5) * np.pi / 14), 0) ** 1.5
        self.sun = clear_sky * np.repeat(self.random.beta(12, 1.5, self.days), 24)

    def during(self, events: pl.DataFrame) -> Hourly:
        """1 in the events' hours, and 0 in all others."""
        hours = np.zeros(len(self.starts))
        firsts, ends = (self.starts.search_sorted(events[column]) for column in ("start", "end"))
        for first, end in zip(firsts, ends, strict=True):
            hours[first:end] = 1
        return hours

    def between(self, opens: float, closes: float) -> Hourly:
        """1 between two times of day, and 0 outside them, with a ramp at each end."""
        hours_inside: Hourly = np.minimum(self.hour - opens, closes - self.hour)
        return np.clip(hours_inside / 2 + 0.5, 0, 1)

    def noise(self, *, daily: float, hourly: float) -> Hourly:
        """A multiplier near 1, with these standard deviations between days and between hours."""
        by_day = np.repeat(self.random.normal(0, daily, self.days), 24)
        return 1 + by_day + self.random.normal(0, hourly, len(self.starts))

    def table(
        self, key: str, value: str, series: Mapping[str, Hourly], digits: int
    ) -> pl.DataFrame:
        """Named hourly series as one long table, sorted by name."""
        return pl.concat(
            pl.select(pl.lit(name).alias(key), self.starts, pl.Series(value, values.round(digits)))
            for name, values in sorted(series.items())
        ).rechunk()

    def _temperature(self, event_days: Hourly) -> Hourly:
        day = np.arange(self.days)
        normal = 55 + 22 * np.cos((day - 112) * 2 * np.pi / 365)
        # Weather lasts: each day shares most of its departure from normal with its neighbours.
        spells = np.convolve(self.random.normal(0, 2.6, self.days), [0.5, 1, 1, 0.5], "same")
        means = normal + np.where(event_days > 0, 6 + 0.3 * spells, spells)
        by_hour = np.interp(np.arange(len(self.starts)), 24 * day + 14, means)
        swing = 7 * np.cos((self.hour - 15) * np.pi / 12)
        temp_f: Hourly = by_hour + swing + self.random.normal(0, 0.5, len(self.starts))
        return temp_f.round(1)
