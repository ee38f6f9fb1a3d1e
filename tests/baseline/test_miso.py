"""MISO Attachment TT 3(i)(b), worked by hand in EST. An hour is 100 kWh unless a test says not.

   July 2024              August 2024
Mo Tu We Th Fr Sa Su   Mo Tu We Th Fr Sa Su
 1  2  3  4  5  6  7             1  2  3  4
 8  9 10 11 12 13 14    5  6  7  8  9 10 11
15 16 17 18 19 20 21   12 13 14 15 16 17 18
22 23 24 25 26 27 28   19 20 21 22 23 24 25
"""

from functools import partial

import polars as pl
import pytest

import drsettle as dr
from baseline.worked import EST, Site, at, baseline, check, days

site = Site(EST)
event = site.event
calculated = partial(site.settle, "miso-calculated")
sma = partial(site.settle, "miso-sma")

#: The ten weekdays before Tuesday 20 August draw 110, 120, ... 200, for a mean of 155.
TEN = days(8, 19, 16, 15, 14, 13, 12, 9, 8, 7, 6)
WINDOW = dict(zip(TEN, range(110, 201, 10), strict=True))
SET_POINTS = [(60, -2), (75, 0), (85, 10), (95, 20)]


def outage(first, days):
    return event(f"{first} 00", 24 * days, "outage")


def weather(temperatures, *events, loads=None, usual=80, set_points=SET_POINTS):
    method = dr.miso.weather_sensitive(set_points)
    temperature = site.series("temp_f", usual, temperatures)
    return site.settle(method, loads or {}, *events, temperature=temperature)


def test_a_weekday_is_the_mean_of_the_ten_most_recent():
    outside = dict.fromkeys(days(8, 5, 10, 11, 17, 18), 9000)
    check(
        calculated(at(14, WINDOW | outside | {"08-20": 60}), event("08-20 14")),
        baseline_kwh=[155],
        factor=[None],
        adjusted_kwh=[155],
        reduction_kwh=[95],
        flags=[""],
    )


def test_a_holiday_is_not_a_weekday():
    # The ten before 5 July run from 20 June to 3 July.
    loads = at(14, {"07-04": 9000, "06-20": 200, "06-19": 9000})
    check(calculated(loads, event("07-05 14")), baseline_kwh=110)


def test_a_weekend_day_is_the_mean_of_four_weekend_days_or_holidays():
    loads = at(14, {"07-06": 10, "07-04": 20, "06-30": 30, "06-29": 60, "06-23": 9000})
    check(calculated(loads, event("07-07 14")), baseline_kwh=30)


def test_an_event_on_a_holiday_uses_the_weekend_profile():
    loads = at(14, {"06-30": 10, "06-29": 20, "06-23": 30, "06-22": 60})
    check(calculated(loads, event("07-04 14")), baseline_kwh=30)


@pytest.mark.parametrize("kind", ["event", "economic", "emergency", "test"])
def test_a_dispatch_at_any_hour_makes_an_event_day(kind):
    # 5 August's 300 takes the place of 19 August's 110.
    hours = calculated(
        at(14, WINDOW | {"08-05": 300}), event("08-19 03", 1, kind), event("08-20 14")
    )
    check(hours, baseline_kwh=[100, 174])


@pytest.mark.parametrize("kind", ["outage", "ancillary", "excluded"])
def test_an_unsettled_row_makes_an_event_day_and_no_result(kind):
    hours = calculated(
        at(14, WINDOW | {"08-05": 300}), event("08-19 03", 1, kind), event("08-20 14")
    )
    check(hours, baseline_kwh=[174])


def test_days_begin_at_midnight_est_in_summer_too():
    # 23:00 EST on Sunday is already Monday on the wall clocks of New York.
    hours = calculated(at(14, WINDOW), event("08-18 23", 1, "outage"), event("08-20 14"))
    check(hours, baseline_kwh=[155])
    assert hours["start"][0].isoformat() == "2024-08-20T14:00:00-05:00"


def test_the_look_back_ends_at_45_days_and_five_days_are_enough():
    # 45 days before Thursday 22 August is Monday 8 July, and before the 23rd is the 9th.
    loads = at(14, {"07-05": 9000, "07-08": 220})
    check(calculated(loads, outage("07-16", 37), event("08-22 14")), baseline_kwh=120)
    check(calculated(loads, outage("07-16", 38), event("08-23 14")), baseline_kwh=100, flags="")


def test_the_largest_event_days_make_up_the_minimum():
    # 8, 9 and 10 July are clear. Over both hours, 1 August (900) and 24 July (800) are largest.
    loads = at(14, {"08-01": 400, "07-24": 100, "08-15": 600, "08-17": 9000})
    loads |= at(15, {"08-01": 500, "07-24": 700, "08-15": 150})
    hours = calculated(loads, outage("07-11", 42), event("08-22 14", 2))
    check(hours, baseline_kwh=[160, 300], flags=["event_days_added"] * 2)


def test_of_equal_event_days_the_more_recent_is_added():
    loads = at(14, {"08-01": 300, "07-24": 200}) | at(15, {"08-01": 200, "07-24": 300})
    hours = calculated(loads, outage("07-12", 41), event("08-22 14", 2))
    check(hours, baseline_kwh=[140, 120])


def test_two_days_are_the_minimum_for_a_weekend():
    loads = at(14, {"07-13": 40, "07-14": 60, "08-04": 300})
    check(calculated(loads, outage("07-15", 40), event("08-24 14")), baseline_kwh=50, flags="")
    hours = calculated(loads, outage("07-14", 41), event("08-24 14"))
    check(hours, baseline_kwh=170, flags="event_days_added")


