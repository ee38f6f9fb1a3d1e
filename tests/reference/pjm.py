"""PJM's 3 Day Types baseline, from secondary sources, and its Symmetric Additive Adjustment."""

from reference.calendar import (
    HOUR,
    NEW_YORK,
    SATURDAY,
    SUNDAY,
    adjustment_intervals,
    clocks_change,
    day_of,
    days_before,
    is_nerc_holiday,
    same_hour_on,
)
from reference.hourly import by_day, event_days, event_hours, mean, periods, rounded, row


def day_type(day):
    if is_nerc_holiday(day) or day.weekday() == SUNDAY:
        return "sunday"
    return "saturday" if day.weekday() == SATURDAY else "weekday"


def average(load, days, hours):
    return mean(load.get(same_hour_on(day, hour, NEW_YORK)) for day in days for hour in hours)


def screened(candidates, count, usage):
    """Drop the days under a quarter of the mean of those held, and refill, until none is."""
    held, waiting = candidates[:count], candidates[count:]
    while held:
        level = mean(map(usage, held))
        low = [
            day
            for day in held
            if rounded(level) > 0 and rounded(usage(day)) < rounded(0.25 * level)
        ]
        if not low:
            break
        held = [day for day in held if day not in low] + waiting[: len(low)]
        waiting = waiting[len(low) :]
    return held


def choose_days(load, eventful, hours, also_needed):
    """The days to average for one date's hours of a period; none if there are too few."""
    day = day_of(hours[0], NEW_YORK)
    count, kept = (5, 4) if day_type(day) == "weekday" else (3, 2)

    def usage(other):
        return average(load, [other], hours)

    def highest_first(days):
        return sorted(days, key=lambda other: (rounded(usage(other)), other), reverse=True)

    alike = [
        earlier
        for earlier in days_before(day, 45)
        if day_type(earlier) == day_type(day)
        and not clocks_change(earlier, NEW_YORK)
        and average(load, [earlier], hours + also_needed) is not None
    ]
    days = screened([earlier for earlier in alike if earlier not in eventful], count, usage)
    days += highest_first(eventful.intersection(alike))[: max(kept - len(days), 0)]
    return highest_first(days)[:kept] if len(days) >= kept else []


def settle(load, events, step=HOUR, *, additive=False):
    eventful, called = event_days(events, NEW_YORK), event_hours(events, step)
    shifts, rows = {}, []
    for period in periods(events, step):
        first_day = day_of(period[0], NEW_YORK)
        for day, hours in by_day(period, NEW_YORK).items():
            sets_shift = additive and first_day not in shifts
            before = adjustment_intervals(period[0], (4, 3, 2), NEW_YORK, step) * sets_shift
            days = choose_days(load, eventful, hours, before)
            if sets_shift:
                metered = mean(map(load.get, before))
                shifts[day] = None, []
                if days and metered is not None:
                    flags = [] if called.isdisjoint(before) else ["adjustment_in_event"]
                    shifts[day] = metered - average(load, days, before), flags
            shift, flags = shifts.get(first_day, (0.0, []))
            flags = flags + ["event_days_added"] * (not eventful.isdisjoint(days))
            for hour in hours:
                baseline = average(load, days, [hour]) if days else None
                adjustment = {"shift": shift, "flags": flags}
                rows.append(row(hour, period, load, baseline, if_null="too_few_days", **adjustment))
    return rows
