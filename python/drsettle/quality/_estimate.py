"""`estimate_gaps`: find the missing intervals, fill those that may be, and say what is left."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from drsettle._support.arguments import number
from drsettle._support.errors import check_choice
from drsettle._support.findings import report, reports
from drsettle._support.table import Frame, TableLike, like
from drsettle.quality._fill import day_type, from_like_days, interpolate
from drsettle.quality._guards import refuse_unclear_intervals, warn_of_unmetered, without_repeats
from drsettle.quality._inputs import load_inputs
from drsettle.quality._readings import LENGTH, Readings, prepare
from drsettle.quality._timeline import (
    AT,
    DATE,
    DAY,
    HOUR,
    KWH,
    UNTIL,
    run_number,
    runs,
    touches,
    uncovered,
)

_GAP_LENGTH = pl.col("gap_until") - pl.col("gap_at")


@reports
def estimate_gaps(
    meter: TableLike,
    *,
    events: "TableLike | None" = None,
    tz: str | None = None,
    clock: str | None = None,
    interpolate_hours: float = 2,
    like_days: int = 3,
    search_days: int = 28,
    max_gap_days: float = 14,
    holidays: str | Sequence[date] = "federal",
    inside_events: bool = False,
) -> Frame:
    """Fill absent and blank readings: short gaps by interpolation, longer ones from like days.

    Estimates come only from real readings outside event hours. No real reading changes, and
    nothing is added before a resource's first row or after its last. A `DataWarning` counts the
    gaps that remain. LIPA's tariff allows estimates (XIII.B.2 and C.2) but names no method.

    Args:
        meter: The readings.
        events: Their hours are never a source of estimates, and by default are not filled.
        tz: The zone of stamps that state none. Needed only if the clocks may have changed.
        clock: The zone in which days and hours begin. By default, that of the meter's stamps.
        interpolate_hours: The longest gap to interpolate.
        like_days: How many of the nearest like days are averaged. Working days, Saturdays, and
            Sundays with holidays are the three types.
        search_days: How far before and after a missing interval to look for them.
        max_gap_days: A longer gap is left as it is.
        holidays: `"federal"`, `"nerc"`, or the dates.
        inside_events: Fill event hours too. They get ordinary load, and so show no curtailment.

    Returns:
        The readings in order, with the estimates among them: [`resource`], `start`, [`end`],
        `kwh` and `estimated`. A baseline that rests on an estimated row is flagged.
    """
    short = number("interpolate_hours", interpolate_hours, 0) * HOUR
    longest = number("max_gap_days", max_gap_days, 0, 366) * DAY
    count = int(number("like_days", like_days, 1, 366))
    check_choice("inside_events", inside_events, (False, True))
    reach = int(number("search_days", search_days, 1, 366))
    kind = day_type(holidays)
    inputs = load_inputs(meter=meter, events=events, tz=tz, needs_zone=clock is not None)
    readings = without_repeats(prepare(inputs, clock))
    warn_of_unmetered(readings)
    refuse_unclear_intervals(readings)

    missing = _missing(readings.rows)
    holes = _intervals(missing.filter(longest >= _GAP_LENGTH), readings)
    holes = holes.with_columns(allowed=~pl.col("in_event") | inside_events)
    sources = _sources(readings)
    holes = holes.with_columns(kwh=interpolate(holes, sources)).with_columns(
        pl.when("allowed", short >= _GAP_LENGTH).then(KWH).alias("kwh")
    )
    rest = holes.filter("allowed", KWH.is_null())
    alike = from_like_days(rest, sources, kind=kind, count=count, search_days=reach)
    rest = rest.with_columns(kwh=alike)
    _warn_of_remaining(
        readings,
        {
            "in event hours (see inside_events=)": holes.filter(~pl.col("allowed")),
            "too long (see max_gap_days=)": missing.filter(longest < _GAP_LENGTH),
            "with no like day (see search_days=)": rest.filter(KWH.is_null()),
        },
    )
    return like(meter, _with_estimates(readings, pl.concat([holes, rest]).drop_nulls("kwh")))


def _missing(rows: pl.DataFrame) -> pl.DataFrame:
    """Blank rows and absent stretches, each with its interval and the whole gap it is part of."""
    import numpy as np

    blank = rows.filter(KWH.is_null()).select(AT, UNTIL, step=LENGTH)
    absent = uncovered(rows)
    after = rows["at"].search_sorted(absent["until"])
    lengths = rows["until"] - rows["at"]
    # Where the interval changes across a gap, this is the longest that fits both sides.
    step = np.gcd(lengths.gather(after - 1).to_numpy(), lengths.gather(after).to_numpy())
    missing = pl.concat([blank, absent.with_columns(step=pl.Series(step))]).sort("at")
    return missing.with_columns(run_number()).with_columns(
        gap_at=AT.min().over("run"), gap_until=UNTIL.max().over("run")
    )


def _intervals(missing: pl.DataFrame, readings: Readings) -> pl.DataFrame:
    holes = missing.with_columns(at=pl.int_ranges(AT, UNTIL, "step")).explode("at")
    holes = holes.with_columns(until=AT + pl.col("step"), wall=readings.line.wall(AT))
    return holes.with_columns(in_event=touches(holes, readings.events))


def _sources(readings: Readings) -> pl.DataFrame:
    real = readings.values().filter(~pl.col("in_event"), ~pl.col("estimated"))
    wall = readings.line.wall
    event_days = readings.events.select(at=wall(AT) // DAY, until=wall(UNTIL - 1) // DAY + 1)
    return real.with_columns(event_day=touches(real.select(at=DATE, until=DATE + 1), event_days))


def _warn_of_remaining(readings: Readings, by_reason: dict[str, pl.DataFrame]) -> None:
    notes = []
    for reason, spans in by_reason.items():
        if spans.height:
            gaps = runs(spans)
            start = gaps.select(readings.line.stamp(AT.first())).item()
            first = f"{readings.line.resources(gaps)[0]!r} at {start:%Y-%m-%d %H:%M %Z}".rstrip()
            notes.append(f"{gaps.height:,} {reason}, the first for {first}")
    if notes:
        report("unfilled_gap", f"Gaps remain unfilled: {'; '.join(notes)}.")


def _with_estimates(readings: Readings, estimates: pl.DataFrame) -> pl.DataFrame:
    line, given = readings.line, readings.table.frame
    columns = (AT, UNTIL, KWH, "estimated")
    kept = readings.rows.join(estimates, on="at", how="anti").select(columns)
    rows = kept.merge_sorted(
        estimates.with_columns(estimated=True).select(columns).sort("at"), "at"
    )
    result = rows.select(
        line.resources(rows),
        start=line.stamp(AT),
        end=line.stamp(UNTIL),
        kwh=KWH,
        estimated="estimated",
    )
    if result["resource"].dtype.is_integer():
        result = result.sort("resource", maintain_order=True)
    return result.drop({"resource", "end"} - set(given.columns))
