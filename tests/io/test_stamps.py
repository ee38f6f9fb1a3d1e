"""Ways of writing a time, and whether it marks a start or an end."""

import pytest

import drsettle as dr
from meter_files import NY, lines, load, rows, stamps, utc_rows

TWO = [("07-16 14:00", 1.0), ("07-16 14:15", 2.0)]


@pytest.mark.parametrize(
    "form",
    [
        "2024-07-16T14:{}:00",
        "2024-07-16 14:{}:00.000",
        "2024-07-16T14:{}:00-04:00",
        "2024-07-16 14:{}:00 -0400",
        "2024-07-16 13:{}-05",
        "2024-07-16T18:{}:00Z",
        "2024-07-16 18:{} UTC",
        "2024-07-16 14:{} EDT",
        "20240716T14{}00",
        "2024071614{}",
        "2024/7/16 14:{}",
        "7/16/24 2:{} PM",
        "7/16/2024 2:{}:00\u202fp.m.",
        "16/07/2024 14:{}",
        "16.07.2024 14.{}",
        "16-Jul-2024 14:{}",
        "16JUL2024:14:{}:00",
        '"Tuesday, July 16th, 2024 at 2:{}pm"',
    ],
)
def test_written_stamps(write, form):
    text = lines("timestamp,kWh", [form.format("00"), form.format("15")], [1, 2])
    assert rows(dr.read_meter(write(text), tz=NY)) == TWO


@pytest.mark.parametrize(
    "cells",
    [
        ("45489.5833333333", "45489.59375"),
        ("45489.5833", "45489.5938"),
        ("1721152800", "1721153700"),
        ("1721152800000", "1721153700000"),
    ],
)
@pytest.mark.parametrize("header", ["time,kWh", "Zeit,kWh", ""])
def test_counted_stamps(write, cells, header):
    assert rows(dr.read_meter(write(lines(header, cells, [1, 2])), tz=NY, unit="kWh")) == TWO


def test_the_whole_column_settles_day_and_month(write):
    def read(first, count, form, **options):
        text = lines("time,kWh", stamps(first, count, form=form), load(count))
        return rows(dr.read_meter(write(text), **options))[0][0]

    assert read("2024-07-03", 48, "%d/%m/%Y %H:%M") == "07-03 00:00"
    assert read("2024-07-03", 48, "%m/%d/%Y %H:%M") == "07-03 00:00"
    assert read("2024-07-03", 48, "%y/%m/%d %H:%M") == "07-03 00:00"
    assert read("2024-07-07", 24, "%m/%d/%Y %H:%M") == "07-07 00:00"
    with pytest.raises(dr.InputError, match=r"row 2: '07/03/2024 00:00'.*date_format="):
        read("2024-07-03", 24, "%m/%d/%Y %H:%M")
    assert read("2024-07-03", 24, "%m/%d/%Y %H:%M", date_format="%d/%m/%Y") == "03-07 00:00"
    assert read("2024-07-03", 24, "%Hh%M %d%m%Y", date_format="%Hh%M %d%m%Y") == "07-03 00:00"


@pytest.mark.parametrize(
    "text",
    [
        "Interval End,kWh\n2024-07-16 23:45,1\n2024-07-17 00:00,2",
        "endtime,kWh\n2024-07-16 23:45,1\n2024-07-17 00:00,2",
        "Time,kWh\n2024-07-16 23:45,1\n2024-07-16 24:00,2",
        "Time,kWh\n2024-07-16 23:44,1\n2024-07-16 23:59,2",
        "Time,kWh\n2024-07-16 23:44:59,1\n2024-07-16 23:59:59,2",
        "Date,Time Ending,kWh\n7/16/24,23:45,1\n7/16/24,24:00,2",
        "Date,Time,kWh\n7/16/24,2345,1\n7/16/24,2400,2",
        "Date,Start Time,End Time,kWh\n7/16/24,23:30,23:44,1\n7/16/24,23:45,23:59,2",
        "Date,From,To,kWh\n7/16/24,11:30 PM,11:45 PM,1\n7/16/24,11:45 PM,12:00 AM,2",
        "Date,Period,kWh\n7/16/24,23:30-23:45,1\n7/16/24,23:45-00:00,2",
        "Period,kWh\n7/16/24 23:30 - 23:45,1\n7/16/24 23:45 - 00:00,2",
        "Period,kWh\n7/16/24 23:30 to 7/16/24 23:45,1\n7/16/24 23:45 to 7/17/24 0:00,2",
        "Date,Interval,kWh\n20240716,95,1\n20240716,96,2",
        "Start,Duration,kWh\n2024-07-16 23:30,900,1\n2024-07-16 23:45,900,2",
        "Year,Month,Day,Hour,Minute,kWh\n2024,7,16,23,30,1\n2024,7,16,23,45,2",
        "Start Date,Start Time,End Date,End Time,kWh\n"
        "7/16/24,23:30,7/16/24,23:45,1\n7/16/24,23:45,7/17/24,0:00,2",
    ],
)
def test_the_last_half_hour_of_a_day(write, text):
    meter = dr.read_meter(write(text))
    assert rows(meter) == [("07-16 23:30", 1.0), ("07-16 23:45", 2.0)]
    assert meter.columns == ["resource", "start", "kwh"]


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        ("Hour Ending", range(1, 25)),
        ("Hour", range(1, 25)),
        ("Hour", range(24)),
        ("HB", range(24)),
        ("Hour", [f"HE{n:02}" for n in range(1, 25)]),
        ("HE", [f"{n}:00" for n in range(1, 25)]),
    ],
)
def test_a_date_and_an_hour(write, header, hours):
    text = lines(f"Date,{header},kWh", ["7/16/2024"] * 24, hours, load(24))
    expected = list(zip(stamps("2024-07-16", 24, form="%m-%d %H:%M"), load(24), strict=True))
    assert rows(dr.read_meter(write(text))) == expected


