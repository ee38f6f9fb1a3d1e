"""A time series' columns to the start and length of each row's interval."""

from dataclasses import dataclass, replace

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import report
from drsettle._support.options import option
from drsettle._support.table import FILE, Table
from drsettle.io.common.durations import DAY, HOUR, MINUTE, SECOND
from drsettle.io.common.options import Options, either, given_as
from drsettle.io.common.raw import Raw, check_filled, first
from drsettle.io.common.shapes import FLAGS
from drsettle.io.common.work import LENGTH, OFFSET, REPEAT, SLOT, WALL, as_stamps, with_frame
from drsettle.io.time.columns import read_lengths, read_moment
from drsettle.io.time.headers import HOURS, Moment, TimeColumns, side_of, time_words
from drsettle.io.time.intervals import Spacing, lengths
from drsettle.io.time.parse import Stamps


@dataclass(frozen=True)
class Times:
    """`WALL` and perhaps `OFFSET`, `LENGTH` or `SLOT` for each row, and how to take them."""

    frame: pl.DataFrame
    #: "start", "end", or None if nothing has said yet.
    side: str | None
    reason: str
    zone: str | None = None
    #: The length of a numbered interval.
    slot: int | None = None


def read_times(raw: Raw, columns: TimeColumns, options: Options, *, dense: bool) -> Times:
    """Parse the time columns of a series."""
    main = columns.start or columns.end
    assert main is not None
    stamps, until, count = read_moment(raw, main, columns.zone, options, dense=dense)
    check_filled(raw, raw.frame[main.date], main.date)
    check_filled(raw, stamps.wall if count is None else stamps.wall + count, main.header)
    frame = stamps.wall.to_frame(WALL)
    if stamps.offset is not None:
        frame = frame.with_columns(stamps.offset.alias(OFFSET))
    if columns.repeat:
        marks = raw.frame[columns.repeat].cast(pl.String).str.strip_chars().str.to_lowercase()
        frame = frame.with_columns(marks.replace_strict(FLAGS, default=False).alias(REPEAT))
    side, reason = _side(main, columns, options)
    if count is not None:
        times = _numbered(raw, frame, count, main.header, side, reason, options)
        if columns.within_hour:
            times = _within_hours(raw, times, columns.within_hour, options)
        return replace(times, zone=stamps.zone)

    if columns.start and columns.end:
        until, _, count = read_moment(raw, columns.end, columns.zone, options, dense=dense)
        until = until if count is None else None
    if until is not None:
        check_filled(raw, until.wall, (columns.end or main).header)
        frame = frame.with_columns(_from_both_ends(stamps, until))
        return Times(frame, "start", "each row gives its start and its end", stamps.zone)
    if columns.duration:
        length = read_lengths(raw, columns.duration, of_readings=True)
        check_filled(raw, length, columns.duration)
        frame = frame.with_columns((length + _shortfall(length)).alias(LENGTH))
    if side != "start" and (short := _shortfall(stamps.wall)):
        frame = frame.with_columns(pl.col(WALL) + short)
        side, reason = "end", "each falls just short of an interval's end"
    elif side is None and stamps.has_24:
        side, reason = "end", "some are 24:00"
    frame = frame.with_columns(_rounded(frame[WALL]))
    if side != "start" and (closing := _closing_midnights(frame[WALL])) is not None:
        frame = frame.with_columns(pl.col(WALL) + closing.cast(pl.Int64) * DAY)
        side, reason = "end", reason if side else "each day's last stamp is 00:00"
    return Times(frame, side, reason, stamps.zone)


def read_days(
    raw: Raw, columns: TimeColumns, slots: list[int], size: int, options: Options
) -> Times:
    """The times of a table with a row for each day: each day in turn, with each of its `slots`."""
    moment = columns.start or columns.end
    assert moment is not None
    days = read_moment(raw, Moment(moment.date), None, options, dense=True).stamps
    check_filled(raw, days.wall, moment.date)
    frame = days.wall.to_frame(WALL)
    if days.offset is not None:
        frame = frame.with_columns(days.offset.alias(OFFSET))
    frame = frame.join(pl.DataFrame({SLOT: slots}), how="cross", maintain_order="left_right")
    return Times(frame, "start", "", days.zone, size)


