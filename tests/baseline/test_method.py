"""A method is a value: printed, copied, built from nothing and checked."""

import dataclasses
import pickle
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import drsettle as dr
from baseline.worked import Site, at, baseline, check, days

site = Site()
ECBL = dr.methods["nyiso-ecbl"]
FIVE = dr.Window(days=5)
#: The five weekdays before Tuesday 20 August, newest first.
WEEK = days(8, 19, 16, 15, 14, 13)
EVENT = site.event("08-20 14")


def method(weekday=FIVE, **choices):
    return dr.Method(weekday=weekday, weekend=dr.Window(days=2), **choices)


def test_highest_4_of_5_with_an_additive_adjustment():
    loads = at(14, dict(zip(WEEK, [110, 90, 130, 120, 140], strict=True)))
    loads |= {"08-20 10": 106, "08-20 11": 109, "08-20 12": 115, "08-20 14": 60}
    custom = method(FIVE.replace(highest=4), name="high-4-of-5", adjustment="additive")
    # (110 + 130 + 120 + 140) / 4 = 125, and the morning ran (6 + 9 + 15) / 3 = 10 above 100.
    hours = site.settle(custom, loads, EVENT)
    check(hours, baseline_kwh=125, adjusted_kwh=135, reduction_kwh=75, factor=None)
    assert hours["method"].to_list() == ["high-4-of-5"]


@pytest.mark.parametrize(("middle", "expected"), [(1, 30), (3, (20 + 30 + 70) / 3), (5, 46)])
def test_the_middle_ranks(middle, expected):
    loads = at(14, dict(zip(WEEK, [70, 10, 30, 100, 20], strict=True)))
    check(site.settle(method(FIVE.replace(middle=middle)), loads, EVENT), baseline_kwh=expected)


@pytest.mark.parametrize(("treatment", "expected"), [("skip", 110), ("keep", 80), ("proxy", 102)])
def test_what_becomes_of_an_event_day(treatment, expected):
    # 19 August fell to 0. Skipping it reaches the 150 of the 12th, as does its proxy of 110.
    loads = at(14, {"08-19": 0, "08-12": 150})
    custom = method(FIVE.replace(event_days=treatment))
    check(site.settle(custom, loads, site.event("08-19 14"), EVENT), baseline_kwh=expected)


def test_other_limits_holidays_and_clocks():
    morning = {"08-20 10": 150, "08-20 11": 150}
    check(site.settle(ECBL.replace(factor_limits=(0.7, 1.3)), morning, EVENT), factor=1.3)
    check(site.settle(ECBL.replace(factor_limits=None), morning, EVENT), factor=1.5, flags="")
    closed = method(holidays=["2024-08-19"])
    check(site.settle(closed, at(14, {"08-19": 0}), EVENT), baseline_kwh=100)
    india = Site("Asia/Kolkata")
    hours = india.settle(method(clock="Asia/Kolkata"), {"08-19 14": 200}, india.event("08-20 14"))
    check(hours, baseline_kwh=[120])
    assert hours.schema["start"].time_zone == "Asia/Kolkata"


def test_chosen_adjustment_hours_replace_the_methods():
    events = pl.DataFrame([EVENT]).with_columns(
        adjustment_start=pl.col("start") - timedelta(hours=8),
        adjustment_end=pl.col("start") - timedelta(hours=6),
    )
    meter = site.meter({"08-20 06": 105, "08-20 07": 115, "08-20 10": 50})
    check(baseline(meter, events, "lipa-5-of-10-weather"), factor=1.1)


@pytest.mark.parametrize(
    ("hour", "flagged"),
    [(hour, True) for hour in ("08-20 14", "08-20 10", "08-16 14", "08-16 11", "08-02 14")]
    + [(hour, False) for hour in ("08-16 15", "08-19 14", "08-01 14")],
)
def test_a_result_that_rests_on_an_estimate_is_flagged(hour, flagged):
    # 19 August is replaced by its proxy, whose window holds 5 August's, which rests on 2 August.
    events = pl.DataFrame([site.event("08-05 14"), site.event("08-19 14"), EVENT])
    if hour == "08-01 14":
        events = events[1:]
    meter = site.meter({}).with_columns(estimated=pl.col("start").dt.strftime("%m-%d %H") == hour)
    assert ("estimated" in baseline(meter, events, ECBL)["flags"][-1]) == flagged


