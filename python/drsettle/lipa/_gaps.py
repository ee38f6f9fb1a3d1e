"""Say where a settlement lacks data: in an event's hours, or for a whole season."""

from datetime import date

import polars as pl

from drsettle._support.findings import report
from drsettle._support.missing import warn_or_raise
from drsettle._support.options import option
from drsettle._support.table import Table
from drsettle.engine.batches import Batches, as_table
from drsettle.lipa._baselines import Baselines
from drsettle.lipa._tables import CLOCK, PORTFOLIO

_GAPS = {
    "missing_meter": "the hour lacks a reading",
    "missing_adjustment": "the weather adjustment lacks a reading",
    "too_few_days": "the 30 days before it hold too few usable days",
    "coarse_meter": "its readings are too long for the event's intervals",
}
_FILL = "Add the readings, fill them with estimate_gaps"
#: One reading that is far too high makes every other day look like a day of low usage.
_FIXES = {"too_few_days": "Add any readings that those days lack, correct any spike among them"}


def report_missing(
    hours: pl.DataFrame, months: pl.DataFrame, meters: Table, since: date | None, on_missing: str
) -> None:
    """Name the first event hour without relief, of those that bear on the months from `since`."""
    if not hours["relief_kwh"].has_nulls():
        return
    gaps = hours.filter(pl.col("relief_kwh").is_null())
    if since:
        earlier = pl.col("event_start").dt.date() < since
        unknown = months.filter(pl.col("month") >= since, pl.col("status") != "ok")
        carried = gaps.filter(earlier).join(unknown, on=PORTFOLIO, how="semi")
        gaps = pl.concat([gaps.filter(~earlier), carried.sort("resource", "start")])
    gaps = gaps.unique(["resource", "start"], maintain_order=True)
    if gaps.is_empty():
        return
    first = gaps.row(0, named=True)
    message = (
        f"Account '{first['resource']}' has no Load Relief for {first['start']:%Y-%m-%d %H:%M %Z}: "
        f"{_GAPS.get(first['status'], 'its baseline lacks a reading')} ({first['status']})."
    )
    own = meters.frame.filter(resource=str(first["resource"]))
    for earliest, latest in own.select(pl.col("first", "last").dt.convert_time_zone(CLOCK)).rows():
        if not earliest <= first["start"] <= latest:
            message += f" In {meters.name}, it runs from {earliest:%Y-%m-%d} to {latest:%Y-%m-%d}."
    if gaps.height > 1:
        message += f" In all, {gaps.height:,} event hours have none."
    warn_or_raise(
        message,
        on_missing,
        fix=f"{_FIXES.get(first['status'], _FILL)}, give {option('revised_baselines')}, "
        f"or pass {option('on_missing', 'null')} to settle the rest.",
        note="Each amount that depends on a gap is null: see 'status'.",
        table=meters.name,
        resource=first["resource"],
        start=first["start"],
    )


def report_empty_seasons(months: pl.DataFrame, events: pl.DataFrame, baselines: Baselines) -> None:
    """Name each season that is paid although the inputs hold no reading and no event of it."""
    paid = {month.year for month in months["month"].unique().to_list()}
    # An event lies in one of the months, so a single season that has any is not empty.
    if len(paid) == 1 and events.height:
        return
    quiet = paid - set(events["start"].dt.year().unique())
    if not quiet:
        return
    meters = baselines.metered
    ends = meters.frame.select(pl.col("first").min(), pl.col("last").max())
    first, last = ends.select(pl.all().dt.convert_time_zone(CLOCK).dt.date()).row(0)
    for year in sorted(quiet):
        opening, close = date(year, 5, 1), date(year, 9, 30)
        if last < opening:
            message = (
                f"The readings end on {last}, but the months are settled into the {year} season "
                f"as if it had no other events. Check {option('through')}."
            )
        elif first > close or (
            first < opening and last > close and _lacks(baselines.meter, opening, close)
        ):
            message = (
                f"{meters.name} has no readings from {opening} to {close}, and no event is settled "
                f"then, but the {year} season is paid at the factors carried into it. Add that "
                "season's readings and events, or end the enrollments before it."
            )
        else:
            continue
        report("season_without_data", message, table=meters.name)


def report_no_months(months: pl.DataFrame, since: date | None) -> None:
    """Say so if every month lies before `since`."""
    if since and months.height and (months["month"] < since).all():
        first, last = months["month"].sort()[[0, -1]]
        message = (
            f"No month is settled from {option('since', f'{since:%Y-%m}')} on. The months run from "
            f"{first:%Y-%m} to {last:%Y-%m}. Check the date."
        )
        report("unused_row", message)


def _lacks(meter: Batches, first: date, last: date) -> bool:
    """Whether the meter has readings, and none on these dates."""
    within = pl.col("start").dt.convert_time_zone(CLOCK).dt.date().is_between(first, last)
    read = False
    for batch in meter.read():
        if as_table(batch).frame.select((within & pl.col("kwh").is_not_null()).any()).item():
            return False
        read = True
    # A stream that cannot start again gives no batches, and so no answer.
    return read
