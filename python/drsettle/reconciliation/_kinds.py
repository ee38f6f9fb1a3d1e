"""The tables that can be reconciled, and the figures that they hold."""

from collections.abc import Collection
from dataclasses import dataclass

from drsettle.io import Column, Schema
from drsettle.settlement import AMOUNTS, PORTFOLIO

DOLLARS = ("initiation_cost", "dollars", "cost", "charge", "payment", *AMOUNTS)
#: Other headings for the money that a row comes to.
_MONEY = ("dollars", "cost", "payment", "amount", "amount paid", "usd", "amount usd")
_SETTLED = ("dollars", "cost", "charge", "payment", "total")
_TIMES = {
    "start": Column("start", "stamp"),
    "period": Column("period", "date"),
    "month": Column("month", "date"),
}


def unit_of(column: str) -> str | None:
    """The unit of an amount. Factors, prices and rates have no total, and give None."""
    if column in DOLLARS:
        return "$"
    return {"kwh": "kWh", "kw": "kW"}.get(column.rpartition("_")[2]) if column in _KNOWN else None


@dataclass(frozen=True)
class Kind:
    """One sort of statement."""

    name: str
    ids: tuple[str, ...]
    time: str
    #: In the order in which they are worked out, so that the last is what is settled.
    values: tuple[str, ...]

    def schema(self, name: str, values: Collection[str]) -> Schema:
        """Its columns with these figures. Only the time is required."""
        ids = [Column(column, "id", required=False) for column in self.ids]
        figures = [
            Column(column, "number", False, True, _MONEY if column in _SETTLED else ())
            for column in values
        ]
        method = Column("method", "text", required=False, blank=True)
        columns = (*ids, _TIMES[self.time], *figures, method)
        return Schema(name, columns, keys=(*self.ids, self.time), partial=True)


#: What the engine gives for each hour.
BASELINE = ("baseline_kwh", "factor", "adjusted_kwh", "metered_kwh", "reduction_kwh")
# LIPA's hours have a row for each program that called the account.
HOURS = Kind(
    "event hours",
    ("resource", "program"),
    "start",
    (
        *(*BASELINE, "relief_kwh", "payable_kwh"),
        *("scheduled_kwh", "paid_kwh", "lbmp", "initiation_cost", "dollars", "cost"),
    ),
)
EVENTS = Kind(
    "events",
    ("resource",),
    "start",
    ("baseline_kwh", "adjusted_kwh", "metered_kwh", "reduction_kwh", "dollars", "cost"),
)
ZONE_COSTS = Kind("zone hours", ("zone",), "start", ("cost",))
CHARGES = Kind("charges", ("customer", "zone"), "start", ("charge",))
BILLS = Kind("bills", ("customer",), "period", ("charge",))
EVENT_PAYMENTS = Kind(
    "event payments",
    PORTFOLIO,
    "start",
    (
        *("contract_kw", "relief_kwh", "counted_hours", "relief_kw", "ratio"),
        *("paid_kwh", "rate", "payment"),
    ),
)
MONTHS = Kind(
    "monthly payments",
    PORTFOLIO,
    "month",
    ("contract_kw", "performance_factor", "reservation_rate", *AMOUNTS),
)
ACCOUNTS = Kind("account months", (*PORTFOLIO, "resource"), "month", AMOUNTS)

#: Where a table fits two kinds equally well, it is taken for the earlier.
KINDS = (HOURS, EVENTS, ZONE_COSTS, CHARGES, BILLS, EVENT_PAYMENTS, MONTHS, ACCOUNTS)
_KNOWN = frozenset(column for kind in KINDS for column in kind.values)
