from datetime import datetime, timedelta

import polars as pl
import pytest

import drsettle as dr
from lipa.checked import cited, day

TUESDAY = "2024-07-16"


def event(kind, first=14, hours=4, notice=21, *, on=TUESDAY, program=None, **more):
    midnight = datetime.fromisoformat(on)
    start = midnight + timedelta(hours=first)
    usual = "csrp" if kind in ("planned", "unplanned", "test") else "dlrp"
    row = {"program": program or usual, "kind": kind, "start": start}
    row |= {"end": start + timedelta(hours=hours), "notified": start - timedelta(hours=notice)}
    return pl.DataFrame([row | {"confirmed": start - timedelta(hours=2)} | more])


def check(events, contracted_hours=(14, 18), **options):
    return dr.lipa.check_events(events, contracted_hours=contracted_hours, **options)


@pytest.mark.parametrize(
    "events",
    [
        event("planned", on="2024-05-01"),
        event("planned", on="2024-09-30"),
        event("test", 16, 2),
        event("unplanned", notice=20.9),
        event("unplanned", 17, 3),
        event("unplanned", on="2024-07-04"),
        event("contingency", 6, 4, 2),
        event("contingency", 20, 4, 2, on="2024-09-30"),
        event("immediate", 12, 6, 1.99),
        event("immediate", 12, 6, -0.25),
        event("test", 6, 2, 2, program="dlrp", on="2024-07-14"),
        event("outage", on="2024-01-01"),
    ],
)
def test_events_at_the_edge_of_each_rule_pass(events):
    assert check(events).is_empty()


@pytest.mark.parametrize(
    ("events", "name", "section"),
    [
        (event("planned", on="2024-04-30"), "capability_period", "B.2"),
        (event("contingency", on="2024-10-01"), "capability_period", "C.2"),
        (event("unplanned", 22, 2.5, on="2024-09-30"), "capability_period", "B.2"),
        (event("planned", 13.75), "contracted_hours", "B.2"),
        (event("planned", 14.25), "contracted_hours", "B.2"),
        (event("planned", on="2024-07-13"), "contracted_hours", "B.2"),
        (event("planned", on="2024-06-19"), "contracted_hours", "B.2"),
        # 4 July 2026 is a Saturday, observed on the Friday.
        (event("planned", on="2026-07-03"), "contracted_hours", "B.2"),
        (event("test", 17, 2), "contracted_hours", "B.11.a"),
        (event("planned", notice=20.99), "notice", "B.2"),
        (event("test", 14, 2, 2), "notice", "B.2"),
        (event("unplanned"), "notice", "B.2"),
        (event("contingency", notice=1.99), "notice", "C.2"),
        (event("immediate", 12, 6, 2), "notice", "C.2"),
        (event("test", 14, 2, 1, program="dlrp"), "notice", "C.2"),
        (event("planned", confirmed=datetime(2024, 7, 16, 12, 1)), "confirmation", "B.5.b"),
        (event("planned", confirmed=datetime(2024, 7, 15, 23)), "confirmation", "B.5.b"),
        (event("contingency", 14, 3.75), "length", "C.2"),
        (event("immediate", 12, 5.75, 0), "length", "C.2"),
        (event("test", 14, 2.25), "length", "B.5.d"),
        (event("test", 14, 3, program="dlrp"), "length", "C.6.d"),
        (event("contingency", 20.25), "night_hours", "C.2"),
        (event("test", 5.75, 2, program="dlrp"), "night_hours", "C.6.d"),
    ],
)
def test_events_just_past_each_rule_are_found(events, name, section):
    assert cited(check(events)) == [(name, f"XIII.{section}")]


def test_a_near_miss_is_not_rounded_into_a_pass():
    assert "20 h 59 min before" in check(event("planned", notice=20.999))["detail"][0]


def test_a_long_planned_event_is_found_without_the_contracted_hours():
    with pytest.warns(dr.DataWarning, match="contracted_hours needs contracted_hours="):
        assert cited(check(event("planned", 14, 5), None)) == [("length", "XIII.B.2")]


