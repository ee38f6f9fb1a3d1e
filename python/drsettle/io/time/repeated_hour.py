"""Step 5, stamps: starts as written to instants."""

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.table import Table
from drsettle.io._options import Options
from drsettle.io._raw import citing, first
from drsettle.io._work import LENGTH, OFFSET, SERIES, VALUE, WALL, as_stamps, with_frame
from drsettle.io.time.durations import HOUR
from drsettle.io.time.localize import odd_rows, place_on_clock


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
                "as in tz='America/New_York'.",
            )
        frame = frame.with_columns(stated.alias(OFFSET), pl.when(bare).then(WALL).alias(WALL))
    if tz is not None and ends:
        frame = _mend_true_ends(frame, tz)
    table = with_frame(table, frame.with_columns(as_stamps(frame[WALL]).alias(name)).drop(WALL))
    if tz is None:
        return table
    if VALUE in frame.columns:
        table = drop_placeholders(table, name, VALUE, tz, options)
    frame = place_on_clock(table, name, tz=tz, keys=[SERIES] if series else None).frame
    placed = pl.col(name).cast(shown)
    placed = placed if stated is None else placed.fill_null(pl.col(OFFSET))
    return with_frame(table, frame.with_columns(placed).drop(OFFSET, strict=False))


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


def _mend_true_ends(frame: pl.DataFrame, tz: str) -> pl.DataFrame:
    """Correct the one interval whose end is given by the clock after it changed.

    Most end labels run 01:45, 02:00, 03:15 in spring. Those made from instants run 01:45, 03:00.
    """
    rows = frame.select(SERIES, WALL, LENGTH).with_row_index("row")
    wall, end = pl.col(WALL), pl.col(WALL) + pl.col(LENGTH)
    repeated, skipped = odd_rows(as_stamps(frame[WALL]), tz)
    mended = frame[WALL].clone()

    def lacking(some: pl.DataFrame, shift: int) -> pl.DataFrame:
        near = rows.filter(wall.is_in((some[WALL] + shift).implode()))
        return some.join(near.with_columns(wall - shift), on=[SERIES, WALL], how="anti")

    spring = lacking(rows[skipped].filter(end % HOUR == 0), -HOUR)
    if spring.height:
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
