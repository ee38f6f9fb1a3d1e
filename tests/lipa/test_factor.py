"""The Performance Factor (XIII.B.9.e.1–3, C.10.e), worked by hand."""

import pytest

import drsettle as dr
from lipa.seasons import (
    OUTSIDE_THE_TARIFF,
    RATES,
    account,
    at,
    check,
    day,
    event,
    meter,
    rate,
    settle,
)

pytestmark = OUTSIDE_THE_TARIFF

DLRP = [account(program="dlrp")]


def test_a_planned_event_counts_its_first_four_hours():
    result = settle([event("planned", "07-16 14", 5, a=[60, 70, 80, 90, 0])])
    check(result.events, relief_kw=[75], ratio=[0.75], counted_hours=[4], relief_kwh=[300])
    check(result.events, counted_start=[at("07-16 14")], counted_end=[at("07-16 18")])


def test_a_contingency_event_counts_its_first_four_hours():
    result = settle([event("contingency", "07-16 14", 6, a=[10, 20, 30, 40, 100, 100])], DLRP)
    check(result.events, ratio=[0.25])


def test_an_immediate_event_counts_the_best_four_of_its_first_six():
    # The three runs hold 200, 240 and 230 kWh. The seventh hour would have made 330.
    result = settle([event("immediate", "07-16 12", 7, a=[0, 50, 70, 80, 40, 40, 170])], DLRP)
    check(result.events, ratio=[0.6], counted_start=[at("07-16 13")], counted_end=[at("07-16 17")])


def test_a_test_counts_all_its_hours():
    check(settle([event("test", "06-12 14", 2, a=[50, 90])]).events, ratio=[0.7])


def test_an_unplanned_event_sets_no_factor():
    result = settle([event("unplanned", "06-12 18", 2, a=100)])
    check(result.events, ratio=[None], counted_hours=[0], payment=[50])
    check(result.months, performance_factor=[0.5] * 5, true_up=[0] * 5)


@pytest.mark.parametrize(("cuts", "ratio"), [([150, 150, 50, 10], 0.9), (130, 1), (-20, 0)])
def test_the_mean_is_limited_and_not_each_hour(cuts, ratio):
    check(settle([event("planned", "07-16 14", a=cuts)]).events, ratio=[ratio])


def test_parts_of_hours_are_paid_but_not_counted():
    with pytest.warns(dr.DataWarning, match="covers only part of an interval"):
        result = settle([event("contingency", "07-16 14:30", a=[10, 80, 80, 50, 20])], DLRP)
    check(result.events, ratio=[0.7], counted_hours=[3], payment=[120])  # 240 kWh × $0.50


def test_dlrp_night_hours_are_paid_but_not_counted():
    result = settle([event("contingency", "07-16 22", a=[80, 60, 10, 10])], DLRP)
    check(result.events, ratio=[0.7], counted_hours=[2], payment=[80])


def test_an_event_wholly_at_night_leaves_the_factor_alone():
    result = settle([event("contingency", "07-16 01", a=100)], DLRP)
    check(result.events, ratio=[None], payment=[200])
    check(result.months, performance_factor=[0.5] * 5)


def test_a_month_is_the_mean_of_unrounded_ratios():
    # Rounded first, 0.504, 0.504 and 0.509 would give 0.50.
    cuts = {"07-15 14": 50.4, "07-16 14": 50.4, "07-17 14": 50.9}
    result = settle([event("planned", start, a=kw) for start, kw in cuts.items()])
    assert result.months["performance_factor"][2] == 0.51


def test_a_half_rounds_up():
    result = settle([event("planned", "05-15 14", a=28), event("test", "05-16 14", 2, a=29)])
    check(result.months, performance_factor=[0.29] * 5, reservation=[145] * 5)


def test_a_half_made_of_thirds_rounds_up():
    # 100/300 and 71/300 average exactly 0.285.
    events = [event("planned", "05-15 14", a=100), event("planned", "05-16 14", a=71)]
    check(settle(events, [account(kw=300)]).months, performance_factor=[0.29] * 5)


