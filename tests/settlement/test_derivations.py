"""Every explanation ends in the settled figure, and its arithmetic leads there."""

import random

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from drsettle.engine.derivation import Cell
from lipa.random_seasons import Season
from settlement.arithmetic import check, headline, number

# Random seasons break the tariff in many ways.
pytestmark = pytest.mark.filterwarnings("ignore::drsettle.DataWarning")

PAYMENTS = ("total", "reservation", "true_up", "performance")
LIPA = {
    "months": (*PAYMENTS, "performance_factor"),
    "accounts": PAYMENTS,
    "events": ("payment", "ratio", "relief_kw", "relief_kwh"),
    "hours": ("payable_kwh",),
}


def check_all(result, columns):
    settled, seen = result._settled, set()
    for table, names in columns.items():
        assert settled.results[table].height
        for row in range(settled.results[table].height):
            for name in names:
                amount = settled.derivation(Cell(table, row, name))
                assert amount.cell == (table, row, name)
                check(amount, settled.results, seen)


def with_gaps(frame):
    if "kwh" not in frame.columns:
        return frame
    lost = (pl.col("resource") == "c") & (pl.col("start").dt.ordinal_day() == 213)
    return frame.filter(~lost)


@pytest.fixture(scope="module", params=[0, 3, 9, 12])
def lipa(request):
    options = {0: {"since": "2024-08"}, 3: {"on_missing": "null", "change": with_gaps}}
    return Season(request.param).settle(**options.get(request.param, {}))


def test_every_lipa_amount_follows_from_its_hours(lipa):
    check_all(lipa, LIPA)


def test_lipa_explanations_end_in_the_settled_figure(lipa):
    def some(table):
        return table.sample(3, seed=1).iter_rows(named=True)

    def ends_in(value, **asked):
        text = headline(lipa.explain(**asked))
        assert (
            text == "unknown" if value is None else number(text) == pytest.approx(value, abs=1e-4)
        )

    def portfolio(row):
        return {key: row[key] for key in ("participant", "program", "area")}

    for row in some(lipa.months):
        ends_in(row["total"], month=row["month"], **portfolio(row))
    for row in some(lipa.accounts):
        ends_in(row["total"], month=row["month"], resource=row["resource"], **portfolio(row))
    for row in some(lipa.events):
        ends_in(row["payment"], event=row["start"], **portfolio(row))
    alone = lipa.hours.filter(pl.col("withheld").ne_missing("earlier_event"))
    for row in [*some(alone), *alone.filter("revised").head(1).to_dicts()]:
        ends_in(row["payable_kwh"], at=row["start"], resource=row["resource"], **portfolio(row))


def test_each_participant_is_settled_again_from_its_own_inputs(lipa):
    for name in lipa.months["participant"].unique().sort():
        own = lipa.for_participant(name)
        again = own._settled.rerun()
        for table in LIPA:
            assert_frame_equal(again.results[table], getattr(own, table), check_exact=True)
        others = set(lipa.months["participant"]) - {name}
        assert not others & set(own._settled.inputs["enrollments"]["participant"])


@pytest.mark.parametrize("seed", range(3))
def test_every_nyiso_amount_follows_from_its_hours(seed):
    data, rng = dr.datasets.summer(), random.Random(seed)
    sizes = pl.Series([rng.choice([0.2, 1.0, 3.0]) for _ in range(data.schedules.height)])
    result = dr.nyiso.settle(
        data.meter,
        data.schedules.with_columns(pl.col("scheduled_kw") * sizes),
        data.prices.with_columns(pl.col("lbmp") - 120 * seed),
        loads=data.loads,
        congestion=[data.congestion, [50, 0, 25, 25], data.congestion][seed],
        basis=["hourly", "daily", "daily"][seed],
        period=["month", "month", "week"][seed],
        since=["2024-08-03", "2024-07-16", "2024-07-10"][seed],
        through=["2024-08-03", "2024-08-01", "2024-07-17"][seed],
    )
    check_all(result, {"payments": ("cost",), "charges": ("charge",), "bills": ("charge",)})
    for customer, period, charge in result.bills.sample(2, seed=seed).iter_rows():
        assert number(headline(result.explain(customer=customer, period=period))) == charge
    resource, start, cost = result.payments["resource", "start", "cost"].row(seed)
    told = number(headline(result.explain(resource=resource, at=start)))
    assert told == pytest.approx(cost, abs=0.005)
    resource, start, cost = result.events["resource", "start", "cost"].row(seed)
    told = number(headline(result.explain(resource=resource, event=start)))
    assert told == pytest.approx(cost, abs=0.005)
    customer, start = result.charges["customer", "start"].row(0)
    owed = result.charges.filter(customer=customer, start=start)["charge"].sum()
    told = number(headline(result.explain(customer=customer, at=start)))
    assert told == pytest.approx(owed, abs=0.005)


def test_every_sum_of_any_method_follows_from_its_hours():
    data = dr.datasets.summer()
    result = dr.settle(
        data.meter, data.schedules, "miso-sma", prices=data.prices, since="2024-08-01"
    )
    check_all(result, {"events": ("dollars", "reduction_kwh"), "hours": ("dollars",)})
