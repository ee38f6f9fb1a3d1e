"""Layouts, column names, units, intervals, channels and repeats."""

from itertools import accumulate

import pytest

import drsettle as dr
from drsettle.io import load_meter
from meter_files import CLEAN, NY, ROWS, lines, load, rows, stamps

TIMES = stamps("2024-07-16 14:00", 2, 15)


def table(meter):
    return meter.select("resource", "kwh").rows()


@pytest.mark.parametrize(
    "header",
    [
        "Account,timestamp,Usage (kWh)",
        "meter_id,Interval Start,kWh",
        "SITEID,READ_DATETIME,USAGE_KWH",
        "Service Point ID,Date/Time,Energy (kilowatt-hours)",
        "Account Number,Zeitpunkt,Verbrauch [kWh]",
        "ESIID,intervalStartTime,kWhDelivered",
    ],
)
def test_usual_names(write, header):
    text = lines(f"{header},Cost,kVARh", ["007"] * 2, TIMES, [1, 2], [3, 4], [5, 6])
    assert table(dr.read_meter(write(text))) == [("007", 1), ("007", 2)]


@pytest.mark.parametrize(
    ("header", "cells", "role"),
    [
        ("Usage (kWh),Consumption (kWh)", ([1, 2], [3, 4]), "value"),
        ("kWh,kWh", ([1, 2], [3, 4]), "value"),
        ("Account,Meter,kWh", ("aa", "bb", [1, 2]), "resource"),
        ("datetime,kWh", (TIMES, [1, 2]), "start"),
    ],
)
def test_two_equal_candidates(write, header, cells, role):
    path = write(lines(f"timestamp,{header}", TIMES, *cells))
    first = header.split(",")[0]
    with pytest.raises(dr.InputError, match=f"could each be the {role}.*columns=") as error:
        dr.read_meter(path)
    assert repr(first) in str(error.value)
    for columns in ({role: first}, {first: role}):
        assert dr.read_meter(path, columns=columns)["kwh"].to_list() == [1, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"value": "kwj"}}, "no column 'kwj'. Did you mean 'kwh'"),
        ({"columns": {"strat": "kwh!"}}, "Did you mean 'start'"),
        ({"columns": ["start"]}, "must map roles"),
        ({"unit": "kva"}, "unit='kva' is unknown"),
        ({"label": "ending"}, "Did you mean 'end'"),
        ({"tz": "America/NewYork"}, "Did you mean 'America/New_York'"),
        ({"interval": "7m"}, "divides an hour"),
        ({"channel": "export"}, "no channel 'export'"),
    ],
)
def test_bad_options(write, options, message):
    with pytest.raises(dr.InputError, match=message):
        dr.read_meter(write(CLEAN), **options)


@pytest.mark.parametrize(
    ("header", "options", "names"),
    [
        ("Mill (kWh),Power Plant (kWh)", {}, ("Mill", "Power Plant")),
        ("Cost Center,Energy Lab", {"unit": "kWh"}, ("Cost Center", "Energy Lab")),
        ("007,1002", {"unit": "kWh"}, ("007", "1002")),
        ("Mill,Plant", {"unit": "kWh"}, ("Mill", "Plant")),
        ("a_kwh,b_kwh", {}, ("a", "b")),
    ],
)
def test_a_column_for_each_resource(write, header, options, names):
    meter = dr.read_meter(write(lines(f"time,{header}", TIMES, [1.5, 2], [3.5, ""])), **options)
    a, b = names
    assert table(meter) == [(a, 1.5), (a, 2), (b, 3.5), (b, None)]


def test_a_wide_total_is_no_resource(write):
    path = write(lines("time,A (kWh),B (kW),Total (kWh)", TIMES, [1, 2], [8, 4], [3, 3]))
    with pytest.warns(dr.DataWarning, match="except 'Total"):
        assert table(dr.read_meter(path)) == [("A", 1), ("A", 2), ("B", 2), ("B", 1)]


def test_no_resource_of_a_wide_table_is_lost_in_silence(write):
    times = stamps("2024-07-16", 3)
    whole = write(lines("time,Plant,Office", times, [5, 7, 6], [1, 1, 1]))
    assert dr.read_meter(whole, unit="kW")["resource"].to_list() == ["Office"] * 3 + ["Plant"] * 3
    with pytest.raises(dr.InputError, match="row 2: 'x' in 'b'"):
        dr.read_meter(write(lines("time,a,b,c", times, [1] * 3, "xx1", [1] * 3)), unit="kW")
    with pytest.warns(dr.DataWarning, match="only 'Load' is read, not 'Solar'"):
        dr.read_meter(write(lines("time,Load,Solar", times, [1] * 3, [2] * 3)), unit="kW")


def test_one_resource_can_be_picked(write):
    path = write(lines("time,north,south", TIMES, [1, 2], [3, 4]))
    assert table(dr.read_meter(path, unit="kWh", resource="south")) == [("south", 3), ("south", 4)]
    with pytest.raises(dr.InputError, match="Did you mean 'south'"):
        dr.read_meter(path, unit="kWh", resource="suoth")


