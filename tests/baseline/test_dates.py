"""`since` and `through` choose what is settled, while every event still shapes the windows."""

from datetime import date

import polars as pl
import pytest

import drsettle as dr
from baseline.worked import Site, at, check

site = Site()
EVENTS = [site.event("08-13 14"), site.event("08-19 23", 2), site.event("08-20 14")]


def test_an_earlier_event_day_is_still_passed_over():
    hours = site.settle("lipa-10-day-weather", at(14, {"08-13": 0}), *EVENTS, since="2024-08-20")
    check(hours, baseline_kwh=[100])


def test_a_period_belongs_to_the_date_on_which_it_begins():
    day = date(2024, 8, 19)
    hours = site.settle("nyiso-ecbl", {}, *EVENTS, since=day, through=day)
    assert hours["start"].dt.strftime("%d %H").to_list() == ["19 23", "20 00"]


@pytest.mark.parametrize("name", dr.methods)
def test_some_dates_give_the_rows_of_the_whole(name):
    data = dr.datasets.summer()
    whole = dr.baseline(data.meter, data.events, name)
    part = dr.baseline(data.meter, data.events, name, since="2024-07-10", through="2024-08-01")
    wanted = pl.col("period_start").dt.date().is_between(date(2024, 7, 10), date(2024, 8, 1))
    assert 0 < part.height < whole.height
    assert part.equals(whole.filter(wanted))


def test_dates_with_no_event_give_no_rows_and_say_so():
    with pytest.warns(dr.DataWarning, match="events run from 2024-08-13 to 2024-08-20"):
        hours = dr.baseline(site.meter({}), pl.DataFrame(EVENTS), "nyiso-ecbl", since="2025-08-01")
    assert hours.is_empty()


def test_dates_in_the_wrong_order_are_refused():
    with pytest.raises(dr.InputError, match="since='2024-08-20' is after through='2024-08-01'"):
        site.settle("nyiso-ecbl", {}, *EVENTS, since="2024-08-20", through="2024-08-01")
