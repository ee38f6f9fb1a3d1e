"""What a reconciliation found, in sentences."""

from collections.abc import Iterator

import polars as pl

from drsettle._support.pages import words
from drsettle.reconciliation._kinds import unit_of
from drsettle.reconciliation._outcome import Compared, Outcome
from drsettle.reconciliation._statements import strangers

STATUSES = {
    "differs": "beyond the tolerance",
    "only_reported": "only reported",
    "only_recomputed": "only recomputed",
    "blank_reported": "blank as reported",
    "blank_recomputed": "blank as recomputed",
}


def amount(column: str, value: float | None) -> str:
    """An amount with its unit."""
    unit = unit_of(column)
    return words.dollars(value) if unit == "$" else f"{words.number(value)} {unit}"


def sentences(outcome: Outcome) -> list[str]:
    """The verdict, the money, and all that the comparison leaves out."""
    first = outcome.tables[0]
    said = [_verdict(first), *_balance(first)]
    said += [_verdict(one) for one in outcome.tables[1:]]
    if outcome.inputs is not None:
        said.append(_inputs(outcome.inputs, any(t.differences.height for t in outcome.tables)))
    limits: dict[float, list[str]] = {}
    for column, tolerance in outcome.tolerances.items():
        limits.setdefault(tolerance, []).append(column)
    compared = "; ".join(f"{', '.join(names)} to within {t:g}" for t, names in limits.items())
    said.append(f"Compared {compared}.")
    for side, names in left_out(outcome).items():
        said += [f"Left out, as only the {side} side has them: {', '.join(names)}."] * bool(names)
    for one in outcome.tables:
        said += [*one.statements.notes, *strangers(one.statements)]
    return list(dict.fromkeys([*said, *outcome.notes]))


def left_out(outcome: Outcome) -> dict[str, list[str]]:
    """The figures that only one side has."""
    each = [one.statements.left_out for one in outcome.tables]
    return {side: list(dict.fromkeys(n for one in each for n in one[side])) for side in each[0]}


def _verdict(compared: Compared) -> str:
    found, rows = compared.differences, compared.figures["_pair"].n_unique()
    name = compared.statements.rows_name()
    if found.is_empty():
        return f"All {rows:,} {name} agree."
    counts = dict(found.unique(["_pair", "status"])["status"].value_counts().rows())
    listed = ", ".join(f"{counts[s]:,} {text}" for s, text in STATUSES.items() if s in counts)
    return f"{found['_pair'].n_unique():,} of {rows:,} {name} differ: {listed}."


def _balance(compared: Compared) -> Iterator[str]:
    """The totals of what is settled, and of the reduction that leads to it."""
    shown = pl.col("column").is_in([compared.settled_figure, "reduction_kwh"])
    for row in compared.totals.filter(shown).reverse().iter_rows(named=True):
        name = row["column"]
        over, under = (amount(name, row[side]) for side in ("overpaid", "underpaid"))
        verb = "paid" if unit_of(name) == "$" else "stated"
        if row["differing"]:
            net = f"{amount(name, abs(row['net']))} {'under' if row['net'] < 0 else 'over'}"
            yield f"In {name}: {over} over{verb} and {under} under{verb}, net {net}{verb}."
        if row["not_compared"]:
            yield (
                f"Not in the totals: {row['not_compared']:,} with no {name} on one side or "
                f"both ({amount(name, row['unmatched_reported'])} reported, "
                f"{amount(name, row['unmatched_recomputed'])} recomputed)."
            )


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
