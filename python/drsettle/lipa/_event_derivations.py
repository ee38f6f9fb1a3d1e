"""How an hour's relief, an event's ratio and its Performance Payment are arrived at."""

import polars as pl

from drsettle._support.pages import words
from drsettle._support.table import RESOURCE
from drsettle.engine.derivation import Derivation, given, hours_of, moment, subtotal
from drsettle.lipa._ledger import Ledger, Row, figure, once

_ZERO = given("Zero", 0, "kWh")
_WITHHELD = {
    "paid_by_csrp": "CSRP pays for this hour, so DLRP does not.",
    "paid_elsewhere": "Another program paid for this hour.",
    "earlier_event": "An earlier event of this program pays for this interval.",
}
_COUNTED = {
    "planned": "The first four hours count",
    "contingency": "The first four required hours count",
    "immediate": "The highest four hours in a row among the first six required hours count",
    "test": "All the test's required hours count",
}


def payable_hour(ledger: Ledger, hour: Row) -> Derivation:
    """What counts toward the payment in a row of `hours`."""

    def part(label: str, column: str) -> Derivation:
        return figure(label, "kWh", ("hours", hour, column), "hour")

    cbl, load = part("Customer Baseline Load", "adjusted_kwh"), part("Metered load", "metered_kwh")
    rule = "Relief is the Customer Baseline Load less the metered load."
    if hour["revised"]:
        why = "The Authority's figure, which is final and is not adjusted again."
        cbl = given("Revised baseline", hour["adjusted_kwh"], "kWh", why)
    base = cbl
    if hour["relief_kwh"] != hour["reduction_kwh"]:
        why = "All that an S.C. 11 account exports is relief."
        base = subtotal("Baseline for relief", "kWh", "greatest", cbl, _ZERO, rule=why)
    place, section = ("hours", hour, "relief_kwh"), ledger.cite("2", "2")
    cut = figure("Load Relief", "kWh", place, "difference", base, load, rule=rule, section=section)
    label, place = f"Payable under {ledger.program.upper()}", ("hours", hour, "payable_kwh")
    if hour["withheld"] is None:
        rule = "All of it counts toward the event's Performance Payment."
        return figure(
            label, "kWh", place, "sum", cut, rule=rule, section=ledger.cite("10.c", "11.c")
        )
    if hour["withheld"] == "up_to_cbl":
        size = given("Size of the baseline", cbl.value and abs(cbl.value), "kWh")
        excess = subtotal("Excess", "kWh", "difference", cut, size)
        rule = "NYISO paid for this hour, so only relief in excess of the baseline is paid here."
        section = ledger.cite("10.e", "11.e")
        return figure(label, "kWh", place, "greatest", excess, _ZERO, rule=rule, section=section)
    rule = f"{_WITHHELD[hour['withheld']]} The relief still counts toward the ratio."
    share, section = given("Share paid here", 0, ""), ledger.cite("10.d", "11.d")
    return figure(label, "kWh", place, "product", cut, share, rule=rule, section=section)


@once
def relief(ledger: Ledger, event: Row) -> Derivation:
    """The portfolio's relief in all an event's hours."""
    hours = hours_of(ledger.hours_in(event), "relief_kwh")
    rule = "One account's rise in load offsets another's cut."
    place, section = ("events", event, "relief_kwh"), ledger.cite("4.h", "4.g")
    return figure(
        f"Relief, {_name(event)}", "kWh", place, "sum", *hours, rule=rule, section=section
    )


@once
def mean_relief(ledger: Ledger, event: Row) -> Derivation:
    """The mean relief in the hours that set the ratio."""
    rows, label = ledger.hours_in(event), f"Mean relief, {_name(event)}"
    place = ("events", event, "relief_kw")
    first, past = event["counted_start"], event["counted_end"]
    if event["counted_hours"] is None:
        rule = "Which hours are the highest cannot be known, as one of them lacks data."
        return figure(label, "kW", place, "sum", *hours_of(rows, "relief_kwh"), rule=rule)
    if first is None:
        return figure(label, "kW", place, "given", rule="No hour of this event sets a ratio.")
    start = pl.col("start")
    rows = rows.filter(start.dt.epoch("s").is_between(first.timestamp(), past.timestamp(), "left"))
    if ledger.program == "dlrp":
        rows = rows.filter(start.dt.hour() >= 6)
    counted = subtotal("Relief in the counted hours", "kWh", "sum", *hours_of(rows, "relief_kwh"))
    length = given("Counted hours", _length(rows), "hours")
    rule = f"{_COUNTED[event['kind']]}: {words.span(first, past)}."
    section = ledger.cite("9.e.2", "10.e.2")
    return figure(label, "kW", place, "ratio", counted, length, rule=rule, section=section)


