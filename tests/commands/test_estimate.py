"""`drsettle estimate`."""

from datetime import datetime
from pathlib import Path

import polars as pl
import pytest

import drsettle as dr

HOURS = pl.datetime_range(datetime(2024, 7, 1), datetime(2024, 7, 9), "1h", eager=True)
#: Ten times the day of the month, plus the hour.
METER = pl.DataFrame({"start": HOURS, "Used": 10.0 * HOURS.dt.day() + HOURS.dt.hour()})
ESTIMATE = "estimate gaps.csv --column value=Used --unit kWh --tz America/New_York -o filled.csv"


def estimates(run, hours, flags=""):
    """The estimates for some hours of Wednesday 3 July."""
    gap = [datetime(2024, 7, 3, hour) for hour in hours]
    METER.filter(~pl.col("start").is_in(gap)).write_csv("gaps.csv")
    _, said = run(f"{ESTIMATE} {flags}")
    filled = dr.read_meter("filled.csv").filter("estimated")["kwh"].to_list()
    assert f"{len(filled)} of " in said
    return filled


def test_a_short_gap_is_interpolated_and_is_still_marked_when_read_back(run):
    assert estimates(run, [14, 15]) == pytest.approx([44, 45])


@pytest.mark.parametrize(("holidays", "days"), [("federal", (1, 2)), ("2024-07-02", (1, 4))])
def test_a_longer_gap_comes_from_like_days(run, holidays, days):
    flags = f"--interpolate-hours 0 --like-days 2 --holidays {holidays}"
    assert estimates(run, [14], flags) == [10 * sum(days) / 2 + 14]


def test_event_hours_are_filled_only_on_request(run):
    Path("called.csv").write_text("Von,Bis\n2024-07-03 14:00,2024-07-03 15:00\n")
    flags = "--events called.csv --column events.start=Von --column events.end=Bis --like-days 1"
    assert estimates(run, [14], flags) == []
    assert len(estimates(run, [14], f"{flags} --inside-events")) == 1


def test_holidays_that_are_no_dates_are_refused(run):
    assert "--holidays 4/7/24 cannot be used" in run("estimate meter.csv --holidays 4/7/24", 2)[1]
