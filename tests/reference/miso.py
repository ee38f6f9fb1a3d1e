"""MISO Attachment TT, section 3(i)(b): the Calculated Baseline and its two adjustments."""

import math

from reference.calendar import (
    EST,
    HOUR,
    adjustment_intervals,
    day_of,
    days_before,
    is_nerc_holiday,
    is_weekend,
    same_hour_on,
)
from reference.hourly import (
    Ratio,
    by_day,
    clock_hour,
    event_days,
    event_hours,
    limited_ratio,
    mean,
    periods,
    rounded,
    row,
)


def is_weekend_or_holiday(day):
    return is_weekend(day) or is_nerc_holiday(day)


def average(values, days, hours):
    """The mean of `values` in the same hours of other days; None if any is missing."""
    return mean(values.get(same_hour_on(day, hour, EST)) for day in days for hour in hours)


def choose_days(load, eventful, hours, also_needed):
    """The days to average for one date's hours of a period; none if there are too few."""
    day = day_of(hours[0], EST)
    most, least = (4, 2) if is_weekend_or_holiday(day) else (10, 5)
    candidates = [
        earlier
        for earlier in days_before(day, 45)
        if is_weekend_or_holiday(earlier) == is_weekend_or_holiday(day)
        and average(load, [earlier], hours + also_needed) is not None
    ]
    chosen = [earlier for earlier in candidates if earlier not in eventful][:most]
    largest_event_days = sorted(
        eventful.intersection(candidates),
        key=lambda earlier: (rounded(average(load, [earlier], hours)), earlier),
        reverse=True,
    )
    while len(chosen) < least and largest_event_days:
        chosen.append(largest_event_days.pop(0))
    return chosen if len(chosen) >= least else []


def begins_before_six(period):
    return period[0].astimezone(EST).hour < 6


def weather_change(set_points, usual, actual):
    """Walk from the usual temperature to the actual one, at most a degree at a time."""
    if usual is None or actual is None:
        return None
    low, high = sorted([usual, actual])
    change = 0.0
    for degree in range(math.floor(low), math.ceil(high)):
        kw_per_degree = next((kw for limit, kw in set_points if degree < limit), 0.0)
        change += kw_per_degree * (min(high, degree + 1) - max(low, degree))
    return change if actual > usual else -change


def settle(load, events, step=HOUR, *, multiplicative=False, set_points=None, temperature=None):
    eventful, dispatched = event_days(events, EST), event_hours(events, step)
    ratios, rows = {}, []
    for period in periods(events, step):
        first_day = day_of(period[0], EST)
        if multiplicative and begins_before_six(period):
            ratios.setdefault(first_day, Ratio(1.0))
        for day, hours in by_day(period, EST).items():
            sets_ratio = multiplicative and first_day not in ratios
            before = adjustment_intervals(period[0], (4, 3, 2), EST, step) if sets_ratio else []
            days = choose_days(load, eventful, hours, before)
            if sets_ratio:
                ratios[day] = limited_ratio(
                    mean(map(load.get, before)),
                    average(load, days, before) if days else None,
                    in_event=not dispatched.isdisjoint(before),
                )
            flags = [] if eventful.isdisjoint(days) else ["event_days_added"]
            for hour in hours:
                baseline = average(load, days, [hour]) if days else None
                shift = 0.0
                if set_points and days and not begins_before_six(period):
                    usual = average(temperature, days, [clock_hour(hour)])
                    kw = weather_change(set_points, usual, temperature.get(clock_hour(hour)))
                    shift = kw and kw * (step / HOUR)
                adjustment = {"ratio": ratios.get(first_day), "shift": shift, "flags": flags}
                rows.append(row(hour, period, load, baseline, if_null="too_few_days", **adjustment))
    return rows