def test_four_weekdays_of_history_are_too_few():
    check(sma({}, event("05-07 14")), status="too_few_days", factor=None, metered_kwh=100)
    check(sma({}, event("05-08 14")), status="ok")


def test_a_day_that_lacks_one_hour_of_the_period_is_passed_over_in_all():
    loads = at(14, WINDOW | {"08-05": 300}) | {"08-19 15": None}
    check(calculated(loads, event("08-20 14", 2)), baseline_kwh=[174, 100])


def test_a_day_needs_the_adjustment_hours_only_where_the_ratio_is_computed():
    loads = at(14, WINDOW | {"08-05": 300}) | {"08-19 10": None}
    check(calculated(loads, event("08-20 14")), baseline_kwh=155)
    check(sma(loads, event("08-20 14")), baseline_kwh=174)
    check(sma(loads, event("08-20 07"), event("08-20 14")), baseline_kwh=155)


def test_each_date_of_a_period_chooses_its_own_days():
    loads = at(0, {"08-18": 10, "08-17": 20, "08-11": 30, "08-10": 60}) | {"08-23 19": 130}
    check(sma(loads, event("08-23 23", 2)), baseline_kwh=[100, 30], factor=[1.1, 1.1])


def test_the_multiplicative_adjustment_uses_three_hours_from_four_before():
    today = {"08-20 09": 9000, "08-20 10": 160, "08-20 11": 110.5, "08-20 12": 120}
    loads = at(10, WINDOW) | at(14, WINDOW) | today | {"08-20 13": 9000, "08-20 14": 60}
    check(
        sma(loads, event("08-20 14")),
        baseline_kwh=155,
        factor=1.1,  # (160 + 110.5 + 120) / (155 + 100 + 100)
        adjusted_kwh=170.5,
        reduction_kwh=110.5,
    )


@pytest.mark.parametrize(("today", "factor"), [(150, 1.2), (50, 0.8)])
def test_the_multiplicative_adjustment_is_limited_to_a_fifth(today, factor):
    check(sma({"08-20": today}, event("08-20 14")), factor=factor, flags="factor_limited")


def test_a_ratio_over_exports_is_one():
    check(sma({"08-20": -50}, event("08-20 14"), usual=-10), factor=1, flags="factor_undefined")


def test_the_days_first_event_sets_the_factor_for_all():
    hours = sma({"08-20 05": 130, "08-20 14": 70}, event("08-20 09"), event("08-20 17"))
    check(hours, factor=[1.1, 1.1])


def test_later_events_have_no_factor_when_the_first_has_none():
    hours = sma({"08-20 05": None}, event("08-20 09"), event("08-20 17"))
    check(hours, baseline_kwh=[100, 100], status=["missing_adjustment"] * 2)


def test_an_event_before_six_leaves_the_whole_day_unadjusted():
    check(sma({"08-20": 110}, event("08-20 05"), event("08-20 17")), factor=[1, 1])
    check(sma({"08-20": 110}, event("08-20 06"), event("08-20 17")), factor=[1.1, 1.1])


def test_hours_carried_past_midnight_are_not_the_days_first_event():
    hours = sma({"08-20": 90, "08-21": 110}, event("08-20 23", 2), event("08-21 14"))
    check(hours, factor=[0.9, 0.9, 1.1])


def test_pjms_published_weather_example():
    hours = weather({"08-20": 81}, event("08-20 14"), usual=86, set_points=[(120, 688)])
    check(hours, baseline_kwh=100, factor=None, adjusted_kwh=100 - 3440)


@pytest.mark.parametrize(
    ("usual", "today", "change"),
    [
        (80, 80, 0),
        (80, 82.5, 2.5 * 10),
        (80, 88, 5 * 10 + 3 * 20),
        (88, 80, -(5 * 10 + 3 * 20)),
        (80, 101, 5 * 10 + 10 * 20),
        (97, 104, 0),
        (80, 55, -5 * 10 + 5 * 2),
        (50, -10, 60 * 2),
    ],
)
def test_each_degree_adds_the_factor_of_the_next_set_point_up(usual, today, change):
    check(weather({"08-20": today}, event("08-20 14"), usual=usual), adjusted_kwh=100 + change)


def test_the_usual_temperature_is_that_hours_mean_on_the_chosen_days():
    # 19 August is an event day, so 5 August is chosen: (9 × 80 + 60) / 10 = 78 at 14:00.
    temperatures = at(14, {"08-19": 110, "08-18": 110, "08-05": 60})
    hours = weather(temperatures, outage("08-19", 1), event("08-20 14", 2))
    check(hours, adjusted_kwh=[120, 100])


def test_the_weather_adjustment_looks_only_at_each_periods_own_start():
    hours = weather({"08-20": 84}, event("08-20 05", 2), event("08-20 14"))
    check(hours, adjusted_kwh=[100, 100, 140])


@pytest.mark.parametrize("gap", ["08-20 14", "08-07 14"])
def test_a_missing_temperature_leaves_that_hour_without_an_adjustment(gap):
    hours = weather({gap: None}, event("08-20 14", 2))
    check(hours, baseline_kwh=[100, 100], adjusted_kwh=[None, 100])
    check(hours, status=["missing_adjustment", "ok"])


def test_temperatures_may_be_in_celsius_and_by_resource():
    meter = pl.concat(site.meter({}).with_columns(resource=pl.lit(name)) for name in "ab")
    temperature = pl.concat(
        site.series("temp_c", 25, {"08-20": today}).with_columns(resource=pl.lit(name))
        for name, today in [("b", 30), ("a", 26)]
    )
    method = dr.miso.weather_sensitive(SET_POINTS)
    hours = baseline(meter, pl.DataFrame([event("08-20 14")]), method, temperature=temperature)
    check(hours, adjusted_kwh=[118, 200])  # from 77 °F to 78.8 °F, and to 86 °F
