"""The studies count hours and price hours, whatever a method's interval."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

import drsettle as dr
from audit.evidence_cases import in_quarters
from studies.loads import TWO_DAYS, Office, at, called, flags, flat, portfolio

QUARTERS = TWO_DAYS.replace(name="quarters", interval="15m")
METER = in_quarters(flat({3: 100, 4: 100, 5: 60}))


def test_compare_sums_intervals_to_the_hours_that_are_priced():
    prices = pl.DataFrame({"start": [at(5, 14), at(5, 15)], "lbmp": [100.0, 1000.0]})
    with pytest.warns(dr.DataWarning, match="part of"):
        found = dr.compare(METER, called(5, first=14.5), [TWO_DAYS, QUARTERS], prices=prices)
    # 40 kW are cut. The hourly method counts all of the first hour, and the other its second half.
    assert found["reduction_kwh"].to_list() == [80, 60]
    assert found["dollars"].to_list() == approx([4 + 40, 2 + 40])
    assert found["hours_compared"].to_list() == [2, 2]


def test_a_missing_quarter_leaves_its_hour_out():
    meter = METER.filter(pl.col("start") != at(5, 14.75))
    with pytest.warns(dr.DataWarning, match="1 of 2 event hours.*missing_meter"):
        found = dr.compare(meter, called(5), QUARTERS)
    assert found.select("reduction_kwh", "hours_null").row(0) == (40, 1)


def test_accuracy_scores_hours():
    found = dr.accuracy(METER, None, [QUARTERS, TWO_DAYS], days=["2024-06-05"])
    assert found.select("mean_kwh", "hours_scored").rows() == [(60, 4)] * 2
    assert found["bias"].to_list() == approx([40 / 60] * 2)


def test_the_screen_finds_the_same_in_level_quarters_as_in_hours():
    meter, events, _ = portfolio(idle=Office(1, cut=0), lifts=Office(2).lifted(0.15, slice(10, 13)))
    pjm = dr.methods["pjm-3-day-types-saa"]
    hourly = dr.screen(meter, events, pjm)
    assert flags(hourly) == {("idle", "no_response"), ("lifts", "pre_event_rise")}
    quarters = dr.screen(in_quarters(meter), events, pjm.replace(interval="15m"))
    # Negative reductions and the days' order are those of hours, as the load is level in each.
    assert_frame_equal(quarters, hourly, rel_tol=1e-6)


def test_the_screen_takes_events_off_the_hour_and_methods_with_no_window():
    meter, events, _ = portfolio(idle=Office(1, cut=0), honest=Office(2))
    late = events.with_columns(pl.col("start") + pl.duration(minutes=30))
    method = dr.methods["caiso-10-in-10"].replace(
        interval="30m", clock="America/New_York", adjustment_hours_after=(3,)
    )
    found = dr.screen(in_quarters(meter), late, method)
    assert flags(found) == {("idle", "no_response")}
    with pytest.warns(dr.DataWarning, match="too_few"):
        fixed = dr.screen(meter, events, dr.Method(fixed_kw=700))
    assert fixed.filter(pattern="no_response")["status"].to_list() == ["ok"] * 2
