"""The four patterns. Each looks at one resource alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from drsettle.studies._expected import LEAST_DAYS, Fit, Slot, fit_all
from drsettle.studies._history import WORKDAY, Floats, History, Ints, Period
from drsettle.studies._resampling import Estimate, Sample, estimate, tamed

#: Heat may lift the judged hours by this much more than the other clues say that it does.
HEAT_DOUBT = 0.25
FAR_DOUBT = 1.0
#: A baseline is frozen when its readings are this many times as old as they need be.
STALE = 2
_PLACEBOS_PER_EVENT = 12
DEBUG = []


@dataclass(frozen=True)
class Settings:
    """The screen's options."""

    min_events: int
    min_rise: float
    min_response: float
    seed: int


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


@dataclass(frozen=True)
class _Excess:
    """Load over what was expected, as a share of that, and how much of it heat could be."""

    found: Estimate
    doubt: float
    scale: float
    fits: list[Fit]


def _excess(
    history: History,
    judged: Sequence[tuple[int, Slot]],
    controls: Ints,
    settings: Settings,
) -> _Excess | str:
    """The excess of some days over their like, or the status that says why there is none."""
    fits = fit_all(history, judged, controls)
    if sum(len(fit.usual) for fit in fits) < settings.min_events:
        return "too_few_days"
    usual = np.concatenate([fit.usual for fit in fits])
    gains = np.hstack([fit.gains for fit in fits])
    # Cool days may teach a regression nothing about hot ones, so a plainly higher guess stands.
    leads = [tamed(gain - gains[0]) for gain in gains]
    lead = max(float(one.mean() - one.std() / np.sqrt(len(one))) for one in leads)
    heat = float(tamed(gains[0]).mean()) + lead
    scale = float(np.abs(usual + heat).mean())
    if scale < 1e-9:
        return "zero_load"
    found = estimate([fit.sample for fit in fits], settings.seed)
    found = replace(found, mean=found.mean - lead).over(scale)
    return _Excess(found, max(heat, 0) / scale, scale, fits)


def _span(first: int, past: int) -> tuple[int, ...]:
    return tuple(range(first, past))


def _around(period: Period, hours: tuple[int, ...], gap: int, length: int = 2) -> Slot:
    """Clues from `gap` hours before `hours`, and from when a rebound should be over."""
    past, end = hours[0] - gap, period.hours[-1] + 1
    return Slot(hours, _span(past - length, past), _span(end + 2, end + 4), _span(past - 7, past - 4))


def _longest(period: Period) -> tuple[int, int]:
    return -len(period.hours), period.hours[0]


def _either(tests: Sequence[tuple[float, _Excess]]) -> tuple[float, _Excess]:
    """The better of some tests, with Bonferroni's charge for having tried each."""
    p_value, best = min(tests, key=lambda test: test[0])
    return min(1, p_value * len(tests)), best


