import io
import sys
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pandas as pd
import polars as pl
import pytest

import drsettle as dr
from drsettle.cli import main

NEW_YORK = ZoneInfo("America/New_York")


def hours(reductions, resource="a", first=14, **columns):
    starts = [datetime(2024, 7, 16, first + n, tzinfo=NEW_YORK) for n in range(len(reductions))]
    reductions = pl.Series(reductions, dtype=pl.Float64)
    return pl.DataFrame(
        {"resource": resource, "start": starts, "reduction_kwh": reductions, **columns}
    )


def listed(found, *columns):
    return found.differences.select(columns).rows()


def test_each_kind_of_difference_and_the_totals():
    ours = hours([10, 20, 30, 40, None, None, 70])
    theirs = hours([25, 28, None, 55, None, 70.004, 80], first=15)
    found = dr.reconcile(theirs, ours)
    assert not found.agrees
    assert listed(found, pl.col("start").dt.hour(), "reported", "difference", "status") == [
        (14, None, None, "only_recomputed"),
        (15, 25, 5, "differs"),
        (16, 28, -2, "differs"),
        (17, None, None, "blank_reported"),
        (18, 55, None, "blank_recomputed"),
        (21, 80, None, "only_reported"),
    ]
    assert found.totals.to_dicts() == [
        {
            "column": "reduction_kwh",
            **{"compared": 3, "differing": 2, "not_compared": 5},
            **{"reported": 123.004, "recomputed": 120, "overpaid": 5, "underpaid": 2, "net": 3},
            **{"unmatched_reported": 55 + 80, "unmatched_recomputed": 10 + 40},
        }
    ]
    assert "6 of 8 event hours differ: 2 beyond the tolerance, 1 only reported" in str(found)
    assert "5.00 kWh overstated and 2.00 kWh understated, net 3.00 kWh overstated" in str(found)


def test_a_blank_is_not_a_zero():
    found = dr.reconcile(hours([0, float("nan")]), hours([None, 0]))
    assert listed(found, "status") == [("blank_recomputed",), ("blank_reported",)]
    with pytest.raises(dr.InputError, match="recomputed: 'reduction_kwh' is blank for resource a"):
        dr.reconcile(hours([0]), hours([None]), on_missing="raise")


def test_tolerances():
    ours = hours([0.3, 10], factor=[1.0, 1.0])
    assert dr.reconcile(hours([0.1 + 0.2, 10]), ours, tolerance=0).agrees
    assert dr.reconcile(hours([0.4, 10.1]), ours, tolerance=0.1).agrees
    assert not dr.reconcile(hours([0.3, 10], factor=[1.001, 1.0]), ours, tolerance=0).agrees
    theirs = hours([0.3, 10.6], factor=[1.1, 1.0])
    assert listed(dr.reconcile(theirs, ours, tolerance=1), "column") == [("factor",)]
    by_column = dr.reconcile(theirs, ours, tolerance={"factor": 0.2})
    assert listed(by_column, "column") == [("reduction_kwh",)]
    assert by_column.totals["column"].to_list() == ["reduction_kwh"]


def test_a_file_with_some_columns_naive_stamps_and_no_ids(tmp_path):
    file = tmp_path / "iso.csv"
    file.write_text("Start,Reduction kWh,Remark\n2024-07-16 15:00,21,x\n2024-07-16 14:00,10,y\n")
    found = dr.reconcile(file, hours([10, 20], resource=7, baseline_kwh=[1.0, 2.0]))
    assert listed(found, "resource", "column", "difference") == [(7, "reduction_kwh", 1)]


def test_other_clocks_need_tz_for_naive_stamps():
    ours = hours([1]).with_columns(pl.col("start").dt.convert_time_zone("EST"))
    theirs = hours([1]).with_columns(pl.col("start").dt.replace_time_zone(None))
    with pytest.raises(dr.InputError, match="tz="):
        dr.reconcile(theirs, ours)
    assert dr.reconcile(theirs, ours, tz="America/New_York").agrees


def test_pandas_in_gives_pandas_out_and_ids_match_by_text():
    found = dr.reconcile(hours([1, 3], resource="7").to_pandas(), hours([1, 2], resource=7).lazy())
    assert isinstance(found.totals, pd.DataFrame)
    assert found.differences[["resource", "difference"]].to_numpy().tolist() == [[7, 1]]
    assert "1 of 2 event hours differ" in str(found)


def test_an_unknown_id_gets_a_suggestion():
    found = dr.reconcile(hours([1], resource="Plant 7"), hours([1], resource="plant-7"))
    assert "Nothing was recomputed for resource 'Plant 7'. Did you mean 'plant-7'?" in str(found)


