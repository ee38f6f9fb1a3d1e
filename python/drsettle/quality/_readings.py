"""Meter data and events on a timeline, with each reading's length and grid worked out."""

from dataclasses import dataclass
from datetime import datetime

import polars as pl

from drsettle import io
from drsettle._support.errors import InputError
from drsettle._support.table import Table
from drsettle.quality._inputs import Inputs
from drsettle.quality._timeline import (
    AT,
    HOUR,
    KWH,
    RESOURCE,
    UNTIL,
    Timeline,
    calendar_second,
    in_order,
    touches,
    uncovered,
)

_UNSETTLED = ["outage", "ancillary", "excluded"]
_DIVISORS = [seconds for seconds in range(1, HOUR + 1) if HOUR % seconds == 0]
_CLOCK_CHANGE_MONTHS = [3, 4, 10, 11]
#: This many equal steps in a row, longer than the interval, look like longer readings.
LONGER_READINGS = 12
LENGTH = UNTIL - AT


@dataclass(frozen=True)
class Readings:
    """What the checks and the estimates start from."""

    table: Table
    line: Timeline
    #: In order: `row` (of `table`), `at`, `until`, `wall`, `kwh`, `estimated`, `off_grid` and
    #: `in_event`.
    rows: pl.DataFrame
    #: The clock hours of each event: `at`, `until` and `settled`.
    events: pl.DataFrame

    def values(self) -> pl.DataFrame:
        """The rows that hold a value, and only the first where an interval has several."""
        return self.rows.filter(KWH.is_not_null()).filter(AT.ne_missing(AT.shift()))


def prepare(inputs: Inputs, clock: str | None) -> Readings:
    """Put the meter and its events on one timeline."""
    line = _timeline(inputs, clock)
    spans = _event_hours(line, None if inputs.events is None else inputs.events.frame)
    rows = _rows(line, inputs.meter.frame)
    readings = Readings(inputs.meter, line, rows.with_columns(in_event=touches(rows, spans)), spans)
    if inputs.naive:
        _refuse_clock_changes(readings)
    return readings


def _timeline(inputs: Inputs, clock: str | None) -> Timeline:
    meter = inputs.meter
    if meter.frame.is_empty():
        raise InputError(f"{meter.name} has no rows. Give at least one reading.")
    frames = [table.frame for table in (meter, inputs.events, inputs.totals) if table is not None]
    ids = [f["resource"].unique() for f in frames if "resource" in f.columns and f.height]
    ids = ids or [pl.Series(["meter"])]
    names = pl.concat([some.cast(pl.String) for some in ids]).unique().sort()
    if "resource" not in meter.frame.columns and names.len() > 1:
        raise InputError(
            f"{meter.name} has no 'resource' column, but the other tables name {names.len():,} "
            f"resources, such as {names[0]!r} and {names[1]!r}. Add the column to the readings."
        )
    try:
        io.check_tz(clock)
    except InputError as error:
        raise InputError(str(error).replace("tz=", "clock=", 1)) from None
    clock = clock or str(getattr(meter.frame["start"].dtype, "time_zone", None) or "UTC")
    return Timeline(names, ids[0].dtype, clock, inputs.naive)


def _refuse_clock_changes(readings: Readings) -> None:
    """Without a zone, a skipped hour cannot be told from a gap, nor a repeated one from a fault."""
    rows, line = readings.rows, readings.line
    repeated = rows.filter(AT.diff() == 0).select(AT, UNTIL)
    blank = rows.filter(KWH.is_null()).select(AT, UNTIL)
    odd = pl.concat([uncovered(rows), repeated, blank]).select(calendar_second(pl.all()))
    day = pl.datetime_range(datetime(1970, 1, 4), datetime(2100, 1, 1), "1w", eager=True)
    sundays = day.filter(day.dt.month().is_in(_CLOCK_CHANGE_MONTHS)).dt.epoch("s")
    nights = pl.DataFrame({"at": sundays + HOUR, "until": sundays + 3 * HOUR})
    doubtful = nights.filter(touches(nights, odd))
    if doubtful.height:
        raise InputError(
            f"{readings.table.name}: the stamps state no time zone, and readings are missing or "
            f"repeated early on Sunday {doubtful.select(line.stamp(AT))[0, 0]:%Y-%m-%d}, when the "
            "clocks may have changed. Say which clock they follow, as in tz='America/New_York'."
        )


def _event_hours(line: Timeline, events: pl.DataFrame | None) -> pl.DataFrame:
    if events is None or events.is_empty():
        return pl.DataFrame(schema={"at": pl.Int64, "until": pl.Int64, "settled": pl.Boolean})
    kind = pl.col("kind") if "kind" in events.columns else pl.lit("event")
    settled = ~kind.cast(pl.String).is_in(_UNSETTLED).fill_null(False)
    return line.whole_hours(line.place(events).select(AT, UNTIL, settled=settled)).sort("at")


def _rows(line: Timeline, meter: pl.DataFrame) -> pl.DataFrame:
    estimated = pl.col("estimated") if "estimated" in meter.columns else pl.lit(False)
    rows = line.place(meter).select(
        pl.int_range(pl.len()).alias("row"),
        AT,
        UNTIL,
        KWH.cast(pl.Float64).fill_nan(None),
        estimated=estimated.cast(pl.Boolean).fill_null(False),
        ragged=pl.col("start").dt.microsecond() != 0,
    )
    rows = in_order(rows)
    rows = rows.with_columns(wall=line.walls(rows["at"]))
    if rows["until"].has_nulls():
        rows = rows.with_columns(UNTIL.fill_null(AT + _usual_interval(rows)))
    off_grid = pl.col("ragged") | (pl.col("wall") % LENGTH != 0) | (HOUR % LENGTH != 0)
    return rows.with_columns(off_grid=off_grid).drop("ragged")


def _usual_interval(rows: pl.DataFrame) -> pl.Expr:
    """Each resource's commonest step that divides an hour; of equals, the longest.

    The baselines take the longest interval that fits every stamp. Here that would let one stray
    stamp make all the others look wrong.
    """
    step = pl.col("step")
    steps = rows.select(id=RESOURCE, step=AT.diff()).filter(step.is_in(_DIVISORS))
    usual = steps.group_by("id", "step").len().sort("len", "step").unique("id", keep="last")
    return RESOURCE.replace_strict(usual["id"], usual["step"], default=HOUR, return_dtype=pl.Int64)
