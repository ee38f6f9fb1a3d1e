"""New York's Average Day CBL: NYISO's own, and the three baselines that LIPA's tariff names."""

from reference.calendar import (
    DAY,
    HOUR,
    NEW_YORK,
    adjustment_intervals,
    day_of,
    days_before,
    is_federal_holiday,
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


def loads(load, days, hours):
    return [load.get(same_hour_on(day, hour, NEW_YORK)) for day in days for hour in hours]


def weekday_window(load, eventful, hours, complete, *, screen, nyiso):
    """Up to ten of the `complete` days, newest first."""
    month = days_before(day_of(hours[0], NEW_YORK), 30)
    level = max((kwh for kwh in loads(load, month, hours) if kwh is not None), default=0)
    accepted, is_holiday = [], is_nerc_holiday if nyiso else is_federal_holiday
    for day in complete:
        if is_weekend(day) or is_holiday(day) or day in eventful or day + DAY in eventful:
            continue
        usage = mean(loads(load, [day], hours))
        if screen and rounded(level) > 0 and rounded(usage) < rounded(0.25 * level):
            continue
        accepted.append(day)
        if len(accepted) == 10:
            break
        if not nyiso:
            level = mean(loads(load, accepted, hours))
    return accepted


def choose_days(load, eventful, hours, also_needed, *, highest, nyiso):
    """The days to average for one date's hours of a period; none if there are too few."""
    day = day_of(hours[0], NEW_YORK)
    complete = [
        earlier
        for earlier in days_before(day, 30)
        if None not in loads(load, [earlier], hours + also_needed)
    ]
    if is_weekend(day):
        days, least = [other for other in complete if other.weekday() == day.weekday()][:3], 2
    else:
        days, least = (
            weekday_window(load, eventful, hours, complete, screen=highest, nyiso=nyiso),
            5,
        )
    if len(days) < least:
        return []
    if highest:
        days.sort(
            key=lambda other: (rounded(mean(loads(load, [other], hours))), other), reverse=True
        )
        return days[:least]
    return days


def settle(load, events, step=HOUR, *, highest, weather, nyiso=False):
    """5-of-10 if `highest`, and otherwise 10-day."""
    eventful, called = event_days(events, NEW_YORK), event_hours(events, step)
    ratios, rows = {}, []
    for period in periods(events, step):
        first_day = day_of(period[0], NEW_YORK)
        for day, hours in by_day(period, NEW_YORK).items():
            sets_ratio = weather and first_day not in ratios
            before = adjustment_intervals(period[0], (4, 3), NEW_YORK, step) if sets_ratio else []
            days = choose_days(load, eventful, hours, before, highest=highest, nyiso=nyiso)
            if sets_ratio:
                ratios[day] = limited_ratio(
                    mean(map(load.get, before)),
                    mean(loads(load, days, before)) if days else None,
                    in_event=not called.isdisjoint(before),
                )
            ratio = ratios.get(first_day)
            for hour in hours:
                baseline = mean(loads(load, days, [hour])) if days else None
                rows.append(row(hour, period, load, baseline, if_null="too_few_days", ratio=ratio))
    return rows