def pre_event_rise(history: History, settings: Settings) -> Finding:
    """Load in the adjustment hours of event days, over what the rest of those days predicts."""
    if history.method.adjustment not in ("ratio", "additive"):
        return Finding("no_adjustment")
    periods = [p for p in history.daily(lambda period: period.hours[0]) if p.adjustment]
    if len(periods) < settings.min_events:
        return Finding("too_few_events", len(periods))
    tests, status = [], ""
    # The hours just before predict best, but a lift that began earlier would hide in them.
    blind = 2 if history.temperature is None else 1
    for gap, least, doubt in ((0, 1, .125*blind), (3, blind, .5*blind)):
        judged = [(p.day, replace(_around(p, p.adjustment, gap), climbs=True)) for p in periods]
        excess = _excess(history, judged, history.quiet, settings)
        if isinstance(excess, str):
            status = excess
        else:
            tests.append((excess.found.p_above(least*settings.min_rise + doubt * excess.doubt), excess))
            DEBUG.append((f"rise{gap}", excess.found.mean, excess.found.error, excess.doubt))
    if not tests:
        return Finding(status)
    p_value, best = _either(tests)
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
    used = {day: p for p in reversed(periods) for day in p.used.tolist() if day in quiet}
    used = dict(sorted(used.items()))
    windows = np.concatenate([period.window for period in history.periods])
    controls = np.setdiff1d(history.quiet, windows)

    def excess(judged: Sequence[tuple[int, Slot]]) -> _Excess | str:
        return _excess(history, judged, controls, settings)

    shape = excess([(day, _around(p, p.hours, 2)) for day, p in used.items()])
    if isinstance(shape, str):
        return Finding(shape)
    margin = settings.min_rise + FAR_DOUBT * shape.doubt
    shape = _less(shape, _selection(history, shape))
    DEBUG.append(("shape", shape.found.mean, shape.found.error, shape.doubt))
    tests = [(shape.found.p_above(margin), shape)]

    # A lift of the whole day has no shape. Unlike a warm spell, it is gone on the event day.
    level = excess([(day, Slot(p.hours)) for day, p in used.items()])
    mornings = excess([(p.day, Slot(_span(p.hours[0] - 4, p.hours[0] - 2))) for p in periods])
    if not isinstance(level, str) and not isinstance(mornings, str):
        season = max(mornings.found.mean, 0)
        level = _less(level, _selection(history, level) + season)
        margin = settings.min_rise + HEAT_DOUBT * (season + level.doubt)
        DEBUG.append(("level", level.found.mean, level.found.error, season + level.doubt))
        tests.append((level.found.p_above(margin), level))
    p_value, best = _either(tests)

    rise, all_day = best.found.mean, best.found.mean - max(shape.found.mean, 0)
    days = [(day, p) for p in periods for day in p.window.tolist() if day in quiet]
    peak = np.array([24 * day + hour for day, p in days for hour in p.hours])
    rest = (24 * np.unique(peak // 24)[:, None] + np.arange(24)).ravel()
    shares = np.repeat(np.maximum([rise, all_day], 0), [len(peak), len(rest)])
    detail = (
        f"Load on the {best.found.days} days that set the baselines was {_versus(rise)} what "
        "other days predict."
    )
    return Finding("ok", len(periods), rise, p_value, detail, lift=(np.r_[peak, rest], shares))


def _less(excess: _Excess, share: float) -> _Excess:
    return replace(excess, found=replace(excess.found, mean=excess.found.mean - share))


def _selection(history: History, excess: _Excess) -> float:
    """What keeping only the highest days adds to anyone's mean."""
    total = 0.0
    for sample in (fit.sample for fit in excess.fits):
        works = history.kinds(sample.days[:1])[0] == WORKDAY
        window = history.method.weekday if works else history.method.weekend
        errors = np.sort(sample.control_values)
        kept = max(1, len(errors) * (window.highest or window.days) // window.days)
        total += float(errors[-kept:].mean() - errors.mean()) * len(sample.days)
    return total / excess.found.days / excess.scale


def frozen_baseline(history: History, settings: Settings) -> Finding:
    """The age of the readings behind the baselines, over their age had no other day an event."""
    periods = [p for p in history.daily(_longest) if np.isfinite(p.age + p.fresh_age)]
    if len(periods) < settings.min_events:
        return Finding("too_few_events", len(periods))
    days, age, fresh = np.array([(p.day, p.age, p.fresh_age) for p in periods]).T
    ratios = age / fresh
    sample = Sample(days.astype(int), ratios, days.astype(int), ratios, np.zeros(len(days)))
    found = estimate([sample], settings.seed).over(1)
    DEBUG.append(("frozen", found.mean, found.error, 0))
    stale = [p for p in history.periods if p.age > STALE * p.fresh_age]
    detail = (
        f"The readings behind the baselines were {age.mean():.0f} days old on average, and would "
        f"have been {fresh.mean():.0f} with no other events."
    )
    return Finding("ok", found.days, found.mean, found.p_above(STALE), detail, _credited(stale))


def placebos(history: History) -> dict[int, list[tuple[int, int]]]:
    """For each event day, the places of placebos in its hours on the nearest like days."""
    periods, kinds, found = history.daily(_longest), history.kinds(history.quiet), {}
    for period, kind in zip(periods, history.kinds(np.array([p.day for p in periods])), strict=True):
        like = history.quiet[kinds == kind]
        like = np.sort(like[np.abs(like - period.day).argsort(kind="stable")[:_PLACEBOS_PER_EVENT]])
        first, past = period.hours[0], period.hours[-1] + 1
        found[period.day] = [(24 * day + first, 24 * day + past) for day in like.tolist()]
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
    load = _excess(history, judged, history.quiet, settings)
    if isinstance(load, str):
        return Finding(load)
    samples = [_over_placebos(p, earnings[p.day]) for p in periods if 2 * len(earnings[p.day]) >= LEAST_DAYS]
    if len(samples) < settings.min_events:
        return Finding("too_few_days")
    earned = estimate(samples, settings.seed).over(load.scale)
    cut = replace(load.found, mean=-load.found.mean)
    DEBUG.append(("cut", cut.mean, cut.error, load.doubt))
    DEBUG.append(("earned", earned.mean, earned.error, 0))
    p_value = max(
        earned.p_below(settings.min_response),
        cut.p_below(settings.min_response - HEAT_DOUBT * load.doubt),
    )
    # A cut that is small but plain to see is still a response.
    if min(earned.p_above(0.01), cut.p_above(0.01)) < 0.01:
        p_value = 1
    detail = (
        f"Events earned {earned.mean:+.0%} of load over placebos, and their load was "
        f"{_versus(-cut.mean)} what like days predict."
    )
    return Finding("ok", earned.days, earned.mean, p_value, detail, _credited(history.periods))


def _over_placebos(period: Period, earnings: Mapping[int, float]) -> Sample:
    kwh = np.array(list(earnings.values()))
    over = np.array([period.reduction_kwh.mean() - kwh.mean()])
    weights = np.full(len(kwh), 1 / len(kwh))
    return Sample(np.array([period.day]), over, np.array(list(earnings)), kwh, weights)


def _credited(periods: Sequence[Period]) -> float:
    return float(sum(period.reduction_kwh.clip(min=0).sum() for period in periods))


def _versus(share: float) -> str:
    return f"{abs(share):.0%} {'below' if share < 0 else 'above'}"
