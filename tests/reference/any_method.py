"""Any `Method`, as its documentation reads."""

from functools import cache
from zoneinfo import ZoneInfo

from reference.calendar import (
    DAY,
    HOUR,
    day_of,
    days_before,
    hour_on,
    is_federal_holiday,
    is_nerc_holiday,
    is_weekend,
    same_hour_on,
)
from reference.hourly import Ratio, by_day, event_days, event_hours, mean, nine, periods, row


class Model:
    def __init__(self, method, load, events):
        self.method, self.load, self.clock = method, load, ZoneInfo(method.clock)
        self.scheduled, self.eventful = event_hours(events), event_days(events, self.clock)
        named = {"nerc": is_nerc_holiday, "federal": is_federal_holiday}
        self.is_holiday = cache(named.get(method.holidays) or method.holidays.__contains__)
        self.value = cache(self.value)

    def of_weekend_type(self, day):
        return is_weekend(day) or (self.method.weekends_with_holidays and self.is_holiday(day))

    def window(self, day):
        return self.method.weekend if self.of_weekend_type(day) else self.method.weekday

    def value(self, hour):
        """What an hour brings to a window: its load, or its proxy."""
        day = day_of(hour, self.clock)
        window = self.window(day)
        holiday = window.holiday_days == "proxy" and self.is_holiday(day)
        if not (holiday or (window.event_days == "proxy" and hour in self.scheduled)):
            return self.load.get(hour)
        # Nothing before the first reading can have a value.
        return None if hour < min(self.load) else self.baseline(hour, self.days([hour], [])[0])

    def values(self, day, hours):
        return [self.value(same_hour_on(day, hour, self.clock)) for hour in hours]

    def days(self, hours, also_needed):
        """The days to average, and the status if there are none."""
        day = day_of(hours[0], self.clock)
        window, earlier = self.window(day), days_before(day, self.method.lookback_days)

        def usage(other):
            return mean(self.values(other, hours))

        def highest_first(days):
            return sorted(days, key=lambda other: (nine(usage(other)), other), reverse=True)

        accepted, spare, level = [], [], None
        if window.low_usage:
            loads = [self.load.get(same_hour_on(d, h, self.clock)) for d in earlier for h in hours]
            level = max((kwh for kwh in loads if kwh is not None), default=None)
        for other in earlier:
            if (
                self.of_weekend_type(other) != self.of_weekend_type(day)
                or (window.same_weekday and other.weekday() != day.weekday())
                or (window.holiday_days == "skip" and self.is_holiday(other))
            ):
                continue
            if window.event_days == "skip" and other in self.eventful:
                spare += [other] * window.add_event_days
                continue
            if window.skip_day_before_event and (
                other + DAY in self.eventful or other + DAY == day
            ):
                continue
            if window.incomplete_days == "skip" and None in self.values(other, hours + also_needed):
                continue
            screened = level is not None and usage(other) is not None and nine(level) > 0
            if screened and nine(usage(other)) < nine(window.low_usage * level):
                continue
            accepted.append(other)
            if len(accepted) == window.days:
                break
            level = mean(map(usage, accepted)) if window.low_usage else None
        least = window.min_days or window.days
        if len(accepted) < least:
            spare = [
                other for other in spare if None not in self.values(other, hours + also_needed)
            ]
            accepted += highest_first(spare)[: least - len(accepted)]
        if len(accepted) < least:
            return [], "too_few_days"
        if (window.highest or window.low_usage) and None in map(usage, accepted):
            return [], "missing_window"
        return highest_first(accepted)[
            : window.highest
        ] if window.highest else accepted, "missing_window"

    def baseline(self, hour, days):
        values = [self.values(day, [hour])[0] for day in days]
        if not days or None in values:
            return None
        outside = (len(days) - (self.window(day_of(hour, self.clock)).middle or len(days))) // 2
        return mean(sorted(values)[outside : len(days) - outside])

    def adjustment(self, before, days):
        """A ratio, if the method has one, and an amount to add."""
        metered = mean(map(self.load.get, before))
        baseline = mean(self.baseline(hour, days) for hour in before)
        missing = None in (metered, baseline)
        if self.method.adjustment == "additive":
            return None, None if missing else metered - baseline
        if missing or nine(baseline) <= 0:
            return Ratio(None if missing else 1.0), 0.0
        low, high = self.method.factor_limits or (metered / baseline,) * 2
        return Ratio(min(max(metered / baseline, low), high)), 0.0


def settle(load, events, *, method):
    model, rows, by_first_day = Model(method, load, events), [], {}
    none = (Ratio(1.0) if method.adjustment == "ratio" else None, 0.0)
    for period in periods(events):
        first_day = day_of(period[0], model.clock)
        early = period[0].astimezone(model.clock).hour < method.adjust_from_hour
        adjusted = by_first_day.get(first_day) if method.adjust_once_a_day else None
        if early or not method.adjustment:
            adjusted = none
        midnight = hour_on(first_day, 0, model.clock)
        for hours in by_day(period, model.clock).values():
            backs = [] if adjusted else method.adjustment_hours
            before = [max(period[0] - back * HOUR, midnight) for back in backs]
            days, status = model.days(hours, before)
            adjusted = adjusted or model.adjustment(before, days)
            by_first_day.setdefault(first_day, adjusted)
            options = {"if_null": status, "ratio": adjusted[0], "shift": adjusted[1]}
            rows += [row(h, period, load, model.baseline(h, days), **options) for h in hours]
    return rows
