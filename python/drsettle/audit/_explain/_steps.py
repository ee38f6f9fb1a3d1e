"""The page for one event interval, in the tariff's order."""

from typing import Any

from drsettle import _core
from drsettle._support.pages.blocks import Block, Document, Figure, Figures, Notice, Section, Text
from drsettle._support.pages.words import UNKNOWN
from drsettle.audit._case import Case
from drsettle.audit._explain._adjustment import AdjustmentView
from drsettle.audit._explain._arithmetic import worked
from drsettle.audit._explain._fit import fit_steps
from drsettle.audit._explain._interval import Interval, cited
from drsettle.audit._explain._notation import Notation, decimals_for
from drsettle.audit._explain._window import Evidence, WindowView
from drsettle.audit._record import Operation, Record
from drsettle.audit._rows import in_seconds, workings
from drsettle.engine import words as _words

_SIGNS = {"factor": "×", "added": "+"}


def page(case: Case, hour: dict[str, Any]) -> Document:
    """Everything behind one row of `baseline`."""
    interval, method = Interval.of(_evidence(case, hour), hour), case.method
    show, window, reduction = interval.evidence.show, interval.window, interval.reduction
    operations, steps = list[Operation](), list[Section]()
    if window and reduction and interval.adjustment:
        operations = interval.adjustment.operations
        steps = _steps(window, interval.adjustment, reduction)
    elif window and reduction:
        last = Section("Measure the reduction", _reduction(window, hour, reduction, "baseline"))
        steps = [*fit_steps(show, interval.evidence.record, window.baseline), last]
    start, first = case.local(hour["start"]), hour["period_start"]
    end = case.hours.filter(period_start=first)["start"][-1] + case.length
    place, count = ((time - first) // case.length for time in (hour["start"], end))
    title, caveat = _words.title(method), _words.caveat(method)
    lead: list[Block] = [Figures(_figures(show, hour, operations))]
    if interval.problem:
        lead.append(Notice(interval.problem, interval.causes(), "problem"))
    return Document(
        title=f"{case.resource}: {start:%A} {start.day} {start:%B %Y, %H:%M %Z}",
        subtitles=[
            ": ".join(filter(None, (method.name, title))),
            f"{case.noun.title()} {place + 1} of {count} in the event period "
            f"{case.span(first, end)}",
            *[f"Each figure in kWh is the energy of {method.minutes} minutes."]
            * (method.minutes < 60),
            *filter(None, [caveat]),
        ],
        lead=lead,
        sections=steps,
        footnotes=[
            f"{case.noun.title()}s are named by their start, on the {method.clock} clock.",
            "Figures are rounded only for display.",
            *["This method is not a tariff's own, so no sections are cited."] * (not title),
            f"drsettle {_core.__version__}",
        ],
        numbered=True,
    )


def _evidence(case: Case, hour: dict[str, Any]) -> Evidence:
    recorded = case.recorded(hour["period_start"])
    found = {w.key: w for w in workings(in_seconds(recorded.trace))}
    own = found.get((case.resource, "event", hour["period_start"], hour["start"]))
    days = own.days.values() if own else ()
    loads = [hour["metered_kwh"], hour["baseline_kwh"], *(day.value_kwh for day in days)]
    show = Notation(case, decimals_for(loads), case.local(hour["start"]).year)
    return Evidence(show, Record(recorded), found)


def _steps(window: WindowView, adjustment: AdjustmentView, reduction: Operation) -> list[Section]:
    steps = []
    if window.chain:
        blocks = _days(window, adjustment.hour)
        steps.append(Section("Choose the days", blocks, cited(window.chain)))
    blocks = window.arithmetic("Baseline")
    steps.append(Section("Work out the baseline", blocks, cited([window.baseline])))
    if adjustment.adjusts:
        section = cited(adjustment.operations)
        steps.append(Section("Adjust it to the day", adjustment.blocks(), section))
    name = "adjusted baseline" if adjustment.adjusts else "baseline"
    blocks = _reduction(window, adjustment.hour, reduction, name)
    return [*steps, Section("Measure the reduction", blocks, cited([reduction]))]


def _days(window: WindowView, hour: dict[str, Any]) -> list[Block]:
    show, case, day = window.show, window.show.case, window.working.result.day
    blocks: list[Block] = [Text(window.chain[0].rule)]
    if case.local(hour["period_start"]).date() != day:
        text = f"The period ran past midnight. Its hours on {show.day(day)} choose their own days."
        blocks.append(Text(text, "alert"))
    if day in _core.holidays(case.method.holidays, day.year, day.year):
        blocks.append(Text(f"{show.day(day)} is a holiday.", "alert"))
    caption = (
        f"Load in the {case.noun} beginning {case.local(hour['start']):%H:%M}, newest day first."
    )
    if len(window.listed) < len(window.working.days):
        caption += " Days of another type are not listed."
    blocks.append(Text(caption, "quiet"))
    return [*blocks, *window.table(), *window.side_sums(), *window.proxies()]


def _reduction(
    window: WindowView, hour: dict[str, Any], reduction: Operation, baseline: str
) -> list[Block]:
    show, noun = window.show, window.show.case.noun
    blocks: list[Block] = [Text(f"Subtract this {noun}'s metered load from the {baseline}.")]
    blocks += worked(show, reduction)
    if reduction.result is None:
        lacking = "metered load" if hour["adjusted_kwh"] is not None else baseline
        return [*blocks, Text(f"Without the {lacking}, the reduction is unknown.", "alert")]
    if round(reduction.result, show.decimals) < 0:
        blocks.append(Text("The load was above the baseline. The reduction keeps its sign."))
    if window.working.result.estimated:
        blocks.append(Text(f"This {noun}'s metered load holds an estimated reading.", "alert"))
    elif "estimated" in hour["flags"]:
        blocks.append(Text(f"The {baseline} rests on an estimated reading.", "alert"))
    return blocks


def _figures(show: Notation, hour: dict[str, Any], operations: list[Operation]) -> list[Figure]:
    """The equation that heads the page."""
    figures = [Figure("Baseline", show.kwh(hour["baseline_kwh"], UNKNOWN))]
    for one in operations:
        limited = one.operation == "limit" and one.result != one.operands[0].value
        value = UNKNOWN if one.result is None else show.amount(one.result, one.unit)
        if one.gives in _SIGNS:
            at_limit = ", at its limit" * ("factor_limited" in hour["flags"])
            figures.append(Figure(one.label + at_limit, value, _SIGNS[one.gives]))
        elif one.gives == "adjusted" and limited:
            figures = [Figure(f"{one.label}, at its limit", value)]
    return [
        *figures,
        Figure("Metered load", show.kwh(hour["metered_kwh"]), "−"),
        Figure("Reduction", show.kwh(hour["reduction_kwh"], UNKNOWN), "="),
    ]
