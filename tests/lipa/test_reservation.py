"""Reservation Payments (XIII.B.9, C.3, C.10), worked by hand."""

from datetime import datetime

import pytest

import drsettle as dr
from lipa.seasons import OUTSIDE_THE_TARIFF, RATES, account, check, day, event, meter, rate, settle

pytestmark = OUTSIDE_THE_TARIFF


def full(*args, **more):
    """An account whose factor starts at 1."""
    return account(*args, prior_factor=1.0, **more)


def test_five_months_of_rate_times_contract_times_factor():
    readings = meter([], last="12-31 23")
    result = settle([], [account(start="02-10", prior_factor=0.87)], readings=readings)
    check(result.months, month=[day(f"0{m}-01") for m in range(5, 10)], total=[435] * 5)
    assert result.hours.is_empty() and result.events.is_empty()


def test_the_rate_goes_by_area():
    rates = [*RATES, rate("reservation", 7, area="south")]
    result = settle([], [full(), full("b", area="south")], rates, through="2024-05")
    check(result.months, area=["north", "south"], reservation=[500, 700])


def test_the_rate_steps_up_with_the_seasons_planned_events():
    rates = [*RATES, rate("reservation", 6, min_events=2), rate("reservation", 9, min_events=3)]
    events = [
        event("planned", "06-11 14", a=100),
        event("test", "06-12 14", 2, a=100),
        event("unplanned", "06-13 19", 2, a=100),
        event("planned", "07-09 14", area="south"),
        event("planned", "08-30 14", a=100),
        event("planned", "2025-06-17 14", a=100),
    ]
    months = settle(events, [full(), full("b", area="south")], rates).months
    check(months.filter(area="north"), reservation=[500] * 3 + [600] * 2 + [500] * 5)
    check(months.filter(area="south")[:5], reservation_rate=[5, 5, 6, 9, 9])


def test_a_new_statement_replaces_all_of_the_old():
    old = [*RATES, rate("reservation", 7, area="north")]
    new = [rate("reservation", 4, since=day("06-15"))]
    check(settle([], [full()], old + new).months, reservation=[700, 700, 400, 400, 400])


@pytest.mark.parametrize(
    ("seventh", "rates"),
    [([1, 1, 1, 1, 0], [3, 3, 4, 4, 4]), ([99, 99, 0, 99, 99], [3, 3, 3, 4, 4])],
)
def test_dlrp_increases_after_seven_events_with_four_hours_of_relief(seventh, rates):
    events = [event("contingency", f"06-{d} 14", a=100) for d in (10, 11, 12, 13, 14, 17)]
    events += [
        event("test", "06-18 14", 4, program="dlrp", a=100),
        event("contingency", "07-30 14", 5, a=seventh),
        event("immediate", "08-20 12", 6, a=[0, 0, 50, 50, 50, 50]),
    ]
    table = [*RATES, rate("reservation", 4, "dlrp", min_events=7)]
    check(settle(events, [full(program="dlrp")], table).months, reservation_rate=rates)


def test_other_dlrp_steps_come_with_being_called():
    events = [event("contingency", "06-11 14"), event("immediate", "07-16 12", 6)]
    table = [*RATES, rate("reservation", 4, "dlrp", min_events=2)]
    check(settle(events, [full(program="dlrp")], table).months, reservation_rate=[3, 3, 4, 4, 4])


@pytest.mark.parametrize(
    ("lock", "paid"),
    [
        ({"locked_rate": 8.0}, [800] * 5),
        ({"locked_rate": 2.0, "locked_since": "2014-07-01"}, [200, 200, 500, 500, 500]),
        (
            {"locked_rate": 8.0, "locked_since": "06-01", "locked_until": "08-01"},
            [500, 800, 800, 500, 500],
        ),
    ],
)
def test_a_locked_rate_holds_for_ten_years_or_as_dated(lock, paid):
    check(settle([], [full(battery=True, **lock)]).months, reservation=paid)


def test_an_aggregators_rate_is_weighted_by_contract():
    accounts = [account(kw=150), account("b", 50, battery=True, locked_rate=9.0)]
    result = settle([event("planned", "05-15 14", a=150, b=10)], accounts, through="2024-05")
    # (150 × $5 + 50 × $9) ÷ 200 = $6, at the portfolio's factor of 160 ÷ 200.
    check(result.months, reservation_rate=[6], performance_factor=[0.8], reservation=[960])


