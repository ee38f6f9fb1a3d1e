"""How far chance moves a mean, the p-value of going further, and false-discovery control."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drsettle.studies._history import Floats, Ints

DRAWS = 1000
#: A day counts for no more than so many standard deviations from the median of its fellows.
_OUTLIER = 3
_MAD_TO_SD = 1.4826


@dataclass(frozen=True)
class Sample:
    """The values of the days that are judged, and of the days that they are judged against."""

    days: Ints
    values: Floats
    controls: Ints
    control_values: Floats
    #: How much of each control's error has been subtracted from the sum of `values`.
    weights: Floats


@dataclass(frozen=True)
class Estimate:
    """A mean over some days, and the standard deviation that chance gives it."""

    mean: float
    error: float
    days: int
    freedom: int

    def over(self, scale: float) -> "Estimate":
        """As a share of `scale`. No meter is exact to a thousandth."""
        return Estimate(self.mean / scale, max(self.error / scale, 1e-3), self.days, self.freedom)

    def p_above(self, margin: float) -> float:
        """The chance of a mean this high, were the truth only `margin`."""
        return t_tail((self.mean - margin) / self.error, self.freedom)

    def p_below(self, margin: float) -> float:
        """The chance of a mean this low, were the truth as much as `margin`."""
        return t_tail((margin - self.mean) / self.error, self.freedom)


def median(values: Floats) -> float:
    """NumPy's takes ten times as long over so few values."""
    ordered = np.sort(values)
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def spread(values: Floats) -> float:
    """A standard deviation that outliers do not move."""
    return _MAD_TO_SD * median(np.abs(values - median(values)))


def tamed(values: Floats, least_spread: float = 0) -> Floats:
    """The values, with outliers drawn in."""
    # Where most days are identical, the rest are the only spread there is.
    reach = _OUTLIER * max(spread(values), least_spread, float(values.std()) / 2)
    middle = median(values)
    return values.clip(middle - reach, middle + reach)


def estimate(samples: Sequence[Sample], seed: int) -> Estimate:
    """The mean of the judged days, and its spread over placebo sets of control days.

    Weather lasts, so the judged days of one week are matched by a run of consecutive controls.
    What was learnt from the controls varies too, as the signs of each week's errors are flipped.
    """
    random = np.random.default_rng(seed)
    days = np.concatenate([sample.days for sample in samples])
    controls = np.concatenate([sample.controls for sample in samples])
    weeks, week_of = np.unique(_week(days), return_inverse=True)
    turn = days.argsort(kind="stable").argsort()
    starts = random.random((len(weeks), DRAWS))

    sums, variance, pulls, first = np.zeros(DRAWS), 0.0, [], 0
    for sample in samples:
        errors, own = tamed(sample.control_values), slice(first, first + len(sample.days))
        errors = errors - errors.mean()
        runs = (starts[week_of[own]] * len(errors)).astype(int) + turn[own, None]
        sums += errors.take(runs, mode="wrap").sum(axis=0)
        variance += float(errors.var()) * len(sample.days) / len(days)
        pulls.append(sample.weights * errors)
        first = own.stop
    pull = np.bincount(np.unique(_week(controls), return_inverse=True)[1], np.concatenate(pulls))
    learning = np.where(random.random((DRAWS, len(pull))) < 0.5, -pull, pull).sum(axis=1)

    values = tamed(np.concatenate([sample.values for sample in samples]), math.sqrt(variance))
    # Judged days that scatter more than the controls add that scatter.
    extra = max(0, float(values.var(ddof=1)) - variance) / len(days)
    error = math.sqrt(float(((sums - learning) / len(days)).var()) + extra)
    freedom = min(len(days), len(np.unique(controls))) - 1
    return Estimate(float(values.mean()), error, len(days), freedom)


def _week(days: Ints) -> Ints:
    return (days + 3) // 7


def t_tail(t: float, freedom: int) -> float:
    """The chance that Student's t is over `t`, to full precision however small it is."""
    if t < 0:
        return 1 - t_tail(-t, freedom)
    # With t = √freedom × cot(angle), the density is proportional to sin(angle)^(freedom − 1).
    nodes, weights = _QUADRATURE
    angle = math.atan2(math.sqrt(freedom), t)
    area = angle / 2 * float(weights @ np.sin(angle * (nodes + 1) / 2) ** (freedom - 1))
    whole = math.exp(math.lgamma(freedom / 2) - math.lgamma((freedom + 1) / 2)) * math.sqrt(math.pi)
    return area / whole


_QUADRATURE = np.polynomial.legendre.leggauss(96)


def q_values(p_values: Floats) -> Floats:
    """Benjamini and Hochberg's least false-discovery rate at which each test is a discovery."""
    q = np.full(len(p_values), np.nan)
    order = p_values.argsort(kind="stable")[: np.count_nonzero(~np.isnan(p_values))]
    scaled = p_values[order] * len(order) / np.arange(1, len(order) + 1)
    q[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return q
