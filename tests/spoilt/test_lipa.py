"""A LIPA season with every table and column, and the jobs around it."""

import polars as pl

import drsettle as dr
from lipa.seasons import RATES, account, at, day, event, events_table, meter, rate, table
from spoilt.harness import Job, check

AMOUNTS = ("reservation", "true_up", "performance", "total")


def season():
    cuts = {"a": 80, "b": 40, "c": 130, "d": 50}
    events = [
        event("planned", "06-11 14", **cuts | {"a": 20}),
        event("planned", "06-13 14", **cuts),
        event("contingency", "06-20 15", area="north", a=70)
        | {"adjustment_start": at("06-20 09"), "adjustment_end": at("06-20 11")},
        event("test", "06-26 14", 2, area="south", c=90),
        event("outage", "06-06 10", 8, d=300) | {"program": None, "resource": "d"},
    ]
    accounts = [
        account("a", method="lipa-10-day-weather"),
        account("a", 90, "dlrp", method="lipa-10-day-weather"),
        account("b", 60, locked_rate=7.0, locked_since="2014-07-01", battery=True),
        account("c", 150, participant="q", area="south", prior_factor=0.9, service_class="11"),
        account("d", 70, net_metered=True, end="08-01", locked_rate=6.5, locked_until="07-01"),
    ]
    rates = [
        *(row | {"since": day("2024-01-01")} for row in RATES),
        rate("reservation", 6, area="south", since=day("2024-01-01")),
        rate("reservation", 4, "dlrp", min_events=1, since=day("2024-01-01")),
        rate("performance", 0.4, kind="test", voluntary=False, since=day("2024-01-01")),
        rate("performance", 0.6, "dlrp", min_hours=4.0, since=day("2024-01-01")),
    ]
    # A load that varies by day and hour, so that every choice of days and hours shows.
    readings = meter(events, "abcd", first="05-01 00", last="08-01 00").with_columns(
        pl.col("kwh")
        + (pl.col("start").dt.ordinal_day() % 5 + 1) * 0.8 * pl.col("start").dt.hour().cast(float)
        - (pl.col("resource") == "c") * 700
    )
    paid = {"resource": "c", "start": at("06-11 14"), "end": at("06-11 16"), "nyiso": True}
    request = {"participant": "p", "area": "north", "received": day("07-05"), "adjusted_kw": 150.0}
    return {
        "meter": readings,
        "events": events_table(events),
        "enrollments": table(accounts),
        "rates": table(rates),
        "paid_elsewhere": table([paid]),
        "adjusted_kw": table([request | {"late_data": True}]),
        "revised_baselines": table(
            [{"resource": "b", "start": at("06-11 15"), "baseline_kwh": 505.0}]
        ),
    }


def test_a_season():
    def money(**tables):
        return dr.lipa.settle(**tables).months.select("month", *AMOUNTS)

    valid = {
        "events.resource: blank cell": "an outage may be every account's",
        "events.area: blank cell": "an event may call every area",
        "enrollments.end: blank cell": "an enrollment may have no end",
        "enrollments.end: cell's year": "it may run into the next season",
        "enrollments.locked_*: blank cell": "a lock has a default term",
        "enrollments.locked_*: cell's year": "a lock may begin or end a year later",
        "enrollments.prior_factor: blank cell": "the participant may be new",
        "enrollments.service_class: blank cell": "the account may be of any other class",
        "enrollments.net_metered: blank cell": "a blank is false",
        "rates.kind: blank cell": "a rate may be for every kind",
        "adjusted_kw.late_data: blank cell": "a blank is false",
    }
    check(Job(season(), money, {"meter": pl.col("start") == at("06-11 15")}, valid))


def test_lost_reservation_payments():
    dates = {"meter_requested": day("03-01"), "metered_since": day("06-10")}
    late = [
        account(start="08-01", **dates),
        account("b", start="08-01", delay_excused=True, **dates),
    ]
    tables = {
        "enrollments": table(late),
        "rates": table([RATES[0], rate("reservation", 6, area="north")]),
    }
    valid = {
        "enrollments.start: column's year": "an account that was already enrolled lost nothing",
        "enrollments.meter_requested: blank cell": "the account needed no meter",
        "enrollments.meter_requested: column's year": "a meter may be over a year late",
        "enrollments.delay_excused: blank cell": "a blank is false",
    }
    check(Job(tables, lambda **t: dr.lipa.lost_reservation_payments(**t)[["payment"]], valid=valid))


def test_a_data_review():
    keys = {"participant": "p", "program": "csrp", "area": "north"}
    months = table([keys | {"month": day(f"0{n}-01"), "total": 100.0 * n} for n in range(5, 10)])
    dates = {"opened": "07-20", "data_received": "08-05", "closed": "08-20", "rectified": "09-10"}
    review = {"participant": "p", "program": "csrp", "season": 2024, "outcome": "incorrect"}
    tables = {
        "months": months,
        "reviews": table([review | {name: day(text) for name, text in dates.items()}]),
        "corrected": months.with_columns(pl.col("total") - 50),
    }
    amounts = ("suspended", "reinstated", "repayment")
    valid = {
        "reviews.closed: cell's year": "a review may close late, which `closed_late` shows",
        "reviews.rectified: *": "an issue may be rectified later, or not yet",
        "reviews: row's year": "a season may be reviewed in the next",
    }
    check(Job(tables, lambda **t: dr.lipa.data_review(**t).select(amounts), valid=valid))
