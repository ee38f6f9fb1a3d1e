"""JSON, workbooks' oddities, formats that are refused by name, and damaged files."""

import gzip
import io
import json
import os
import random
import warnings
from concurrent.futures import ThreadPoolExecutor

import polars as pl
import pytest
import xlsxwriter

import drsettle as dr
from drsettle.io.formats.damage import reading_as
from meter_files import CLEAN, ROWS, feed, rows, workbook, zipped

RECORDS = [{"start": f"2024-{start}", "kwh": kwh} for start, kwh in ROWS]
NESTED = [{"start": r["start"], "usage": {"value": r["kwh"], "unit": "kWh"}} for r in RECORDS]
BARE = [{"start": r["start"], "value": r["kwh"], "tiers": [{"tier": 1}] * 2} for r in RECORDS]
JSON = {
    "array": json.dumps(RECORDS, indent=1),
    "lines": "\n".join(map(json.dumps, RECORDS)),
    "keyed": json.dumps({"made": "2024-08-01", "links": [{"a": "b"}], "data": {"reads": RECORDS}}),
    "columns": json.dumps({c: dict(enumerate(r[c] for r in RECORDS)) for c in RECORDS[0]}),
    "lists": json.dumps({c: [r[c] for r in RECORDS] for c in RECORDS[0]}),
    "index": json.dumps({r["start"]: {"kwh": r["kwh"]} for r in RECORDS}),
    "split": json.dumps({"columns": [*RECORDS[0]], "data": [[*r.values()] for r in RECORDS]}),
    "nested": json.dumps(NESTED),
    "described": json.dumps({"unit": "kWh", "count": 3, "reads": BARE}),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", JSON)
def test_json_records(write, form, encoding):
    assert rows(dr.read_meter(write(JSON[form], "m.json", encoding))) == ROWS


def test_json_ids_come_from_around_the_records(write):
    ids = ["007", 123456789012345678901]
    meters = [{"meter_id": name, "readings": RECORDS} for name in ids]
    for document in (meters, {"meters": meters}, dict.fromkeys(ids, RECORDS)):
        meter = dr.read_meter(write(json.dumps(document), "m.json"))
        assert meter["resource"].to_list() == [str(name) for name in ids for _ in ROWS]


def test_json_with_records_under_several_keys(write):
    path = write(json.dumps({"actual": RECORDS, "forecast": RECORDS[:2]}), "m.json")
    with pytest.raises(dr.InputError, match=r"'actual', 'forecast'.*sheet='actual'"):
        dr.read_meter(path)
    assert rows(dr.read_meter(path, sheet="actual")) == ROWS


def test_json_events(write):
    events = [{"start": "2024-07-16T14:00-04:00", "end": "2024-07-16T18:00-04:00"}]
    assert dr.read_events(write(json.dumps({"events": events}), "e.json")).height == 1


def test_json_that_only_describes_a_folder(write, tmp_path):
    write(CLEAN, "a.csv"), write(JSON["lines"], "b.jsonl")
    write('{"made": "2024-08-01", "files": [{"name": "a.csv"}]}', "manifest.json")
    with pytest.warns(dr.DataWarning, match="manifest.json is left out"):
        assert rows(dr.read_meter(tmp_path)) == ROWS * 2


ISA = "ISA*00*          *00*          *01*A*01*B*240716*1200*U*00401*1*0*P*>~GS*PT*A*B~"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ISA + "ST*867*0001~BPT*00~", "EDI 867"),
        ((ISA + "ST*867*0001~").replace("*", "|").replace("~", "\n"), "EDI 867"),
        (ISA + "ST*810*0001~", "X12 EDI"),
        ("MEPMD01,19970819,A,1,B,2,202407170000,M1,OK,E,KWH,1,00000015,1,202407160015,,1", "CMEP"),
        ("100,NEM13,202407170100,A,B\n250,1\n900\n", "NEM13"),
        (b"BZh91AY&SY\0\1", "bzip2"),
        (JSON["array"][:-9], "not whole JSON.*line"),
        ('{"error": "sign in"}', "holds no records"),
        ("[]", "holds no records"),
        ("[" * 100_000, "nested past the limit"),
        ('[{"start": "2024-07-16", "kwh": "\\ud800"}]', "no character"),
    ],
    ids=range(11),
)
def test_a_refusal_says_what_the_file_is(write, content, message):
    with pytest.raises(dr.InputError, match=message):
        dr.read_meter(write(content, "m.txt"))


def book_of_1904(header, row):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, header)
        for n in range(2):
            for column, (value, look) in enumerate([*row((14 + n) / 24), (45_000 + n, "0")]):
                sheet.write_number(n + 1, column, value, book.add_format({"num_format": look}))
    return out.getvalue()


