import polars as pl
import pytest

import drsettle as dr
from quality.loads import KWH, START, during, meter, put, span, spans

NIGHT = ~START.dt.hour().is_between(7, 18)


def test_a_run_of_zeros():
    zeros = put(meter(15), during("07-16 14:00", 4), 0.0)
    found = dr.check_meter(zeros)
    assert spans(found) == [("zero", "07-16 14:00", 4)]
    assert found["section"][0] == "24.4.3(f)(5)"
    assert dr.check_meter(zeros, zero_hours=4.25).is_empty()
    assert dr.check_meter(zeros, skip="zero").is_empty()


@pytest.mark.parametrize("kwh", [0.0, 3.0, -20.0])
def test_curtailment_in_an_event_is_no_fault(kwh):
    curtailed = put(meter(), during("07-16 12:00", 7), kwh)
    assert not dr.check_meter(curtailed).is_empty()
    assert dr.check_meter(curtailed, events=span("07-16 12:30", 6)).is_empty()


def test_an_event_excuses_only_its_own_resource():
    both = put(pl.concat([meter(), meter(resource="b")]), during("07-16 14:00", 4), 0.0)
    found = dr.check_meter(both, events=span("07-16 14:00", 4, resource="a"))
    assert found["resource"].to_list() == ["b"]


@pytest.mark.parametrize(("kwh", "check"), [(0.0, "zero"), (3.0, "low"), (99.5, "stuck")])
def test_a_run_that_outlasts_an_event_is_reported_whole(kwh, check):
    dead = put(meter(), during("07-16 15:00", 7), kwh)
    found = dr.check_meter(dead, events=span("07-16 14:00", 4)).filter(check=check)
    assert spans(found) == [(check, "07-16 15:00", 7)]


def test_a_site_may_stop_a_little_before_an_event():
    event = span("07-16 14:00", 4)
    assert dr.check_meter(put(meter(), during("07-16 12:00", 6), 0.0), events=event).is_empty()
    found = dr.check_meter(put(meter(), during("07-16 11:00", 7), 0.0), events=event)
    assert spans(found) == [("zero", "07-16 11:00", 7)]


@pytest.mark.parametrize("kwh", [0.0, 2.0])
def test_what_a_site_does_every_night_is_no_fault(kwh):
    assert dr.check_meter(put(meter(), NIGHT, kwh)).is_empty()


def test_a_habit_does_not_hide_a_dead_day():
    solar = put(meter(), NIGHT, 0.0)
    found = dr.check_meter(put(solar, during("07-16 10:00", 3), 0.0))
    assert spans(found) == [("zero", "07-16 10:00", 3)]
    found = dr.check_meter(put(solar, during("07-16", 24), 0.0))
    assert spans(found) == [("zero", "07-15 19:00", 36)]
    assert dr.check_meter(solar, habit_share=1).height == 29


def test_a_meter_that_dies_is_found_however_long_it_stays_dead():
    found = dr.check_meter(put(meter(), START.dt.day() >= 3, 0.0))
    assert spans(found) == [("zero", "07-03 00:00", 26 * 24)]


def test_high_and_low_against_the_usual_range():
    spoiled = put(put(meter(), during("07-09", 3), KWH * 10), during("07-11", 2), KWH / 10)
    found = dr.check_meter(spoiled)
    assert spans(found) == [("high", "07-09 00:00", 3), ("low", "07-11 00:00", 2)]
    assert set(found["section"]) == {"24.4.3(f)(4)"}
    assert dr.check_meter(spoiled, range_ratio=12).is_empty()


def test_limits_are_in_kw_whatever_the_interval():
    # The load runs from 101 kW at the first hour to 151 kW at the last.
    found = dr.check_meter(meter(15), high_kw=150, low_kw={"a": 102})
    assert spans(found) == [("low", "07-01 00:00", 1), ("high", "07-28 23:00", 1)]


def test_negative_load_is_a_fault_only_where_export_is_unusual():
    noon = START.dt.hour() == 12
    assert dr.check_meter(put(meter(), noon, -50.0)).is_empty()
    found = dr.check_meter(put(meter(), during("07-16 12:00"), -50.0))
    assert spans(found) == [("low", "07-16 12:00", 1)]


def test_a_spike_is_found_once_and_in_an_event_too():
    spiked = put(meter(), during("07-16 15:00"), 5000.0)
    for events in (None, span("07-16 14:00", 4)):
        found = dr.check_meter(spiked, events=events)
        assert spans(found) == [("spike", "07-16 15:00", 1)]
    assert found["detail"][0].startswith("5000 kW between readings of 130 and 132 kW.")
    assert dr.check_meter(spiked, spike_ratio=100)["check"].to_list() == ["high"]


def test_a_stuck_value():
    stuck = put(meter(), during("07-16 06:00", 6), 110.0)
    assert spans(dr.check_meter(stuck)) == [("stuck", "07-16 06:00", 6)]
    assert dr.check_meter(stuck, stuck_hours=7).is_empty()
    assert dr.check_meter(stuck.with_columns(estimated=during("07-16", 24))).is_empty()


def test_the_example_data_is_clean():
    season = dr.datasets.lipa_season()
    assert dr.check_meter(season.meter, events=season.events).is_empty()


def test_a_single_day_or_reading_can_be_checked():
    day = put(meter(60, "07-01", "07-02"), during("07-01 12:00"), 5000.0)
    assert spans(dr.check_meter(day)) == [("spike", "07-01 12:00", 1)]
    assert dr.check_meter(day.head(1)).is_empty()


def test_an_exporter_may_pass_through_zero_but_not_stay_there():
    exporter = put(meter(), START.dt.hour() == 12, -50.0)
    spoiled = put(exporter, during("07-16 11:00") | during("07-17 09:00", 2), 0.0)
    assert spans(dr.check_meter(spoiled)) == [("zero", "07-17 09:00", 2)]
