"""What a settlement says of the readings that bear on its money."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from drsettle._support.findings import as_frame, collecting
from drsettle.engine.batches import open_meter
from drsettle.engine.request import prepare
from drsettle.io import load_events
from drsettle.quality import check_readings, rests_on_estimate, settle_checked
from quality.loads import KWH, NY, START, at, during, meter, put, span

#: A Thursday. Its adjustment hours begin at 10:00 and 11:00.
EVENT = span("07-25 14:00", 4)
METHOD = "lipa-5-of-10-weather"


def settled(rows, events=EVENT, method=METHOD):
    with collecting() as found:
        checked = settle_checked(prepare(events, method, tz=NY), open_meter(rows, NY))
    return checked, as_frame(found)


def named(rows, *arguments):
    start = START.dt.convert_time_zone(NY).dt.strftime("%m-%d %H:%M")
    return settled(rows, *arguments)[1].select("code", start).rows()


@pytest.mark.parametrize("minutes", [60, 15])
def test_a_meter_that_dies_in_an_event_is_named_from_start_to_end(minutes):
    dead = put(meter(minutes), during("07-25 15:00", 9), 0.0)
    checked, found = settled(dead)
    assert found.select("code", "table", "resource", "start", "section").rows() == [
        ("dead_meter", "meter", "a", at("07-25 15:00"), "24.4.3(f)(5)")
    ]
    assert "from 2024-07-25 15:00 to 2024-07-26 00:00 EDT" in found["message"][0]
    assert_frame_equal(checked.computed.hours, dr.baseline(dead, EVENT, METHOD))


@pytest.mark.parametrize(
    ("first", "hours", "kwh", "code"),
    [
        ("07-25 15:00", 9, 77.0, "dead_meter"),
        ("07-25 09:00", 3, 0.0, "dead_meter"),
        ("07-22 00:00", 24, 0.0, "dead_meter"),
        ("07-22 15:00", 1, 1370.0, "spike"),
        ("07-22 15:00", 2, 1370.0, "spike"),
        ("07-25 11:00", 1, 1370.0, "spike"),
        ("07-25 16:00", 1, 1370.0, "spike"),
        ("07-25 16:00", 1, -9999.0, "spike"),
        ("07-22 14:00", 3, -9999.0, "spike"),
        # A generator that starts before the event, and exports through it.
        ("07-25 13:00", 5, -9999.0, None),
        # A Sunday is in no window, but its highest load starts the low-usage screen.
        ("07-21 15:00", 1, 1370.0, "spike"),
        ("07-21 00:00", 24, 0.0, None),
        # No baseline reads the night, nor anything after the event.
        ("07-22 01:00", 7, 0.0, None),
        ("07-22 03:00", 1, 1370.0, None),
        ("07-26 14:00", 4, 0.0, None),
        # A stop that ends with the event.
        ("07-25 14:00", 4, 0.0, None),
        ("07-25 13:00", 5, 0.0, None),
    ],
)
def test_only_faults_that_bear_on_money_are_named(first, hours, kwh, code):
    spoiled = put(meter(), during(first, hours), kwh)
    expected = [(code, first)] if code else []
    assert named(spoiled) == expected
    assert named(spoiled.sample(fraction=1, shuffle=True, seed=0)) == expected


@pytest.mark.parametrize(
    "kwh",
    [
        pl.lit(100.0),
        pl.lit(0.0),
        pl.when(during("07-25 14:00", 4)).then(60.0).otherwise(100.0),
        pl.when(during("07-25 14:00", 4)).then(500.0).otherwise(0.0),
        100.0 + START.dt.day(),
        pl.when(START.dt.hour().is_between(11, 15)).then(KWH).otherwise(0.0),
    ],
    ids=["constant", "idle", "curtailed", "generator", "flat days", "open at midday"],
)
def test_a_steady_load_or_a_habit_is_no_dead_run(kwh):
    assert named(meter().with_columns(kwh=kwh)) == []


def test_a_constant_load_can_still_die():
    steady = meter().with_columns(kwh=100.0)
    assert named(put(steady, during("07-25 15:00", 9), 0.0)) == [("dead_meter", "07-25 15:00")]


def test_rows_that_rest_on_an_estimate_through_a_proxy_are_marked_and_named():
    # The 1st is in the window of the 12th, whose proxy is in the window of the 25th.
    events = pl.concat([span("07-12 14:00", 1), EVENT])
    rows = meter(60, "06-10").with_columns(estimated=during("07-01 14:00"))
    checked, found = settled(rows, events, "nyiso-ecbl")
    resting = checked.computed.hours.filter(rests_on_estimate())
    assert resting["start"].to_list() == [at("07-12 14:00"), at("07-25 14:00")]
    assert found.select("code", "resource").rows() == [("estimated_reading", "a")]
    assert named(meter().with_columns(estimated=during("07-22 03:00"))) == []


def test_sizes_are_in_kw_and_the_peak_ignores_a_lone_reading():
    quarters = put(meter(15, resource=7).with_columns(kwh=25.0), during("07-02", 0.25), 697.0)
    # 2,688 quarter hours at 100 kW, but for one at 2,788.
    assert settled(quarters)[0].sizes.rows() == [("7", 101.0, 100.0, 2788.0)]


def test_the_example_season_is_clean():
    season = dr.datasets.lipa_season()
    assert named(season.meter, season.events.select("start", "end")) == []


@pytest.mark.parametrize(("hours_before", "count"), [(0, 0), (2, 1)])
def test_readings_are_checked_around_events_without_a_baseline(hours_before, count):
    rows = open_meter(put(meter(), during("07-25 12:00"), 0.0), NY)
    with collecting() as found:
        check_readings(rows, load_events(EVENT, tz=NY), clock=NY, hours_before=hours_before)
    assert [finding.code for finding in found] == ["dead_meter"] * count


def test_an_ordinary_hour_between_two_of_export_is_no_spike():
    exporting = put(meter(), during("07-25 14:00") | during("07-25 16:00", 2), -200.0)
    assert named(exporting) == []
