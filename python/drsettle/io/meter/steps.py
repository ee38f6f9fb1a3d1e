"""The reader's steps for meter data, in order, on rows that are all in memory."""

from dataclasses import replace
from typing import NamedTuple

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle._support.table import FILE, ROW, Table
from drsettle.io.common.durations import DAY, HOUR, MINUTE, SECOND, spoken
from drsettle.io.common.names import is_power
from drsettle.io.common.options import Options, given_as
from drsettle.io.common.raw import Distinct, Raw, first
from drsettle.io.common.work import (
    CODE,
    EXPORT,
    LENGTH,
    RATE,
    SERIES,
    VALUE,
    WALL,
    series_numbers,
    wall_text,
    with_frame,
)
from drsettle.io.layout.parts import stacked
from drsettle.io.layout.roles import Layout, find_layout
from drsettle.io.time.headers import with_whole_dates
from drsettle.io.time.intervals import Spacing, longer_than_an_hour, spacing
from drsettle.io.time.localize import zone_of
from drsettle.io.time.numbered import number_to_clock
from drsettle.io.time.repeated_hour import place
from drsettle.io.time.starts import Times, to_starts
from drsettle.io.values import resources
from drsettle.io.values.channels import netted, one_channel
from drsettle.io.values.repeats import check_overlaps, check_unread_keys, in_order
from drsettle.io.values.survey import DAILY, check_register
from drsettle.io.values.totals import Totals
from drsettle.io.values.units import one_quantity, to_kwh
from drsettle.io.values.unpivot import first_rows, times_of, unpivot

#: The columns of a meter table.
OWN = ("resource", "start", "end", "kwh", "estimated", ROW, FILE)


class Long(NamedTuple):
    """A row for each reading, with the `CODE` of its time among `times`."""

    table: Table
    times: Times
    layout: Layout
    #: The interval of most resources, in seconds, where these rows are of only some.
    usual: int | None = None


class Readings(NamedTuple):
    """`resource` if known, `start`, `kwh`, `LENGTH`, and `estimated` if given."""

    table: Table
    #: Whether the stamps alone would give a kernel each row's length.
    regular: bool

    def for_kernel(self) -> Table:
        """The meter table, with `end` only where the stamps alone would mislead."""
        frame = self.table.frame
        if not self.regular:
            end = pl.col("start") + pl.col(LENGTH).cast(pl.Duration("us"))
            frame = frame.with_columns(end=end)
        return with_frame(self.table, frame[[name for name in OWN if name in frame.columns]])


def readings(raws: list[Raw], options: Options) -> Readings:
    """Tables of cells to one table of readings, sorted by resource and time."""
    for raw in raws:
        if raw.frame.is_empty():
            raise InputError(f"{raw.name} has no rows of readings. Check that it is the right one.")
    raws = [with_whole_dates(raw) for raw in raws]
    layouts = [find_layout(raw, options) for raw in raws]
    try:
        longs = [_long(*pair, options) for pair in zip(raws, layouts, strict=True)]
        found = assembled(longs, options)
    except InputError as error:
        if error.code in ("bad_value", "not_interval_data"):
            # A column that was not recognised makes many rows look faulty.
            check_unread_keys(raws[0], layouts[0], options)
        raise
    table = found.table
    if all(
        r.from_file and by_file_name(long.layout, options)
        for r, long in zip(raws, longs, strict=True)
    ):
        start = pl.col("start").to_physical()
        spans = table.frame.group_by("resource").agg(begin=start.min(), end=start.max())
        resources.check_not_one_meter(spans, options)
    elif "resource" in table.frame.columns:
        ids = table.frame["resource"].filter(table.frame[SERIES].diff().ne_missing(0))
        resources.report_similar_ids(table.name, ids)
        if all(long.layout.labels.resource and not long.layout.own for long in longs):
            resources.report_taking_turns(table, table.frame[LENGTH], options)
    return found


def by_file_name(layout: Layout, options: Options) -> bool:
    """Whether nothing but a file's name says whose readings it holds."""
    return not (layout.labels.resource or layout.values[0].resource or options.resource)


