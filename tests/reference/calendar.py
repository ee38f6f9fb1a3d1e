"""Clocks and holidays. An hour, or a shorter interval, is the UTC instant at which it begins."""

from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import cache
from zoneinfo import ZoneInfo

NEW_YORK = ZoneInfo("America/New_York")
LOS_ANGELES = ZoneInfo("America/Los_Angeles")
EST = timezone(timedelta(hours=-5))
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)
MONDAY, THURSDAY, SATURDAY, SUNDAY = 0, 3, 5, 6


def day_of(hour, clock):
    return hour.astimezone(clock).date()


@cache
def hour_on(day, wall_hour, clock, minute=0):
    """The first of a repeated hour, and the hour before a skipped one."""
    hour = datetime.combine(day, time(wall_hour, minute), clock).astimezone(UTC)
    exists = hour.astimezone(clock).hour == wall_hour
    return hour if exists else hour_on(day, wall_hour - 1, clock, minute)


@cache
def same_hour_on(day, hour, clock):
    wall = hour.astimezone(clock)
    return hour_on(day, wall.hour, clock, wall.minute)


def clocks_change(day, clock):
    return hour_on(day + DAY, 0, clock) - hour_on(day, 0, clock) != DAY


def adjustment_intervals(first, hours_before, clock, step):
    """The 60 minutes from so many hours before `first`, or from midnight if that is later."""
    midnight = hour_on(day_of(first, clock), 0, clock)
    starts = [max(first - back * HOUR, midnight) for back in hours_before]
    return [start + n * step for start in starts for n in range(HOUR // step)]


@cache
def days_before(day, count):
    """Newest first."""
    return tuple(day - back * DAY for back in range(1, count + 1))


def is_weekend(day):
    return day.weekday() in (SATURDAY, SUNDAY)


@cache
def is_nerc_holiday(day):
    return day in _nerc_holidays(day.year)


def is_federal_holiday(day):
    # A Saturday New Year's Day is observed in the year before.
    return day in _federal_holidays(day.year) or day in _federal_holidays(day.year + 1)


def _all(weekday, month, year):
    days = (date(year, month, 1) + n * DAY for n in range(31))
    return [day for day in days if day.month == month and day.weekday() == weekday]


@cache
def _nerc_holidays(year):
    days = {
        date(year, 1, 1),
        _all(MONDAY, 5, year)[-1],
        date(year, 7, 4),
        _all(MONDAY, 9, year)[0],
        _all(THURSDAY, 11, year)[3],
        date(year, 12, 25),
    }
    return days | {day + DAY for day in days if day.weekday() == SUNDAY}


@cache
def _federal_holidays(year):
    days = [
        date(year, 1, 1),
        _all(MONDAY, 1, year)[2],
        _all(MONDAY, 2, year)[2],
        _all(MONDAY, 5, year)[-1],
        *([date(year, 6, 19)] if year >= 2021 else []),
        date(year, 7, 4),
        _all(MONDAY, 9, year)[0],
        _all(MONDAY, 10, year)[1],
        date(year, 11, 11),
        _all(THURSDAY, 11, year)[3],
        date(year, 12, 25),
    ]
    return {day + {SATURDAY: -1, SUNDAY: 1}.get(day.weekday(), 0) * DAY for day in days}
