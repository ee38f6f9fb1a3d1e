"""Encodings, separators, numbers, and rows that hold no data."""

import pytest

import drsettle as dr
from meter_files import CLEAN, ROWS, lines, load, rows, stamps

HEADER, BODY = CLEAN.split("\n", 1)
SEMICOLONS = CLEAN.replace(",", ";")
AS_CLEAN = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows-1252": ("Zähler Süd – €\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "separator hint": "sep=;\n" + SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "points for thousands": SEMICOLONS.replace(".", ",").replace("1234", "1.234"),
    "spaces for thousands": SEMICOLONS.replace(".", ",").replace("1234", "1\u00a0234"),
    "commas for thousands": CLEAN.replace("1234.25", '"1,234.25"'),
    "brackets for minus": CLEAN.replace("-3\n", "(3)\n"),
    "padded": CLEAN.replace(",", " , ").replace("\n", " \n "),
    "padded quotes": CLEAN.replace("1234.25", ' "1,234.25" '),
    "capitals": CLEAN.upper(),
    "titles": 'Usage report\nAccount,1234\nFrom,2024-07-01\n"1 Main St, Troy"\n\n' + CLEAN,
    "a summary above": "From,To,Total kWh\n7/16/2024,7/17/2024,1232.75\n\n" + CLEAN,
    "blank rows": "\n\n" + CLEAN.replace("\n", "\n\n,\n"),
    "trailing commas": CLEAN.replace("\n", ",,,\n"),
    "trailing commas below the header": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "totals": CLEAN + "Total,1232.75\n",
    "totals with no label": CLEAN + ",1232.75\n",
    "subtotals": CLEAN + "Mill Total,1232.75\nGenerated on,2024-08-01\n",
    "dates among the titles": "From,7/16/2024 0:00\nTo,7/17/2024 0:00\nm,start,kwh\n"
    + "".join(f"1,{row}\n" for row in BODY.splitlines()),
    "a footnote": CLEAN + "\n* Readings are provisional\n",
    "the header again": CLEAN.replace("1.5\n", f"1.5\n{HEADER}\n"),
    "a row of units": "time,usage\n,kWh\n" + BODY,
    "an index": ",start,kwh\n" + "".join(f"{n},{r}\n" for n, r in enumerate(BODY.splitlines())),
    "inch marks": "start,kwh,note\n" + BODY.replace("\n", ',6" main\n'),
    "no last line feed": CLEAN.rstrip(),
}


@pytest.mark.parametrize("form", AS_CLEAN)
def test_an_ordinary_file_reads_as_a_clean_one(write, form):
    assert rows(dr.read_meter(write(AS_CLEAN[form]))) == ROWS


def test_no_header(write):
    assert rows(dr.read_meter(write(BODY), unit="kWh")) == ROWS
    with_ids = dr.read_meter(write("".join(f"007,{r}\n" for r in BODY.splitlines())), unit="kWh")
    assert (rows(with_ids), with_ids["resource"][0]) == (ROWS, "007")


@pytest.mark.parametrize(("name", "encoding"), [("Café Müller", "cp1252"), ("Łódź", "utf-16")])
def test_accents_survive(write, name, encoding):
    text = lines("site,start,kwh", [name] * 2, stamps("2024-07-16", 2), [1, 2])
    assert dr.read_meter(write(text, encoding=encoding))["resource"][0] == name


def test_a_stray_byte_in_utf8(write):
    text = lines("site,start,kwh", ["Café"] * 2, stamps("2024-07-16", 2), [1, 2])
    with pytest.raises(dr.InputError, match="line 4: the byte 0xe9 is not UTF-8"):
        dr.read_meter(write(text.encode() + b"Caf\xe9,2024-07-16 02:00,3"))


def test_another_code_page_is_guessed_aloud(write):
    name = "Московский завод электрических машин"
    text = lines("site,start,kwh", [name] * 5, stamps("2024-07-16", 5), load(5))
    with pytest.warns(dr.DataWarning, match="read as cp1251"):
        assert dr.read_meter(write(text, encoding="cp1251"))["resource"][0] == name


@pytest.mark.parametrize(
    "text",
    [
        'start,kwh\n2024-07-16 14:00,"1,234"\n2024-07-16 15:00,987\n',
        "start;kwh\n2024-07-16 14:00;1,234\n2024-07-16 15:00;987\n",
    ],
)
def test_a_comma_that_nothing_settles(write, text):
    with pytest.raises(dr.InputError, match=r"row 2: '1,234'.*decimal="):
        dr.read_meter(write(text))
    assert dr.read_meter(write(text), decimal=".")["kwh"].to_list() == [1234, 987]
    assert dr.read_meter(write(text), decimal=",")["kwh"].to_list() == [1.234, 987]


def test_another_column_settles_the_comma(write):
    text = "start;kwh;cost\n2024-07-16 14:00;1,234;0,25\n"
    assert dr.read_meter(write(text))["kwh"].to_list() == [1.234]


@pytest.mark.parametrize("cell", ["", " ", "NaN", "nan", "N/A", "-", "#N/A", "NULL"])
def test_missing_values(write, cell):
    assert dr.read_meter(write(CLEAN.replace("1.5", cell)))["kwh"].to_list() == [None, 1234.25, -3]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1234.25", "ERR", r"m.csv, row 3: 'ERR' in 'kwh' is not a number"),
        ("1.5", "1.5 est", r"row 2: '1.5 est' in 'kwh' is not a number"),
        ("1234.25", "inf", r"row 3: .*infinite"),
        ("1234.25", '"12,5"', r"row 3: .*decimal comma"),
        ("1234.25", "1,234.25", r"row 3: it has more cells than the header's 2"),
        ("1234.25", '"1234.25', r"line 3: a quotation mark is never closed"),
        ("2024-07-16 14:00", "soon", r"row 2: 'soon' in 'start' is not a date"),
        ("2024-07-16 14:15", "", r"row 3: 'start' is blank"),
        ("2024-07-16 14:30,-3", "2024-07", r"row 4: '2024-07'"),
        (BODY, "", "has no rows"),
        (CLEAN, "", "is empty"),
    ],
)
def test_a_faulty_row_is_refused_not_dropped(write, old, new, message):
    with pytest.raises(dr.InputError, match=message):
        dr.read_meter(write(CLEAN.replace(old, new)))


def test_rows_are_cited_as_a_spreadsheet_numbers_them(write):
    with pytest.raises(dr.InputError, match="row 7: 'x'"):
        dr.read_meter(write("Report\n\n" + CLEAN.replace("1.5\n", "1.5\n\n").replace("-3", "x")))


def test_daily_totals_among_the_readings(write):
    text = "Date,Time,kWh\n7/16/24,22:00,1\n7/16/24,23:00,2\n7/16/24,Total,3\n7/17/24,0:00,4\n"
    assert dr.read_meter(write(text), label="start")["kwh"].to_list() == [1, 2, 4]
