"""NYISO's money, from the meter to bills and to recovery, with one thing spoilt at a time."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl

import drsettle as dr
from spoilt.harness import Job, check

NY = ZoneInfo("America/New_York")
EVENT = datetime(2024, 8, 20, 14, tzinfo=NY)
HOUR = timedelta(hours=1)
START = pl.col("start")
IN_EVENT = START.is_between(EVENT, EVENT + 2 * HOUR, "left")
ZONES = list("ABCDEFGHIJK")


def hourly(first, last, **columns):
    starts = pl.datetime_range(first, last, "1h", closed="left", eager=True)
    return pl.DataFrame(columns).join(starts.to_frame("start"), how="cross")


METER = hourly(
    EVENT - 18 * 24 * HOUR, EVENT + 24 * HOUR, resource=["mill", "shop"], kwh=[900.0, 400.0]
)
METER = METER.with_columns(
    kwh=pl.col("kwh") * (1 - 0.4 * IN_EVENT) + START.dt.hour() + START.dt.day()
)
SCHEDULES = pl.DataFrame(
    {
        "resource": ["mill", "shop"],
        "zone": ["J", "C"],
        "start": EVENT,
        "end": EVENT + 2 * HOUR,
        "scheduled_kw": [300.0, 200.0],
        "initiation_cost": [100.0, 50.0],
    }
)
PRICES = hourly(EVENT, EVENT + 2 * HOUR, zone=["J", "C"], lbmp=[120.0, 80.0])
LOADS = hourly(
    EVENT,
    EVENT + 2 * HOUR,
    customer=["utility"] * 11 + ["city", "plant"],
    zone=[*ZONES, "J", "A"],
    mwh=[1000.0] * 11 + [15.0, 300.0],
    wny_mwh=[0.0] * 12 + [200.0],
)
SUPPLY = hourly(EVENT, EVENT + 2 * HOUR, mwh=[150.0])
CONGESTION = pl.DataFrame(
    [(date(2023, 1, 1), *[0.125] * 8), (date(2024, 1, 1), 0.4, 0.2, 0.1, 0.1, *[0.05] * 4)],
    ["since", *(f"a{n}" for n in range(1, 9))],
    orient="row",
)
COSTS = hourly(
    EVENT, EVENT + 2 * HOUR, resource=["mill", "shop"], zone=["J", "C"], cost=[86.0, 38.0]
)


def test_from_meter_and_schedules_to_bills():
    tables = {"meter": METER, "schedules": SCHEDULES, "prices": PRICES, "loads": LOADS}
    job = Job(
        tables | {"congestion": CONGESTION, "wny_supply": SUPPLY},
        lambda **tables: dr.nyiso.settle(**tables).bills,
        bearing={
            "meter": IN_EVENT,
            "loads": pl.col("customer") == "plant",
            "congestion": pl.col("since") == date(2024, 1, 1),
        },
        valid={
            "schedules.initiation_cost: blank cell": "A schedule need have no initiation cost",
            "schedules.initiation_cost: column /1000": "It may be small",
            "congestion.since: *year": "Fractions may be set for any date",
            "loads.wny_mwh: blank cell": "A load need have no bilateral",
            "loads.wny_mwh: column /1000": "Bilaterals may serve little",
            "wny_supply.mwh: *1000": "The supply may cover all the bilaterals, or few",
        },
    )
    check(job)


def test_one_customers_bill_from_zone_totals():
    def money(costs, loads, zone_loads):
        fractions = CONGESTION.drop("since").row(1)
        return dr.nyiso.bill(dr.nyiso.allocate(costs, loads, fractions, zone_loads=zone_loads))

    own = LOADS.filter(customer="city").drop("wny_mwh")
    totals = hourly(EVENT, EVENT + 2 * HOUR, zone=ZONES, mwh=[1500.0] * 11)
    valid = {
        "costs.cost: *1000": "Any cost can be shared",
        "loads.mwh: column /1000": "A small customer",
    }
    check(Job({"costs": COSTS, "loads": own, "zone_loads": totals}, money, valid=valid))


def test_bills_from_stored_charges():
    charges = hourly(
        EVENT, EVENT + 2 * HOUR, customer=["city", "plant"], zone=["J", "A"], charge=[7.0, 3.0]
    )
    valid = {
        "charges.charge: *1000": "Any charge can be billed",
        "charges.start: *year": "In any month",
    }
    check(Job({"charges": charges}, dr.nyiso.bill, valid=valid))


def test_recovery():
    days = [date(2024, month, 1) for month in (7, 8, 9)]
    tables = {
        "overpayments": pl.DataFrame({"provider": ["acme"], "date": days[0], "overpaid": 700.0}),
        "payments": pl.DataFrame({"provider": "acme", "date": days[1:], "payment": 500.0}),
    }
    valid = {"*1000": "Any amount may be owed or paid", "*.date: *year": "On any date"}
    check(Job(tables, dr.nyiso.recover, valid=valid))


def test_congestion_fractions():
    log = hourly(EVENT, EVENT + 4 * HOUR, sprainbrook_dunwoodie=[False]).with_columns(
        end=START + HOUR, central_east=IN_EVENT, long_island=START == EVENT
    )
    check(
        Job(
            {"constraints": log},
            lambda constraints: pl.DataFrame(dr.nyiso.congestion_shares(constraints)),
        )
    )
