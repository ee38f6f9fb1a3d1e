"""Money outside the monthly statement: late meters, and data reviews."""

from drsettle import _core, io
from drsettle._support.findings import reports
from drsettle._support.rows import report_repeats
from drsettle._support.table import Frame, TableLike, like
from drsettle.lipa._check_tables import (
    CORRECTED,
    INSTALLATIONS,
    PAYMENTS,
    REVIEWS,
    beside,
    in_order,
)
from drsettle.lipa._inputs import check_spellings
from drsettle.lipa._tables import PORTFOLIO, RATES


@reports
def lost_reservation_payments(
    enrollments: TableLike, rates: TableLike, *, columns: io.ColumnsLike = None
) -> Frame:
    """What the Authority owes for meters that it installed late (XIII.B.6.d–e and C.7.d–e).

    It has 21 business days. The payment is lost months × pledged kW × the reservation rate, with
    no Performance Factor. A month in which the account is enrolled is not lost.

    Args:
        enrollments: The table that `settle` takes, with `meter_requested` (blank where no meter
            was needed), `metered_since` and, for a storm or major outage, `delay_excused`.
        rates: The table that `settle` takes.
        columns: The header of any column, as in `{"rates.rate": "Price"}`. None dismisses a column.

    Returns:
        One row for each enrollment that requested a meter: `participant`, `program`, `area`,
        `resource`, `contract_kw`, `meter_requested`, `metered_since`, `meter_due`, `outcome`
        (`owed`, `on_time`, `excused`, `nothing_lost`, or `repeated` for a meter that an earlier
        row has claimed), `first_month` and `months` (those lost), `rate` (their mean, in $ per
        kW-month), `payment` ($) and `section`.
    """
    named = io.Columns.of(columns, enrollments=enrollments, rates=rates)
    table = io.load(enrollments, INSTALLATIONS, columns=named)
    check_spellings(table)
    payments = _core.lipa_lost_reservation_payments(table, io.load(rates, RATES, columns=named))
    keys = (*PORTFOLIO, "resource")
    result = beside(table, payments, *keys, "contract_kw", "meter_requested", "metered_since")
    return like(enrollments, in_order(result, *keys))


@reports
def data_review(
    months: TableLike,
    reviews: TableLike,
    *,
    corrected: "TableLike | None" = None,
    columns: io.ColumnsLike = None,
) -> Frame:
    """Follow payments through the Authority's data reviews (XIII.B.8 and C.9).

    Payments that fall due while a review runs are suspended. They are reinstated if it finds the
    information correct. If not, what was overpaid is to be repaid.

    Args:
        months: The statements under review, such as `settle(...).months`. An optional `due` column
            dates each payment, which otherwise falls due on the first of the next month.
        reviews: `participant` and `opened`, with any of `program`, `season`, `data_received`,
            `closed`, `outcome` (`correct` or `incorrect`) and `rectified`.
        corrected: The same months settled on the right data. An `incorrect` outcome needs them.
        columns: The header of any column, as in `{"reviews.closed": "Ended"}`. None dismisses
            a column.

    Returns:
        One row for each month that a review touches: `participant`, `program`, `area`, `month`,
        the review's `opened`, `deadline` and `closed_late` (null if unknown), `state` (`paid`,
        `suspended`, `reinstated`, `overpaid` or `underpaid`), the dollar amounts `total`,
        `corrected`, `suspended`, `reinstated` and `repayment` (negative if underpaid), and
        `section`.
    """
    named = io.Columns.of(columns, months=months, reviews=reviews, corrected=corrected)
    table = io.load(months, PAYMENTS, columns=named)
    right = None if corrected is None else io.load(corrected, CORRECTED, columns=named)
    opened = io.load(reviews, REVIEWS, allow_empty=True, columns=named)
    check_spellings(table, right, opened)
    report_repeats(opened, effect="lists its months twice")
    lines = _core.lipa_data_review(table, opened, right)
    keys = (*PORTFOLIO, "month")
    return like(months, in_order(beside(table, lines, *keys), *keys, "opened"))
