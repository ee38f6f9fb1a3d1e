"""A settlement of any method, with one thing spoilt at a time."""

import polars as pl
import pytest

import drsettle as dr
from drsettle._support.rows import any_similar, plain_name
from spoilt.harness import Job, check
from spoilt.test_nyiso import IN_EVENT, METER, PRICES, SCHEDULES

EVENTS = SCHEDULES.select("resource", "zone", "start", "end")


def money(**tables):
    return dr.settle(method="nyiso-ecbl", **tables).hours.select("resource", "start", "dollars")


def test_from_meter_and_events_to_dollars():
    valid = {"meter.kwh: column *1000": "With nothing to compare, a site may be of any size"}
    tables = {"meter": METER, "events": EVENTS, "prices": PRICES}
    check(Job(tables, money, {"meter": IN_EVENT}, valid))


@pytest.mark.parametrize("price", [0.12, 120_000])
def test_one_price_in_another_unit_is_named(price):
    with pytest.warns(dr.DataWarning, match="no usual price"):
        money(meter=METER, events=EVENTS, prices=price)


def test_an_event_that_ends_on_the_wrong_day_is_named():
    early = EVENTS.with_columns(pl.col("start") - pl.duration(days=1))
    with pytest.warns(dr.DataWarning, match="events, row 0: .* over 24 hours"):
        money(meter=METER, events=early, prices=100)
    money(
        meter=METER,
        events=pl.concat(
            [
                EVENTS.with_columns(kind=pl.lit("event")),
                early.with_columns(
                    pl.col("start", "end") - pl.duration(days=3), kind=pl.lit("outage")
                ),
            ]
        ),
        prices=100,
    )


def test_a_resource_in_two_zones_is_named():
    own = SCHEDULES.filter(zone="J")
    moved = own.with_columns(pl.col("start", "end") + pl.duration(hours=2), zone=pl.lit("N.Y.C."))
    prices = pl.concat(
        [PRICES, PRICES.with_columns(pl.col("start") + pl.duration(hours=2))]
    ).unique(["zone", "start"])
    dr.nyiso.settle(METER, pl.concat([own, moved]), prices)
    with pytest.warns(dr.DataWarning, match="in zone J here, and in zone C"):
        dr.nyiso.settle(METER, pl.concat([own, moved.with_columns(zone=pl.lit("C"))]), prices)


@pytest.mark.parametrize(
    ("one", "other", "similar"),
    [
        ("acme", "acme.", True),
        ("Acme, Inc.", "ACME INC", True),
        ("site-1", "site_1", True),
        ("O'Neil", "O’Neil", True),
        ("1.1", "11", False),
        ("site_1_11", "site_11_1", False),
        ("-1", "1", False),
    ],
)
def test_punctuation_tells_names_apart_only_in_a_number(one, other, similar):
    assert (plain_name(one) == plain_name(other)) is similar
    assert any_similar([one, "else", other]) is similar
