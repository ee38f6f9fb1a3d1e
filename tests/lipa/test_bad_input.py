"""Bad rows are named, and missing data never becomes money."""

import pytest

import drsettle as dr
from lipa.seasons import OUTSIDE_THE_TARIFF, RATES, account, check, day, event, meter, rate, settle

pytestmark = OUTSIDE_THE_TARIFF

PLANNED = event("planned", "07-16 14", a=80)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (account(participant="q", start="07-01"), "'a' is enrolled twice in csrp on 2024-07-01"),
        (account("b", -5), "'contract_kw' is -5, and cannot be negative"),
        (account("b", end="05-01"), "'end' .* is not after 'start'"),
        (account("b", net_metered=True, method="lipa-5-of-10"), "'b' is net-metered"),
        (account("b", method="lipa-5of10"), "Did you mean 'lipa-5-of-10'"),
        (account(program="dlrp", method="lipa-5-of-10"), "An account has one method"),
        (account("b", prior_factor=0.8), "'prior_factor' is 0.8 here and 0.9 in"),
        (account("b", prior_factor=90.0), "cannot be above 1"),
        (account("b", locked_since="05-01"), "'locked_rate' is blank"),
    ],
)
def test_enrollments(second, message):
    with pytest.raises(dr.InputError, match=f"^enrollments, row 1: .*{message}"):
        settle([PLANNED], [account(prior_factor=0.9), second])


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (event("immediate", "08-06 12", program="csrp"), "csrp has no 'immediate' events"),
        (event("planned", "08-06 12", program="dlrp"), "dlrp has no 'planned' events"),
        (event("planed", "08-06 12"), "Did you mean 'planned'"),
        (event("planned", "08-06 12", 0), "not after"),
        (PLANNED, "begins before the one in events, row 0 ends"),
        (event("planned", "08-06 12") | {"resource": "a"}, "LIPA calls whole areas"),
        (event("planned", "08-06 12") | {"program": None}, "'program' is blank"),
    ],
)
def test_events(second, message):
    with pytest.raises(dr.InputError, match=f"^events, row 1: .*{message}"):
        settle([PLANNED, second])


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        (RATES[1:], "enrollments, row 0: rates has no csrp reservation rate .* 2024-05-01"),
        (RATES[:1], "events, row 0: rates has no csrp performance rate for the planned event"),
        ([*RATES, RATES[0]], "rates, row 4: this row and rates, row 0 both give"),
        ([*RATES, rate("reservation", 6, since=day("07-01"))], "to the Statement of 2024-07-01"),
        ([*RATES, rate("reservation", -6)], "rates, row 4: 'rate' is -6"),
        ([*RATES, rate("reservation", 6, kind="test")], "rates, row 4: a reservation rate"),
    ],
)
def test_rates(rates, message):
    with pytest.raises(dr.InputError, match=message):
        settle([PLANNED], rates=rates)


@pytest.mark.parametrize(
    "option",
    [{"through": "August"}, {"through": 8}, {"test_hours_paid": 3}, {"on_missing": "zero"}],
)
def test_options(option):
    with pytest.raises(dr.InputError, match=f"^{next(iter(option))}="):
        settle([PLANNED], **option)


@pytest.mark.parametrize("on_missing", ["raise", "null"])
@pytest.mark.parametrize("program", ["csrp", "dlrp"])
def test_an_account_with_no_readings_called_or_not(program, on_missing):
    readings = meter([PLANNED], ["a", "plant-7"])
    accounts = [account(), account("plant7", program=program)]
    message = "^enrollments, row 1: 'plant7' has no readings .* Did you mean 'plant-7'"
    with pytest.raises(dr.InputError, match=message):
        settle([PLANNED], accounts, readings=readings, on_missing=on_missing)


def test_an_account_outside_the_months_settled_needs_no_readings():
    accounts = [account(), account("b", start="08-01")]
    result = settle([PLANNED], accounts, readings=meter([PLANNED]), through="2024-07")
    check(result.months, total=[250, 250, 780])


def test_an_area_in_which_nobody_is_enrolled():
    with pytest.warns(dr.DataWarning, match="events, row 0: .*'North'.*Did you mean 'north'"):
        assert settle([PLANNED | {"area": "North"}]).events.is_empty()


def test_a_rate_for_a_misspelt_area():
    rates = [*RATES, rate("reservation", 9, area="south"), rate("reservation", 9, area="North")]
    with pytest.warns(dr.DataWarning, match="^rates, row 5: .*not used. Did you mean 'north'"):
        settle([PLANNED], rates=rates)


def test_a_misspelt_optional_column():
    with pytest.warns(dr.DataWarning, match="'prior_facter' is not read.*'prior_factor'"):
        settle([PLANNED], [account(prior_facter=0.9)])


def test_a_season_beyond_the_readings():
    with pytest.warns(dr.DataWarning, match="readings end on 2024-09-30.* 2025 season"):
        assert settle([PLANNED], through="2025-05").months.height == 6


def test_a_missing_hour_names_the_account_and_hour():
    message = r"'a' has no Load Relief for 2024-07-16 15:00 EDT.*missing_meter.*estimate_gaps"
    with pytest.raises(dr.InputError, match=message):
        settle([event("planned", "07-16 14", a=[80, None, 80, 80])])


def with_gaps(events, *args, **options):
    with pytest.warns(dr.DataWarning, match="has no Load Relief") as caught:
        result = settle(events, *args, on_missing="null", **options)
    assert [w.message.code for w in caught].count("missing_data") == 1
    return result


def test_only_what_depends_on_a_gap_is_null():
    events = [
        event("planned", "06-12 14", a=[80, None, 80, 80], b=50, c=50),
        event("planned", "08-13 14", a=90, b=50, c=50),
    ]
    result = with_gaps(events, [account(), account("b"), account("c", participant="q")])
    check(
        result.months.filter(participant="p"),
        performance_factor=[0.5, None, None, 0.7, 0.7],
        true_up=[0, None, 0, 0, 0],
        performance=[0, None, 0, 140, 0],
        total=[500, None, None, 840, 700],
        status=["ok", "missing_meter", "missing_meter", "ok", "ok"],
    )
    check(result.months.filter(participant="q"), total=[250, 300, 250, 300, 250])


def test_a_gap_after_the_counted_hours_leaves_the_factor():
    result = with_gaps([event("planned", "05-15 14", 5, a=[80, 80, 80, 80, None])])
    check(result.events, ratio=[0.8], payment=[None], status=["missing_meter"])
    check(result.months, reservation=[400] * 5, total=[None, 400, 400, 400, 400])


def test_too_short_a_history_is_a_gap():
    result = with_gaps([PLANNED], readings=meter([PLANNED], first="07-12 00"))
    check(result.months, total=[250, 250, None, None, None])
    assert result.months["status"][2] == "too_few_days"


def test_a_gap_that_decides_the_dlrp_increase_nulls_the_reservation():
    events = [event("contingency", f"06-{d} 14", a=100) for d in (10, 11, 12, 13, 14, 17)]
    events += [
        event("contingency", "06-18 14", a=[100, None, 100, 100]),
        event("test", "07-30 14", 2, program="dlrp", a=100),
        event("contingency", "08-20 14", a=100),
    ]
    rates = [*RATES, rate("reservation", 4, "dlrp", min_events=7)]
    result = with_gaps(events, [account(program="dlrp")], rates)
    check(result.months[2:], performance_factor=[1, 1, 1], reservation=[None, 400, 400])
