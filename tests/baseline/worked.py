"""A short way to write a worked example: a flat load, the hours that differ, and events."""

import warnings
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
from pytest import approx

import drsettle as dr

NEW_YORK = "America/New_York"
EST = "Etc/GMT+5"


class Site:
    """One resource, metered for 120 days. Times read "08-20 14" for 20 August at 14:00."""

    def __init__(self, clock=NEW_YORK, since="2024-05-01"):
        self.clock = ZoneInfo(clock)
        self.first = datetime.fromisoformat(since).replace(tzinfo=self.clock)

    def series(self, column, usual, unusual):
        """A key of `unusual` is a day, an hour, or "11-03 01 -0500" for one of a repeated hour."""
        last = self.first + timedelta(days=120)
        starts = pl.datetime_range(self.first, last, "1h", closed="left", eager=True)
        texts = starts.dt.strftime("%m-%d %H %z")
        values = pl.repeat(usual, len(starts), dtype=pl.Float64, eager=True)
        for key, value in unusual.items():
            hours = texts.str.starts_with(key).arg_true()
            assert len(hours), f"{key} is not metered"
            values.scatter(hours, value)
        return pl.DataFrame({"start": starts, column: values})

    def meter(self, loads, usual=100):
        return self.series("kwh", usual, loads).with_columns(resource=pl.lit("site"))

    def event(self, when, hours=1, kind="event"):
        start = datetime.fromisoformat(f"{self.first.year}-{when}").replace(tzinfo=self.clock)
        start = start.astimezone(UTC)
        return {"start": start, "end": start + timedelta(hours=hours), "kind": kind}

    def settle(self, method, loads, *events, usual=100, **options):
        return baseline(self.meter(loads, usual), pl.DataFrame(events), method, **options)


def baseline(meter, events, method, *, tolerated=None, **options):
    """`dr.baseline`, which must warn once of partial rows, once of null rows, and of no more."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        hours = dr.baseline(meter, events, method, **options)
    if tolerated:
        caught = [w for w in caught if getattr(w.message, "code", None) != tolerated]
    partial = any("partial_interval" in flags for flags in hours["flags"])
    expected = [dr.DataWarning] * (partial + bool(set(hours["status"]) - {"ok"}))
    assert [warning.category for warning in caught] == expected, [str(w.message) for w in caught]
    return hours


def at(hour, by_day):
    """Loads in one hour of several days."""
    return {f"{day} {hour:02}": kwh for day, kwh in by_day.items()}


def days(month, *numbers):
    return [f"{month:02}-{number:02}" for number in numbers]


def check(hours, **expected):
    """Compare whole columns with lists, and the last row with single values."""
    for column, value in expected.items():
        found = hours[column].to_list() if isinstance(value, list) else hours[column][-1]
        assert found == approx(value, abs=1e-9), column
