"""The four patterns. Each looks at one resource alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from drsettle.engine.regression import Regression
from drsettle.studies._excess import Settings, either, excess
from drsettle.studies._expected import Slot
from drsettle.studies._history import Floats, History, Ints, Period
from drsettle.studies._resampling import Sample, estimate

#: Heat may lift the judged hours by this share more than the hours beside them say it does,
_NEAR_DOUBT = 0.25
#: or by this share more than hours further off say.
_FAR_DOUBT = 1.0
#: A baseline is frozen when its readings are this many times as old as they need be.
_STALE = 2
_LEAST_WINDOW_DAYS = 5
_PLACEBOS_PER_EVENT, _LEAST_PLACEBOS = 12, 5
#: A cut of over this share of load, at this p-value, is a response however small it is.
_PLAIN = 0.01


@dataclass(frozen=True)
class Finding:
    """One resource under one pattern."""

    status: str
    events: int = 0
    statistic: float | None = None
    p_value: float | None = None
    detail: str | None = None
    kwh_at_stake: float | None = None
    #: Places and shares to take out of the load, where only the engine can tell the stake.
    lift: tuple[Ints, Floats] | None = None


def pre_event_rise(history: History, settings: Settings) -> Finding:
    """Load in the adjustment hours of event days, over what the rest of those days predicts."""
    method = history.method
    same_day = isinstance(method, Regression) and method.model == "same-day"
    if not same_day and method.adjustment not in ("ratio", "additive"):
        return Finding("no_adjustment")
    firsts = history.daily(lambda period: period.hours[0])
    periods = [p for p in firsts if p.adjustment]
    if len(periods) < settings.min_events:
        return Finding("too_few_events", len(periods))
    # The hours just before predict best, but a lift that began earlier would hide in them.
    near, far = (
        excess(
            history,
            [(p.day, replace(_around(p, p.adjustment, gap), climbs=True)) for p in periods],
            history.quiet,
            settings,
        )
        for gap in (0, 3)
    )
    if isinstance(near, str):
        return Finding(near)
    # A thermometer halves the doubt about heat.
    trust = 2 if history.has_temperature() else 1
    tests = [(near.found.p_above(settings.min_rise + _NEAR_DOUBT * near.heat / trust), near)]
    if not isinstance(far, str):
        margin = (2 * settings.min_rise + _FAR_DOUBT * far.heat) / trust
        tests.append((far.found.p_above(margin), far))
    p_value, best = either(tests)

    rise = best.found.mean
    places = np.array([24 * p.day + hour for p in periods for hour in p.adjustment])
    detail = f"Load in the adjustment hours was {_versus(rise)} what like days predict."
    lift = places, np.full(len(places), max(rise, 0.0))
    return Finding("ok", best.found.days, rise, p_value, detail, lift=lift)


def inflated_window(history: History, settings: Settings) -> Finding:
    """Load in the event's hours of the days that were averaged, over days in no event's window."""
    periods = history.daily(_longest)
    if len(periods) < settings.min_events:
        return Finding("too_few_events", len(periods))
    quiet = set(history.quiet.tolist())
    # A day that serves several events is judged once, in the hours of the first.
    first = {day: p for p in reversed(periods) for day in p.used.tolist() if day in quiet}
    settings = replace(settings, min_events=_LEAST_WINDOW_DAYS)
    if len(first) < _LEAST_WINDOW_DAYS:
        # A frozen median rests on a day or two, which the rest of its window put in the middle.
        first = {day: p for p in reversed(periods) for day in p.window.tolist() if day in quiet}
    used = sorted(first.items())
    # Nobody can know that the eve of an event will be passed over, so it is no control either.
    suspect = np.concatenate([np.r_[p.window, p.day - 1] for p in history.periods])
    controls = np.setdiff1d(history.quiet, suspect)
    shape = excess(history, [(day, _around(p, p.hours, 2)) for day, p in used], controls, settings)
    if isinstance(shape, str):
        return Finding(shape)
    shape = shape.less_selection(history)
    tests = [(shape.found.p_above(settings.min_rise + _FAR_DOUBT * shape.heat), shape)]

    # A lift of the whole day has no shape. Unlike a warm season, it is gone on the event day.
    level = excess(history, [(day, Slot(p.hours)) for day, p in used], controls, settings)
    earlier = [(p.day, Slot(_span(p.hours[0] - 4, p.hours[0] - 2))) for p in periods]
    mornings = excess(history, earlier, controls, settings)
    if not isinstance(level, str) and not isinstance(mornings, str):
        season = max(mornings.found.mean, 0)
        level = level.less_selection(history).less(season)
        margin = settings.min_rise + _NEAR_DOUBT * (season + level.heat)
        tests.append((level.found.p_above(margin), level))
    p_value, best = either(tests)

    rise, all_day = best.found.mean, best.found.mean - max(shape.found.mean, 0)
    days = [(day, p) for p in periods for day in p.window.tolist() if day in quiet]
    peak = np.array([24 * day + hour for day, p in days for hour in p.hours])
    rest = (24 * np.unique(peak // 24)[:, None] + np.arange(24)).ravel()
    shares = np.repeat(np.maximum([rise, all_day], 0.0), [len(peak), len(rest)])
    detail = (
        f"Load on the {best.found.days} days that set the baselines was {_versus(rise)} what "
        "other days predict."
    )
    return Finding("ok", len(periods), rise, p_value, detail, lift=(np.r_[peak, rest], shares))


def frozen_baseline(history: History, settings: Settings) -> Finding:
    """The age of the readings behind the baselines, over their age had no other day an event."""
    periods = [p for p in history.daily(_longest) if np.isfinite(p.age + p.fresh_age)]
    if len(periods) < settings.min_events:
        return Finding("too_few_events", len(periods))
    # An age is not weather, so each event is resampled alone, as if in a week of its own.
    days = 7 * np.arange(len(periods))
    age, fresh = np.array([(p.age, p.fresh_age) for p in periods]).T
    sample = Sample(days, age / fresh, days, age / fresh, np.zeros(len(days)))
    found = estimate([sample], settings.seed).over(1)
    stale = [p for p in history.periods if p.age > _STALE * p.fresh_age]
    detail = (
        f"The readings behind the baselines were {age.mean():.0f} days old on average, and would "
        f"have been {fresh.mean():.0f} with no other events."
    )
    return Finding("ok", found.days, found.mean, found.p_above(_STALE), detail, _credited(stale))


def placebos(history: History) -> dict[int, list[tuple[int, int]]]:
    """For each event day, the places of placebos in its hours on the nearest like days."""
    kinds, found = history.kinds(history.quiet), {}
    for period in history.daily(_longest):
        like = history.quiet[kinds == history.kinds(np.array([period.day]))]
        nearest = np.abs(like - period.day).argsort(kind="stable")[:_PLACEBOS_PER_EVENT]
        first, past = period.hours[0], period.hours[-1] + 1
        days = np.sort(like[nearest]).tolist()
        found[period.day] = [(24 * day + first, 24 * day + past) for day in days]
    return found


def no_response(
    history: History, settings: Settings, earnings: Mapping[int, Mapping[int, float]]
) -> Finding:
    """What events earned over placebos, given each event day's placebos' earnings by day.

    A hot day can hide a real cut from a baseline, so the load must show no cut either.
    """
    periods = history.daily(_longest)
    if len(periods) < settings.min_events:
        return Finding("too_few_events", len(periods))
    judged = [(p.day, _around(p, p.hours, 1)) for p in periods]
    load = excess(history, judged, history.quiet, settings)
    if isinstance(load, str):
        return Finding(load)
    matched = [p for p in periods if len(earnings[p.day]) >= _LEAST_PLACEBOS]
    if len(matched) < settings.min_events:
        return Finding("too_few_days")
    in_kwh = estimate([_over_placebos(p, earnings[p.day]) for p in matched], settings.seed)
    earned, cut = in_kwh.over(load.expected_kwh), replace(load.found, mean=-load.found.mean)
    p_value = max(
        earned.p_below(settings.min_response),
        cut.p_below(settings.min_response - _NEAR_DOUBT * load.heat),
    )
    if min(earned.p_above(_PLAIN), cut.p_above(_PLAIN)) < _PLAIN:
        p_value = 1.0
    deserved = max(in_kwh.mean, 0) * sum(p.duration for p in history.periods)
    detail = (
        f"Events earned {earned.mean:+z.0%} of load over placebos, and their load was "
        f"{_versus(-cut.mean)} what like days predict."
    )
    stake = max(_credited(history.periods) - deserved, 0.0)
    return Finding("ok", earned.days, earned.mean, p_value, detail, stake)


def _over_placebos(period: Period, earnings: Mapping[int, float]) -> Sample:
    kwh = np.array(list(earnings.values()))
    over = np.array([period.reduction_kwh.sum() / period.duration - kwh.mean()])
    weights = np.full(len(kwh), 1 / len(kwh))
    return Sample(np.array([period.day]), over, np.array(list(earnings)), kwh, weights)


def _around(period: Period, hours: tuple[int, ...], gap: int) -> Slot:
    """Clues that end `gap` hours before `hours`, and from when a rebound should be over."""
    past, end = hours[0] - gap, period.hours[-1] + 1
    return Slot(hours, _span(past - 2, past), _span(end + 2, end + 4), _span(past - 7, past - 4))


def _span(first: int, past: int) -> tuple[int, ...]:
    return tuple(range(first, past))


def _longest(period: Period) -> tuple[int, int]:
    return -len(period.hours), period.hours[0]


def _credited(periods: Sequence[Period]) -> float:
    return float(sum(period.reduction_kwh.clip(min=0).sum() for period in periods))


def _versus(share: float) -> str:
    percent = round(100 * share)
    return f"{abs(percent)}% {'below' if percent < 0 else 'above'}" if percent else "just"
