"""Sites enrolled together as one resource are summed before their baseline is taken."""

import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from baseline.scenarios import portfolio
from baseline.worked import Site, at, baseline, check, days
from reference import frames

site = Site()
PAIR = pl.DataFrame({"resource": ["a", "b"], "group": ["pair", "pair"]})


def meter(**loads):
    return pl.concat(site.meter(kwh).with_columns(resource=pl.lit(n)) for n, kwh in loads.items())


def test_the_baseline_of_a_sum_is_not_the_sum_of_baselines():
    # Each site draws 200 on four days, too few to reach the fifth rank. Together they have eight.
    sites = meter(
        a=at(14, dict.fromkeys(days(8, 6, 7, 8, 9), 200)),
        b=at(14, dict.fromkeys(days(8, 12, 13, 14, 15), 200)),
    )
    events = pl.DataFrame([site.event("08-20 14")])
    check(baseline(sites, events, "nyiso-ecbl"), baseline_kwh=[100, 100])
    hours = baseline(dr.aggregate(sites, PAIR), events, "nyiso-ecbl")
    check(hours, resource=["pair"], baseline_kwh=[300], metered_kwh=[200])


def test_an_hour_missing_for_one_member_is_missing_for_the_sum():
    sites = meter(a={"05-01 02": None}, b={}).slice(1)
    assert dr.aggregate(sites, PAIR)["kwh"].head(4).to_list() == [None, 200, None, 200]


@pytest.mark.parametrize("season", ["23-hour day", "25-hour day"])
def test_sums_of_mixed_intervals_match_the_model(season):
    sites, events, _ = portfolio(season)
    loads = {name: load for name, (load, _) in frames.resources(sites, events).items()}
    members = pl.DataFrame({"resource": list(loads), "group": [7, 10] * 3})
    sums = frames.in_utc(dr.aggregate(sites, members)).drop_nulls("kwh")
    for group, names in members.group_by("group").agg("resource").rows():
        complete = set.intersection(*(set(loads[name]) for name in names))
        expected = {hour: sum(loads[name][hour] for name in names) for hour in complete}
        found = sums.filter(resource=group).select("start", "kwh").rows()
        assert dict(found) == pytest.approx(expected)
    shuffled = dr.aggregate(sites.sample(fraction=1, shuffle=True, seed=1), members.reverse())
    assert_frame_equal(frames.in_utc(shuffled).drop_nulls("kwh"), sums, check_exact=True)


def test_pandas_in_gives_pandas_out():
    sums = dr.aggregate(meter(a={}, b={}).to_pandas(), PAIR)
    assert isinstance(sums, pd.DataFrame)
    assert set(sums["kwh"]) == {200}
