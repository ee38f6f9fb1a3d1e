"""Filings of NYISO's and LIPA's settlements."""

import warnings
from functools import cache

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from filing.filings import Copy
from lipa.random_seasons import Season

SUMMER, SEASON = cache(dr.datasets.summer), cache(dr.datasets.lipa_season)


def nyiso(**options):
    data = SUMMER()
    market = {"loads": data.loads, "congestion": data.congestion, "through": "2024-06-04"}
    return dr.nyiso.settle(data.meter, data.schedules, data.prices, **market | options)


def lipa(**options):
    return dr.lipa.settle(**vars(SEASON()) | options)


def without_events():
    with warnings.catch_warnings(action="ignore", category=dr.DataWarning):
        return lipa(events=SEASON().events.clear())


CASES = {
    "bills": nyiso,
    "payments alone": lambda: nyiso(loads=None, congestion=None),
    "daily and weekly": lambda: nyiso(basis="daily", period="week", week_start="saturday"),
    "season": lipa,
    "one month": lambda: lipa(since="2024-07", through="2024-07", test_hours_paid=2),
    "one participant": lambda: lipa().for_participant("direct"),
    "no events": without_events,
}


@pytest.mark.parametrize("case", CASES)
def test_the_settlement_comes_back_and_saves_to_the_same_bytes(case, path):
    settlement = CASES[case]()
    loaded = dr.load(settlement.save(path))
    assert type(loaded) is type(settlement) and repr(loaded) == repr(settlement)
    for name in settlement._settled.results:
        assert_frame_equal(getattr(loaded, name), getattr(settlement, name), check_exact=True)
    assert loaded.save(path.with_name("again.zip")).read_bytes() == path.read_bytes()


@pytest.mark.parametrize(
    ("settle", "table", "column"), [(nyiso, "bills", "charge"), (lipa, "accounts", "total")]
)
def test_a_cent_moved_from_one_row_to_another_fails(settle, table, column, path):
    copy = Copy(settle().save(path))
    moved = pl.int_range(pl.len()).replace_strict({0: 0.01, 1: -0.01}, default=0.0)
    copy[f"results/{table}"] = copy[f"results/{table}"].with_columns(pl.col(column) + moved)
    found = dr.verify(copy.save(path)).differences
    assert found.select("table", "column", pl.col("difference").round(6)).rows() == [
        (table, column, 0.01),
        (table, column, -0.01),
    ]


def backwards(table, *ids):
    """Ids whose order is not that of their text."""
    return table.cast({name: pl.Enum(table[name].unique().sort(descending=True)) for name in ids})


def test_bills_that_tie_for_a_cent_agree_whatever_the_order_of_their_ids(path):
    loads = SUMMER().loads.with_columns(mwh=100.0).unique(["zone", "start"], maintain_order=True)
    triplets = pl.concat(loads.with_columns(customer=pl.col("zone") + twin) for twin in "xyz")
    assert dr.verify(nyiso(loads=backwards(triplets, "customer")).save(path)).agrees


def test_shares_that_tie_for_a_cent_agree_whatever_the_order_of_their_ids(path):
    def triplets(table):
        own = table.filter(resource="office-1")
        return pl.concat(own.with_columns(resource=pl.lit(twin)) for twin in "xyz")

    meter, enrolled = (
        backwards(triplets(t), "resource") for t in (SEASON().meter, SEASON().enrollments)
    )
    with warnings.catch_warnings(action="ignore", category=dr.DataWarning):
        settlement = lipa(meter=meter, enrollments=enrolled)
    assert (
        settlement.accounts.group_by("resource").agg(pl.sum("total").round(2))["total"].n_unique()
        > 1
    )
    for one in (settlement, settlement.for_participant("aggregator")):
        assert dr.verify(one.save(path)).agrees


@pytest.mark.filterwarnings("ignore::drsettle.DataWarning")
@pytest.mark.parametrize("seed", range(3))
def test_any_season_and_each_participants_part_agree(seed, path):
    settlement = Season(seed).settle()
    assert dr.verify(settlement.save(path)).agrees
    for name in settlement.months["participant"].unique():
        assert dr.verify(settlement.for_participant(name).save(path)).agrees


def test_lipas_last_month_is_stored_as_it_was_resolved(path):
    copy = Copy(lipa().save(path))
    # The meter runs to the end of September, and the filed readings stop at the last event.
    assert copy["inputs/meter"]["start"].max().month < 9
    assert copy.own["options"]["through"] == "2024-09"


def test_a_participants_filing_names_nobody_else(path):
    enrolled = SEASON().enrollments
    others = enrolled.filter(pl.col("participant") != "direct")
    copy = Copy(lipa().for_participant("direct").save(path))
    tables = [copy[name.removesuffix(".parquet")] for name in copy.files if ".parquet" in name]
    text = "".join(table.write_csv() for table in tables) + str(copy.descriptor)
    assert "direct" in text
    assert [name for name in {*others["participant"], *others["resource"]} if name in text] == []
