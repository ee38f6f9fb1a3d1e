"""What the reader shows of its decisions, in Python and on the command line."""

import sys
from datetime import datetime

import polars as pl
import pytest

import drsettle as dr
from drsettle.cli import main
from meter_files import CLEAN, lines, load, stamps

TIMES = stamps("2024-07-16 00:15", 96, 15)
KEPT = TIMES[:40] + TIMES[44:]
TEXT = (
    "Usage report\n"
    + lines("Time,Demand,Cost", KEPT, [8] * 40 + [""] + [8] * 51, [1] * 92)
    + "Total,728\n"
)


@pytest.fixture
def run(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["drsettle", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_decisions_resources_and_gaps(write):
    found = dr.inspect(write(TEXT))
    decided = found.decisions["topic", "decision"].rows()
    assert {
        ("layout", "a row for each reading"),
        ("unit", "kW"),
        ("label", "end"),
        ("interval", "15 minutes"),
        ("set aside", "1 row above row 2"),
        ("set aside", "row 95"),
        ("other columns", "'Cost'"),
    } <= {*decided}
    span = (datetime(2024, 7, 16), datetime(2024, 7, 17))
    assert found.resources.rows() == [("m", *span, "15 minutes", 91, 1, 1.25, 182)]
    assert found.gaps.rows() == [
        ("m", datetime(2024, 7, 16, 10), datetime(2024, 7, 16, 11, 15), 1.25)
    ]


def test_warnings_are_reported_not_raised():
    frame = pl.DataFrame({"time": stamps("2024-07-16", 2), "usage": [1, 2]})
    found = dr.inspect(frame.to_pandas())
    assert "taken as kWh" in found.warnings[0]
    assert list(found.resources["kwh"]) == [3]


def test_the_command_reports_and_converts(write, run, tmp_path):
    code, out, _ = run("inspect", write(TEXT), "--unit", "kWh", "-o", tmp_path / "clean.parquet")
    assert code == 0
    assert "kWh (the --unit flag)" in out
    assert "2024-07-16 10:00  2024-07-16 11:15" in out
    assert pl.read_parquet(tmp_path / "clean.parquet")["kwh"].sum() == 728


def test_the_command_shows_how_far_it_got(write, run):
    code, out, error = run("inspect", write(TEXT.replace("Demand", "Usage")))
    assert code == 2
    assert "15 minutes" in out
    assert "Pass --unit kW or --unit kWh." in error


def test_columns_are_named_by_flags(write, run):
    path = write(lines("Time,Usage kWh,Energy kWh", TIMES[:2], [1, 2], [30, 40]))
    assert "--column 'value=Usage kWh'" in run("inspect", path)[2]
    assert "70.00" in run("inspect", path, "--column", "value=Energy kWh")[1]


def test_a_file_cannot_steer_the_terminal(write, run):
    text = "site," + CLEAN.replace("\n2", "\n\x1b[2Jx,2")
    assert "\\x1b[2Jx" in run("inspect", write(text))[1]


def test_other_commands_take_the_readers_flags(write, run):
    meter = write(lines("time,usage", stamps("2024-06-01", 50 * 96, 15), [8] * 50 * 96))
    events = write("start,end\n2024-07-16 14:00,2024-07-16 15:00\n", "events.csv")
    command = ["baseline", meter, events, "--method", "nyiso-ecbl"]
    code, _, error = run(*command)
    assert (code, error.strip().endswith("Pass --unit kW or --unit kWh.")) == (2, True)
    code, out, _ = run(*command, "--unit", "kW")
    assert (code, pl.read_csv(out.encode())["baseline_kwh"].to_list()) == (0, [8])


def test_the_check_command_still_sees_repeats(write, run):
    meter = write(lines("time,usage", [*TIMES, TIMES[5]], load(97)))
    code, out, _ = run("check", meter, "--unit", "kW")
    assert code == 1
    assert "duplicate" in out or "conflict" in out