def sets_ratio(event: Row) -> bool:
    """Whether an event bears on its month's factor, even if its ratio is unknown."""
    return bool(event["counted_hours"] != 0)


@once
def ratio(ledger: Ledger, event: Row) -> Derivation:
    """Mean relief over the contract."""
    label, place = f"Ratio, {_name(event)}", ("events", event, "ratio")
    if not sets_ratio(event):
        return figure(label, "", place, "given", rule="This event sets no ratio.")
    raw = subtotal(
        "Relief over contract", "", "ratio", mean_relief(ledger, event), _contract(event)
    )
    floored = subtotal("Not below zero", "", "greatest", raw, given("Lower limit", 0, ""))
    rule = "The ratio is the mean relief over the contract, limited to between 0 and 1."
    most, section = given("Upper limit", 1, ""), ledger.cite("9.e.2", "10.e.2")
    return figure(label, "", place, "least", floored, most, rule=rule, section=section)


@once
def payable(ledger: Ledger, event: Row) -> Derivation:
    """The relief that no other program or event has paid for."""
    hours = hours_of(ledger.hours_in(event), "payable_kwh")
    return subtotal("Payable relief", "kWh", "sum", *hours)


@once
def paid_energy(ledger: Ledger, event: Row) -> Derivation:
    """The kWh that an event pays for."""
    label, place = f"Energy paid for, {_name(event)}", ("events", event, "paid_kwh")
    energy = payable(ledger, event)
    if event["kind"] != "test":
        rule = "All the payable relief is paid for, even above the contract, but never less than 0."
        section = ledger.cite("10.c", "11.c")
        return figure(label, "kWh", place, "greatest", energy, _ZERO, rule=rule, section=section)
    rows = ledger.hours_in(event)
    length = given("Hours of the test", _length(rows), "hours")
    paid = given("Hours paid for", min(ledger.test_hours_paid, _length(rows)), "hours")
    energy = subtotal("Not below zero", "kWh", "greatest", energy, _ZERO)
    terms = [subtotal("Mean payable relief", "kW", "ratio", energy, length), paid]
    more = {
        "rule": "A test pays for its mean relief in the hours paid for, up to the contract.",
        "section": ledger.cite("11.b", "12.b"),
    }
    if not event["contract_kw"]:
        return figure(label, "kWh", place, "product", *terms, **more)
    limits = [subtotal("Contracted energy", "kWh", "product", _contract(event), paid)]
    if rows["withheld"].is_in(list(_WITHHELD)).any():
        limits.append(_contracts_left(ledger, event, rows))
    earned = subtotal("Energy at that mean", "kWh", "product", *terms)
    return figure(label, "kWh", place, "least", earned, *limits, **more)


@once
def payment(ledger: Ledger, event: Row) -> Derivation:
    """Rate × kWh."""
    return figure(
        f"Payment, {_name(event)}",
        "$",
        ("events", event, "payment"),
        "product",
        rate(event),
        paid_energy(ledger, event),
        places=2,
        rule="The rate is that of the Statement of Payments in force on the event's date.",
        section=ledger.cite("10.c", "11.c"),
    )


def rate(event: Row) -> Derivation:
    """An event's rate."""
    return figure("Rate", "$/kWh", ("events", event, "rate"), "given")


def _contract(event: Row) -> Derivation:
    return figure("Contract", "kW", ("events", event, "contract_kw"), "given")


def _contracts_left(ledger: Ledger, event: Row, rows: pl.DataFrame) -> Derivation:
    terms = ledger.enrolled_on(event["start"].date()).select(RESOURCE, "contract_kw")
    left = rows.filter(~pl.col("withheld").is_in(list(_WITHHELD)).fill_null(False))
    kw = left.select(RESOURCE).join(terms, on="resource")["contract_kw"].sum()
    why = "Each account's contract in the time that was not paid for elsewhere."
    return given("Contracts in the time left", float(kw) * _length(rows.head(1)), "kWh", why)


def _length(rows: pl.DataFrame) -> float:
    """The hours that some accounts' rows span, each interval counted once."""
    seconds = pl.col("end").dt.epoch("s") - pl.col("start").dt.epoch("s")
    return float(rows.unique("start").select(seconds.sum()).item()) / 3600


def _name(event: Row) -> str:
    kind = "test" if event["kind"] == "test" else f"{event['kind']} event"
    return f"{kind} of {moment(event['start'])}"
