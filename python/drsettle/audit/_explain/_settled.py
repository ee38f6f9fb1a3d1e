"""Explanations of a settlement's own figures."""

from collections.abc import Iterable
from dataclasses import replace
from typing import cast

import polars as pl

from drsettle import _core
from drsettle._support.findings import collecting
from drsettle._support.options import option
from drsettle._support.pages.blocks import Block, Document, Figures, Notice, Text
from drsettle.audit._case import Case, case_in
from drsettle.audit._explain import _amounts
from drsettle.audit._explain._explanation import Explanation
from drsettle.audit._explain._steps import page
from drsettle.engine.derivation import Derivation, moment
from drsettle.engine.settled import Settled
from drsettle.quality import rests_on_estimate

_MOST_LISTED = 10
_REVISED = (
    "This hour is settled on a revised baseline. The first steps show what the method alone gives."
)


def explain_hour(settled: Settled, row: int, case: Case | None = None) -> Explanation:
    """A row of `hours`, from its readings to what the settlement made of it.

    `case` is the row's `case_in`, where the caller has it already.
    """
    hour = settled.results["hours"].row(row, named=True)
    instant = int(hour["start"].timestamp())
    # The settlement has had the same findings.
    with collecting():
        case = case or case_in(settled, hour)
        own = case.hour_at(instant)
        if own is None:
            raise case.outside_events(instant)
        found = page(case, own)
    amount = settled.after_reduction(row)
    if amount is None:
        return Explanation(found)
    equation, *notices = found.lead
    figures = cast(Figures, equation).figures
    if hour.get("revised"):
        reduction = next(one for one in amount.walk() if one.operation == "difference")
        figures = _amounts.equation(reduction)
        notices = [Text(_REVISED, "alert"), *(notices if reduction.value is None else [])]
    lead = [Figures([*figures, _amounts.headline(amount)]), *notices]
    sections = [*found.sections, *reversed(_amounts.steps(amount))]
    return Explanation(replace(found, lead=lead, sections=sections))


def _listed(earlier: Iterable[Derivation], hours: pl.DataFrame) -> list[str]:
    """Some hours by name: those from before `since`, and then rows of `hours`."""
    own = (f"{name}, {moment(at)}" for name, at in hours["resource", "start"].iter_rows())
    labels = list(dict.fromkeys([*(one.label for one in earlier), *own]))
    more = len(labels) - _MOST_LISTED
    return labels[:_MOST_LISTED] + [f"and {more:,} more"] * (more > 0)


def explain_amount(settled: Settled, amount: Derivation, title: str) -> Explanation:
    """An amount, down to its hours."""
    lead: list[Block] = [Figures(_amounts.equation(amount))]
    behind = [one for one in amount.walk() if one.operation == "hour"]
    hours = settled.results["hours"][sorted({one.cell.row for one in behind if one.cell})]
    earlier = [one for one in behind if one.cell is None]
    if amount.value is None:
        unknown = (one for one in earlier if one.value is None)
        lacking = _listed(unknown, hours.filter(pl.col("reduction_kwh").is_null()))
        lead.append(Notice("The amount is unknown, as event hours lack data.", lacking, "problem"))
    estimated = (one for one in earlier if one.estimated)
    if resting := _listed(estimated, hours.filter(rests_on_estimate())):
        lead.append(Notice("These hours rest on estimated readings.", resting))
    hint = (
        f"To go on to an hour's readings, explain it with {option('resource')} and {option('at')}."
    )
    if earlier:
        hint += f" For an earlier month's hour, first settle with an earlier {option('since')}."
    notes = [hint, "A figure is rounded only where a step says so, or for display."]
    notes += [f"Times are on the {settled.clock()} clock.", f"drsettle {_core.__version__}"]
    steps = _amounts.steps(amount)
    return Explanation(Document(title, [settled.title], lead, steps, notes, numbered=True))
