"""Each account's method, and the Authority's revisions (XIII.B.2, B.4.d–e, C.2, C.4.c–d)."""

import pytest

import drsettle as dr
from lipa.seasons import OUTSIDE_THE_TARIFF, account, at, check, event, settle

pytestmark = OUTSIDE_THE_TARIFF

EVENT = [event("planned", "07-16 14", 1, a=100)]


def uneven(name):
    """One window day is 100 kW higher at 14:00, and the event's morning is 10% higher."""
    return {(name, "07-11 14"): 600, (name, "07-16 10"): 550, (name, "07-16 11"): 550}


def hours(start, end):
    return {"adjustment_start": at(start), "adjustment_end": at(end)}


def revision(start="07-16 14", **what):
    return [{"resource": "a", "start": at(start), **what}]


@pytest.mark.parametrize(
    ("terms", "method", "cbl"),
    [
        ({}, "lipa-5-of-10-weather", 520 * 1.1),
        ({"battery": True}, "lipa-5-of-10-weather", 520 * 1.1),
        ({"method": "lipa-5-of-10"}, "lipa-5-of-10", 520),
        ({"method": "lipa-10-day-weather"}, "lipa-10-day-weather", 510 * 1.1),
        ({"net_metered": True, "battery": True}, "lipa-10-day-weather", 510 * 1.1),
    ],
)
def test_each_account_has_its_method(terms, method, cbl):
    result = settle(EVENT, [account(**terms), account("b")], loads=uneven("a") | uneven("b"))
    check(result.hours, method=[method, "lipa-5-of-10-weather"], adjusted_kwh=[cbl, 572])


def test_a_method_may_change_between_seasons():
    accounts = [account(end="10-01", method="lipa-5-of-10"), account(start="2025-05-01")]
    loads = uneven("a") | {("a", "2025-07-15 10"): 600}
    result = settle([*EVENT, event("planned", "2025-07-15 14", 1)], accounts, loads=loads)
    check(result.hours, method=["lipa-5-of-10", "lipa-5-of-10-weather"], adjusted_kwh=[520, 550])


@pytest.mark.parametrize(("programs", "cbl"), [(["csrp"], 520), (["csrp", "dlrp"], 500)])
@pytest.mark.filterwarnings("ignore:.*nobody is called")
def test_baselines_skip_the_event_days_of_the_accounts_own_programs(programs, cbl):
    accounts = [account(program=program) for program in programs]
    result = settle([*EVENT, event("contingency", "07-11 14", a=-100)], accounts)
    check(result.hours.filter(program="csrp"), baseline_kwh=[cbl])


def test_an_outage_is_no_baseline_day_for_its_account():
    outage = event("outage", "07-11 09") | {"program": None, "resource": "a"}
    result = settle([*EVENT, outage], [account(), account("b")], loads=uneven("a") | uneven("b"))
    check(result.hours, baseline_kwh=[500, 520])


def test_a_revised_baseline_is_final():
    events = [event("planned", "07-16 14", 2, a=50)]
    result = settle(events, loads=uneven("a"), revised_baselines=revision(baseline_kwh=510.0))
    check(result.hours, adjusted_kwh=[510, 550], reduction_kwh=[60, 100], revised=[True, False])
    check(result.events, ratio=[0.8], payment=[40])


def test_a_revised_baseline_stands_in_for_a_missing_one():
    revised = revision(baseline_kwh=480.0)
    result = settle(EVENT, loads={("a", "07-16 10"): None}, revised_baselines=revised)
    check(result.hours, relief_kwh=[80], status=["ok"])


def test_the_authority_selects_other_adjustment_hours():
    accounts = [account(), account("b"), account("c", method="lipa-5-of-10")]
    loads = {(name, f"07-16 {h}"): kwh for name in "abc" for h, kwh in [("08", 450), (12, 575)]}
    own = revision(**hours("07-16 12", "07-16 13"))
    result = settle(EVENT, accounts, loads=loads, revised_baselines=own)
    check(result.hours, factor=[1.15, 1, None])
    for_all = [EVENT[0] | hours("07-16 08", "07-16 10")]
    result = settle(for_all, accounts, loads=loads, revised_baselines=own)
    check(result.hours, factor=[1.15, 0.95, None])


@pytest.mark.parametrize(
    ("revised", "message"),
    [
        (revision("07-16 15", baseline_kwh=1.0), "no event hour of this account begins at"),
        (revision(resource="aa", baseline_kwh=1.0), "'aa' is not in enrollments"),
        (revision(baseline_kwh=1e300), "1e300 kWh is beyond"),
        (revision(), "nothing is revised"),
        (revision(baseline_kwh=1.0, adjusted_kwh=2.0), "keep only the column"),
        (revision(adjustment_start=at("07-16 08")), "Give both"),
        (revision(**hours("07-16 13", "07-16 15")), "must lie on 2024-07-16 and end by"),
    ],
)
def test_a_revision_that_fits_nothing_is_refused(revised, message):
    with pytest.raises(dr.InputError, match=f"revised_baselines, row 0: .*{message}"):
        settle(EVENT, revised_baselines=revised)
