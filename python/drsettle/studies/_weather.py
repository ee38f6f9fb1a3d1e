"""What tells an event day from its like days: the temperature, or else the load early that day."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from drsettle._support.table import Table
from drsettle.studies._arrays import Floats, Ints
from drsettle.studies._errors import hourly_load, known_mean
from drsettle.studies._spans import Calendar, EventDay
from drsettle.studies._study import Part, hourly_temperature

#: A day is compared with the days of its kind among so many before it, as most baselines do.
_RECENT_DAYS = 14
#: The early load is that of these hours, counted from the first span's start.
_EARLY = np.arange(-8, -4)


@dataclass
class Weather:
    """Arrays have a row for an event day, and then one for each of its like days."""

    calendar: Calendar
    days: list[EventDay]
    #: Every day that is looked at.
    reach: range
    temperatures: dict[int, Floats] = field(default_factory=dict)
    _early: dict[int, Floats] = field(default_factory=dict)

    @staticmethod
    def of(table: Table | None, calendar: Calendar, days: list[EventDay]) -> "Weather":
        """Take each day's temperatures, if it has them. Those of several places are averaged."""
        every = np.concatenate([day.with_like_days for day in days])
        longest = max(sum(span.times) for day in days for span in day.spans) // 86_400
        reach = range(every.min() - _RECENT_DAYS - 1, every.max() + longest + 1)
        weather = Weather(calendar, days, reach)
        if table is None:
            return weather
        hourly = hourly_temperature(table, calendar.method.clock).sort("temp_f")
        place = pl.col("place") - 24 * reach.start
        hourly = hourly.filter(place.is_between(0, 24 * len(reach) - 1))
        places = hourly.select(place).to_series().to_numpy()
        sums = (np.bincount(places, w, 24 * len(reach)) for w in (hourly["temp_f"], None))
        with np.errstate(invalid="ignore"):
            temp_f = np.divide(*sums)
        for day in days:
            hours = [
                np.arange(t[0] // 3600, -(-sum(t) // 3600)) for t in (s.times for s in day.spans)
            ]
            own, rise = weather._rise(temp_f[None], day, np.unique(np.concatenate(hours)))
            if not np.isnan(own[0, 0]):
                weather.temperatures[day.day] = np.column_stack([own[0], rise[0]])
        return weather

    def add_early_load(self, part: Part, called: dict[int, list[pl.Series]]) -> None:
        """For the days with no temperatures, add the early load of the resources called on each."""
        days = [d for d in self.days if d.day in called and d.day not in self.temperatures]
        if not days:
            return
        names, load = hourly_load(part, self.calendar, self.reach)
        for day in days:
            own = load[names.is_in(pl.concat(called[day.day]).implode()).to_numpy()]
            hours = min(span.times.since_midnight for span in day.spans) // 3600 + _EARLY
            rise = self._rise(own.reshape(len(own), 24 * len(self.reach)), day, hours)[1]
            self._early[day.day] = self._early.get(day.day, 0) + np.nansum(rise, axis=0)[:, None]

    def on(self, day: EventDay) -> Floats:
        """A column for each thing that is known of a day and its like days."""
        nothing = np.zeros((1 + len(day.like_days), 0))
        return self.temperatures.get(day.day, self._early.get(day.day, nothing))

    def _rise(self, hourly: Floats, day: EventDay, hours: Ints) -> tuple[Floats, Floats]:
        """Each row's mean over some hours of the days, and that less its mean on recent days."""
        every = np.array(self.reach)
        places = (24 * np.arange(len(every))[:, None] + hours).clip(0, hourly.shape[1] - 1)
        daily = known_mean(hourly[:, places], 2)
        works, days = self.calendar.works(every), day.with_like_days - self.reach.start
        ago = days - np.arange(len(every))[:, None]
        recent = ((ago > 0) & (ago <= _RECENT_DAYS) & (works[:, None] == works[days])).astype(float)
        with np.errstate(invalid="ignore"):
            usual = np.nan_to_num(daily) @ recent / (~np.isnan(daily) @ recent)
        return daily[:, days], daily[:, days] - usual
