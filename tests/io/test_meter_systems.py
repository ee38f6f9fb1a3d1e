"""The habits of meter data systems, markets' files and building controls."""

import pytest

import drsettle as dr
from meter_files import NY, feed, lines, load, rows, stamps, utc_rows

FOUR = stamps("2024-07-16 14:00", 4, 15)
KWH = [1, 2.5, 1.5, 2]
EXPECTED = list(zip(stamps("2024-07-16 14:00", 4, 15, "%m-%d %H:%M"), KWH, strict=True))


def in_script(text, zero):
    return text.translate({ord("0") + n: ord(zero) + n for n in range(10)})


FILES = {
    "six-digit dates": lines(
        "DATE,END TIME,KW", ["071698"] * 4, [1415, 1430, 1445, 1500], [4, 10, 6, 8]
    ),
    "a unit in each cell": lines("start,Value", FOUR, [f"{4 * v} kW" for v in KWH]),
    "the unit in the type of reading": lines(
        "start,Read Type,Read Value", FOUR, ["Active Import (kW)"] * 4, [4 * v for v in KWH]
    ),
    "a column of punctuation": lines("start,Flags,kWh", FOUR, ["{ }"] * 4, KWH),
    "a forecast": lines("start,Demand Forecast (kW),Demand (kW)", FOUR, KWH, [4 * v for v in KWH]),
    "the time first": lines("time,kWh", stamps(FOUR[0], 4, 15, "%H:%M %m/%d/%Y"), KWH),
    "a database's stamps": lines("time,kWh", stamps(FOUR[0], 4, 15, "%Y-%m-%d-%H.%M.%S"), KWH),
    "one digit for minutes": lines(
        "Date,Interval,kWh", ["7/16/24"] * 4, ["2:0 PM", "2:15 PM", "2:30 PM", "2:45 PM"], KWH
    ),
    "Arabic digits": in_script(lines("start,kWh", FOUR, KWH), "\u0660"),
    "full-width digits": in_script(lines("start,kWh", FOUR, KWH), "\uff10").replace(".", "\uff0e"),
}


@pytest.mark.parametrize("name", FILES)
def test_four_quarter_hours(write, name):
    assert rows(dr.read_meter(write(FILES[name]))) == EXPECTED


def test_a_browsers_stamps(write):
    times = stamps(FOUR[0], 4, 15, "%a %b %d %Y %H:%M:%S GMT+0000 (Coordinated Universal Time)")
    assert utc_rows(dr.read_meter(write(lines("time,kWh", times, KWH)))) == EXPECTED


def test_a_cell_in_another_unit_is_refused(write):
    cells = [f"{v} kW" for v in load(200)]
    cells[151] = "2 MW"
    with pytest.raises(dr.InputError, match="row 153: '2 MW'"):
        dr.read_meter(write(lines("start,Value", stamps(FOUR[0], 200), cells)))


def test_numbered_channels_of_other_quantities_are_left_out(write):
    text = lines(
        "start,Channel,Units,Value", FOUR * 2, "11112222", ["kWh"] * 4 + ["kVARh"] * 4, KWH * 2
    )
    with pytest.warns(dr.DataWarning, match="4 rows in 'kVARh' are left out"):
        assert rows(dr.read_meter(write(text))) == EXPECTED


def test_usage_is_read_and_not_the_register_beside_it(write):
    dial = [5000 + sum(load(n)) for n in range(24)]
    text = lines("time,Meter Reading (kWh),Usage (kWh)", stamps("2024-07-16", 24), dial, load(24))
    with pytest.warns(dr.DataWarning, match="only 'Usage"):
        assert dr.read_meter(write(text))["kwh"].to_list() == load(24)


def test_intervals_that_are_numbered_within_the_hour_on_the_autumn_night(write):
    hours, flags = sorted([1, 2, *range(2, 25)] * 4), "N" * 8 + "Y" * 4 + "N" * 88
    header = "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,kWh"
    text = lines(header, ["2024-11-03"] * 100, hours, [1, 2, 3, 4] * 25, flags, load(100))
    starts = stamps("2024-11-03 04:00", 100, 15, "%m-%d %H:%M")
    assert utc_rows(dr.read_meter(write(text), tz=NY)) == list(zip(starts, load(100), strict=True))


def test_a_web_page_named_as_a_workbook(write):
    with pytest.raises(dr.InputError, match=r"is a web page.*save it as CSV"):
        dr.read_meter(write("<html><table><tr><td>1</td></tr></table></html>", "usage.xls"))


def test_a_resource_keeps_its_id_beside_one_with_no_readings(write):
    meter = dr.read_meter(
        write(lines("time,Mill \uff08kWh\uff09,Store (kWh)", FOUR, KWH, [""] * 4))
    )
    assert meter["resource", "kwh"].rows() == [("Mill", v) for v in KWH] + [("Store", None)] * 4


def test_a_number_for_no_reading_is_matched_before_a_feeds_multiplier(write):
    path = write(feed(("a", {"uom": 72, "powerOfTenMultiplier": 1}, [100, -999, 200])), "m.xml")
    assert dr.read_meter(path, missing=-999)["kwh"].to_list() == [1, None, 2]
