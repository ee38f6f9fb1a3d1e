from datetime import timedelta

import pandas as pd
import polars as pl
import pytest

import drsettle as dr
from quality.loads import KWH, NY, START, at, during, meter, put, span, spans


@pytest.mark.parametrize("minutes", [5, 15, 60])
@pytest.mark.parametrize("days", [("03-08", "03-12"), ("11-01", "11-05")])
def test_clean_data_has_no_findings_even_when_the_clocks_change(minutes, days):
    assert dr.check_meter(meter(minutes, *days)).is_empty()


def test_absent_null_and_nan_readings_are_one_gap():
    spoiled = put(meter(15), during("07-10 09:00"), None)
    spoiled = put(spoiled, during("07-10 10:00"), float("nan")).filter(~during("07-10 11:00", 0.5))
    found = dr.check_meter(spoiled)
    assert found.rows() == [
        ("a", at("07-10 09:00"), at("07-10 11:30"), "gap", "24.4.3(f)(2)", "No reading for 2.5 h.")
    ]
    assert dr.check_meter(meter()).schema == found.schema


def test_blank_first_and_last_readings_are_gaps():
    found = dr.check_meter(put(meter(), during("07-01") | during("07-28 23:00"), None))
    assert spans(found) == [("gap", "07-01 00:00", 1), ("gap", "07-28 23:00", 1)]


def test_a_resource_with_only_blanks_is_one_gap():
    blank = meter(resource="b").with_columns(kwh=pl.lit(None, pl.Float64))
    assert spans(dr.check_meter(pl.concat([meter(), blank]))) == [("gap", "07-01 00:00", 28 * 24)]


def test_duplicates_and_conflicts():
    same, other = meter().filter(during("07-10", 3)), meter().filter(during("07-12"))
    found = dr.check_meter(pl.concat([meter(), same, other.with_columns(KWH + 1)]))
    assert spans(found) == [("duplicate", "07-10 00:00", 3), ("conflict", "07-12 00:00", 1)]
    assert "112 or 113 kWh" in found["detail"][1]


def test_one_stray_stamp_is_one_finding():
    late = pl.when(during("07-10 09:00", 0.25)).then(START + timedelta(minutes=2)).otherwise(START)
    found = dr.check_meter(meter(15).with_columns(start=late))
    assert spans(found) == [("off_grid", "07-10 09:02", 0.25)]


def test_a_clock_that_is_always_late_is_one_finding():
    found = dr.check_meter(meter(15).with_columns(START + timedelta(seconds=7)))
    assert found["check"].to_list() == ["off_grid"]


def with_ends(frame, minutes):
    return frame.with_columns(end=START + timedelta(minutes=minutes))


def test_readings_of_two_lengths_overlap():
    extra = with_ends(meter(15), 15).filter(during("07-10 09:30", 0.25))
    found = dr.check_meter(pl.concat([with_ends(meter(), 60), extra]))
    assert spans(found) == [("overlap", "07-10 09:30", 0.25)]


def test_a_change_of_interval_is_one_finding_and_none_with_ends():
    before, after = meter(60, "07-01", "07-03"), meter(15, "07-03", "07-29")
    assert dr.check_meter(pl.concat([with_ends(before, 60), with_ends(after, 15)])).is_empty()
    with pytest.warns(dr.DataWarning, match="add an 'end' column"):
        found = dr.check_meter(pl.concat([before, after])).filter(check="gap")
    assert spans(found) == [("gap", "07-01 00:15", 47.75)]
    assert "45 min of every 1 h" in found["detail"][0]


def test_events_that_the_readings_do_not_reach():
    events = pl.concat([span("07-28 22:00", 4, resource="a"), span("07-10", 2, resource="b")])
    found = dr.check_meter(meter(), events=events)
    assert found["resource"].to_list() == ["a", "b"]
    assert spans(found) == [
        ("event_not_covered", "07-29 00:00", 2),
        ("event_not_covered", "07-10 00:00", 2),
    ]


