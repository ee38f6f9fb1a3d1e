"""Each account's share of its portfolio's months, worked by hand."""

import pytest

import drsettle as dr
from lipa.seasons import OUTSIDE_THE_TARIFF, account, check, day, event, rate, settle

pytestmark = OUTSIDE_THE_TARIFF


def test_each_account_has_its_own_rate_contract_and_relief():
    accounts = [account(kw=150), account("b", 50, locked_rate=9.0)]
    result = settle([event("planned", "06-12 14", a=150, b=10)], accounts, through="2024-06")
    # The factor goes from 0.50 to 160 ÷ 200. At a factor of 1 they would have $750 and $450.
    check(
        result.accounts,
        month=[day("05-01")] * 2 + [day("06-01")] * 2,
        resource=["a", "b", "a", "b"],
        reservation=[375, 225, 600, 360],
        true_up=[0, 0, 225, 135],
        performance=[0, 0, 150, 10],
        total=[375, 225, 975, 505],
    )


def test_spare_cents_go_to_the_largest_remainders_and_then_by_id():
    accounts = [account("a", 1.004), account("b", 1.008), account("c", 1.008), account("d", 1.008)]
    result = settle([], accounts, [rate("reservation", 1)], through="2024-05")
    # $0.502 and three of $0.504 make $2.014.
    check(result.accounts, reservation=[0.5, 0.51, 0.5, 0.5])


@pytest.mark.parametrize(("cuts", "paid"), [((100, -30), [100, -30]), ((20, -30), [0, 0])])
def test_negative_relief_bears_what_it_cost_the_portfolio(cuts, paid):
    events = [event("planned", "05-15 14", a=cuts[0], b=cuts[1])]
    check(settle(events, [account(), account("b")], through="2024-05").accounts, performance=paid)


def test_a_tests_capped_payment_is_shared_by_relief():
    events = [event("test", "05-15 14", 2, a=300, b=100)]
    result = settle(events, [account(), account("b")], through="2024-05")
    check(result.accounts, performance=[37.5, 12.5])  # 200 kWh × $0.25


def test_an_account_that_has_left_is_still_trued_up():
    accounts = [account(), account("b", end="06-01")]
    july = settle([event("planned", "07-16 14", a=80)], accounts, since="2024-07").accounts[:2]
    check(july, resource=["a", "b"], reservation=[400, 0], true_up=[300, 150])


def test_an_unknown_amount_is_unknown_for_every_account():
    with pytest.warns(dr.DataWarning, match="no Load Relief"):
        events = [event("unplanned", "05-15 19", a=None, b=50)]
        result = settle(events, [account(), account("b")], through="2024-05", on_missing="null")
    check(result.accounts, reservation=[250, 250], performance=[None] * 2, total=[None] * 2)
