"""A settlement's totals as text, as `drsettle lipa` prints them."""

import polars as pl

from drsettle._support.pages.words import dollars
from drsettle._support.text import printable

_MOST_PARTICIPANTS = 20
_AMOUNTS = ("reservation", "true_up", "performance", "total")
#: A sum is unknown if any of its parts is.
_SUMS = [pl.when(~pl.col(name).has_nulls()).then(pl.col(name).sum()) for name in _AMOUNTS]


def totals_as_text(months: pl.DataFrame, findings: pl.DataFrame | None = None) -> str:
    """Each participant's totals, and whether estimates or findings bear on them."""
    totals = _totals(months)
    rows: list[tuple[str, ...]] = [("participant", *_AMOUNTS)]
    for name, *amounts in totals.head(_MOST_PARTICIPANTS).iter_rows():
        rows.append((printable(name), *map(dollars, amounts)))
    if totals.height > _MOST_PARTICIPANTS:
        rows.append((f"and {totals.height - _MOST_PARTICIPANTS:,} more", "", "", "", ""))
    if totals.height > 1:
        rows.append(("all", *map(dollars, months.select(_SUMS).row(0))))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, amounts, widths[1:])]).rstrip()
        for name, *amounts in rows
    ]
    title = f"LIPA Dynamic Load Management, {_period(months)}"
    if estimates := _estimates(months):
        lines.append(estimates)
    if findings is not None and findings.height:
        counts = findings.group_by("code", maintain_order=True).len().iter_rows()
        lines.append(
            f"Findings: {', '.join(f'{n:,} {code}' for code, n in counts)}. See .findings."
        )
    return "\n".join([title, *lines])


def _estimates(months: pl.DataFrame) -> str:
    """A sentence on the months that rest on estimates, if there are any."""
    # A settlement may be built from tables that lack the column.
    count = months["estimated"].sum() if "estimated" in months.columns else 0
    if not count:
        return ""
    return f"Amounts rest on estimated readings in {count:,} of {months.height:,} portfolio months."


def _totals(months: pl.DataFrame) -> pl.DataFrame:
    return months.group_by("participant", maintain_order=True).agg(_SUMS)


def _period(months: pl.DataFrame) -> str:
    if months.is_empty():
        return "no months to settle"
    first, last = (f"{month:%B %Y}" for month in months["month"].sort()[[0, -1]])
    return first if first == last else f"{first} to {last}"
