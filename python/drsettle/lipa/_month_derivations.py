"""How a month's factor and payments, and an account's share of them, are arrived at."""

from datetime import date

from drsettle._support.table import RESOURCE
from drsettle.engine.derivation import Derivation, given, hours_of, moment, subtotal
from drsettle.lipa import _event_derivations as _events
from drsettle.lipa._ledger import Ledger, Row, figure, once

_UNMEASURED = {
    "initial": "A New Participant's factor is 0.50 until one is measured.",
    "prior": "A returning participant starts from its last factor, given as prior_factor.",
    None: "A voluntary portfolio has no factor.",
}
_SHARED = (
    "The tariff pays the participant, so this split is drsettle's. Shares are rounded by largest "
    "remainder, so that they add up to the portfolio's amount."
)


@once
def factor(ledger: Ledger, month: Row) -> Derivation:
    """The month's Performance Factor, by its source."""
    label, source = f"Performance Factor, {_name(month)}", month["factor_source"]
    place = ("months", month, "performance_factor")
    if source == "measured":
        events = filter(_events.sets_ratio, ledger.events_in(month["month"]))
        ratios = (_events.ratio(ledger, event) for event in events)
        rule, section = "The mean of the month's ratios.", ledger.cite("9.e.2", "10.e.2")
        return figure(label, "", place, "mean", *ratios, places=2, rule=rule, section=section)
    if source == "carried":
        last = [one for one in _before(ledger, month) if one["factor_source"] == "measured"][-1]
        rule = "No event set a ratio in this month, so the last measured factor continues."
        section = ledger.cite("9.e.2", "10.e.2")
        return figure(label, "", place, "sum", factor(ledger, last), rule=rule, section=section)
    if source == "adjusted":
        rule = (
            "The Performance Adjusted kW that was requested, over the contract then or, if it has "
            "since grown, now."
        )
        asked = given("Performance Adjusted kW", month["requested_kw"], "kW")
        terms = (asked, given("Contract", month["divisor_kw"], "kW"))
        return figure(
            label, "", place, "ratio", *terms, places=2, rule=rule, section="XIII.B.9.e.5"
        )
    section = ledger.cite("9.e.1", "10.e.1")
    return figure(label, "", place, "given", rule=_UNMEASURED[source], section=section)


@once
def reservation(ledger: Ledger, month: Row) -> Derivation:
    """Rate × contract × factor."""
    label, place = f"Reservation, {_name(month)}", ("months", month, "reservation")
    if not month["contract_kw"]:
        rule = "No contracted kW earns a reservation in this month."
        return figure(label, "$", place, "given", rule=rule, section=ledger.cite("9.a", "10.a"))
    terms, section = (*_full(month), factor(ledger, month)), ledger.cite("9.c", "10.c")
    rule = "The rate is weighted by the accounts' contracts, and includes any that are locked."
    return figure(label, "$", place, "product", *terms, places=2, rule=rule, section=section)


@once
def true_up(ledger: Ledger, month: Row) -> Derivation:
    """A New Participant's earlier months at its first measured factor, less what they paid."""
    label, place = f"True-up, {_name(month)}", ("months", month, "true_up")
    section, parts = ledger.cite("9.e.1", "10.e.1"), []
    for earlier in _trued_up(ledger, month):
        terms = (*_full(earlier), factor(ledger, month))
        due = subtotal(f"{_name(earlier)} at the measured factor", "$", "product", *terms, places=2)
        paid = reservation(ledger, earlier)
        parts.append(subtotal(f"Owed for {_name(earlier)}", "$", "difference", due, paid))
    if not parts:
        return figure(label, "$", place, "given", rule="No month is trued up.", section=section)
    rule = "The first measured factor also applies to the months before it."
    return figure(label, "$", place, "sum", *parts, rule=rule, section=section)


@once
def performance(ledger: Ledger, month: Row) -> Derivation:
    """The payments of the month's events."""
    label, place = f"Performance, {_name(month)}", ("months", month, "performance")
    payments = [_events.payment(ledger, event) for event in ledger.events_in(month["month"])]
    if not payments:
        return figure(label, "$", place, "given", rule="There was no event.")
    return figure(label, "$", place, "sum", *payments, section=ledger.cite("10", "11"))


def total(ledger: Ledger, month: Row) -> Derivation:
    """The three payments."""
    parts = (rule(ledger, month) for rule in (reservation, true_up, performance))
    return figure(f"Total, {_name(month)}", "$", ("months", month, "total"), "sum", *parts)