def test_contracted_hours_go_by_area():
    hours = {"north": (14, 18), "south": (16, 20)}
    assert check(event("planned", area="north"), hours).is_empty()
    assert "'south', 16:00 to 20:00" in check(event("planned"), hours)["detail"][0]
    with pytest.warns(dr.DataWarning, match="contracted_hours needs"):
        check(event("planned", area="east"), hours)


def test_stamps_in_utc_are_judged_on_new_yorks_clock():
    assert check(event("planned", 18), tz="UTC").is_empty()
    assert check(event("planned"), tz="UTC")["start"][0].hour == 10


def test_notice_may_be_given_in_hours():
    events = event("planned", notice_hours=20)
    assert cited(check(events.drop("notified"))) == [("notice", "XIII.B.2")]
    with pytest.raises(dr.InputError, match="row 0: 'notified' and 'notice_hours' disagree"):
        check(events)


def test_events_without_their_notices_are_no_pass():
    with pytest.warns(dr.DataWarning, match="(?s)confirmation needs 'confirmed'.*notice needs"):
        assert check(dr.datasets.lipa_season().events).is_empty()


@pytest.mark.parametrize("hours", [(14, 19), (22, 26), (14.5, 18.5), 14, "14-18", {"north": None}])
def test_contracted_hours_are_four_whole_hours(hours):
    with pytest.raises(dr.InputError, match=r"such as \(14, 18\)"):
        check(event("planned"), hours)


FORECAST = pl.DataFrame(
    {
        "date": ["2024-07-04", "2024-07-13", "2024-07-15", "2024-07-16", "2024-07-17"],
        # 94% of 4,905 is 4,610.7, and 92% is 4,512.6.
        "mw": [4700.0, 4905, 4610.7, 4610.6, 4512.5],
    }
)


def test_trigger_days_reach_94_percent():
    found = dr.lipa.trigger_days(FORECAST, 4905)
    assert found.select("date", "trigger_mw", "callable").rows() == [
        (day("2024-07-04"), 4610.7, False),
        (day("2024-07-13"), 4610.7, False),
        (day("2024-07-15"), 4610.7, True),
    ]
    assert found["share_of_peak"][1:].to_list() == pytest.approx([1, 0.94])


def test_the_earlier_trigger_of_92_percent():
    found = dr.lipa.trigger_days(FORECAST, {2024: 4905}, threshold=0.92)
    assert found["date"].dt.day().to_list() == [4, 13, 15, 16]


def test_an_hourly_forecast_goes_by_new_yorks_days():
    starts = [datetime(2024, 7, 17, hour) for hour in (2, 3, 4)]
    forecast = pl.DataFrame({"start": starts, "mw": [4800, 4750, 3000]})
    found = dr.lipa.trigger_days(forecast, 5000, tz="UTC")
    assert found.select("date", "forecast_mw").rows() == [(day(TUESDAY), 4800)]


@pytest.mark.parametrize(
    ("forecast", "peak", "threshold", "message"),
    [
        (FORECAST, 4905, 94, "threshold=94"),
        (FORECAST, 0, 0.94, "summer_peak=0"),
        (FORECAST, 4.9, 0.94, "Give both in MW"),
        (FORECAST, 4_905_000, 0.94, "Give both in MW"),
        (FORECAST, {2023: 4905}, 0.94, "summer_peak has no 2024"),
        (FORECAST.drop("date"), 4905, 0.94, "neither a 'date' nor a 'start'"),
        (FORECAST.with_columns(mw=float("nan")), 4905, 0.94, "row 0: 'mw' is blank"),
        (
            FORECAST.select("mw", start=datetime(2024, 7, 1)),
            4905,
            0.94,
            "row 1: .* second forecast",
        ),
    ],
)
def test_a_bad_forecast_is_refused(forecast, peak, threshold, message):
    with pytest.raises(dr.InputError, match=message):
        dr.lipa.trigger_days(forecast, peak, threshold=threshold)


def test_two_forecasts_for_one_date_are_named():
    forecast = pl.DataFrame({"date": ["2024-07-16"] * 2, "mw": [2400.0, 2400.0]})
    with pytest.warns(dr.DataWarning, match="row 1: it has the same date as forecast, row 0"):
        assert dr.lipa.trigger_days(forecast, 5000).is_empty()
