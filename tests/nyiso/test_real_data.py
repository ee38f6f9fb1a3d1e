"""NYISO's own files, the worked allocation case, and a real event from meter to bills."""

from datetime import UTC
from fractions import Fraction

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

import drsettle as dr
from nyiso.tables import FRACTIONS, NEW_YORK, at, by, table
from reference import allocation as reference


@pytest.mark.parametrize("basis", ["hourly", "daily"])
def test_the_allocation_case(shared, basis):
    case = shared / "cases/allocation"
    charges = dr.nyiso.allocate(
        case / "costs.csv",
        case / "loads.csv",
        FRACTIONS,
        basis=basis,
        wny_supply=case / "wny_supply.csv",
    )
    expected = pl.read_csv(case / f"expected/{basis}.csv", try_parse_dates=True)
    expected = expected.with_columns(pl.col("start").dt.convert_time_zone(NEW_YORK))
    assert_frame_equal(charges, expected, rel_tol=0, abs_tol=1e-6)


def test_a_25_hour_day_of_load(shared):
    loads = dr.nyiso.read_loads(shared / "data/nyiso/20121104palIntegrated.csv")
    assert (loads.height, loads["start"].n_unique()) == (275, 25)
    assert loads["mwh"].sum() == approx(377_037.9, abs=1e-6)


def test_two_monthly_zips_of_load(shared):
    loads = dr.nyiso.read_loads(shared / "data/nyiso/*palIntegrated_csv.zip")
    assert loads.height == 11 * (61 * 24 + 1)
    assert loads.filter(zone="J")["start"].diff().dt.total_hours().unique().drop_nulls().item() == 1


def test_a_folder_of_prices_with_both_clock_changes(shared):
    prices = dr.nyiso.read_prices(shared / "data/nyiso/prices-2017")
    assert prices.height == 11 * (61 * 24 + 23 + 25)
    autumn = prices.filter(pl.col("start").dt.month() == 11, zone="F")
    assert autumn["lbmp"].head(4).to_list() == [27.78, 24.31, 26.47, 26.12]


def test_13_june_2017_from_meter_to_bills(shared):
    """The sites' zones and schedules are not public, so these are illustrative."""
    day, kw = {"year": 2017, "month": 6, "day": 13}, 5000
    zones = {"site_1": "A", "site_2": "J", "site_3": "K", "site_5": "F", "site_6": "G"}
    schedules = table(
        "resource zone start end scheduled_kw",
        *((site, zone, at(14, **day), at(18, **day), kw) for site, zone in zones.items()),
    )
    meter = dr.read_meter(shared / "data/sites-2017", tz=NEW_YORK, label="start")
    hours = dr.baseline(meter, schedules, "nyiso-ecbl")
    costs = dr.nyiso.program_costs(hours, schedules, shared / "data/nyiso/prices-2017")
    year = shared / "data/nyiso/loadHourly_2017.csv"
    loads = dr.nyiso.read_loads(year, since="2017-06-13", through="2017-06-13")
    bills = dr.nyiso.bill(dr.nyiso.allocate(costs, loads.with_columns(customer="zone"), FRACTIONS))

    expected = by_hand(shared, zones, kw, day)
    assert by(bills, "customer") == {zone: cents / 100 for zone, cents in expected.items()}
    with pytest.warns(dr.DataWarning, match="'site_3' may have a dead meter from 2017-06-12"):
        whole = dr.nyiso.settle(
            meter,
            schedules,
            shared / "data/nyiso/prices-2017",
            loads=loads.with_columns(customer="zone").filter(zone="J"),
            zone_loads=year,
            congestion=FRACTIONS,
        )
    assert abs(100 * whole.bills["charge"].item() - expected["J"]) <= 1
    assert round(100 * costs["cost"].sum()) == sum(expected.values())


def by_hand(shared, zones, kw, day):
    """Each zone's bill in cents, from the raw files and the published reductions alone."""
    year = pl.read_csv(shared / "data/nyiso/loadHourly_2017.csv")
    rows = year.filter(pl.col("TimeStamp").str.starts_with("06/13/")).rows()
    letters = {name: zone for _, name, _, zone in rows}
    loads = [(zone, zone, at(int(stamp[11:13]), **day), mwh, 0) for stamp, _, mwh, zone in rows]
    prices = pl.read_csv(shared / "data/nyiso/prices-2017/20170613damlbmp_zone.csv").rows()
    lbmp = {(letters.get(name), at(int(t[11:13]), **day)): p for t, name, _, p, *_ in prices}
    reductions = pl.read_csv(
        shared / "cases/sites-2017/expected/nyiso-ecbl.csv", try_parse_dates=True
    )
    costs = []
    for site, start, kwh in reductions.select("resource", "start", "reduction_kwh").rows():
        mwh = min(max(reference.exact(kwh), 0), kw) / Fraction(1000)
        start = start.astimezone(UTC)
        costs.append((zones[site], start, mwh * reference.exact(lbmp[zones[site], start])))
    owed = dict.fromkeys(letters.values(), 0)
    for (zone, *_), dollars in reference.charges(costs, loads, lambda _: FRACTIONS).items():
        owed[zone] += dollars
    return reference.cents(owed)