def account_total(ledger: Ledger, share: Row) -> Derivation:
    """An account's shares of the three payments."""
    rules = (account_reservation, account_true_up, account_performance)
    parts = (rule(ledger, share) for rule in rules)
    return figure(f"Total, {_name(share)}", "$", ("accounts", share, "total"), "sum", *parts)


def account_reservation(ledger: Ledger, share: Row) -> Derivation:
    """Its own rate × its contract × the portfolio's factor."""
    month = _month_of(ledger, share)
    own = _own_reservation(ledger, share, month, factor(ledger, month), "Its own reservation")
    return _shared("Share of the reservation", share, "reservation", own)


def account_true_up(ledger: Ledger, share: Row) -> Derivation:
    """Its earlier months at the measured factor, less the same at the factors that they had."""
    month, parts = _month_of(ledger, share), []
    for earlier in _trued_up(ledger, month):
        raised = (factor(ledger, month), factor(ledger, earlier))
        change = subtotal("Change in the factor", "", "difference", *raised)
        parts += _own_reservation(ledger, share, earlier, change, f"Owed for {_name(earlier)}")
    return _shared("Share of the true-up", share, "true_up", parts)


def account_performance(ledger: Ledger, share: Row) -> Derivation:
    """Each event's payment, in proportion to the account's payable relief."""
    parts = (
        event_share(ledger, one, share["resource"]) for one in ledger.events_in(share["month"])
    )
    return _shared("Share of the performance", share, "performance", list(filter(None, parts)))


def event_share(ledger: Ledger, event: Row, resource: object) -> Derivation | None:
    """An account's part of an event's payment before rounding, if it was called."""
    rows = ledger.hours_in(event).filter(RESOURCE.eq(str(resource)))
    if rows.is_empty():
        return None
    own = subtotal("Its payable relief", "kWh", "sum", *hours_of(rows, "payable_kwh"))
    rate = [_events.rate(event)]
    if event["kind"] == "test" or not event["paid_kwh"]:
        rate.append(_part_paid(ledger, event))
    return subtotal(f"Event of {moment(event['start'])}", "$", "product", own, *rate)


def _part_paid(ledger: Ledger, event: Row) -> Derivation:
    label = "Part of the portfolio's relief that is paid for"
    if event["paid_kwh"] == 0:
        return given(label, 0, "")
    terms = (_events.paid_energy(ledger, event), _events.payable(ledger, event))
    return subtotal(label, "", "ratio", *terms)


def _shared(label: str, share: Row, column: str, parts: list[Derivation]) -> Derivation:
    place = ("accounts", share, column)
    if not parts:
        return figure(label, "$", place, "given", rule="It has none in this month.")
    exact = subtotal("", "$", "sum", *parts).value
    rest = None if exact is None or share[column] is None else share[column] - exact
    rounding = given("Rounding", rest, "$")
    return figure(label, "$", place, "sum", *parts, rounding, rule=_SHARED)


def _own_reservation(
    ledger: Ledger, share: Row, month: Row, by: Derivation, label: str
) -> list[Derivation]:
    """An account's rate × contract in a month, times `by`. Nothing if it earns no reservation."""
    terms = ledger.enrolled_on(month["month"]).filter(str(share["resource"]) == RESOURCE)
    if not (month["contract_kw"] and terms.height and terms["contract_kw"][0]):
        return []
    rate = given("Its rate", ledger.own_rate(share["resource"], month["month"]), "$/kW-month")
    contract = given("Its contract", terms["contract_kw"][0], "kW")
    return [subtotal(label, "$", "product", rate, contract, by)]


def _full(month: Row) -> tuple[Derivation, Derivation]:
    rate = figure("Rate", "$/kW-month", ("months", month, "reservation_rate"), "given")
    return rate, figure("Contract", "kW", ("months", month, "contract_kw"), "given")


def _before(ledger: Ledger, month: Row) -> list[Row]:
    return [one for one in ledger.months if one["month"] < month["month"]]


def _trued_up(ledger: Ledger, month: Row) -> list[Row]:
    """The months that are worked out again, if this is the first to measure a New Participant."""
    earlier = _before(ledger, month)
    sources = {one["factor_source"] for one in earlier}
    if month["factor_source"] != "measured" or sources & {"measured", "prior"}:
        return []
    return [one for one in earlier if one["contract_kw"]]


def _month_of(ledger: Ledger, share: Row) -> Row:
    return next(one for one in ledger.months if one["month"] == share["month"])


def _name(row: Row) -> str:
    month: date = row["month"]
    return f"{month:%B %Y}"
