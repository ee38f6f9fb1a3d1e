"""The page for one event hour, in the tariff's order."""

from typing import Any

from drsettle import _core
from drsettle._support.text import printable
from drsettle.audit._case import HOUR, Case
from drsettle.audit._explain._adjustment import AdjustmentView
from drsettle.audit._explain._figures import Figures, decimals_for, short
from drsettle.audit._explain._missing import causes
from drsettle.audit._explain._page import Block, Figure, Formula, Page, Step, Text
from drsettle.audit._explain._sections import sections
from drsettle.audit._explain._window import WindowView

#: Not "none", which could be read as zero.
_UNKNOWN = "unknown"
_PROBLEMS = {
    "missing_meter": "This hour's metered load is missing",
    "missing_window": "A value in the window is missing",
    "missing_adjustment": "A value behind the adjustment is missing",
    "too_few_days": "There are too few days for a baseline",
}


def page(case: Case, hour: dict[str, Any]) -> Page:
    """Everything behind one row of `baseline`."""
    adjustment = _views(case, hour)
    show, window = adjustment.show, adjustment.window
    cite = sections(case.method, weekend=window.weekend)
    steps = [
        Step("Choose the days", cite.window, _days(window, hour)),
        Step("Work out the baseline", cite.baseline, window.arithmetic("Baseline")),
        Step("Measure the reduction", cite.reduction, _reduction(window, hour)),
    ]
    if case.method.adjustment:
        steps.insert(2, Step("Adjust it to the day", cite.adjustment, adjustment.blocks()))
    start, first, status = case.local(hour["start"]), hour["period_start"], hour["status"]
    end = case.hours.filter(period_start=first)["start"][-1] + HOUR
    ok = status == "ok"
    return Page(
        title=f"{printable(case.resource)}: {start:%A} {start.day} {start:%B %Y, %H:%M %Z}",
        subtitles=[
            ": ".join(filter(None, (printable(case.method.name), cite.title))),
            f"Hour {(hour['start'] - first) // HOUR + 1} of {(end - first) // HOUR} in the event "
            f"period {case.span(first, end)}",
        ],
        figures=_figures(show, hour, adjustment.by),
        steps=steps,
        footnotes=[
            f"Hours are named by their start, on the {case.method.clock} clock.",
            "Figures are rounded only for display.",
            *filter(None, [cite.footnote]),
            f"drsettle {_core.__version__}",
        ],
        problem="" if ok else f"{_PROBLEMS[status]}, so the reduction is unknown ({status}).",
        causes=[] if ok else [printable(cause) for cause in causes(adjustment)],
    )


def _views(case: Case, hour: dict[str, Any]) -> AdjustmentView:
    by, first = case.adjustment(hour["start"]), hour["period_start"]
    period = case.workings("event", first)
    own = next(working for working in period if working.start == hour["start"])
    loads = [own.result.metered_kwh, *(day.value_kwh for day in own.days)]
    show = Figures(case, decimals_for(loads), own.result.day.year)
    # A period's hours choose their days date by date, and its first date's serve the adjustment.
    before = case.workings("adjustment", by["set_by"])
    setting = case.workings("event", by["set_by"])
    setting = [w for w in setting if w.result.day == setting[0].result.day]
    period = [w for w in period if w.result.day == own.result.day]
    window = WindowView(show, own, period, before if period == setting else [])
    windows = [WindowView(show, working, setting, before) for working in before]
    return AdjustmentView(show, hour, by, window, windows)


def _days(window: WindowView, hour: dict[str, Any]) -> list[Block]:
    show, day, blocks = window.show, window.working.result.day, list[Block]([window.rule()])
    if show.case.local(hour["period_start"]).date() != day:
        text = f"The period ran past midnight. Its hours on {show.day(day)} choose their own days."
        blocks.append(Text(text, "alert"))
    if window.weekend and day.weekday() < 5:
        blocks.append(Text(f"{show.day(day)} is a holiday, so it counts as a weekend.", "alert"))
    caption = (
        f"Load in the hour beginning {show.case.local(hour['start']):%H:%M}, newest day first."
    )
    if any(earlier.reason == "other_day_type" for earlier in window.working.days):
        caption += " Days of another type are not listed."
    return [*blocks, Text(caption, "quiet"), *window.table(), *window.proxies()]


def _reduction(window: WindowView, hour: dict[str, Any]) -> list[Block]:
    show, reduction = window.show, hour["reduction_kwh"]
    baseline = "adjusted baseline" if show.case.method.adjustment else "baseline"
    blocks: list[Block] = [Text(f"Subtract this hour's metered load from the {baseline}.")]
    if reduction is None:
        lacking = "metered load" if hour["adjusted_kwh"] is not None else baseline
        return [*blocks, Text(f"Without the {lacking}, the reduction is unknown.", "alert")]
    operands = f"{show.term(hour['adjusted_kwh'])} − {show.term(hour['metered_kwh'])}"
    blocks.append(Formula("Reduction", operands, show.kwh(reduction)))
    if round(reduction, show.decimals) < 0:
        blocks.append(Text("The load was above the baseline. The reduction keeps its sign."))
    if window.working.result.estimated:
        blocks.append(Text("This hour's metered load holds an estimated reading.", "alert"))
    elif "estimated" in hour["flags"]:
        blocks.append(Text(f"The {baseline} rests on an estimated reading.", "alert"))
    return blocks


def _figures(show: Figures, hour: dict[str, Any], by: dict[str, Any]) -> list[Figure]:
    kind = show.case.method.adjustment
    figures = [Figure("", "Baseline", show.kwh(hour["baseline_kwh"], _UNKNOWN))]
    if kind == "ratio":
        label = "Factor, at its limit" if "factor_limited" in hour["flags"] else "Factor"
        figures.append(
            Figure("×", label, _UNKNOWN if hour["factor"] is None else short(hour["factor"]))
        )
    elif kind:
        figures.append(Figure("+", "Adjustment", show.kwh(by["shift_kwh"], _UNKNOWN)))
    return [
        *figures,
        Figure("−", "Metered load", show.kwh(hour["metered_kwh"])),
        Figure("=", "Reduction", show.kwh(hour["reduction_kwh"], _UNKNOWN)),
    ]
