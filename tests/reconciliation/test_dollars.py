"""A statement against a settlement. `sites.py` has the figures."""

from datetime import date

import pandas as pd
import polars as pl
import pytest
from pytest import approx

import drsettle as dr
from reconciliation import sites
from reconciliation.sites import ECBL, EVENTS, METER, statement


@pytest.fixture(scope="module")
def settled():
    return sites.settle()


@pytest.fixture(scope="module")
def nyiso():
    return sites.nyiso()


@pytest.fixture(scope="module")
def season():
    return sites.lipa()


def causes(found):
    return found.causes.select("cause", "rows", "net").rows()


def test_the_right_dollars_agree_under_any_usual_heading(settled):
    for heading in ("dollars", "Cost", "Amount ($)", "PAYMENT"):
        found = dr.reconcile(statement(5.04, 2.04, heading), settled)
        assert found.agrees and found.totals["recomputed"].item() == approx(8 * 7.08)
        assert "reduction_kwh" in found.left_out["recomputed"]


def test_dollars_are_compared_where_the_energy_agrees(nyiso):
    doubled = nyiso.payments.with_columns(pl.col("cost") * 2)
    for ours in (nyiso, nyiso.payments):
        found = dr.reconcile(doubled, ours)
        assert set(found.differences["column"]) == {"cost"}
        assert "In cost: $88.32 overpaid" in str(found)


def test_a_figure_of_the_users_own_is_compared_if_both_sides_have_it():
    ours = statement(1, 2).with_columns(suspended=0.5)
    found = dr.reconcile(statement(1, 2).with_columns(Suspended=0.75), ours)
    assert found.differences.select("column", "difference").unique().rows() == [("suspended", 0.25)]


@pytest.mark.parametrize("heading", ["cost", "Penalty"])
def test_a_reported_figure_that_is_left_out_is_named(heading):
    theirs = statement(1, 2).with_columns(pl.lit(9.5).alias(heading), Remark=pl.lit("late"))
    with pytest.warns(dr.DataWarning, match=f"'{heading}' is not compared") as caught:
        found = dr.reconcile(theirs, statement(1, 2))
    assert caught[0].message.findings["column"].to_list() == [heading]
    assert found.left_out == {"reported": [heading], "recomputed": []}
    assert f"only the reported side has them: {heading}." in str(found)
    assert dr.reconcile(theirs, statement(1, 2), columns={f"reported.{heading}": None}).agrees


def test_a_filing_alone_finds_the_cause_in_dollars(settled, tmp_path):
    found = dr.reconcile(statement(4, 1, "Amount"), settled.save(tmp_path / "ours.zip"))
    assert causes(found) == [("no_adjustment", 16, approx(-16 * 1.04))]


def test_a_statement_in_kwh_is_valued(settled, nyiso, season):
    # NYISO pays a for 5 kWh less, and LIPA's factor falls from 0.71 to 0.50.
    lipa = 2 * 4 * 20.8 * 0.5 + 3 * 0.21 * 100 * 5
    for ours, less in ((settled, 16.64), (nyiso, 8 * (0.5 + 1.04)), (season, lipa)):
        assert f"paid ${less:.2f} less as reported" in str(dr.reconcile(statement(40, 10), ours))


def test_a_statement_of_whole_events_is_not_taken_for_their_first_hours(settled):
    first = pl.col("start").dt.hour() == 14
    events = dr.reconcile(statement(16, 4, "dollars").filter(first), settled)
    assert "4 of 4 events differ" in str(events)
    assert causes(events) == [("no_adjustment", 4, approx(-16.64))]
    hours = dr.reconcile(statement(5.04, 2.04, "dollars").filter(first), settled)
    assert set(hours.differences["status"]) == {"only_recomputed"}


@pytest.mark.parametrize(
    ("a", "b", "cause"),
    [
        (6.25, 3.25, "no_adjustment"),
        (7.29, 4.29, "no_schedule_limit"),
        (4.5, 2.04, "no_initiation_cost"),
    ],
)
def test_a_mistake_is_carried_to_nyisos_payments_zones_and_bills(nyiso, a, b, cause):
    hourly = (
        statement(a + b, 0, "cost")
        .filter(resource="a")
        .select("start", "cost", zone=pl.lit("N.Y.C."))
    )
    bills = {"customer": ["x", "y"], "period": "August 2024", "charge": [2 * (a + b), 6 * (a + b)]}
    for theirs in (statement(a, b, "cost"), hourly, pl.DataFrame(bills)):
        found = dr.reconcile(theirs, nyiso)
        assert found.causes.select("cause", "net").rows() == [(cause, approx(8 * (a + b) - 88.32))]


def test_a_mistake_is_carried_to_lipas_months(season):
    def month(total):
        return pl.DataFrame({"Participant": ["p"], "Month": "2024-08", "Total": total})

    assert dr.reconcile(month(0.71 * 500 + 2 * 0.21 * 500 + 8 * 70.8 * 0.5), season).agrees
    found = dr.reconcile(month(0.5 * 500 + 8 * 50 * 0.5), season)
    assert found.differences.select("month", "cause").rows() == [
        (date(2024, 8, 1), "no_adjustment")
    ]


