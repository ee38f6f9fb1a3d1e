"""Every command is safe in a script: exit codes, findings, pipes, and the files that it touches."""

import io
import os
import shlex
import signal
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import polars as pl
import pytest
import typer

import drsettle as dr
from drsettle import cli
from drsettle._support.files import write_table
from drsettle._support.findings import collecting

STARTS = pl.datetime_range(datetime(2024, 6, 1), datetime(2024, 7, 20), "1h", eager=True)
#: 100 kWh plus the hour of the day, less 30 kWh in the two event hours.
_CUT = 30 * STARTS.is_between(datetime(2024, 7, 16, 14), datetime(2024, 7, 16, 15)).cast(pl.Int64)
METER = pl.DataFrame({"resource": "a", "start": STARTS, "kwh": 100.0 + STARTS.dt.hour() - _CUT})
ECBL = "--method nyiso-ecbl"
BASELINE = f"baseline meter.csv events.csv {ECBL}"
#: Its events have a column that nothing reads.
DOUBTFUL = f"baseline meter.csv noted.csv {ECBL}"
COMMANDS = typer.main.get_command(cli.app).commands


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    METER.write_csv("meter.csv")
    Path("events.csv").write_text("start,end\n2024-07-16 14:00,2024-07-16 16:00\n")
    Path("noted.csv").write_text("start,end,Knid\n2024-07-16 14:00,2024-07-16 16:00,test\n")


@pytest.fixture
def run(monkeypatch, capsys):
    def run(line, piped=b""):
        monkeypatch.setattr(sys, "argv", ["drsettle", *shlex.split(line)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(piped)))
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    return run


def reductions(csv):
    return pl.read_csv(csv.encode())["reduction_kwh"].to_list()


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_the_flags(name):
    flags = {flag for parameter in COMMANDS[name].params for flag in parameter.opts}
    assert flags >= {"--strict", "--findings", "--quiet"}
    if {"meter", "events"} <= {p.name for p in COMMANDS[name].params} and "--method" in flags:
        assert "--column" in flags
        # `explain` shows one hour, and `accuracy` settles no events.
        assert flags >= {"--since", "--through"} or name in ("explain", "accuracy")


def test_a_clean_run_passes_strict_and_saves_no_findings(run):
    status, out, err = run(f"{BASELINE} --strict --findings found.csv")
    assert (status, reductions(out), err) == (0, [30, 30], "")
    assert Path("found.csv").read_text() == "code,table,row,column,resource,start,message,section\n"


def test_findings_are_warnings_with_their_codes(run):
    status, out, err = run(f"{DOUBTFUL} --findings found.parquet")
    assert (status, reductions(out)) == (0, [30, 30])
    assert err.startswith("warning: noted.csv") and err.endswith("[unread_column]\n")
    saved = pl.read_parquet("found.parquet").select("code", "table", "column")
    assert saved.rows() == [("unread_column", "noted.csv", "Knid")]


def test_the_flag_that_a_warning_suggests_silences_it(run):
    flag = "--column events.Knid="
    assert flag in run(DOUBTFUL)[2]
    assert run(f"{DOUBTFUL} {flag} --strict")[::2] == (0, "")


def test_columns_of_the_meter_and_of_other_tables_are_mapped_together(run):
    METER.rename({"kwh": "x"}).with_columns(y=0.5).write_csv("meter.csv")
    Path("events.csv").write_text("start,Bis\n2024-07-16 14:00,2024-07-16 16:00\n")
    status, out, _ = run(f"{BASELINE} --column kwh=x --column events.end=Bis")
    assert (status, reductions(out)) == (0, [30, 30])


@pytest.mark.parametrize("output", ["", "-o hours.csv", "-o hours.xlsx --quiet"])
def test_strict_writes_the_findings_and_no_result(run, output):
    before = {*Path().iterdir()}
    status, out, err = run(f"{DOUBTFUL} {output} --strict --findings found.csv")
    assert (status, out) == (3, "") and "Knid" in err
    assert {*Path().iterdir()} - before == {Path("found.csv")}


@pytest.mark.parametrize(
    "line",
    [
        f"workbook meter.csv noted.csv {ECBL} -o out.xlsx",
        f"explain meter.csv noted.csv {ECBL} --at '2024-07-16 14:00' -o out.html",
        f"compare meter.csv noted.csv {ECBL} --plot out.png",
        "inspect twice.csv --tz UTC -o out.csv",
    ],
    ids=lambda line: line.split()[0],
)
def test_strict_holds_for_every_kind_of_output(run, line):
    pl.concat([METER, METER[:3]]).write_csv("twice.csv")
    assert run(f"{line} --strict")[0] == 3
    assert not [*Path().glob("out.*")]


def test_quiet_shows_only_errors(run):
    assert run(f"{DOUBTFUL} -o hours.csv --quiet") == (0, "", "")
    status, _, err = run(f"baseline absent.csv events.csv {ECBL} -q")
    assert status == 2 and err.startswith("error: absent.csv")


def test_a_crash_has_its_own_exit_code(run, monkeypatch):
    monkeypatch.setattr(dr, "baseline", lambda *_, **__: 1 / 0)
    status, _, err = run(BASELINE)
    assert status == 70 and "ZeroDivisionError" in err


