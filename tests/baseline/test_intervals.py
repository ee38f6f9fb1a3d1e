"""Worked examples of intervals shorter than an hour."""

from datetime import timedelta

import polars as pl
import pytest

import drsettle as dr
from baseline.worked import Site, baseline, check

site = Site()
ECBL = dr.methods["nyiso-ecbl"]
QUARTERS = ECBL.replace(interval="15m")


def meter(loads=(), minutes=15, of=site):
    """25 kWh in every interval, but for those whose start begins as a key of `loads` does."""
    last = of.first + timedelta(days=120)
    starts = pl.datetime_range(of.first, last, f"{minutes}m", closed="left", eager=True)
    texts, kwh = starts.dt.strftime("%m-%d %H:%M %z"), pl.repeat(25.0, len(starts), eager=True)
    for key, value in dict(loads).items():
        kwh.scatter(texts.str.starts_with(key).arg_true(), value)
    return pl.DataFrame({"resource": "site", "start": starts, "kwh": kwh})


def events(*spans, of=site):
    return pl.DataFrame([of.event(start, minutes / 60) for start, minutes in spans])


def test_adjustment_hours_count_back_from_the_first_interval():
    # They run from 10:30 to 12:30: (7 * 25 + 45) / (8 * 25) = 1.1.
    loads = {"08-20 10:15": 500, "08-20 12:15": 45, "08-20 12:30": 500, "08-20 14:45": 5}
    hours = baseline(meter(loads), events(("08-20 14:30", 30)), QUARTERS)
    check(hours, factor=[1.1, 1.1], reduction_kwh=[2.5, 22.5], flags=["", ""])
    assert hours["end"].dt.strftime("%H:%M").to_list() == ["14:45", "15:00"]


def test_the_sixty_minutes_from_midnight_stand_for_an_hour_on_the_day_before():
    # From 03:30, they are 00:00 to 01:00 and 00:30 to 01:30, so 00:45 counts twice.
    hours = baseline(meter({"08-20 00:45": 35}), events(("08-20 03:30", 15)), QUARTERS)
    check(hours, factor=(6 * 25 + 2 * 35) / 200)


def test_a_time_in_the_skipped_hour_is_read_an_hour_earlier():
    spring = Site(since="2024-01-15")
    loads, called = {"03-10 01:15": 55}, events(("03-17 02:15", 15), of=spring)
    check(baseline(meter(loads, of=spring), called, QUARTERS), baseline_kwh=(55 + 25 + 25) / 3)


def test_the_first_pass_of_the_repeated_hour_counts():
    autumn = Site(since="2024-09-01")
    loads = {"11-03 01:15 -0400": 55, "11-03 01:15 -0500": 500}
    called = events(("11-10 01:15", 15), of=autumn)
    check(baseline(meter(loads, of=autumn), called, QUARTERS), baseline_kwh=35)


def test_a_figure_in_kw_is_shared_among_the_hours_intervals():
    called = events(("08-20 14:00", 15))
    check(baseline(meter(), called, dr.Method(fixed_kw=400, interval="15m")), baseline_kwh=100)
    weather = dr.miso.weather_sensitive([(120, 8)]).replace(interval="15m")
    degrees = site.series("temp_f", 70, {"08-20 14": 75})
    check(baseline(meter(), called, weather, temperature=degrees), adjusted_kwh=25 + 5 * 8 / 4)


@pytest.mark.parametrize(("minutes", "interval"), [(60, "30m"), (15, "20m"), (10, "15m")])
def test_a_reading_is_never_split(minutes, interval):
    with pytest.warns(dr.DataWarning, match="coarse_meter.*longer interval"):
        hours = dr.baseline(
            meter(minutes=minutes), events(("08-20 14:00", 60)), ECBL.replace(interval=interval)
        )
    assert set(hours["status"]) == {"coarse_meter"}
    assert hours.select(pl.selectors.float()).count().sum_horizontal().item() == 0


def test_partial_intervals_are_flagged_and_the_call_says_so_once():
    # Together, the first two events cover 14:30 to 14:45 whole.
    called = events(("08-20 14:20", 15), ("08-20 14:35", 10), ("08-20 14:50", 10))
    with pytest.warns(dr.DataWarning, match="In 2 of 3 rows.*14:15") as caught:
        hours = dr.baseline(meter(), called, QUARTERS)
    assert [warning.message.code for warning in caught] == ["partial_interval"]
    check(hours, flags=["partial_interval", "", "partial_interval"])
    check(baseline(meter(), called, ECBL), flags=["partial_interval"], metered_kwh=100)


def test_each_resource_has_its_own_interval_and_periods():
    both = pl.concat([meter(), meter().with_columns(resource=pl.lit("twin"))])
    called = events(("08-20 14:00", 15), ("08-20 15:00", 15))
    hours = baseline(both, called, {"site": QUARTERS, "twin": ECBL})
    check(hours, metered_kwh=[25, 25, 100, 100])
    assert hours["period_start"].dt.hour().to_list() == [14, 15, 14, 14]


@pytest.mark.parametrize(
    ("given", "interval"),
    [("15min", "15m"), ("60m", "1h"), ("5 minutes", "5m"), (timedelta(minutes=30), "30m")],
)
def test_the_ways_to_write_an_interval(given, interval):
    assert ECBL.replace(interval=given).interval == interval
