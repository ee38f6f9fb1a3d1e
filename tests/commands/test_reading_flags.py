"""The reader's flags keep a command's meter in batches."""

from pathlib import Path

import polars as pl

from meter_files import in_batches_of, lines, stamps


def test_a_meter_is_not_read_whole_for_the_sake_of_a_flag(run, monkeypatch):
    kw = [400 + 4 * (n % 4) for n in range(96 * 30)]
    Path("kw.csv").write_text(lines("time,usage", stamps("2024-06-20", len(kw), 15), kw))
    Path("one.csv").write_text("start,end\n2024-07-16 14:00,2024-07-16 15:00")
    in_batches_of(500, monkeypatch)
    monkeypatch.setattr("drsettle.io.meter.read.readings", None)
    run("baseline kw.csv one.csv --method nyiso-ecbl --unit kW --resource mill -o hours.csv")
    assert pl.read_csv("hours.csv")["resource", "baseline_kwh"].rows() == [("mill", 406)]