def _long(raw: Raw, layout: Layout, options: Options) -> Long:
    codes, rows = Distinct().add(*map(raw.frame.get_column, layout.times.headers))
    times = times_of(first_rows(raw, rows, layout), layout, options)
    table = unpivot(raw, layout, codes, options)
    if raw.totals or layout.slots:
        totals = Totals(raw, layout, options)
        totals.add(raw, table)
        totals.report()
    frame = table.frame.rechunk()
    table = with_frame(
        table, frame.cast({pl.Enum: pl.String}) if layout.values[0].resource else frame
    )
    return Long(resources.named(table, raw.from_file, options), times, layout)


def assembled(longs: list[Long], options: Options, *, whole_series: bool = True) -> Readings:
    """Place, convert, sort and net the readings. A part of a series is no sign of a register."""
    tables = [_with_times(long, options) for long in longs]
    chosen = [resources.picked(table, options) for table in tables]
    if not any(table.frame.height for table in chosen):
        ids = [str(name) for table in tables for name in table.frame["resource"].unique().sort()]
        raise resources.unknown_resource(tables[0].name, ids, options)
    if options.channel is None:
        # Channels of reactive energy or demand are then not taken for directions of the load.
        chosen = [one_quantity(table, options) for table in chosen]
    chosen = [
        one_channel(t, one.layout.labels.channel, options)
        for t, one in zip(chosen, longs, strict=True)
    ]
    parts = [
        _convert(t, long, options) for t, long in zip(chosen, longs, strict=True) if t.frame.height
    ]
    if not parts:
        message = f"{tables[0].name} has no readings in the channel {options.channel!r}."
        raise InputError(message, code="bad_option")
    table = stacked([part.table for part in parts])
    frame, split = table.frame, RATE in table.frame.columns
    if len(parts) > 1 or split:
        flags = [name for name in (EXPORT, "estimated") if name in frame.columns]
        table = with_frame(table, _numbered(frame.with_columns(pl.col(flags).fill_null(False)), []))
    table = in_order(table, options)
    if whole_series and any(may_be_register(long.layout, options) for long in longs):
        check_register(table, longs[0].layout, options)
    table = netted(table, options)
    regular = all(part.regular for part in parts) and (len(parts) == 1 or _steady(table.frame))
    if split:
        sizes = table.frame[LENGTH].unique()
        regular = _steady(table.frame) and _is_regular(table.frame, sizes, _spacing_of(table.frame))
    if not (regular or options.keep_repeats):
        check_overlaps(table)
    return Readings(table, regular)


def _spacing_of(frame: pl.DataFrame) -> Spacing:
    return spacing(frame.select(SERIES, pl.col("start").to_physical().alias(WALL)))


def may_be_register(layout: Layout, options: Options) -> bool:
    """Whether the readings are of energy, and the user has not vouched for them."""
    return not ("kwh" in options.columns or is_power(options.unit or layout.values[0].unit or "h"))


def _with_times(long: Long, options: Options) -> Table:
    frame = long.table.frame
    frame = frame.drop(CODE).hstack(long.times.frame[frame[CODE]])
    frame = frame if ROW in frame else frame.with_row_index(ROW, long.table.first_row)
    return resources.joined(with_frame(long.table, frame), long.layout, options)


def _numbered(frame: pl.DataFrame, more: list[str]) -> pl.DataFrame:
    """Number the series so that a resource's export channel follows its import channel."""
    number = series_numbers(frame, ["resource", *more]) * 2
    return frame.with_columns(number + frame[EXPORT] if EXPORT in frame.columns else number)


def _convert(table: Table, long: Long, options: Options) -> Readings:
    table, slots = one_quantity(table, options), long.layout.slots
    table = with_frame(table, _numbered(table.frame, [RATE]))
    if long.times.slot:
        marked = bool(slots and slots.marked)
        table = number_to_clock(table, long.times, options, marked=marked, sort=slots is not None)
        if table.frame.is_empty():
            raise InputError(f"{table.name} has no rows of readings.")
    if not options.keep_repeats and table.frame[VALUE].has_nulls():
        # A blank with a stray stamp must not pass for a shorter interval.
        stray = table.frame[WALL] % MINUTE != 0
        if stray.any() and not table.frame[VALUE].filter(stray).count() and not stray.all():
            table = _without_blanks(table, stray, options)
    found = replace(spacing(table.frame), elsewhere=long.usual)
    stated = bool(long.times.slot or options.interval or LENGTH in table.frame.columns)
    if not stated:
        _check_spacing(table, long, found, options)
    table, ends = to_starts(table, long.times, found, options)
    table = _on_the_grid(table, options)
    sizes = table.frame[LENGTH]
    sizes = sizes[:1] if sizes.min() == sizes.max() else sizes.unique().sort()
    reason = given_as("interval") if options.interval else "the table gives it"
    reason = reason if stated else "the spacing of the stamps"
    options.note(table.name, "interval", ", ".join(map(spoken, sizes)), reason)
    regular = _is_regular(table.frame, sizes, found)
    table = place(table, "start", long.times.zone, options, series=True, ends=ends)
    if zone := zone_of(table.frame["start"].dtype):
        options.note(table.name, "clock", zone, given_as("tz") if options.tz else "the stamps")
    else:
        options.note(table.name, "clock", "none", "the stamps state none, so the method decides")
    return Readings(to_kwh(table, long.layout, options), regular)