def test_hours_that_may_count_from_0_or_1(write):
    path = write("Date,Hour,kWh\n7/16/24,14,1\n7/16/24,15,2\n")
    with pytest.raises(dr.InputError, match="label="):
        dr.read_meter(path)
    assert rows(dr.read_meter(path, label="end"))[0] == ("07-16 13:00", 1)


@pytest.mark.parametrize(
    ("header", "first", "count", "options", "expected"),
    [
        ("time", "2024-07-16 00:15", 96, {}, "07-16 00:00"),
        ("time", "2024-07-16 00:15", 95, {}, "07-16 00:15"),
        ("time", "2024-07-16 00:00", 96, {}, "07-16 00:00"),
        ("start", "2024-07-16 00:15", 96, {}, "07-16 00:15"),
        ("time", "2024-07-16 00:15", 96, {"label": "start"}, "07-16 00:15"),
        ("start", "2024-07-16 00:00", 96, {"label": "end"}, "07-15 23:45"),
        ("HE", "2024-07-16 00:00", 96, {"label": "start"}, "07-16 00:00"),
    ],
)
def test_start_or_end(write, header, first, count, options, expected):
    text = lines(f"{header},kWh", stamps(first, count, 15), load(count))
    assert rows(dr.read_meter(write(text), **options))[0][0] == expected


def test_a_header_that_the_stamps_contradict(write):
    with pytest.warns(dr.DataWarning, match="as starts do.*label="):
        meter = dr.read_meter(write(lines("HE,kWh", stamps("2024-07-16", 24), load(24))))
    assert rows(meter)[0][0] == "07-15 23:00"


@pytest.mark.parametrize(
    ("header", "utc"), [("Time (UTC)", "14"), ("time_gmt", "14"), ("Time GMT-05:00", "19")]
)
def test_a_zone_in_the_header_applies(write, header, utc):
    meter = dr.read_meter(write(f"{header},kWh\n2024-07-16 14:00,1\n"), tz=NY)
    assert utc_rows(meter) == [(f"07-16 {utc}:00", 1)]


@pytest.mark.parametrize("text", ["Time (EST),kWh\n{},1", "Time,kWh\n{} EST,1"])
def test_est_is_not_trusted(write, text):
    path = write(text.format("2024-07-16 14:00"))
    with pytest.warns(dr.DataWarning, match="EST.*tz="):
        meter = dr.read_meter(path)
    assert (rows(meter), meter["start"].dtype.time_zone) == ([("07-16 14:00", 1)], None)
    assert utc_rows(dr.read_meter(path, tz="Etc/GMT+5")) == [("07-16 19:00", 1)]


def test_some_stamps_with_offsets_and_some_without(write):
    path = write("start,kwh\n2024-07-16T18:00Z,1\n2024-07-16 14:15,2\n")
    with pytest.raises(dr.InputError, match=r"row 3.*tz="):
        dr.read_meter(path)
    assert rows(dr.read_meter(path, tz=NY)) == TWO


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("0001-01-01 00:00", "1970 to 2099"),
        ("9999-12-31 23:00", "1970 to 2099"),
        ("2024-02-30 14:00", "not a date"),
        ("2024-07-16 14:61", "not a date and time"),
        ("2024-07-16 14:00 XYZ", "unknown zone"),
    ],
)
def test_impossible_stamps(write, cell, message):
    with pytest.raises(dr.InputError, match=f"row 3: '{cell}'.*{message}"):
        dr.read_meter(write(f"start,kwh\n2024-07-16 13:00,1\n{cell},2\n"))