def test_each_of_a_settlements_tables_is_recognised(settled, nyiso, season):
    tables = {
        settled: {"hours": "event hours", "events": "events"},
        nyiso: {
            "payments": "event hours",
            "events": "events",
            "charges": "charges",
            "bills": "bills",
        },
        season: {
            "events": "event payments",
            "months": "monthly payments",
            "accounts": "account months",
        },
    }
    for ours, names in tables.items():
        for table, name in names.items():
            rows = getattr(ours, table)
            for found in (dr.reconcile(rows, ours), dr.reconcile(ours, rows)):
                assert str(found).startswith(f"All {rows.height} {name} agree")


def test_rounding_is_named_with_or_without_inputs(settled):
    inputs = {"meter": METER, "events": EVENTS, "method": ECBL}
    for ours, given in ((settled, {}), (settled.hours, {}), (settled.hours, inputs)):
        # A factor of 1.104 is rounded to 1.10.
        theirs = statement(50, 20).with_columns(metered_kwh=settled.hours["metered_kwh"] + 1e-3)
        theirs = theirs.with_columns(pl.col("reduction_kwh") + 1e-3)
        (detail,) = dr.reconcile(theirs, ours, **given).causes["detail"]
        assert detail == "The factor was rounded to 2 decimal places before it was used."
        (detail,) = dr.reconcile(statement(50, 20), ours, **given).causes["detail"]
        assert detail == "The statement rounds reduction_kwh to whole numbers."


def test_a_mistake_shows_through_the_statements_rounding():
    ours = sites.settle(
        sites.meter(a={f"{day} {h}": 59.7 for day in sites.DAYS for h in range(14, 18)})
    )
    found = dr.reconcile(statement(40, 20), ours)
    assert {*found.differences.select("resource", "cause").rows()} == {
        ("a", "no_adjustment"),
        ("b", "rounding"),
    }


@pytest.mark.parametrize(("rows", "named"), [(1, 0), (4, 0), (5, 5)])
def test_a_cause_is_likely_only_for_most_of_a_resources_rows(settled, rows, named):
    unadjusted = pl.when(pl.int_range(pl.len()) < rows).then(40).otherwise("reduction_kwh")
    found = dr.reconcile(statement(12.345, 6.789).with_columns(reduction_kwh=unadjusted), settled)
    assert found.differences["cause"].count() == named
    assert ("no_adjustment" in str(found)) == bool(named)


def test_a_cause_is_likely_for_most_of_one_events_rows(settled):
    first = pl.col("start").dt.day() == 6
    theirs = pl.concat([statement(40, 10).filter(first), statement(1.23, 4.56).filter(~first)])
    assert [row[:2] for row in causes(dr.reconcile(theirs, settled))] == [
        ("no_adjustment", 8),
        ("unexplained", 8),
    ]


def test_shifted_readings_need_the_whole_meter_or_the_metered_load():
    readings = sites.meter(a={f"{d} {h}": 40 + h for d in sites.DAYS for h in range(14, 18)})
    ours = sites.settle(readings.filter(resource="a"))
    late = readings.filter(resource="a").with_columns(pl.col("start") + pl.duration(hours=1))
    theirs = sites.settle(late).hours
    assert (
        dr.reconcile(theirs, ours).differences.filter(cause="hour_shift")["start"].n_unique() == 6
    )
    theirs = theirs.select("start", "dollars")
    assert "give the whole meter as meter=" in str(dr.reconcile(theirs, ours))
    assert dr.reconcile(theirs, ours, meter=readings).causes["cause"].to_list() == ["hour_shift"]


def test_quarter_hours_of_a_settlement_are_summed_in_dollars():
    quarters = pl.concat(
        METER.with_columns(pl.col("start") + pl.duration(minutes=n), pl.col("kwh") / 4)
        for n in (0, 15, 30, 45)
    ).with_columns(end=pl.col("start") + pl.duration(minutes=15))
    ours = sites.settle(quarters, method=dr.methods[ECBL].replace(interval="15m"))
    assert dr.reconcile(statement(5.04, 2.04, "dollars"), ours).agrees
    assert causes(dr.reconcile(statement(4, 1, "dollars"), ours))[0][:2] == ("no_adjustment", 16)


def test_pandas_in_gives_pandas_out(settled):
    found = dr.reconcile(statement(40, 10).to_pandas(), settled)
    assert all(isinstance(t, pd.DataFrame) for t in (found.differences, found.totals, found.causes))


@pytest.mark.parametrize(
    ("theirs", "options", "message"),
    [
        (statement(1, 2, "charge"), {}, "none of the tables.*with this settlement.*'dollars'"),
        (statement(1, 2).drop("resource").head(8), {}, "no column 'resource'"),
        (statement(1, 2).drop("start"), {}, "no column.*'start'"),
        (statement(1, 2).with_columns(dollars=pl.lit("lots")), {}, "'lots'"),
        (statement(1, 2), {"method": ECBL}, "holds its own inputs. Leave out method="),
        (statement(1, 2), {"columns": {"reported.dolars": "start"}}, "Did you mean 'dollars'"),
    ],
)
def test_bad_input(settled, theirs, options, message):
    with pytest.raises(dr.InputError, match=message):
        dr.reconcile(theirs, settled, **options)


def test_a_mistake_is_named_beside_a_rounding_that_gives_the_same_rows():
    # The factor is 1.04, which is 1 both when it is rounded to one place and when it is left out.
    mornings = {f"{day} {hour}": 104 for day in sites.DAYS for hour in (10, 11)}
    ours = sites.settle(sites.meter(a=mornings, b=mornings), prices=123)
    found = dr.reconcile(statement(40 * 0.123, 10 * 0.123, "dollars"), ours)
    assert set(found.differences["cause"]) == {"rounding or no_adjustment"}
