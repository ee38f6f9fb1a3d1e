"""A worked example of each choice that other programs need."""

import pickle

import polars as pl
import pytest

import drsettle as dr
from baseline.worked import Site, at, check, days

site = Site()
FIVE = dr.Window(days=5)
EVENT = site.event("08-20 14")
#: The five weekdays before Tuesday 20 August, newest first.
WEEK = days(8, 19, 16, 15, 14, 13)


def week(*values, hour=14):
    return at(hour, dict(zip(WEEK, values, strict=True)))


def method(weekday=FIVE, **choices):
    return dr.Method(weekday=weekday, weekend=dr.Window(days=2), **choices)


def test_a_floor_at_zero_raises_the_adjusted_baseline_and_no_other_figure():
    # The morning ran 130 under the usual 100, which would take the baseline to -30.
    loads = {"08-20 10": -30, "08-20 11": -30, "08-20 12": -30, "08-20 14": 5}
    hours = site.settle(method(adjustment="additive", floor_at_zero=True), loads, EVENT)
    check(hours, baseline_kwh=100, adjusted_kwh=0, reduction_kwh=-5)
    check(site.settle(method(adjustment="additive"), loads, EVENT), adjusted_kwh=-30)


def test_whole_days_are_dropped_by_their_means_and_not_hour_by_hour():
    loads = week(10, 100, 300, 110, 120) | week(400, 100, 300, 110, 20, hour=15)
    # The means are 205, 100, 300, 110 and 70, so the third and the fifth day go.
    custom = method(FIVE.replace(drop_highest=1, drop_lowest=1))
    hours = site.settle(custom, loads, site.event("08-20 14", 2))
    check(hours, baseline_kwh=[(10 + 100 + 110) / 3, (400 + 100 + 110) / 3])


def test_weights_go_by_date_among_the_days_kept():
    custom = method(FIVE.replace(highest=3, weights=(5, 3, 2)))
    hours = site.settle(custom, week(120, 10, 200, 20, 150), EVENT)
    check(hours, baseline_kwh=0.5 * 120 + 0.3 * 200 + 0.2 * 150)


def test_a_short_window_uses_the_first_weights():
    custom = method(dr.Window(days=3, min_days=2, weights=(3, 1, 1)), lookback_days=4)
    check(site.settle(custom, week(120, 40, 0, 0, 0), EVENT), baseline_kwh=(3 * 120 + 40) / 4)


def test_adjustment_hours_after_the_event_are_pooled_with_those_before():
    custom = method(adjustment="ratio", adjustment_hours=(4,), adjustment_hours_after=(2,))
    # The event ends at 15:00, so the later hour begins at 17:00.
    loads = {"08-20 10": 104, "08-20 16": 500, "08-20 17": 116}
    check(site.settle(custom, loads, EVENT), factor=1.1)


def test_an_adjustment_hour_past_midnight_is_left_out():
    after = method(adjustment="ratio", adjustment_hours=(), adjustment_hours_after=(1, 2))
    loads = {"08-20 23": 110, "08-21 00": 500}
    check(site.settle(after, loads, site.event("08-20 21")), factor=1.1)
    check(site.settle(after, loads, site.event("08-20 22")), status=["missing_adjustment"])


@pytest.mark.parametrize(
    ("usual", "morning", "added", "flags"),
    [
        (100, 150, 20, "factor_limited"),
        (100, 50, -10, "factor_limited"),
        (100, 115, 15, ""),
        (-100, -50, 20, "factor_limited"),
    ],
)
def test_an_additive_limit_is_a_share_of_the_baselines_size(usual, morning, added, flags):
    custom = method(adjustment="additive", adjustment_hours=(4,), additive_limits=(-0.1, 0.2))
    hours = site.settle(custom, {"08-20 10": morning}, EVENT, usual=usual)
    check(hours, adjusted_kwh=usual + added, flags=[flags])


def test_days_are_matched_by_their_highest_temperature():
    custom, loads = method(FIVE.replace(closest_temperature=2)), week(10, 20, 30, 40, 50)

    def settle(unusual):
        highs = week(80, 93, 70, 87, 89, hour=16) | {"08-20 17": 90}
        degrees = site.series("temp_f", 60, highs | unusual)
        return site.settle(custom, loads, EVENT, temperature=degrees)

    # 89 °F is nearest to 90. Of 93 and 87, the more recent day wins.
    check(settle({}), baseline_kwh=(50 + 20) / 2)
    check(settle({"08-13": None}), baseline_kwh=(20 + 40) / 2)
    check(settle({"08-20": None}), status=["missing_window"])
    with pytest.raises(dr.InputError, match="no temperatures"):
        site.settle(custom, loads, EVENT)


def test_a_fixed_baseline_needs_no_history_and_flags_load_above_the_firm_level():
    fixed = dr.Method(fixed_kw=500, firm_service_kw=100)
    hours = site.settle(fixed, {"05-01 15": 130}, site.event("05-01 14", 2))
    check(hours, baseline_kwh=[500, 500], reduction_kwh=[400, 370])
    check(hours, flags=["", "above_firm_service"])


