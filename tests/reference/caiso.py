"""CAISO's Ten in Ten baseline with its day-of adjustment, from secondary sources."""

from reference.calendar import (
    HOUR,
    LOS_ANGELES,
    adjustment_intervals,
    day_of,
    days_before,
    is_nerc_holiday,
    is_weekend,
    same_hour_on,
)
from reference.hourly import (
    by_day,
    event_days,
    event_hours,
    limited_ratio,
    mean,
    periods,
    rounded,
    row,
)


def is_business_day(day):
    return not is_weekend(day) and not is_nerc_holiday(day)


def average(load, days, hours):
    return mean(load.get(same_hour_on(day, hour, LOS_ANGELES)) for day in days for hour in hours)


def choose_days(load, eventful, hours, also_needed):
    """The days to average for one date's hours of a period; none if there are too few."""
    day = day_of(hours[0], LOS_ANGELES)
    most, least = (10, 5) if is_business_day(day) else (4, 4)
    alike = [
        earlier
        for earlier in days_before(day, 45)
        if is_business_day(earlier) == is_business_day(day)
        and average(load, [earlier], hours + also_needed) is not None
    ]
    days = [earlier for earlier in alike if earlier not in eventful][:most]
    largest_event_days = sorted(
        eventful.intersection(alike),
        key=lambda earlier: (rounded(average(load, [earlier], hours)), earlier),
        reverse=True,
    )
    days += largest_event_days[: max(least - len(days), 0)]
    return days if len(days) >= least else []


def settle(load, events, step=HOUR):
    eventful, called = event_days(events, LOS_ANGELES), event_hours(events, step)
    ratios, rows = {}, []
    for period in periods(events, step):
        first_day = day_of(period[0], LOS_ANGELES)
        for day, hours in by_day(period, LOS_ANGELES).items():
            sets_ratio = first_day not in ratios
            before = adjustment_intervals(period[0], (4, 3, 2), LOS_ANGELES, step) * sets_ratio
            days = choose_days(load, eventful, hours, before)
            if sets_ratio:
                ratios[day] = limited_ratio(
                    mean(map(load.get, before)),
                    average(load, days, before) if days else None,
                    in_event=not called.isdisjoint(before),
                )
            flags = [] if eventful.isdisjoint(days) else ["event_days_added"]
            for hour in hours:
                baseline = average(load, days, [hour]) if days else None
                adjustment = {"ratio": ratios[first_day], "flags": flags}
                rows.append(row(hour, period, load, baseline, if_null="too_few_days", **adjustment))
    return rows
