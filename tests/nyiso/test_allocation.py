"""Allocations that can be followed by hand."""

from datetime import date

import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

import drsettle as dr
from nyiso.tables import (
    FRACTIONS,
    HOUR,
    STAMP,
    UNCONSTRAINED,
    ZONES,
    at,
    by,
    costs_of,
    edit,
    market,
    table,
)

T = at(15)
COST_IN_J = costs_of(("J", T, 1100.0))


def test_a_cost_in_the_city_by_hand():
    # $1,100 over zones of 100 MWh. J shares with 10 others in a1, 5 in a2, 9 in a4 and 4 in a6.
    west = 0.41 * 100 + 0.12 * 110
    east = west + 0.22 * 1100 / 6 + 0.09 * 220
    expected = dict.fromkeys("abcde", west) | dict.fromkeys("fghi", east)
    expected["j"] = east + (0.04 + 0.05 + 0.03 + 0.04) * 1100
    expected["k"] = 0.41 * 100 + 0.22 * 1100 / 6
    charges = dr.nyiso.allocate(COST_IN_J, market(T), FRACTIONS)
    assert by(charges, "customer") == approx(expected)
    assert charges.schema == {"customer": pl.String, "zone": pl.String, "start": STAMP} | {
        "charge": pl.Float64
    }


@pytest.mark.parametrize(
    ("state", "payers"),
    list(
        enumerate([ZONES, "FGHIJK", "ABCDEFGHIK", ZONES[:10], "FGHIK", "FGHIJ", ZONES[:9], "FGHI"])
    ),
)
def test_who_shares_a_cost_in_the_hudson_valley(state, payers):
    only = [float(n == state) for n in range(8)]
    charges = dr.nyiso.allocate(costs_of(("G", T, 90.0)), market(T), only)
    assert by(charges, "zone") == approx({z: 90 / len(payers) * (z in payers) for z in ZONES})


def test_only_hours_with_cost_have_rows_and_costs_of_one_hour_add_up():
    costs = costs_of(("A", T, 4.0), ("WEST", T, 7.0), ("A", T + HOUR, 0.0))
    charges = dr.nyiso.allocate(costs, market(T - HOUR, T, T + HOUR), UNCONSTRAINED)
    assert charges.select("start", "charge").rows() == [(T, approx(1.0))] * 11


def test_no_cost_gives_no_charges():
    charges = dr.nyiso.allocate(costs_of(("A", T, 0.0)), market(T), FRACTIONS)
    assert charges.is_empty()
    assert charges.columns == ["customer", "zone", "start", "charge"]


def test_the_daily_basis_counts_all_25_hours_of_load():
    midnight = at(0, month=11, day=3)
    loads = market(*(midnight + n * HOUR for n in range(26)), mwh=1.0)
    # Customer a's 24th hour is large, and its first hour of the next day must not count.
    loads = edit(edit(loads, 24, mwh=26.0), 25, mwh=999.0)
    costs = costs_of(("A", midnight + 3 * HOUR, 200.0), ("K", midnight + 24 * HOUR, 100.0))
    charges = dr.nyiso.allocate(costs, loads, UNCONSTRAINED, basis="daily")
    assert charges["start"].to_list() == [midnight] * 11
    assert charges["charge"].to_list() == approx([50.0] + [25.0] * 10)


@pytest.mark.parametrize(
    "form",
    [
        [40, 30, 20, 10],
        (0.4, 0.3, 0.2, 0.1, 0, 0, 0, 0),
        [0.402, 0.3015, 0.201, 0.1005],
        {"a4": 0.1, "a3": 0.2, "a2": 0.3, "A1": 0.4},
        pl.Series([0.4, 0.3, 0.2, 0.1]),
        pl.Series([0.4, 0.3, 0.2, 0.1]).to_numpy(),
        pd.Series({"a4": 0.1, "a3": 0.2, "a2": 0.3, "a1": 0.4}),
        table("a1 a2 a3 a4", (0.4, 0.3, 0.2, 0.1)),
    ],
)
def test_every_form_of_four_fractions(form):
    charges = by(dr.nyiso.allocate(COST_IN_J, market(T), form), "zone")
    assert charges["J"] == approx(0.4 * 100 + 0.3 * 1100 / 6 + 0.2 * 1100 + 0.1 * 110)


def test_fractions_change_at_midnight_in_new_york():
    last = at(23, day=31, month=12, year=2023)
    yearly = table(
        "since a1 a2 a3 a4 a5 a6 a7 a8",
        (date(2024, 1, 1), 0, 0, 0, 0, 0, 0, 0, 1),
        (date(2001, 5, 1), 1, 0, 0, 0, None, None, None, None),
    )
    costs = costs_of(("J", last, 1100.0), ("J", last + HOUR, 1100.0))
    charges = dr.nyiso.allocate(costs, market(last, last + HOUR), yearly)
    assert charges.filter(zone="J")["charge"].to_list() == approx([100, 1100])


@pytest.mark.parametrize(("supply", "a", "b"), [(500.0, 40, 80), (40.0, 70, 90), (0.0, 100, 100)])
def test_western_new_york_is_excluded_up_to_its_supply(supply, a, b):
    loads = market(T).with_columns(wny_mwh=pl.Series([60.0, 20.0] + [None] * 9))
    charges = dr.nyiso.allocate(
        costs_of(("A", T, 900.0 + a + b)),
        loads,
        UNCONSTRAINED,
        wny_supply=table("start mwh", (T, supply)),
    )
    assert charges["charge"].to_list() == approx([a, b] + [100] * 9)


