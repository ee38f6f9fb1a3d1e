"""By how much the load of some days exceeds what is expected of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from drsettle.engine.method import Method
from drsettle.studies._expected import Fit, Slot, fit_all
from drsettle.studies._history import WORKDAY, History, Ints
from drsettle.studies._resampling import Estimate, estimate, tamed


@dataclass(frozen=True)
class Settings:
    """The screen's options."""

    min_events: int
    min_rise: float
    min_response: float
    seed: int


@dataclass(frozen=True)
class Excess:
    """Load over what was expected, as a share of that."""

    found: Estimate
    #: The share of the expected load that is put down to heat, or whatever else lifted the days.
    heat: float
    expected_kwh: float
    fits: list[Fit]

    def less(self, share: float) -> "Excess":
        """With a share that has an innocent cause taken off."""
        return replace(self, found=replace(self.found, mean=self.found.mean - share))

    def less_selection(self, history: History) -> "Excess":
        """Without what keeping only some ranks of a window's days adds to anyone's mean."""
        method, total = history.method, 0.0
        if not isinstance(method, Method):
            return self
        for sample in (fit.sample for fit in self.fits):
            works = history.kinds(sample.days[:1])[0] == WORKDAY
            window = method.weekday if works else method.weekend
            errors = np.sort(sample.control_values)
            last = window.highest or window.days - window.drop_lowest
            top, bottom = (
                len(errors) * rank // window.days for rank in (window.drop_highest, last)
            )
            kept = errors[::-1][top : max(bottom, top + 1)]
            total += float(kept.mean() - errors.mean()) * len(sample.days)
        return self.less(total / self.found.days / self.expected_kwh)


def excess(
    history: History, judged: Sequence[tuple[int, Slot]], controls: Ints, settings: Settings
) -> Excess | str:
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
    expected = float(np.abs(usual + heat).mean())
    if expected < 1e-9:
        return "zero_load"
    found = estimate([fit.sample for fit in fits], settings.seed)
    found = replace(found, mean=found.mean - lead).over(expected)
    return Excess(found, max(heat, 0) / expected, expected, fits)


def either(tests: Sequence[tuple[float, Excess]]) -> tuple[float, Excess]:
    """The first test, unless another finds more, with Bonferroni's charge for trying each."""
    charged = [(min(1.0, p_value * len(tests)), found) for p_value, found in tests]
    return min(charged, key=lambda test: test[0])
