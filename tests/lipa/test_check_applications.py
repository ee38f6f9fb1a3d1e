import polars as pl
import pytest

import drsettle as dr
from lipa.checked import check, cited, day


@pytest.mark.parametrize(
    ("start", "last_day", "too_late"),
    [
        ("2024-05-01", "2024-04-01", "2024-04-02"),
        ("2024-06-01", "2024-05-01", "2024-05-02"),
        # 1 April 2023 was a Saturday, and 1 May 2022 a Sunday.
        ("2023-05-01", "2023-04-03", "2023-04-04"),
        ("2022-06-01", "2022-05-02", "2022-05-03"),
        # An enrollment dated before the season commences on 1 May.
        ("2024-04-15", "2024-04-01", "2024-04-02"),
    ],
)
def test_application_deadlines(start, last_day, too_late):
    assert check({"start": start, "applied": last_day}).is_empty()
    found = check({"start": start, "applied": too_late})
    assert cited(found) == [("application_date", "XIII.B.4.a")]
    assert f"due by {last_day}" in found["detail"][0]


def test_july_is_for_those_who_applied_by_april_without_interval_metering():
    july = {"start": "2024-07-01", "metered_since": "2024-05-20", "program": "dlrp"}
    assert check(july).is_empty()
    assert cited(check(july | {"applied": "2024-04-20"})) == [("application_date", "XIII.C.4.a")]
    assert cited(check(july | {"metered_since": "2024-01-01"})) == [("start_month", "XIII.C.4.a")]


@pytest.mark.parametrize("start", ["2024-05-15", "2024-08-01"])
def test_a_pledge_starts_on_no_other_date(start):
    assert cited(check({"start": start})) == [("start_month", "XIII.B.4.a")]


def test_a_late_meter_starts_as_soon_as_it_can():
    assert check({"start": "2024-08-01", "metered_since": "2024-06-10"}).is_empty()


def test_volunteers_apply_at_any_time_but_need_metering():
    volunteer = {"contract_kw": 0.0, "start": "2024-08-12", "applied": "2024-08-05"}
    assert check(volunteer).is_empty()
    assert cited(check(volunteer | {"metered_since": "2024-08-01"})) == [("metering", "XIII.B.6.c")]


@pytest.mark.parametrize(
    ("start", "last_day", "too_late"),
    [("2024-05-01", "2024-04-01", "2024-04-02"), ("2024-06-01", "2024-05-02", "2024-05-03")],
)
def test_thirty_days_after_metering(start, last_day, too_late):
    row = {"start": start, "program": "dlrp"}
    assert check(row | {"metered_since": last_day}).is_empty()
    assert cited(check(row | {"metered_since": too_late})) == [("metering", "XIII.C.7.c")]


def test_fifty_kw_is_the_sum_of_a_portfolio():
    kws = [16.4, 16.7, 16.9]
    assert check(*({"resource": str(kw), "contract_kw": kw} for kw in kws)).is_empty()
    assert cited(check({"contract_kw": 49.99})) == [("minimum_kw", "XIII.B.3")]


def test_fifty_kw_holds_in_each_area():
    found = check({}, {"resource": "b", "area": "south", "contract_kw": 30.0})
    assert found.select("area", "resource", "check").rows() == [("south", None, "minimum_kw")]


@pytest.mark.parametrize(
    ("end", "short_from"), [("2024-07-10", "2024-07-10"), ("2024-10-01", "2025-05-01")]
)
def test_a_portfolio_falls_short_when_an_account_leaves(end, short_from):
    found = check({"end": end}, {"resource": "b", "contract_kw": 30.0, "end": "9999-12-31"})
    assert found.select("start", "check").rows() == [(day(short_from), "minimum_kw")]


LAST_YEAR = {"start": "2023-05-01", "end": "2023-10-01", "applied": "2023-03-01"}


def statement(factor, kw=100.0):
    return pl.DataFrame(
        {"month": [day("2023-08-01"), day("2023-09-01"), day("2024-05-01")]}
        | {"participant": "p", "program": "csrp", "area": "north", "contract_kw": float(kw)}
        | {"performance_factor": [0.1, factor, 0.2]}
    )


