"""The days on which the forecast load calls for a Planned Event."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from drsettle import _core, io
from drsettle._support.arguments import number
from drsettle._support.errors import InputError
from drsettle._support.findings import reports
from drsettle._support.rows import report_repeats
from drsettle._support.table import Frame, Table, TableLike, like
from drsettle.lipa._check_tables import FORECAST
from drsettle.lipa._tables import CLOCK


@reports
def trigger_days(
    forecast: TableLike,
    summer_peak: float | Mapping[int, float],
    *,
    threshold: float = 0.94,
    tz: str | None = None,
    columns: io.ColumnsLike = None,
) -> Frame:
    """List the days whose day-ahead forecast reaches the CSRP's trigger (XIII.B.2).

    Args:
        forecast: The system's forecast load: `mw`, with `date` or an hourly `start`.
        summer_peak: The forecast summer system-wide peak in MW, or a mapping from year to it.
        threshold: The share of that peak at which Planned Events are called. It was 0.92 before
            2019.
        tz: The zone of stamps that state none. New York by default.
        columns: The header of any column, as in `{"forecast.mw": "Peak"}`. None dismisses a column.

    Returns:
        One row for each New York day at or above the trigger: `date`, `forecast_mw` (the day's
        highest), `trigger_mw`, `share_of_peak`, `callable` and `section`. `callable` is false on
        weekends, on federal holidays and outside May to September, which have no Contracted Hours.
    """
    share = number("threshold", threshold, 0, 1)
    named = io.Columns.of(columns, forecast=forecast)
    table = io.load(forecast, FORECAST, tz=CLOCK if tz is None else tz, columns=named)
    return like(forecast, _core.lipa_trigger_days(_stamped(table), _by_year(summer_peak), share))


def _stamped(table: Table) -> Table:
    if "start" in table.frame.columns:
        table.refuse(
            ~pl.col("start").is_first_distinct(),
            "{start} has a second forecast. Give one for the whole system, with zones added up.",
        )
        return table
    if "date" not in table.frame.columns:
        raise InputError(
            f"{table.name} has neither a 'date' nor a 'start' column. Add one.",
            code="missing_column",
        )
    report_repeats(table, ["date"], "only the higher counts, so zones must be added up first")
    start = pl.col("date").dt.combine(pl.time(12)).dt.replace_time_zone(CLOCK)
    return replace(table, frame=table.frame.with_columns(start=start))


def _by_year(peak: object) -> dict[int | None, float]:
    if not isinstance(peak, Mapping):
        return {None: number("summer_peak", peak, 1, 1e9)}
    return {
        int(number("a year of summer_peak", year, 1970, 2099)): number(
            f"summer_peak[{year}]", mw, 1, 1e9
        )
        for year, mw in peak.items()
    }
