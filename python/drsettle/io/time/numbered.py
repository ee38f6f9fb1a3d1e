"""A day and an interval's number to a clock time, on 23- and 25-hour days too."""

import polars as pl

from drsettle._support.findings import report
from drsettle._support.options import option
from drsettle._support.table import Table
from drsettle.io.common.durations import DAY, HOUR
from drsettle.io.common.options import Options
from drsettle.io.common.raw import first
from drsettle.io.common.work import OFFSET, SERIES, SLOT, VALUE, WALL, wall_text, with_frame
from drsettle.io.time.localize import USUAL_ZONE, clock_changes
from drsettle.io.time.starts import Times

_PLACE, _LEVEL = "_place", "_level"
_BLANK, _ZERO, _REAL = range(3)


def number_to_clock(
    table: Table, times: Times, options: Options, *, marked: bool, sort: bool
) -> Table:
    """Turn `WALL` from a day into the start of interval `SLOT`, each `times.slot` long.

    `marked` says that the numbers past 24 hours are known to be the repeated hour.
    """
    size, tz = times.slot or HOUR, times.zone or options.tz
    value = pl.col(VALUE) if VALUE in table.frame.columns else pl.lit(1)
    level = pl.when(value.is_null()).then(_BLANK).when(value == 0).then(_ZERO).otherwise(_REAL)
    frame = table.frame.with_columns((pl.col(SLOT) - 1) * size, level.alias(_LEVEL))
    day, time = pl.col(WALL), pl.col(SLOT)
    autumns, springs = ({}, {}) if OFFSET in frame.columns else _changes(frame[WALL], tz)
    clock, place = time, time

    in_order = None
    for date, skipped in springs.items():
        rows = frame.filter(day == date)
        inside, last = (_level(rows, hour) for hour in (skipped, DAY - HOUR))
        if inside != last and _level(rows, DAY - 2 * HOUR):
            in_order = inside > last
            if in_order:
                frame = frame.filter((day != date) | (time < DAY - HOUR) | (time >= DAY))
                clock = pl.when(day == date, time >= skipped).then(time + HOUR).otherwise(clock)

    long_days = []
    for date, repeated in autumns.items():
        rows = frame.filter(day == date)
        if _level(rows, DAY) < max(_level(rows, 0, DAY), _ZERO):
            continue
        long_days.append(date)
        if _counts_in_order(table, rows, repeated, in_order, marked, options):
            clock = pl.when(day == date, time >= repeated + HOUR).then(time - HOUR).otherwise(clock)
        else:
            again = (day == date) & (time >= DAY)
            clock = pl.when(again).then(time - DAY + repeated).otherwise(clock)
            place = pl.when(again).then(repeated + HOUR - 1).otherwise(place)

    spare = frame.select(time >= DAY + day.is_in(long_days).cast(pl.Int64) * HOUR).to_series()
    if (row := first(spare & (frame[_LEVEL] == _REAL))) is not None:
        where = f"in {tz}" if tz else "in North America"
        raise table.error(
            row,
            f"{wall_text(frame[WALL][row])[:10]} has a value past its 24th hour, but the clocks "
            f"did not go back that day {where}. "
            f"Correct the row, or give the right zone as {option('tz')}.",
        )
    if spare.any():
        options.note(table.name, "set aside", f"{spare.sum():,} cells", "an unused 25th hour")
    frame = frame.filter(~spare).with_columns(place.alias(_PLACE), clock.alias(SLOT))
    if sort or long_days:
        # From here on, row order tells the repeated hour's two passes apart.
        frame = frame.sort(SERIES, WALL, _PLACE, maintain_order=True)
    return with_frame(table, frame.with_columns(day + time).drop(SLOT, _PLACE, _LEVEL))


def _changes(days: pl.Series, tz: str | None) -> tuple[dict[int, int], dict[int, int]]:
    """The days with a repeated hour and those with a skipped one, and when that hour starts."""
    present = {*days.unique()}
    autumn, spring = (
        {wall // DAY * DAY: wall % DAY for wall in hours if wall // DAY * DAY in present}
        for hours in clock_changes(days, tz or USUAL_ZONE)
    )
    return autumn, spring


def _level(rows: pl.DataFrame, start: int, length: int = HOUR) -> int:
    """Whether a stretch of the day has a real value, only zeros, or nothing."""
    inside = rows.filter(pl.col(SLOT).is_between(start, start + length, closed="left"))
    return max(inside[_LEVEL].unique().to_list(), default=_BLANK)


def _counts_in_order(
    table: Table,
    rows: pl.DataFrame,
    repeated: int,
    spring: bool | None,
    marked: bool,
    options: Options,
) -> bool:
    """Whether a 25-hour day is counted 1 to 25, or else calls its repeated hour 25."""
    hour = pl.col(SLOT) // HOUR
    near = [hour.shift(n).over(SERIES) == repeated // HOUR for n in (1, -1)]
    date = wall_text(rows[WALL][0])[:10]
    if marked or rows.select(((hour == 24) & (near[0] | near[1])).any()).item():
        in_order, reason = False, "its mark" if marked else "it lies beside the first"
    elif spring is not None:
        in_order, reason = spring, "the numbers of the spring day"
    else:
        in_order, reason = True, "nothing says otherwise"
        report(
            "repeated_hour",
            f"{table.name}: {date} has 25 numbered hours, and they are counted in order. If hour "
            f"25 is the repeated hour instead, move it next to hour {repeated // HOUR + 1}.",
            table=table.name,
        )
    decision = "counted in order" if in_order else "hour 25 is the repeated hour"
    options.note(table.name, "25-hour day", f"{date}: {decision}", reason)
    return in_order
