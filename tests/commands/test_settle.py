"""`drsettle settle`, and the commands that take its filing."""

import sys
from pathlib import Path

import polars as pl
import pytest

from filing.filings import EVENTS, METER, Copy

SETTLE = "settle two.csv one.csv --method nyiso-ecbl --prices 500"


@pytest.fixture(autouse=True)
def files(run):
    METER.write_csv("two.csv")
    EVENTS.write_csv("one.csv")


def column(csv, name):
    return pl.read_csv(csv.encode())[name].to_list()


def test_a_pipe_gets_the_events_or_the_table_asked_for(run):
    out, said = run(SETTLE)
    assert (column(out, "dollars"), said) == ([30, 10], "")
    assert column(run(f"{SETTLE} --table hours -o -")[0], "dollars") == [15, 15, 5, 5]


def test_a_terminal_gets_the_totals_too(run, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    out, _ = run(SETTLE)
    assert "30.00" in out and "$40.00" in out and ".explain" not in out


def test_one_run_writes_several_files(run):
    out, said = run(f"{SETTLE} -o f.zip -o hours.parquet --table hours")
    assert out == "" and "$40.00" in said and said.endswith("Wrote f.zip, hours.parquet\n")
    assert pl.read_parquet("hours.parquet")["dollars"].sum() == 40
    assert run("verify f.zip")[0].startswith("f.zip agrees")
    assert column(run("report f.zip")[0], "dollars") == [30, 10]


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("-o r.pdf", 2, "Use .html for a report"),
        ("-o nowhere/h.csv", 2, "there is no folder nowhere"),
        ("-o one.csv", 2, "one.csv is an input"),
        ("--table hours", 2, "no -o names one"),
        ("-o t.csv --table bills", 2, "Use events, hours, findings"),
        ("--since 2025-01-01 --strict", 3, "--strict allows no findings"),
    ],
)
def test_if_one_file_is_refused_none_is_written(run, flags, status, words):
    before = set(Path().iterdir())
    assert words in run(f"{SETTLE} -o f.zip {flags}", status)[1]
    assert set(Path().iterdir()) == before


def test_verify_exits_with_1_on_differences_and_2_on_damage(run):
    run(f"{SETTLE} -o f.zip")
    copy = Copy("f.zip")
    copy["results/events"] = copy["results/events"].with_columns(dollars=30.0)
    copy.save("f.zip")
    assert "filed as 30.0, and recomputed as 10.0" in run("verify f.zip", 1)[0]
    run("verify f.zip -o found.csv", 1)
    assert pl.read_csv("found.csv")["difference"].to_list() == [20]
    assert "[filing_differs]" in run("report f.zip")[1]
    assert run("explain f.zip --resource b --event 2024-07-16 --strict", 3)[0] == ""
    Path("f.zip").write_bytes(Path("f.zip").read_bytes()[:1000])
    assert "cut short" in run("verify f.zip", 2)[1]


def test_a_filing_explains_an_hour_and_an_event(run):
    run(f"{SETTLE} -o f.zip")
    Path("two.csv").unlink()
    assert "$15.00" in run("explain f.zip --resource a --at '2024-07-16 15:00'")[0]
    run("explain f.zip --resource b --event 2024-07-16 -o b.html")
    assert "$10.00" in Path("b.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("f.zip --resource a", "one of --at and --event"),
        ("f.zip --at 2024-07-16T15:00", "Choose one with --resource"),
        ("f.zip --method miso-sma", "--method is for meter data with EVENTS"),
        ("f.zip --unit kW", "need EVENTS too"),
        ("two.csv --at 2024-07-16T15:00", "two.csv is no filing, so EVENTS is missing"),
        ("two.csv one.csv --at 2024-07-16T15:00", "need --method"),
        ("two.csv one.csv --method nyiso-ecbl", "need --at"),
        ("two.csv one.csv --event 2024-07-16", "--event is for a filing"),
    ],
)
def test_explain_says_what_it_lacks_or_cannot_use(run, line, words):
    run(f"{SETTLE} -o f.zip")
    assert words in run(f"explain {line}", 2)[1]
