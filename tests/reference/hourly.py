"""What every baseline starts from and ends with: load, event periods and result rows.

`step` is the length of the method's interval. With a shorter one, read "interval" for "hour".
"""

import math
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from reference.calendar import HOUR, day_of

UNSETTLED = ("outage", "ancillary", "excluded")


class Event(NamedTuple):
    start: datetime
    end: datetime
    kind: str | None = None


class Ratio(NamedTuple):
    """A multiplicative adjustment. Its factor is None when a value behind it is missing."""

    factor: float | None
    flags: frozenset = frozenset()


def clock_hour(stamp, step=HOUR):
    stamp = stamp.astimezone(UTC)
    return stamp - (stamp - stamp.replace(minute=0, second=0, microsecond=0)) % step


def hourly_load(readings, step=HOUR):
    """Hour to kWh, from (start, kwh) pairs. An hour that lacks any reading is left out.

    None if a reading would have to be split.
    """
    seconds = math.gcd(3600, *(int(start.timestamp()) for start, _ in readings))
    count, rest = divmod(step.total_seconds(), seconds)
    if rest:
        return None
    parts = defaultdict(list)
    for start, kwh in readings:
        if kwh is not None and not math.isnan(kwh):
            parts[clock_hour(start, step)].append(kwh)
    return {hour: math.fsum(kwh) for hour, kwh in parts.items() if len(kwh) == count}


def touched_hours(events, step=HOUR):
    hours = set()
    for event in events:
        hour = clock_hour(event.start, step)
        while hour < event.end.astimezone(UTC):
            hours.add(hour)
            hour += step
    return hours


def event_hours(events, step=HOUR):
    return touched_hours((event for event in events if event.kind not in UNSETTLED), step)


def partly_covered(events, step):
    """The event hours of which some minute lies in no event."""
    minute = timedelta(minutes=1)
    covered = event_hours(events, minute)
    return {
        hour
        for hour in event_hours(events, step)
        if any(hour + n * minute not in covered for n in range(step // minute))
    }


def event_days(events, clock):
    """Days with a row of any kind, settled or not."""
    return {day_of(hour, clock) for hour in touched_hours(events)}


def periods(events, step=HOUR):
    """Runs of adjoining event hours, earliest first."""
    runs = []
    for hour in sorted(event_hours(events, step)):
        if runs and runs[-1][-1] + step == hour:
            runs[-1].append(hour)
        else:
            runs.append([hour])
    return runs


def by_day(period, clock):
    days = defaultdict(list)
    for hour in period:
        days[day_of(hour, clock)].append(hour)
    return days


def mean(values):
    values = list(values)
    return None if None in values else math.fsum(values) / len(values)


def rounded(value):
    """Values that agree to nine decimals are equal, whatever binary rounding did to them."""
    return round(value, 9)


def limited_ratio(metered, baseline, *, in_event):
    """Metered load over baseline, within 0.8 to 1.2: all three tariffs' limits."""
    if metered is None or baseline is None:
        return Ratio(None)
    flags = frozenset({"adjustment_in_event"} if in_event else ())
    if rounded(baseline) <= 0:
        return Ratio(1.0, flags | {"factor_undefined"})
    ratio = metered / baseline
    if not 0.8 <= rounded(ratio) <= 1.2:
        flags |= {"factor_limited"}
    return Ratio(min(max(ratio, 0.8), 1.2), flags)


def row(hour, period, load, baseline, *, if_null, ratio=None, shift=0.0, flags=()):
    """One event hour, adjusted by a `ratio` or by a `shift` in kWh."""
    factor = ratio.factor if ratio else 1.0
    adjusted = None if None in (baseline, factor, shift) else baseline * factor + shift
    metered = load.get(hour)
    if baseline is None:
        status = if_null
    elif adjusted is None:
        status = "missing_adjustment"
    else:
        status = "missing_meter" if metered is None else "ok"
    return {
        "start": hour,
        "baseline_kwh": baseline,
        "factor": ratio.factor if ratio else None,
        "adjusted_kwh": adjusted,
        "metered_kwh": metered,
        "reduction_kwh": adjusted - metered if status == "ok" else None,
        "status": status,
        "flags": {*flags, *(ratio.flags if ratio else ())},
        "period_start": period[0],
    }
