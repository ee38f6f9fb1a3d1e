"""NEM12 by AEMO's specification."""

import pytest

import drsettle as dr
from meter_files import utc_rows, zipped


def stream(suffix="E1", unit="kWh", minutes=30, nmi="0123456789", configuration="E1"):
    return f"200,{nmi},{configuration},1,{suffix},N1,M1,{unit},{minutes},"


def day(value=1, count=48, quality="A", date="20240116", updated="20240120010000"):
    return f"300,{date},{f'{value},' * count}{quality},,,{updated},"


def nem12(*records):
    return "\r\n".join(["100,NEM12,202401200100,FROM,TO", *records, "900", ""])


@pytest.fixture
def read(write):
    return lambda *records, **options: dr.read_meter(write(nem12(*records)), **options)


def test_a_day_starts_at_midnight_in_market_time_even_in_summer(read):
    meter = read(stream(), day(0.5), "500,O,S1,20240120010000,")
    assert (meter.height, meter["kwh"].sum(), meter["resource"][0]) == (48, 24, "0123456789")
    assert utc_rows(meter)[0] == ("01-15 14:00", 0.5)
    assert "estimated" not in meter.columns


@pytest.mark.parametrize(("unit", "kwh"), [("WH", 0.004), ("MWh", 4000), ("kW", 1)])
def test_units(read, unit, kwh):
    assert read(stream(unit=unit, minutes=15), day(4, 96))["kwh"][0] == pytest.approx(kwh)
    assert read(stream(unit=unit), day(4), unit="kW")["kwh"][0] == pytest.approx(2)


@pytest.mark.parametrize("mark", [-999, "ERR"])
def test_the_users_own_mark_for_no_reading(read, mark):
    record = day(500).replace(",500,", f",{mark},", 1)
    assert read(stream(unit="Wh"), record, missing=mark)["kwh"].to_list() == [None] + [0.5] * 47


def test_quality(read):
    events = ["400,1,1,A,,", "400,2,2,F14,76,", "400,3,3,N,,", "400,4,48,A,,"]
    meter = read(stream(), day(quality="V"), *events, day(quality="E52", date="20240117"))
    assert meter["kwh"][:4].to_list() == [1, 1, None, 1]
    assert meter["estimated"].to_list() == [False, True] + [False] * 46 + [True] * 48


def test_streams_are_added_and_netted(read):
    records = [stream(), day(5), stream("E2", minutes=15), day(1, 96), stream("B1"), day(3)]
    records += [stream("F1"), day(5.1), stream("Q1", "kVArh"), day(9)]
    with pytest.warns(dr.DataWarning, match="import less export"):
        assert read(*records)["kwh"].to_list() == [5 + 2 - 3] * 48
    for channel, total in (("import", 7 * 48), ("export", 3 * 48), ("e2", 96)):
        assert read(*records, channel=channel)["kwh"].sum() == total


def test_days_before_the_export_stream_was_fitted(read):
    later = [
        [stream(s, configuration="E1B1"), day(n, date="20240117")]
        for s, n in (("E1", 5), ("B1", 2))
    ]
    with pytest.warns(dr.DataWarning, match="import less export"):
        meter = read(stream(), day(5), *later[0], *later[1])
    assert meter["kwh"].to_list() == [5] * 48 + [3] * 48


def test_a_day_that_one_stream_skips_is_missing(read):
    days = [day(date=f"2024011{n}") for n in range(3)]
    with pytest.warns(dr.DataWarning, match="no record for 2024-01-11"):
        meter = read(stream(), *days, stream("E2"), *days[::2])
    assert meter["kwh"][::48].to_list() == [2, None, 2]


def test_a_check_meter_stands_in_for_a_day(read):
    days = [day(date=f"2024011{n}") for n in range(3)]
    meter = read(stream(), *days[::2], stream("F1"), day(2, date="20240111"))
    assert meter["kwh"][::48].to_list() == [1, 2, 1]


def test_a_stream_that_ends_early(read):
    first, second = (stream(suffix, configuration="E1E2") for suffix in ("E1", "E2"))
    with pytest.warns(dr.DataWarning, match="E2 of 0123456789 has records only from 2024-01-16"):
        meter = read(first, day(), day(date="20240117"), second, day())
    assert meter["kwh"][::48].to_list() == [2, 1]


def test_a_file_that_has_been_through_a_spreadsheet(write):
    text = "sep=;\nMy data\n" + nem12(stream(), day().replace(",1,", ",N/A,", 1)).replace(",", ";")
    assert dr.read_meter(write(text))["kwh"].to_list() == [None] + [1] * 47


def test_a_later_update_wins(read):
    with pytest.warns(dr.DataWarning, match="row 3: row 4 also gives"):
        assert read(stream(), day(2, updated="20240201000000"), day(1))["kwh"].sum() == 96


def test_a_file_that_is_cut_short_and_has_no_header(write):
    with pytest.warns(dr.DataWarning, match="900 record"):
        assert dr.read_meter(write(f"{stream()}\n{day()}\n")).height == 48


def test_a_zip_whose_member_has_an_odd_extension(write):
    assert dr.read_meter(write(zipped(NEM12_V01=nem12(stream(), day())), "a.zip")).height == 48


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ([day()], "row 2: a 300 record has no 200"),
        ([stream(), day(count=96)], "row 3: .* 48 values"),
        ([stream(minutes=15), day()], "row 3: .* 96 values"),
        ([stream(), day(count=47)], "row 3: .* 48 values"),
        ([stream(), day("x")], "row 3: 'x' is not a number"),
        ([stream(), day(date="20240230")], "row 3: '20240230' is not a date"),
        ([stream(), day(quality="V"), "400,1,47,A,,"], "row 3: .* interval 48"),
        ([stream(), day(quality="V"), "400,1,49,A,,"], "row 4: .* from 1 to 48"),
        ([stream(), day(1), day(2)], "row 4: row 3 gives other readings"),
        ([stream(minutes=0)], "row 2: the interval length"),
        ([stream("Q1", "kVArh"), day()], "no 300 record of real energy"),
    ],
    ids=range(11),
)
def test_faults(read, records, message):
    with pytest.raises(dr.InputError, match=message):
        read(*records)
