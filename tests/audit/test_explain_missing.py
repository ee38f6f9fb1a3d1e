"""A null says exactly which reading is missing."""

from datetime import datetime, timedelta

import polars as pl
import pytest

import drsettle as dr
from audit.evidence_cases import CUSTOM, WEATHER, Page
from baseline.worked import EST, Site

SITE = Site()
EVENT = SITE.event("08-20 14:00", 2)


def causes(meter, method="nyiso-ecbl", events=(EVENT,), at=EVENT["start"], **options):
    return Page(dr.explain(meter, pl.DataFrame(events), method, at=at, **options).to_html()).causes


@pytest.mark.parametrize(
    ("hour", "who", "shown"),
    [
        ("08-20 14", "The reduction", "Tue 20 Aug 14:00"),
        ("08-07 14", "The window", "Wed 7 Aug 14:00"),
        ("08-20 11", "The adjustment", "Tue 20 Aug 11:00"),
        ("08-09 10", "The adjustment's window", "Fri 9 Aug 10:00"),
    ],
)
def test_each_place_that_a_reading_is_needed(hour, who, shown):
    span = f"{hour[-2:]}:00 to {int(hour[-2:]) + 1}:00"
    assert causes(SITE.meter({hour: None})) == [
        f"{who} needs the load of {shown}, but the meter has a blank reading from {span}."
    ]


def test_a_reading_behind_nested_proxies():
    events = [SITE.event("07-29 14:00"), SITE.event("08-08 14:00"), EVENT]
    (cause,) = causes(SITE.meter({"07-16 14": None}), events=events)
    assert cause.startswith(
        "The proxy for Mon 29 Jul 14:00, nested in that for Thu 8 Aug 14:00, "
        "needs the load of Tue 16 Jul 14:00"
    )


@pytest.mark.parametrize("with_end", [False, True])
def test_the_very_intervals(with_end):
    start, hour = pl.col("start"), datetime(2024, 8, 7, 14)
    stamps = pl.datetime_range(datetime(2024, 8, 1), datetime(2024, 8, 21), "15m", eager=True)
    blank = start.is_between(hour, hour + timedelta(minutes=15))
    meter = pl.DataFrame({"start": stamps}).with_columns(kwh=pl.when(~blank).then(1.0))
    meter = meter.filter(start != hour + timedelta(minutes=45))
    if with_end:
        meter = meter.with_columns(end=start + timedelta(minutes=15))
    (cause,) = causes(meter)
    assert cause.endswith("a blank reading from 14:00 to 14:30 and no reading from 14:45 to 15:00.")


def test_too_few_days():
    found = causes(Site(EST, "2024-08-15").meter({}), "miso-sma")
    assert found[0] == "The window has 3 usable days and needs 5."
    assert found[1] == "Days before the readings begin, at Thu 15 Aug 00:00, could not be used."
    assert len(found) == 2


def test_too_few_days_names_the_reading_that_lost_one():
    found = causes(Site(EST, "2024-08-13").meter({"08-14 14": None}), "miso-calculated")
    assert found[1].startswith("The window needs the load of Wed 14 Aug 14:00, but the meter has")


def test_a_reading_in_another_hour_stops_the_ranking():
    (cause,) = causes(SITE.meter({"08-19 15": None}), CUSTOM[0])
    assert cause.startswith("The window needs the load of Mon 19 Aug 15:00")


def test_temperatures():
    temperature = SITE.series("temp_f", 70, {"08-20 14": None, "08-16 14": None})
    assert causes(SITE.meter({}), WEATHER, temperature=temperature) == [
        f"The adjustment needs the temperature of {day} 13:00, which is not given."
        for day in ("Tue 20 Aug", "Fri 16 Aug")
    ]


def test_a_resource_with_events_and_no_readings():
    events = [EVENT | {"resource": "other"}]
    assert causes(SITE.meter({}), events=events, resource="other") == [
        "meter has no readings at all for this resource. Check its id."
    ]


def test_an_event_after_the_readings():
    event = SITE.event("08-29 14:00")
    found = causes(SITE.meter({}), events=[event], at=event["start"])
    assert found[-1].endswith("Thu 29 Aug 14:00, but the readings end at Thu 29 Aug 00:00.")


def test_on_missing_raise():
    with pytest.raises(dr.InputError, match=r"missing_window.*the load of Wed 7 Aug 14:00"):
        causes(SITE.meter({"08-07 14": None}), on_missing="raise")
