"""Tables as a terminal shows them."""

import os
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import polars as pl
import pytest

from drsettle.cli import main
from drsettle.cli._output import show

HOURS = pl.DataFrame(
    {
        "resource": ["site_1", "site_2"],
        "start": [datetime(2024, 7, 16, 14), datetime(2024, 7, 16, 15)],
        **{f"{name}_kwh": [12345.5, 1.0] for name in ("baseline", "adjusted", "metered")},
        "reduction_kwh": [-7654321.25, -1e-12],
        "flags": ["factor_limited", ""],
        "method": ["lipa-5-of-10-weather", "nyiso-ecbl"],
        "detail": ["Below the limit for a while, " * 4, ""],
    }
)


@pytest.mark.parametrize("width", [40, 60, 80, 120, 400])
def test_no_name_stamp_or_number_is_cut(width, monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", str(width))
    show(HOURS)
    text = capsys.readouterr().out
    assert max(map(len, text.splitlines())) <= width
    for whole in ("2024-07-16 14:00", "-7,654,321.25", "factor_limited", "lipa-5-of-10-weather"):
        assert whole in text
    assert (text.count("12,345.50"), text.count("while,")) == (3, 4)
    assert "-0.00" not in text


def test_columns_that_go_on_below_keep_their_keys(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "80")
    show(HOURS)
    (line,) = (line for line in capsys.readouterr().out.splitlines() if "factor_limited" in line)
    assert line.split()[:3] == ["site_1", "2024-07-16", "14:00"]


def test_messages_name_flags_rather_than_keywords(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("meter.csv").write_text("start,kwh\n2024-07-16 14:00,1\n2024-07-16 15:00,1\n")
    Path("events.csv").write_text("start,end\n2024-07-16 14:00,2024-07-16 15:00\n")
    Path("costs.csv").write_text("zone,start,cost\nJ,2024-07-16 14:00,1\n")
    Path("loads.csv").write_text("zone,start,mwh\nJ,2024-07-16 14:00,1\n")
    settle = "meter.csv events.csv --method nyiso-ecbl"
    for line, expected in {
        f"baseline {settle} --on-missing raise": "use --on-missing null.",
        f"screen {settle} --min-rise -1": "--min-rise -1.0 cannot be used",
        "allocate costs.csv loads.csv --congestion 1,0,0,0": "go in --zone-loads, beside",
    }.items():
        monkeypatch.setattr(sys, "argv", ["drsettle", *line.split()])
        with pytest.raises(SystemExit, match="2"):
            main()
        assert expected in capsys.readouterr().err


def test_a_pipe_gets_utf_8_whatever_the_locale(tmp_path):
    HOURS.select("start", resource=pl.lit("Café 北"), kwh=1.0).write_parquet(tmp_path / "m.parquet")
    (tmp_path / "e.csv").write_text("start,end\n2024-07-16 14:00,2024-07-16 15:00\n")
    command = ["-m", "drsettle", "baseline", "m.parquet", "e.csv", "--method", "nyiso-ecbl"]
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    printed = subprocess.check_output([sys.executable, *command], cwd=tmp_path, env=ascii_only)
    assert printed.decode().splitlines()[1].startswith("Café 北,")
