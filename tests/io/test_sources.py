"""Formats, archives, folders and limits."""

import gzip
import io
import tracemalloc
import zipfile
from datetime import datetime, time

import polars as pl
import pytest

import drsettle as dr
from meter_files import CLEAN, NY, ROWS, feed, lines, load, rows, stamps, utc_rows, workbook, zipped

FRAME = pl.read_csv(CLEAN.encode(), try_parse_dates=True)
CELLS = [FRAME.columns, *FRAME.rows()]


def written(how):
    out = io.BytesIO()
    how(out)
    return out.getvalue()


FORMATS = {
    "m.csv.gz": gzip.compress(CLEAN.encode()),
    "a.zip": zipped(m_csv=CLEAN, README_txt="Read me"),
    "b.zip": zipped(inner_zip=zipped(m_xlsx=workbook(data=CELLS))),
    "m.xlsx": workbook(notes=[["Exported for you"]], data=[["Usage"], [], *CELLS]),
    "m.parquet": written(FRAME.write_parquet),
    "m.arrow": written(FRAME.write_ipc),
    "m.arrows": written(FRAME.write_ipc_stream),
    "m.xls": CLEAN.replace(",", "\t"),
}


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_is_told_by_its_bytes(write, name):
    meter = dr.read_meter(write(FORMATS[name], name))
    assert (rows(meter), meter["resource"].unique().to_list()) == (ROWS, ["m"])


def test_a_folder_a_glob_and_a_list(write, tmp_path):
    paths = [write(CLEAN, "in/b.1.csv"), write(FORMATS["m.xlsx"], "in/a.xlsx")]
    write("junk", "in/.DS_Store")
    for source in (tmp_path / "in", f"{tmp_path}/in/*", paths):
        meter = dr.read_meter(source)
        assert meter["resource"].to_list() == ["a"] * 3 + ["b.1"] * 3
        assert rows(meter) == ROWS * 2


def test_an_error_cites_the_right_file(write):
    paths = [write(CLEAN, "a.csv"), write(CLEAN.replace("-3", "x"), "b.csv")]
    with pytest.raises(dr.InputError, match=r"b.csv, row 4: 'x'"):
        dr.read_meter(paths)


def test_partitions_name_their_resources(write, tmp_path):
    for name in "ab":
        write(FORMATS["m.parquet"], f"set/resource={name}/part-0.parquet")
    assert dr.read_meter(tmp_path / "set")["resource"].to_list() == [*"aaabbb"]


def test_files_that_follow_each_other(write):
    paths = [
        write(lines("start,kwh", stamps(first, 24), load(24)), name)
        for first, name in (("2024-06-30", "june.csv"), ("2024-07-01", "july.csv"))
    ]
    with pytest.raises(dr.InputError, match=r"'june', 'july'.*resource="):
        dr.read_meter(paths)
    assert dr.read_meter(paths, resource="mill")["resource"].to_list() == ["mill"] * 48
    assert dr.read_meter(paths, resource="{file}")["resource"].n_unique() == 2


def test_a_mistyped_path(write, tmp_path):
    write(CLEAN, "meter.csv")
    with pytest.raises(dr.InputError, match=r"does not exist. Did you mean 'meter.csv'"):
        dr.read_meter(tmp_path / "metre.csv")


def test_sheets(write):
    path = write(workbook(north=CELLS, south=CELLS[:3]), "m.xlsx")
    with pytest.raises(dr.InputError, match=r"'north', 'south'.*sheet="):
        dr.read_meter(path)
    with pytest.raises(dr.InputError, match="Did you mean 'south'"):
        dr.read_meter(path, sheet="suoth")
    assert rows(dr.read_meter(path, sheet="south")) == ROWS[:2]


def test_a_workbook_keeps_its_times_and_decimals(write):
    day = datetime(2024, 7, 16)
    cells = [["Date", "Time", "kWh"], [day, time(14), 1 / 3], [day, time(14, 15), 2.5]]
    meter = dr.read_meter(write(workbook(data=cells), "m.xlsx"))
    assert rows(meter) == [("07-16 14:00", pytest.approx(1 / 3, rel=1e-15)), ("07-16 14:15", 2.5)]


@pytest.mark.parametrize("name", ["007", "123456789012345678"])
def test_ids_stay_text(write, name):
    cells = [["Account", "start", "kwh"], [name, datetime(2024, 7, 16, 14), 1]]
    text = f"Account,start,kwh\n{name},2024-07-16 14:00,1\n"
    guarded = text.replace(name, f'="{name}"')
    for path in (write(text), write(guarded, "g.csv"), write(workbook(data=cells), "m.xlsx")):
        assert dr.read_meter(path)["resource"].to_list() == [name]


def test_an_id_that_excel_has_rounded(write):
    cells = [["Account", "start", "kwh"], [123456789012345678, datetime(2024, 7, 16, 14), 1]]
    text = "Account,start,kwh\n1.23457E+17,2024-07-16 14:00,1\n"
    for path in (write(workbook(data=cells), "m.xlsx"), write(text)):
        with pytest.raises(dr.InputError, match=r"row 2: the id .* too long for Excel"):
            dr.read_meter(path)


