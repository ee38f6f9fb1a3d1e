"""Random markets against the plain model, and what must never change a result."""

import os
import random
import subprocess
import sys
from datetime import UTC, date

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

import drsettle as dr
from nyiso.tables import FRACTIONS, HOUR, ZONES, at, by, costs_of, market, table
from reference import allocation as reference

#: A midnight and the hours of two days: both clock changes, a new year and a month's end.
SPANS = [
    (at(0, month=3, day=9), 47),
    (at(0, month=11, day=3), 49),
    (at(0, month=12, day=31), 48),
    (at(0, month=7, day=31), 48),
]


def random_market(seed):
    rng = random.Random(seed)
    first, count = SPANS[seed % len(SPANS)]
    hours = [first + n * HOUR for n in range(count)]
    pairs = {(f"lse-{rng.randrange(5)}", zone) for zone in ZONES * 2}
    loads = []
    for customer, zone in sorted(pairs):
        for hour in hours:
            mwh = round(rng.uniform(1, 900), 3)
            loads.append(
                (customer, zone, hour, mwh, round(mwh * rng.random() / 2, 3) * (zone < "C"))
            )
    costs = [
        (rng.choice(ZONES), rng.choice(hours), round(rng.uniform(-300, 4000), 2)) for _ in range(12)
    ]
    supply = {hour: float(rng.randrange(900)) for hour in hours}

    def percentages():
        cuts = sorted(rng.choices(range(0, 101, 5), k=rng.choice([3, 7])))
        return [float(b - a) for a, b in zip([0, *cuts], [*cuts, 100], strict=True)]

    return costs, loads, supply, {2024: percentages(), 2025: percentages()}


def arguments(costs, loads, supply, yearly):
    rows = [(date(year, 1, 1), *a, *[None] * (8 - len(a))) for year, a in yearly.items()]
    return {
        "costs": costs_of(*costs),
        "loads": table("customer zone start mwh wny_mwh", *loads),
        "congestion": table("since a1 a2 a3 a4 a5 a6 a7 a8", *rows),
        "wny_supply": table("start mwh", *supply.items()),
    }


@pytest.mark.parametrize("basis", ["hourly", "daily"])
@pytest.mark.parametrize("seed", range(12))
def test_charges_and_bills_match_the_reference(seed, basis):
    costs, loads, supply, yearly = inputs = random_market(seed)
    expected = reference.charges(
        costs, loads, lambda day: yearly[day.year], daily=basis == "daily", supply=supply
    )
    charges = dr.nyiso.allocate(**arguments(*inputs), basis=basis)
    found = {(c, z, start.astimezone(UTC)): charge for c, z, start, charge in charges.rows()}
    assert list(found) == sorted(expected)
    assert found == approx({key: float(value) for key, value in expected.items()}, abs=1e-9)
    assert charges["charge"].sum() == approx(sum(cost for *_, cost in costs), abs=1e-8)

    for (month,), bills in dr.nyiso.bill(charges).group_by("period"):
        owed = dict.fromkeys(bills["customer"], 0)
        for (customer, _, start), dollars in expected.items():
            owed[customer] += dollars * (start.astimezone(reference.NEW_YORK).month == month.month)
        assert by(bills, "customer") == {c: n / 100 for c, n in reference.cents(owed).items()}


@pytest.mark.parametrize("basis", ["hourly", "daily"])
def test_each_charge_can_be_rebuilt_from_its_explanation(basis):
    given = arguments(*random_market(2)) | {"basis": basis}
    charges = dr.nyiso.allocate(**given)
    customers = charges["customer"].unique(maintain_order=True)
    terms = pl.concat(dr.nyiso.explain_charge(**given, customer=c) for c in customers)
    line = pl.col("fraction") * pl.col("group_cost") * pl.col("mwh") / pl.col("group_mwh")
    for charge in (line, pl.col("charge")):
        rebuilt = terms.group_by("customer", "zone", "start", maintain_order=True)
        assert_frame_equal(rebuilt.agg(charge=charge.sum()), charges, rel_tol=0, abs_tol=1e-9)


