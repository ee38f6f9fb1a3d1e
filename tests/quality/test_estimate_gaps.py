from datetime import date, timedelta

import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import drsettle as dr
from quality.loads import KWH, NY, START, at, during, meter, put, span


def estimates(frame, gap, **options):
    filled = dr.estimate_gaps(frame.filter(~gap), **options)
    return filled.filter("estimated")["kwh"].to_list()


def test_complete_data_comes_back_as_it_was():
    assert_frame_equal(dr.estimate_gaps(meter()), meter().with_columns(estimated=False))


def test_a_short_gap_is_a_straight_line():
    sides = put(put(meter(15), during("07-16 09:00", 0.25), 10.0), during("07-16 10:00"), 50.0)
    assert estimates(sides, during("07-16 09:15", 0.75)) == pytest.approx([20, 30, 40])


def test_blank_rows_are_filled_like_absent_ones():
    blank = put(put(meter(), during("07-16 09:00"), None), during("07-16 10:00"), float("nan"))
    assert_frame_equal(
        dr.estimate_gaps(blank), meter().with_columns(estimated=during("07-16 09:00", 2))
    )


@pytest.mark.parametrize(
    ("day", "options", "like_days"),
    [
        # Tuesday: of Thursday the 18th and Sunday the 14th, only the first is a working day.
        ("07-16", {}, [15, 17, 18]),
        # Wednesday: of Monday and Friday, the earlier.
        ("07-17", {}, [16, 18, 15]),
        ("07-17", {"like_days": 1}, [16]),
        ("07-13", {}, [6, 20, 27]),
        ("07-13", {"search_days": 7}, [6, 20]),
        ("07-03", {}, [2, 1, 5]),
        ("07-04", {}, [7, 14, 21]),
        ("07-04", {"holidays": []}, [3, 5, 2]),
        ("07-16", {"holidays": [date(2024, 7, 17)]}, [15, 18, 19]),
        # An event day is passed over, whatever the event's hour.
        ("07-16", {"events": span("07-17 18:00", 2)}, [15, 18, 19]),
    ],
)
def test_a_long_gap_is_the_mean_of_the_nearest_like_days(day, options, like_days):
    expected = [100 + hour + sum(like_days) / len(like_days) for hour in (9, 10, 11)]
    found = estimates(meter(), during(f"{day} 09:00", 3), **options)
    assert found == pytest.approx(expected)


def test_event_hours_are_never_a_source():
    curtailed = put(meter(), during("07-16 14:00", 4), 0.0)
    found = estimates(curtailed, during("07-16 13:00"), events=span("07-16 14:00", 4))
    assert found == pytest.approx([113 + (15 + 17 + 18) / 3])
    two_days = meter(60, "07-15", "07-17")
    with pytest.warns(dr.DataWarning, match="1 with no like day"):
        assert not estimates(two_days, during("07-15 14:00", 4), events=span("07-16 14:00", 4))


def test_event_hours_are_filled_only_when_asked():
    gap, events = during("07-16 13:00", 2), span("07-16 14:30", 3)
    with pytest.warns(dr.DataWarning, match="1 in event hours .* 'a' at 2024-07-16 14:00 EDT"):
        assert len(estimates(meter(), gap, events=events)) == 1
    assert len(estimates(meter(), gap, events=events, inside_events=True)) == 2


def test_a_gap_that_is_too_long_is_left():
    with pytest.warns(dr.DataWarning, match="1 too long"):
        assert not estimates(meter(), during("07-05", 14 * 24 + 1))
    assert len(estimates(meter(), during("07-05", 14 * 24))) == 14 * 24


def test_earlier_estimates_stay_marked_and_are_no_source():
    marked = put(meter(), during("07-17", 24), 999.0).with_columns(estimated=during("07-17", 24))
    found = estimates(marked, during("07-16 09:00", 3))
    assert found[0] == pytest.approx(109 + (15 + 18 + 19) / 3)
    assert found[3:] == [999] * 24


@pytest.mark.parametrize(("day", "hours"), [("03-10", 23), ("11-03", 25)])
def test_a_day_on_which_the_clocks_change(day, hours):
    whole = meter(60, "03-01", "11-30").with_columns(kwh=100.0 + START.dt.hour())
    gap = START.dt.date() == at(day).date()
    found = estimates(whole, gap)
    assert len(found) == hours
    assert found == whole.filter(gap)["kwh"].to_list()


