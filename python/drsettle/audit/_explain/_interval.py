"""One event interval's part of the record, and why it has no reduction if it has none."""

from dataclasses import dataclass
from typing import Any, Self

from drsettle.audit._explain._adjustment import AdjustmentView
from drsettle.audit._explain._missing import causes, fit_causes
from drsettle.audit._explain._window import Evidence, WindowView
from drsettle.audit._record import Operation, after_baseline
from drsettle.engine.regression import Regression

_PROBLEMS = {
    "missing_meter": "This {}'s metered load is missing",
    "missing_window": "A value in the window is missing",
    "missing_adjustment": "A value behind the adjustment is missing",
    "too_few_days": "There are too few days for a baseline",
    "coarse_meter": "The meter's readings do not fit within the method's {}s",
}


@dataclass(frozen=True, eq=False)
class Interval:
    """A row of `baseline`. A coarse meter gives it no window, and a regression no adjustment."""

    evidence: Evidence
    hour: dict[str, Any]
    window: WindowView | None = None
    adjustment: AdjustmentView | None = None
    reduction: Operation | None = None

    @classmethod
    def of(cls, evidence: Evidence, hour: dict[str, Any]) -> Self:
        """Find a row's operations."""
        case, record = evidence.show.case, evidence.record
        key = case.resource, hour["start"]
        baseline, reduction = record.giving("baseline", *key), record.giving("reduction", *key)
        if not (baseline and reduction):
            return cls(evidence, hour)
        if isinstance(case.method, Regression):
            return cls(evidence, hour, WindowView(evidence, baseline), None, reduction)
        *operations, _ = after_baseline(reduction)
        window = WindowView(evidence, baseline, tuple(one for one in operations if one.among))
        adjusting = [one for one in operations if one.stage == "adjustment"]
        return cls(evidence, hour, window, AdjustmentView(evidence, hour, adjusting), reduction)

    @property
    def problem(self) -> str:
        """A sentence on why the reduction is unknown, or nothing if it is known."""
        status = self.hour["status"]
        problem = _PROBLEMS.get(status, "").format(self.evidence.show.case.noun)
        if status == "missing_window" and not self.adjustment:
            problem = "A value that the fit needs is missing"
        return problem and f"{problem}, so the reduction is unknown ({status})."

    def causes(self) -> list[str]:
        """Each thing that is missing."""
        if self.window:
            return (
                causes(self.window, self.adjustment) if self.adjustment else fit_causes(self.window)
            )
        return [
            f"The method's intervals are {self.evidence.show.case.method.minutes} minutes long, "
            "and a reading is never split. Give finer readings, or use a longer interval."
        ]


def cited(operations: list[Operation]) -> str:
    """The first section that some operations cite."""
    return next((one.section for one in operations if one.section), "")