def test_a_new_participant_starts_at_a_half_and_is_trued_up_once():
    result = settle([event("planned", "07-16 14", a=80), event("planned", "09-10 14", a=30)])
    check(
        result.months,
        performance_factor=[0.5, 0.5, 0.8, 0.8, 0.3],
        factor_source=["initial", "initial", "measured", "carried", "measured"],
        reservation=[250, 250, 400, 400, 150],
        true_up=[0, 0, 300, 0, 0],
        total=[250, 250, 780, 400, 180],
    )


def test_a_true_up_takes_back_at_each_months_own_rate_and_contract():
    later = [rate(r["payment"], 8, since=day("06-01")) for r in RATES[:2]]
    accounts = [account(), account("b", 50, start="06-01")]
    result = settle([event("planned", "07-16 14", a=30)], accounts, RATES + later)
    # The factor is 30 ÷ 150 = 0.20. May: −0.3 × $5 × 100. June: −0.3 × $8 × 150.
    check(result.months, true_up=[0, 0, -510, 0, 0])


@pytest.mark.parametrize("prior", [0.9, 0.5, 0.0])
def test_a_returning_participant_starts_from_its_last_factor(prior):
    result = settle([event("planned", "07-16 14", a=80)], [account(prior_factor=prior)])
    check(result.months, performance_factor=[prior, prior, 0.8, 0.8, 0.8], true_up=[0] * 5)
    assert result.months["factor_source"][0] == "prior"


def test_the_factor_carries_into_the_next_season():
    result = settle([event("planned", "08-13 14", a=70), event("planned", "2025-07-15 14", a=90)])
    check(result.months[5:], performance_factor=[0.7, 0.7, 0.9, 0.9, 0.9], true_up=[0] * 5)
    assert result.months["month"][4:6].to_list() == [day("09-01"), day("2025-05-01")]


def test_a_participant_is_new_until_it_is_measured():
    result = settle([event("planned", "2025-06-17 14", a=60)])
    check(result.months, true_up=[0] * 6 + [300, 0, 0, 0])  # six months × 0.1 × $500


def test_a_measured_season_outranks_the_next_seasons_prior_factor():
    accounts = [account(end="10-01"), account(start="2025-05-01", prior_factor=0.9)]
    events = [event("planned", "08-13 14", a=70), event("planned", "2025-07-15 14", a=90)]
    with pytest.warns(dr.DataWarning, match=r"row 1: 'prior_factor' is 0.9.* ends at 0.7"):
        assert settle(events, accounts).months["performance_factor"][5] == 0.7


def test_seasons_before_the_data_are_not_settled():
    events = [event("planned", "07-16 14", a=80)]
    readings = meter(events, first="2023-09-01 00")
    returning = settle(events, [account(start="2021-05-01", prior_factor=0.9)], readings=readings)
    check(returning.months, reservation=[450, 450, 400, 400, 400])
    with pytest.warns(dr.DataWarning, match="enrolled from 2021-05-01.*give 'prior_factor'"):
        new = settle(events, [account(start="2021-05-01")], readings=readings)
    check(new.months, true_up=[0, 0, 300, 0, 0])


def test_a_june_joiner_needs_no_readings_from_may_for_a_season_without_events():
    events = [event("planned", "07-16 14", a=80)]
    readings = meter(events, first="2023-06-01 00")
    months = settle(events, [account(start="2023-06-01")], readings=readings).months
    check(months, reservation=[250] * 6 + [400] * 3)  # from June 2023
    check(months, true_up=[0] * 6 + [900, 0, 0])  # six months × 0.3 × $500


def test_an_event_out_of_season_is_paid_and_sets_no_factor():
    events = [event("planned", "10-02 14", a=80)]
    with pytest.warns(dr.DataWarning, match="row 0: 2024-10-02 is outside the Capability Period"):
        result = settle(events, readings=meter(events, last="10-03 00"))
    check(result.months[5:], month=[day("10-01")], reservation=[0], true_up=[0], total=[80])
