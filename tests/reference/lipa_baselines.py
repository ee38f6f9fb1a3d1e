"""The three baselines that LIPA's tariff names, read as New York's Average Day CBL."""

from datetime import timedelta

from reference.calendar import (
    DAY,
    HOUR,
    NEW_YORK,
    day_of,
    days_before,
    hour_on,
    is_federal_holiday,
    is_weekend,
    same_hour_on,
)
from reference.hourly import (
    UNSETTLED,
    by_day,
    clock_hour,
    event_days,
    limited_ratio,
    mean,
    nine,
    row,
)


def touched(start, end, step):
    """The start of each interval that a span touches. Below, an "hour" is any such interval."""
    top = clock_hour(start)
    grid = (top + n * step for n in range(-((top - end) // step)))
    return [begin for begin in grid if start < begin + step]


def periods(intervals, step):
    runs = []
    for start in sorted(intervals):
        if not runs or runs[-1][-1] + step != start:
            runs.append([])
        runs[-1].append(start)
    return runs


def loads(load, days, hours):
    times = [(clock_hour(hour), timedelta(minutes=hour.minute)) for hour in hours]
    return [
        load.get(same_hour_on(day, top, NEW_YORK) + past) for day in days for top, past in times
    ]


def weekday_window(load, eventful, hours, complete, *, screen):
    """Up to ten of the `complete` days, newest first."""
    month = days_before(day_of(hours[0], NEW_YORK), 30)
    level = max((kwh for kwh in loads(load, month, hours) if kwh is not None), default=0)
    accepted = []
    for day in complete:
        if is_weekend(day) or is_federal_holiday(day) or day in eventful or day + DAY in eventful:
            continue
        usage = mean(loads(load, [day], hours))
        if screen and nine(level) > 0 and nine(usage) < nine(0.25 * level):
            continue
        accepted.append(day)
        if len(accepted) == 10:
            break
        level = mean(loads(load, accepted, hours))
    return accepted


def choose_days(load, eventful, hours, also_needed, *, highest):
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
        days, least = weekday_window(load, eventful, hours, complete, screen=highest), 5
    if len(days) < least:
        return []
    if highest:
        days.sort(key=lambda other: (nine(mean(loads(load, [other], hours))), other), reverse=True)
        return days[:least]
    return days


def adjustment_hours(first_hour, step=HOUR):
    midnight = hour_on(day_of(first_hour, NEW_YORK), 0, NEW_YORK)
    starts = [max(first_hour - back * HOUR, midnight) for back in (4, 3)]
    return [start + n * step for start in starts for n in range(HOUR // step)]


def settle(load, events, *, highest, weather, step=HOUR):
    """5-of-10 if `highest`, and otherwise 10-day. `load` is by intervals of `step`."""
    eventful = event_days(events, NEW_YORK)
    called = {t for e in events if e.kind not in UNSETTLED for t in touched(e.start, e.end, step)}
    ratios, rows = {}, []
    for period in periods(called, step):
        first_day = day_of(period[0], NEW_YORK)
        for day, hours in by_day(period, NEW_YORK).items():
            sets_ratio = weather and first_day not in ratios
            before = adjustment_hours(period[0], step) if sets_ratio else []
            days = choose_days(load, eventful, hours, before, highest=highest)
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
