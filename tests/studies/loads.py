"""Small meters whose baselines can be worked out in the head, and an office to screen."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

import drsettle as dr

NEW_YORK = "America/New_York"
#: The mean of the last two working days.
TWO_DAYS = dr.Method(name="two-days", weekday=dr.Window(days=2), weekend=dr.Window(days=2))
HIGHER = TWO_DAYS.replace(name="higher", weekday=dr.Window(days=2, highest=1))


def at(day, hour=0):
    """A time in June 2024, whose 3rd is a Monday."""
    return datetime(2024, 6, day, tzinfo=ZoneInfo(NEW_YORK)) + timedelta(hours=hour)


def flat(levels, resource="a"):
    """A load that is constant through each day of June that `levels` names."""
    rows = [(resource, at(day, hour), kwh) for day, kwh in levels.items() for hour in range(24)]
    frame = pl.DataFrame(rows, ["resource", "start", "kwh"], orient="row")
    return frame.cast({"kwh": pl.Float64})


def called(*days, first=14, past=16, **columns):
    spans = {"start": [at(day, first) for day in days], "end": [at(day, past) for day in days]}
    return pl.DataFrame({**spans, **columns})


class Office:
    """April to September 2024. Its load follows the heat, and events fall on the hottest days."""

    STARTS = pl.datetime_range(
        datetime(2024, 4, 1), datetime(2024, 9, 30, 23), "1h", time_zone=NEW_YORK, eager=True
    )
    DATES = tuple(date(2024, 4, 1) + timedelta(days=day) for day in range(183))
    HOLIDAYS = (date(2024, 5, 27), date(2024, 7, 4), date(2024, 9, 2))

    def __init__(self, seed=0, events=15, cut=0.2, cooling=8.0, noise=0.02):
        random, day, hour = np.random.default_rng(seed), np.arange(183)[:, None], np.arange(24)
        self.works = np.array([d.weekday() < 5 and d not in self.HOLIDAYS for d in self.DATES])
        mean = 55 + 20 * np.cos((day - 110) / 58) + random.normal(0, 5, (183, 1))
        self.temp_f = mean + 8 * np.cos((hour - 15) * np.pi / 12)
        busy = self.works[:, None] & (hour >= 6) & (hour < 22)
        self.load = 300 + 200 * busy + cooling * np.maximum(self.temp_f - 65, 0)
        self.load *= 1 + random.normal(0, noise, (183, 1)) + random.normal(0, noise, (183, 24))
        hottest = np.argsort(np.where(self.works & (day[:, 0] > 30), -mean[:, 0], np.inf))
        self.days, self.cut = np.sort(hottest[:events]), cut

    def lifted(self, share, hours, days=None):
        self.load[self.days if days is None else days, hours] *= 1 + share
        return self

    def window_days(self):
        quiet = np.setdiff1d(np.flatnonzero(self.works), self.days)
        return np.unique([quiet[quiet < day][-10:] for day in self.days])

    def tables(self, resource):
        load = self.load.copy()
        load[self.days, 14:18] *= 1 - self.cut
        load[self.days, 18:20] *= 1 + self.cut / 3
        rows = pl.DataFrame({"resource": resource, "start": self.STARTS})
        events = rows[24 * self.days + 14].with_columns(end=pl.col("start").dt.offset_by("4h"))
        weather = rows.with_columns(temp_f=self.temp_f.ravel())
        return rows.with_columns(kwh=load.ravel()), events, weather


def portfolio(**offices):
    """The meter, the events and the temperatures."""
    tables = [office.tables(name) for name, office in offices.items()]
    return [pl.concat(parts) for parts in zip(*tables, strict=True)]


def flags(found):
    return set(found.filter("flagged").select("resource", "pattern").rows())