def _check_spacing(table: Table, long: Long, found: Spacing, options: Options) -> None:
    frame = table.frame
    if RATE not in frame.columns and (sparse := longer_than_an_hour(found)):
        rows = frame[SERIES] == sparse[0]
        if not long.layout.own:
            raise _too_long(table, first(rows) or 0, sparse[1], "apart")
        # A frame in the package's own columns may hold just the few hours that matter.
        if (frame[WALL].filter(rows) % DAY == 0).all():
            table.report("daily_readings", first(rows) or 0, f"the readings {DAILY}")
    unit = options.unit or long.layout.values[0].unit
    if found.usual is None and (long.times.side == "end" or (unit and is_power(unit))):
        fix = options.fix(f"their length, as in {option('interval', '15m')}")
        message = f"{table.name} has too few readings in a row to show how long each lasts. {fix}"
        raise InputError(message, code="ambiguous")


def _too_long(table: Table, row: int, length: int, how: str) -> InputError:
    kind = "monthly data" if length >= 27 * DAY else "daily data" if length >= DAY - HOUR else ""
    return table.error(
        row,
        f"the readings are {spoken(length)} {how}, which is {kind or 'too coarse'}. A baseline "
        "needs intervals of an hour or less: ask for interval data.",
        code="not_interval_data",
    )


def off_grid(wall: pl.Series, length: pl.Series) -> pl.Series:
    """Which intervals are not among those that divide each hour."""
    return (wall % length != 0) | (HOUR % length != 0)


def _on_the_grid(table: Table, options: Options) -> Table:
    """Refuse a reading that is too long or off the grid. A blank one there is set aside."""
    frame = table.frame
    if (row := first(frame[LENGTH] > HOUR)) is not None:
        raise _too_long(table, row, frame[LENGTH][row], "long")
    if options.keep_repeats or not (off := off_grid(frame[WALL], frame[LENGTH])).any():
        return table
    if (row := first(off if off.all() else off & frame[VALUE].is_not_null())) is not None:
        raise table.error(
            row,
            f"an interval of {spoken(frame[LENGTH][row])} from {wall_text(frame[WALL][row])} is "
            "off the grid that divides each hour. Correct the stamp. check_meter lists all such "
            "rows.",
        )
    return _without_blanks(table, off, options)


def _without_blanks(table: Table, rows: pl.Series, options: Options) -> Table:
    options.note(table.name, "set aside", f"{rows.sum():,} rows", "they are blank and off the grid")
    return with_frame(table, table.frame.filter(~rows))


def _is_regular(frame: pl.DataFrame, sizes: pl.Series, found: Spacing) -> bool:
    if sizes.to_list() == [HOUR]:
        return True
    if sizes.len() == 1:
        shown = (found.bases["base"] * SECOND == sizes[0]).sum()
        return bool(shown == frame[SERIES].n_unique())
    each = frame.group_by(SERIES).agg(low=pl.col(LENGTH).min(), high=pl.col(LENGTH).max())
    base = pl.col("base").fill_null(3600) * SECOND
    each = each.join(found.bases, on=SERIES, how="left")
    return bool(each.select(((pl.col("low") == base) & (pl.col("high") == base)).all()).item())


def _steady(frame: pl.DataFrame) -> bool:
    """Whether each resource keeps one interval."""
    return not ((frame[LENGTH].diff() != 0) & ((frame[SERIES] // 2).diff() == 0)).any()