def test_charges_match_zones_by_any_name():
    costs = hours([0]).select("start", zone=pl.lit("J"), cost=100.0)
    loads = costs.select("start", "zone").join(
        pl.DataFrame({"customer": ["x", "y"], "mwh": [1.0, 3.0]}), how="cross"
    )
    with pytest.warns(dr.DataWarning, match="zone"):
        charges = dr.nyiso.allocate(costs, loads, [1, 0, 0, 0])
    theirs = loads.with_columns(zone=pl.lit("N.Y.C."), charge=pl.Series([25.0, 75.01]))
    found = dr.reconcile(theirs, charges)
    assert listed(found, "customer", "zone", "status") == [("y", "J", "differs")]
    assert "$0.01 overpaid and $0.00 underpaid" in str(found)

    bills = pl.DataFrame({"customer": ["x", "y"], "period": "2024-07-01", "charge": [20, 75]})
    found = dr.reconcile(bills, dr.nyiso.bill(charges))
    assert listed(found, "customer", "period", "difference") == [("x", date(2024, 7, 1), -5)]
    assert "1 of 2 bills differ" in str(found)


def test_lipa_months_and_hours():
    season = dr.datasets.lipa_season()
    ours = dr.lipa.settle(season.meter, season.events, season.enrollments, season.rates)
    assert dr.reconcile(ours.hours.reverse(), ours.hours).agrees
    theirs = ours.months.select(
        "participant",
        pl.col("program").str.to_uppercase(),
        "area",
        pl.col("month").dt.month_end(),
        pl.col("total") - pl.when(pl.int_range(pl.len()) < 2).then(10.1).otherwise(0),
    )
    found = dr.reconcile(theirs, ours.months)
    assert found.totals.select("column", "overpaid", "underpaid").rows() == [("total", 0, 20.2)]
    assert found.differences["month"].to_list() == ours.months["month"][:2].to_list()


@pytest.mark.parametrize("month", ["2024-07", "7/2024", "July 2024", "Jul 2024", "2024-07-31"])
def test_a_statement_of_months_as_people_write_it(tmp_path, month):
    file = tmp_path / "paid.csv"
    file.write_text(f'Participant,Month,Total\na,{month},"$1,234.50"\n')
    ours = pl.DataFrame({"participant": ["a"], "month": date(2024, 7, 1), "total": 1200})
    assert listed(dr.reconcile(file, ours), "month", "difference") == [(date(2024, 7, 1), 34.5)]


def test_users_text_stays_text():
    names = ["<script>", "=1+1", "$x$", "[red]", "\x1b[2J"]
    found = dr.reconcile(pl.concat(hours([1], resource=name) for name in names), hours([1]))
    assert all(name in str(found) for name in [*names[:4], r"\x1b[2J"])
    assert "\x1b" not in str(found)
    page = found._repr_html_()
    assert "&lt;script&gt;" in page
    assert "<script>" not in page
    assert "<span>$</span>x<span>$</span>" in page


TWO = pl.concat([hours([1]), hours([2], resource="b")])


@pytest.mark.parametrize(
    ("theirs", "ours", "options", "message"),
    [
        (TWO, TWO.drop("start"), {}, "recomputed is none of the tables"),
        (TWO.drop("reduction_kwh"), TWO, {}, "no figures to compare.*'reduction_kwh'"),
        (TWO.drop("start"), TWO, {}, "reported has no column.*'start'"),
        (hours([1]).drop("resource"), TWO, {}, "reported has no column 'resource', which tells"),
        (pl.concat([TWO, TWO]), TWO, {}, "reported, row 2: resource a.*is also in reported, row 0"),
        (hours([float("inf")]), TWO, {}, "row 0.*reduction_kwh"),
        (TWO.clear(), TWO, {}, "no rows"),
        (3, TWO, {}, "reported must be a table"),
        (TWO, TWO, {"tolerance": -1}, "tolerance=-1 cannot be used"),
        (TWO, TWO, {"tolerance": {"reduction": 1}}, "Did you mean 'reduction_kwh'"),
        (TWO, TWO, {"meter": TWO}, "needs events= and method="),
    ],
)
def test_bad_input(theirs, ours, options, message):
    with pytest.raises(dr.InputError, match=message):
        dr.reconcile(theirs, ours, **options)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    hours([10, 20], method="nyiso-ecbl").write_csv("ours.csv")
    (tmp_path / "iso.csv").write_text(
        "start,reduction_kwh\n2024-07-16 14:00,10\n2024-07-16 15:00,21\n"
    )

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["drsettle", "reconcile", *arguments])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return run


def test_the_command_exits_with_1_on_differences(run):
    code, out, err = run("iso.csv", "ours.csv")
    assert code == 1
    assert pl.read_csv(io.StringIO(out)).select("start", "difference").rows() == [
        ("2024-07-16T15:00:00-04:00", 1)
    ]
    assert err.startswith("1 of 2 event hours differ")
    assert run("iso.csv", "ours.csv", "-o", "found.xlsx")[0] == 1
    assert run("iso.csv", "ours.csv", "--tolerance", "1")[0] == 0
    assert run("iso.csv", "ours.csv", "--tolerance", "reduction_kwh=1")[0] == 0


def test_the_command_prints_a_report_on_a_terminal(run, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert "2024-07-16 15:00 EDT  reduction_kwh     21.00" in run("iso.csv", "ours.csv")[1]


@pytest.mark.parametrize("arguments", [[], ["ours.csv", "--tolerance", "x"], ["absent.csv"]])
def test_the_command_exits_with_2_on_bad_input(run, arguments):
    code, out, err = run("iso.csv", *arguments)
    assert (code, out, err[:6]) == (2, "", "error:")
