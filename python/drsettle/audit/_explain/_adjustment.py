"""The step that fits the baseline to the event day."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from drsettle._support.pages.blocks import Block, Fold, Text, table_of
from drsettle.audit._explain._arithmetic import worked
from drsettle.audit._explain._window import Evidence, WindowView
from drsettle.audit._record import Operation

#: More windows than this are folded together, and left out of the text.
_MOST_WINDOWS = 6


@dataclass(frozen=True, eq=False)
class AdjustmentView:
    """One event interval's adjustment."""

    evidence: Evidence
    #: Its row of `baseline`.
    hour: dict[str, Any]
    #: From the first that adjusts to the one that gives the adjusted baseline.
    operations: list[Operation]

    @property
    def adjusts(self) -> bool:
        """A method with no adjustment has one operation, which passes its baseline on as it is."""
        return len(self.operations) > 1

    @cached_property
    def windows(self) -> list[WindowView]:
        """Those of the adjustment intervals. One that counts twice is here twice."""
        inputs = (one for operation in self.operations for one in operation.inputs())
        found = (one for one in inputs if one.gives == "baseline" and one.role == "adjustment")
        return [WindowView(self.evidence, baseline) for baseline in found]

    def blocks(self) -> list[Block]:
        """The rules, the readings and the arithmetic."""
        shown = [one for one in self.operations if not one.detail]
        rules = " ".join(dict.fromkeys(one.rule for one in shown if one.rule))
        blocks = [Text(rules), *self._past_midnight(), *self._table()]
        for operation in shown:
            blocks += worked(self.evidence.show, operation)
        lost = next((one for one in shown if one.gives in ("factor", "added")), None)
        if lost and lost.result is None:
            text = f"The {lost.label.lower()} is unknown: a value behind it is missing."
            blocks.append(Text(text, "alert"))
        return blocks

    def _past_midnight(self) -> list[Block]:
        show = self.evidence.show
        first, own = (show.case.local(self.hour[name]).date() for name in ("period_start", "start"))
        text = f"The period ran past midnight, and keeps the adjustment of {show.day(first)}."
        return [Text(text, "alert")] if self.windows and first != own else []

    def _table(self) -> list[Block]:
        show, rows, folds = self.evidence.show, [], dict[int, Block]()
        tones = []
        for view in self.windows:
            start, result = view.working.start, view.working.result
            notes = ["estimated reading"] * result.estimated + ["counts again"] * (start in folds)
            cells = {
                f"Adjustment {show.case.noun}": show.hour(start),
                "Metered kWh": show.number(result.metered_kwh),
                "Baseline kWh": show.number(result.value_kwh),
                "Note": "; ".join(notes),
            }
            known = None not in (result.metered_kwh, result.value_kwh)
            rows.append(cells)
            tones.append("" if known else "missing")
            title = f"The window behind the baseline at {show.time(start)}"
            blocks = view.table() + view.arithmetic("Baseline") + view.proxies()
            folds[start] = Fold(title, blocks, view.brief())
        table = table_of(rows, tones=tones, words=["Note"])
        if len(folds) > _MOST_WINDOWS:
            title = f"The windows behind these {len(folds)} baselines"
            instead = "The HTML page, the workbook and the trace show each of them."
            return [table, Fold(title, [*folds.values()], instead, whole=True)]
        return [table, *folds.values()] if rows else []
