"""Bills in whole cents, and recovery under 24.3."""

import random
from datetime import date, timedelta

import pandas as pd
import polars as pl
import pytest

import drsettle as dr
from nyiso.tables import at, edit, table

JULY = date(2024, 7, 1)


def bills(*dollars):
    rows = [(f"c{n}", at(15), float(charge)) for n, charge in enumerate(dollars)]
    return dr.nyiso.bill(table("customer start charge", *reversed(rows)))["charge"].to_list()


@pytest.mark.parametrize(
    ("owed", "billed"),
    [
        ([100 / 3] * 3, [33.34, 33.33, 33.33]),
        ([1.004, 2.0045, 3.003], [1.00, 2.01, 3.00]),
        ([0.005] * 4, [0.01, 0.01, 0, 0]),
        ([0.285], [0.29]),
        ([-1.005], [-1.01]),
        ([-100 / 3] * 3, [-33.33, -33.33, -33.34]),
        ([0, 0.1 + 0.2, 0.004], [0, 0.30, 0]),
    ],
)
def test_bills_add_up_to_the_rounded_total(owed, billed):
    assert bills(*owed) == billed


def test_months_and_weeks_are_new_york_s():
    charges = table(
        "customer start charge",
        ("a", at(23, month=6, day=28), 1.0),  # a Friday
        ("a", at(23, month=6, day=30), 2.0),  # a Sunday, and already July in UTC
        ("a", at(0, month=7, day=1), 4.0),
    )

    def periods(**options):
        return dr.nyiso.bill(charges, **options).drop("customer").rows()

    assert periods() == [(date(2024, 6, 1), 3), (JULY, 4)]
    assert periods(period="week") == [(date(2024, 6, 24), 3), (JULY, 4)]
    assert periods(period="week", week_start="saturday") == [
        (date(2024, 6, 22), 1),
        (date(2024, 6, 29), 6),
    ]


def test_bad_charges():
    charges = table("customer start charge", ("a", at(1), 1.0), ("b", at(1), 1.0))
    for blank in (None, float("nan")):
        with pytest.raises(dr.InputError, match="charges, row 1: 'charge' is blank"):
            dr.nyiso.bill(edit(charges, 1, charge=blank))
    with pytest.raises(dr.InputError, match="Did you mean 'month'"):
        dr.nyiso.bill(charges, period="monthly")


def day(n):
    return JULY + timedelta(n)


def recover(overpayments, payments):
    return dr.nyiso.recover(
        table("provider date overpaid", *overpayments), table("provider date payment", *payments)
    )


def test_an_overpayment_is_netted_against_later_payments():
    payments = [("p", day(n), dollars) for n, dollars in enumerate([50.0, 60.0, 100.1, 500.0, 9.0])]
    accounts = recover([("p", day(1), 250.3)], [*payments, ("q", day(2), 70.0)])
    assert accounts.columns[2:] == ["overpaid", "payment", "recovered", "net_payment", "balance"]
    assert accounts.rows() == [
        ("p", day(0), 0, 50, 0, 50, 0),
        ("p", day(1), 250.3, 60, 0, 60, 250.3),
        ("p", day(2), 0, 100.1, 100.1, 0, 150.2),
        ("p", day(3), 0, 500, 150.2, 349.8, 0),
        ("p", day(4), 0, 9, 0, 9, 0),
        ("q", day(2), 0, 70, 0, 70, 0),
    ]


def test_an_underpayment_offsets_and_a_negative_payment_recovers_nothing():
    found = [("p", day(0), -30.0), ("p", day(2), 100.0)]
    accounts = recover(found, [("p", day(1), 5.0), ("p", day(3), -8.0), ("p", day(4), 90.0)])
    assert accounts["recovered"].to_list() == [0, 0, 0, 0, 70]
    assert accounts["balance"].to_list() == [-30, -30, 70, 70, 0]


def test_no_cent_is_made_or_lost():
    rng = random.Random(0)

    def rows(count):
        return [
            (rng.randrange(12), day(rng.randrange(90)), rng.randrange(10**6)) for _ in range(count)
        ]

    found, paid = rows(150), rows(150)
    accounts = recover(*([(p, d, cents / 100) for p, d, cents in rows] for rows in (found, paid)))
    assert accounts["provider"].unique(maintain_order=True).to_list() == list(range(12))
    cents = accounts.with_columns((pl.col(pl.Float64) * 100).round().cast(pl.Int64))
    owed = cents.group_by("provider").agg(pl.col("balance").last())["balance"].sum()
    assert cents["recovered"].sum() + owed == sum(row[2] for row in found)
    assert cents["recovered"].sum() + cents["net_payment"].sum() == sum(row[2] for row in paid)
    assert cents["net_payment"].min() == cents["balance"].min() == 0


def test_a_debt_stands_until_there_is_a_payment():
    found = table("provider date overpaid", (7, JULY, 1.005)).to_pandas()
    accounts = dr.nyiso.recover(found, pd.DataFrame(columns=["provider", "date", "payment"]))
    assert accounts[["provider", "balance"]].values.tolist() == [[7, 1.01]]


def test_a_blank_payment_is_not_zero():
    with pytest.raises(dr.InputError, match="payments, row 1: 'payment' is blank"):
        recover([("p", JULY, 1.0)], [("p", day(1), 1.0), ("p", day(2), None)])
