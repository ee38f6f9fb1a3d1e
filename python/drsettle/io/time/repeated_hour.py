"""Starts as written to instants."""

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle._support.table import Table, cited
from drsettle.io.common.durations import HOUR
from drsettle.io.common.options import Options
from drsettle.io.common.raw import citing, first
from drsettle.io.common.work import (
    LENGTH,
    OFFSET,
    SERIES,
    VALUE,
    WALL,
    as_stamps,
    wall_text,
    with_frame,
)
from drsettle.io.time.localize import USUAL_ZONE, clock_changes, odd_rows, place_on_clock, zone_of


def place(
    table: Table, name: str, zone: str | None, options: Options, *, series: bool, ends: bool = False
) -> Table:
    """Replace `WALL` and `OFFSET` with the stamps `name`. With no zone at all, they stay naive.

    `zone` is the one that the table itself names. `ends` says the stamps were end labels.
    """
    frame, tz = table.frame, zone or options.tz
    offset = frame[OFFSET] if OFFSET in frame.columns else None
    shown = pl.Datetime("us", options.tz or zone or "UTC")
    stated = None if offset is None else (frame[WALL] - offset).cast(shown).alias(name)
    if stated is not None and stated.null_count() == frame[WALL].null_count():
        return with_frame(table, frame.drop(WALL, OFFSET).with_columns(stated))
    if stated is not None:
        bare = stated.is_null() & frame[WALL].is_not_null()
        if tz is None:
            raise table.error(
                first(bare) or 0,
                "this stamp states no UTC offset, though others do. Say which clock it follows, "
                f"as in {option('tz', 'America/New_York')}.",
                code="no_time_zone",
            )
        frame = frame.with_columns(stated.alias(OFFSET), pl.when(bare).then(WALL).alias(WALL))
    if ends:
        frame = _mend_true_ends(frame, tz)
    if series and LENGTH in frame.columns:
        frame = _mend_second_pass(with_frame(table, frame), tz or USUAL_ZONE, options)
    table = with_frame(table, frame.with_columns(as_stamps(frame[WALL]).alias(name)).drop(WALL))
    if tz is None:
        return table
    if VALUE in frame.columns:
        table = drop_placeholders(table, name, VALUE, tz, options)
    table = drop_unused_changes(table, name, tz, options)
    frame = place_on_clock(table, name, tz=tz, keys=[SERIES] if series else None).frame
    placed = pl.col(name).cast(shown)
    placed = placed if stated is None else placed.fill_null(pl.col(OFFSET))
    return with_frame(table, frame.with_columns(placed).drop(OFFSET, strict=False))


def drop_unused_changes(table: Table, stamp: str, tz: str, options: Options) -> Table:
    """Leave out the skipped and repeated hours of days that the caller will not use."""
    walls = table.frame[stamp]
    if options.days is None or zone_of(walls.dtype):
        return table
    twice, never = (
        rows.filter(~walls.gather(rows).dt.date().is_in(list(options.days)))
        for rows in odd_rows(walls, tz)
    )
    if never.len():
        # The row is not needed, but it may show that every other stamp is on another clock.
        table.report(
            "assumed_zone",
            never[0],
            f"{walls[never[0]]:%Y-%m-%d %H:%M} never happened in {tz}. That day is not needed, and "
            "the others are read on that clock. If the stamps keep standard time all year, write "
            "their UTC offset.",
        )
    unused = pl.int_range(pl.len()).is_in(pl.concat([twice, never]).implode())
    return with_frame(table, cited(table).filter(~unused)) if twice.len() or never.len() else table


def drop_placeholders(table: Table, stamp: str, value: str, tz: str, options: Options) -> Table:
    """Leave out the blank or zero rows that pad spring's skipped hour."""
    values = table.frame[value]
    empty = ((values == 0) | (values != values.cast(pl.Float64).fill_nan(0))).fill_null(True)
    if not empty.any():
        return table
    rows = empty.arg_true()
    skipped = rows.gather(odd_rows(table.frame[stamp].gather(rows), tz)[1])
    if skipped.is_empty():
        return table
    if skipped.len() == table.frame.height:
        raise InputError(f"{table.name} has no readings, only rows for an hour that never was.")
    options.note(table.name, "set aside", f"{skipped.len():,} rows", "they pad spring's lost hour")
    kept = ~pl.int_range(pl.len()).is_in(skipped.cast(pl.Int64).implode())
    return with_frame(table, table.frame.with_columns(citing(table)).filter(kept))