def shuffled(frame):
    return frame.sample(fraction=1, shuffle=True, seed=1)


ARRANGEMENTS = {
    "shuffled": shuffled,
    "by time": lambda frame: frame.sort("start", maintain_order=True),
    "by time, then at random": lambda frame: shuffled(frame).sort("start", maintain_order=True),
    "backwards": lambda frame: frame.reverse(),
    "chunked": lambda frame: pl.concat(list(frame.iter_slices(7)), rechunk=False),
    "sliced": lambda frame: pl.concat([frame.tail(3), frame], rechunk=True).slice(3),
    "lazy": lambda frame: frame.lazy(),
    "arrow": lambda frame: frame.to_arrow(),
    "other clock": lambda frame: frame.with_columns(
        pl.col("start").dt.convert_time_zone("Asia/Kolkata").dt.cast_time_unit("ns")
    ),
}


@pytest.mark.parametrize("basis", ["hourly", "daily"])
@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
def test_the_form_of_the_tables_changes_no_bit(arrangement, basis):
    given = arguments(*random_market(1))
    arranged = {
        k: v if k == "congestion" else ARRANGEMENTS[arrangement](v) for k, v in given.items()
    }
    charges = dr.nyiso.allocate(**given, basis=basis)
    assert_frame_equal(dr.nyiso.allocate(**arranged, basis=basis), charges, check_exact=True)
    assert_frame_equal(dr.nyiso.bill(shuffled(charges)), dr.nyiso.bill(charges), check_exact=True)


def test_the_thread_count_changes_no_bit(tmp_path):
    # Enough rows for several pieces of parallel work, and enough hours for a chunked result.
    loads = dr.datasets.summer().loads
    loads = pl.concat(loads.with_columns(pl.col("customer") + " and sons" * n) for n in range(2))
    costs = loads.filter(customer="retailer").select("zone", "start", cost="mwh")
    costs.write_parquet(tmp_path / "costs.parquet")
    shuffled(loads).write_parquet(tmp_path / "loads.parquet")
    charges = dr.nyiso.allocate(costs, loads, FRACTIONS)
    assert charges["charge"].sum() == approx(costs["cost"].sum(), rel=1e-12)
    assert_frame_equal(charges.drop("charge"), loads.drop("mwh").sort(pl.all()))
    for threads in ("1", "5"):
        job = f"allocate('costs.parquet', 'loads.parquet', {FRACTIONS}).write_parquet('out')"
        subprocess.run(
            [sys.executable, "-c", f"import drsettle; drsettle.nyiso.{job}"],
            env=os.environ | {"RAYON_NUM_THREADS": threads},
            cwd=tmp_path,
            check=True,
        )
        assert_frame_equal(pl.read_parquet(tmp_path / "out"), charges, check_exact=True)


@pytest.mark.parametrize("dtype", [pl.String, pl.Categorical])
@pytest.mark.parametrize("by_time", [False, True])
def test_a_customer_that_takes_over_another_s_rows_is_told_from_it(dtype, by_time):
    # Their long names have one length and one beginning, and their rows the same places.
    names = "a customer of long standing", "a customer of long patience"
    hours = [at(0) + n * HOUR for n in range(600)]
    rows = [(names[n >= 400], zone, hour, 100.0) for zone in ZONES for n, hour in enumerate(hours)]
    loads = pl.concat([market(*hours), table("customer zone start mwh", *rows)])
    loads = loads.sort("start", maintain_order=True) if by_time else loads
    costs = costs_of(*(("A", hour, 22.0) for hour in hours))
    with pytest.warns(dr.DataWarning, match="lacks 6600 of the hourly rows"):
        charges = dr.nyiso.allocate(costs, loads.cast({"customer": dtype}), [1, 0, 0, 0])
    assert [by(charges, "customer")[name] for name in names] == approx([4400, 2200])
