"""Events, temperatures, and any table that has a schema."""

from datetime import date, datetime

import pandas as pd
import polars as pl
import pytest

import drsettle as dr
from drsettle.io import Column, Schema, load, load_events, load_temperature
from meter_files import NY, lines, stamps, workbook

EVENT = (datetime(2024, 7, 16, 14), datetime(2024, 7, 16, 18))


@pytest.mark.parametrize(
    "text",
    [
        "start,end\n2024-07-16 14:00,2024-07-16 18:00",
        "2024-07-16 14:00:00, 2024-07-16 18:00:00",
        "Events called\n\nEvent Start;Event End;;\n16.07.2024 14:00;16.07.2024 18:00;;",
        "Date,Start Time,End Time\n7/16/24,2:00 PM,6:00 PM",
        "Date,start,end\n16-Jul-2024,2pm,6pm",
        "Date,Start Hour,End Hour\n7/16/24,14,18",
        "Start Date,Start Time,End Date,End Time\n7/16/24,14:00,7/16/24,18:00",
        "Date,First HE,Last HE\n7/16/24,15,18",
        "date,first_hour_ending,last_hour_ending\n2024-07-16,15:00,18:00",
        "Date,HE Start,HE End\n7/16/24,HE15,HE18",
        "Date,From,To\n7/16/24,HE15,HE18",
        "Date,HE\n7/16/24,15-18",
        "Date,First HB,Last HB\n7/16/24,14,17",
        "Date,Time\n7/16/24,14:00-18:00",
        "start,duration_hours\n2024-07-16 14:00,4",
        "Start,Duration (min)\n2024-07-16 14:00,240",
        "Date,Start Time,Duration\n7/16/24,14:00,4:00",
        "start,duration\n2024-07-16 14:00,3h 60m",
    ],
)
def test_ways_of_giving_an_event(write, text):
    assert dr.read_events(write(text)).rows() == [EVENT]


def test_an_event_that_ends_at_midnight(write):
    for end in ("0:00", "24:00"):
        events = dr.read_events(write(f"date,start,end\n2024-07-16,22:00,{end}"))
        assert events["end"][0] == datetime(2024, 7, 17)


def test_a_zone_in_the_first_header_serves_both(write):
    events = dr.read_events(write("Start (UTC),End\n2024-07-16 18:00,2024-07-16 22:00"), tz=NY)
    assert [stamp.replace(tzinfo=None) for stamp in events.row(0)] == [*EVENT]


def test_a_duration_is_elapsed_time(write):
    events = dr.read_events(write("start,hours\n2024-11-03 00:00,3"), tz=NY)
    assert f"{events['end'][0]:%H:%M %Z}" == "02:00 EST"


def test_events_keep_their_other_columns(write):
    text = "Account;Start;End;Type;scheduled_kw;zone;code\n007;{};{};{};1.200,5;J;01\n"
    events = dr.read_events(write(text.format(*EVENT, " Economic")))
    assert events.columns == ["resource", "start", "end", "kind", "scheduled_kw", "zone", "code"]
    assert events.rows() == [("007", *EVENT, "economic", 1200.5, "J", "01")]
    assert dr.read_events(write(text.format(*EVENT, "")))["kind"][0] == "event"
    assert isinstance(dr.read_events(events.to_pandas()), pd.DataFrame)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,end\n2024-07-16 14:00,2024-07-16 14:00", "row 2: .*at or before its start"),
        ("date,start,end\n2024-07-16,22:00,2:00", "row 2: .*at or before its start"),
        ("start,end\n1990-01-01 00:00,2090-01-01 00:00", "row 2: .*limit of 366 days"),
        ("start,end\n2024-07-16 14:00,9999-12-31 00:00", "row 2: .*1970 to 2099"),
        ("start,end\n2024-07-16 14:00,", "row 2: 'end' is blank"),
        ("start,kind\n2024-07-16 14:00,test", "no column 'end'"),
        ("start,duration\n2024-07-16 14:00,4", "row 2: .*hours or minutes"),
        ("date,first hour,last hour\n2024-07-16,15,18", "beginning or hours ending"),
        ("start,end\n7/8/24 14:00,7/8/24 18:00\n7/9/24 14:00,7/9/24 18:00", "date_format="),
        ("start,end,kind\n2024-07-16,2024-07-17,outge", "row 2: .*Did you mean 'outage'"),
        ("resource,start,end\n,2024-07-16,2024-07-17", "row 2: 'resource' is blank"),
        ("resource,start,end\na,2024-07-16,2024-07-17\nPlant 7,,", "row 3: .* is blank"),
    ],
)
def test_events_that_are_refused(write, text, message):
    with pytest.raises(dr.InputError, match=message):
        dr.read_events(write(text))


def test_loaded_events_are_instants():
    frame = pl.DataFrame([EVENT], ["start", "end"], orient="row")
    with pytest.raises(dr.InputError, match="tz="):
        load_events(frame, tz=None)
    assert f"{load_events(frame, tz=NY).frame['start'][0]:%H %Z}" == "14 EDT"
    assert load_events(pl.DataFrame(), tz=None, allow_empty=True).frame.columns == ["start", "end"]