def test_a_month_is_rounded_to_cents_once():
    accounts = [account(name, 1) for name in "abc"]
    # Each account is owed $0.505; together, $1.515.
    check(settle([], accounts, [rate("reservation", 1.01)]).months, reservation=[1.52] * 5)


def test_a_voluntary_participant_has_no_factor_or_reservation():
    result = settle([event("planned", "07-16 14", a=80)], [account(kw=0)], RATES[1:])
    check(result.months, performance_factor=[None] * 5, reservation=[0] * 5, true_up=[0] * 5)
    check(result.months, total=[0, 0, 80, 0, 0], status=["ok"] * 5)


def test_an_account_joins_events_at_once_and_is_reserved_from_the_next_first():
    accounts = [full(), full("b", start="06-10")]
    events = [event("planned", "06-05 14", a=100, b=77), event("planned", "06-12 14", a=100)]
    result = settle(events, accounts)
    check(result.events, contract_kw=[100, 200], ratio=[1, 0.5], relief_kwh=[400, 400])
    check(result.months, contract_kw=[100, 100, 200, 200, 200])
    check(result.months, reservation=[500, 375, 750, 750, 750])


def test_an_account_leaves_on_its_end():
    accounts = [full(), full("b", end="07-16"), full("c", end="07-01")]
    events = [event("planned", f"07-{d} 14", a=100, b=100, c=100) for d in (15, 16)]
    result = settle(events, accounts)
    check(result.events, contract_kw=[200, 100], relief_kwh=[800, 400])
    check(result.months, reservation=[1500, 1500, 1000, 500, 500])


def test_a_transferred_account_is_paid_to_one_aggregator_at_a_time():
    accounts = [full(participant="old", end="07-10"), account(participant="new", start="07-10")]
    events = [event("planned", "07-09 14", a=90), event("planned", "07-16 14", a=60)]
    result = settle(events, accounts)
    check(result.months.filter(participant="old"), total=[500, 500, 450 + 90])
    check(
        result.months.filter(participant="new"),
        month=[day("07-01"), day("08-01"), day("09-01")],
        reservation=[0, 300, 300],
        total=[60, 300, 300],
    )
    check(result.hours, participant=["old"] * 4 + ["new"] * 4)


@pytest.mark.parametrize("through", ["2024-06", "2024-06-02", day("06-30"), datetime(2024, 6, 1)])
def test_through_leaves_out_later_months_and_their_gaps(through):
    events = [event("planned", "06-12 14", a=80), event("planned", "07-16 14", a=None)]
    result = settle(events, through=through)
    check(result.months, total=[250, 400 + 150 + 80])
    assert (result.events.height, result.hours.height) == (1, 4)


def test_months_run_to_the_last_reading():
    assert settle([], readings=meter([], last="07-31 23")).months["month"].max() == day("07-01")
    assert settle([], readings=meter([], last="08-01 00")).months["month"].max() == day("08-01")


def test_a_transfer_does_not_restart_the_lock():
    rows = [
        full(locked_rate=8.0, participant="old", start="2014-06-01", end="2019-07-01"),
        full(locked_rate=8.0, start="2019-07-01"),
    ]
    check(settle([], rows).months, reservation=[800, 500, 500, 500, 500])


STEPS = [rate("reservation", 8, area="north"), rate("reservation", 6, min_events=1)]


def test_a_step_may_not_lower_the_rate():
    message = r"rates, row 5: this step .* to \$6, from the \$8 of rates, row 4"
    with pytest.raises(dr.InputError, match=message):
        settle([event("planned", "07-16 14", a=100)], [full()], RATES + STEPS)
    with pytest.raises(dr.InputError, match="row 4: this step at 'min_hours' 4"):
        settle(
            [event("planned", "07-16 14")], rates=[*RATES, rate("performance", 0.2, min_hours=4)]
        )


@pytest.mark.parametrize(("before", "after"), [(8, 9), (4, 5)])
def test_an_area_may_have_its_own_step(before, after):
    own = [rate("reservation", before, area="north"), STEPS[1]]
    own.append(rate("reservation", after, area="north", min_events=1))
    result = settle([event("planned", "07-16 14", a=100)], [full()], RATES + own)
    check(result.months, reservation_rate=[before] * 2 + [after] * 3)
