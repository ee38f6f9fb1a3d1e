"""The parts of a report for `settle` and `nyiso.settle`, whose amounts are worked by the hour."""

import polars as pl

from drsettle._support.pages.blocks import Block, Figures, Heading, Section, Text
from drsettle.settlement.report.tables import Rows
from drsettle.settlement.report.workings import Workings

_UNROUNDED = (
    "Hourly amounts are not rounded before they are added, so the cents shown may differ a little "
    "from their sum."
)
_PAID = (
    "Each hour is paid for its reduction up to what was scheduled. An hour in which the load rose "
    "lowers the reduction, and is paid nothing."
)
_BILLED = (
    "Bills are rounded to cents in each period, and are only those of the customers whose loads "
    "were given. So they need not add up to the payments exactly."
)


def headline(workings: Workings) -> list[Block]:
    """The reduction and what it is worth."""
    hours, results = workings.hours, workings.settled.results
    if "cost" in hours.sums:
        figures = [hours.figure("reduction_kwh"), hours.figure("paid_kwh", "Paid for")]
        if "bills" in results:
            figures.append(_bills(workings).figure("charge", "Billed to customers"))
        paid = hours.figure("cost", "Paid to providers")
        differ = "bills" in results and figures[-1].value != paid.value
        return [Figures([*figures, paid]), Text(_PAID + f" {_BILLED}" * differ, "quiet")]
    signs = {"adjusted_kwh": "", "metered_kwh": "−", "reduction_kwh": "=", "dollars": ""}
    return [Figures([hours.figure(name, sign=signs[name]) for name in hours.sums])]


def sections(workings: Workings) -> list[Section]:
    """Sums by month, event and resource, and any bills."""
    hours = workings.hours
    if hours.frame.is_empty():
        return []
    amount = hours.sums[-1]
    what = hours.heading(amount).removesuffix(" kWh")
    notes = [Text(_UNROUNDED, "quiet")] * (amount != "reduction_kwh")
    months = [*hours.chart(f"{what} by month", "month", amount), hours.summary("month"), *notes]
    by_event = hours.chart("Reduction by event", "event", "reduction_kwh")
    events = [*(by_event or [hours.load_chart()]), hours.summary("event")]
    found = [
        Section("Months", months),
        Section("Events", events),
        Section("Resources", [hours.summary("resource", bars=True)]),
    ]
    if "bills" in workings.settled.results:
        found.append(Section("Bills", _who_pays(workings), "Attachment R 24.1"))
    return found


def _bills(workings: Workings) -> Rows:
    return workings.rows("bills", "Bills", ("customer", "period"), ("charge",), ("charge",))


def _who_pays(workings: Workings) -> list[Block]:
    keys, amount, day = ("zone", "customer", "day", "start"), ("charge",), pl.col("start").dt.date()
    charges = workings.rows("charges", "Charges", keys, amount, amount, day=day)
    text = "Each customer's share of the payments to providers, by its load and its zone."
    return [
        Text(text),
        _bills(workings).summary("customer", bars=True),
        Heading("Charges by zone"),
        charges.summary("zone", bars=True),
        Text("Charges are not rounded, so their sums can be a cent from the bills.", "quiet"),
    ]