ENROLLED = Schema(
    "enrollments",
    (
        Column("resource", "id"),
        Column("program", "text", choices=("csrp", "dlrp")),
        Column("contract_kw", "number", aliases=("kw",)),
        Column("start", "date"),
        Column("events", "integer", required=False, blank=True),
        Column("battery", "flag", required=False, blank=True),
    ),
)
ENROLMENT = (
    "Account\tProgram\tkW\tStart\tEvents\tBattery\tNote\n007\tCSRP\t$1,200.50\t5/13/24\t\tYes\tx\n"
)


def test_a_table_under_its_schema(write):
    cells = [["Summer"], [], *(line.split("\t") for line in ENROLMENT.splitlines())]
    book = workbook(rates=[["program", "kw"], ["csrp", 5]], Enrollments=cells)
    text = "Summer 2024\n\n" + ENROLMENT + "Total\t\t1200.5\n"
    for path in (write(text, encoding="utf-16"), write(book, "lipa.xlsx")):
        table = load(path, ENROLLED)
        assert table.data().rows() == [("007", "csrp", 1200.5, date(2024, 5, 13), None, True)]
        assert table.where(0).endswith("row 4")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Program", "Progam", "no column 'program'. Did you mean 'Progam'"),
        ("CSRP", "CRSP", "row 2: Program 'CRSP' is unknown. Did you mean 'csrp'"),
        ("$1,200.50", "lots", "row 2: 'lots' in 'kW' is not a number"),
        ("$1,200.50", "", "row 2: 'kW' is blank"),
        ("5/13/24", "5/1/24", "row 2: .*Write dates as in 2024-07-16"),
        ("\t\tYes", "\t1.5\tYes", "row 2: '1.5' in 'Events' is not a whole number"),
        ("Yes", "maybe", "row 2: Battery 'maybe' is unknown"),
        ("Note", "KW", "'kW', 'KW' could each be 'contract_kw'"),
    ],
)
def test_cells_that_break_a_schema(write, old, new, message):
    with pytest.raises(dr.InputError, match=message):
        load(write(ENROLMENT.replace(old, new)), ENROLLED)


def test_a_mistyped_optional_column(write):
    with pytest.warns(dr.DataWarning, match="'batery' is not read. Did you mean 'battery'"):
        load(write(ENROLMENT.replace("Battery", "batery")), ENROLLED)


PRICES = Schema(
    "prices",
    (Column("zone", "text"), Column("start", "stamp"), Column("lbmp", "number")),
    keys=("zone", "start"),
)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Time Stamp", [f"11/03/2024 {h}:00" for h in (0, 1, 1, 2)] + ["11/13/2024 0:00"]),
        ("Hour Ending", [f"2024-11-03 {h}:00" for h in (1, 2, 2, 3)] + ["2024-11-13 1:00"]),
        ("Date,HE", [f"2024-11-03,{h}" for h in (1, 2, 25, 3)] + ["2024-11-13,1"]),
    ],
)
def test_a_series_for_each_key(write, header, cells):
    text = lines(f"{header},Zone,LBMP", [c for c in cells for _ in "JK"], "JK" * 5, range(10))
    prices = load(write(text), PRICES, tz=NY).frame.filter(zone="K")
    hours = [f"{start:%H %Z}" for start in prices["start"]]
    assert hours == ["00 EDT", "01 EDT", "01 EST", "02 EST", "00 EST"]
    assert prices["lbmp"].to_list() == [1, 3, 5, 7, 9]


@pytest.mark.parametrize(
    ("header", "values", "name"),
    [
        ("start,temp_c", [20, 21], "temp_c"),
        ("Time,Temperature (°F)", [50, 51], "temp_f"),
        ("datetime,air_temperature [degC]", [20, 21], "temp_c"),
        ("", [75, 80], "temp_f"),
    ],
)
def test_temperatures(write, header, values, name):
    table = load_temperature(write(lines(header, stamps("2024-07-16", 2), values)), tz=NY).data()
    assert (table.columns, table[name].to_list()) == (["start", name], values)


def test_a_temperature_of_unknown_scale(write):
    with pytest.raises(dr.InputError, match="°F or °C"):
        load_temperature(write(lines("time,temp", stamps("2024-07-16", 2), [20, 21])), tz=NY)


def test_an_event_for_a_resource_with_no_readings(write):
    meter = write(lines("site,start,kwh", "a" * 1200, stamps("2024-06-01", 1200), [5] * 1200))
    events = write(lines("site,start,end", "ab", [EVENT[0]] * 2, [EVENT[1]] * 2), "events.csv")
    with pytest.warns(dr.DataWarning, match="'b'"):
        hours = dr.baseline(meter, events, "nyiso-ecbl")
    assert hours["resource", "baseline_kwh"].rows() == [("a", 5)] * 4 + [("b", None)] * 4
