"""Mistakes that a user can make with the example season, and what the settlement says of them."""

from datetime import date, datetime

import polars as pl
import pytest

import drsettle as dr
from lipa.seasons import NEW_YORK

SEASON = dr.datasets.lipa_season()
START = pl.col("start")


def settle(meter=SEASON.meter, enrollments=SEASON.enrollments):
    return dr.lipa.settle(meter, SEASON.events, enrollments, SEASON.rates)


def plant(day, first, last):
    hours = START.dt.hour().is_between(first, last)
    return (pl.col("resource") == "plant") & (START.dt.date() == day) & hours


def with_load(where, kwh):
    return SEASON.meter.with_columns(kwh=pl.when(where).then(kwh).otherwise("kwh"))


@pytest.mark.filterwarnings("ignore:.*nobody is called:drsettle.DataWarning")
def test_an_end_date_under_its_usual_heading():
    ended = SEASON.enrollments.with_columns(pl.lit(date(2024, 7, 1)).alias("End Date"))
    assert "$21,801.73" in repr(settle(enrollments=ended))


def test_a_meter_that_dies_in_an_event_is_named_with_its_whole_run():
    with pytest.warns(dr.DataWarning, match="2024-08-01 15:00 to 2024-08-02 00:00"):
        found = settle(with_load(plant(date(2024, 8, 1), 15, 23), 0)).findings
    first = datetime(2024, 8, 1, 15, tzinfo=NEW_YORK)
    assert found["code", "resource", "start"].rows() == [("dead_meter", "plant", first)]


def test_a_stop_that_ends_with_the_event_is_no_fault():
    assert settle(with_load(plant(date(2024, 8, 1), 15, 17), 0)).findings.is_empty()


def test_estimated_event_hours_are_marked_from_the_hour_to_the_statement():
    gaps = with_load(plant(date(2024, 8, 1), 14, 17), None)
    with pytest.warns(dr.DataWarning):
        result = settle(
            dr.estimate_gaps(gaps, events=SEASON.events["start", "end"], inside_events=True)
        )
    assert result.events.filter("estimated")["start"].dt.date().to_list() == [date(2024, 8, 1)]
    assert date(2024, 8, 1) in result.months.filter("estimated")["month"]
    hour = result.explain(resource="plant", at="2024-08-01 15:00")
    month = result.explain(participant="direct", month="2024-08")
    for text in (repr(result), result._repr_html_(), str(hour), str(month)):
        assert "estimated" in text


def test_a_spike_in_a_window_is_named():
    # It makes every other day one of low usage, so that too few are left.
    with pytest.raises(dr.InputError, match="correct any spike") as refused:
        settle(with_load(plant(date(2024, 7, 30), 15, 15), pl.col("kwh") * 10))
    assert "implausibly high reading from 2024-07-30 15:00" in refused.value.__notes__[0]


def test_events_by_program_are_named_where_they_would_call_everyone():
    with pytest.warns(dr.DataWarning, match="lipa.settle calls each account"):
        result = dr.settle(SEASON.meter, SEASON.events, "lipa-10-day-weather")
    assert set(result.findings["column"]) == {"program", "area"}
