import polars as pl
import pytest

import drsettle as dr
from lipa.checked import day, table


def statement(*totals, year=2024, **more):
    usual = {"participant": "p", "program": "csrp", "area": "north"} | more
    rows = ({"month": f"{year}-0{5 + n}-01", "total": total} for n, total in enumerate(totals))
    return table(usual, *rows)


MONTHS = statement(500.1, 600.0, 700.0, 800.0, 900.0)
CORRECTED = statement(400.2, 600.0, 550.0, 650.0, 750.0)
CORRECT = {"closed": "2024-09-10", "outcome": "correct"}
INCORRECT = CORRECT | {"outcome": "incorrect"}


def review(*rows, months=MONTHS, **options):
    reviews = table({"participant": "p", "opened": "2024-07-20"}, *rows)
    return dr.lipa.data_review(months, reviews, **options)


def test_payments_that_fall_due_in_an_open_review_are_suspended():
    found = review({})
    assert found["state"].to_list() == ["paid", "paid", "suspended", "suspended", "suspended"]
    assert found["suspended"].to_list() == [0, 0, 700, 800, 900]
    assert found["reinstated"].sum() == found["repayment"].sum() == 0
    assert found.select("closed_late", "section").row(0) == (None, "XIII.B.8.a.1")


def test_correct_information_reinstates_them():
    found = review(CORRECT)
    assert found["state"].to_list() == ["paid", "paid", "reinstated", "reinstated", "paid"]
    assert found["reinstated"].to_list() == found["suspended"].to_list() == [0, 0, 700, 800, 0]
    assert found["section"][0] == "XIII.B.8.a.3"


def test_incorrect_information_means_repaying_what_was_overpaid():
    found = review(INCORRECT, corrected=CORRECTED)
    assert found["state"].to_list() == ["overpaid", "paid", "suspended", "suspended", "suspended"]
    assert found["repayment"].to_list() == [99.9, 0, 0, 0, 0]
    assert found["reinstated"].sum() == 0
    assert found["section"][0] == "XIII.B.8.b"


def test_once_rectified_suspended_months_are_paid_as_corrected():
    found = review(INCORRECT | {"rectified": "2024-10-15"}, corrected=CORRECTED)
    assert found["reinstated"].to_list() == [0, 0, 550, 650, 750]


def test_repayment_covers_the_reviewed_and_the_current_season():
    def seasons(total):
        return pl.concat(statement(total, year=year) for year in (2021, 2022, 2023, 2024))

    found = review(INCORRECT | {"season": 2022}, months=seasons(500.0), corrected=seasons(450.0))
    rows = found.select(pl.col("month").dt.year(), "repayment").rows()
    assert rows == [(2022, 50), (2024, 50)]


def test_an_underpaid_month_is_set_against_the_rest():
    found = review(INCORRECT, months=statement(500.0, 600.0), corrected=statement(400.0, 630.0))
    assert found.select("state", "repayment").rows() == [("overpaid", 100), ("underpaid", -30)]


@pytest.mark.parametrize(
    ("dates", "deadline", "late"),
    [
        ({}, "2024-12-31", None),
        (CORRECT | {"data_received": "2024-08-11"}, "2024-09-10", False),
        (CORRECT | {"data_received": "2024-08-10"}, "2024-09-09", True),
        ({"data_received": "2024-12-15"}, "2024-12-31", None),
        ({"opened": "2025-02-01"}, "2024-12-31", None),
    ],
)
def test_the_deadline_is_30_days_from_the_data_and_within_the_year(dates, deadline, late):
    assert review(dates).select("deadline", "closed_late").row(0) == (day(deadline), late)


def test_all_of_a_participants_payments_are_suspended_unless_a_program_is_named():
    others = [statement(1.0, program="dlrp"), statement(2.0, participant="q")]
    months, early = pl.concat([statement(4.0), *others]), {"opened": "2024-06-01"}
    assert review(early, months=months)["suspended"].to_list() == [4, 1]
    found = review(early | {"program": "dlrp"}, months=months)
    assert found.select("suspended", "section").rows() == [(1, "XIII.C.9.a.1")]


def test_a_due_column_dates_the_payments():
    months = MONTHS.with_columns(due=pl.lit(day("2024-11-15")))
    assert set(review({}, months=months)["state"]) == {"suspended"}


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([INCORRECT], {}, "row 0: .* corrected="),
        ([INCORRECT], {"corrected": CORRECTED[1:]}, "months, row 0: corrected lacks"),
        ([INCORRECT], {"corrected": CORRECTED, "months": MONTHS[1:]}, "row 0: months lacks"),
        ([{}], {"months": statement(1.0, None)}, "months, row 1: 'total' is blank"),
        ([{}], {"months": pl.concat([MONTHS, MONTHS])}, "row 5: .* given twice"),
        ([{"participant": "q"}], {}, "no month of 2024 for 'q'"),
        ([{"closed": "2024-09-10"}], {}, "'closed' and 'outcome' together"),
        ([CORRECT | {"closed": "2024-07-01"}], {}, "is before 'opened'"),
        ([{"rectified": "2024-09-10"}], {}, "'rectified' is only for"),
        ([{"season": 24}], {}, "'season' is 24"),
        ([{}, {"opened": "2024-08-15"}], {}, "row 1: .* count it twice"),
    ],
)
def test_unclear_reviews_are_refused(rows, options, message):
    with pytest.raises(dr.InputError, match=message):
        review(*rows, **options)


def test_a_settlement_can_be_reviewed_against_a_corrected_one():
    season = dr.datasets.lipa_season()

    def settled(rates):
        return dr.lipa.settle(season.meter, season.events, season.enrollments, rates).months

    months, nothing = settled(season.rates), settled(season.rates.with_columns(rate=0.0))
    late = {"participant": "direct", "opened": "2024-11-01", "closed": "2024-11-20"}
    found = review(INCORRECT | late, months=months, corrected=nothing)
    assert found["repayment"].to_list() == months.filter(participant="direct")["total"].to_list()


@pytest.mark.parametrize(
    ("closed", "late"), [("2024-08-19", False), ("2024-12-20", None), ("2025-01-01", True)]
)
def test_lateness_without_the_date_of_the_data(closed, late):
    assert review(CORRECT | {"closed": closed})["closed_late"][0] is late


def test_a_misspelt_column_is_named():
    with pytest.warns(dr.DataWarning, match="'data_recieved' is not read.*'data_received'"):
        review({"data_recieved": "2024-08-05"})
