"""A settlement as a statement for people. Every figure is one of its tables', or a sum of them."""

import math
from collections.abc import Iterator
from datetime import datetime
from importlib.resources import files
from typing import Any

import jinja2
import polars as pl

from drsettle._support.text import printable

#: A notebook that held thousands of statements would not open.
_MOST_PARTICIPANTS = 20
_MOST_PORTFOLIOS = 12
_MOST_MESSAGES = 5
_AMOUNTS = ("reservation", "true_up", "performance", "total")
_PROGRAMS = {"csrp": "Commercial System Relief", "dlrp": "Distribution Load Relief"}
#: A sum is unknown if any of its parts is.
_SUMS = [pl.when(~pl.col(name).has_nulls()).then(pl.col(name).sum()) for name in _AMOUNTS]


def totals_as_text(months: pl.DataFrame, findings: pl.DataFrame | None = None) -> str:
    """Each participant's totals, and whether estimates or findings bear on them."""
    totals = _totals(months)
    rows: list[tuple[str, ...]] = [("participant", *_AMOUNTS)]
    for name, *amounts in totals.head(_MOST_PARTICIPANTS).iter_rows():
        rows.append((printable(name), *map(_dollars, amounts)))
    if totals.height > _MOST_PARTICIPANTS:
        rows.append((f"and {totals.height - _MOST_PARTICIPANTS:,} more", "", "", "", ""))
    if totals.height > 1:
        rows.append(("all", *map(_dollars, months.select(_SUMS).row(0))))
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


def as_html(months: pl.DataFrame, events: pl.DataFrame, findings: pl.DataFrame) -> str:
    """Each participant's totals, the findings, and then each portfolio's months and events."""
    pages = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    pages.filters.update(dollars=_dollars, rate=_rate, number=_number, hours=_hours)
    template = files(__package__).joinpath("statement.html").read_text(encoding="utf-8")
    totals = _totals(months)
    keys = months.select("participant", "program", "area").unique(maintain_order=True)
    # One participant's statement is always whole.
    shown = keys if totals.height == 1 else keys.head(_MOST_PORTFOLIOS)
    return pages.from_string(template).render(
        period=_period(months),
        amounts=_AMOUNTS,
        participants=totals.head(_MOST_PARTICIPANTS).to_dicts(),
        participant_count=totals.height,
        overall=months.select(_SUMS).row(0, named=True),
        portfolios=list(_portfolios(shown, months, events)),
        portfolio_count=keys.height,
        estimates=_estimates(months),
        findings=findings.group_by("code", maintain_order=True)
        .agg(count=pl.len(), messages=pl.col("message").head(_MOST_MESSAGES))
        .to_dicts(),
    )


def _estimates(months: pl.DataFrame) -> str:
    """A sentence on the months that rest on estimates, if there are any."""
    # A settlement may be built from tables that lack the column.
    count = months["estimated"].sum() if "estimated" in months.columns else 0
    if not count:
        return ""
    return f"Amounts rest on estimated readings in {count:,} of {months.height:,} portfolio months."


def _totals(months: pl.DataFrame) -> pl.DataFrame:
    return months.group_by("participant", maintain_order=True).agg(_SUMS)


def _portfolios(
    keys: pl.DataFrame, months: pl.DataFrame, events: pl.DataFrame
) -> Iterator[dict[str, Any]]:
    for key in keys.iter_rows(named=True):
        own = months.filter(**key)
        yield key | {
            "title": _PROGRAMS[key["program"]],
            "months": own.to_dicts(),
            "events": events.filter(**key).to_dicts(),
            "sums": own.select(_SUMS).row(0, named=True),
        }


def _period(months: pl.DataFrame) -> str:
    if months.is_empty():
        return "no months to settle"
    first, last = (f"{month:%B %Y}" for month in months["month"].sort()[[0, -1]])
    return first if first == last else f"{first} to {last}"


def _dollars(amount: float | None) -> str:
    if amount is None:
        return "unknown"
    return f"{'−' if round(amount, 2) < 0 else ''}${abs(amount):,.2f}"


def _rate(rate: float | None) -> str:
    """A rate shows its fractions of a cent, so that the product can be checked."""
    return "" if rate is None else f"${_number(rate, 2, 4)}"


def _number(value: float | None, least: int = 0, most: int = 2) -> str:
    if value is None:
        return ""
    close = (n for n in range(least, most) if math.isclose(round(value, n), value, abs_tol=1e-9))
    return f"{value:z,.{next(close, most)}f}".replace("-", "−")


def _hours(start: datetime | None, end: datetime) -> str:
    return "" if start is None else f"{start:%H:%M}–{end:%H:%M}"