def test_the_supply_limits_each_hour_on_the_daily_basis():
    hours = [at(0) + n * HOUR for n in range(24)]
    loads = market(*hours).with_columns(wny_mwh=(pl.col("zone") == "A") * 50.0)
    supply = table("start mwh", *((hour, 0.0 if n else 9000.0) for n, hour in enumerate(hours)))
    costs = costs_of(("A", T, 11 * 2400 - 50.0))
    charges = dr.nyiso.allocate(costs, loads, UNCONSTRAINED, basis="daily", wny_supply=supply)
    assert charges["charge"][0] == approx(2350)


@pytest.mark.parametrize("basis", ["hourly", "daily"])
def test_a_customer_checks_its_own_bill_against_zone_totals(basis):
    data = dr.datasets.summer()
    totals = data.loads.group_by("zone", "start").agg(pl.col("mwh").sum())
    costs = costs_of(("J", T, 500.0), ("C", T + HOUR, 70.0))
    whole = dr.nyiso.allocate(costs, data.loads, FRACTIONS, basis=basis)
    own = data.loads.filter(customer="municipal")
    alone = dr.nyiso.allocate(costs, own, FRACTIONS, basis=basis, zone_loads=totals)
    assert_frame_equal(alone, whole.filter(customer="municipal"), rel_tol=1e-12)


def test_a_group_without_load_is_no_fault_in_a_state_that_never_occurs():
    loads = edit(market(T), 9, mwh=0.0)
    assert by(dr.nyiso.allocate(COST_IN_J, loads, UNCONSTRAINED), "zone")["A"] == approx(110)


def test_zones_go_by_letter_name_or_ptid():
    ptids = market(T).with_columns(zone=pl.int_range(61752, 61763))
    charges = dr.nyiso.allocate(costs_of((" n.y.c.", T, 1100.0)), ptids, FRACTIONS)
    assert_frame_equal(charges, dr.nyiso.allocate(COST_IN_J, market(T), FRACTIONS))


@pytest.mark.parametrize("dtype", [pl.Int64, pl.UInt8, pl.String, pl.Categorical])
def test_customers_come_back_in_their_own_type(dtype):
    ids = pl.int_range(12, 1, -1, eager=True).cast(pl.String).cast(dtype)
    charges = dr.nyiso.allocate(COST_IN_J, market(T).with_columns(customer=ids), FRACTIONS)
    assert charges["customer"].dtype == dr.nyiso.bill(charges)["customer"].dtype == dtype
    assert charges["customer"].to_list() == ids.sort().to_list()
    assert charges.filter(zone="A")["customer"].cast(pl.String).item() == "12"


def test_pandas_in_gives_pandas_out():
    loads = market(T).to_pandas().set_index("start")
    charges = dr.nyiso.allocate(COST_IN_J.to_pandas(), loads, UNCONSTRAINED)
    assert isinstance(charges, pd.DataFrame)
    assert dr.nyiso.bill(charges)["charge"].tolist() == [100.0] * 11


def test_naive_stamps_are_new_york_time_and_row_order_tells_the_repeated_hour():
    hours = [at(0, month=11, day=3) + n * HOUR for n in range(4)]
    costs = costs_of(*(("A", hour, 11.0 * (n + 1)) for n, hour in enumerate(hours)))
    naive = [
        t.with_columns(pl.col("start").dt.replace_time_zone(None)) for t in (costs, market(*hours))
    ]
    charges = dr.nyiso.allocate(*naive, UNCONSTRAINED).filter(zone="K")
    assert charges["start"].dt.epoch("s").to_list() == [hour.timestamp() for hour in hours]
    assert charges["charge"].to_list() == approx([1, 2, 3, 4])


def test_a_charge_explained_line_by_line():
    terms = dr.nyiso.explain_charge(COST_IN_J, market(T), FRACTIONS, customer="f")
    assert terms.select("state", "constrained", "group", "group_cost", "group_mwh").rows() == [
        ("a1", "none", "A-K", 1100, 1100),
        ("a2", "Central East", "F-K", 1100, 600),
        ("a3", "Sprainbrook-Dunwoodie", "A-I, K", 0, 1000),
        ("a4", "Long Island", "A-J", 1100, 1000),
        ("a5", "Central East + Sprainbrook-Dunwoodie", "F-I, K", 0, 500),
        ("a6", "Central East + Long Island", "F-J", 1100, 500),
        ("a7", "Sprainbrook-Dunwoodie + Long Island", "A-I", 0, 900),
        ("a8", "Central East + Sprainbrook-Dunwoodie + Long Island", "F-I", 0, 400),
    ]
    assert terms["fraction"].to_list() == approx(FRACTIONS)
    assert terms["mwh"].to_list() == [100] * 8
    assert terms["charge"].to_list() == approx([41, 0.22 * 1100 / 6, 0, 13.2, 0, 19.8, 0, 0])


@pytest.mark.parametrize("when", ["2024-07-16 15:00", "2024-07-16T19:30:00Z", T, pd.Timestamp(T)])
def test_at_picks_one_charge_to_explain(when):
    costs = costs_of(("J", T, 1100.0), ("J", T + HOUR, 5.0))
    terms = dr.nyiso.explain_charge(costs, market(T, T + HOUR), FRACTIONS, customer="j", at=when)
    assert terms["group_cost"].to_list() == [1100] * 8


def test_a_date_picks_a_daily_charge_to_explain():
    loads = market(*(at(0) + n * HOUR for n in range(24)))
    terms = dr.nyiso.explain_charge(
        COST_IN_J, loads, FRACTIONS, customer="j", at=date(2024, 7, 16), basis="daily"
    )
    assert terms.select("start", "mwh").unique().rows() == [(at(0), 2400)]
