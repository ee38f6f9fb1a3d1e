"""The engine's holidays and the model's, against two independent libraries."""

from datetime import date

import holidays
import polars as pl
import QuantLib

from drsettle import _core
from reference import calendar

FIRST, LAST = 1990, 2060
DAYS = pl.date_range(date(FIRST, 1, 1), date(LAST, 12, 31), eager=True).to_list()


def weekdays(days):
    return [day for day in days if not calendar.is_weekend(day)]


def test_nerc_holidays_on_weekdays_are_quantlibs():
    nerc = QuantLib.UnitedStates(QuantLib.UnitedStates.NERC)
    expected = [day for day in weekdays(DAYS) if nerc.isHoliday(QuantLib.Date.from_date(day))]
    assert weekdays(_core.holidays("nerc", FIRST, LAST)) == expected


def test_federal_holidays_on_weekdays_are_the_holidays_packages():
    expected = sorted(holidays.US(years=range(FIRST, LAST + 1)))
    assert weekdays(_core.holidays("federal", FIRST, LAST)) == weekdays(expected)


def test_the_model_has_the_same_holidays_weekends_included():
    assert _core.holidays("nerc", FIRST, LAST) == list(filter(calendar.is_nerc_holiday, DAYS))
    assert _core.holidays("federal", FIRST, LAST) == list(filter(calendar.is_federal_holiday, DAYS))
