"""The first sheet: how to read the workbook, and each method with its live figures."""

import math
from typing import Any

from drsettle import _core
from drsettle.audit._workbook._layout import PROXIES, Layout
from drsettle.audit._workbook._sheet import Sheet
from drsettle.engine import words as _words
from drsettle.engine.method import Method

_NAME = "About"
_WIDTH = 100
_SHEETS = {
    "Results": "Each event hour's baseline, adjustment and reduction, beside the reduction as it "
    "was settled. Start here, and follow the links.",
    "Adjustments": "How each baseline is fitted to the event day. A ratio whose baseline is zero "
    "or less is taken as 1.",
    "Windows": "The earlier days behind each baseline, with their ranks. Under them, in grey, are "
    "the days passed over and why.",
    "Proxies": "The same for each proxy: the baseline that stands in for an earlier event hour or "
    "holiday.",
    "Readings": "Each hour's load, once, summed from its intervals. Change a blue figure here and "
    "watch Results.",
}
_LIVE = (
    "Every mean, rank, proxy, factor, limit and reduction is a formula. So is the choice of the "
    "highest days or middle values in a window."
)
_FIXED = (
    "Which days are in each window was decided when this workbook was made: by day type, holidays "
    "and events{more}. So were the adjustment hours, and which hours have proxies. To change any "
    "of these, change the input and run drsettle again."
)
_MISSING = (
    "A missing reading is blank, and whatever depends on it is #N/A. It is never taken as zero."
)


class Parameters:
    """Writes the sheet, and then gives formulas that name its limits and set points."""

    def __init__(self, book: Any, layout: Layout) -> None:
        self._sheet, self._row = Sheet(book, _NAME), 1
        self._cells: dict[Method, list[str]] = {}
        sheet = self._sheet.sheet
        sheet.hide_gridlines(2)
        for place, width in enumerate((24, 12, _WIDTH - 12)):
            sheet.set_column(place, place, width)
        self._title("Audit workbook")
        resources = len({resource for resource, _ in layout.events})
        days = [block.result.day for block in layout.events.values()]
        span = " to ".join(map(str, sorted({min(days), max(days)})))
        contents = f"Event hours: {len(days):,}. Resources: {resources:,}. Dates: {span}."
        self._topic("Contents", f"{contents} Made by drsettle {_core.__version__}.")
        present = {
            "Adjustments": any(method.adjustment for method in layout.methods),
            "Proxies": bool(layout.blocks[PROXIES]),
        }
        for name, text in _SHEETS.items():
            if present.get(name, True):
                self._topic(name, text)
        self._title("What moves when a reading changes")
        self._topic("Live", _LIVE)
        self._fixed(layout.methods)
        for method in layout.methods:
            self._method(method)

    def limited(self, method: Method, ratio: str) -> str:
        """A ratio within the method's limits."""
        if method.factor_limits is None:
            return ratio
        least, most = self._cells[method]
        return f"MIN(MAX({ratio},{least}),{most})"

    def change(self, method: Method, usual: str, actual: str) -> str:
        """Attachment TT 3(i)(b): each band's kW per °F, times the degrees crossed within it."""
        tops, slopes = self._cells[method][::2], self._cells[method][1::2]
        bands = []
        for bottom, top, slope in zip([None, *tops], tops, slopes, strict=False):
            to, start = (f"MIN({t},{top})" for t in (actual, usual))
            if bottom:
                to, start = (f"MAX({t},{bottom})" for t in (to, start))
            bands.append(f"{slope}*({to}-{start})")
        return "+".join(bands)

    def _fixed(self, methods: list[Method]) -> None:
        windows = [window for method in methods for window in (method.weekday, method.weekend)]
        skips = any(window.incomplete_days == "skip" for window in windows)
        screens = any(window.low_usage for window in windows)
        by_load = {
            "by missing readings": skips,
            "by the low-usage screen": screens,
            "by which event days were the largest, where days ran short": any(
                window.add_event_days for window in windows
            ),
        }
        more = "".join(f", and {text}" for text, applies in by_load.items() if applies)
        self._topic("Fixed", _FIXED.format(more=more))
        if screens:
            self._topic(
                "Low usage",
                "The screen is worked out again on the days listed. If a changed reading would "
                "take a day in or out, the Check column says so, and the figures beside it no "
                "longer hold.",
            )
        refill = " Clearing or filling one does not take its day out of a window, or bring it in."
        self._topic("Missing readings", _MISSING + refill * skips)

    def _method(self, method: Method) -> None:
        self._title(_words.TITLES.get(method.name, method.name))
        for topic, text in _words.topics(method).items():
            self._topic(topic, text)
        figures: list[tuple[str, float]] = []
        if method.adjustment == "ratio" and method.factor_limits:
            figures += zip(("Least factor", "Greatest factor"), method.factor_limits, strict=True)
        for number, (degrees, kw) in enumerate(method.set_points, 1):
            figures += [(f"Set point {number} (°F)", degrees), ("kW per °F up to it", kw)]
        self._cells[method] = [f"{_NAME}!$B${self._row + n}" for n in range(len(figures))]
        for label, figure in figures:
            self._sheet.put(self._row, 0, label, "bold")
            self._sheet.put(self._row, 1, figure, "input")
            self._row += 1

    def _title(self, text: str) -> None:
        self._row += self._row > 1
        self._sheet.sheet.set_row(self._row - 1, 24)
        self._sheet.put(self._row, 0, text, "title")
        self._row += 1

    def _topic(self, topic: str, text: str) -> None:
        sheet, index = self._sheet.sheet, self._row - 1
        # A merged cell does not grow with its text.
        sheet.set_row(index, 15 * math.ceil(len(text) / _WIDTH) + 4)
        self._sheet.put(self._row, 0, topic, "bold wrap")
        sheet.merge_range(index, 1, index, 2, "")
        self._sheet.put(self._row, 1, text, "wrap")
        self._row += 1
