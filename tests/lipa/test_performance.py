"""Performance Payments (XIII.B.10–11, C.11–12), worked by hand."""

import pytest

from lipa.seasons import OUTSIDE_THE_TARIFF, RATES, account, at, check, event, meter, rate, settle

pytestmark = OUTSIDE_THE_TARIFF

BOTH = [account(), account(program="dlrp")]


def elsewhere(start, end, resource="a", **more):
    return {"resource": resource, "start": at(start), "end": at(end), **more}


def test_all_relief_is_paid_however_far_above_the_contract():
    result = settle([event("planned", "07-16 14", 5, a=[150, 150, 150, -10, 60.02])])
    check(result.events, paid_kwh=[500.02], rate=[0.25], payment=[125.01])  # $125.005


def test_a_rise_in_load_is_not_charged_for():
    check(settle([event("planned", "07-16 14", a=-30)]).events, relief_kwh=[-120], payment=[0])


def test_relief_is_netted_within_a_portfolio_and_not_across():
    accounts = [account(), account("b"), account("c", area="south"), account("d", participant="q")]
    result = settle([event("planned", "07-16 14", a=160, b=-40, c=-40, d=30)], accounts)
    check(result.events, participant=["p", "p", "q"], area=["north", "south", "north"])
    check(result.events, ratio=[0.6, 0, 0.3], payment=[120, 0, 30])


def test_an_event_calls_only_its_program_and_area():
    accounts = [*BOTH, account("b", program="dlrp", area="south")]
    result = settle([event("contingency", "07-16 14", area="south", a=50, b=70)], accounts)
    check(result.events, program=["dlrp"], area=["south"], payment=[140])


@pytest.mark.parametrize(
    ("kw", "cuts", "hours_paid", "kwh"),
    [(100, [60, 80], 1, 70), (100, [90, 150], 1, 100), (100, [90, 150], 2, 200), (0, 120, 1, 120)],
)
def test_a_test_pays_for_one_hour_up_to_the_contract(kw, cuts, hours_paid, kwh):
    events = [event("test", "06-12 14", 2, a=cuts)]
    result = settle(events, [account(kw=kw)], test_hours_paid=hours_paid)
    check(result.events, paid_kwh=[kwh], payment=[kwh / 4])


def test_a_one_hour_test_never_pays_for_two():
    check(settle([event("test", "06-12 14", 1, a=80)], test_hours_paid=2).events, payment=[20])


def test_the_most_specific_rate_applies():
    rates = [
        *RATES,
        rate("performance", 1, kind="unplanned"),
        rate("performance", 2, voluntary=True),
        rate("performance", 3, kind="unplanned", voluntary=True),
    ]
    events = [event("planned", "07-16 14", a=10, v=10), event("unplanned", "07-17 19", a=10, v=10)]
    result = settle(events, [account(), account("v", 0, participant="volunteer")], rates)
    check(result.events, rate=[0.25, 1, 2, 3], payment=[10, 40, 80, 120])


def test_the_rate_goes_by_length_and_by_the_count_so_far():
    rates = [*RATES, rate("performance", 1, min_hours=5), rate("performance", 2, min_events=3)]
    events = [event("planned", f"07-{d} 14", n) for d, n in [(15, 4), (16, 5), (17, 5), (18, 4)]]
    check(settle(events, rates=rates).events, rate=[0.25, 1, 2, 2])


def test_csrp_pays_before_dlrp_and_both_count_the_hours():
    events = [event("planned", "07-16 14", a=80), event("contingency", "07-16 16", a=80)]
    result = settle(events, BOTH)
    check(result.events, ratio=[0.8, 0.8], paid_kwh=[320, 160], payment=[80, 80])
    check(result.hours.filter(program="dlrp"), withheld=["paid_by_csrp"] * 2 + [None] * 2)


def test_double_payment_is_judged_by_account():
    accounts = [account(participant="other"), account(program="dlrp"), account("b", 100, "dlrp")]
    events = [event("planned", "07-16 14", a=80), event("contingency", "07-16 14", b=30)]
    check(settle(events, accounts).events.filter(program="dlrp"), ratio=[0.55], paid_kwh=[120])


@pytest.mark.filterwarnings("ignore:.*only part of an interval")
def test_an_hour_that_two_events_share_is_paid_once():
    events = [event("planned", "07-16 14:30", a=40), event("unplanned", "07-16 18:30", 1.5, a=40)]
    result = settle(events)
    check(result.events, paid_kwh=[200, 40])
    check(result.hours[5:], withheld=["earlier_event", None])


def test_hours_paid_elsewhere_count_but_are_paid_by_neither_program():
    events = [event("planned", "07-16 14", a=80), event("contingency", "07-16 16", a=80)]
    result = settle(events, BOTH, paid_elsewhere=[elsewhere("07-16 17:30", "07-16 19")])
    check(result.events, ratio=[0.8, 0.8], paid_kwh=[240, 80])


def test_paid_elsewhere_may_list_single_hours():
    hours = [{"resource": "a", "start": at("07-16 15")}]
    result = settle([event("planned", "07-16 14", a=80)], paid_elsewhere=hours)
    check(result.hours, payable_kwh=[80, 0, 80, 80], withheld=[None, "paid_elsewhere", None, None])


@pytest.mark.parametrize(("service_class", "relief"), [("S.C. No. 11", 90), ("2-MRP", 60)])
def test_all_that_an_sc_11_account_exports_is_relief(service_class, relief):
    # It usually exports 30 kW, and 90 in the event.
    events = [event("planned", "07-16 14", a=60)]
    accounts = [account(service_class=service_class)]
    result = settle(events, accounts, readings=meter(events, usual=-30))
    check(result.hours, reduction_kwh=[60] * 4, relief_kwh=[relief] * 4)
    check(result.events, payment=[relief])


@pytest.mark.parametrize(
    ("usual", "nyiso", "paid"),
    [
        (50, True, [70, 0, 120, 120]),
        (-30, True, [120, 40, 150, 150]),
        (50, False, [0, 0, 120, 120]),
    ],
)
def test_nyiso_leaves_an_sc_11_account_its_relief_above_the_cbl(usual, nyiso, paid):
    events = [event("planned", "07-16 14", a=[120, 40, 120, 120])]
    result = settle(
        events,
        [account(service_class="11")],
        readings=meter(events, usual=usual),
        paid_elsewhere=[elsewhere("07-16 14", "07-16 16", nyiso=nyiso)],
    )
    check(result.hours, payable_kwh=paid)


@pytest.mark.parametrize(("cut", "hours_paid", "kwh"), [(300, 2, 100), (300, 1, 100), (80, 2, 80)])
def test_a_test_pays_no_more_than_the_contract_in_its_payable_hours(cut, hours_paid, kwh):
    result = settle(
        [event("test", "06-12 14", 2, a=cut)],
        test_hours_paid=hours_paid,
        paid_elsewhere=[elsewhere("06-12 14", "06-12 15")],
    )
    check(result.events, paid_kwh=[kwh])


@pytest.mark.parametrize(
    "written",
    ["11 - Buy-Back Service", "S.C. #11", "SC-011", "Service Class 11: exports", "Buy Back", 11.0],
)
def test_sc_11_however_it_is_written(written):
    events = [event("planned", "07-16 14", a=60)]
    result = settle(events, [account(service_class=written)], readings=meter(events, usual=-30))
    check(result.events, ratio=[0.9], paid_kwh=[360])
