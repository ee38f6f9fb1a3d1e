"""One account's statement, which is made from that account's rows alone."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from drsettle import audit
from drsettle._support.pages.blocks import Block, Document, Heading, Link, Section, Text
from drsettle._support.table import RESOURCE
from drsettle.lipa._participant import OF_READINGS
from drsettle.lipa._settled import SettledSeason, months_in_words
from drsettle.lipa._tables import PORTFOLIO
from drsettle.settlement import report

_MONTH = ("contract_kw", "reservation_rate", "performance_factor", *report.AMOUNTS)
_RELIEF = ("relief_kwh", "payable_kwh")
_SHARES = (
    "LIPA pays the participant for its whole portfolio, and these are this account's shares. The "
    "participant's contract with its customer may share the payments in another way."
)
_RESERVATION = (
    "Reservation = the account's contract × its rate × the portfolio's Performance Factor. A "
    "true-up corrects earlier months to the first factor that was measured. A share may be a cent "
    "from its product, so that the portfolio's shares add up."
)
_PERFORMANCE = (
    "Share = payable kWh × the rate, and is negative if the load rose. A test pays for only "
    "part of its energy, and an event in which the portfolio's load rose pays nothing. The "
    "account's share is then scaled in the same way. These shares are not rounded, so they may be "
    "a cent from those of the months."
)


def account_statement(settled: SettledSeason, resource: object) -> Document:
    """Its shares of each month, and its relief in each event."""
    settled.require_inputs()
    shares = audit.rows_for(settled.results["accounts"], "months", {"resource": resource})
    audit.require_one(shares, "resource")
    name = str(shares["resource"][0])
    hours = settled.results["hours"].with_row_index("row").filter(RESOURCE.eq(name))
    own = report.Workings(settled, only=hours["row"]).hours
    keys, amounts = (*PORTFOLIO, "month"), report.AMOUNTS
    months = report.Rows("lipa", "Months", _with_terms(settled, shares), keys, _MONTH, amounts)
    blocks: list[Block] = months.chart("Shares by month", "month", *amounts[:-1])
    for part in months.groups(*PORTFOLIO):
        blocks += [Heading(part.subtitle()), part.table()]
    sections = [Section("Months", [*blocks, Text(_RESERVATION, "quiet")])]
    if hours.height:
        sections.append(Section("Events", _events(settled, own, name)))
        sections.append(Section("Baseline", report.methods(settled, hours)))
    found = settled.findings.filter(RESOURCE.eq(name), pl.col("code").is_in(OF_READINGS))
    if found.height:
        sections.insert(0, Section("Findings", report.findings(found)))
    return Document(
        name,
        [f"{settled.title} · {months_in_words(shares)}"],
        [report.equation(months), *report.cautions(own.frame), Text(_SHARES)],
        sections,
        report.footnotes(settled),
        kicker="Account statement",
    )


def _with_terms(settled: SettledSeason, shares: pl.DataFrame) -> pl.DataFrame:
    """Beside each share, the account's own contract and rate, and its portfolio's factor."""
    keys = [*PORTFOLIO, "month"]
    factors = settled.results["months"].select(*keys, "performance_factor", "status", "estimated")
    terms = [settled.amounts.own_terms(row) for row in shares.iter_rows(named=True)]
    schema = dict.fromkeys(("contract_kw", "reservation_rate"), pl.Float64)
    own = shares.hstack(pl.DataFrame(terms, schema, orient="row"))
    return own.join(factors, on=keys, how="left", maintain_order="left")


def _events(settled: SettledSeason, hours: report.Rows, name: str) -> list[Block]:
    """A row for each event, whose relief opens into the account's readings."""
    periods = hours.groups("event", *PORTFOLIO)
    rates = settled.results["events"].select(*PORTFOLIO, "start", "kind", "rate", "status")
    first = pl.concat(one.frame.head(1).select(*PORTFOLIO, start="event") for one in periods)
    frame = first.join(rates, on=first.columns, how="left", maintain_order="left")
    figures = {key: [one.total(key) for one in periods] for key in _RELIEF}
    figures["share"] = [settled.amounts.event_share(row, name) for row in frame.to_dicts()]
    frame = frame.with_row_index("row").with_columns(
        *(pl.Series(key, values, pl.Float64) for key, values in figures.items()),
        event="start",
        estimated=pl.Series([one.frame["estimated"].any() for one in periods]),
    )

    def opens(row: Mapping[str, Any], key: str) -> Link | None:
        return periods[row["row"]].link(key) if key in _RELIEF else None

    shown = ("kind", *_RELIEF, "rate", "share")
    rows = report.Rows("lipa", "Events", frame, ("event", "program"), shown, [*figures], opens)
    chart = rows.chart("Relief by event", "event", "relief_kwh")
    return [*chart, rows.table(), Text(_PERFORMANCE, "quiet")]
