"""NYISO Attachment R 24.2, worked by hand. Every hour is 100 kWh unless a test says otherwise.

   July 2024              August 2024
Mo Tu We Th Fr Sa Su   Mo Tu We Th Fr Sa Su
 1  2  3  4  5  6  7             1  2  3  4
 8  9 10 11 12 13 14    5  6  7  8  9 10 11
15 16 17 18 19 20 21   12 13 14 15 16 17 18
22 23 24 25 26 27 28   19 20 21 22 23 24 25
"""

from datetime import datetime
from functools import partial

import polars as pl
import pytest

from baseline.worked import Site, at, baseline, check, days
from reference import frames

site = Site()
event = site.event
settle = partial(site.settle, "nyiso-ecbl")

#: The window of Tuesday 20 August. Ranked: 190 180 170 160 [150 130] 120 110 90 20.
WINDOW = {
    "08-19": 120,
    "08-16": 190,
    "08-15": 20,
    "08-14": 150,
    "08-13": 170,
    "08-12": 110,
    "08-09": 180,
    "08-08": 130,
    "08-07": 90,
    "08-06": 160,
}


def test_a_weekday_from_window_to_reduction():
    loads = at(14, WINDOW) | {"08-20 10": 104, "08-20 11": 116, "08-20 14": 60}
    check(
        settle(loads, event("08-20 14")),
        baseline_kwh=[140],  # (150 + 130) / 2
        factor=[1.1],  # (104 + 116) / (100 + 100)
        adjusted_kwh=[154],
        metered_kwh=[60],
        reduction_kwh=[94],
        status=["ok"],
        flags=[""],
        method=["nyiso-ecbl"],
    )


def test_weekends_the_eleventh_weekday_and_later_days_are_outside_the_window():
    outside = dict.fromkeys(days(8, 5, 10, 11, 17, 18, 21), 9000)
    check(settle(at(14, WINDOW | outside), event("08-20 14")), baseline_kwh=140)


def test_each_hour_is_ranked_by_itself():
    # At 15:00 the two days that counted at 14:00 are lowest: 190 180 170 160 [120 110] 90 20 1 1.
    loads = at(14, WINDOW) | at(15, WINDOW | {"08-14": 1, "08-08": 1})
    check(settle(loads, event("08-20 14", 2)), baseline_kwh=[140, 115])


def test_a_reduction_keeps_its_sign():
    check(settle({"08-20 14": 130}, event("08-20 14")), reduction_kwh=-30)


def test_zero_and_negative_loads_are_data():
    # Ranked: 100 100 100 100 [0 -30] -30 -30 -30 -30.
    loads = at(14, {"08-19": 0, **dict.fromkeys(days(8, 12, 13, 14, 15, 16), -30), "08-20": -50})
    check(settle(loads, event("08-20 14")), baseline_kwh=-15, reduction_kwh=35, status="ok")


@pytest.mark.parametrize(("day", "expected"), [("08-24", 60), ("08-25", 300)])
def test_a_weekend_day_is_the_mean_of_three_of_its_name(day, expected):
    saturdays = {"08-17": 30, "08-10": 40, "08-03": 110, "07-27": 9000}
    sundays = {"08-18": 200, "08-11": 250, "08-04": 450, "07-28": 9000}
    check(settle(at(14, saturdays | sundays), event(f"{day} 14")), baseline_kwh=expected)


def test_a_scheduled_hour_is_replaced_by_its_proxy():
    # 19 August's window has 5 August for itself: 200 190 180 170 [160 150] 130 110 90 20.
    # Its 155 then enters 20 August's:            190 180 170 160 [155 150] 130 110 90 20.
    hours = settle(at(14, WINDOW | {"08-05": 200}), event("08-19 14"), event("08-20 14"))
    check(hours, baseline_kwh=[155, 152.5], flags=["", "proxy"])


def test_a_proxy_is_not_adjusted():
    loads = at(14, WINDOW | {"08-05": 200}) | {"08-19 10": 80, "08-19 11": 80}
    hours = settle(loads, event("08-19 14"), event("08-20 14"))
    check(hours, adjusted_kwh=[155 * 0.8, 152.5])


def test_only_the_scheduled_hours_of_a_day_are_replaced():
    loads = at(14, WINDOW | {"08-05": 200}) | at(15, WINDOW | {"08-05": 200})
    hours = settle(loads, event("08-19 14"), event("08-20 14", 2))
    check(hours, baseline_kwh=[155, 152.5, 140], flags=["", "proxy", ""])


def test_weekend_proxies_are_means_of_three_and_nest():
    loads = at(14, {"07-20": 270, "07-27": 540, "08-03": 0})
    hours = settle(loads, event("08-10 14"), event("08-17 14"), event("08-24 14"))
    # (270 + 540 + 0) / 3, then (540 + 0 + 270) / 3, then (0 + 270 + 270) / 3.
    check(hours, baseline_kwh=[270, 270, 180], flags=["", "proxy", "proxy"])


