"""What reports and workbooks call the columns of results, and how they write their values."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

from drsettle._support.pages import words

Form: TypeAlias = Literal[
    "name", "word", "month", "day", "time", "$", "rate", "kWh", "kW", "factor"
]


class Column(NamedTuple):
    """A heading, and the kind of value under it."""

    heading: str
    form: Form

    @property
    def is_figure(self) -> bool:
        """Whether it holds numbers."""
        return self.form in ("$", "rate", "kWh", "kW", "factor")


COLUMNS = {
    "resource": Column("Resource", "name"),
    "participant": Column("Participant", "name"),
    "program": Column("Program", "name"),
    "area": Column("Area", "name"),
    "customer": Column("Customer", "name"),
    "zone": Column("Zone", "name"),
    "kind": Column("Kind", "word"),
    "factor_source": Column("Factor is", "word"),
    "withheld": Column("Withheld", "word"),
    "month": Column("Month", "month"),
    "period": Column("Period from", "day"),
    "day": Column("Day", "day"),
    "hours": Column("Hours", "word"),
    "counted": Column("Counted", "word"),
    "time": Column("From", "word"),
    "event": Column("Event", "time"),
    "start": Column("From", "time"),
    "end": Column("To", "time"),
    "baseline_kwh": Column("Baseline kWh", "kWh"),
    "factor": Column("Factor", "factor"),
    "adjusted_kwh": Column("Adjusted baseline kWh", "kWh"),
    "metered_kwh": Column("Metered kWh", "kWh"),
    "reduction_kwh": Column("Reduction kWh", "kWh"),
    "relief_kwh": Column("Relief kWh", "kWh"),
    "payable_kwh": Column("Payable kWh", "kWh"),
    "scheduled_kwh": Column("Scheduled kWh", "kWh"),
    "paid_kwh": Column("Paid kWh", "kWh"),
    "contract_kw": Column("Contract kW", "kW"),
    "relief_kw": Column("Relief kW", "kW"),
    "ratio": Column("Ratio", "factor"),
    "performance_factor": Column("Factor", "factor"),
    "reservation_rate": Column("Rate per kW", "rate"),
    "rate": Column("Rate per kWh", "rate"),
    "lbmp": Column("Price per MWh", "rate"),
    "reservation": Column("Reservation", "$"),
    "true_up": Column("True-up", "$"),
    "performance": Column("Performance", "$"),
    "total": Column("Total", "$"),
    "payment": Column("Payment", "$"),
    "share": Column("Share", "$"),
    "dollars": Column("Value", "$"),
    "initiation_cost": Column("Initiation cost", "$"),
    "cost": Column("Payment", "$"),
    "charge": Column("Charge", "$"),
}
PORTFOLIO = ("participant", "program", "area")
#: The three payments of a LIPA month, and their sum.
AMOUNTS = ("reservation", "true_up", "performance", "total")

#: The decimals that some figures always have, and those that they may have. Others have two.
_DECIMALS = {"contract_kw": (0, 2), "performance_factor": (2, 4), "factor": (4, 4), "ratio": (4, 4)}


def column(name: str, job: str) -> Column:
    """A column as a job's tariff speaks of it."""
    return Column("Account", "name") if (name, job) == ("resource", "lipa") else COLUMNS[name]


def shown(name: str, value: Any) -> str:
    """A value of the column of that name."""
    match form := COLUMNS[name].form:
        case "$" | "rate":
            return words.dollars(value, 2 if form == "$" else 4)
        case "kWh" | "kW" | "factor":
            return words.number(value, *_DECIMALS.get(name, (2, 2)))
        case _ if value is None:
            return ""
        case "word":
            return str(value).replace("_", " ")
        case "month":
            return f"{value:%b %Y}"
        case "day":
            return words.day(value)
        case "time":
            return f"{words.day(value)} {words.time(value)}"
    return str(value).upper() if name == "program" else str(value)


def badges(row: Mapping[str, Any]) -> list[str]:
    """What a reader should know of a row: that it lacks data, or rests on an estimate."""
    status = row.get("status") or "ok"
    marks = [mark for mark in ("estimated", "revised") if row.get(mark)]
    return [status.replace("_", " ")] * (status != "ok") + marks


def in_a_line(keys: Mapping[str, str]) -> str:
    """The values of some keys, such as "direct · CSRP · area north"."""
    return " · ".join(f"{k} {text}" if k in ("area", "zone") else text for k, text in keys.items())


def named(row: Mapping[str, Any]) -> str:
    """Whose row of a result it is, and of when."""
    keys = ("resource", "customer", *PORTFOLIO, "zone", "month", "period", "start")
    return in_a_line({key: shown(key, row[key]) for key in keys if key in row})