#: 1 July: 24 × 101 + (0 + 1 + … + 23).
DAY_TOTAL = 2700


@pytest.mark.parametrize(
    ("total", "tolerance", "count"),
    [(DAY_TOTAL, 0, 0), (2727, 0.01, 0), (2728, 0.01, 1), (2673, 0.01, 1), (2728, 0.02, 0)],
)
def test_the_sum_against_a_total(total, tolerance, count):
    found = dr.check_meter(meter(15), totals=span("07-01", 24, kwh=total), sum_tolerance=tolerance)
    assert found.select("check", "section").rows() == [("sum", "24.4.3(f)(3)")] * count


def test_a_register_read_within_an_interval_counts_it_pro_rata():
    totals = span("07-01 00:30", 1.75, kwh=101 / 2 + 102 + 103 / 4)
    assert dr.check_meter(meter(), totals=totals, sum_tolerance=0).is_empty()


def test_sums_go_by_resource_and_say_what_is_missing():
    both = pl.concat([meter(), meter(resource="b").filter(~during("07-01", 2))])
    totals = pl.concat(span("07-01", 24, kwh=DAY_TOTAL, resource=name) for name in "abc")
    found = dr.check_meter(both, totals=totals)
    assert found["resource"].to_list() == ["b", "c"]
    assert "2497 kWh, and the total given is 2700 kWh; 2 h of" in found["detail"][0]
    with pytest.raises(dr.InputError, match="Add a 'resource' column"):
        dr.check_meter(both, totals=totals.drop("resource"))


def naive(frame):
    return frame.with_columns(pl.col(pl.Datetime).dt.replace_time_zone(None))


def test_naive_stamps_need_no_zone_away_from_clock_changes():
    spoiled = naive(meter().filter(~during("07-10 09:00")))
    found = dr.check_meter(spoiled, events=naive(span("07-16", 1)))
    assert spans(found) == [("gap", "07-10 09:00", 1)]
    assert found["start"].dtype.time_zone is None
    with pytest.raises(dr.InputError, match="tz="):
        dr.check_meter(spoiled, events=span("07-16", 1))


@pytest.mark.parametrize("days", [("03-08", "03-12"), ("11-01", "11-05")])
@pytest.mark.parametrize("function", ["check_meter", "estimate_gaps"])
def test_naive_stamps_need_a_zone_at_a_clock_change(days, function):
    with pytest.raises(dr.InputError, match="tz="):
        getattr(dr, function)(naive(meter(60, *days)))
    assert dr.check_meter(naive(meter(60, *days)), tz=NY).is_empty()


def test_pandas_integer_ids_and_any_row_order():
    rows = pl.concat(meter(resource=n).filter(~during("07-10")) for n in (10, 9))
    found = dr.check_meter(rows.sample(fraction=1, shuffle=True, seed=0).to_pandas())
    assert isinstance(found, pd.DataFrame)
    assert found["resource"].tolist() == [9, 10]


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("resource", None, "'resource' is blank"),
        ("start", None, "'start' is blank"),
        ("start", at("07-01").replace(year=1900), "1970 to 2099"),
        ("end", at("06-01"), "at or before its start"),
        ("kwh", float("inf"), "inf"),
    ],
)
def test_bad_cells_are_refused_by_row(column, value, message):
    cell = pl.when(during("07-01 03:00")).then(pl.lit(value)).otherwise(column).alias(column)
    with pytest.raises(dr.InputError, match=f"row 3: .*{message}"):
        dr.check_meter(with_ends(meter(), 60).with_columns(cell))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"skip": "spikes"}, "Did you mean 'spike'"),
        ({"sum_tolerance": 5}, "from 0 to 1"),
        ({"stuck_hours": "6h"}, "Give a number"),
        ({"high_kw": {"b": 5}}, "'b', which has no readings"),
        ({"clock": "America/NewYork"}, "clock=.*Did you mean"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(dr.InputError, match=message):
        dr.check_meter(meter(), **options)
