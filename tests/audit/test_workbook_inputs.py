import sys
import zipfile

import openpyxl
import polars as pl
import pytest

import drsettle as dr
from audit.books import assert_results, saved, table
from baseline.worked import Site
from drsettle._support import files as _files
from drsettle.cli import main

SITE = Site()
METER = SITE.meter({"08-20 14": 60})
EVENTS = pl.DataFrame([SITE.event("08-13 14:00"), SITE.event("08-20 14:00")])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "audit.xlsx"


def named(*names):
    return pl.concat(METER.with_columns(resource=pl.lit(name)) for name in names)


def test_users_text_stays_text(path):
    names = ["<script>", "=1+1", "$x$", "[red]", "{=1+1}", "<r>a</r>", "https://a.example", "007"]
    method = dr.methods["nyiso-ecbl"].replace(name="=2+2")
    dr.audit_workbook(named(*names), EVENTS, method, path, through="2024-08-13")
    book = openpyxl.load_workbook(path)
    for sheet in book.worksheets[1:]:
        cells = sheet["A"][2:]
        assert {cell.value for cell in cells} == set(names)
        assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}
    assert [cell.data_type for cell in book["About"]["A"] if cell.value == "=2+2"] == ["s"]
    assert b"a.example" not in b"".join(
        zipfile.ZipFile(path).read(n) for n in zipfile.ZipFile(path).namelist() if "rels" in n
    )


def test_narrowing_keeps_the_proxies_of_earlier_events(path):
    meter = pl.concat(METER.with_columns(resource=pl.lit(n, pl.Int64)) for n in (7, 10))
    dr.audit_workbook(
        meter.to_pandas(), EVENTS, "nyiso-ecbl", path, resources=7, since="2024-08-20"
    )
    sheets = saved(path)
    results = table(sheets, "Results")
    assert (results["Resource"], results["Reduction (kWh)"]) == (["7"], [40])
    assert table(sheets, "Proxies")["Hour beginning"][0] == "Tue 2024-08-13 14:00 EDT"


def test_a_meter_without_ids(path):
    dr.audit_workbook(METER.drop("resource").lazy(), EVENTS, "miso-calculated", path)
    assert list(saved(path)) == ["About", "Results", "Windows", "Readings"]
    assert table(saved(path), "Results")["Resource"] == ["meter", "meter"]


def test_the_repeated_hour_is_two_rows(path):
    site = Site(since="2024-08-01")
    meter = site.meter({"11-03 01 -0400": 10, "11-03 01 -0500": 20})
    dr.audit_workbook(meter, pl.DataFrame([site.event("11-03 01:00", 2)]), "nyiso-ecbl", path)
    results = table(saved(path), "Results")
    assert results["Hour beginning"] == ["Sun 2024-11-03 01:00 EDT", "Sun 2024-11-03 01:00 EST"]
    assert results["Reduction (kWh)"] == [90, 80]


def test_the_real_event(shared, path):
    case = shared / "cases" / "sites-2017"
    meter = dr.read_meter(shared / "data" / "sites-2017", tz="America/New_York", label="start")
    dr.audit_workbook(meter, case / "events.csv", "nyiso-ecbl", path)
    expected = pl.read_csv(case / "expected" / "nyiso-ecbl.csv")
    assert_results(saved(path), expected, tolerance=1e-6)


@pytest.mark.parametrize("limit", [5, 40, 65])
def test_past_excels_limit_it_says_how_to_narrow(path, monkeypatch, limit):
    # Six baselines of eleven rows each, under two rows of headings.
    monkeypatch.setattr(_files, "EXCEL_ROWS", limit)
    with pytest.raises(dr.InputError, match=r"Windows would need.*resources=, since= or through="):
        dr.audit_workbook(METER, EVENTS, "nyiso-ecbl", path)
    assert list(path.parent.iterdir()) == []


def test_a_sheet_may_be_exactly_full(path, monkeypatch):
    monkeypatch.setattr(_files, "EXCEL_ROWS", 68)
    assert len(saved(dr.audit_workbook(METER, EVENTS, "nyiso-ecbl", path))["Windows"]) == 68
    monkeypatch.setattr(_files, "EXCEL_ROWS", 67)
    with pytest.raises(dr.InputError, match="at least 68 rows"):
        dr.audit_workbook(METER, EVENTS, "nyiso-ecbl", path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"path": "audit.csv"}, r"must end in \.xlsx"),
        ({"path": None}, "is a NoneType"),
        ({"path": "nowhere/audit.xlsx"}, "cannot be written"),
        ({"resources": "sight"}, "no resource 'sight'. The nearest are 'site'"),
        ({"resources": []}, "resources= is empty"),
        ({"since": "August"}, "since='August' is not a date"),
        ({"since": "2024-09-01"}, "events run from 2024-08-13 to 2024-08-20"),
        ({"events": EVENTS.with_columns(kind=pl.lit("outage"))}, "No event is to be settled"),
        ({"meter": METER.clear()}, "has no rows"),
        ({"meter": METER.tail(300), "on_missing": "raise"}, "missing_window"),
    ],
)
def test_bad_input_leaves_the_old_file(path, monkeypatch, change, message):
    monkeypatch.chdir(path.parent)
    path.write_text("old")
    arguments = {"meter": METER, "events": EVENTS, "method": "nyiso-ecbl", "path": path}
    with pytest.raises(dr.InputError, match=message):
        dr.audit_workbook(**arguments | change)
    assert [(file, file.read_text()) for file in path.parent.iterdir()] == [(path, "old")]


def test_the_command(path, monkeypatch, capsys):
    monkeypatch.chdir(path.parent)
    named("a", "b").write_parquet("meter.parquet")
    _files.stamps_as_text(EVENTS).write_csv("events.csv")

    def run(*flags):
        command = "drsettle workbook meter.parquet events.csv --method nyiso-ecbl -o audit.xlsx"
        monkeypatch.setattr(sys, "argv", [*command.split(), *flags])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, capsys.readouterr().err

    assert run("--only", "b", "--since", "2024-08-20") == (0, "Wrote audit.xlsx\n")
    assert table(saved(path), "Results")["Resource"] == ["b"]
    code, message = run("--through", "2020-01-01")
    assert code == 2
    assert "between --since and --through. The events" in message