def _rounded(wall: pl.Series) -> pl.Series:
    """Stamps such as 00:00:01, rounded if all lie within two seconds of a five-minute mark."""
    off = (wall + 2 * SECOND) % (5 * MINUTE) - 2 * SECOND
    return wall - off if (off <= 2 * SECOND).all() else wall


def _closing_midnights(wall: pl.Series) -> pl.Series | None:
    """The stamps of 00:00, if they follow the last hour of their own date and so must close it."""
    midnight = wall % DAY == 0
    for way in (1, -1):
        last, before = wall.shift(way), wall.shift(2 * way)
        closes = (last - wall).is_between(DAY - HOUR, DAY - 1) & (last - before).is_between(1, HOUR)
        if 2 * (midnight & closes).sum() > midnight.sum():
            return midnight
    return None


def _side(main: Moment, columns: TimeColumns, options: Options) -> tuple[str | None, str]:
    if options.label:
        return options.label, given_as("label")
    if columns.start is None:
        return "end", f"the header {main.header!r}"
    named = side_of(main.header) or side_of(main.date)
    return named, f"the header {main.header!r}"


def _numbered(
    raw: Raw,
    days: pl.DataFrame,
    count: pl.Series,
    header: str,
    side: str | None,
    reason: str,
    options: Options,
) -> Times:
    numbers = count.unique().sort().to_list()
    size = options.interval or slot_size(numbers[-1])
    if time_words(header) & HOURS and numbers[-1] <= 25:
        size = HOUR
    if size is None:
        fix = options.fix(
            f"each one's length as {option('interval')}", "Give times of day instead."
        )
        raise InputError(f"{raw.name}: {header!r} counts to {numbers[-1]}, which is no day. {fix}")
    if side is None:
        side, reason = "end" if numbers[0] else "start", f"{header!r} counts from {numbers[0]}"
        if numbers[0] and numbers[-1] < DAY // size:
            fix = options.fix(
                either("label", "start", "end"), "Name it 'hour_ending' or 'hour_beginning'."
            )
            raise InputError(
                f"{raw.name}: {header!r} has neither a 0 nor a {DAY // size}, so it may count "
                f"beginnings or endings. {fix}",
                code="ambiguous",
            )
    options.note(raw.name, "label", side, reason)
    frame = days.with_columns((count + int(side == "start")).alias(SLOT))
    return Times(frame, "start", "", slot=size)


