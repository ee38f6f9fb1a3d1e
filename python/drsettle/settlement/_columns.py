"""What reports and workbooks call the columns of a settlement's results, and what each holds."""

from typing import Literal, NamedTuple, TypeAlias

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
    "dollars": Column("Value", "$"),
    "initiation_cost": Column("Initiation cost", "$"),
    "cost": Column("Payment", "$"),
    "charge": Column("Charge", "$"),
}
PORTFOLIO = ("participant", "program", "area")
#: The three payments of a LIPA month, and their sum.
AMOUNTS = ("reservation", "true_up", "performance", "total")


def column(name: str, job: str) -> Column:
    """A column as a job's tariff speaks of it."""
    return Column("Account", "name") if (name, job) == ("resource", "lipa") else COLUMNS[name]