def clock(first, count, minutes, form="%H:%M"):
    return stamps(f"2024-01-01 {first}", count, minutes, form)


@pytest.mark.parametrize(
    "labels",
    [
        [f"HE{n}" for n in range(1, 25)],
        [f"Hour {n}" for n in range(24)],
        [str(n) for n in range(1, 49)],
        [f"kWh_{n:03}" for n in range(1, 97)],
        clock("00:00", 48, 30),
        clock("00:15", 96, 15),
        clock("00:14", 96, 15),
        clock("01:00", 24, 60, "%I:%M %p"),
        [*clock("01:00", 23, 60, "%H%M"), "2400"],
        [f"{a}-{b}" for a, b in zip(clock("00:00", 96, 15), clock("00:15", 96, 15), strict=True)],
        [""] * 48,
    ],
    ids=lambda labels: labels[0],
)
def test_a_row_for_each_day(write, labels):
    count, values = len(labels), load(2 * len(labels))
    header = ["Meter", "Date", *labels, "Total"] if labels[0] else []
    days = [["7", "7/17/2024", *values[count:]], ["7", "7/16/2024", *values[:count]]]
    text = "\n".join(
        ",".join(map(str, r)) for r in [header, *(d + [sum(d[2:])] * bool(header) for d in days)]
    )
    meter = dr.read_meter(write(text), unit="kWh")
    starts = stamps("2024-07-16", 2 * count, 1440 // count, "%m-%d %H:%M")
    assert (rows(meter), meter["resource"][0]) == (list(zip(starts, values, strict=True)), "7")


@pytest.mark.parametrize(
    ("header", "kwh"),
    [
        ("kW", 2),
        ("Load (MW)", 2000),
        ("Power (W)", 0.002),
        ("Wh", 0.008),
        ("MWh", 8000),
        ("Demand (kWh)", 8),
        ("Usage (k Wh)", 8),
        ("Usage (kW h)", 8),
        ("Usage (kWh/h)", 2),
    ],
)
def test_units_in_the_header(write, header, kwh):
    path = write(lines(f"time,{header}", TIMES, [8, 8]))
    assert dr.read_meter(path)["kwh"].to_list() == [kwh, kwh]
    assert dr.read_meter(path, unit="kwh")["kwh"].to_list() == [8, 8]


@pytest.mark.parametrize("header", ["Demand", "RealPower", "grid_power"])
def test_power_with_no_unit_is_taken_as_kw_aloud(write, header):
    path = write(lines(f"time,{header}", TIMES, [8, 8]))
    with pytest.warns(dr.DataWarning, match="taken as kW.*unit='W'"):
        assert dr.read_meter(path)["kwh"].to_list() == [2, 2]
    assert dr.read_meter(path, unit="W")["kwh"].to_list() == [0.002, 0.002]


def test_units_in_a_column(write):
    text = lines(
        "time,value,UOM", TIMES * 3, [1, 2, 4, 8, 9, 9], ["kWh"] * 2 + ["kW"] * 2 + ["kVARh"] * 2
    )
    with pytest.warns(dr.DataWarning, match="4 rows in 'kW', 'kVARh'"):
        assert dr.read_meter(write(text))["kwh"].to_list() == [1, 2]


def test_no_unit(write):
    with pytest.raises(dr.InputError, match=r"4-fold. Pass unit="):
        dr.read_meter(write(lines("time,usage", TIMES, [1, 2])))
    with pytest.warns(dr.DataWarning, match="taken as kWh"):
        hourly = dr.read_meter(write(lines("time,usage", stamps("2024-07-16", 2), [1, 2])))
    assert hourly["kwh"].to_list() == [1, 2]


@pytest.mark.parametrize("label", ["start", "end"])
def test_hourly_rows_then_quarter_hours(write, label):
    starts = stamps("2024-07-16", 24) + stamps("2024-07-17", 8, 15)
    ends = [*starts[1:], "2024-07-17 02:00"]
    text = lines(f"{label},kW", starts if label == "start" else ends, [8] * 32)
    meter = dr.read_meter(write(text))
    assert meter["kwh"].to_list() == [8] * 24 + [2] * 8
    assert [f"{end:%Y-%m-%d %H:%M}" for end in meter["end"]] == ends


def test_a_gap_is_no_longer_interval(write):
    times = stamps("2024-07-16", 96, 15)
    kept = [t for n, t in enumerate(times) if not (20 < n < 40 and n % 4) and n not in (1, 2, 3)]
    meter = dr.read_meter(write(lines("start,kW", kept, [8] * len(kept))))
    assert (meter["kwh"].unique().to_list(), "end" in meter.columns) == ([2], False)


def test_each_resource_has_its_own_interval(write):
    text = lines("site,start,kW", "aabb", TIMES + stamps("2024-07-16", 2), [8] * 4)
    assert table(dr.read_meter(write(text))) == [("a", 2), ("a", 2), ("b", 8), ("b", 8)]


def test_a_stated_interval_is_kept_when_the_stamps_would_hide_it(write):
    meter = dr.read_meter(write(lines("start,kW", stamps("2024-07-16", 2), [8, 8])), interval="15m")
    assert [(f"{end:%H:%M}", kwh) for end, kwh in meter["end", "kwh"].rows()] == [
        ("00:15", 2),
        ("01:15", 2),
    ]


def test_a_stamp_off_the_grid(write):
    times = stamps("2024-07-16", 20, 15)
    path = write(lines("start,kwh", [*times, "2024-07-16 01:07", times[0]], load(22)))
    with pytest.raises(dr.InputError, match=r"row 22: .*01:07 is off the grid"):
        dr.read_meter(path)
    assert load_meter(path, tz=NY, keep_repeats=True).frame.height == 22


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines("time,kWh", stamps("2024-07-16", 48), accumulate(load(48))), "running register"),
        (
            lines("time,kWh", stamps("2024-07-16", 16, 15), range(50_000, 50_016)),
            "running register",
        ),
        (lines("time,Cumulative kWh", TIMES, [1, 2]), "running register"),
        (lines("date,kWh", stamps("2024-07-16", 5, 1440, "%m/%d/%Y"), load(5)), "daily"),
        (lines("start,kwh", stamps("2024-07-16 07:00", 5, 1440), load(5)), "daily"),
        ("date,kWh\n2024-01-01,5\n2024-02-01,4\n2024-03-01,6\n", "monthly"),
        ("start,end,kWh\n2024-01-01,2024-02-01,5\n", "monthly"),
        (lines("time,kWh", stamps("2024-07-16", 5, 120), load(5)), "2 hours apart"),
    ],
    ids=range(8),
)
def test_what_is_not_interval_data(write, text, message):
    with pytest.raises(dr.InputError, match=message):
        dr.read_meter(write(text))


