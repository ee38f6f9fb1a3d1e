"""Seeded random seasons against the plain model, and what must hold of any settlement."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from lipa.random_seasons import Season
from lipa.seasons import at, day

# Random seasons break the tariff in many ways, which `test_findings.py` covers one by one.
pytestmark = pytest.mark.filterwarnings("ignore::drsettle.DataWarning")


@pytest.fixture(scope="module", params=range(14))
def season(request):
    return Season(request.param)


def floats(rows, column):
    return [None if row[column] is None else float(row[column]) for row in rows]


def test_every_cent_matches_the_plain_model(season):
    result, (events, months) = season.settle(), season.expected()
    for found, rows, when in [(result.events, events, "start"), (result.months, months, "month")]:
        keys = ("participant", "program", "area", when)
        assert found.select(keys).rows() == [tuple(row[key] for key in keys) for row in rows]
    for column in ("contract_kw", "relief_kwh", "ratio"):
        assert result.events[column].to_list() == pytest.approx(floats(events, column), abs=1e-8)
    for column in ("rate", "payment"):
        assert result.events[column].to_list() == floats(events, column), column
    for column in result.months.columns[4:10]:
        assert result.months[column].to_list() == floats(months, column), column


def test_the_accounts_add_up_to_each_month_to_the_cent(season):
    result, keys = season.settle(), ["participant", "program", "area", "month"]
    cents = (pl.col("reservation", "true_up", "performance", "total") * 100).round().cast(int)
    sums = result.accounts.group_by(keys, maintain_order=True).agg(cents.sum())
    assert_frame_equal(sums, result.months.select(*keys, cents))
    assert result.accounts.select(*keys, "resource").is_unique().all()


def test_each_account_is_within_a_cent_an_event_of_its_own_relief(season):
    result, keys = season.settle(), ["participant", "program", "area"]
    event = [*keys, "event_start"]
    own = (
        result.hours.join(result.events, left_on=event, right_on=[*keys, "start"])
        .with_columns(share=pl.col("payable_kwh") / pl.col("payable_kwh").sum().over(event))
        .group_by(*keys, "resource", month=pl.col("event_start").dt.month_start().dt.date())
        .agg(
            exact=(pl.col("share") * pl.col("paid_kwh") * pl.col("rate")).fill_nan(0).sum(),
            events=pl.col("event_start").n_unique(),
        )
    )
    both = own.join(result.accounts, on=[*keys, "resource", "month"])
    assert both.height == own.height
    assert ((both["performance"] - both["exact"]).abs() <= 0.01 * both["events"]).all()


def test_row_order_changes_nothing(season):
    result = season.settle()
    shuffled = season.settle(lambda frame: frame.sample(fraction=1, shuffle=True, seed=1))
    for name in ("hours", "events", "months", "accounts"):
        assert_frame_equal(getattr(shuffled, name), getattr(result, name), check_exact=True)


def test_later_months_never_change_earlier_ones(season):
    months = season.settle().months.filter(pl.col("month") <= day("06-01"))
    assert_frame_equal(season.settle(through="2024-06").months, months, check_exact=True)


def test_no_hour_of_an_account_is_paid_twice(season):
    paid = season.settle().hours.filter(pl.col("payable_kwh") != 0)
    assert paid.height > 100
    assert paid.select("resource", "start").is_unique().all()


def test_a_gap_gives_null_or_the_same_amount(season):
    whole = season.settle()
    gap = whole.hours.filter(pl.col("start") < at("07-01 00")).sample(1, seed=2)
    gap = gap.select("resource", "start")

    def without(frame):
        return frame.join(gap, on=gap.columns, how="anti") if "kwh" in frame.columns else frame

    with pytest.warns(dr.DataWarning):
        months = season.settle(without, on_missing="null").months
    for column in ("performance_factor", "reservation", "true_up", "performance", "total"):
        assert (months[column] == whole.months[column]).all(), column
    assert (months.filter(pl.col("total").is_null())["status"] != "ok").all()
