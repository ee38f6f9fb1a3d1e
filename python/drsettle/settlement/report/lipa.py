"""The parts of a LIPA settlement's report, and of its statement in a notebook."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from drsettle._support.pages import words
from drsettle._support.pages.blocks import (
    Block,
    Chart,
    Figures,
    Fold,
    Heading,
    Link,
    Panel,
    Section,
    Text,
)
from drsettle.settlement._columns import AMOUNTS, PORTFOLIO
from drsettle.settlement.report.tables import Rows
from drsettle.settlement.report.workings import Workings

_MONTH = ("contract_kw", "reservation_rate", "performance_factor", "factor_source", *AMOUNTS)
_EVENT = (
    "kind",
    "hours",
    "counted",
    "relief_kw",
    "contract_kw",
    "ratio",
    "relief_kwh",
    "paid_kwh",
    "rate",
)
#: More portfolios than this are reached through their participants.
_MOST_PORTFOLIOS = 12
#: A notebook lists this many.
_MOST_PARTICIPANTS = 20
_RESERVATION = (
    "Reservation = contract × rate × factor. A measured factor is the mean of the month's ratios. "
    "A true-up corrects a new participant's earlier months to its first measured factor."
)
_RATIO = (
    "Payment = paid kWh × rate. A ratio is the mean relief in the counted hours over the contract, "
    "from 0 to 1."
)
_SHARES = (
    "The tariff pays the participant. Each account's share is what it contributed, and the shares "
    "add up to each month to the cent. An account whose load rose has a negative share."
)


def months(workings: Workings) -> Rows:
    """Each portfolio's months."""
    return workings.rows("months", "Months", (*PORTFOLIO, "month"), _MONTH, AMOUNTS)


def events(workings: Workings) -> Rows:
    """Each portfolio's events."""
    spans = {
        name: pl.concat_str(pl.col(ends).dt.strftime("%H:%M"), separator="–")
        for name, ends in (
            ("hours", ["start", "end"]),
            ("counted", ["counted_start", "counted_end"]),
        )
    }
    keys, sums, day = (*PORTFOLIO, "day"), ("paid_kwh", "payment"), pl.col("start").dt.date()
    return workings.rows("events", "Events", keys, (*_EVENT, "payment"), sums, day=day, **spans)


def headline(workings: Workings) -> list[Block]:
    """The three payments, and their sum."""
    return [equation(months(workings))]


def equation(rows: Rows) -> Figures:
    """The same for any rows that have them."""
    return Figures([rows.figure(n, sign=s) for n, s in zip(AMOUNTS, ("", *"++="), strict=True)])


def sections(workings: Workings) -> list[Section]:
    """Participants, months, events and accounts."""
    paid, called = months(workings), events(workings)
    if paid.frame.is_empty():
        return []
    found, participants = [], paid.frame["participant"].n_unique()
    if participants > 1:
        found.append(Section("Participants", [paid.summary("participant", bars=True)]))
    portfolios = _each_portfolio(paid)
    blocks = paid.chart("Payments by month", "month", *AMOUNTS[:-1])
    several = paid.frame.select(PORTFOLIO).n_unique() > 1
    blocks += [paid.summary("month")] * several
    found.append(Section("Months", [*blocks, *portfolios, Text(_RESERVATION, "quiet")]))
    if called.frame.height:
        blocks = [*_relief_chart(called), *[called.summary("day", "program")] * several]
        blocks += _each_portfolio(called)
        found.append(Section("Events", [*blocks, Text(_RATIO, "quiet")]))
    accounts = _accounts(workings)
    table = accounts.summary("resource", *["participant"] * (participants > 1), bars=True)
    return [*found, Section("Accounts", [Text(_SHARES), table])]


def _each_portfolio(rows: Rows) -> list[Block]:
    groups = rows.groups(*PORTFOLIO, most=_MOST_PORTFOLIOS + 1)
    if len(groups) > _MOST_PORTFOLIOS:
        return []
    return [_fold(own, [own.table()], opened=len(groups) <= 2) for own in groups]


def _fold(own: Rows, tables: Sequence[Block], *, opened: bool) -> Fold:
    return Fold(f"{own.subtitle()}: {words.dollars(own.total(own.sums[-1]))}", tables, open=opened)


def _relief_chart(called: Rows) -> list[Block]:
    """An event that sets no ratio has no counted hours, and so no mean relief."""
    counted = called.where(pl.col("counted").is_not_null() | (pl.col("status") != "ok"))
    groups = counted.groups("start", "program")
    if not groups:
        return []
    labels = [f"{own.frame['day'][0]:%d %b}".lstrip("0") for own in groups]
    if counted.frame["program"].n_unique() > 1:
        programs = (own.shared["program"] for own in groups)
        labels = [f"{day} {program}" for day, program in zip(labels, programs, strict=True)]
    relief, contract = ([own.total(n) for own in groups] for n in ("relief_kw", "contract_kw"))
    title = "Mean relief in the counted hours"
    return [Chart(title, "kW", labels, {"Relief": relief}, ("Contract", contract))]


def _accounts(workings: Workings) -> Rows:
    """An account's sums open into its months and its events together."""

    def panel(name: str) -> Panel:
        own, hours = (rows.of_resource(name) for rows in (shares, workings.hours))
        blocks: list[Block] = [Heading("Months"), own.narrowed().table()]
        if hours.frame.height:
            blocks += [Heading("Events"), hours.summary("event", "program")]
        return Panel(name, own.narrowed().subtitle(but="resource"), blocks)

    def instead(rows: Rows) -> Link | None:
        name = rows.shared.get("resource")
        return None if name is None else Link(panel, (name,), name)

    keys = ("resource", *PORTFOLIO, "month")
    shares = workings.rows("accounts", "Accounts", keys, AMOUNTS, AMOUNTS)
    return replace(shares, instead=instead)


def portfolios(workings: Workings) -> list[Block]:
    """Each participant's totals, and a fold with each portfolio's months and events."""
    paid, called = months(workings), events(workings)
    if paid.frame.is_empty():
        return []
    alone = paid.frame["participant"].n_unique() == 1
    blocks: list[Block] = [paid.summary("participant", most=_MOST_PARTICIPANTS)]
    groups = paid.groups(*PORTFOLIO, most=None if alone else _MOST_PORTFOLIOS)
    for own in groups:
        same = pl.all_horizontal(pl.col(key) == own.frame[key][0] for key in PORTFOLIO)
        tables = [one for one in (own.table(), called.where(same, *PORTFOLIO).table()) if one.rows]
        blocks.append(_fold(own, tables, opened=alone or own is groups[0]))
    if (count := paid.frame.select(PORTFOLIO).n_unique()) > len(groups):
        shown = f"The first {len(groups)} of {count:,} portfolios are shown."
        blocks.append(Text(f"{shown} .for_participant(name) gives one participant's statement."))
    return [*blocks, Text(f"{_RESERVATION} {_RATIO}", "quiet")]
