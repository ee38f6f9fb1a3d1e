"""LIPA's three baselines, worked by hand. Every hour is 100 kWh unless a test says otherwise.

   July 2024              August 2024
Mo Tu We Th Fr Sa Su   Mo Tu We Th Fr Sa Su
 1  2  3  4  5  6  7             1  2  3  4
 8  9 10 11 12 13 14    5  6  7  8  9 10 11
15 16 17 18 19 20 21   12 13 14 15 16 17 18
22 23 24 25 26 27 28   19 20 21 22 23 24 25
"""

from functools import partial

import pytest

from baseline.worked import Site, at, check, days

site = Site()
event = site.event
five = partial(site.settle, "lipa-5-of-10")
five_weather = partial(site.settle, "lipa-5-of-10-weather")
ten_weather = partial(site.settle, "lipa-10-day-weather")

#: The window of Tuesday 20 August draws 110, 120, ... 200. Monday, the day before, is left out.
TEN = days(8, 16, 15, 14, 13, 12, 9, 8, 7, 6, 5)
WINDOW = dict(zip(TEN, range(110, 201, 10), strict=True))
OUTSIDE = dict.fromkeys(days(8, 19, 18, 17, 2), 300)


def outage(first, days):
    return event(f"{first} 00", 24 * days, "outage")


def test_five_of_ten_is_the_mean_of_the_highest_five():
    check(
        five(at(14, WINDOW | OUTSIDE | {"08-20": 60}), event("08-20 14")),
        baseline_kwh=[180],  # 160, 170, 180, 190, 200
        factor=[None],
        adjusted_kwh=[180],
        reduction_kwh=[120],
        flags=[""],
    )


def test_ten_day_is_the_mean_of_all_ten():
    check(ten_weather(at(14, WINDOW | OUTSIDE), event("08-20 14")), baseline_kwh=155)


def test_days_are_ranked_whole_by_their_mean_over_the_period():
    # 16 August's 110 + 300 puts it first, and 9 August's 160 + 100 out.
    hours = five(at(14, WINDOW) | {"08-16 15": 300}, event("08-20 14", 2))
    check(hours, baseline_kwh=[170, 140])


def test_of_days_that_agree_to_nine_decimals_the_more_recent_counts():
    # 16 August and 9 August tie for fifth place.
    loads = at(14, WINDOW) | {"08-16 15": 150, "08-09 15": 100 + 1e-11}
    check(five(loads, event("08-20 14", 2)), baseline_kwh=[170, 110])


def test_federal_holidays_are_passed_over():
    # Juneteenth is no NERC holiday. Without it, the ten before 25 June reach back to the 7th.
    loads = at(14, {"06-19": 300, "06-07": 200, "06-06": 300})
    check(ten_weather(loads, event("06-25 14")), baseline_kwh=110)


def test_an_event_on_a_holiday_uses_the_weekday_window():
    check(ten_weather(at(14, {"07-02": 200, "06-30": 10}), event("07-04 14")), baseline_kwh=110)


@pytest.mark.parametrize("kind", ["planned", "test", "outage"])
def test_an_event_day_and_the_day_before_it_are_passed_over(kind):
    # 2 and 1 August (300, 400) take the places of the 15th and 14th (120, 130).
    loads = at(14, WINDOW | {"08-02": 300, "08-01": 400})
    check(ten_weather(loads, event("08-15 09", 1, kind), event("08-20 14")), baseline_kwh=200)


def test_the_day_before_a_monday_event_is_sunday():
    # Only the 12th (150) gives way to the 2nd (300).
    loads = at(14, WINDOW | {"08-02": 300})
    check(ten_weather(loads, event("08-12 09"), event("08-20 14")), baseline_kwh=170)


def test_a_day_that_lacks_a_needed_load_is_passed_over():
    loads = at(14, WINDOW | {"08-02": 300})
    check(five(loads | {"08-16 15": None}, event("08-20 14", 2)), baseline_kwh=[208, 100])
    check(five(loads | {"08-16 10": None}, event("08-20 14")), baseline_kwh=180)
    check(five_weather(loads | {"08-16 10": None}, event("08-20 14")), baseline_kwh=208)