def test_a_weekday_holiday_counts_as_scheduled():
    # 4 July, from 20 June to 3 July: 300 300 300 300 [300 100] 100 100 100 100.
    # 5 July drops 20 June for that:  300 300 300 300 [200 100] 100 100 100 100.
    loads = at(14, {**dict.fromkeys(days(6, 20, 21, 24, 25, 26), 300), "07-04": 5})
    check(settle(loads, event("07-05 14")), baseline_kwh=150, flags="proxy")


def test_an_event_on_a_weekday_holiday_uses_the_weekday_window():
    loads = at(14, dict.fromkeys(days(6, 20, 21, 24, 25, 26), 300))
    check(settle(loads, event("07-04 14")), baseline_kwh=200)


def test_a_sunday_holiday_counts_on_sunday_and_on_monday():
    site = Site(since="2021-05-01")
    sundays = {"06-13": 40, "06-20": 70, "06-27": 100, "07-04": 5}
    weekdays = {**dict.fromkeys(days(6, 21, 22, 23, 24, 25), 300), "07-05": 5}
    events = site.event("07-06 14"), site.event("07-11 14")
    hours = site.settle("nyiso-ecbl", at(14, sundays | weekdays), *events)
    # Monday's proxy is 200, as 4 July's above. Sunday's is 70, so (70 + 100 + 70) / 3.
    check(hours, baseline_kwh=[150, 80], flags=["proxy", "proxy"])


def test_a_saturday_holiday_stays_on_saturday():
    site = Site(since="2020-05-01")
    loads = at(14, {"06-13": 40, "06-20": 70, "06-27": 100, "07-04": 5})
    hours = site.settle("nyiso-ecbl", loads, site.event("07-06 14"), site.event("07-11 14"))
    check(hours, baseline_kwh=[100, 80], flags=["", "proxy"])


@pytest.mark.parametrize("kind", ["outage", "ancillary", "excluded"])
def test_rows_from_outside_the_program_are_ignored(kind):
    hours = settle(at(14, WINDOW), event("08-14 14", kind=kind), event("08-20 14"))
    check(hours, baseline_kwh=[140], flags=[""])


def test_the_factor_is_a_ratio_of_means_over_the_fourth_and_third_hours_before():
    others = {"08-20 09": 9000, "08-20 12": 9000, "08-20 13": 9000}
    loads = at(10, WINDOW) | {"08-20 10": 150, "08-20 11": 66} | others
    check(settle(loads, event("08-20 14", 3)), factor=[0.9] * 3)  # (150 + 66) / (140 + 100)


@pytest.mark.parametrize(
    ("metered", "factor", "flags"),
    [
        (121, 1.2, "factor_limited"),
        (120, 1.2, ""),
        (80, 0.8, ""),
        (79, 0.8, "factor_limited"),
        (-50, 0.8, "factor_limited"),
    ],
)
def test_the_factor_is_limited(metered, factor, flags):
    hours = settle({"08-20 10": metered, "08-20 11": metered}, event("08-20 14"))
    check(hours, factor=factor, adjusted_kwh=100 * factor, flags=flags)


@pytest.mark.parametrize("usual", [0, -10])
def test_a_factor_over_no_load_is_one(usual):
    hours = settle({"08-20": 50}, event("08-20 14"), usual=usual)
    check(hours, factor=1, adjusted_kwh=usual, status="ok", flags="factor_undefined")


def test_a_denominator_that_is_zero_in_decimals_is_zero():
    # The ECBLs of 10:00 and 11:00 are (0.1 + 0.2) / 2 and -0.15, whose binary sum is 3e-17.
    tenths = dict(zip(WINDOW, [0.1] * 5 + [0.2] * 5, strict=True))
    loads = at(10, tenths) | at(11, dict.fromkeys(WINDOW, -0.15))
    check(settle(loads, event("08-20 14")), factor=1, flags="factor_undefined")


@pytest.mark.parametrize(
    ("start", "factor"),
    [
        ("05", (110 + 94) / 200),
        ("04", (90 + 110) / 200),
        ("03", (90 + 90) / 200),
        ("01", (90 + 90) / 200),
        ("00", (90 + 90) / 200),
    ],
)
def test_midnight_stands_in_for_adjustment_hours_on_the_day_before(start, factor):
    evening = {f"08-19 {hour}": 9000 for hour in range(20, 24)}
    loads = evening | {"08-20 00": 90, "08-20 01": 110, "08-20 02": 94}
    check(settle(loads, event(f"08-20 {start}")), factor=factor)


def test_the_ecbl_of_an_adjustment_hour_uses_proxies():
    loads = at(10, WINDOW | {"08-05": 200}) | {"08-20 10": 177.75}
    hours = settle(loads, event("08-19 10"), event("08-20 14"))
    check(hours, factor=1.1)  # (177.75 + 100) / (152.5 + 100)


