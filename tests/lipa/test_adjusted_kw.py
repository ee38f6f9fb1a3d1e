"""CSRP's Performance Adjusted kW (XIII.B.9.e.4–8), worked by hand."""

import pytest

import drsettle as dr
from lipa.seasons import OUTSIDE_THE_TARIFF, account, check, day, event, settle

pytestmark = OUTSIDE_THE_TARIFF

#: June's factor is 0.60, and its most recent event gave 80 kW.
JUNE = [event("planned", "06-11 14", a=40), event("planned", "06-12 14", a=80)]


def request(received, kw, **more):
    keys = {"participant": "p", "area": "north"}
    return {**keys, "received": day(received), "adjusted_kw": float(kw), **more}


def factors(events, *requests, accounts=None):
    months = settle(events, accounts, adjusted_kw=list(requests)).months
    return months["performance_factor"].to_list()


def test_it_takes_effect_in_the_month_after_it_is_received():
    months = settle(JUNE, adjusted_kw=[request("07-01", 75)]).months
    check(
        months,
        performance_factor=[0.5, 0.6, 0.6, 0.75, 0.75],
        reservation=[250, 300, 300, 375, 375],
        factor_source=["initial", "measured", "carried", "adjusted", "adjusted"],
    )


def test_late_data_dates_it_from_the_month_after_its_event():
    assert factors(JUNE, request("08-20", 80, late_data=True)) == [0.5, 0.6, 0.8, 0.8, 0.8]


def test_it_may_rest_on_an_unplanned_event():
    events = [*JUNE, event("unplanned", "07-09 19", 2, a=[90, 95])]
    assert factors(events, request("07-20", 92.5)) == [0.5, 0.6, 0.6, 0.93, 0.93]


def test_it_is_no_higher_than_the_most_recent_event():
    with pytest.raises(dr.InputError, match=r"row 0: .* 81 is above the 80 kW .*9\.e\.4\.a"):
        factors(JUNE, request("06-20", 81))
    with pytest.raises(dr.InputError, match="is above the 70 kW"):
        factors([*JUNE, event("unplanned", "06-18 19", 2, a=70)], request("06-20", 80))


def test_it_is_no_lower_than_the_last_payment():
    with pytest.raises(dr.InputError, match=r"row 0: .* 59 is below the 60 kW .*9\.e\.4\.b"):
        factors(JUNE, request("07-10", 59))
    assert factors(JUNE, request("07-10", 60)) == [0.5, 0.6, 0.6, 0.6, 0.6]


def test_the_last_payment_is_for_the_last_month_ended():
    returning = [account(prior_factor=0.9)]
    with pytest.raises(dr.InputError, match="80 is below the 90 kW"):
        factors(JUNE, request("06-20", 80), accounts=returning)
    assert factors(JUNE, request("07-01", 80), accounts=returning) == [0.9, 0.6, 0.6, 0.8, 0.8]


def test_it_is_no_higher_than_the_contract():
    events = [JUNE[0], event("planned", "06-12 14", a=130)]
    with pytest.raises(dr.InputError, match=r"row 0: .* 110 .* the 100 kW .*9\.e\.4\.c"):
        factors(events, request("06-20", 110))
    assert factors(events, request("06-20", 100)) == [0.5, 0.7, 1, 1, 1]


def test_a_request_of_the_last_month_is_checked_too():
    with pytest.raises(dr.InputError, match="81 is above the 80 kW"):
        factors(JUNE, request("09-20", 81))


def test_it_cannot_lower_the_factor():
    # 55 kW is above May's 50, but June turns out at 0.60.
    with pytest.warns(dr.DataWarning, match=r"row 0: .* 55 would lower the factor"):
        assert factors(JUNE, request("06-20", 55)) == [0.5, 0.6, 0.6, 0.6, 0.6]


def test_one_request_a_month():
    with pytest.raises(dr.InputError, match=r"row 1: adjusted_kw, row 0 .* only one a month"):
        factors(JUNE, request("06-20", 70), request("06-30", 80))


def test_a_new_request_replaces_it():
    assert factors(JUNE, request("06-30", 70), request("07-01", 80)) == [0.5, 0.6, 0.7, 0.8, 0.8]


@pytest.mark.parametrize(("kw", "factor"), [(65, 0.65), (95, 0.95)])
def test_a_measured_month_ends_it(kw, factor):
    events = [*JUNE, event("planned", "08-13 14", a=kw)]
    assert factors(events, request("06-20", 80)) == [0.5, 0.6, 0.8, factor, factor]


def test_it_ends_with_the_term_of_service():
    events = [*JUNE, event("planned", "2025-06-17 14", a=90)]
    assert factors(events, request("06-20", 80))[5] == 0.8
    two_terms = [account(end="10-01"), account(start="2025-05-01")]
    assert factors(events, request("06-20", 80), accounts=two_terms)[4:6] == [0.8, 0.6]


def test_it_is_for_one_portfolio_of_csrp():
    accounts = [account(), account(program="dlrp"), account("b", area="south")]
    found = factors(JUNE, request("06-20", 80), accounts=accounts)
    assert found[4::5] == [0.8, 0, 0.5]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (request("06-20", 80, program="dlrp"), "only csrp has"),
        (request("06-20", 80, area="south"), "'p' has no csrp account in area 'south'"),
        (request("06-03", 80), "no event in this area by 2024-06-03"),
        (request("06-20", -1), "cannot be negative"),
    ],
)
def test_a_request_that_fits_nothing_is_refused(row, message):
    with pytest.raises(dr.InputError, match=f"adjusted_kw, row 0: .*{message}"):
        factors(JUNE, row)


@pytest.mark.parametrize(("june", "paid_kw"), [(0, 90), (30, 120)])
def test_a_contract_that_then_doubles_is_not_paid_on_twice_the_request(june, paid_kw):
    # June's factor is 0.45 or 0.60. The request never lowers it (B.9.e.8).
    events = [event("planned", "06-11 14", a=june), event("planned", "06-12 14", a=90)]
    accounts = [account(), account("b", start="08-01")]
    months = settle(events, accounts, adjusted_kw=[request("06-20", 90)]).months
    check(months[2:4], contract_kw=[100, 200], reservation=[5 * 90, 5 * paid_kw])