def test_pjm_screens_a_full_window_and_refills_it():
    # 10 is under a quarter of the mean of 66. Refilled with 12 August, 20 is under a quarter of 94.
    loads = week(10, 20, 100, 100, 100) | at(14, {"08-12": 150, "08-09": 130, "08-08": 999})
    check(site.settle("pjm-3-day-types", loads, EVENT), baseline_kwh=(150 + 130 + 100 + 100) / 4)


def test_pjm_counts_a_holiday_as_a_sunday_and_passes_over_a_clock_change():
    loads = at(14, {"07-04": 200, "07-06": 999})
    check(site.settle("pjm-3-day-types", loads, site.event("07-07 14")), baseline_kwh=150)
    spring, loads = Site(since="2024-01-15"), at(14, {"03-10": 999, "02-18": 120})
    check(spring.settle("pjm-3-day-types", loads, spring.event("03-17 14")), baseline_kwh=110)


def test_nyisos_level_stays_at_the_peak_where_lipas_follows_the_days():
    # The days after the first are under a quarter of the peak of 500, but not of the first's 130.
    loads = at(14, {"08-18": 500, "08-16": 130})
    check(site.settle("lipa-5-of-10", loads, EVENT), baseline_kwh=106)
    check(site.settle("nyiso-average-day", loads, EVENT), status=["too_few_days"])


@pytest.mark.parametrize("name", list(dr.methods)[6:])
def test_a_method_from_secondary_sources_says_so(name):
    for one in (dr.methods[name], dr.methods[name].replace(interval="15m")):
        assert "not been checked against the operator's text" in " ".join(str(one).split())


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: FIVE.replace(highest=3, drop_lowest=1), "highest and drop_lowest .* only one"),
        (lambda: FIVE.replace(highest=3, closest_temperature=2), "closest_temperature each"),
        (lambda: FIVE.replace(closest_temperature=6), "closest_temperature=6 does not fit"),
        (lambda: FIVE.replace(min_days=2, drop_highest=1, drop_lowest=1), "min_days=3 or more"),
        (lambda: FIVE.replace(min_days=4, drop_lowest=2, middle=1), "min_days=5"),
        (lambda: FIVE.replace(weights=(1, 2)), "weights has 2 numbers.* keeps 5 days"),
        (lambda: FIVE.replace(weights=(1, 1, 1, 1, 0)), "weights: 0.0 .*positive"),
        (lambda: FIVE.replace(weights=[1] * 5, middle=1), r"weights=\(\) or middle=None"),
        (lambda: method(interval="7m"), "interval: '7m' .*'15m'"),
        (lambda: method(interval=15), "interval: 15 .*'15m'"),
        (lambda: method(holidays_as_sundays=True), "weekends_with_holidays=True"),
        (lambda: method(adjustment_hours=()), "adjustment_hours="),
        (lambda: method(adjustment_hours_after=(1, 1)), "adjustment_hours_after=.*different"),
        (lambda: method(adjustment="ratio", additive_limits=(0, 1)), "adjustment='additive'"),
        (lambda: method(adjustment="additive", additive_limits=(0.8, 1.2)), r"\(-0.2, 0.2\)"),
        (lambda: dr.Method(fixed_kw=5, adjustment="ratio"), "fixed_kw=5 .*adjustment=None"),
        (lambda: dr.Method(fixed_kw=5, firm_service_kw=6), "firm_service_kw=6 is above"),
        (lambda: dr.Method(weekday=FIVE), "'weekend' is missing"),
    ],
)
def test_choices_that_contradict_each_other_are_refused(build, message):
    with pytest.raises(dr.InputError, match=message) as error:
        build()
    assert error.value.code == "bad_option"


@pytest.mark.parametrize(
    ("custom", "message"),
    [
        (method(adjustment="additive", factor_limits=(1, 1.2)), "factor_limits.*additive_limits"),
        (dr.methods["pjm-3-day-types-saa"].replace(factor_limits=(1, 2)), "additive_limits"),
        (method(adjust_from_hour=6), "adjust_from_hour=6 has no effect"),
        (method(adjustment_hours_after=(2,)), "adjustment_hours_after"),
        (method(FIVE.replace(low_usage_level="peak")), "weekday.low_usage_level.*low_usage"),
        (dr.Method(fixed_kw=5, lookback_days=9), "lookback_days=9 .*fixed baseline"),
    ],
)
def test_a_choice_with_no_effect_is_named(custom, message):
    with pytest.warns(dr.DataWarning, match=message) as caught:
        dr.baseline(site.meter({}), pl.DataFrame([EVENT]), custom)
    assert [(w.message.code, w.message.findings.height) for w in caught] == [("unused_choice", 1)]


@pytest.mark.parametrize("name", dr.methods)
@pytest.mark.parametrize("renamed", [{}, {"name": "mine"}])
def test_a_choice_that_came_with_a_copy_is_not_named(name, renamed):
    for changes in ({"adjustment": None}, {"adjustment": "additive"}):
        copy = dr.methods[name].replace(**changes, **renamed)
        check(site.settle(copy, {}, EVENT), adjusted_kwh=100)


def test_a_pickle_without_the_newer_choices_opens_whole():
    old = dr.Window.__new__(dr.Window)
    old.__setstate__({"days": 5, "_json": '{"days": 5}'})
    assert pickle.loads(pickle.dumps(old)) == old == FIVE
    assert str(old) == str(FIVE)