def _within_hours(raw: Raw, hours: Times, header: str, options: Options) -> Times:
    """Numbered hours, cut into the intervals that another column counts."""
    part = raw.frame[header].cast(pl.String).str.strip_chars().cast(pl.Int64, strict=False)
    count = HOUR // options.interval if options.interval else max(part.drop_nulls(), default=1)
    if (row := first(~part.is_between(1, count).fill_null(False))) is not None:
        raise raw.error(row, f"{header!r} is not a number from 1 to {count}. Correct it.")
    if not options.interval and (count not in (2, 4, 6, 12) or hours.frame[SLOT].n_unique() < 2):
        fix = options.fix(f"their length, as in {option('interval', '15m')}", "Give times of day.")
        message = f"{raw.name}: {header!r} does not show how many intervals an hour has. {fix}"
        raise InputError(message, code="ambiguous")
    frame = hours.frame.with_columns((pl.col(SLOT) - 1) * count + part)
    return replace(hours, frame=frame, slot=HOUR // count)


def slot_size(count: int) -> int | None:
    """The interval of which a day has about `count`."""
    return next((HOUR // n for n in (1, 2, 4, 6, 12) if 23 * n <= count <= 25 * n), None)


def _shortfall(wall: pl.Series) -> int:
    """What an inclusive end such as 0:14 or 0:14:59 lacks."""
    for short in (SECOND, MINUTE):
        if (wall[0] + short) % (5 * MINUTE) == 0 and ((wall + short) % (5 * MINUTE) == 0).all():
            # Weather is reported at 54 minutes past every hour.
            return short if ((wall + short) % (15 * MINUTE) == 0).any() else 0
    return 0


def _from_both_ends(start: Stamps, end: Stamps) -> list[pl.Series]:
    begin, end = _rounded(start.wall), replace(end, wall=_rounded(end.wall))
    if ((begin - MINUTE) % (5 * MINUTE) == 0).all() and (end.wall % (5 * MINUTE) == 0).all():
        begin = begin - MINUTE
    length = end.wall + _shortfall(end.wall) - begin
    if start.offset is not None and end.offset is not None:
        length -= (end.offset - start.offset).fill_null(0)
    if not length.is_between(1, HOUR).all():
        at, span = pl.col("at"), pl.col("length")
        # An end of 0:00 on the start's own date is the next midnight.
        span = (
            pl.when(span < 0, (at.to_physical() + span) % DAY == 0).then(span + DAY).otherwise(span)
        )
        changing = (at.dt.weekday() == 7) & (at.dt.hour() < 4)
        # An interval over a change of the clocks looks an hour longer or shorter than it is.
        span = (
            pl.when(changing, at.dt.month().is_in([3, 4]), span.is_between(HOUR + 1, 2 * HOUR))
            .then(span - HOUR)
            .when(changing, at.dt.month().is_in([10, 11]), span.is_between(1 - HOUR, 0))
            .then(span + HOUR)
            .otherwise(span)
        )
        length = pl.DataFrame({"at": as_stamps(begin), "length": length}).select(span).to_series()
    return [begin.alias(WALL), length.alias(LENGTH)]


def settle_side(name: str, times: Times, shown: set[str | None], options: Options) -> str:
    """Whether the stamps are starts or ends. `shown` has what each file's span suggests."""
    side, reason, labels = times.side, times.reason, either("label", "start", "end")
    if side is None:
        if len(shown) > 1 and "end" in shown:
            raise InputError(
                f"{name}: some files run from just after midnight to midnight, as end labels do, "
                f"and others do not. {options.fix(labels, 'Name the column start or end.')}",
                code="ambiguous",
            )
        side, reason = "start", "nothing says otherwise"
        if shown == {"end"}:
            side, reason = "end", "they run from one interval past midnight to midnight"
    elif side == "end" and shown == {"start"} and not options.label:
        report(
            "assumed_label",
            f"{name}: {reason} says that the stamps are interval ends, and they are read so. But "
            "they begin at midnight and stop just short of it, as starts do. "
            + options.fix(labels, "Check which they are."),
            table=name,
        )
    if reason:
        options.note(name, "label", side, reason)
    return side


def to_starts(table: Table, times: Times, found: Spacing, options: Options) -> tuple[Table, bool]:
    """Give each row its `LENGTH` and move `WALL` to its start. Also says whether it was moved."""
    usual = found.steps.filter(pl.col("longest") >= 2, pl.col("step") <= 3600)["step"]
    sizes = {step * SECOND for step in (*usual.unique(), *found.bases["base"].unique())}
    shown = shown_sides(table.frame, sizes, options) if times.side != "start" else set()
    side = settle_side(table.name, times, shown, options)
    frame = table.frame
    if LENGTH not in frame.columns:
        given = times.slot or options.interval
        length = (
            pl.lit(given, pl.Int64) if given else lengths(table, found, options, ends=side == "end")
        )
        frame = frame.with_columns(length.alias(LENGTH))
    if (row := first(frame[LENGTH] <= 0)) is not None:
        raise table.error(row, "the interval ends at or before its start. Correct the row.")
    if side == "end":
        frame = frame.with_columns(pl.col(WALL) - pl.col(LENGTH))
    return with_frame(table, frame), side == "end"


def shown_sides(frame: pl.DataFrame, sizes: set[int], options: Options) -> set[str | None]:
    """For each file, the side that its first and last stamps suggest, with intervals of `sizes`."""
    wall = pl.col(WALL)
    if OFFSET in frame.columns and options.tz:
        wall = wall - pl.col(OFFSET).fill_null(0)
    ends = [wall.min().alias("first"), wall.max().alias("last")]
    spans = (
        frame.group_by(FILE).agg(ends).drop(FILE) if FILE in frame.columns else frame.select(ends)
    )
    if OFFSET in frame.columns and options.tz and not frame[OFFSET].has_nulls():
        local = pl.all().cast(pl.Datetime("us", options.tz)).dt.replace_time_zone(None)
        spans = spans.select(local.to_physical())

    def side(first: int, last: int) -> str | None:
        if first in sizes and last == 0:
            return "end"
        return "start" if first == 0 and DAY - last in sizes else None

    return {side(first % DAY, last % DAY) for first, last in spans.iter_rows()}
