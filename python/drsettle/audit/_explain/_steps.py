"""The page for one event interval, in the tariff's order."""

from typing import Any

from drsettle import _core
from drsettle._support.pages.blocks import Block, Document, Figure, Figures, Notice, Section, Text
from drsettle._support.pages.words import UNKNOWN
from drsettle.audit._case import Case
from drsettle.audit._explain._adjustment import AdjustmentView
from drsettle.audit._explain._arithmetic import worked
from drsettle.audit._explain._fit import fit_steps
from drsettle.audit._explain._missing import causes, fit_causes
from drsettle.audit._explain._notation import Notation, decimals_for
from drsettle.audit._explain._window import Evidence, WindowView
from drsettle.audit._record import Operation, Record, after_baseline
from drsettle.audit._rows import in_seconds, workings
from drsettle.engine import words as _words
from drsettle.engine.regression import Regression

_PROBLEMS = {
    "missing_meter": "This {}'s metered load is missing",
    "missing_window": "A value in the window is missing",
    "missing_adjustment": "A value behind the adjustment is missing",
    "too_few_days": "There are too few days for a baseline",
    "coarse_meter": "The meter's readings do not fit within the method's {}s",
}
_SIGNS = {"factor": "×", "added": "+"}


def page(case: Case, hour: dict[str, Any]) -> Document:
    """Everything behind one row of `baseline`."""
    evidence, method, status = _evidence(case, hour), case.method, hour["status"]
    show, record, key = evidence.show, evidence.record, (case.resource, hour["start"])
    baseline, reduction = record.giving("baseline", *key), record.giving("reduction", *key)
    if baseline and reduction and isinstance(method, Regression):
        window, operations = WindowView(evidence, baseline), list[Operation]()
        last = Section("Measure the reduction", _reduction(window, hour, reduction, "baseline"))
        steps, why = [*fit_steps(show, record, baseline), last], fit_causes(window)
    elif baseline and reduction:
        *operations, _ = after_baseline(reduction)
        window = WindowView(evidence, baseline, tuple(one for one in operations if one.among))
        adjusting = [one for one in operations if one.stage == "adjustment"]
        adjustment = AdjustmentView(evidence, hour, adjusting)
        steps, why = _steps(window, adjustment, reduction), causes(window, adjustment)
    else:
        operations, steps = [], []
        why = [
            f"The method's intervals are {method.minutes} minutes long, and a reading is never "
            "split. Give finer readings, or use a longer interval."
        ]
    start, first = case.local(hour["start"]), hour["period_start"]
    end = case.hours.filter(period_start=first)["start"][-1] + case.length
    place, count = ((time - first) // case.length for time in (hour["start"], end))
    title, caveat = _words.title(method), _words.caveat(method)
    problem = _PROBLEMS.get(status, "").format(case.noun)
    if status == "missing_window" and isinstance(method, Regression):
        problem = "A value that the fit needs is missing"
    lead: list[Block] = [Figures(_figures(show, hour, operations))]
    if problem:
        lead.append(Notice(f"{problem}, so the reduction is unknown ({status}).", why, "problem"))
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
        steps.append(Section("Choose the days", blocks, _section(window.chain)))
    blocks = window.arithmetic("Baseline")
    steps.append(Section("Work out the baseline", blocks, _section([window.baseline])))
    # A method with no adjustment passes its baseline on as it is.
    adjusts = len(adjustment.operations) > 1
    if adjusts:
        section = _section(adjustment.operations)
        steps.append(Section("Adjust it to the day", adjustment.blocks(), section))
    name = "adjusted baseline" if adjusts else "baseline"
    blocks = _reduction(window, adjustment.hour, reduction, name)
    return [*steps, Section("Measure the reduction", blocks, _section([reduction]))]


def _section(operations: list[Operation]) -> str:
    return next((one.section for one in operations if one.section), "")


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
