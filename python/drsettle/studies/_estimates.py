"""From sums over event days to the figures of `impact`'s rows."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from drsettle._core import critical_value
from drsettle.studies._arrays import Floats, Ints
from drsettle.studies._calibration import Calibration, standard_errors
from drsettle.studies._errors import COMPARISON, METERED, REDUCTION, SIZE, Figures

#: One event day's part in some rows: the row of each column of the figures, or -1 for none.
Cells = tuple[int, Ints, Floats]


@dataclass(frozen=True)
class Estimator:
    """Each event day's calibration, and what all rows share."""

    calibrations: dict[int, Calibration]
    confidence: float
    #: As in `standard_errors`.
    shared: float

    def rows(self, count: int, cells: list[Cells]) -> pl.DataFrame:
        """Each row's sums, its `bias`, and the `margin` of its interval. Null where unknown."""
        days = sorted({day for day, _, _ in cells})
        sums, deviations = np.zeros((SIZE + 1, count)), np.zeros((len(days), count))
        bias, lasting, freedom, measured = np.zeros((4, count))
        like_days = np.full(count, np.inf)
        for place, day in enumerate(days):
            rows, figures = _summed([cell for cell in cells if cell[0] == day])
            calibration = self.calibrations[day]
            scatter = calibration.scatter(figures.errors, figures.share)
            sums[:, rows] += figures.values[: SIZE + 1]
            bias[rows] += calibration.bias @ figures.errors
            deviations[place, rows] = scatter.deviation
            lasting[rows] += scatter.lasting
            freedom[rows] += scatter.freedom
            measured[rows] += 1
            like_days[rows] = np.minimum(like_days[rows], scatter.days)
        each = np.maximum(measured, 1)
        calibrations = [self.calibrations[day] for day in days]
        errors = standard_errors(days, calibrations, deviations, lasting / each, self.shared)
        degrees, places = np.unique((freedom / each).clip(2).round(), return_inverse=True)
        margin = (
            errors * np.array([critical_value(self.confidence, int(n)) for n in degrees])[places]
        )
        found = {
            "reduction": sums[REDUCTION],
            "metered": sums[METERED],
            "comparison": sums[COMPARISON],
            "bias": bias,
            "margin": margin,
            "like_days": like_days,
        }
        known = {name: np.where(measured > 0, values, np.nan) for name, values in found.items()}
        return pl.DataFrame(known, nan_to_null=True)


def _summed(cells: list[Cells]) -> tuple[Ints, Figures]:
    """The rows in which some resource was measured, with their figures."""
    rows = np.concatenate([rows for _, rows, _ in cells])
    values = np.hstack([values for _, _, values in cells])
    kept = (rows >= 0) & (values[SIZE] > 0)
    distinct, places = np.unique(rows[kept], return_inverse=True)
    sums = np.zeros((len(distinct), len(values)))
    np.add.at(sums, places, values.T[kept])
    return distinct, Figures(sums.T)
