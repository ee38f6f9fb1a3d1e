"""One settlement against another. `sites.py` has the figures."""

import pandas as pd
import polars as pl
import pytest
from pytest import approx

import drsettle as dr
from lipa import seasons
from reconciliation import sites
from reconciliation.sites import ECBL, EVENTS, METER

CORRECTED = sites.meter(b={"08-20 15": 70})
DAY, HOUR = pl.col("start").dt.day(), pl.col("start").dt.hour()


@pytest.mark.parametrize(
    ("job", "dollars"), [(sites.settle, 2), (sites.nyiso, 2), (sites.lipa, 10)]
)
def test_a_corrected_reading_and_what_its_event_gained(job, dollars, tmp_path):
    # LIPA's factor also rises to (0.708 + 0.758) / 2, or 0.73: $10 in each of three months.
    before = job().save(tmp_path / "before.zip")
    found = dr.reconcile(before, job(CORRECTED))
    inputs = found.inputs.select("table", "resource", DAY, "column", "reported", "recomputed")
    assert inputs.rows() == [("meter", "b", 20, "kwh", "90.0", "70.0")]
    assert found.events.select(DAY, "gain_kwh", "gain_dollars").rows() == [(20, 20, dollars)]
    assert f"net ${dollars + 30 * (job is sites.lipa):.2f} gained." in str(found)
    assert "Before" in str(found) and "eported" not in str(found)
    same = dr.reconcile(before, job())
    assert same.agrees and same.inputs.is_empty() and same.events.is_empty()
    assert "The inputs are the same." in str(same)


def test_every_table_is_compared_and_each_amount_is_totalled_once():
    found = dr.reconcile(sites.nyiso(), sites.nyiso(CORRECTED))
    assert set(found.differences["table"]) == {"hours", "bills", "charges"}
    bills = found.differences.filter(table="bills").select("customer", "difference")
    assert bills.rows() == [("x", approx(-0.5)), ("y", approx(-1.5))]
    net = dict(found.totals.select("column", "net").rows())
    assert (net["cost"], net["charge"], len(net)) == (-2, -2, found.totals.height)


def test_a_changed_rate_is_named_by_its_row():
    found = dr.reconcile(sites.lipa(), sites.lipa(rate=0.75))
    assert found.inputs.select("table", "row", "reported", "recomputed").rows() == [
        ("rates", "program csrp, payment performance", "0.5", "0.75")
    ]
    assert found.events["gain_dollars"].to_list() == [70.8, 70.8]


def test_options_and_methods_are_inputs_too():
    other = dr.methods[ECBL].replace(adjustment=None, name=ECBL + " unadjusted")
    found = dr.reconcile(sites.settle(), sites.settle(method={"a": ECBL, "b": other}, prices=200))
    changed = {*found.inputs.select("table", "resource", "column").rows()}
    assert {("options", None, "price"), ("method", "b", "adjustment")} <= changed
    assert {resource for _, resource, _ in changed} == {None, "b"}


def test_an_event_that_one_side_lacks_changes_no_reading():
    found = dr.reconcile(sites.settle(events=EVENTS[:1]), sites.settle())
    assert found.inputs.select("table", DAY, "status").rows() == [("events", 20, "only_recomputed")]
    gains = found.events.select("resource", "reported_dollars", "gain_dollars")
    assert gains.rows() == [("a", 0, 20.16), ("b", 0, 8.16)]
    assert "$28.32 is gained in all" in str(found)
    assert "8 rows with no dollars on one side or both ($28.32 after)" in str(found)


def test_months_that_one_side_lacks_count_with_their_reservations():
    called = [seasons.event("planned", "07-16 14", a=80)]
    july, august = (seasons.settle(called, through=f"2024-0{month}") for month in (7, 8))
    # August has no event, and pays 100 kW at $5 and July's factor of 0.8.
    assert "$400.00 is gained in all" in str(dr.reconcile(july, august))


def test_a_new_schedule_changes_no_price_or_load():
    found = dr.reconcile(sites.nyiso(events=EVENTS[:1]), sites.nyiso())
    assert found.inputs["table"].to_list() == ["schedules"] * 2


def test_a_filled_gap_is_named_and_its_gain_is_unknown():
    with pytest.warns(dr.DataWarning, match="no reduction"):
        before = sites.settle(METER.filter(~((DAY == 20) & (HOUR == 15) & (pl.col("kwh") == 60))))
    found = dr.reconcile(before, sites.settle())
    assert found.inputs.select("resource", HOUR, "status").rows() == [("a", 15, "only_recomputed")]
    assert found.events.select("recomputed_dollars", "gain_dollars").rows() == [
        (approx(20.16), None)
    ]
    assert "unknown" in str(found)


def test_the_order_and_types_of_inputs_do_not_count():
    meter = METER.reverse().with_columns(pl.col("resource").cast(pl.Categorical))
    found = dr.reconcile(sites.settle(meter.to_pandas(), EVENTS.reverse()), sites.settle())
    assert found.agrees and isinstance(found.inputs, pd.DataFrame) and found.inputs.empty


def test_a_settlement_without_prices_is_compared_in_energy():
    found = dr.reconcile(sites.settle(prices=None), sites.settle(CORRECTED))
    assert found.events.columns[-1] == "gain_kwh"
    assert found.left_out == {"reported": [], "recomputed": ["lbmp", "dollars"]}


def test_settlements_of_two_kinds_are_refused():
    with pytest.raises(dr.InputError, match="two kinds of settlement"):
        dr.reconcile(sites.settle(), sites.lipa())


def test_a_season_built_from_its_tables_has_no_inputs_to_compare():
    whole = sites.lipa()
    found = dr.reconcile(
        dr.lipa.Settlement(whole.hours, whole.events, whole.months), sites.lipa(CORRECTED)
    )
    assert found.inputs is None and found.events["gain_dollars"].to_list() == [10]
    assert "no inputs are compared" in str(found)