def test_clock_says_where_days_begin():
    in_utc = meter().with_columns(START.dt.convert_time_zone("UTC"))
    friday_night = during("07-12 21:00", 3)
    expected = estimates(meter(), friday_night)
    lacking = in_utc.filter(~meter().select(friday_night).to_series())
    assert dr.estimate_gaps(lacking, clock=NY).filter("estimated")["kwh"].to_list() == expected


def test_interpolation_across_a_change_of_interval_is_in_power():
    parts = [(60, "07-01", "07-03"), (15, "07-03", "07-05")]
    flat = pl.concat(
        meter(*part).with_columns(
            kwh=pl.lit(float(part[0])), end=START + timedelta(minutes=part[0])
        )
        for part in parts
    )
    assert estimates(flat, during("07-02 23:00", 1.25)) == [15] * 5


def test_what_would_be_counted_twice_is_refused():
    again = meter().filter(during("07-10"))
    with pytest.warns(dr.DataWarning, match="kept once"):
        assert dr.estimate_gaps(pl.concat([meter(), again])).height == meter().height
    with pytest.raises(dr.InputError, match=r"row 672: .* row 216 .* differ"):
        dr.estimate_gaps(pl.concat([meter(), again.with_columns(KWH + 1)]))
    with pytest.raises(dr.InputError, match="off its resource's grid"):
        dr.estimate_gaps(pl.concat([meter(), again.with_columns(START + timedelta(minutes=7))]))
    with pytest.raises(dr.InputError, match="Give each reading's 'end'"):
        dr.estimate_gaps(pl.concat([meter(60, "07-01", "07-03"), meter(15, "07-03", "07-29")]))


def test_an_event_for_an_unknown_resource_is_not_ignored():
    with pytest.warns(dr.DataWarning, match="'plant7', .* Did you mean 'plant-7'"):
        dr.estimate_gaps(meter(resource="plant-7"), events=span("07-16", 1, resource="plant7"))


def test_pandas_without_ids_or_a_zone():
    lacking = meter().filter(~during("07-16 09:00")).select(START.dt.replace_time_zone(None), KWH)
    filled = dr.estimate_gaps(lacking.to_pandas())
    assert list(filled.columns) == ["start", "kwh", "estimated"]
    assert filled[filled["estimated"]]["start"].tolist() == [pd.Timestamp("2024-07-16 09:00")]


@settings(max_examples=15)
@given(st.lists(st.tuples(st.integers(1, 1300), st.integers(1, 30)), max_size=5), st.integers(0, 9))
def test_real_readings_never_change_and_resources_never_mix(gaps, seed):
    whole = pl.concat([meter(), meter(resource="b").with_columns(KWH * 1000)])
    lost = [row for first, rows in gaps for row in range(first, first + rows)]
    gone = pl.int_range(pl.len()).is_in(lost) & ~during("07-01") & ~during("07-28 23:00")
    filled = dr.estimate_gaps(whole.filter(~gone).sample(fraction=1, shuffle=True, seed=seed))
    assert_frame_equal(
        filled.filter(~pl.col("estimated")).drop("estimated"), whole.filter(~gone), check_exact=True
    )
    assert filled["start"].equals(whole["start"])
    assert (filled["kwh"] / whole["kwh"]).is_between(101 / 151, 151 / 101).all()


def test_a_baseline_that_rests_on_an_estimate_is_flagged():
    event = span("07-26 14:00", 2)
    lacking = meter().filter(~during("07-18 14:00"))
    with pytest.warns(dr.DataWarning):
        assert dr.baseline(lacking, event, "nyiso-ecbl")["status"][0] == "missing_window"
    hours = dr.baseline(dr.estimate_gaps(lacking, events=event), event, "nyiso-ecbl")
    # The 5th and 6th highest of the ten weekdays before the 26th are the 19th and the 18th.
    assert hours["baseline_kwh"].to_list() == [114 + 18.5, 115 + 18.5]
    assert ["estimated" in (flags or "") for flags in hours["flags"]] == [True, False]


def test_a_resource_without_a_single_value_gets_none_from_its_neighbours():
    blank = meter(60, "07-01", "07-03", "b").with_columns(kwh=pl.lit(None, pl.Float64))
    for frame in (blank, pl.concat([meter(), blank])):
        with pytest.warns(dr.DataWarning, match="1 with no like day"):
            assert not dr.estimate_gaps(frame)["estimated"].any()
