"""The load to expect in some hours of some days, learnt from the resource's other days.

A day starts from the mean of the nearest like days, which carries the season. To that is added
what its temperature, and its own load at other hours, say of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drsettle.studies._history import Floats, History, Ints, Mask
from drsettle.studies._resampling import Sample, median, spread

#: The fewest like days that anything is judged against.
LEAST_DAYS = 10
_NEIGHBOURS = 8
#: The regression learns from this many like days, the nearest to those judged.
_SEASON = 70
_RIDGE = 0.02
#: The loads that are judged, and so are no clue to the regression.
_JUDGED = ("load", "first_hour", "last_hour")


@dataclass(frozen=True)
class Slot:
    """Hours from a day's midnight: those judged, and groups of others that tell of the day."""

    hours: tuple[int, ...]
    before: tuple[int, ...] = ()
    after: tuple[int, ...] = ()
    night: tuple[int, ...] = ()
    #: Whether a steady climb through the judged hours is put down to the day's warming.
    climbs: bool = False


@dataclass(frozen=True)
class Fit:
    """Days of one kind and slot. Loads are kWh an hour."""

    #: The errors of the regression.
    sample: Sample
    #: The mean of the nearest like days.
    usual: Floats
    #: What to add to it, in a row for each way of telling. The first is the regression's.
    gains: Floats


def fit_all(history: History, judged: Sequence[tuple[int, Slot]], controls: Ints) -> list[Fit]:
    """Fit each day that has the readings, and enough like days among `controls`."""
    groups: dict[tuple[int, Slot], list[int]] = {}
    kinds = history.kinds(np.array([day for day, _ in judged], int)).tolist()
    for kind, (day, slot) in zip(kinds, judged, strict=True):
        groups.setdefault((kind, slot), []).append(day)
    alike = history.kinds(controls)
    fits = (
        _fit(history, slot, np.array(days), controls[alike == kind])
        for (kind, slot), days in groups.items()
    )
    return [fit for fit in fits if fit is not None]


def _fit(history: History, slot: Slot, days: Ints, controls: Ints) -> Fit | None:
    both = np.concatenate([days, controls])
    judged = np.arange(len(both)) < len(days)
    columns = _columns(history, slot, both, judged)
    values = np.column_stack(list(columns.values()))
    complete = ~np.isnan(values).any(axis=1)
    rows, like = np.flatnonzero(complete & judged), np.flatnonzero(complete & ~judged)
    if not len(rows) or len(like) < LEAST_DAYS or (slot.before and "before" not in columns):
        return None
    apart = np.abs(both[rows, None] - both[like])
    like = like[np.sort(apart.min(axis=0).argsort(kind="stable")[:_SEASON])]
    loads = len(columns) - ("temperature" in columns)
    like = like[_ordinary(both[like], values[like, :loads])]
    days, controls = both[rows], both[like]
    if "temperature" in columns:
        # Cooling sets in at some temperature, and the hottest days lie past all the others.
        warmth = np.maximum(columns["temperature"] - median(columns["temperature"][like]), 0)
        values = np.column_stack([values, warmth])

    # Like days are themselves predicted from as far away as the judged days are.
    gap = median(apart.min(axis=1))
    near, among = _nearest(days, controls, 0), _nearest(controls, controls, gap)
    usual, known = near @ values[like], values[like] - among @ values[like]
    weekly = _by_weekday(controls, known[:, :loads])
    usual[:, :loads] += weekly[days % 7]
    known[:, :loads] -= weekly[controls % 7]
    own, clues = values[rows] - usual, slice(len(_JUDGED), None)

    solver, errors = _regress(known[:, clues], known[:, 0])
    learnt = own[:, clues] @ (solver @ known[:, 0])
    weights = near.sum(axis=0) + own[:, clues].sum(axis=0) @ solver
    # An hour of almost no load says little about one of much.
    size = np.abs(usual[:, :1])
    scaled = own * size / np.maximum(np.abs(usual), size / 3 + 1e-300)
    in_step = dict(zip(columns, scaled.T[:loads], strict=False))
    sample = Sample(days, own[:, 0] - learnt, controls, errors, weights)
    return Fit(sample, usual[:, 0], _gains(slot, learnt, in_step))


