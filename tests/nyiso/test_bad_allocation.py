"""What `allocate` refuses, and what it warns of."""

from datetime import date

import polars as pl
import pytest
from pytest import approx

import drsettle as dr
from nyiso.tables import FRACTIONS, HOUR, UNCONSTRAINED, at, costs_of, edit, market, table

T = at(15)
COSTS, LOADS = costs_of(("J", T, 1100.0)), market(T)
TOTALS = LOADS.drop("customer")
WNY = LOADS.with_columns(wny_mwh=10.0)
SUPPLY = table("start mwh", (T, 500.0))
INF = float("inf")


def allocate(**changes):
    return dr.nyiso.allocate(**{"costs": COSTS, "loads": LOADS, "congestion": FRACTIONS} | changes)


@pytest.mark.parametrize(
    ("loads", "message"),
    [
        (LOADS.drop("customer"), "loads.*'customer'"),
        (LOADS.rename({"mwh": "kwh"}), "loads.*'mwh'"),
        (LOADS.clear(), "loads.*no rows"),
        (edit(LOADS.cast({"mwh": pl.String}), 3, mwh="lots"), "loads, row 3.*lots"),
        (edit(LOADS, 3, mwh=None), "loads, row 3: 'mwh' is blank"),
        (edit(LOADS, 3, mwh=float("nan")), "loads, row 3: 'mwh' is blank"),
        (edit(LOADS, 3, mwh=-1.0), "loads, row 3: 'mwh' is -1"),
        (edit(LOADS, 3, mwh=INF), "loads, row 3.*inf"),
        (edit(LOADS, 3, mwh=1e300), "loads, row 3.*1e\\+?300"),
        (edit(LOADS, 3, zone="NYC"), "loads, row 3: zone 'NYC'.*Did you mean 'N.Y.C.'"),
        (edit(LOADS, 3, zone="LONGISL"), "Did you mean 'LONGIL'"),
        (edit(LOADS, 3, zone=None), "loads, row 3: 'zone' is blank"),
        (edit(LOADS, 3, customer=" "), "loads, row 3: 'customer' is blank"),
        (edit(LOADS, 3, start=None), "loads, row 3: 'start' is blank"),
        (edit(LOADS, 3, start=at(15, 15)), "loads, row 3.*15:15 EDT.*does not begin an hour"),
        (edit(LOADS, 3, start=at(15, year=9000)), "loads, row 3.*2099"),
        (edit(LOADS, 3, start=at(15, year=1950)), "loads, row 3.*1970"),
        (pl.concat([LOADS, edit(LOADS, 2, mwh=5.0)[2]]), "loads, row 11.*same.*loads, row 2"),
        (edit(LOADS, 9, mwh=0.0), r"2024-07-16 15:00 EDT.*\$1100.00.*zone J in state a3"),
        (LOADS.filter(pl.col("zone") != "J"), "zone J in state a3"),
        (market(T + HOUR), "zones A-K in state a1"),
        (WNY, "'wny_mwh' at 2024-07-16 15:00 EDT.*wny_supply"),
        ([1, 2], "."),
        (None, "loads must be a table"),
    ],
)
def test_bad_loads(loads, message):
    with pytest.raises(dr.InputError, match=message):
        allocate(loads=loads)