@pytest.mark.parametrize("name", dr.methods)
def test_a_named_method_is_a_plain_value(name):
    named = dr.methods[name]
    assert named.name == name
    assert pickle.loads(pickle.dumps(named)) == named.replace() == named
    assert eval(repr(named), {"Method": dr.Method, "Window": dr.Window}) == named
    assert len({named, named.replace()}) == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        named.lookback_days = 7


def test_a_changed_copy_does_not_keep_the_tariffs_name():
    assert ECBL.replace(adjustment=None).name == "nyiso-ecbl (modified)"
    assert dataclasses.replace(ECBL, clock="UTC").name == "nyiso-ecbl (modified)"
    assert ECBL.replace(name="mine", adjustment=None).name == "mine"


def test_choices_may_come_from_numpy_and_lists():
    given = method(
        dr.Window(days=np.int64(5)),
        adjustment_hours=np.array([4, 3]),
        holidays=["2024-07-04", date(2024, 1, 1)],
    )
    assert given == method(adjustment_hours=(4, 3), holidays=(date(2024, 1, 1), date(2024, 7, 4)))


def test_a_method_prints_in_plain_words():
    words = " ".join(str(ECBL).split())
    assert "Take the last 10 weekdays. Replace event hours and holidays" in words
    assert "average ranks 5 and 6" in words
    assert "begin 4 and 3 hours before the event, limited to between 0.8 and 1.2" in words


def weather(set_points):
    return lambda: method(adjustment="temperature", set_points=set_points)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: dr.Window(days=0), "days=0 is out of range"),
        (lambda: dr.Window(days=2.5), "whole number"),
        (lambda: dr.Window(days="5"), "whole number"),
        (lambda: dr.Window(days=5, highest=6), "highest=6 does not fit days=5"),
        (lambda: dr.Window(days=5, middle=2), "cannot be centred.*middle=1"),
        (lambda: dr.Window(days=5, min_days=3, middle=1), "min_days=5"),
        (lambda: dr.Window(days=5, low_usage=25), "0.25"),
        (lambda: dr.Window(days=5, event_days="proxi"), "Did you mean 'proxy'"),
        (lambda: dr.Window(days=5, event_days="keep", add_event_days=True), "event_days='skip'"),
        (lambda: method(weekday=5), r"Window\(days=10\)"),
        (lambda: method(clock="Amerika/Chicago"), "Did you mean 'America/Chicago'"),
        (lambda: method(holidays="NERC "), "Did you mean 'nerc'"),
        (lambda: method(holidays=["4 July"]), "'2024-07-04'"),
        (lambda: method(lookback_days=3), "Use 5 to 366"),
        (lambda: method(adjustment_hours=(4, 4)), "different numbers"),
        (lambda: method(factor_limits=(1.2, 0.8)), "lower first"),
        (lambda: method(factor_limits=0.2), "two numbers"),
        (lambda: method(set_points=[(70, 1)]), "adjustment='temperature'"),
        (weather([(n, 1) for n in range(6)]), "6 pairs. Give one to five"),
        (weather([(80, 1), (70, 1)]), "70 °F follows 80 °F"),
        (weather([(70.5, 1)]), "whole degree"),
        (weather([(70, float("nan"))]), "finite"),
        (lambda: ECBL.replace(factor_limit=None), "Did you mean 'factor_limits'"),
        (lambda: ECBL.replace(days=5), r"method.weekday.replace\(days=...\)"),
    ],
)
def test_a_method_is_checked_when_built(build, message):
    with pytest.raises(dr.InputError, match=message):
        build()
