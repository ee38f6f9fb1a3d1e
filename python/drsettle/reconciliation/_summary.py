"""What a reconciliation found, in sentences."""

from collections.abc import Iterator

import polars as pl

from drsettle._support.pages import words
from drsettle.reconciliation._kinds import unit_of
from drsettle.reconciliation._outcome import Compared, Outcome
from drsettle.reconciliation._statements import strangers
from drsettle.reconciliation._wording import DISPUTE, Wording


def amount(column: str, value: float | None) -> str:
    """An amount with its unit."""
    unit = unit_of(column)
    return words.dollars(value) if unit == "$" else f"{words.number(value)} {unit}"


def sentences(outcome: Outcome) -> list[str]:
    """The verdict, the money, and all that the comparison leaves out."""
    first, wording = outcome.tables[0], outcome.wording
    said = [_verdict(first, wording), *_balance(first, wording)]
    if outcome.events is not None:
        said += _whole_change(first)
    said += [_verdict(one, wording) for one in outcome.tables[1:]]
    if outcome.inputs is not None:
        said.append(_inputs(outcome.inputs, any(t.differences.height for t in outcome.tables)))
    limits: dict[float, list[str]] = {}
    for column, tolerance in outcome.tolerances.items():
        limits.setdefault(tolerance, []).append(column)
    compared = "; ".join(f"{', '.join(names)} to within {t:g}" for t, names in limits.items())
    said.append(f"Compared {compared}.")
    for side, names in left_out(outcome).items():
        whose = (
            f"the {side} side" if wording is DISPUTE else f"the one {wording.name(side).lower()}"
        )
        said += [f"Left out, as only {whose} has them: {', '.join(names)}."] * bool(names)
    for one in outcome.tables:
        said += [*one.statements.notes, *(strangers(one.statements) if wording is DISPUTE else ())]
    return list(dict.fromkeys([*said, *outcome.notes]))


def left_out(outcome: Outcome) -> dict[str, list[str]]:
    """The figures that only one side has."""
    each = [one.statements.left_out for one in outcome.tables]
    return {side: list(dict.fromkeys(n for one in each for n in one[side])) for side in each[0]}


def _verdict(compared: Compared, wording: Wording) -> str:
    found, rows = compared.differences, compared.figures["_pair"].n_unique()
    name = compared.statements.rows_name()
    if found.is_empty():
        return f"All {rows:,} {name} agree."
    counts = dict(found.unique(["_pair", "status"])["status"].value_counts().rows())
    listed = ", ".join(
        f"{counts[s]:,} {text}" for s, text in wording.statuses.items() if s in counts
    )
    return f"{found['_pair'].n_unique():,} of {rows:,} {name} differ: {listed}."


def _balance(compared: Compared, wording: Wording) -> Iterator[str]:
    """The totals of what is settled, and of the reduction that leads to it."""
    shown = pl.col("column").is_in([compared.settled_figure, "reduction_kwh"])
    for row in compared.totals.filter(shown).reverse().iter_rows(named=True):
        name = row["column"]
        over, under = (amount(name, row[side]) for side in ("overpaid", "underpaid"))
        more, less = wording.directions(name)
        if row["differing"]:
            net = f"{amount(name, abs(row['net']))} {less if row['net'] < 0 else more}"
            yield f"In {name}: {over} {more} and {under} {less}, net {net}."
        if row["not_compared"]:
            # A side with no figure has no sum, which is not the same as a sum of zero.
            sums = zip(("unmatched_reported", "unmatched_recomputed"), wording.sides, strict=True)
            given = [f"{amount(name, row[n])} {side.lower()}" for n, side in sums if row[n]]
            aside = f" ({', '.join(given)})" if given else ""
            rows = words.counted(row["not_compared"], "row")
            yield f"Not in the totals: {rows} with no {name} on one side or both{aside}."


def _whole_change(compared: Compared) -> Iterator[str]:
    """The totals have only the rows of both sides, so they miss one that is new or gone."""
    rows = compared.figures.filter(column=compared.settled_figure)
    added, removed = (rows["status"].eq_missing(f"only_{s}") for s in ("recomputed", "reported"))
    before, after = rows["reported"].filter(~added), rows["recomputed"].filter(~removed)
    known = not (before.has_nulls() or after.has_nulls())
    if unit_of(compared.settled_figure) == "$" and (added | removed).any() and known:
        net = float(after.sum()) - float(before.sum())
        verb = "lost" if net < 0 else "gained"
        yield f"With those added or removed, {words.dollars(abs(net))} is {verb} in all."


def _inputs(inputs: pl.DataFrame, results_differ: bool) -> str:
    if inputs.height:
        counts = inputs.group_by("table", maintain_order=True).len().iter_rows()
        each = (f"{table} ({words.counted(count, 'difference')})" for table, count in counts)
        return f"The inputs differ in {', '.join(each)}."
    if results_differ:
        return (
            "The inputs are the same, so one side's results do not follow from them. Verify both."
        )
    return "The inputs are the same."
