"""The habits of utilities' exports, each in several of the ways that they are written."""

import warnings
from itertools import accumulate

import polars as pl
import pytest

import drsettle as dr
from drsettle.io import load_meter, load_temperature
from meter_files import NY, lines, load, rows, stamps, utc_rows

FOUR = stamps("2024-07-16 14:00", 4, 15)


def read(path, **options):
    """The readings, and the codes of the findings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        meter = dr.read_meter(path, **options)
    return meter, {warning.message.code for warning in caught}


def kwh(path, **options):
    meter, codes = read(path, **options)
    return meter["kwh"].to_list(), codes


USE, MADE, NET, NONE = [2, 1, 0, 5], [0, 3, 4, 1], [2, -2, -4, 4], [""] * 4


@pytest.mark.parametrize(
    ("header", "cells", "codes"),
    [
        ("Consumption (kWh),Generation (kWh),Net (kWh)", (USE, MADE, NET), {"unread_column"}),
        ("Net,Usage kWh,Generation kWh", (NET, USE, MADE), {"unread_column"}),
        ("Usage (kWh),Solar Generation (kWh)", (USE, MADE), {"net_load"}),
        ("kWh Produced,kWh Consumed", (MADE, USE), {"net_load"}),
        ("kWh,fwd_kWh,net_kWh,rev_kWh", (NET, NONE, NET, NONE), set()),
        ("Import kWh,Export kWh,Usage kWh", (NONE, NONE, NET), set()),
        ("Net kWh,Usage kWh", (NONE, NET), set()),
        ("fwd kWh,rev kWh,net kWh", (["", "", 0, 5], ["", "", 4, 1], NET), {"unread_column"}),
        ("Usage (kWh),Net Amount,Demand (kW)", (NET, USE, USE), {"unread_column"}),
        ("On-Peak kWh,Off-Peak kWh", ([2, -2, 0, ""], ["", 0, -4, 4]), set()),
    ],
)
def test_several_columns_of_energy_give_the_net_load(write, header, cells, codes):
    assert kwh(write(lines(f"start,{header}", FOUR, *cells))) == (NET, codes)


def test_use_and_generation_can_each_be_picked(write):
    path = write(lines("start,Consumption,Generation,Net", FOUR, USE, MADE, NET))
    for channel, expected in (("import", USE), ("export", MADE), ("net", NET)):
        assert kwh(path, unit="kWh", channel=channel) == (expected, set())


def test_a_file_with_no_export_channel_exports_nothing(write, tmp_path):
    write(lines("start,Usage (kWh)", FOUR[:2], [1, 2]), "a.csv")
    write(lines("start,Import (kWh),Export (kWh)", FOUR[2:], [4, 5], [1, 0]), "b.csv")
    assert kwh(tmp_path, resource="home")[0] == [1, 2, 3, 5]


def test_a_gap_in_a_separate_export_file_is_not_zero(write, tmp_path):
    write(lines("start,Import (kWh)", FOUR, [5] * 4), "a.csv")
    write(lines("start,Export (kWh)", FOUR[:3], [1] * 3), "b.csv")
    assert kwh(tmp_path, resource="home")[0] == [4, 4, 4, None]


def test_a_net_channel_wins_only_where_it_has_a_value(write):
    times, channels = [*FOUR, *FOUR[2:]], ["Delivered"] * 4 + ["Net"] * 2
    path = write(lines("start,channel,kWh", times, channels, [1, 2, 9, 9, 3, 4]))
    assert kwh(path) == ([1, 2, 3, 4], set())


@pytest.mark.parametrize(
    ("header", "names", "codes"),
    [
        ("Meter", ("7 - Off-Peak", "7 - On-Peak"), {"joined_series"}),
        ("Meter", ("7 (Super Off Peak)", "7 (Peak)"), {"joined_series"}),
        ("Meter", ("7_TOU1", "7_TOU2"), {"joined_series"}),
        ("Channel", ("Off-Peak", "Shoulder"), set()),
        ("Channel", ("Delivered Off-Peak", "Delivered On-Peak"), set()),
        ("Channel", ("T1", "T2"), {"joined_series"}),
    ],
)
def test_a_meter_split_by_rate_period(write, header, names, codes):
    owners = [names[0], names[1], names[1], names[0]]
    meter, found = read(write(lines(f"start,{header},kWh", FOUR, owners, NET), "7.csv"))
    assert (meter["resource", "kwh"].rows(), found) == ([("7", value) for value in NET], codes)
    assert meter.columns == ["resource", "start", "kwh"]


def test_rate_periods_that_pad_each_other_with_zeros(write):
    text = lines("start,Meter,kWh", FOUR * 2, ["7 Peak"] * 4 + ["7 Off Peak"] * 4, "12000004")
    assert kwh(write(text)) == ([1, 2, 0, 4], {"joined_series"})


@pytest.mark.parametrize(
    ("names", "out"), [(("7", "7g"), [-v for v in MADE]), (("7 Delivered", "7 Received"), MADE)]
)
def test_a_meter_split_by_direction(write, names, out):
    path = write(lines("start,Meter,kWh", FOUR * 2, [names[0]] * 4 + [names[1]] * 4, USE + out))
    assert kwh(path) == (NET, {"joined_series", "net_load"})
    assert read(path, columns={"resource": "Meter"})[0]["resource"].n_unique() == 2


@pytest.mark.parametrize("names", [("7", "7G"), ("Pikes Peak", "Pikes Off Peak"), ("Peak", "B")])
def test_meters_with_such_names_that_overlap_stay_apart(write, names):
    text = lines("start,Meter,kWh", FOUR * 2, [names[0]] * 4 + [names[1]] * 4, load(8))
    meter, codes = read(write(text))
    assert (meter["resource"].n_unique(), codes) == (2, set())


def test_ids_that_take_turns_may_be_one_meter(write):
    path = write(lines("start,Meter,kWh", FOUR, ["a1", "a2", "a2", "a1"], NET))
    assert read(path)[1] == {"split_meter"}
    assert kwh(path, columns={"resource": None}, resource="a") == (NET, set())


@pytest.mark.parametrize(
    "other", ["Old\u00a0Mill", "Old  Mill", "Old Mill\u200b", "\ufeffOld Mill"]
)
def test_ids_that_print_alike_are_one(write, other):
    meter, codes = read(write(lines("Site,start,kWh", ["Old Mill", other] * 2, FOUR, NET)))
    assert ({*meter["resource"]}, codes) == ({"Old Mill"}, set())


def test_ids_that_differ_in_case_are_two_with_a_finding(write):
    meter, codes = read(write(lines("Site,start,kWh", "aaaaAAAA", FOUR * 2, NET * 2)))
    assert (meter["resource"].n_unique(), codes) == (2, {"similar_names"})


DIAL = list(accumulate(load(72), initial=50_000))[1:]
DAILY = [total for day in range(3) for total in accumulate(load(72)[24 * day :][:24])]
REGISTERS = {
    "a stray zero": [*DIAL[:9], 0, *DIAL[10:24]],
    "blanks": [*DIAL[:9], None, None, *DIAL[11:]],
    "a rollover": [(value + 48_000) % 100_000 for value in DIAL],
    "a reset each day": DAILY,
    "a reset to zero": [10 * (n % 24) for n in range(72)],
}


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("name", REGISTERS)
def test_registers(write, name, step):
    values = REGISTERS[name]
    times = stamps("2024-07-16", len(values))
    with pytest.raises(dr.InputError, match="running register") as error:
        dr.read_meter(write(lines("time,kWh", times[::step], values[::step])))
    assert error.value.code == "not_interval_data"
    frame = pl.DataFrame({"start": times, "kwh": values}, strict=False)[::step]
    frame = frame.with_columns(pl.col("start").str.to_datetime(time_zone=NY))
    assert read(frame)[1] == {"running_register"}
    with pytest.warns(dr.DataWarning, match="running register"):
        dr.aggregate(frame.with_columns(resource=1), pl.DataFrame({"resource": [1], "group": 1}))


@pytest.mark.parametrize("at_night", [None, 2])
def test_a_load_that_climbs_each_day_is_no_register(write, at_night):
    values = [at_night if at_night and n % 24 < 6 else 100 + n % 24 for n in range(240)]
    assert kwh(write(lines("time,kWh", stamps("2024-07-16", 240), values))) == (values, set())


@pytest.mark.parametrize(
    ("times", "code"),
    [
        (stamps("2024-07-16", 48) + stamps("2024-07-18", 96, 15), "mixed_intervals"),
        (stamps("2024-07-16", 96, 15) + stamps("2024-07-17", 48), "mixed_intervals"),
        (stamps("2024-07-16", 9, 1440), "daily_readings"),
    ],
)
def test_a_tidy_frame_with_odd_spacing_is_a_finding(times, code):
    frame = pl.DataFrame({"start": times, "kwh": load(len(times))})
    frame = frame.with_columns(pl.col("start").str.to_datetime())
    with pytest.warns(dr.DataWarning) as caught:
        assert load_meter(frame, tz=NY).frame.height == len(times)
    assert [warning.message.code for warning in caught] == [code]


@pytest.mark.parametrize(
    ("title", "each"),
    [
        ("UOM,kWh", 8),
        ("Units: kW", 2),
        ("Account,7,Unit of Measure,Wh", 0.008),
        ("All values in MWh", 8000),
        ("Meter,Units\n7,kW", 2),
        ("Interval data (kW)\nPeak demand (MW),0.008\nSystem size: 5 MW", 2),
    ],
)
def test_a_unit_in_the_title_rows(write, title, each):
    path = write(f"{title}\n" + lines("Date Time,Consumption,Cost", FOUR, [8] * 4, [1] * 4))
    assert kwh(path) == ([each] * 4, set())


@pytest.mark.parametrize("title", ["Peak kW,55", "Price per kWh,0.2", "Solar: 5 kW", "kW and kWh"])
def test_other_units_in_the_title_rows_say_nothing(write, title):
    with pytest.raises(dr.InputError, match="names no unit"):
        dr.read_meter(write(f"{title}\n" + lines("Date Time,Usage,Cost", FOUR, NET, NET)))


@pytest.mark.parametrize(
    ("title", "header", "utc"),
    [
        ("", "Time (America/Chicago)", "19"),
        ("", "Time Bucket US/Pacific", "21"),
        ("Time zone,America/Denver\n", "time", "20"),
        ("# Timezone: UTC\n", "time", "14"),
        ("All times are GMT-05:00\n", "time", "19"),
        ("latitude,longitude,utc_offset_seconds,timezone\n40.0,-74.0,0,GMT\n\n", "time", "14"),
        ("Source,Time Zone,Elevation\nNSRDB,-6,12\n", "time", "20"),
        ("Generated 2024-08-01 10:00 UTC\n", "time", "18"),
    ],
)
def test_a_zone_in_the_header_or_the_title_rows(write, title, header, utc):
    times, expected = stamps("2024-07-16 14:00", 3), f"07-16 {utc}:00"
    meter = dr.read_meter(write(title + lines(f"{header},kWh", times, load(3))), tz=NY)
    assert utc_rows(meter)[0][0] == expected
    weather = load_temperature(write(title + lines(f"{header},temp_c", times, [25] * 3)), tz=NY)
    assert utc_rows(weather.frame.rename({"temp_c": "kwh"}))[0][0] == expected
    ends = stamps("2024-07-16 15:00", 3)
    events = dr.read_events(write(title + lines(f"Start {header},End", times, ends)), tz=NY)
    assert utc_rows(events.with_columns(kwh=0))[0][0] == expected
    assert (events["end"] - events["start"]).dt.total_hours().to_list() == [1] * 3


@pytest.mark.parametrize(
    "title", ["Time zone,EST", "Times in Eastern Standard Time", "Zone: (UTC-05:00) Eastern Time"]
)
def test_a_loose_zone_in_the_title_rows_is_named(write, title):
    meter, codes = read(write(f"{title}\n" + lines("time,kWh,cost", FOUR, NET, NET)))
    assert (meter["start"].dtype.time_zone, codes) == (None, {"assumed_zone"})


@pytest.mark.parametrize(
    ("header", "flags"),
    [("DSTFlag", "NYNN"), ("Repeated Hour Flag", "0100"), ("is_dst", "TFTF")],
)
def test_a_flag_tells_the_repeated_hour(write, header, flags):
    text = lines(f"Date,HourEnding,kWh,{header}", ["2024-11-03"] * 4, "1223", [1, 30, 20, 4], flags)
    assert kwh(write(text), tz=NY) == kwh(write(text)) == ([1, 20, 30, 4], set())


def night(minutes, late):
    """00:00 to 03:00 on the autumn night, with the first `late` of the second pass an hour on."""
    first, second = stamps("2024-11-03", 120 // minutes, minutes), "2024-11-03 01:00"
    true = stamps(second, 180 // minutes, minutes)
    return first + stamps("2024-11-03 02:00", late, minutes) + true[late:]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(("minutes", "late"), [(60, 1), (15, 4), (15, 1), (30, 2)])
def test_a_second_pass_that_is_written_as_two_o_clock(write, minutes, late, step):
    times = night(minutes, late)
    path = write(lines("start,kWh", times[::step], load(len(times))[::step]))
    starts = stamps("2024-11-03 04:00", len(times), minutes, "%m-%d %H:%M")
    expected = list(zip(starts, load(len(times)), strict=True))
    assert utc_rows(dr.read_meter(path, tz=NY)) == expected
    assert utc_rows(load_meter(dr.read_meter(path), tz=NY).frame) == expected


def test_two_equal_readings_at_two_o_clock_are_named(write):
    assert kwh(write(lines("start,kWh", night(60, 1), "123345"[:5])), tz=NY)[1] == {"repeated_hour"}


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("header", ["Date,End Time", "Date,Time"])
def test_an_end_at_midnight_that_keeps_its_date(write, header, step):
    dates = ["7/16/2024"] * 48 + ["7/17/2024"] * 48
    times = stamps("2024-07-16 00:30", 96, 30, "%I:%M %p")
    meter, codes = read(
        write(lines(f"{header},kWh", dates[::step], times[::step], load(96)[::step]))
    )
    starts = stamps("2024-07-16", 96, 30, "%m-%d %H:%M")
    assert (rows(meter), codes) == (list(zip(starts, load(96), strict=True)), set())


@pytest.mark.parametrize(
    "text",
    [
        "start,duration,kWh\n{0} 14:00,899,1\n{0} 14:15,899,2",
        "start,kWh\n{0} 14:00:01,1\n{0} 14:14:59,2",
        "Date,Start,End,kWh\n{0},14:00:01,14:15:00,1\n{0},14:15:01,14:30:00,2",
        "start,Duration,kWh\n{0} 14:00,Quarter-Hour,1\n{0} 14:15,quarter hour,2",
        "Date,Time,kWh\n{0},2:00:pm,1\n{0},2:15:00:PM,2",
        'Day,Time,kWh\n"July 16, 2024",,\n{0},14:00,1\n{0},,\n{0},14:15,2',
        "H,Date,Time,kWh\nD,{0},14:00,1\nD,{0},14:15,2\nT,2,3",
        "start,kWh\n{0} 14:00,1\n{0} 14:15,2\n2 records,\nEOF",
        "start,kWh\n{0} 14:00,1\nBlock starting:,{0} 14:15 for 1 day\nstart,kWh\n{0} 14:15,2",
        "start,kWh\nTuesday,\n{0} 14:00,1\nAfternoon,usage\n{0} 14:15,2",
        "start,kWh\n{0} 14:00,1\n{0} 14:07:13,Null\n{0} 14:15,2",
    ],
)
def test_two_quarter_hours(write, text):
    meter, codes = read(write(text.format("2024-07-16")))
    assert (rows(meter), codes) == ([("07-16 14:00", 1), ("07-16 14:15", 2)], set())


@pytest.mark.parametrize("title", ["Meter Number,{}", "Account: {}", "Meter:,{}"])
def test_blocks_under_the_titles_of_their_meters(write, title):
    blocks = [title.format(name) + "\n" + lines("start,kWh", FOUR, NET) for name in ("07", "08")]
    assert read(write("\n".join(blocks)))[0]["resource"].to_list() == ["07"] * 4 + ["08"] * 4


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("ESTIMATED_ACTUAL", "AEAA"),
        ("Read Type", ["Actual", "Estimated", "Actual", "Actual"]),
        ("Quality", ["OK", "Substituted", "", "not estimated"]),
        ("NOTES", ["", "* This data was estimated", "", ""]),
    ],
)
def test_estimates_are_marked(write, header, cells):
    meter, codes = read(write(lines(f"start,kWh,{header}", FOUR, NET, cells)))
    assert (meter["estimated"].to_list(), codes) == ([False, True, False, False], set())


def test_remarks_that_mark_no_estimate_add_no_column(write):
    assert "estimated" not in dr.read_meter(write(lines("start,kWh,Notes", FOUR, NET, "abcd")))


@pytest.mark.parametrize(
    ("layout", "total"),
    [
        ("{body}Total,{total}\n", 10),
        ("Total Usage,{total}\n{body}", 10),
        ("Total: {total} kWh\n{body}", 10),
        ("{body}Subtotal,10\n2024-07-16 15:00,5\nSubtotal,5\nGrand Total,{total}\nMax,5\n", 15),
    ],
)
def test_a_stated_total_is_compared(write, layout, total):
    body = lines("start,kWh", FOUR, [1, 2, 3, 4])
    assert read(write(layout.format(body=body, total=total)))[1] == set()
    assert read(write(layout.format(body=body, total=total + 1)))[1] == {"total_differs"}


def test_a_days_total_is_compared(write):
    header = ",".join(["Date", *(f"HE{n}" for n in range(1, 25)), "Total"])
    path = write(f"{header}\n2024-07-16,{'2,1,' * 12}37\n")
    assert read(path, unit="kWh")[1] == {"total_differs"}


def test_further_words_and_numbers_for_no_reading(write):
    path = write(
        lines("start,a kWh,b kWh", FOUR, ["ERR", "-999.0", "No Data", 1], ["err"] * 3 + [2])
    )
    assert kwh(path, missing=["Err", -999]) == (
        [None, None, None, 1, None, None, None, 2],
        set(),
    )
    frame = pl.DataFrame({"start": FOUR, "kwh": [1, -999, 3, 4]})
    assert kwh(frame, missing=-999)[0] == [1, None, 3, 4]


def test_text_in_a_partition_takes_its_id(write, tmp_path):
    for name in ("007", "008"):
        write(lines("start,kWh", FOUR, NET), f"resource={name}/part.csv")
    assert dr.read_meter(tmp_path)["resource"].unique().sort().to_list() == ["007", "008"]


NEW_YORK, CHICAGO = {"tz": NY}, {"tz": "America/Chicago"}


@pytest.mark.parametrize(
    ("number", "options", "expected"),
    [
        ("01", {"unit": "kWh"}, [2, -2, -4, 4]),
        ("02", {}, [2, 4, 3, 6]),
        ("03", {}, [1, 2, 3, 4]),
        ("03", {"channel": "import"}, [1, 2, 3, 4]),
        ("05", {}, [1, 2]),
        ("06", CHICAGO, [1, 20, 30, 4]),
        ("07", {"resource": "home"}, [1, 2, 3, 5]),
        ("08b", {}, [1, 2, 3]),
        ("10a", CHICAGO, [3, 1, 4, 1, 5, 9, 2, 6, 5, 3]),
        ("10b", {"tz": "America/Los_Angeles"}, [3, 1, 4, 2, 5]),
        ("11", {}, [3, 1, 4, 1, 5, 9, 2]),
        ("11", NEW_YORK, [3, 1, 4, 1, 5, 9, 2]),
        ("12", {}, [1.5, None, 2.5]),
        ("13a", {}, [1.5, 2.5]),
        ("13b", {}, [1.5, 2.5, 1]),
        ("14a", {}, [3000, 1000, 2000]),
        ("14b", {}, [3000, 1000, 2000]),
        ("14c", {}, [1, 2, 4, 3]),
        ("15", {}, [1, 2]),
        ("17", {}, [1, 2]),
        ("18", {}, [1, 2, 1]),
        ("19", {}, [1, 2, 1]),
        ("20", {}, [2, 1] * 11 + [2, 9]),
        ("21", {"unit": "W"}, [0.3, 0.2, 0.5]),
    ],
)
def test_imitations_of_real_exports(shared, number, options, expected):
    (path,) = (shared / "faults" / "files").glob(f"{number}-*")
    meter, codes = read(path, **options)
    assert meter["kwh"].to_list() == expected
    assert meter["resource"].n_unique() == 1
    assert codes <= {"net_load", "joined_series", "unread_column"}