#: 16 July 2024 is this many days after 1 January 1904.
DAY = 44_027


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (["start", "kWh"], lambda time: [(DAY + time, "General")]),
        (["start", "Real Time Load (kWh)"], lambda time: [(DAY + time, "yyyy-mm-dd hh:mm")]),
        (["Date", "Time", "kWh"], lambda time: [(DAY, "yyyy-mm-dd"), (time, "hh:mm")]),
    ],
)
def test_a_workbook_that_counts_from_1904(write, header, row):
    meter = dr.read_meter(write(book_of_1904(header, row), "m.xlsx"))
    assert rows(meter) == [("07-16 14:00", 45_000), ("07-16 15:00", 45_001)]
    assert meter["start"][0].year == 2024


def test_error_cells_are_missing_and_named(write):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["start", *(record["start"] for record in RECORDS)])
        sheet.write_column(0, 1, ["kwh", 1.5])
        sheet.write_formula("B3", "=NA()", None, "#N/A")
        sheet.write_formula("B4", "=1/0", None, "#DIV/0!")
    with pytest.warns(dr.DataWarning, match=r"B4 holds #DIV/0!, and is read as blank\."):
        meter = dr.read_meter(write(out.getvalue(), "m.xlsx"))
    assert meter["kwh"].to_list() == [1.5, None, None]


def written(how):
    out = io.BytesIO()
    how(out)
    return out.getvalue()


FRAME = pl.read_csv(CLEAN.encode(), try_parse_dates=True).with_columns(resource=pl.lit("a"))
NEM12_DAY = f"300,20240716,{'1.5,' * 48}V,,,20240717010000,\n400,1,9,A,,\n400,10,48,S14,,\n"
WHOLE = {
    "xml": feed(
        ("a", {"uom": 72, "powerOfTenMultiplier": 3, "intervalLength": 900}, [1, 2]),
        ("b", {"uom": 38, "flowDirection": 1}, [4, 8]),
    ).encode(),
    "nem12": "".join(
        ["100,NEM12,202407170100,A,B\n"]
        + [f"200,N1,E1B1,1,{suffix},N1,M,kWh,30,\n{NEM12_DAY}" for suffix in ("E1", "B1")]
        + ["900\n"]
    ).encode(),
    "json": JSON["keyed"].encode(),
    "csv": CLEAN.encode(),
    "gz": gzip.compress(CLEAN.encode(), mtime=0),
    "zip": zipped(m_csv=CLEAN),
    "xlsx": workbook(data=[FRAME.columns, *FRAME.rows()]),
    "parquet": written(FRAME.write_parquet),
    "arrow": written(FRAME.write_ipc),
    "arrows": written(FRAME.write_ipc_stream),
}
#: Set DRSETTLE_FUZZ to try more than this quick slice.
TRIES = int(os.environ.get("DRSETTLE_FUZZ", "25"))
PIECES = [b"", b"0", b"-1", b"9" * 30, b"1e999", b"nan", b",", b'"', b"\n", b"/", "٣".encode()]


def damaged(data, seed):
    chance = random.Random(seed)
    at, other = (chance.randrange(len(data)) for _ in range(2))
    return chance.choice(
        [
            data[:at],
            data[:at] + bytes([chance.randrange(256)]) + data[at + 1 :],
            data[:at] + bytes([data[at] ^ 1 << chance.randrange(8)]) + data[at + 1 :],
            data[:at] + chance.choice(PIECES) + data[at + chance.randrange(4) :],
            data[:at] + data[other : other + 40] + data[at:],
        ]
    )


@pytest.fixture
def alone(monkeypatch):
    """As if earlier tests had left no threads running."""
    monkeypatch.setattr("threading.active_count", lambda: 1)


@pytest.mark.parametrize("kind", WHOLE)
def test_a_damaged_file_is_read_or_refused_and_prints_nothing(write, capfd, alone, kind):
    refused = 0
    for seed in range(TRIES):
        path = write(damaged(WHOLE[kind], seed), f"{seed}.{kind}")
        with warnings.catch_warnings(action="ignore", category=dr.DataWarning):
            try:
                dr.read_meter(path)
            except dr.InputError as error:
                refused += path.name in str(error)
        assert capfd.readouterr().err == "", seed
    assert refused


def test_a_panic_is_not_printed_though_other_text_is(capfd, alone):
    def panic():
        os.write(2, b"kept\n\nthread 'main' panicked at src/read.rs:1:1:\nout of bounds\n")
        raise pl.exceptions.PanicException("out of bounds")

    with pytest.raises(dr.InputError, match="it is damaged"), reading_as("Arrow", "m.arrow"):
        panic()
    os.write(2, b"after\n")
    assert capfd.readouterr().err == "kept\nafter\n"


def test_stderr_is_left_alone_when_there_are_other_threads():
    def stderr_in_a_parser():
        with reading_as("Arrow", "m.arrow"):
            return os.fstat(2)

    with ThreadPoolExecutor(1) as pool:
        assert os.path.samestat(pool.submit(stderr_in_a_parser).result(), os.fstat(2))
