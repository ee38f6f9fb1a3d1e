"""The first sheet: how to read the workbook, and each method with its live figures."""

from collections import defaultdict
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from drsettle import _core
from drsettle._support.sheets.grid import TextSheet
from drsettle.audit._record import Operand
from drsettle.audit._workbook._headings import constant
from drsettle.audit._workbook._layout import TERMS, WINDOWS, Layout
from drsettle.engine import words as _words
from drsettle.engine.method import AnyMethod

_NAME = "About"
_SHEETS = {
    "Results": "Each event {0}'s baseline, adjustment and reduction, beside the reduction as it "
    "was settled. Start here, and follow the links.",
    "Adjustments": "How each baseline is fitted to the event day. A ratio whose baseline is zero "
    "or less is taken as 1.",
    "Windows": "The earlier days behind each baseline, with their ranks. Under them, in grey, are "
    "the days passed over and why.",
    "Proxies": "The same for each proxy: the baseline that stands in for an earlier event {0} or "
    "holiday.",
    "Terms": "The parts of each regression's baseline: the usual load, and each term's departure "
    "from the usual times its coefficient.",
    "Readings": "Each {0}'s load, once, summed from the meter's readings. Change a blue figure "
    "here and watch Results.",
}
_INTERVALS = (
    "Every figure in kWh is the energy of one interval, whose length is in the Minutes column. A "
    "temperature is that of the whole hour, and stands in the hour's first row."
)
_LIVE = (
    "Every mean, rank, proxy, factor, limit and reduction is a formula. So is the choice of days "
    "or values by their ranks in a window."
)
_FIXED = (
    "Which days are in each window was decided when this workbook was made: Windows says why each "
    "was passed over or added. So were the adjustment hours, and which {0}s have proxies. To "
    "change any of these, change the input and run drsettle again."
)
_FITTED = (
    "A regression's usual load, departures and coefficients were fitted when this workbook was "
    "made. Its parts, their sum and the reduction are formulas, so a changed event reading moves "
    "the reduction. To change any other reading, change the input and run drsettle again."
)
_SCREEN = (
    "The screen is worked out again on the days listed. If a changed reading would take a day in "
    "or out, the Check column says so, and the figures beside it no longer hold."
)
_MISSING = (
    "A missing reading is blank, and whatever depends on it is #N/A. It is never taken as zero. "
    "Clearing or filling one does not take its day out of a window, or bring it in."
)


class Constants:
    """Writes the sheet, and then gives the cell of each constant that the record labels."""

    def __init__(self, book: Any, layout: Layout, sheets: list[str]) -> None:
        self._sheet, self._layout = TextSheet(book, _NAME, (28, 12, 88)), layout
        self._cells: dict[tuple[AnyMethod, str | None, float | None], str] = {}
        noun = layout.noun
        self._sheet.title("Audit workbook")
        self._sheet.topic("Contents", f"{self._contents()} Made by drsettle {_core.__version__}.")
        for name in sheets:
            self._sheet.topic(name, _SHEETS[name].format(noun))
        if noun != "hour":
            self._sheet.topic("Intervals", _INTERVALS)
        self._sheet.title("What moves when a reading changes")
        if WINDOWS in sheets:
            self._sheet.topic("Live", _LIVE)
            self._sheet.topic("Fixed", _FIXED.format(noun))
        if TERMS in sheets:
            self._sheet.topic("Regressions", _FITTED)
        labelled: dict[str, list[Operand]] = defaultdict(list)
        screens = False
        for one in layout.operations:
            labelled[one.resource] += (
                o for o in one.operands if o.label and o.source == "constant"
            )
            screens = screens or any(operand.bound for operand in one.operands)
        if screens:
            self._sheet.topic("Low usage", _SCREEN)
        self._sheet.topic("Missing readings", _MISSING)
        for method in layout.methods:
            own = (o for name in labelled if layout.method(name) is method for o in labelled[name])
            self._method(method, dict.fromkeys((o.label, o.value) for o in own))

    def cell(self, resource: str, operand: Operand) -> str:
        """Where an auditor can change a constant of a resource's method."""
        return self._cells[self._layout.method(resource), operand.label, operand.value]

    def _contents(self) -> str:
        layout, hours = self._layout, self._layout.hours.sort("start")
        if hours.is_empty():
            return "There are no events."
        ends = (hours.select("resource", "start").row(place) for place in (0, -1))
        days = {datetime.fromtimestamp(t, ZoneInfo(layout.method(r).clock)).date() for r, t in ends}
        return (
            f"Event {layout.noun}s: {hours.height:,}. Resources: {hours['resource'].n_unique():,}. "
            f"Dates: {' to '.join(map(str, sorted(days)))}."
        )

    def _method(
        self, method: AnyMethod, constants: dict[tuple[str | None, float | None], Any]
    ) -> None:
        self._sheet.title(_words.title(method) or method.name)
        topics = _words.topics(method)
        if (caveat := _words.caveat(method)) and caveat not in " ".join(topics.values()):
            topics = {"Source": caveat, **topics}
        for topic, text in topics.items():
            self._sheet.topic(topic, text)
        for label, value in constants:
            if label and value is not None:
                self._cells[method, label, value] = f"{_NAME}!$B${self._sheet.next_row}"
                self._sheet.line([(constant(label), "bold"), (value, "input")])
