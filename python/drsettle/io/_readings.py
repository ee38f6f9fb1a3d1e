"""The reader's steps for meter data, in order."""

from dataclasses import replace
from typing import NamedTuple

import polars as pl

from drsettle._support.errors import InputError, suggest
from drsettle._support.table import FILE, ROW, Table
from drsettle.io._names import is_power, listed
from drsettle.io._options import Options
from drsettle.io._raw import Raw, first
from drsettle.io._work import EXPORT, LENGTH, SERIES, WALL, series_numbers, wall_text, with_frame
from drsettle.io.formats.tables import stacked
from drsettle.io.layout.unpivot import FILE_NAME, Long, lengthen
from drsettle.io.time.durations import DAY, HOUR, SECOND, spoken
from drsettle.io.time.intervals import Spacing, longer_than_an_hour, spacing
from drsettle.io.time.localize import zone_of
from drsettle.io.time.numbered import number_to_clock
from drsettle.io.time.repeated_hour import place
from drsettle.io.time.starts import to_starts
from drsettle.io.values.merge import check_overlaps, check_register, in_order, netted
from drsettle.io.values.units import one_quantity, to_kwh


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
        names = ("resource", "start", "end", "kwh", "estimated", ROW, FILE)
        return with_frame(self.table, frame[[name for name in names if name in frame.columns]])


def readings(raws: list[Raw], options: Options) -> Readings:
    """Tables of cells to one table of readings, sorted by resource and time."""
    for raw in raws:
        if raw.frame.is_empty():
            raise InputError(f"{raw.name} has no rows of readings. Check that it is the right one.")
    longs = [lengthen(raw, options) for raw in raws]
    parts = [(long, _convert(long, options)) for long in longs if long.table.frame.height]
    if not parts:
        raise _nothing_chosen(raws, options)
    table = stacked([part.table for _, part in parts])
    if len(parts) > 1:
        frame = table.frame.with_columns(
            pl.col(name).fill_null(False) for name in (EXPORT, "estimated") if name in table.frame
        )
        table = with_frame(table, _numbered(frame))
    if all(long.named_by_file for long, _ in parts):
        _check_not_one_meter(table)
    table = in_order(table, options)
    if any(_may_be_register(long, options) for long in longs):
        check_register(table)
    table = netted(table, options)
    regular = all(part.regular for _, part in parts) and (len(parts) == 1 or _steady(table.frame))
    if not (regular or options.keep_repeats):
        check_overlaps(table)
    return Readings(table, regular)


def _numbered(frame: pl.DataFrame) -> pl.DataFrame:
    """Number the series so that a resource's export channel follows its import channel."""
    number = series_numbers(frame, ["resource"]) * 2
    return frame.with_columns(number + frame[EXPORT] if EXPORT in frame.columns else number)


def _convert(long: Long, options: Options) -> Readings:
    table = one_quantity(long.table, options)
    table = with_frame(table, _numbered(table.frame))
    if size := long.times.slot:
        marked, daily = bool(long.slots and long.slots.marked), long.slots is not None
        table = number_to_clock(table, size, options, marked=marked, sort=daily)
        if table.frame.is_empty():
            raise InputError(f"{table.name} has no rows of readings.")
    found = spacing(table.frame)
    stated = bool(size or options.interval or LENGTH in table.frame.columns)
    if not stated:
        _check_spacing(table, long, found, options)
    table, ends = to_starts(table, long.times, found, options)
    _check_lengths(table, options)
    sizes = table.frame[LENGTH]
    sizes = sizes[:1] if sizes.min() == sizes.max() else sizes.unique().sort()
    reason = "the interval option" if options.interval else "the table gives it"
    reason = reason if stated else "the spacing of the stamps"
    options.note(table.name, "interval", ", ".join(map(spoken, sizes)), reason)
    regular = _is_regular(table.frame, sizes, found)
    table = place(table, "start", long.times.zone, options, series=True, ends=ends)
    if zone := zone_of(table.frame["start"].dtype):
        options.note(table.name, "clock", zone, "the tz option" if options.tz else "the stamps")
    else:
        options.note(table.name, "clock", "none", "the stamps state none, so the method decides")
    return Readings(to_kwh(table, long, options), regular)