def test_the_look_back_ends_at_30_days_and_needs_five():
    # 30 days before 21 August is Monday 22 July, the first of five clear days; one more is not.
    loads = at(14, {"07-19": 300, "07-22": 200})
    check(ten_weather(loads, outage("07-29", 23), event("08-21 14")), baseline_kwh=120)
    hours = ten_weather(loads, outage("07-29", 24), event("08-22 14"))
    check(hours, baseline_kwh=None, metered_kwh=100, status="too_few_days")


@pytest.mark.parametrize(("sunday", "expected"), [(440, 180), (441, 208)])
def test_the_low_usage_level_starts_at_the_highest_load_of_any_day(sunday, expected):
    # 16 August's 110 is a quarter of 440. Once it is passed over, 2 August's 300 gets in.
    loads = at(14, WINDOW | {"07-21": sunday, "07-20": 9000, "08-02": 300})
    check(five(loads, event("08-20 14")), baseline_kwh=expected)


@pytest.mark.parametrize(("third_day", "expected"), [(28.75, 180), (28.7, 208)])
def test_the_level_then_follows_the_accepted_days(third_day, expected):
    # After 110 and 120 the level is 115, a quarter of which is 28.75.
    loads = at(14, WINDOW | {"08-14": third_day, "08-02": 300})
    check(five(loads, event("08-20 14")), baseline_kwh=expected)


def test_a_day_at_a_quarter_of_the_level_in_decimals_is_accepted():
    # After 110.2 and 120.4 the level is 115.3, which in binary is a little over 4 × 28.825.
    loads = at(14, WINDOW | {"08-16": 110.2, "08-15": 120.4, "08-14": 28.825, "08-02": 300})
    check(five(loads, event("08-20 14")), baseline_kwh=180)


def test_ten_day_has_no_low_usage_screen():
    check(ten_weather(at(14, {"08-14": 0}), event("08-20 14")), baseline_kwh=90)


def test_a_site_that_only_exports_is_not_screened():
    hours = five(at(14, {"08-14": -5}), event("08-20 14"), usual=-10)
    check(hours, baseline_kwh=-9, status="ok")


def test_a_weekend_uses_three_days_of_its_name_event_days_too():
    loads = at(14, {"08-17": 10, "08-10": 90, "08-03": 50, "07-27": 300, "08-18": 300})
    events = event("08-10 14"), event("08-24 14")
    check(five(loads, *events), baseline_kwh=70)
    check(ten_weather(loads, *events), baseline_kwh=50)


def test_a_weekend_passes_over_gaps_and_needs_two_days():
    loads = at(14, {"08-17": None, "08-10": None, "08-03": 50, "07-27": 300})
    check(five(loads, event("08-24 14")), baseline_kwh=175)
    check(five(loads | {"08-03 14": None}, event("08-24 14")), status="too_few_days")


def test_the_weather_adjustment_compares_with_the_days_that_were_averaged():
    # The five highest at 14:00 include 5 August and not the 16th.
    morning = {"08-05 10": 200, "08-16 10": 9000, "08-20 10": 130, "08-20 11": 112}
    check(
        five_weather(at(14, WINDOW) | morning | {"08-20 12": 9000}, event("08-20 14")),
        baseline_kwh=180,
        factor=1.1,  # (130 + 112) / (120 + 100)
        adjusted_kwh=198,
        reduction_kwh=98,
    )


@pytest.mark.parametrize(("today", "factor"), [(150, 1.2), (50, 0.8)])
def test_the_weather_adjustment_is_limited(today, factor):
    check(ten_weather({"08-20": today}, event("08-20 14")), factor=factor, flags="factor_limited")


def test_midnight_stands_in_for_adjustment_hours_on_the_day_before():
    check(five_weather({"08-19": 50, "08-20 00": 90}, event("08-20 02")), factor=0.9)


def test_the_days_first_period_sets_the_factor():
    events = event("08-20 09"), event("08-20 17")
    check(five_weather({"08-20 05": 120, "08-20 13": 70}, *events), factor=[1.1, 1.1])
    check(five_weather({"08-20 05": None}, *events), status=["missing_adjustment"] * 2)
