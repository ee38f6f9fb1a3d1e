"""Each input to Attachment R shapes the money or is named, and dates pick whole periods."""

from datetime import date, timedelta

import polars as pl
import pytest

import drsettle as dr
from drsettle._support.findings import collecting
from nyiso.tables import HOUR, UNCONSTRAINED, at, costs_of, edit, market, table

HOURS = table("resource start reduction_kwh", ("p", at(14), 2500.0), ("p", at(15), 1200.0))
SCHEDULES = table("resource zone start end scheduled_kw", ("p", "J", at(14), at(16), 2000.0))
PRICES = table("zone start lbmp", ("J", at(14), 100.0), ("J", at(15), 200.0))


def found(function, *arguments, **options):
    with collecting() as findings:
        result = function(*arguments, **options)
    return result, [(f.code, f.table, f.row, f.column) for f in findings]


def cost(hours=HOURS, schedules=SCHEDULES, prices=PRICES, **options):
    costs, findings = found(dr.nyiso.program_costs, hours, schedules, prices, **options)
    return costs["cost"].sum(), findings


def test_the_tariffs_own_name_for_the_initiation_cost():
    # 2 MWh at $100, 1.2 MWh at $200, and $500.
    assert cost(
        schedules=SCHEDULES.with_columns(pl.lit(500).alias("Curtailment Initiation Cost"))
    ) == (940, [])
    misspelt = SCHEDULES.with_columns(initation_cost=500)
    assert cost(schedules=misspelt) == (
        440,
        [("unread_column", "schedules", None, "initation_cost")],
    )
    assert cost(schedules=misspelt, columns={"schedules.initiation_cost": "initation_cost"}) == (
        940,
        [],
    )


def test_prices_take_other_headers():
    prices = PRICES.rename({"lbmp": "DA", "zone": "Where"})
    assert cost(prices=prices, columns={"prices.lbmp": "DA", "prices.zone": "Where"}) == (440, [])


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({"schedules": edit(SCHEDULES, 0, scheduled_kw=2)}, ("schedules", 0, "scheduled_kw")),
        ({"schedules": edit(SCHEDULES, 0, scheduled_kw=2e6)}, ("schedules", 0, "scheduled_kw")),
        (
            {"schedules": SCHEDULES.with_columns(initiation_cost=5e4)},
            ("schedules", 0, "initiation_cost"),
        ),
        ({"prices": PRICES.with_columns(pl.col("lbmp") / 1000)}, ("prices", 1, "lbmp")),
        ({"prices": edit(PRICES, 0, lbmp=1e4)}, ("prices", 0, "lbmp")),
    ],
)
def test_a_figure_in_the_wrong_unit_is_named(changes, place):
    assert cost(**changes)[1] == [("implausible_size", *place)]


def test_a_site_that_did_not_respond_and_a_cheap_hour_are_no_fault():
    hours = HOURS.with_columns(reduction_kwh=1.0, adjusted_kwh=4000.0)
    assert cost(hours, prices=edit(PRICES, 0, lbmp=0.5))[1] == []


def test_dates_keep_a_period_whole_past_midnight():
    starts = [at(23), at(23) + HOUR, at(14, day=17)]
    hours = table("resource start reduction_kwh", *(("p", start, 1000.0) for start in starts))
    schedules = table(
        "resource zone start end scheduled_kw", *(("p", "J", s, s + HOUR, 1000.0) for s in starts)
    )
    prices = table("zone start lbmp", *zip("JJJ", starts, [10.0, 20.0, 40.0], strict=True))
    assert cost(hours, schedules, prices, through="2024-07-16") == (30, [])
    assert cost(hours, schedules, prices, since=date(2024, 7, 17)) == (40, [])
    assert cost(hours[2], schedules, prices[2], since="2024-07-17") == (40, [])
    assert cost(hours, schedules, prices, since="2024-07-18") == (0, [])


def test_schedules_with_no_rows_cost_nothing():
    costs = dr.nyiso.program_costs(HOURS.clear(), SCHEDULES.clear(), PRICES)
    bills = dr.nyiso.bill(dr.nyiso.allocate(costs, market(at(14)), UNCONSTRAINED))
    assert (bills.height, bills.columns) == (0, ["customer", "period", "charge"])


def test_reductions_shorter_than_an_hour_are_refused(tmp_path):
    quarter = HOURS.with_columns(end=pl.col("start") + timedelta(minutes=15))
    quarter.write_csv(tmp_path / "hours.csv")
    for hours in (quarter, tmp_path / "hours.csv", edit(HOURS, 1, start=at(14, 15))):
        with pytest.raises(dr.InputError, match=r"not a whole clock hour.*interval is '1h'"):
            cost(hours)
    assert cost(HOURS.with_columns(end=pl.col("start") + HOUR)) == (440, [])


def test_a_repeated_charge_is_named_and_still_billed():
    charges = table(
        "customer zone start charge", ("a", "J", at(14), 100.0), ("a", "K", at(14), 100.0)
    )
    assert found(dr.nyiso.bill, charges)[1] == []
    bills, findings = found(dr.nyiso.bill, pl.concat([charges, edit(charges, 0, charge=90)[0]]))
    assert (bills["charge"].to_list(), findings) == ([290], [("repeated_row", "charges", 2, None)])


def test_a_resources_repeated_cost_is_named():
    costs = costs_of(("J", at(14), 50.0), ("J", at(14), 50.0))
    for names, rows in ((["p", "q"], []), (["p", "p"], [1])):
        given = costs.with_columns(resource=pl.Series(names))
        findings = found(dr.nyiso.allocate, given, market(at(14)), UNCONSTRAINED)[1]
        assert findings == [("repeated_row", "costs", row, None) for row in rows]


def test_loads_in_kwh_are_named():
    loads = market(at(14), mwh=100_000.0)
    findings = found(dr.nyiso.allocate, costs_of(("J", at(14), 50.0)), loads, UNCONSTRAINED)[1]
    assert findings == [("implausible_size", "loads", None, "mwh")]


def test_an_overpayment_that_repeats_or_matches_no_payment_is_named():
    owed = table("provider date overpaid", *[("P", date(2024, 7, 1), 70.0)] * 2)
    due = table("provider date payment", ("p", date(2024, 8, 1), 500.0))
    assert [finding[:3] for finding in found(dr.nyiso.recover, owed, due)[1]] == [
        ("repeated_row", "overpayments", 1),
        ("similar_names", "overpayments", 0),
        ("unused_row", "overpayments", 0),
    ]


def test_a_log_of_constrained_spells_alone_is_named():
    spells = table(
        "start end central_east sprainbrook_dunwoodie long_island",
        (at(1), at(2), True, False, False),
        (at(20), at(21), False, False, True),
    )
    assert found(dr.nyiso.congestion_shares, spells)[1] == [
        ("gap_in_log", "constraints", None, None)
    ]


@pytest.mark.parametrize("answer", ["no", "N", False, "Not provided"])
def test_no_is_not_a_meter_test_or_a_document(answer):
    record = pl.DataFrame(
        {"resource": ["p"], "meter_test": answer, "installation_document": answer}
    )
    assert dr.nyiso.check_enrollments(record)["section"].to_list()[:2] == ["24.4.1.a", "24.4.1.b"]
