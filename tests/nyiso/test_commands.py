"""`drsettle allocate` and `drsettle demo`."""

import io
import re
import sys

import polars as pl
import pytest
from pytest import approx

import drsettle as dr
from drsettle.cli import main
from nyiso.tables import at, costs_of, market, table

T = at(15)
FILES = "allocate costs.csv loads.csv"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    costs_of(("J", T, 100.0)).write_csv("costs.csv")
    market(T).write_csv("loads.csv")

    def run(command, code=0):
        monkeypatch.setattr(sys, "argv", ["drsettle", *command.split()])
        with pytest.raises(SystemExit) as stopped:
            main()
        printed = capsys.readouterr()
        assert stopped.value.code == code, printed.err
        return printed.err if code else printed.out

    return run


def column(text, name="charge"):
    return pl.read_csv(io.StringIO(text))[name].to_list()


def test_charges_go_into_a_pipe_as_csv(run):
    assert column(run(f"{FILES} --congestion 0,0,1,0")) == approx([0] * 9 + [100, 0])


def test_bills_go_to_a_file_with_fractions_from_a_file(run):
    table("since a1 a2 a3 a4", ("2024-01-01", 100, 0, 0, 0)).write_csv("years.csv")
    run(f"{FILES} --congestion years.csv --bill month -o bills.parquet")
    assert pl.read_parquet("bills.parquet")["charge"].to_list() == [9.10] + [9.09] * 10


def test_one_customer_s_charge_is_explained_against_zone_totals(run):
    market(T).filter(zone="J").write_csv("loads.csv")
    market(T, mwh=400.0).drop("customer").write_csv("zones.csv")
    text = run(f"{FILES} --congestion 0,0,1,0 --zone-loads zones.csv --explain j")
    assert column(text) == [0, 0, 25, 0, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--congestion 1,0,0", "3 values"),
        ("--congestion 1,o,0,0", "neither a file nor a list of numbers"),
        ("--congestion absent.csv", "absent.csv"),
        ("--congestion 1,0,0,0 --bill monthly", "Did you mean 'month'"),
        ("--congestion 1,0,0,0 --at 2024-07-16", "--explain"),
        ("--congestion 1,0,0,0 --explain j --bill week", "Use one of them"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(run, tmp_path, options, message):
    assert message in run(f"{FILES} {options} -o out.csv", code=2)
    assert not (tmp_path / "out.csv").exists()


def test_the_demo_s_bills_add_up_to_the_summer_s_cost(run):
    data = dr.datasets.summer()
    hours = dr.baseline(data.meter, data.schedules, "nyiso-ecbl")
    offers = data.schedules.unique("resource").select("resource", "zone", "scheduled_kw")
    paid = hours.join(offers, on="resource").join(data.prices, on=["zone", "start"])
    energy = paid.select(pl.col("reduction_kwh").clip(0, "scheduled_kw").dot("lbmp")).item() / 1000
    total = energy + data.schedules["initiation_cost"].sum()

    text = run("demo")
    (billed,) = re.findall(r"\$([\d,]+\.\d\d) in all", text)
    # Each of five months is rounded by itself.
    assert float(billed.replace(",", "")) == approx(total, abs=5 * 0.005)
    assert max(map(len, text.splitlines())) <= 80
