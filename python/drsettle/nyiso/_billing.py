"""Amounts in whole cents: customers' bills, and recovery from providers."""

import polars as pl

from drsettle import _core
from drsettle._support.errors import check_choice
from drsettle._support.findings import reports
from drsettle._support.rows import any_similar, report_repeats, report_similar, report_unmatched
from drsettle._support.table import Frame, Table, TableLike, ids_as, like
from drsettle.io import Columns, ColumnsLike, load
from drsettle.nyiso._tables import CHARGES, CLOCK, OVERPAYMENTS, PAYMENTS

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@reports
def bill(
    charges: TableLike,
    *,
    period: str = "month",
    week_start: str = "monday",
    tz: str | None = None,
    columns: ColumnsLike = None,
) -> Frame:
    """Sum charges into each customer's bill for each Billing Period (Attachment R 24.1).

    Bills are rounded by largest remainder, ties by customer, so that a period's bills add up to
    its rounded total exactly.

    Args:
        charges: `customer`, `start` and `charge` ($), as from `allocate`.
        period: `"month"` or `"week"`, on New York's clock.
        week_start: The day on which a week begins, such as `"saturday"`.
        tz: The zone of stamps that state none. New York by default.
        columns: Headers to map or dismiss, as in `{"charge": "Amount"}`.

    Returns:
        One row for each customer and period.

        - `customer`: Who pays.
        - `period`: The date of the period's first day.
        - `charge`: Dollars, in whole cents.
    """
    check_period(period, week_start)
    table = load(
        charges,
        CHARGES,
        tz=tz or CLOCK,
        allow_empty=True,
        columns=Columns.of(columns, charges=charges),
    )
    bills = _core.nyiso_bill(table, week_start if period == "week" else None)
    _check_repeats(table)
    if any_similar(bills["customer"].unique()):
        report_similar((table, "customer"))
    customers = ids_as(bills["customer"], table.frame.schema["customer"])
    return like(charges, bills.with_columns(customers))


def check_period(period: str, week_start: str) -> None:
    """Refuse options that name no Billing Period."""
    check_choice("period", period, ("month", "week"))
    check_choice("week_start", week_start, _WEEKDAYS)


def _check_repeats(charges: Table) -> None:
    """Name a charge that is billed twice. Without `zone`, only equal charges are in doubt."""
    frame = charges.frame
    whose = [name for name in ("customer", "zone", "state") if name in frame.columns]
    # `allocate` gives each customer and zone as one run in time order, which is quick to confirm.
    start = pl.col("start")
    opens = pl.any_horizontal(
        start <= start.shift(), *(pl.col(n).ne_missing(pl.col(n).shift()) for n in whose)
    )
    if (
        frame.select(whose)
        .filter(frame.select(opens.fill_null(True)).to_series())
        .is_duplicated()
        .any()
    ):
        keys = (*whose, "start") if "zone" in whose else None
        report_repeats(charges, keys, "is billed twice", among=pl.col("charge") != 0)


@reports
def recover(overpayments: TableLike, payments: TableLike, *, columns: ColumnsLike = None) -> Frame:
    """Recover erroneous payments by reducing a provider's later ones (Attachment R 24.3).

    A payment is reduced by what the provider owes from earlier dates, but never below zero. The
    rest is carried forward, without interest. A provider's rows of one date are added up and
    rounded to cents.

    Args:
        overpayments: `provider`, the `date` on which the error was determined, and `overpaid`
            ($). A negative amount is an underpayment, and offsets the others.
        payments: `provider`, `date` and `payment` ($) before any recovery.
        columns: Headers to map or dismiss, as in `{"payments.payment": "Amount"}`.

    Returns:
        Each provider's account, with a row for each date in either table. Amounts are dollars,
        in whole cents.

        - `provider`, `date`: The keys.
        - `overpaid`: What was found overpaid on that date.
        - `payment`: What was due on that date.
        - `recovered`: The part of it that is withheld.
        - `net_payment`: The part that is paid.
        - `balance`: What the provider still owes after that date.
    """
    named = Columns.of(columns, overpayments=overpayments, payments=payments)
    owed = load(overpayments, OVERPAYMENTS, tz=CLOCK, allow_empty=True, columns=named)
    due = load(payments, PAYMENTS, tz=CLOCK, allow_empty=True, columns=named)
    tables = (owed, due)
    report_repeats(owed)
    report_repeats(due)
    report_similar((due, "provider"), (owed, "provider"))
    if due.frame.height:
        report_unmatched(owed, "provider", due.frame["provider"], due.name, "nothing is recovered")
    accounts = _core.nyiso_recover(*tables)
    dtype = next((t.frame.schema["provider"] for t in tables if t.frame.height), pl.String())
    return like(overpayments, accounts.with_columns(ids_as(accounts["provider"], dtype)))
