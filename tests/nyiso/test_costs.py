"""Program costs that can be followed by hand."""

import pandas as pd
import polars as pl
import pytest
from pytest import approx

import drsettle as dr
from nyiso.tables import HOUR, at, edit, table

STARTS = [at(14), at(15), at(16)]
HOURS = table(
    "resource start reduction_kwh", *zip([7] * 3, STARTS, [400.0, 900.0, -50.0], strict=True)
)
SCHEDULES = table(
    "resource zone start end scheduled_kw initiation_cost",
    (7, "N.Y.C.", at(14), at(17), 500.0, 30.0),
)
PRICES = table("zone start lbmp", *zip("JJJ", STARTS, [100.0, 200.0, 300.0], strict=True))


def costs(**changes):
    given = {"hours": HOURS, "schedules": SCHEDULES, "prices": PRICES} | changes
    return dr.nyiso.program_costs(**given)


def test_the_lesser_reduction_is_paid_and_never_less_than_nothing():
    # 0.4 MWh at $100, 0.5 of 0.9 MWh at $200, nothing at $300, and $10 of initiation in each.
    assert costs().rows() == [("J", at(14), 50), ("J", at(15), 110), ("J", at(16), 10)]


def test_the_figures_behind_each_cost():
    assert costs(by="resource").row(1, named=True) == {
        "resource": 7,
        "zone": "J",
        "start": at(15),
        "scheduled_kwh": 500,
        "reduction_kwh": 900,
        "paid_kwh": 500,
        "lbmp": 200,
        "initiation_cost": 10,
        "cost": 110,
    }


def test_one_resource_s_rise_does_not_offset_another_s_cut():
    hours = pl.concat([HOURS, HOURS.with_columns(pl.col("resource") + 1, reduction_kwh=100.0)])
    schedules = pl.concat([SCHEDULES, edit(SCHEDULES, 0, resource=8, initiation_cost=None)])
    assert costs(hours=hours, schedules=schedules)["cost"].to_list() == [60, 130, 40]


def test_bus_prices_go_by_resource_and_may_be_negative():
    prices = PRICES.with_columns(resource=pl.lit("7"), lbmp=-20.0)
    assert costs(prices=prices)["cost"].to_list() == [2, 0, 10]


def test_part_of_an_hour_is_scheduled_for_that_part_of_the_energy():
    halves = table(
        "resource zone start end scheduled_kw",
        (7, "J", at(14, 30), at(15, 30), 500.0),
        (7, "J", at(15, 30), at(17), 100.0),
    )
    assert costs(schedules=halves, by="resource")["scheduled_kwh"].to_list() == [250, 300, 100]


def test_initiation_is_spread_over_elapsed_hours_when_the_clocks_go_back():
    starts = [at(0, month=11, day=3) + n * HOUR for n in range(3)]
    hours, prices = (t.with_columns(start=pl.Series(starts)) for t in (HOURS, PRICES))
    schedules = edit(SCHEDULES, 0, start=starts[0], end=at(2, month=11, day=3))
    assert costs(hours=hours, schedules=schedules, prices=prices)["cost"].to_list() == [50, 110, 10]


def test_an_outage_among_the_schedules_earns_nothing():
    outage = edit(SCHEDULES, 0, zone=None, start=at(1), end=at(15), scheduled_kw=None)
    schedules = pl.concat([outage, SCHEDULES]).with_columns(kind=pl.Series(["outage", None]))
    assert costs(schedules=schedules)["cost"].sum() == approx(170)
    with pytest.raises(dr.InputError, match="schedules, row 1: 'scheduled_kw' is blank"):
        costs(schedules=edit(schedules, 1, scheduled_kw=None))


def test_an_hour_without_a_schedule_costs_nothing_and_is_reported():
    with pytest.warns(dr.DataWarning, match="1 of the 3 hours.*hours, row 2"):
        assert costs(schedules=edit(SCHEDULES, 0, end=at(16)))["cost"].to_list() == [55, 115]


def test_pandas_in_gives_pandas_out():
    assert isinstance(costs(hours=HOURS.to_pandas()), pd.DataFrame)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"hours": edit(HOURS, 1, reduction_kwh=None)}, "hours, row 1.*'7' at 2024-07-16 15:00"),
        ({"hours": edit(HOURS, 1, reduction_kwh=float("nan"))}, "hours, row 1.*is null"),
        ({"hours": HOURS[:2]}, "hours has no row for resource '7' at 2024-07-16 16:00"),
        ({"hours": pl.concat([HOURS, HOURS])}, "hours, row 3.*hours, row 0"),
        ({"prices": PRICES[1:]}, "no 'lbmp' for zone 'J' at 2024-07-16 14:00"),
        ({"prices": edit(PRICES, 2, lbmp=None)}, "no 'lbmp' for zone 'J' at 2024-07-16 16:00"),
        ({"prices": edit(PRICES, 2, start=at(14))}, "prices, row 2.*prices, row 0"),
        ({"prices": PRICES.drop("zone")}, "no column for the zone"),
        ({"schedules": SCHEDULES.drop("scheduled_kw")}, "'scheduled_kw'"),
        ({"schedules": edit(SCHEDULES, 0, scheduled_kw=-5.0)}, "row 0: 'scheduled_kw' is -5"),
        ({"schedules": edit(SCHEDULES, 0, initiation_cost=-5.0)}, "'initiation_cost' is -5"),
        ({"schedules": edit(SCHEDULES, 0, zone="CAPITAL")}, "Did you mean 'CAPITL'"),
        ({"schedules": edit(SCHEDULES, 0, end=at(13))}, "schedules, row 0.*not after"),
        ({"schedules": edit(SCHEDULES, 0, end=at(1, year=2099))}, "hours has no row"),
        ({"schedules": pl.concat([SCHEDULES] * 2)}, "row 1: overlaps schedules, row 0"),
        ({"by": "resources"}, "Did you mean 'resource'"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(dr.InputError, match=message):
        costs(**changes)