def test_raising_a_pledge_takes_a_factor_of_one():
    assert check(LAST_YEAR, {"contract_kw": 120.0, "prior_factor": 1.0}).is_empty()
    assert check(LAST_YEAR, {"contract_kw": 100.0, "prior_factor": 0.5}).is_empty()
    found = check(LAST_YEAR, {"contract_kw": 120.0, "prior_factor": 0.99})
    assert cited(found) == [("pledge_increase", "XIII.B.4.g")]
    assert "from 100 to 120 kW with a Performance Factor of 0.99" in found["detail"][0]


def test_last_seasons_statement_gives_the_pledge_and_the_factor():
    assert check({"contract_kw": 120.0}, months=statement(1.0)).is_empty()
    assert check({}, months=statement(0.9)).is_empty()
    found = check({}, {"resource": "b", "start": "2024-06-01"}, months=statement(0.9))
    assert found.select("start", "check").rows() == [(day("2024-06-01"), "pledge_increase")]


@pytest.mark.parametrize(
    "rows",
    [
        [{"prior_factor": 0.9}],
        [LAST_YEAR, {"contract_kw": 120.0}],
        # The factor on every row is the one from before 2023.
        [LAST_YEAR | {"prior_factor": 1.0}, {"contract_kw": 120.0, "prior_factor": 1.0}],
    ],
)
def test_a_raise_that_cannot_be_judged_is_no_pass(rows):
    with pytest.warns(dr.DataWarning, match="pledge_increase needs last season's months="):
        assert check(*rows).is_empty()


def test_a_volunteer_may_begin_to_pledge():
    assert check(LAST_YEAR | {"contract_kw": 0.0}, {}).is_empty()


def test_an_account_cannot_raise_its_pledge_in_the_season():
    found = check({"end": "2024-07-01"}, {"start": "2024-07-01", "contract_kw": 130.0})
    assert cited(found) == [("midseason_increase", "XIII.B.9.f")]


LEAVING = {"resource": "b", "participant": "q", "contract_kw": 60.0, "end": "2024-07-15"}
JOINING = {"resource": "b", "contract_kw": 60.0, "start": "2024-07-15", "applied": "2024-07-10"}


def test_customers_of_an_aggregator_that_left_bring_their_existing_pledge():
    assert check({}, LEAVING, JOINING, months=statement(0.5)).is_empty()
    found = check({}, LEAVING, JOINING | {"contract_kw": 61.0})
    assert cited(found) == [("midseason_increase", "XIII.B.9.f")]
    assert "from 100 to 161 kW" in found["detail"][0]
    assert "allow 60 kW" in found["detail"][0]


def test_customers_of_an_aggregator_that_remains_bring_nothing():
    found = check({}, LEAVING, JOINING, {"resource": "c", "participant": "q"})
    assert cited(found) == [("midseason_increase", "XIII.B.9.f")]


def test_a_transfer_can_be_stated_without_the_other_aggregators_rows():
    assert check({}, JOINING | {"transferred_kw": 60.0}).is_empty()
    assert set(check({}, JOINING)["check"]) == {"midseason_increase", "start_month"}


def test_the_dlrp_takes_customers_of_an_aggregator_that_left_the_csrp():
    dlrp = {"program": "dlrp"}
    assert check(dlrp, LEAVING, JOINING | dlrp).is_empty()
    found = check(dlrp, LEAVING, JOINING | dlrp | {"contract_kw": 70.0})
    assert cited(found) == [("midseason_increase", "XIII.C.10.f")]


def test_last_seasons_transfer_does_not_hide_a_raised_pledge():
    old = {"start": "2023-05-01", "applied": "2023-03-01"}
    moved = [LEAVING | old | {"end": "2023-07-01"}, JOINING | old | {"start": "2023-07-01"}]
    found = check(old, *moved, {"resource": "c", "contract_kw": 50.0}, months=statement(0.7, 160))
    assert cited(found) == [("pledge_increase", "XIII.B.4.g")]
    assert "from 160 to 210 kW" in found["detail"][0]
