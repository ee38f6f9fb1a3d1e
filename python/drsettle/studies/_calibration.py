"""What a method's errors on like days say of its error on event days."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drsettle.studies._arrays import Floats, Ints, Mask

#: The fewest like days that give a bias and an interval.
LEAST_DAYS = 5
#: A like day is used if at least this share of the load has an error on it.
LEAST_SHARE = 0.5
#: A like day's weight halves at this distance in days, or at so many deviations of the weather.
_HALF_WEIGHT_DAYS, _HALF_WEIGHT_DEVIATIONS = 45, 1.4
#: Slopes are drawn toward zero as if by so many days.
_RIDGE_DAYS = 5
#: In robust standard deviations: where Huber's loss sets in, and where an error is cut off.
_HUBER, _OUTLIER = 2.0, 3.5
_MAD_TO_SD = 1.4826
#: The correlations from one day to the next that are told apart.
_LASTING = np.arange(10) / 10


@dataclass(frozen=True)
class Calibration:
    """A regression of one event day's like days' errors on their weather, as linear maps.

    They take a row for each like day. Being linear, they give biases that add up over intervals
    and resources.
    """

    like_days: Ints
    #: Each day's part in the bias of the event day.
    bias: Floats
    #: From the errors to what each would have left, had the fit not seen it.
    held_out: Floats
    #: How like the event day each is. A day that is not used has 0.
    likeness: Floats

    @staticmethod
    def of(day: int, like_days: Ints, errors: Floats, used: Mask, weather: Floats) -> "Calibration":
        """Fit the portfolio's errors. `weather` has a row for the day, then for each like day."""
        count = len(like_days)
        found = Calibration(like_days, np.zeros(count), np.zeros((count, count)), np.zeros(count))
        if used.sum() < LEAST_DAYS:
            return found
        own, terms = np.split(_standardised(weather[np.r_[True, used]]), [1])
        apart = ((terms - own) ** 2).sum(axis=1) / max(terms.shape[1], 1)
        likeness = 1 + ((like_days[used] - day) / _HALF_WEIGHT_DAYS) ** 2
        likeness = 1 / (likeness + apart / _HALF_WEIGHT_DEVIATIONS**2)
        weights = likeness = likeness / likeness.mean()
        own, terms = (np.column_stack([np.ones(len(rows)), rows]) for rows in (own, terms))
        ridge = np.diag([0] + [_RIDGE_DAYS] * (terms.shape[1] - 1))
        for _ in range(3):
            solver = np.linalg.solve(terms.T * weights @ terms + ridge, terms.T * weights)
            fitted = terms @ solver
            held_out = (np.eye(len(terms)) - fitted) / (1 - fitted.diagonal())[:, None]
            misses = np.abs(held_out @ errors[used])
            limit = _HUBER * _MAD_TO_SD * np.median(misses) + 1e-9 * np.abs(errors).max() + 1e-300
            weights = likeness * limit / np.maximum(misses, limit)
        found.bias[used], found.likeness[used] = (own @ solver)[0], likeness
        found.held_out[np.ix_(used, used)] = held_out
        return found

    def scatter(self, errors: Floats, share: Floats) -> "Scatter":
        """How far each column's errors stray, given the share of its load that has one."""
        used = (share >= LEAST_SHARE) & (self.likeness > 0)[:, None]
        days = used.sum(axis=0)
        misses = np.where(used, self.held_out @ errors / np.maximum(share, LEAST_SHARE), 0)
        weights = used * self.likeness[:, None]
        weights /= np.maximum(weights.sum(axis=0), 1e-300)
        ordered = np.sort(np.where(used, np.abs(misses), np.inf), axis=0)
        ordered = np.vstack([ordered, np.full(len(days), np.inf)])
        typical = _MAD_TO_SD * ordered[days // 2, np.arange(len(days))]
        # Where most days have no error at all, the rest are the only spread there is.
        reach = _OUTLIER * np.maximum(typical, np.sqrt((weights * misses**2).sum(axis=0)) / 2)
        misses = misses.clip(-reach, reach)
        deviation = np.sqrt((weights * misses**2).sum(axis=0))
        scaled = misses / np.maximum(deviation, 1e-300)
        pairs = (np.diff(self.like_days) == 1)[:, None] & used[1:] & used[:-1]
        lasting = (scaled[1:] * scaled[:-1] * pairs).sum(axis=0) / np.maximum(pairs.sum(axis=0), 1)
        lasting /= np.maximum((scaled**2).sum(axis=0) / np.maximum(days, 1), 1e-300)
        freedom = 1 / np.maximum((weights**2).sum(axis=0), 1e-9) - 2
        return Scatter(np.where(days < LEAST_DAYS, np.nan, deviation), lasting, freedom, days)


@dataclass(frozen=True)
class Scatter:
    """For each of some figures, how its errors scatter over one event day's like days."""

    #: The standard deviation. NaN with too few days.
    deviation: Floats
    #: The correlation of one day's error with the next's.
    lasting: Floats
    freedom: Floats
    days: Ints


def _standardised(weather: Floats) -> Floats:
    """In standard deviations of the like days. An unknown value is taken to be as usual."""
    known = ~np.isnan(weather)
    count = np.maximum(known[1:].sum(axis=0), 1)
    centred = np.where(known, weather - np.nansum(weather[1:], axis=0) / count, 0)
    deviation = np.sqrt((centred[1:] ** 2).sum(axis=0) / count)
    varies = deviation > 1e-9 * np.abs(np.nan_to_num(weather)).max(axis=0)
    scaled: Floats = centred[:, varies] / deviation[varies]
    return scaled


def standard_errors(
    days: Sequence[int],
    calibrations: Sequence[Calibration],
    deviations: Floats,
    lasting: Floats,
    shared: float,
) -> Floats:
    """The standard error of sums over event days, from each day's deviation in each sum.

    A sum's error is that of its event days, less what was taken from their like days as bias. Any
    two of those days are correlated by `lasting` to the power of the days between them. Event
    days are also picked for what they have in common. That gives them all one further error, whose
    variance is the share `shared` of a like day's.
    """
    every = np.unique(np.concatenate([days, *(one.like_days for one in calibrations)])).astype(int)
    own = np.searchsorted(every, days)
    parts = np.zeros((len(days), len(every)))
    for row, one in enumerate(calibrations):
        parts[row, np.searchsorted(every, one.like_days)] = -one.bias
        parts[row, own[row]] += 1
    apart = np.abs(every[:, None] - every)
    nearest = np.abs(lasting[:, None] - _LASTING).argmin(axis=1)
    variance = np.zeros(len(lasting))
    for place in np.unique(nearest):
        covariance = parts @ _LASTING[place] ** apart @ parts.T + shared
        columns = deviations[:, nearest == place]
        variance[nearest == place] = (columns * (covariance @ columns)).sum(axis=0)
    return np.sqrt(np.maximum(variance, 0))