def test_each_period_has_its_own_factor_even_from_hours_in_an_earlier_one():
    loads = {"08-20 06": 110, "08-20 07": 110, "08-20 10": 70}
    hours = settle(loads, event("08-20 10"), event("08-20 14"))
    check(hours, factor=[1.1, 0.85], flags=["", "adjustment_in_event"])


def test_events_that_overlap_or_adjoin_are_one_period_of_every_hour_they_touch():
    events = event("08-20 14:45", 0.5), event("08-20 15", 1), event("08-20 16:10", 0.25)
    hours = settle({"08-20 10": 120}, *events)
    assert hours["start"].dt.hour().to_list() == [14, 15, 16]
    assert hours["period_start"].dt.hour().to_list() == [14, 14, 14]
    check(hours, factor=[1.1] * 3)


def test_a_period_past_midnight_keeps_its_factor_and_changes_its_window():
    loads = at(0, {"08-17": 30, "08-10": 40, "08-03": 110}) | {"08-23 19": 120}
    hours = settle(loads, event("08-23 23", 2))
    check(hours, baseline_kwh=[100, 60], factor=[1.1, 1.1])


def test_the_first_of_a_repeated_hour_stands_for_it():
    site = Site(since="2024-09-01")
    loads = {"11-03 01 -0400": 40, "11-03 01 -0500": 9000}
    check(site.settle("nyiso-ecbl", loads, site.event("11-10 01")), baseline_kwh=80)


def test_both_repeated_hours_are_settled_against_the_same_window():
    site = Site(since="2024-09-01")
    loads = {"10-27 01": 40, "11-03 01 -0400": 10, "11-03 01 -0500": 20}
    hours = site.settle("nyiso-ecbl", loads, site.event("11-03 01", 3))
    check(hours, baseline_kwh=[80, 80, 100], metered_kwh=[10, 20, 100])


def test_the_hour_before_a_skipped_hour_stands_for_it():
    site = Site(since="2024-01-01")
    loads = {"03-10 01": 40, "03-10 03": 9000}
    check(site.settle("nyiso-ecbl", loads, site.event("03-17 02")), baseline_kwh=80)


def test_adjustment_hours_count_elapsed_time():
    # On the 23-hour day, four and three hours before 05:00 are 00:00 and 01:00.
    site = Site(since="2024-01-01")
    loads = {"03-10 00": 120, "03-10 01": 110, "03-10 03": 9000}
    check(site.settle("nyiso-ecbl", loads, site.event("03-10 05")), factor=1.15)


@pytest.mark.parametrize(
    ("gaps", "status", "known"),
    [
        (["08-20 14"], "missing_meter", [100, 1, 100, None, None]),
        (["08-20 10"], "missing_adjustment", [100, None, None, 100, None]),
        (["08-07 11"], "missing_adjustment", [100, None, None, 100, None]),
        (["08-07 14"], "missing_window", [None, 1, None, 100, None]),
        (["08-20 14", "08-20 10"], "missing_adjustment", [100, None, None, None, None]),
        (["08-20 14", "08-20 10", "08-07 14"], "missing_window", [None] * 5),
    ],
)
@pytest.mark.parametrize("gap", [None, float("nan")])
def test_a_gap_gives_a_status_and_whatever_can_still_be_computed(gaps, status, known, gap):
    hours = settle(dict.fromkeys(gaps, gap), event("08-20 14"))
    check(hours, status=status, **dict(zip(frames.NUMBERS, known, strict=True)))


def test_a_gap_behind_a_proxy_is_a_gap_in_the_window():
    hours = settle({"07-24 14": None}, event("08-06 14"), event("08-20 14"))
    check(hours, status=["missing_window"] * 2)


def test_a_gap_in_a_scheduled_hour_does_not_reach_later_windows():
    hours = settle({"08-19 14": None}, event("08-19 14"), event("08-20 14"))
    check(hours, status=["missing_meter", "ok"])


def test_a_resource_scheduled_every_day_for_thirty_years():
    # Every proxy rests on March 1995, when weekdays drew 100 kWh, Saturdays 60 and Sundays 40.
    starts = pl.datetime_range(
        datetime(1995, 3, 1), datetime(2025, 4, 1), "1h", time_zone="America/New_York", eager=True
    )
    start = pl.col("start")
    usual = start.dt.weekday().replace_strict({6: 60.0, 7: 40.0}, default=100.0)
    called = (start.dt.hour() == 14) & (start.dt.date() >= pl.date(1995, 4, 1))
    meter = pl.DataFrame({"start": starts}).with_columns(
        resource=pl.lit("site"), kwh=pl.when(called).then(7.0).otherwise(usual)
    )
    events = meter.filter(called).select("start", end=start + pl.duration(hours=1))
    hours = baseline(meter, events, "nyiso-ecbl")
    assert hours.height == 10_958
    assert hours.select((pl.col("reduction_kwh") == usual - 7).all(ignore_nulls=False)).item()
