"""A settlement's totals as text, as `drsettle lipa` prints them."""

import polars as pl

from drsettle._support.pages.words import dollars
from drsettle._support.text import printable
from drsettle.engine.sums import strict_sum
from drsettle.lipa._settled import SettledSeason, months_in_words
from drsettle.settlement.report import AMOUNTS, estimated_months

_MOST_PARTICIPANTS = 20
_SUMS = [strict_sum(name) for name in AMOUNTS]


def totals_as_text(months: pl.DataFrame, findings: pl.DataFrame | None = None) -> str:
    """Each participant's totals, and whether estimates or findings bear on them."""
    totals = months.group_by("participant", maintain_order=True).agg(_SUMS)
    rows: list[tuple[str, ...]] = [("participant", *AMOUNTS)]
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
    title = f"{SettledSeason.title}, {months_in_words(months)}"
    lines += estimated_months(months)
    if findings is not None and findings.height:
        counts = findings.group_by("code", maintain_order=True).len().iter_rows()
        lines.append(
            f"Findings: {', '.join(f'{n:,} {code}' for code, n in counts)}. See .findings."
        )
    return "\n".join([title, *lines])