def test_a_rising_load_can_be_vouched_for(write):
    text = lines("time,kWh", stamps("2024-07-16", 48), accumulate(load(48)))
    assert dr.read_meter(write(text), columns={"kwh": "kWh"}).height == 48


def test_the_same_reading_twice(write):
    with pytest.warns(dr.DataWarning, match="row 5 repeats .*row 2.*counted once"):
        assert rows(dr.read_meter(write(CLEAN + "2024-07-16 14:00,1.50\n"))) == ROWS
    with pytest.raises(dr.InputError, match=r"row 2 and .*row 5 give 1.5 and 9 kWh"):
        dr.read_meter(write(CLEAN + "2024-07-16 14:00,9\n"))


def test_overlapping_intervals(write):
    text = "start,minutes,kwh\n2024-07-16 14:00,60,4\n2024-07-16 14:30,15,1\n"
    with pytest.raises(dr.InputError, match=r"row 2 and .*row 3 overlap"):
        dr.read_meter(write(text))


@pytest.mark.parametrize(
    "text",
    [
        lines("time,Import (kWh),Export (kWh)", TIMES, [5, 1], [2, 3]),
        lines("time,kWh Received,kWh Delivered,Net kWh", TIMES, [2, 3], [5, 1], [3, -2]),
        lines("time,kWh,Solar export", TIMES, [5, 1], [2, 3]),
        lines("time,Channel,kWh", TIMES * 2, ["Delivered"] * 2 + ["Received"] * 2, [5, 1, 2, 3]),
        lines("time,Delivered kWh", TIMES, [5, 1]) + lines("time,Received kWh", TIMES, [2, 3]),
    ],
    ids=range(5),
)
def test_import_and_export(write, text):
    with pytest.warns(dr.DataWarning, match="import less export"):
        assert dr.read_meter(write(text))["kwh"].to_list() == [3, -2]
    assert dr.read_meter(write(text), channel="import")["kwh"].to_list() == [5, 1]
    assert dr.read_meter(write(text), channel="export")["kwh"].to_list() == [2, 3]


def test_a_missing_channel_is_not_zero(write):
    text = lines("time,Import (kWh),Export (kWh)", TIMES, [5, 1], [2, ""])
    with pytest.warns(dr.DataWarning, match="lack one of the two"):
        assert dr.read_meter(write(text))["kwh"].to_list() == [3, None]
    with pytest.raises(dr.InputError, match="only an export channel"):
        dr.read_meter(write(lines("time,Export (kWh)", TIMES, [2, 3])))


def test_numbered_channels_must_be_picked(write):
    path = write(lines("time,channel,kWh", TIMES * 2, "1122", [5, 1, 2, 3]))
    with pytest.raises(dr.InputError, match="'1', '2' with channel="):
        dr.read_meter(path)
    assert dr.read_meter(path, channel="2")["kwh"].to_list() == [2, 3]