def test_green_button_quantities(write):
    text = feed(
        ("a", {"uom": 72, "flowDirection": 1}, [1500, 2000]),
        ("a", {"uom": 72, "flowDirection": 19, "powerOfTenMultiplier": -1}, [5000, 0]),
        ("a", {"uom": 73}, [9, 9]),
        ("b", {"uom": 38, "powerOfTenMultiplier": 3}, [8, 4]),
        ("gas", {"uom": 169}, [1, 1]),
    )
    with pytest.warns(dr.DataWarning, match="import less export"):
        meter = dr.read_meter(write(text, "feed.xml"))
    assert meter["resource"].to_list() == [*"aabb"]
    assert utc_rows(meter)[:2] == [("07-16 18:00", 1.0), ("07-16 18:15", 2.0)]
    assert meter["kwh"][2:].to_list() == [2, 1]
    assert dr.read_meter(write(text, "feed.xml"), channel="export")["kwh"].to_list() == [0.5, 0]


def test_green_button_estimates(write):
    mark = "<e:ReadingQuality><e:quality>8</e:quality></e:ReadingQuality><e:value>5"
    text = feed(("a", {"uom": 72}, [5, 6])).replace("<e:value>5", mark)
    assert dr.read_meter(write(text, "feed.xml"))["estimated"].to_list() == [True, False]


def with_entity(declaration):
    text = feed(("a", {"uom": 72}, ["&x;"]))
    return text.replace("<feed", f"<!DOCTYPE feed [<!ENTITY x {declaration}>]><feed")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_entity('"5"'), "entities"),
        (with_entity('SYSTEM "five.txt"'), "entities"),
        ("<feed>" + "<a>" * 100_000, "limit of 64"),
        (feed(("a", {"uom": 72}, [1]))[:-20], "not whole XML"),
        (feed(("a", {"uom": 72, "accumulationBehaviour": 3}, [1])), "running register"),
        (feed(("a", {"uom": 72}, [1])).replace(">900<", ">86400<"), "daily or monthly"),
        ("<html><body>Sign in</body></html>", "is a web page"),
        ("<note>Sign in</note>", "no Green Button"),
    ],
    ids=range(8),
)
def test_xml_that_is_refused(write, text, message):
    write("5", "five.txt")
    with pytest.raises(dr.InputError, match=message):
        dr.read_meter(write(text, "feed.xml"))


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped(m_csv=data)])
def test_an_archive_that_swells_is_refused_in_little_memory(write, pack):
    path = write(pack(b"0" * 2**26), "m.zip")
    tracemalloc.start()
    try:
        with pytest.raises(dr.InputError, match="limit of 200 times"):
            dr.read_meter(path)
        assert tracemalloc.get_traced_memory()[1] < 2**25
    finally:
        tracemalloc.stop()


def test_archives_nested_too_deep(write):
    data = CLEAN.encode()
    for _ in range(4):
        data = gzip.compress(data)
    with pytest.raises(dr.InputError, match="limit of 3 deep"):
        dr.read_meter(write(data))


def test_a_stray_cell_far_out_on_a_sheet(write):
    cells = [*CELLS, *[[]] * 100_000, [None] * 16_000 + ["x"]]
    with pytest.raises(dr.InputError, match="limit of 50,000,000 cells"):
        dr.read_meter(write(workbook(data=cells), "m.xlsx"))


def open_document(last_cell):
    """A sheet of one reading, then a cell in column 1,000 of row 90,003."""

    def cell(text):
        inner = f"<text:p>{text}</text:p>"
        return f'<table:table-cell office:value-type="string">{inner}</table:table-cell>'

    def row(cells, count=1):
        return f'<table:table-row table:number-rows-repeated="{count}">{cells}</table:table-row>'

    gap = '<table:table-cell table:number-columns-repeated="999"/>'
    body = row(cell("start") + cell("kwh")) + row(cell("2024-07-16 14:00") + cell(7))
    body += row(gap, 90_000) + row(gap + (cell(last_cell) if last_cell else ""))
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="S">{body}</table:table>')
    return out.getvalue()


def test_only_filled_cells_count_towards_an_open_documents_extent(write):
    assert dr.read_meter(write(open_document(None), "m.ods"))["kwh"].to_list() == [7]
    with pytest.raises(dr.InputError, match="column 1,000 and row 90,003"):
        dr.read_meter(write(open_document("stray"), "m.ods"))


def test_a_large_file_with_the_same_stamps_for_each_resource(write):
    values = [load(35_040)] * 3
    meter = dr.from_matrix(values, start="2023-01-01", interval="15m", resources=[*"abc"], tz=NY)
    text = meter.write_csv(datetime_format="%Y-%m-%d %H:%M")
    assert dr.read_meter(write(text), tz=NY).equals(meter)


def test_too_many_columns(write):
    with pytest.raises(dr.InputError, match="limit of 50,000 columns"):
        dr.read_meter(write("start,kwh" + ",x" * 60_000 + "\n2024-07-16 14:00,1\n"))
