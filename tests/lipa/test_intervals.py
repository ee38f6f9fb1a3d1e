"""Events that begin or end off the hour (XIII.B.2, C.2), worked by hand."""

from datetime import date, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from lipa.seasons import (
    HOUR,
    OUTSIDE_THE_TARIFF,
    RATES,
    account,
    at,
    check,
    event,
    rate,
    settle,
)

pytestmark = OUTSIDE_THE_TARIFF
DLRP = [account(program="dlrp")]


def readings(*cuts, minutes=15, resource="a"):
    """A flat 500 kW, less each cut of (start, hours, kW). The cuts lie on a 5-minute grid."""
    start, kw = pl.col("start"), pl.lit(500.0)
    for begin, hours, cut in cuts:
        kw -= start.is_between(at(begin), at(begin) + hours * HOUR, "left") * cut
    starts = pl.datetime_range(at("05-01 00"), at("10-01 00"), "5m", closed="left", eager=True)
    fine = pl.DataFrame({"start": starts}).with_columns(kwh=kw / 12)
    coarse = fine.group_by(start.dt.truncate(f"{minutes}m"), maintain_order=True).sum()
    return coarse.with_columns(resource=pl.lit(resource))


def minutes_of(hours):
    return (hours["end"] - hours["start"]).dt.total_minutes().to_list()


def test_a_perfect_test_at_half_past_sets_a_factor_of_one():
    result = settle([event("test", "07-16 14:30", 1)], readings=readings(("07-16 14:30", 1, 100)))
    assert result.months["total"].sum() == 5 * 500 + 25
    check(result.hours, start=[at("07-16 14:30"), at("07-16 15")], relief_kwh=[50, 50])


def test_a_test_pays_for_one_hour_of_its_mean_relief():
    result = settle([event("test", "07-16 14:30", 2)], readings=readings(("07-16 14:30", 2, 80)))
    check(result.events, relief_kw=[80], paid_kwh=[80], payment=[20])


def test_the_first_four_hours_run_from_the_events_start():
    events = [event("contingency", "07-16 14:30", 6)]
    result = settle(events, DLRP, readings=readings(("07-16 14:30", 4, 100)))
    check(result.events, ratio=[1], counted_end=[at("07-16 18:30")], counted_hours=[4])


def test_the_best_four_hours_begin_a_whole_number_of_hours_into_the_event():
    # From 12:15, 13:15 and 14:15 they hold 250, 350 and 350 kWh.
    events = [event("immediate", "07-16 12:15", 6)]
    result = settle(events, DLRP, readings=readings(("07-16 13:45", 4, 100)))
    check(result.events, ratio=[0.875], counted_start=[at("07-16 13:15")], payment=[200])


def test_four_hours_from_half_past_count_toward_the_increase():
    days = [f"{date(2024, 6, 4) + timedelta(weeks=n)} 14:30" for n in range(7)]
    rates = [*RATES, rate("reservation", 4, "dlrp", min_events=7)]
    meter = readings(*((day, 4, 100) for day in days))
    result = settle([event("contingency", day) for day in days], DLRP, rates, readings=meter)
    check(result.months, reservation_rate=[3, 3, 4, 4, 4])


@pytest.mark.parametrize(
    ("start", "meters", "minutes"),
    [("14:30", (5, 5), 30), ("14:20", (5, 10), 20), ("14:45", (5, 15), 15), ("14", (5, 5), 60)],
)
def test_the_longest_interval_that_fits(start, meters, minutes):
    both = pl.concat(readings(minutes=n, resource=r) for n, r in zip(meters, "ab", strict=True))
    result = settle([event("planned", f"07-16 {start}")], [account(), account("b")], readings=both)
    assert set(minutes_of(result.hours)) == {minutes}


def test_a_coarse_meter_holds_back_only_its_own_portfolio():
    cut = ("07-16 14:15", 4, 100)
    meters = [readings(cut, minutes=n, resource=r) for n, r in [(15, "a"), (10, "b"), (15, "c")]]
    accounts = [account(), account("b"), account("c", participant="q")]
    with pytest.warns(dr.DataWarning, match="only part of an interval.*'p'.*30 minutes"):
        result = settle([event("planned", cut[0])], accounts, readings=pl.concat(meters))
    assert result.findings.filter(code="partial_interval").height == 1
    check(result.events, ratio=[1, 1], paid_kwh=[800, 400])
    check(result.events, counted_start=[at("07-16 14:30"), at("07-16 14:15")])
    check(result.events, counted_end=[at("07-16 18"), at("07-16 18:15")])


def test_only_an_event_that_shares_a_period_leaves_the_hour():
    events = [
        event("planned", "07-09 14"),
        event("planned", "07-16 14"),
        event("contingency", "07-16 16:30"),
    ]
    meter = readings(("07-09 14", 4, 60), ("07-16 14", 6.5, 80))
    result = settle(events, [account(), *DLRP], readings=meter)
    assert minutes_of(result.hours) == [60] * 4 + [30] * 16
    # DLRP pays from 18:00, when CSRP's event ends.
    check(result.events, paid_kwh=[240, 320, 200], ratio=[0.6, 0.8, 0.8])
    assert_frame_equal(result.hours[:4], settle(events[:1], readings=meter).hours)


def test_revisions_and_other_programs_payments_apply_by_interval():
    result = settle(
        [event("test", "07-16 14:30", 2)],
        readings=readings(("07-16 14:30", 2, 80)),
        revised_baselines=[{"resource": "a", "start": at("07-16 15"), "baseline_kwh": 520.0}],
        paid_elsewhere=[{"resource": "a", "start": at("07-16 14"), "end": at("07-16 15:30")}],
    )
    check(result.hours, relief_kwh=[40, 50, 50, 40], payable_kwh=[0, 0, 50, 40])


def test_a_stream_and_a_file_settle_as_a_frame_does(tmp_path):
    events, meter = [event("test", "07-16 14:30", 1)], readings(("07-16 14:30", 1, 70))
    meter.write_parquet(tmp_path / "meter.parquet")
    for source in (meter.to_arrow().to_reader(), tmp_path / "meter.parquet", meter.lazy()):
        check(settle(events, readings=source).events, ratio=[0.7])


@pytest.mark.filterwarnings("ignore:.*only part of the interval")
def test_each_row_can_be_computed_again_from_what_the_settlement_keeps():
    events = [event("planned", "07-09 14"), event("test", "07-16 14:30", 1)]
    accounts = [account(), account("b", participant="q", net_metered=True)]
    wobble = pl.col("kwh") + pl.col("start").dt.day() % 7 + pl.col("start").dt.minute() / 9
    meter = pl.concat(readings(resource=name) for name in "ab").with_columns(wobble)
    result = settle(events, accounts, readings=meter).for_participant("q")
    for row in result.hours.iter_rows(named=True):
        run = result._settled.request_for(row)
        again = dr.baseline(meter.filter(resource="b"), run.events.frame, run.methods[0])
        assert again.filter(start=row["start"])["adjusted_kwh"].item() == row["adjusted_kwh"]
    runs = result._settled.requests()
    assert {name for run in runs for name in run.events.frame["resource"]} == {"b"}
