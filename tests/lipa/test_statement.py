"""The statement in Jupyter and on the command line."""

import html
import re
import sys

import openpyxl
import polars as pl
import pytest

import drsettle as dr
from drsettle.cli import main
from lipa.seasons import RATES, account, event, events_table, meter, settle, table

#: $250 twice, then $400 three times, a true-up of $300 and $80 for performance: $2,080.
EVENTS = [event("planned", "07-16 14", a=80)]


def text_of(result):
    page = re.sub(r"<style>.*</style>", "", result._repr_html_(), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def test_the_statement_shows_each_step():
    text = text_of(settle(EVENTS))
    assert "p $1,700.00 $300.00 $80.00 $2,080.00" in text
    assert "Jul 2024 100 $5.00 0.80 measured $400.00 $300.00 $80.00 $780.00" in text
    assert (
        "16 Jul 2024 planned 14:00–18:00 14:00–18:00 80.00 100 0.8000 320.00 320.00 $0.25" in text
    )


def test_a_sum_with_a_gap_is_unknown():
    accounts = [account(), account("b", participant="q")]
    with pytest.warns(dr.DataWarning):
        result = settle([event("planned", "07-16 14", a=None)], accounts, on_missing="null")
    assert "All participants unknown unknown unknown unknown" in text_of(result)
    assert "Jul 2024 missing meter" in text_of(result)
    assert re.search(r"q +\$500.00 +−\$500.00 +\$0.00 +\$0.00\nall +unknown", repr(result))


def test_names_stay_text():
    name = "<b onclick='x'>A & B</b>\x1b[2J"
    result = settle(EVENTS, [account(participant=name, area="<i>")])
    assert "<b onclick" not in result._repr_html_() and "<i>" not in result._repr_html_()
    assert name.replace("\x1b", r"\x1b") in text_of(result)
    assert "\x1b" not in repr(result)


def test_a_long_statement_is_cut_but_its_totals_are_whole():
    result = settle([], [account(f"a{n}", participant=f"p{n:02}") for n in range(30)])
    assert "and 10 more $12,500.00" in text_of(result)
    assert "All participants $37,500.00" in text_of(result)
    assert "p29" not in text_of(result)
    assert "p29 $1,250.00" in text_of(result.for_participant("p29"))
    with pytest.raises(dr.InputError, match="Did you mean 'p29'"):
        result.for_participant("P29")


def test_a_statement_with_no_months():
    result = settle(EVENTS, through="2024-04")
    assert "no months to settle" in text_of(result) and "no months to settle" in repr(result)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """`drsettle lipa` on four files. Gives the exit code, the output and the messages."""
    monkeypatch.chdir(tmp_path)
    files = {
        "meter.csv": meter(EVENTS),
        "events.csv": events_table(EVENTS),
        "enrollments.csv": table([account(participant="=1+1")]),
        "rates.csv": table(RATES),
    }
    for name, frame in files.items():
        frame.write_csv(name, datetime_format="%Y-%m-%dT%H:%M:%S%:z")

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["drsettle", "lipa", *files, *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_the_command_pipes_the_months(run):
    code, out, _ = run("--through", "2024-07")
    assert (code, pl.read_csv(out.encode())["total"].to_list()) == (0, [250, 250, 780])


def test_the_command_shows_a_statement_on_a_terminal(run, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    shown = " ".join(re.sub(r"\x1b\[[\d;]*m", "", run()[1]).split())
    assert shown.startswith("=1+1, csrp, area north month kW factor")
    assert "2024-07 100.00 0.80 400.00 300.00 80.00 780.00" in shown
    assert shown.endswith("$2,080.00")


def test_the_command_writes_one_workbook(run):
    assert run("-o", "season.xlsx")[0] == 0
    book = openpyxl.load_workbook("season.xlsx")
    assert {sheet.title: sheet.max_row - 1 for sheet in book.worksheets[:3]} == {
        "months": 5,
        "events": 1,
        "hours": 4,
    }
    assert (book["months"]["A2"].value, book["months"]["A2"].data_type) == ("=1+1", "s")
    assert book["months"]["J4"].value == 780


@pytest.mark.parametrize(
    ("arguments", "path", "read"),
    [
        (["out"], "out/{}.csv", pl.read_csv),
        (["out", "--format", "parquet"], "out/{}.parquet", pl.read_parquet),
        (["out.csv"], "out-{}.csv", pl.read_csv),
    ],
)
def test_the_command_writes_three_files_and_can_again(run, arguments, path, read):
    assert run("-o", *arguments, "--through", "2024-05")[0] == run("-o", *arguments)[0] == 0
    assert [read(path.format(name)).height for name in ("months", "events", "hours")] == [5, 1, 4]


def test_the_command_reads_the_optional_files(run, tmp_path):
    (tmp_path / "other.csv").write_text("resource,start\na,2024-07-16 14:00\n")
    (tmp_path / "revised.csv").write_text("resource,start,baseline_kwh\na,2024-07-16 15:00,540\n")
    (tmp_path / "kw.csv").write_text("participant,area,received,kw\n=1+1,north,2024-08-05,85\n")
    flags = ["--paid-elsewhere", "other.csv", "--revised-baselines", "revised.csv"]
    assert pl.read_csv(run(*flags)[1].encode())["performance"][2] == 70  # 120 + 80 + 80 kWh
    code, _, message = run(*flags, "--adjusted-kw", "kw.csv")
    assert code == 2 and "kw.csv, row 2: a Performance Adjusted kW of 85 is below the 90" in message


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "."], "events.csv is an input, and would be overwritten"),
        (["-o", "out.pdf"], "-o takes a folder"),
        (["-o", "nowhere/out.xlsx"], "cannot be written"),
        (["-o", "out", "--through", "soon"], "is not a month"),
    ],
)
def test_the_command_refuses_and_writes_nothing(run, tmp_path, arguments, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    code, _, said = run(*arguments)
    assert code == 2 and message in said
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_command_takes_since_and_other_headers(run, tmp_path):
    ended = table([account(Exit="2024-09-01")])
    ended.write_csv(tmp_path / "enrollments.csv")
    code, out, _ = run("--since", "2024-07", "--column", "enrollments.end=Exit", "--strict")
    assert (code, pl.read_csv(out.encode())["total"].to_list()) == (0, [780, 400])
