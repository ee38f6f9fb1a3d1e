"""NYISO Attachment R, section 24.2."""

from functools import cache

from reference.calendar import (
    HOUR,
    NEW_YORK,
    adjustment_intervals,
    day_of,
    days_before,
    is_nerc_holiday,
    is_weekend,
    same_hour_on,
)
from reference.hourly import event_hours, limited_ratio, mean, periods, row


def window(hour):
    """24.2.1.1, ECBL Weekday Window and ECBL Weekend Window."""
    day = day_of(hour, NEW_YORK)
    if is_weekend(day):
        days = [earlier for earlier in days_before(day, 21) if earlier.weekday() == day.weekday()]
    else:
        days = [earlier for earlier in days_before(day, 14) if not is_weekend(earlier)]
    return [same_hour_on(earlier, hour, NEW_YORK) for earlier in days]


def settle(load, events, step=HOUR):
    scheduled = event_hours(events, step)

    def needs_proxy(hour):
        return hour in scheduled or is_nerc_holiday(day_of(hour, NEW_YORK))

    @cache
    def ecbl(hour):
        """24.2.1.2 and 24.2.1.3, steps a to e. A proxy is the same steps for an earlier hour."""
        values = [ecbl(past) if needs_proxy(past) else load.get(past) for past in window(hour)]
        if None in values:
            return None
        if is_weekend(day_of(hour, NEW_YORK)):
            return mean(values)
        ranked = sorted(values, reverse=True)
        return mean([ranked[4], ranked[5]])

    rows = []
    for period in periods(events, step):
        # 24.2.1.1, ECBL In-Day Adjustment Period.
        before = adjustment_intervals(period[0], (4, 3), NEW_YORK, step)
        ratio = limited_ratio(
            mean(map(load.get, before)),
            mean(map(ecbl, before)),
            in_event=not scheduled.isdisjoint(before),
        )
        for hour in period:
            flags = ["proxy"] if any(map(needs_proxy, window(hour))) else []
            rows.append(
                row(
                    hour,
                    period,
                    load,
                    ecbl(hour),
                    if_null="missing_window",
                    ratio=ratio,
                    flags=flags,
                )
            )
    return rows