def _mend_true_ends(frame: pl.DataFrame, zone: str | None) -> pl.DataFrame:
    """Correct the one interval whose end is given by the clock after it changed.

    Most end labels run 01:45, 02:00, 03:15 in spring. Those made from instants run 01:45, 03:00.
    """
    rows, tz = frame.select(SERIES, WALL, LENGTH).with_row_index("row"), zone or USUAL_ZONE
    wall, end = pl.col(WALL), pl.col(WALL) + pl.col(LENGTH)
    repeated, skipped = odd_rows(as_stamps(frame[WALL]), tz)
    mended = frame[WALL].clone()

    def lacking(some: pl.DataFrame, shift: int) -> pl.DataFrame:
        near = rows.filter(wall.is_in((some[WALL] + shift).implode()))
        return some.join(near.with_columns(wall - shift), on=[SERIES, WALL], how="anti")

    spring = lacking(rows[skipped].filter(end % HOUR == 0), -HOUR)
    # With no zone, an hour missing in spring may be just a gap.
    if spring.height and zone:
        mended.scatter(spring["row"], spring[WALL] - HOUR)

    # In autumn they run 01:45, 01:00, so the interval before the repeated hour seems doubled.
    closing = rows[odd_rows(as_stamps(frame[WALL] + frame[LENGTH]), tz)[0]]
    doubled = closing.filter(end % HOUR == 0).filter(pl.len().over(SERIES, WALL) == 2)
    once = rows[repeated].filter(pl.len().over(SERIES, WALL) == 1).with_columns(wall - HOUR)
    doubled = doubled.join(once.select(SERIES, WALL, last="row"), on=[SERIES, WALL])
    distance = (pl.col("row").cast(pl.Int64) - pl.col("last")).abs()
    autumn = doubled.filter(distance == distance.min().over(SERIES, WALL))
    if autumn.height:
        mended.scatter(autumn["row"], autumn[WALL] + HOUR)
    return frame.with_columns(mended)


def _mend_second_pass(table: Table, tz: str, options: Options) -> pl.DataFrame:
    """Correct rows of the repeated hour's second pass that are written as 02:00, not 01:00.

    Only a complete night in time order shows this, as each row's place then gives its time.
    """
    frame, wall, length = table.frame, pl.col(WALL), pl.col(LENGTH)
    for repeated in clock_changes(frame[WALL], tz)[0]:
        rows = frame[WALL].is_between(repeated, repeated + 2 * HOUR, closed="left").arg_true()
        night = frame[rows].with_columns(row=rows)
        newest_first = wall.first() > wall.last()
        elapsed = length.cum_sum() - length
        elapsed = pl.when(newest_first).then(length.sum() - length.cum_sum()).otherwise(elapsed)
        late = wall - (repeated + elapsed - HOUR * (elapsed >= HOUR))
        fits = (late == 0) | ((late == HOUR) & (elapsed // HOUR == 1))
        wrong = ((late == HOUR) & fits.all() & (length.sum() > 2 * HOUR)).over(SERIES)
        if (mended := night.filter(wrong)).is_empty():
            continue
        options.note(
            table.name, "repeated hour", f"{wall_text(mended[WALL][0])} is in it", "row order"
        )
        same = pl.col(VALUE).n_unique().over(SERIES, WALL) == 1 if VALUE in frame else pl.lit(False)
        copies = night.with_columns(same=same).filter(wrong & pl.col("same").all().over(SERIES))
        for row in copies["row"].head(1):
            table.report(
                "repeated_hour",
                row,
                f"{wall_text(frame[WALL][row])} comes twice with one value on the night that the "
                "clocks went back, and the first is read as the repeated hour. If it is a copy, "
                "remove it.",
            )
        frame = frame.with_columns(frame[WALL].clone().scatter(mended["row"], mended[WALL] - HOUR))
    return frame
