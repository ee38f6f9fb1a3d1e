import io
import sys

import polars as pl
import pytest

from drsettle.cli import main
from quality.loads import KWH, during, meter, put, span


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(frame, *flags):
        frame.write_csv("meter.csv", datetime_format="%Y-%m-%d %H:%M%:z")
        monkeypatch.setattr(sys, "argv", ["drsettle", "check", "meter.csv", *flags])
        with pytest.raises(SystemExit) as stopped:
            main()
        out, err = capsys.readouterr()
        return stopped.value.code, out, err

    return run


def test_clean_data_exits_with_0(run):
    code, out, err = run(meter())
    assert (code, out) == (0, "resource,start,end,check,section,detail\n")
    assert err == "Findings: none.\nThe sum check was not made. It needs --totals.\n"


def test_findings_exit_with_1(run):
    other = meter().filter(during("07-12")).with_columns(KWH + 1)
    code, out, err = run(pl.concat([meter().filter(~during("07-10")), other]))
    assert code == 1
    assert pl.read_csv(io.StringIO(out))["check"].to_list() == ["gap", "conflict"]
    assert "Findings: 1 conflict, 1 gap." in err


def test_events_totals_and_thresholds(run):
    curtailed = put(meter(), during("07-16 14:00", 4), 0.0)
    for name, table in [
        ("events", span("07-16 14:00", 4)),
        ("totals", span("07-01", 24, kwh=2800)),
    ]:
        table.write_csv(f"{name}.csv", datetime_format="%Y-%m-%d %H:%M%:z")
    assert run(curtailed, "--events", "events.csv")[0] == 0
    assert run(curtailed, "--skip", "zero")[0] == 0
    code, out, _ = run(curtailed, "--totals", "totals.csv", "--high-kw", "150", "-o", "found.csv")
    assert (code, out) == (1, "")
    assert pl.read_csv("found.csv")["check"].to_list() == ["sum", "zero", "high"]


def test_bad_input_exits_with_2(run):
    code, _, err = run(meter(), "--skip", "zeros")
    assert code == 2
    assert "Did you mean 'zero'" in err


def test_repeats_are_still_findings_when_the_reader_needs_a_flag(run):
    again = meter(15).filter(during("07-12"))
    unnamed = pl.concat([meter(15), again]).rename({"kwh": "value"})
    code, out, _ = run(unnamed, "--unit", "kW")
    assert code == 1
    assert pl.read_csv(io.StringIO(out))["check"].to_list() == ["duplicate"]


def test_columns_are_mapped_for_every_table(run):
    for name, table in [("events", span("07-16 14:00", 4)), ("totals", span("07-01", 24, kwh=1))]:
        table.rename({"start": "Von"}).write_csv(f"{name}.csv", datetime_format="%F %H:%M%:z")
    curtailed = put(meter(), during("07-16 14:00", 4), 0.0).rename({"start": "Ab"})
    pairs = ("start=Ab", "events.start=Von", "totals.start=Von")
    flags = [word for pair in pairs for word in ("--column", pair)]
    _, out, _ = run(curtailed, "--events", "events.csv", "--totals", "totals.csv", *flags)
    assert pl.read_csv(io.StringIO(out))["check"].to_list() == ["sum"]
