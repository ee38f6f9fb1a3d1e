"""How much load really fell in some events, and how sure that is."""

from dataclasses import replace
from datetime import date

import polars as pl

from drsettle._support.arguments import is_number, number, whole_number
from drsettle._support.errors import InputError, check_choice
from drsettle._support.findings import report, reports
from drsettle._support.missing import check_on_missing, status_counts
from drsettle._support.options import option
from drsettle._support.table import Frame, TableLike, like
from drsettle.engine.method import MethodLike
from drsettle.io import Columns, ColumnsLike, mapped_meter
from drsettle.studies._calibration import LEAST_DAYS
from drsettle.studies._comparison import Comparison
from drsettle.studies._impact_table import table
from drsettle.studies._portfolio import Portfolio
from drsettle.studies._spans import Calendar, as_date, by_day, spans, widened
from drsettle.studies._spool import Spool
from drsettle.studies._study import in_use, read, report_gaps

_MOST_HOURS = 24


@reports
def impact(
    meter: TableLike,
    events: TableLike,
    method: MethodLike,
    *,
    confidence: float = 0.9,
    by: str = "event",
    comparison: "TableLike | None" = None,
    temperature: "TableLike | None" = None,
    hours_before: int = 0,
    hours_after: int = 0,
    tz: str | None = None,
    on_missing: str = "null",
    since: date | str | None = None,
    through: date | str | None = None,
    columns: ColumnsLike = None,
) -> Frame:
    """Estimate how much load a portfolio really cut, with an interval.

    The method is also run on the 50 nearest like days with no event. The portfolio's errors on
    those days give the method's bias, which is taken off, and the width of the interval.

    Args:
        meter: `start`, `kwh`, and optionally `resource`. Include weeks with no events.
        events: `start`, `end`, and optionally `resource` and `kind`.
        method: As in `baseline`. `"same-day"` usually gives the narrowest intervals.
        confidence: The share of intervals that should hold the true cut.
        by: What a row is: an "event", an "interval" of the method, a "resource", or the whole
            "season".
        comparison: The meter data of resources that were not called. Each participant is matched
            with those of like load shape, and their error in the event is taken off its own.
        temperature: `start`, `temp_f` or `temp_c`, and optionally `resource`. Under any method
            it makes the bias that of days as hot or as cold as the event's.
        hours_before: How many hours before each event to measure too, as for pre-cooling. The
            method takes them as part of the event, so no baseline rests on them.
        hours_after: How many hours after each event to measure too, as for a rebound.
        tz: The zone of stamps that state none. New York's methods assume their own.
        on_missing: "null" leaves a resource out of an event in which it lacks data, with a
            `DataWarning`. "raise" gives an `InputError`.
        since: As in `baseline`.
        through: As in `baseline`.
        columns: As in `baseline`. The meter's apply to `comparison` too, unless it has its own.

    Returns:
        Rows in time order, or by resource. A positive figure is a cut.

        - `start`, `end`: The event or interval, or the first event's start and the last one's end.
        - `resource`: With `by="resource"`.
        - `phase`, `event_start`: With `by="interval"`: `before`, `event` or `after`, and which.
        - `resources`: How many resources are in the figures.
        - `impact_kwh`, `low_kwh`, `high_kwh`: The cut and its interval.
        - `impact_kw`, `low_kw`, `high_kw`: The same, as a mean over the event hours.
        - `impact_percent`, `low_percent`, `high_percent`: The same, of the counterfactual load.
        - `counterfactual_kwh`, `metered_kwh`: The load with no event, and as it was.
        - `reduction_kwh`, `comparison_kwh`, `bias_kwh`: The method's own figure, and the two that
          are taken off it to give `impact_kwh`. The second comes only with `comparison`.
        - `before_kwh`, `after_kwh`, `net_kwh`, `net_low_kwh`, `net_high_kwh`: With hours before or
          after: the cut in each, and over those and the event together, with its interval.
        - `events`, `events_left_out`: By resource or season: events measured, and not.
        - `like_days`: The fewest like days behind any of the row's events.
        - `resources_left_out`, `left_out`: How many resources lacked data, and their ids.
        - `status`: `ok`; `too_few_days`, with no interval; or why nobody could be measured.
    """
    check_on_missing(on_missing)
    check_choice("by", by, ("event", "interval", "resource", "season"))
    hours = _hours("hours_before", hours_before), _hours("hours_after", hours_after)
    if not is_number(confidence) or not 0 < confidence < 1:
        raise InputError(
            f"{option('confidence', confidence)} cannot be used. Give a share between 0 and 1, "
            "such as 0.9.",
            code="bad_option",
        )
    calendar = _calendar(method)
    others = {"temperature": temperature, "comparison": comparison}
    named = Columns.of(columns, meter=meter, events=events, **others)
    study = read(meter, events, [method], tz=tz, temperature=temperature, columns=named)
    found = spans(study.events, calendar, hours, study.dates(method, since, through))
    study = replace(study, events=widened(study.events, *hours))
    days = by_day(found, study.events, calendar, study.span(calendar.method.clock))

    group = None
    if comparison is not None and days:
        readings = _read_comparison(comparison, named, study.tz)
        group = Comparison.of(replace(study, meter=readings), method, calendar, days)
    portfolio = Portfolio(study, method, calendar, days, group)
    result = table(portfolio, portfolio.measure(float(confidence)), by, any(hours))
    _report_left_out(portfolio, on_missing)
    _report_without_temperature(portfolio)
    report_gaps(_uncalibrated(result), on_missing)
    return like(meter, result)


