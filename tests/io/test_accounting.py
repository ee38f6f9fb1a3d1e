"""Every column and row of a small table shapes the result, or is named."""

from datetime import date, datetime

import polars as pl
import pytest

import drsettle as dr
from drsettle._support.findings import collecting
from drsettle._support.rows import report_repeats, report_similar, report_unmatched
from drsettle._support.table import Table
from drsettle.io import (
    Column,
    Columns,
    Schema,
    load,
    load_events,
    load_meter,
    load_temperature,
    mapped_meter,
)
from meter_files import NY, lines, stamps

ENROLLMENTS = Schema(
    "enrollments",
    (
        Column("participant", "id"),
        Column("contract_kw", "number"),
        Column("start", "date"),
        Column("end", "date", required=False, blank=True),
    ),
    carried=("voltage",),
)
ROW = {"participant": ["p"], "contract_kw": [5.0], "start": [date(2024, 5, 1)]}
JULY = [date(2024, 7, 1)]
EVENT = {"start": [datetime(2024, 7, 16, 14)], "end": [datetime(2024, 7, 16, 18)]}


def enrolled(more, columns=None):
    frame = pl.DataFrame(ROW | more)
    with collecting() as found:
        table = load(frame, ENROLLMENTS, columns=Columns.of(columns, enrollments=frame, rates=1))
    return table.data(), found


@pytest.mark.parametrize("header", ["End Date", "END_DATE", " end  date ", "EndDate", "Until"])
def test_a_usual_heading_is_read(header):
    table, found = enrolled({header: JULY})
    assert (table["end"].to_list(), found) == (JULY, [])


@pytest.mark.parametrize(
    ("header", "hint"),
    [
        ("Contract End", "Did you mean 'end'? If so, pass columns={'enrollments.end': 'Contract"),
        ("End of Term", "Did you mean 'end'?"),
        ("Partner", "The nearest known column is 'participant'"),
    ],
)
def test_an_unread_column_is_named_with_the_nearest(header, hint):
    _, (finding,) = enrolled({header: JULY})
    assert (finding.code, finding.table, finding.column) == ("unread_column", "enrollments", header)
    assert hint in finding.message


def test_our_own_columns_and_empty_ones_are_not_named():
    assert enrolled({"Voltage": ["primary"], "note": ["x"], "spare": [None]})[1] == []


def test_columns_maps_and_dismisses():
    more = {"Left": JULY, "end": [date(2030, 1, 1)], "Phone": ["555"]}
    table, found = enrolled(more, {"enrollments.end": "left", "enrollments.Phone": None})
    assert (table["end"].to_list(), found) == (JULY, [])
    table, found = enrolled({"End Date": JULY}, {"enrollments.end": None})
    assert ("end" in table.columns, found) == (False, [])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"enrolments.end": "x"}, "no table 'enrolments' was given. Did you mean 'enrollments'"),
        ({"end": "x"}, "names no table. Write it as 'TABLE.end', with one of 'enrollments'"),
        ({"enrollments.ned": "start"}, "'ned' is not a column of enrollments. Did you mean 'end'"),
        ({"enrollments.Phone": None}, "'Phone' is not a column of enrollments"),
        ({"enrollments.end": "Left"}, "has no column 'Left'"),
        ({"enrollments.end": ["a", "b"]}, "one header"),
        (["end"], "must map"),
    ],
)
def test_a_key_that_matches_nothing_is_refused(columns, message):
    with pytest.raises(dr.InputError, match=message):
        enrolled({}, columns)


def test_a_bare_role_means_the_meter_or_the_only_table(write):
    path = write(lines("when,a,b", stamps("2024-07-16", 3), [1, 2, 3], [4, 5, 6]))
    named = Columns.of({"kwh": "b", "events.end": "x"}, meter=path, events=1)
    assert load_meter(mapped_meter(path, named, tz=NY), tz=NY).frame["kwh"].to_list() == [4, 5, 6]
    assert mapped_meter(path, Columns.of(None, meter=path), tz=NY) is path
    assert Columns.of({"end": "x"}, events=1, temperature=None).tables == {"events": {"end": "x"}}


