import polars as pl
import pytest

import drsettle as dr
from lipa.checked import day, enrollments, table

RATE = {"program": "csrp", "payment": "reservation", "rate": 5.0}
RATES = table(RATE, {}, {"rate": 6.0, "min_events": 2}, {"program": "dlrp", "rate": 3.0})
#: 21 business days after Friday 1 March 2024 is Monday 1 April, which allows a start on 1 May.
LATE = {"meter_requested": "2024-03-01", "metered_since": "2024-06-10", "start": "2024-08-01"}


def lost(*rows, rates=RATES):
    return dr.lipa.lost_reservation_payments(enrollments(*(LATE | row for row in rows)), rates)


def test_months_times_kw_times_rate():
    found = lost({}, {"program": "dlrp"})
    assert found.select("meter_due", "first_month", "months", "payment", "section").rows() == [
        (day("2024-04-01"), day("2024-05-01"), 2, 2 * 100 * 5, "XIII.B.6.e"),
        (day("2024-04-01"), day("2024-05-01"), 2, 2 * 100 * 3, "XIII.C.7.e"),
    ]


def test_business_days_leave_out_federal_holidays():
    # From Friday 24 May: 4 days in May without Memorial Day, then 17 in June without Juneteenth.
    assert lost({"meter_requested": "2024-05-24"})["meter_due"][0] == day("2024-06-26")


@pytest.mark.parametrize(
    ("row", "outcome", "months"),
    [
        ({"metered_since": "2024-04-01"}, "on_time", 0),
        ({"metered_since": "2024-04-30"}, "nothing_lost", 0),
        ({"metered_since": "2024-05-01"}, "owed", 1),
        # Due on 2 April, when 1 May is already fewer than 30 days away.
        ({"meter_requested": "2024-03-04"}, "owed", 1),
        ({"metered_since": "2024-12-01", "start": "2025-05-01"}, "owed", 5),
        ({"metered_since": "2025-05-10", "start": "2025-07-01"}, "owed", 6),
        ({"delay_excused": True}, "excused", 0),
        ({"contract_kw": 0.0}, "nothing_lost", 0),
    ],
)
def test_which_months_are_lost(row, outcome, months):
    assert lost(row).select("outcome", "months", "payment").row(0) == (
        outcome,
        months,
        months * 500,
    )


def test_each_month_has_its_own_statements_rate():
    rates = table(RATE, {}, {"rate": 6.0, "since": "2024-06-01"})
    assert lost({}, rates=rates).select("rate", "payment").row(0) == (5.5, 500 + 600)


def test_a_locked_rate_applies_and_half_a_cent_rounds_up():
    # 2 × 50.05 × 7.25 = 725.725
    assert lost({"locked_rate": 7.25, "contract_kw": 50.05})["payment"][0] == 725.73


def test_one_meter_is_paid_for_once():
    found = lost({"start": "2024-09-01"}, {"end": "2024-09-01"})
    assert found.select("outcome", "payment").rows() == [("owed", 1000), ("repeated", 0)]


def test_accounts_that_needed_no_meter_have_no_row():
    assert lost({"meter_requested": None}, {"resource": "b"})["resource"].to_list() == ["b"]
    assert lost({"meter_requested": None}).schema == lost({}).schema


@pytest.mark.parametrize(
    ("row", "rates", "message"),
    [
        ({"metered_since": None}, RATES, "row 0: 'metered_since' is blank"),
        ({"metered_since": "2024-02-01"}, RATES, "row 0: .* is before 'meter_requested'"),
        (
            {},
            RATES.filter(pl.col("program") == "dlrp"),
            "row 0: rates has no csrp reservation rate",
        ),
    ],
)
def test_no_payment_is_made_from_missing_data(row, rates, message):
    with pytest.raises(dr.InputError, match=message):
        lost(row, rates=rates)


def test_a_month_in_which_the_account_is_enrolled_is_not_lost():
    assert lost({"start": "2024-06-01"}).select("months", "payment").row(0) == (1, 500)
    earlier = {"meter_requested": None, "start": "2024-05-01", "end": "2024-08-01"}
    assert lost({}, earlier).select("outcome", "payment").row(0) == ("nothing_lost", 0)