@pytest.mark.parametrize(
    "line",
    [
        f"{BASELINE} -o meter.csv",
        f"{BASELINE} -o data/../events.csv",
        f"{BASELINE} --findings events.csv",
        f"{BASELINE} -o out.csv --findings out.csv",
        f"baseline data events.csv {ECBL} -o data/m.csv",
        f"baseline 'data/*.csv' events.csv {ECBL} -o data/m.csv",
        f"baseline linked.csv events.csv {ECBL} -o meter.csv",
        "check meter.csv --events events.csv -o events.csv",
        "inspect meter.csv -o meter.csv",
        "reconcile meter.csv events.csv -o meter.csv",
        "allocate meter.csv events.csv --congestion 1,0,0,0 -o events.csv",
        "lipa meter.csv events.csv noted.csv noted.csv -o .",
        f"workbook meter.csv events.xlsx {ECBL} -o events.xlsx",
    ],
)
def test_no_output_overwrites_an_input(run, line):
    Path("data").mkdir()
    METER.write_csv("data/m.csv")
    pl.read_csv("events.csv").write_excel("events.xlsx")
    os.link("meter.csv", "linked.csv")
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    status, _, err = run(line)
    assert status == 2 and "Choose another path" in err
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before


def test_an_earlier_result_is_replaced(run):
    assert [run(f"{BASELINE} -o hours.csv")[0] for _ in range(2)] == [0, 0]


@pytest.mark.parametrize("command", ["baseline", "trace", "compare", "screen"])
def test_events_with_only_a_header_give_only_a_header(run, command):
    Path("events.csv").write_text("start,end\n")
    status, out, _ = run(f"{command} meter.csv events.csv {ECBL}")
    assert status == 0 and out.startswith("resource,") and out.count("\n") == 1


def test_a_dash_reads_standard_input(run):
    METER.write_parquet("meter.parquet")
    for inputs, piped in (
        ("- events.csv", "meter.csv"),
        ("- events.csv", "meter.parquet"),
        ("meter.csv -", "events.csv"),
    ):
        status, out, err = run(f"baseline {inputs} {ECBL}", Path(piped).read_bytes())
        assert (status, reductions(out), err) == (0, [30, 30], "")
    assert run(f"baseline - - {ECBL}")[0] == 2
    err = run(f"baseline meter.csv - {ECBL}", b"start,end\n2024-07-16 14:00,soon\n")[2]
    assert err.startswith("error: stdin, row 2")


def test_a_quoted_glob_is_left_to_the_reader(monkeypatch):
    options = {}
    monkeypatch.setattr(cli, "app", options.update)
    cli.main()
    assert options["windows_expand_args"] is False


IDS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "'=1", "''@x", "-5", "'tis", "a=b"]


def test_text_that_would_run_is_guarded_and_read_back():
    meter = METER[:2].drop("resource").join(pl.DataFrame({"resource": IDS}), how="cross")
    with collecting() as found:
        write_table(meter.with_columns(-pl.col("kwh")), Path("out.csv"))
    assert [(one.code, one.column) for one in found] == [("formula_text", "resource")]
    written = pl.read_csv("out.csv")
    assert {*written["resource"]} == {*(f"'{text}" for text in IDS[:6]), *IDS[6:]}
    assert written["kwh"].max() == -100
    assert {*dr.read_meter("out.csv", tz="UTC")["resource"]} == {*IDS}


def test_a_guarded_result_reconciles(run):
    METER.with_columns(resource=pl.lit("=1+1")).write_parquet("meter.parquet")
    status, out, err = run(f"baseline meter.parquet events.csv {ECBL}")
    assert status == 0 and out.splitlines()[1].startswith("'=1+1,") and "[formula_text]" in err
    Path("hours.csv").write_text(out)
    assert run(f"reconcile hours.csv --meter meter.parquet --events events.csv {ECBL}")[0] == 0


def test_a_data_package_is_guarded():
    meter = METER.with_columns(resource=pl.lit("=1+1"))
    with pytest.warns(dr.DataWarning, match="package.reductions.csv: a spreadsheet would run"):
        folder = dr.nyiso.write_data_package(meter, "events.csv", "package")
    assert not any("\n=" in file.read_text() for file in folder.iterdir())
    hours = dr.baseline(folder / "ecbl_readings.csv", folder / "schedules.csv", "nyiso-ecbl")
    assert hours.select("resource", "reduction_kwh").rows() == [("=1+1", 30)] * 2


TERMINATED = """
import os, signal, polars
from drsettle.cli import main
write = polars.DataFrame.write_csv
polars.DataFrame.write_csv = lambda *a: (write(*a), os.kill(os.getpid(), signal.SIGTERM))
main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="no SIGTERM to handle")
def test_sigterm_leaves_no_temporary_file(tmp_path):
    before = {*Path().iterdir()}
    done = subprocess.run(
        [sys.executable, "-c", TERMINATED, *f"baseline - events.csv {ECBL} -o out.csv".split()],
        input=Path("meter.csv").read_bytes(),
        env=os.environ | {"TMPDIR": str(tmp_path)},
    )
    assert done.returncode == 128 + signal.SIGTERM
    assert {*Path().iterdir()} == before


@pytest.mark.skipif(sys.platform == "win32", reason="no SIGPIPE")
@pytest.mark.parametrize("line", [BASELINE, "methods"])
def test_a_closed_pipe_does_not_look_like_differences(line):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "drsettle", *line.split()]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no device that is always full")
@pytest.mark.parametrize(
    ("redirection", "status"), [(">/dev/full", 2), (">&-", 0), ("2>&-", 0), ("2>/dev/full", 0)]
)
def test_streams_that_cannot_be_written_are_no_crash(redirection, status):
    line = f"{shlex.quote(sys.executable)} -m drsettle {DOUBTFUL} {redirection}"
    done = subprocess.run(line, shell=True, capture_output=True, text=True)
    assert done.returncode == status
    assert "warning" not in done.stdout and "Traceback" not in done.stderr