def test_the_times_of_events_can_be_mapped(write):
    path = write("Called,Released,Logged\n2024-07-16 14:00,2024-07-16 18:00,2024-07-17 09:00")
    named = Columns.of({"start": "Called", "end": "Released", "Logged": None}, events=path)
    assert [t.hour for t in load_events(path, tz=NY, columns=named).data().row(0)] == [14, 18]


def test_one_error_lists_every_missing_column():
    schedules = pl.DataFrame({"resource": ["a"], "start": EVENT["start"], "Sched kW": [1]})
    hours = pl.DataFrame({"resource": ["a"], "start": EVENT["start"], "reduction_kwh": [1.0]})
    with pytest.raises(dr.InputError, match="no columns 'zone', 'end', 'scheduled_kw'") as caught:
        dr.nyiso.program_costs(hours, schedules, hours)
    assert caught.value.code == "missing_column"
    assert "Did you mean 'Sched kW' for 'scheduled_kw'?" in str(caught.value)


def test_a_header_in_another_unit_is_not_offered_for_mapping():
    frame = pl.DataFrame(ROW).rename({"contract_kw": "Contract MW"})
    with pytest.raises(dr.InputError, match="Convert 'Contract MW' from MW to kW") as caught:
        load(frame, ENROLLMENTS, columns=Columns.of(None, enrollments=frame))
    assert "columns=" not in str(caught.value)


def test_a_program_or_area_that_calls_everybody_is_named():
    events = pl.DataFrame(EVENT | {"program": ["csrp"], "area": ["north"], "zone": ["J"]})
    with collecting() as found:
        load_events(events, tz=NY)
    assert [finding.column for finding in found] == ["program", "area"]
    assert "call them all" in found[0].message


def test_events_with_only_a_header_settle_nothing(write):
    meter = write(lines("start,kwh", stamps("2024-07-16", 24), [1] * 24))
    hours = dr.baseline(meter, write("start,end\n", "events.csv"), "nyiso-ecbl")
    assert (hours.height, "reduction_kwh" in hours.columns) == (0, True)


def test_repeated_similar_and_unmatched_rows_are_named():
    first = Table(pl.DataFrame({"area": ["north", "south", "north", "nor\u200bth"]}), "a.csv", 2)
    second = Table(pl.DataFrame({"area": ["south", "North ", "nroth", None]}), "rates")
    with collecting() as found:
        report_repeats(first)
        report_repeats(second)
        report_similar((first, "area"), (None, "area"), (second, "area"))
        report_unmatched(second, "area", ["north", "south", "North "], "the enrollments")
    assert [(f.code, f.table, f.row) for f in found] == [
        ("repeated_row", "a.csv", 4),
        ("similar_names", "a.csv", 5),
        ("similar_names", "rates", 1),
        ("unused_row", "rates", 2),
    ]
    assert "repeats a.csv, row 2" in found[0].message
    assert "Did you mean 'north'" in found[3].message


@pytest.mark.parametrize(
    ("day", "column", "values", "named"),
    [
        ("2024-07-16", "temp_f", [24, 31], "name it 'temp_c'"),
        ("2024-07-16", "temp_c", [75, 88], "name it 'temp_f'"),
        ("2024-07-16", "temp_f", [75, -999], "beyond any air"),
        ("2024-07-16", "temp_f", [55, 88], None),
        ("2024-01-16", "temp_f", [24, 31], None),
        ("2024-07-16", "temp_c", [24, 47], None),
    ],
)
def test_a_temperature_in_the_other_scale_is_named(write, day, column, values, named):
    with collecting() as found:
        load_temperature(write(lines(f"start,{column}", stamps(day, 2), values)), tz=NY)
    assert [named in finding.message for finding in found] == ([True] if named else [])