@pytest.mark.parametrize(
    ("congestion", "message"),
    [
        ([0.5, 0.2, 0.2, 0.094], "add up to 0.994"),
        ([50, 20, 20, 10.6], "add up to 100.6"),
        ([0, 0, 0, 0], "add up to 0"),
        ([1.1, -0.1, 0, 0], "a2 is -0.1"),
        ([1, float("nan"), 0, 0], "a2 has no value"),
        ([INF, 0, 0, 0], "a1.*inf"),
        ([1, None, 0, 0], "a2 is None"),
        (["1", 0, 0, 0], "a1 is '1'"),
        ([1, 0, 0, 0, 0], "5 values"),
        ({"a1": 1, "a2": 0, "a3": 0, "a4": 0, "a5": 0}, "a6 has no value"),
        ({"a1": 1, "a9": 0}, "'a9' is no state"),
        ({}, "empty"),
        (None, "congestion=None"),
        ({0.1, 0.2, 0.3, 0.4}, "not a list"),
        (table("a1 a2 a3 a4", UNCONSTRAINED, UNCONSTRAINED), "2 rows.*'since'"),
        (table("since a1 a2 a3 a4", (date(2025, 1, 1), 1, 0, 0, 0)), "no fractions for 2024-07-16"),
        (table("since a1 a2 a3 a4", *[(date(2020, 1, 1), 1, 0, 0, 0)] * 2), "row 1.*same 'since'"),
    ],
)
def test_bad_congestion(congestion, message):
    with pytest.raises(dr.InputError, match=message):
        allocate(congestion=congestion)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"basis": "dayly"}, "Did you mean 'daily'"),
        ({"tz": "America/New_Yrok"}, "Did you mean 'America/New_York'"),
        ({"costs": edit(COSTS, 0, cost=None)}, "costs, row 0: 'cost' is blank"),
        ({"costs": edit(COSTS, 0, cost=float("nan"))}, "costs, row 0: 'cost' is blank"),
        ({"costs": edit(COSTS, 0, cost=-INF)}, "costs, row 0.*inf"),
        ({"costs": edit(COSTS, 0, zone="PJM")}, "costs, row 0: zone 'PJM' is unknown"),
        ({"costs": edit(COSTS, 0, start=at(15, 30))}, "does not begin an hour"),
        ({"loads": edit(WNY, 1, wny_mwh=101.0), "wny_supply": SUPPLY}, "row 1.*more than 'mwh'"),
        ({"loads": edit(WNY, 1, wny_mwh=-1.0), "wny_supply": SUPPLY}, "row 1: 'wny_mwh' is -1"),
        ({"loads": WNY, "wny_supply": edit(SUPPLY, 0, mwh=None)}, "wny_supply, row 0.*blank"),
        ({"loads": WNY, "wny_supply": edit(SUPPLY, 0, start=at(1))}, "no row for that hour"),
        ({"zone_loads": edit(TOTALS, 4, start=at(1))}, "no row for zone E at 2024-07-16 15:00"),
        ({"zone_loads": edit(TOTALS, 4, mwh=None)}, "zone_loads, row 4: 'mwh' is blank"),
        ({"zone_loads": edit(TOTALS, 4, zone="A", mwh=1.0)}, "row 4.*zone_loads, row 0"),
    ],
)
def test_other_bad_arguments(changes, message):
    with pytest.raises(dr.InputError, match=message):
        allocate(**changes)


def test_a_blank_load_matters_only_where_a_charge_depends_on_it():
    loads = edit(market(*(at(0) + n * HOUR for n in range(24))), 0, mwh=None)
    assert allocate(loads=loads)["charge"].sum() == approx(1100)
    with pytest.raises(dr.InputError, match="loads, row 0: 'mwh' is blank"):
        allocate(loads=loads, basis="daily")


@pytest.mark.parametrize(
    ("changes", "message", "total"),
    [
        ({"loads": LOADS[2:]}, "lacks these zones: A-B", 1100),
        (
            {"loads": edit(LOADS, 0, start=at(1))},
            "customer 'a' in zone A at 2024-07-16 15:00",
            1100,
        ),
        ({"basis": "daily"}, "lacks 253 of the hourly rows", 1100),
        ({"wny_supply": SUPPLY}, "no 'wny_mwh' column", 1100),
        ({"zone_loads": TOTALS.with_columns(mwh=50.0)}, "more than the 50.000 MWh", 2200),
    ],
)
def test_doubtful_loads_get_one_warning(changes, message, total):
    with pytest.warns(dr.DataWarning, match=message) as caught:
        charges = allocate(**changes)
    assert len(caught) == 1
    assert charges["charge"].sum() == approx(total)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"customer": "lse-jj"}, "Did you mean 'lse-j'"),
        ({"customer": "lse-j", "at": "2024-07-16 17:00"}, "nearest charges: 2024-07-16 15:00 EDT"),
        ({"customer": "lse-j", "at": "teatime"}, "teatime"),
        ({"customer": "lse-j", "at": 15}, "at=15 is not a time"),
    ],
)
def test_a_charge_that_cannot_be_found(options, message):
    loads = LOADS.with_columns(customer="lse-" + pl.col("customer"))
    with pytest.raises(dr.InputError, match=message):
        dr.nyiso.explain_charge(COSTS, loads, FRACTIONS, **options)