def _gains(slot: Slot, learnt: Floats, in_step: dict[str, Floats]) -> Floats:
    """By regression; in step with the hours before; with those after too; and still climbing."""
    before = climbing = in_step.get("before", learnt)
    if slot.climbs and len(slot.hours) > 1:
        each_hour = (in_step["last_hour"] - in_step["first_hour"]) / np.ptp(slot.hours)
        climbing = before + each_hour * (np.ptp(slot.hours) / 2 + 1)
    return np.array([learnt, before, (before + in_step.get("after", before)) / 2, climbing])


def _columns(history: History, slot: Slot, days: Ints, judged: Mask) -> dict[str, Floats]:
    """The judged loads, then each clue that most of the days have."""
    groups = {"before": slot.before, "after": slot.after, "night": slot.night}
    clues = {name: history.free.mean(days, hours) for name, hours in groups.items() if hours}
    if history.temperature is not None:
        clues["temperature"] = history.temperature.mean(days, slot.hours)

    def is_common(values: Floats) -> bool:
        known = ~np.isnan(values)
        return all(2 * known[part].sum() > part.sum() for part in (judged, ~judged))

    parts = zip(_JUDGED, (slot.hours, slot.hours[:1], slot.hours[-1:]), strict=True)
    loads = {name: history.load.mean(days, hours) for name, hours in parts}
    return loads | {name: values for name, values in clues.items() if is_common(values)}


def _ordinary(days: Ints, loads: Floats) -> Mask:
    """Which days are no shutdown or spike, unless too few would be left."""
    nearest = np.abs(days[:, None] - days).argsort(axis=1, kind="stable")[:, : _NEIGHBOURS + 1]
    usual = np.sort(loads[nearest], axis=1)[:, _NEIGHBOURS // 2]
    off = np.abs(loads - usual)
    typical = np.sort(off, axis=0)[len(days) * 3 // 4]
    ordinary: Mask = (off <= np.maximum(5 * typical, 0.25 * np.abs(usual))).all(axis=1)
    return ordinary if ordinary.sum() >= LEAST_DAYS else np.ones_like(ordinary)


def _nearest(days: Ints, controls: Ints, gap: float) -> Floats:
    """Weights that average the nearest controls, if possible those at least `gap` days away."""
    apart = np.abs(days[:, None] - controls)
    order = np.where(apart == 0, np.inf, np.where(apart < gap, 1e6 - apart, apart))
    weights = np.zeros(apart.shape)
    chosen = order.argsort(axis=1, kind="stable")[:, :_NEIGHBOURS]
    np.put_along_axis(weights, chosen, 1 / _NEIGHBOURS, axis=1)
    return weights


def _by_weekday(days: Ints, departures: Floats) -> Floats:
    """Each day of the week's habit. One seen only a few times is drawn toward none."""
    member = days % 7 == np.arange(7)[:, None]
    habits: Floats = member @ departures / (member.sum(axis=1, keepdims=True) + 2)
    return habits


def _regress(clues: Floats, load: Floats) -> tuple[Floats, Floats]:
    """A ridge regression that gives odd days little weight.

    Returns the matrix that takes loads to slopes, and each day's error when it is left out.
    """
    weights = np.ones(len(load))
    for _ in range(3):
        weighted = clues.T * weights
        gram = weighted @ clues
        ridge = _RIDGE * gram.diagonal()
        solver = np.linalg.solve(gram + np.diag(np.where(ridge > 1e-18, ridge, 1)), weighted)
        leverage = np.einsum("ij,ji->i", clues, solver)
        errors = (load - clues @ (solver @ load)) / (1 - leverage)
        weights = 1 / (1 + (errors / (3 * spread(errors) + 1e-12)) ** 2)
    return solver, errors
