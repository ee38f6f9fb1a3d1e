"""The shared case, and the kinds of table that go in and come out."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from lipa.seasons import OUTSIDE_THE_TARIFF, account, check, event, meter, settle

pytestmark = OUTSIDE_THE_TARIFF

FILES = ("meter", "events", "enrollments", "rates")


@pytest.fixture(scope="module")
def inputs():
    season = dr.datasets.lipa_season()
    return [getattr(season, name) for name in FILES]


def test_the_shared_case(shared):
    case = shared / "cases" / "lipa"
    months = dr.lipa.settle(*(case / f"{name}.csv" for name in FILES)).months
    expected = pl.read_csv(case / "expected" / "months.csv", try_parse_dates=True)
    assert_frame_equal(
        months.select(expected.columns), expected, check_dtypes=False, check_exact=True
    )


def test_pandas_in_gives_pandas_out(inputs):
    result = dr.lipa.settle(*(frame.to_pandas() for frame in inputs))
    expected = dr.lipa.settle(*inputs)
    for name in ("hours", "events", "months"):
        assert getattr(result, name).equals(getattr(expected, name).to_pandas())
    assert result._repr_html_() == expected._repr_html_()
    assert repr(result.for_participant("direct")) == repr(expected.for_participant("direct"))


def test_stamps_without_a_zone_are_new_yorks_unless_told(inputs):
    def naive(zone):
        stamps = pl.selectors.datetime().dt.convert_time_zone(zone).dt.replace_time_zone(None)
        return [frame.with_columns(stamps).lazy() for frame in inputs]

    months = dr.lipa.settle(*inputs).months
    assert_frame_equal(dr.lipa.settle(*naive("America/New_York")).months, months)
    assert_frame_equal(dr.lipa.settle(*naive("UTC"), tz="UTC").months, months)


def test_hours_are_those_of_the_baseline(inputs):
    readings, events = inputs[:2]
    hours = dr.lipa.settle(*inputs).hours.filter(resource="store")
    own = events.filter(program="csrp").select("start", "end")
    alone = dr.baseline(readings.filter(resource="store"), own, "lipa-10-day-weather")
    columns = [name for name in alone.columns if name != "period_start"]
    assert_frame_equal(hours.select(columns), alone.select(columns), check_exact=True)


@pytest.mark.parametrize(("through", "total"), [("2024-05", 250), ("2024-07", 1280)])
def test_a_meter_without_ids_is_the_one_account(through, total):
    events = [event("planned", "07-16 14", a=80)]
    result = settle(events, readings=meter(events).drop("resource"), through=through)
    assert result.months["total"].sum() == total


def test_thousands_of_accounts_keep_their_own_hours():
    events = [event("planned", "05-15 14", 1)]
    flat = meter(events, first="05-01 00", last="05-15 23").drop("resource")
    readings = pl.select(resource=pl.int_range(4200)).join(flat, how="cross")
    cut = (pl.col("start") == events[0]["start"]) * pl.col("resource") / 100
    accounts = [account(n, participant=n % 2) for n in range(4200)]
    result = settle(events, accounts, readings=readings.with_columns(pl.col("kwh") - cut))
    check(result.hours, resource=list(range(4200)), relief_kwh=[n / 100 for n in range(4200)])
    check(result.events, paid_kwh=[44_079, 44_100])


def test_whole_number_ids_keep_their_type_and_order():
    events = [event("planned", "07-16 14", area=1, **{"9": 10, "10": 20})]
    accounts = [account(n, participant=n, area=1) for n in (10, 9)]
    result = settle(events, accounts, readings=meter(events, ["9", "10"]))
    check(result.events, participant=[9, 10], area=[1, 1], payment=[10, 20])
    check(result.hours, resource=[9] * 4 + [10] * 4)
    check(result.for_participant("10").events, payment=[20])
