"""The days and hours on which `accuracy` places its placebo events."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from numbers import Integral
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
from numpy.typing import NDArray

from drsettle._support.arguments import whole_number
from drsettle._support.errors import InputError, suggest
from drsettle._support.options import option
from drsettle.engine.method import AnyMethod
from drsettle.studies._study import Part, Study, event_days, holidays, hourly_temperature

RULES = ("weekdays", "hottest", "highest_load")
_COUNT = 10


@dataclass(frozen=True)
class Placebos:
    """A choice of days and hours. Its arrays have a row for each resource and a column a day."""

    #: One of `RULES`, or the dates themselves.
    days: str | list[date]
    count: int
    hours: list[int]
    clock: str

    @staticmethod
    def read(days: Any, count: Any, hours: Any, clock: str) -> "Placebos":
        """Check the options."""
        days = days if isinstance(days, str) and days in RULES else _dates(days)
        if count is not None and days not in RULES[1:]:
            raise InputError(
                f"{option('count')} applies only to {option('days', 'hottest')} or "
                f"{option('days', 'highest_load')}. Remove it.",
                code="bad_option",
            )
        count = _COUNT if count is None else whole_number("count", count, 1)
        return Placebos(days, count, _hours(hours), clock)

    def candidates(self, study: Study, methods: Sequence[AnyMethod]) -> list[date]:
        """The listed days, or the working days that the meter spans."""
        if isinstance(self.days, list):
            return self.days
        if (span := study.span(self.clock)) is None:
            return []
        first, last = span
        days = pl.date_range(first, last, eager=True)
        resting = set(holidays(methods, first, last))
        return [day for day in days.filter(days.dt.weekday() <= 5) if day not in resting]

    def table(self, days: Sequence[date]) -> pl.DataFrame:
        """An event for each day and each run of adjoining hours."""
        firsts = [hour for hour in self.hours if hour - 1 not in self.hours]
        ends = [hour + 1 for hour in self.hours if hour + 1 not in self.hours]
        zone = ZoneInfo(self.clock)

        def seconds(day: date, hour: int) -> int:
            return int((datetime.combine(day, time(), zone) + timedelta(hours=hour)).timestamp())

        spans = {
            name: [seconds(day, hour) for day in days for hour in hours]
            for name, hours in (("start", firsts), ("end", ends))
        }
        frame = pl.DataFrame(spans, schema=dict.fromkeys(spans, pl.Int64))
        # The hour that spring skips has no length.
        frame = frame.filter(pl.col("end") > pl.col("start"))
        return frame.select((pl.all() * 1_000_000).cast(pl.Datetime("us", "UTC")))

    def choose(
        self, part: Part, names: pl.Series, days: list[date], load: NDArray[np.float64]
    ) -> NDArray[np.bool_]:
        """Each resource's placebo days, given its mean load in their hours."""
        called = event_days(part.events, self.clock).with_columns(value=1.0)
        free = np.isnan(_by_resource_and_day(called, names, days))
        if isinstance(self.days, list):
            return free
        if self.days == "highest_load":
            return self._highest(np.where(free, load, np.nan))
        # A resource's own first and last readings bound its days, whatever the others have.
        seen = ~np.isnan(load)
        free &= (seen.cumsum(axis=1) > 0) & (seen[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
        if self.days == "weekdays" or part.temperature is None:
            return free
        weather = hourly_temperature(part.temperature, self.clock)
        who = ["resource"] if "resource" in weather.columns else []
        day = (pl.col("place") // 24).cast(pl.Date)
        daily = weather.group_by(*who, day=day).agg(value=pl.col("temp_f").max())
        return self._highest(np.where(free, _by_resource_and_day(daily, names, days), np.nan))

    def _highest(self, values: NDArray[np.float64]) -> NDArray[np.bool_]:
        ranks = np.argsort(-values, axis=1, kind="stable").argsort(axis=1)
        return (ranks < self.count) & ~np.isnan(values)


def _by_resource_and_day(
    frame: pl.DataFrame, names: pl.Series, days: list[date]
) -> NDArray[np.float64]:
    values = np.full((names.len(), len(days)), np.nan)
    frame = frame.join(pl.Series("day", days, pl.Date).to_frame().with_row_index("x"), on="day")
    rows: Any = slice(None)
    if "resource" in frame.columns:
        frame = frame.join(names.cast(pl.String).to_frame().with_row_index("y"), on="resource")
        rows = frame["y"].to_numpy()
    values[rows, frame["x"].to_numpy()] = frame["value"].to_numpy()
    return values


def _dates(days: Any) -> list[date]:
    several = isinstance(days, Iterable) and not isinstance(days, str)
    found = sorted({_date(day) for day in (days if several else [days])})
    if not found:
        raise InputError(
            f"{option('days')} is empty. Give at least one date, such as '2024-07-09'.",
            code="bad_option",
        )
    return found


def _date(value: Any) -> date:
    try:
        day = date.fromisoformat(str(value)[:10] if not isinstance(value, str) else value)
    except ValueError:
        day = None
    if day is None or not 1970 <= day.year <= 2099:
        raise InputError(
            f"days: {value!r} cannot be used.{suggest(value, RULES)} Give "
            f"{', '.join(map(repr, RULES))}, or dates from 1970 to 2099, such as '2024-07-09'.",
            code="bad_option",
        )
    return day


def _hours(hours: Any) -> list[int]:
    listed = list(hours) if isinstance(hours, Iterable) else [hours]
    whole = all(isinstance(hour, Integral) and not isinstance(hour, bool) for hour in listed)
    if not listed or not whole or not all(0 <= hour <= 23 for hour in listed):
        raise InputError(
            f"{option('hours', hours)} cannot be used. Give the hours of the day, from 0 to 23, at "
            "which each placebo hour begins: range(14, 18) is 14:00 to 18:00.",
            code="bad_option",
        )
    if isinstance(hours, tuple) and len(listed) == 2:
        raise InputError(
            f"{option('hours', hours)} could be a span or two hours. Give range{hours!r} for the "
            f"span, or {listed!r} for the two.",
            code="bad_option",
        )
    return sorted({int(hour) for hour in listed})
