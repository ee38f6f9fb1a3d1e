"""Files in the layout of NYISO's public ones, with made-up values."""

import zipfile
from datetime import date

import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from nyiso.tables import HOUR, STAMP, at

LOADS = """"Time Stamp","Time Zone","Name","PTID","Integrated Load"
"11/03/2024 01:00:00","EST","WEST",61752,30
"11/03/2024 00:00:00","EDT","WEST",61752,10.5
"11/03/2024 01:00:00","EDT","WEST",61752,20
"11/03/2024 00:00:00","EDT","N.Y.C.",61761,
"""
PRICE_HEADER = "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr)\n"
AUTUMN = at(0, month=11, day=3)


def prices(day, *hours):
    """Two zones and a neighbouring market, priced 0, 1, 2… in the order of `hours`."""
    places = ("CAPITL,61757", "H Q,61844", "MHK VL,61756")
    rows = [f"{day} {hour:02}:00,{p},{n},0.5\n" for n, hour in enumerate(hours) for p in places]
    return PRICE_HEADER + "".join(rows)


@pytest.fixture
def write(tmp_path):
    def write(text, name="data.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def series(frame, zone):
    """Hours since the zone's first, with their values."""
    rows = frame.filter(zone=zone)
    hours = (rows["start"] - rows["start"][0]).dt.total_hours()
    return list(zip(hours, rows[:, 2], strict=True))


def test_the_flag_tells_autumn_s_hours_apart_and_a_blank_stays_null(write):
    loads = dr.nyiso.read_loads(write(LOADS))
    assert loads.schema == {"zone": pl.String, "start": STAMP, "mwh": pl.Float64}
    assert loads["start"][0] == AUTUMN
    assert series(loads, "A") == [(0, 10.5), (1, 20), (2, 30)]
    assert series(loads, "J") == [(0, None)]


@pytest.mark.parametrize(
    ("day", "hours"), [("11/03/2024", (0, 1, 1, 2)), ("03/10/2024", (0, 1, 3, 4))]
)
def test_prices_run_on_through_both_clock_changes(write, day, hours):
    read = dr.nyiso.read_prices(write(prices(day, *hours)))
    assert read["zone"].unique(maintain_order=True).to_list() == ["E", "F"]
    assert series(read, "F") == [(0, 0), (1, 1), (2, 2), (3, 3)]


@pytest.mark.parametrize(
    ("day", "name"),
    [
        ("06/01/2024", "prices.csv"),
        ("6/1/24", "20240601damlbmp_zone.csv"),
        ("01/06/2024", "20240601damlbmp_zone.csv"),
        ("2024-06-01", "prices.csv"),
    ],
)
def test_the_month_comes_first_unless_the_file_s_name_shows_otherwise(write, day, name):
    assert dr.nyiso.read_prices(write(prices(day, 5), name))["start"][0] == at(5, month=6, day=1)


def test_a_zip_a_folder_and_a_list_give_one_table(write, tmp_path):
    files = [write(prices(f"06/0{n}/2024", 0, 1), f"2024060{n}damlbmp_zone.csv") for n in (1, 2)]
    whole = dr.nyiso.read_prices(tmp_path)
    assert series(whole, "F") == [(0, 0), (1, 1), (24, 0), (25, 1)]
    with zipfile.ZipFile(tmp_path / "20240601damlbmp_zone_csv.zip", "w") as archive:
        for file in files:
            archive.write(file, file.name)
    assert_frame_equal(dr.nyiso.read_prices(archive.filename), whole)
    assert_frame_equal(dr.nyiso.read_prices(files[::-1]), whole)
    with pytest.warns(dr.DataWarning, match=r"\(8 in all\) are counted once"):
        assert_frame_equal(dr.nyiso.read_prices(tmp_path), whole)


def test_frames_are_read_as_files_are(write):
    loads = dr.nyiso.read_loads(write(LOADS))
    assert_frame_equal(dr.nyiso.read_loads(loads), loads)
    assert_frame_equal(pl.from_pandas(dr.nyiso.read_loads(pd.read_csv(write(LOADS)))), loads)


def test_a_day_padded_to_24_hours_is_refused_and_can_be_left_out(write):
    file = write(prices("03/10/2024", 1, 2) + prices("03/11/2024", 2).removeprefix(PRICE_HEADER))
    with pytest.raises(dr.InputError, match=r"row 5: 2024-03-10 02:00 never happened.*since="):
        dr.nyiso.read_prices(file)
    later = dr.nyiso.read_prices(file, since="2024-03-11", through=date(2024, 3, 11))
    assert later["start"].to_list() == [at(2, month=3, day=11)] * 2
    assert dr.nyiso.read_prices(file, tz="Etc/GMT+5")["start"][1] == at(1, month=3, day=10) + HOUR


def test_real_time_prices_get_a_warning(write):
    with pytest.warns(dr.DataWarning, match="real-time"):
        dr.nyiso.read_prices(write(prices("06/01/2024", 0), "20240601rtlbmp_zone.csv"))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LOADS.replace("N.Y.C.", "NYC"), {}, "data.csv, row 5: zone 'NYC'.*Did you mean 'N.Y.C.'"),
        (LOADS.replace('"EST"', '"EDT"'), {}, "row 4.*is 20.0, but 30.0 in .*data.csv, row 2"),
        (LOADS.replace('"EST"', '"PST"'), {}, "row 2.*PST"),
        (LOADS.replace("10.5", "high"), {}, "row 3.*high"),
        (LOADS.replace("10.5", "inf"), {}, "row 3.*inf"),
        (LOADS.replace(" 00:00:00", " 00:05:00"), {}, "row 3.*does not begin an hour"),
        (LOADS.replace("11/03/2024 00", "13/13/2024 00"), {}, "row 3.*13/13/2024"),
        (LOADS.splitlines()[0], {}, "no rows"),
        (prices("06/01/2024", 0), {}, "'mwh'"),
        (LOADS, {"since": "2025-01-01"}, "from 2024-11-03 to 2024-11-03"),
        (LOADS, {"through": "June"}, "through='June' is not a date"),
    ],
)
def test_bad_files(write, text, options, message):
    with pytest.raises(dr.InputError, match=message):
        dr.nyiso.read_loads(write(text), **options)