def _check_spacing(table: Table, long: Long, found: Spacing, options: Options) -> None:
    frame, value = table.frame, long.values[0]
    if sparse := longer_than_an_hour(found):
        rows = frame[SERIES] == sparse[0]
        # A frame in the package's own columns may hold just the few hours that matter.
        if not long.own or (frame[WALL].filter(rows) % DAY == 0).all():
            raise table.error(first(rows) or 0, _too_long(sparse[1], "apart"))
    unit = options.unit or value.unit
    if found.usual is None and (long.times.side == "end" or (unit and is_power(unit))):
        raise InputError(
            f"{table.name} has too few readings in a row to show how long each lasts. "
            "Pass interval='15m' or the like."
        )


def _too_long(length: int, how: str) -> str:
    kind = "monthly" if length >= 27 * DAY else "daily" if length >= DAY - HOUR else "too coarse"
    return (
        f"the readings are {spoken(length)} {how}, which is {kind} data. A baseline needs "
        "intervals of an hour or less: ask for interval data."
    ).replace("is too coarse data", "is too coarse")


def _check_lengths(table: Table, options: Options) -> None:
    frame = table.frame
    if (row := first(frame[LENGTH] > HOUR)) is not None:
        raise table.error(row, _too_long(frame[LENGTH][row], "long"))
    if options.keep_repeats:
        return
    if (row := first(frame[WALL] % frame[LENGTH] != 0)) is None:
        uniform = frame[LENGTH].min() == frame[LENGTH].max()
        row = first(HOUR % frame[LENGTH][: 1 if uniform else None] != 0)
    if row is not None:
        raise table.error(
            row,
            f"an interval of {spoken(frame[LENGTH][row])} from {wall_text(frame[WALL][row])} is "
            "off the grid that divides each hour. Correct the stamp, or give the true length "
            "with interval=. check_meter lists all such rows.",
        )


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


def _may_be_register(long: Long, options: Options) -> bool:
    value = long.values[0]
    return not (
        long.own or "kwh" in options.columns or is_power(options.unit or value.unit or "kWh")
    )


def _check_not_one_meter(table: Table) -> None:
    """Files that follow one another in time are more likely one meter than several."""
    start = pl.col("start").to_physical()
    spans = table.frame.group_by("resource").agg(begin=start.min(), end=start.max()).sort("begin")
    if spans.height < 2:
        return
    begin, end = pl.col("begin"), pl.col("end")
    slack = ((end - begin) // 4).clip(0, DAY)
    apart = spans.select((begin.shift(-1) + slack >= end).all() & (begin.diff() > 0).all()).item()

    def meets(edge: pl.Expr, others: pl.Series) -> pl.Expr:
        known = pl.lit(others.sort())
        return known.search_sorted(edge - slack - HOUR, "left") < known.search_sorted(
            edge + slack + HOUR, "right"
        )

    chained = (end - begin > 2 * HOUR) & (meets(begin, spans["end"]) | meets(end, spans["begin"]))
    if apart or spans.select(chained.all()).item():
        raise InputError(
            f"The files {listed(spans['resource'], 4)} have no id column and follow each other in "
            "time, so they may be one meter. If so, pass resource='its-name'. If each is a meter "
            f"of its own, pass resource='{FILE_NAME}'."
        )


def _nothing_chosen(raws: list[Raw], options: Options) -> InputError:
    name = raws[0].name
    if options.resource is not None:
        everyone = replace(options, resource=None, channel=None, notes=[])
        frames = [lengthen(raw, everyone).table.frame for raw in raws]
        ids = [str(i) for f in frames if "resource" in f for i in f["resource"].unique().sort()]
        if ids and options.resource not in ids:
            hint = suggest(options.resource, ids)
            return InputError(
                f"{name} has no resource {options.resource!r}.{hint} It has {listed(ids)}."
            )
    return InputError(f"{name} has no readings in the channel {options.channel!r}.")
