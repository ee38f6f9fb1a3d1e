"""Clocks and holidays. An hour is the UTC instant at which it begins."""

from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import cache
from zoneinfo import ZoneInfo

NEW_YORK = ZoneInfo("America/New_York")
EST = timezone(timedelta(hours=-5))
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)
MONDAY, THURSDAY, SATURDAY, SUNDAY = 0, 3, 5, 6


def day_of(hour, clock):
    return hour.astimezone(clock).date()


@cache
def hour_on(day, wall_hour, clock):
    """The first of a repeated hour, and the hour before a skipped one."""
    hour = datetime.combine(day, time(wall_hour), clock).astimezone(UTC)
    return hour if hour.astimezone(clock).hour == wall_hour else hour_on(day, wall_hour - 1, clock)


@cache
def same_hour_on(day, hour, clock):
    return hour_on(day, hour.astimezone(clock).hour, clock)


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