def _hours(name: str, value: object) -> int:
    return int(number(name, whole_number(name, value, 0), 0, _MOST_HOURS))


def _read_comparison(source: TableLike, named: Columns, tz: str | None) -> Spool:
    headers = Columns({"meter": named.tables["comparison"] or named.meter})
    try:
        return Spool.of(mapped_meter(source, headers, tz=tz), tz, "comparison")
    except InputError as error:
        # The reader calls any frame of readings "meter".
        raise InputError(f"In {option('comparison')}: {error}", code=error.code) from error


def _calendar(method: MethodLike) -> Calendar:
    first, *others = in_use([method])
    if other := next((one for one in others if one.minutes != first.minutes), None):
        raise InputError(
            f"{first.name!r} has intervals of {first.interval} and {other.name!r} of "
            f"{other.interval}, so their errors cannot be added. Give all the methods one, with "
            "method.replace(interval=...).",
            code="bad_option",
        )
    return Calendar(first)


def _report_left_out(portfolio: Portfolio, on_missing: str) -> None:
    intervals = portfolio.intervals().filter(phase="event")
    starts = intervals.group_by("span").agg(portfolio.calendar.stamps(pl.min("start")))
    lacking = portfolio.members.filter(pl.col("status") != "ok").join(starts, on="span")
    lacking = lacking.sort("resource", "start")
    for (name,), own in lacking.group_by("resource", maintain_order=True):
        start = own["start"][0]
        message = (
            f"Resource {name!r} is left out of {own.height:,} of its events "
            f"({status_counts(own)}), first at {start:%Y-%m-%d %H:%M %Z}. Whatever it cut in them "
            "is not in the figures. explain shows which reading is missing."
        )
        if on_missing == "raise":
            report_gaps([message], on_missing)
        report("resource_left_out", message, resource=name, start=start)


def _report_without_temperature(portfolio: Portfolio) -> None:
    weather, days = portfolio.study.temperature, portfolio.without_temperature
    if weather is not None and days:
        message = (
            f"{weather.name} has no temperature in the events of {len(days):,} days, first on "
            f"{as_date(days[0])}, so their bias was measured without one. Check the table's dates."
        )
        report("temperature_left_out", message, table=weather.name)


def _uncalibrated(result: pl.DataFrame) -> list[str]:
    rows = result.filter(pl.col("impact_kwh").is_not_null(), pl.col("low_kwh").is_null())
    if rows.is_empty():
        return []
    return [
        f"{rows.height:,} of {result.height:,} rows have no interval, first at "
        f"{rows['start'][0]:%Y-%m-%d %H:%M %Z}. An event needs {LEAST_DAYS} like days that have a "
        "baseline and no event: give readings for more weeks before or after it."
    ]
