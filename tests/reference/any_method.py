"""Any `Method`, as its documentation reads. With a shorter interval, read that for "hour"."""

from collections import defaultdict
from datetime import timedelta
from functools import cache
from zoneinfo import ZoneInfo

from reference.calendar import (
    DAY,
    HOUR,
    SUNDAY,
    adjustment_intervals,
    clocks_change,
    day_of,
    days_before,
    hour_on,
    is_federal_holiday,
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
    mean,
    periods,
    rounded,
    row,
)
from reference.miso import weather_change


class Model:
    def __init__(self, method, load, events, step, temperature):
        self.method, self.load, self.clock, self.step = method, load, ZoneInfo(method.clock), step
        self.scheduled, self.eventful = event_hours(events, step), event_days(events, self.clock)
        named = {"nerc": is_nerc_holiday, "federal": is_federal_holiday}
        self.is_holiday = cache(named.get(method.holidays) or method.holidays.__contains__)
        self.value, self.first = cache(self.value), min(load)
        self.temperature, by_date = temperature, defaultdict(list)
        for hour, degrees in temperature.items():
            by_date[day_of(hour, self.clock)].append(degrees)
        self.high = {day: max(degrees) for day, degrees in by_date.items()}

    def of_weekend_type(self, day):
        return is_weekend(day) or (self.method.weekends_with_holidays and self.is_holiday(day))

    def name_of(self, day):
        return SUNDAY if self.method.holidays_as_sundays and self.is_holiday(day) else day.weekday()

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
        return None if hour < self.first else self.baseline(hour, self.days([hour], [])[0])

    def values(self, day, hours):
        return [self.value(same_hour_on(day, hour, self.clock)) for hour in hours]

    def days(self, hours, also_needed):
        """The days to average, newest first, and the status if there are none."""
        day = day_of(hours[0], self.clock)
        window, earlier = self.window(day), days_before(day, self.method.lookback_days)

        @cache
        def usage(other):
            return mean(self.values(other, hours))

        def is_complete(other):
            cold = window.closest_temperature and other not in self.high
            return not cold and None not in self.values(other, hours + also_needed)

        alike = [
            other
            for other in earlier
            if self.of_weekend_type(other) == self.of_weekend_type(day)
            and not (window.same_weekday and self.name_of(other) != self.name_of(day))
            and not (window.holiday_days == "skip" and self.is_holiday(other))
            and not (window.skip_clock_changes and clocks_change(other, self.clock))
        ]
        candidates = (
            other
            for other in alike
            if not (window.event_days == "skip" and other in self.eventful)
            and not (window.skip_day_before_event and other + DAY in {*self.eventful, day})
            and (window.incomplete_days == "null" or is_complete(other))
        )
        if window.low_usage and window.low_usage_level == "window":
            accepted = screened_together(window, candidates, usage)
        else:
            accepted = screened_in_turn(window, candidates, usage, self.peak(day, hours))
        least = window.min_days or window.days
        if len(accepted) < least and window.add_event_days:
            spare = [other for other in alike if other in self.eventful and is_complete(other)]
            accepted += highest_first(spare, usage)[: least - len(accepted)]
        if len(accepted) < least:
            return [], "too_few_days"
        return sorted(self.selected(day, accepted, usage), reverse=True), "missing_window"

    def peak(self, day, hours):
        if not self.window(day).low_usage:
            return None
        earlier = days_before(day, self.method.lookback_days)
        loads = [self.load.get(same_hour_on(d, h, self.clock)) for d in earlier for h in hours]
        return max((kwh for kwh in loads if kwh is not None), default=None)

    def selected(self, day, accepted, usage):
        window = self.window(day)
        ranks = window.highest or window.drop_highest or window.drop_lowest
        if (ranks or window.low_usage) and None in map(usage, accepted):
            return []
        if window.closest_temperature:
            if not {day, *accepted} <= self.high.keys():
                return []
            nearest = highest_first(accepted, lambda d: -abs(self.high[d] - self.high[day]))
            return nearest[: window.closest_temperature]
        if not ranks:
            return accepted
        last = window.highest or len(accepted) - window.drop_lowest
        return highest_first(accepted, usage)[window.drop_highest : last]

    def average(self, hour, values):
        weights = self.window(day_of(hour, self.clock)).weights[: len(values)]
        if not values or None in values:
            return None
        if not weights:
            return mean(values)
        return mean(w * value for w, value in zip(weights, values, strict=True)) / mean(weights)

    def baseline(self, hour, days):
        values = [self.values(day, [hour])[0] for day in days]
        middle = self.window(day_of(hour, self.clock)).middle
        if middle and values and None not in values:
            outside = (len(days) - middle) // 2
            values = sorted(values)[outside : len(days) - outside]
        return self.average(hour, values)

    def adjustment_hours(self, period):
        method, step = self.method, self.step
        if method.adjustment not in ("ratio", "additive"):
            return []
        midnight = hour_on(day_of(period[0], self.clock) + DAY, 0, self.clock)
        later = [period[-1] + step + n * HOUR for n in method.adjustment_hours_after]
        return adjustment_intervals(period[0], method.adjustment_hours, self.clock, step) + [
            start + n * step
            for start in later
            if start + HOUR <= midnight
            for n in range(HOUR // step)
        ]

    def adjustment(self, hours, days):
        """A ratio, if the method has one, and an amount to add."""
        metered = mean(map(self.load.get, hours)) if hours else None
        baseline = mean(self.baseline(hour, days) for hour in hours) if hours else None
        missing = None in (metered, baseline)
        if self.method.adjustment == "additive":
            if missing or not self.method.additive_limits:
                return None, None if missing else metered - baseline
            low, high = (share * abs(baseline) for share in self.method.additive_limits)
            return None, min(max(metered - baseline, low), high)
        if missing or rounded(baseline) <= 0:
            return Ratio(None if missing else 1.0), 0.0
        low, high = self.method.factor_limits or (metered / baseline,) * 2
        return Ratio(min(max(metered / baseline, low), high)), 0.0

    def by_weather(self, hour, days):
        then = [self.temperature.get(same_hour_on(d, clock_hour(hour), self.clock)) for d in days]
        now = self.temperature.get(clock_hour(hour))
        kw = weather_change(self.method.set_points, self.average(hour, then), now)
        return kw and kw * (self.step / HOUR)


def highest_first(days, figure):
    return sorted(days, key=lambda day: (rounded(figure(day)), day), reverse=True)


def is_low(window, kwh, level):
    judged = window.low_usage and None not in (kwh, level) and rounded(level) > 0
    return judged and rounded(kwh) < rounded(window.low_usage * level)


def screened_in_turn(window, candidates, usage, level):
    accepted = []
    for day in candidates:
        if window.low_usage and is_low(window, usage(day), level):
            continue
        accepted.append(day)
        if len(accepted) == window.days:
            break
        if window.low_usage and window.low_usage_level == "running":
            level = mean(map(usage, accepted))
    return accepted


def screened_together(window, candidates, usage):
    held = []
    while True:
        held += [day for _, day in zip(range(window.days - len(held)), candidates, strict=False)]
        level = mean(map(usage, held)) if held else None
        kept = [day for day in held if not is_low(window, usage(day), level)]
        if kept == held:
            return held
        held = kept


def settle(load, events, step=HOUR, *, method, temperature):
    assert step == timedelta(minutes=method.minutes)
    if method.fixed_kw is not None:
        kwh = method.fixed_kw * (step / HOUR)
        rows = [row(h, p, load, kwh, if_null=None) for p in periods(events, step) for h in p]
    else:
        rows = _averaged(Model(method, load, events, step, temperature), periods(events, step))
    for one in rows:
        if method.floor_at_zero and (one["adjusted_kwh"] or 0) < 0:
            one["adjusted_kwh"] = 0.0
            one["reduction_kwh"] = None if one["metered_kwh"] is None else -one["metered_kwh"]
        firm, metered = method.firm_service_kw, one["metered_kwh"]
        if None not in (firm, metered) and rounded(metered) > rounded(firm * (step / HOUR)):
            one["flags"].add("above_firm_service")
    return rows


def _averaged(model, all_periods):
    method, rows, by_first_day = model.method, [], {}
    none = (Ratio(1.0) if method.adjustment == "ratio" else None, 0.0)
    for period in all_periods:
        first_day = day_of(period[0], model.clock)
        early = period[0].astimezone(model.clock).hour < method.adjust_from_hour
        adjusted = by_first_day.get(first_day) if method.adjust_once_a_day else None
        if early or method.adjustment in (None, "temperature"):
            adjusted = none
        for hours in by_day(period, model.clock).values():
            needed = [] if adjusted else model.adjustment_hours(period)
            days, status = model.days(hours, needed)
            adjusted = adjusted or model.adjustment(needed, days)
            by_first_day.setdefault(first_day, adjusted)
            for hour in hours:
                by_weather = method.adjustment == "temperature" and not early
                shift = model.by_weather(hour, days) if by_weather else adjusted[1]
                options = {"if_null": status, "ratio": adjusted[0], "shift": shift}
                rows.append(row(hour, period, model.load, model.baseline(hour, days), **options))
    return rows
