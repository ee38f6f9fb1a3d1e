"""The guides' commands, with files and slips that the example inputs lack."""

import io
import re
import sys
from pathlib import Path

import polars as pl
import pytest

import drsettle as dr
from filing.filings import METER
from settlement.test_nyiso import LOADS, MARKET, SCHEDULES, settle

#: A file of 24 hours to every day has an hour that never was, and one pass of a repeated hour.
PADDING = pl.DataFrame({"start": ["2024-03-10 02:00", "2024-11-03 01:00"]})
PADDED = pl.concat([LOADS, LOADS.drop("start").unique().join(PADDING, how="cross")])
#: As worked in `test_a_worked_event`.
BILLS = [("city", 17.5), ("state", 18.5)]


@pytest.mark.parametrize("form", ["file", "text", "stamps"])
def test_clock_changes_on_other_days_do_not_stop_the_bills(form, tmp_path):
    PADDED.write_csv(tmp_path / "loads.csv")
    typed = PADDED.with_columns(pl.col("start").str.to_datetime())
    loads = {"file": tmp_path / "loads.csv", "text": PADDED, "stamps": typed}[form]
    with pytest.warns(dr.DataWarning, match="2024-03-10 02:00 never happened"):
        result = settle(**MARKET | {"loads": loads})
    assert result.bills["customer", "charge"].rows() == BILLS
    assert result.findings["code", "row"].rows() == [("assumed_zone", 24 if form == "file" else 22)]


def test_allocate_reads_only_the_days_that_have_costs():
    totals = PADDED.group_by("zone", "start").agg(pl.sum("mwh"))
    costs, ours = settle().payments, LOADS.filter(customer="city")
    charges = dr.nyiso.allocate(costs, ours, MARKET["congestion"], zone_loads=totals)
    assert charges["charge"].sum() == pytest.approx(17.5)


def test_a_skipped_hour_on_a_day_with_costs_is_refused():
    costs = pl.DataFrame({"zone": "J", "start": "2024-03-10 14:00", "cost": 1.0})
    with pytest.raises(dr.InputError, match="never happened"):
        dr.nyiso.allocate(costs, PADDED, MARKET["congestion"])


def test_any_settlement_takes_nyisos_price_files(tmp_path):
    rows = [
        f"07/16/2024 {hour}:00,{zone},{price},1.5,-2"
        for hour in (14, 15)
        for zone, price in (("N.Y.C.,61761", 500), ("WEST,61752", 100), ("PJM,61847", 30))
    ]
    header = "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr),"
    path = tmp_path / "20240716damlbmp_zone.csv"
    path.write_text("\n".join([f"{header}Marginal Cost Congestion ($/MWHr)", *rows]))
    # a cuts 30 kWh an hour in New York City, and b cuts 10 in the West.
    assert dr.settle(METER, SCHEDULES, "nyiso-ecbl", prices=path).events["dollars"].to_list() == [
        30,
        2,
    ]


@pytest.mark.parametrize("form", [pl.DataFrame.clone, pl.DataFrame.lazy])
def test_integers_of_128_bits_are_read(form):
    long = "1" + "0" * 29
    ids = pl.col("resource").replace({"a": long, "b": "7"}).cast(pl.Int128)
    meter = METER.with_columns(ids, pl.col("kwh").cast(pl.Int128))
    events = dr.settle(form(meter), SCHEDULES.with_columns(ids), "nyiso-ecbl").events
    assert events["resource", "reduction_kwh"].rows() == [(long, 60), ("7", 20)]


def test_a_regression_on_new_yorks_clock_is_named_for_sites_elsewhere():
    data, zone = dr.datasets.summer(), "America/Phoenix"
    naive = pl.col(pl.Datetime).dt.replace_time_zone(None)
    site = data.meter.filter(resource="plant").with_columns(naive), data.events.select(naive)
    with pytest.warns(dr.DataWarning, match="Set the method's clock to 'America/Phoenix'"):
        dr.baseline(*site, "same-day", tz=zone)
    local = dr.Regression("same-day").replace(clock=zone)
    for method, tz in ((local, zone), ("same-day", "America/Toronto"), ("same-day", "UTC")):
        assert dr.settle(*site, method, tz=tz).findings.is_empty()


def test_a_piped_filing_is_called_stdin(run, monkeypatch):
    settle().save("ours.zip")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("ours.zip").read_bytes())))
    assert run("verify -")[0].startswith("stdin agrees")


def test_a_filing_of_piped_input_holds_no_temporary_path(run, monkeypatch):
    events = b"start,end,Knid\n2024-07-16 14:00,2024-07-16 16:00,test\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(events)))
    run("settle meter.csv - --method nyiso-ecbl -o ours.zip")
    table, message = dr.load("ours.zip").findings["table", "message"].row(0)
    assert table == "stdin"
    assert message.startswith("stdin")


def test_an_unknown_participant_is_told_of_the_real_ones(run):
    files = "lipa/meter.csv lipa/events.csv lipa/enrollments.csv lipa/rates.csv"
    assert "'aggregator'" in run(f"lipa {files} --participant Acme", status=2)[1]


@pytest.mark.parametrize("command", ["", "nyiso", "impact"])
def test_help_shows_no_python_type_for_a_flag(run, command):
    lines = [line for line in run(f"{command} --help")[0].splitlines() if " --" in line]
    assert lines
    assert not [line for line in lines if re.search(r"<\w", line)]
