"""Calls from threads and from forked processes, and libraries whose time-zone rules differ."""

import os
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import polars as pl
import pytest

import drsettle as dr
from drsettle._support import zones
from drsettle._support.findings import collecting

STARTS = pl.datetime_range(datetime(2024, 6, 1), datetime(2024, 7, 20), "1h", eager=True)
METER = pl.DataFrame({"resource": "a", "start": STARTS, "kwh": 100.0 + STARTS.dt.hour()})
EVENTS = pl.DataFrame({"start": ["2024-07-16 14:00"], "end": ["2024-07-16 16:00"]})


def test_threads_keep_their_own_findings(tmp_path):
    clean, repeats = tmp_path / "clean.csv", tmp_path / "repeats.csv"
    METER.write_csv(clean)
    pl.concat([METER, METER[:3]]).write_csv(repeats)
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda path: dr.inspect(path, tz="UTC").warnings, [clean, repeats] * 8)
    assert [len(one) for one in found] == [0, 1] * 8


def test_threads_leave_the_warning_filters_alone(tmp_path):
    def write(n):
        return dr.audit_workbook(METER, EVENTS, "nyiso-ecbl", tmp_path / f"{n}.xlsx")

    write(0)
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(write, range(6)))) == 6
    assert warnings.filters == before
    with pytest.warns(dr.DataWarning, match="no reduction"):
        dr.baseline(METER[:5], EVENTS, "nyiso-ecbl")


FORKING = """
import os, signal, sys
import polars as pl

def child(call):
    if (process := os.fork()) == 0:
        signal.alarm(60)
        try:
            print(call(), flush=True)
        except RuntimeError as error:
            print(error, flush=True)
        os._exit(0)
    assert os.waitpid(process, 0)[1] == 0

def rows():
    import drsettle
    import drsettle._support.fork
    drsettle._support.fork._LOOKS = 5
    return drsettle.read_meter(sys.argv[1], tz="UTC").height

child(rows)
pl.read_csv(sys.argv[1]).select(pl.col("kwh") + 1, twice=pl.col("kwh") * 2)
if sys.platform == "linux":
    child(rows)
rows()
child(rows)
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork")
def test_after_fork_a_call_works_or_says_why_not(tmp_path):
    METER.write_csv(tmp_path / "meter.csv")
    command = [sys.executable, "-c", FORKING, tmp_path / "meter.csv"]
    unused, *used = subprocess.check_output(command, text=True).splitlines()
    assert unused == str(METER.height)
    assert used and all(line == unused or "get_context('spawn')" in line for line in used)


@pytest.fixture
def no_summer_time_in_python(monkeypatch):
    """As if Python's rules knew of a law that the others do not."""
    monkeypatch.setattr(zones, "ZoneInfo", lambda name: ZoneInfo("Etc/GMT+5"))
    zones._disagreements.cache_clear()
    yield
    zones._disagreements.cache_clear()


def test_differing_rules_are_named_from_the_hour_they_part(no_summer_time_in_python):
    with collecting() as found:
        zones.check_rules("America/New_York", pl.Series([datetime(2024, 1, 20)]))
        assert found == []
        zones.check_rules("America/New_York", pl.Series([datetime(2024, 3, 10)]))
    assert [one.start for one in found] == [datetime(2024, 3, 10, 7, tzinfo=UTC)]
    assert "UTC-4 in drsettle, UTC-4 in Polars, UTC-5 in Python" in found[0].message


def test_reading_and_settling_compare_the_rules(no_summer_time_in_python):
    in_utc = METER.with_columns(pl.col("start").dt.replace_time_zone("UTC"))
    for call in (
        lambda: dr.read_meter(METER, tz="America/New_York"),
        lambda: dr.baseline(in_utc, EVENTS, "nyiso-ecbl", tz="UTC"),
    ):
        with pytest.warns(dr.DataWarning, match="rules for America/New_York differ") as caught:
            call()
        assert [one.message.code for one in caught] == ["zone_rules_differ"]


@pytest.mark.parametrize("zone", ["America/New_York", "America/Chicago", "EST", "Asia/Kolkata"])
def test_the_installed_rules_agree_on_past_years(zone):
    with collecting() as found:
        zones.check_rules(zone, pl.Series([datetime(2000, 1, 1), datetime(2024, 12, 31)]))
    assert found == []
