"""The start and end of each row of a table such as events."""

import re
from dataclasses import replace

import polars as pl

from drsettle._support.errors import InputError
from drsettle.io.common.durations import DAY, HOUR
from drsettle.io.common.names import listed
from drsettle.io.common.options import Options
from drsettle.io.common.raw import Raw, first
from drsettle.io.time.columns import read_lengths, read_moment
from drsettle.io.time.headers import BEGINNING, ENDING, Moment, TimeColumns, time_words
from drsettle.io.time.parse import Stamps
from drsettle.io.time.zones import header_zone

_HOUR_RANGE = r"(?:[Hh][EeBb])?\s*(\d\d?)\s*(?:-|–|to)\s*(?:[Hh][EeBb])?\s*(\d\d?)"


def with_hour_ranges_split(raw: Raw) -> Raw:
    """A column such as "HE", of cells such as "15-18", as the first and the last of those hours."""
    for name in raw.headers:
        cells, said = raw.samples[name], time_words(name)
        named = said & (ENDING | BEGINNING) or any(cell[:2].lower() == "he" for cell in cells)
        if named and any(re.fullmatch(_HOUR_RANGE, cell) for cell in cells):
            text, kind = (
                pl.col(name).cast(pl.String).str.strip_chars(),
                "HB" if said & BEGINNING else "HE",
            )
            halves = {
                f"{side} {kind}": text.str.extract(f"^{_HOUR_RANGE}$", n).fill_null(text)
                for n, side in ((1, "first"), (2, "last"))
            }
            return replace(raw, frame=raw.frame.with_columns(**halves).drop(name))
    return raw


def read_periods(
    raw: Raw, columns: TimeColumns, options: Options
) -> tuple[Stamps, Stamps | pl.Series | None]:
    """Each row's start, and its end or its length. Hours may be given by their numbers."""
    moments = [moment for moment in (columns.start, columns.end) if moment]
    said = {word for moment in moments for word in _words(raw, moment)}
    ending, beginning = bool(said & ENDING), bool(said & BEGINNING)
    if ending and beginning:
        ending = beginning = False
    if columns.start is None and not ending:
        raise InputError(
            f"{raw.name} has no column 'start'. It has {listed(raw.headers)}.",
            code="missing_column",
        )
    start, end = _read(raw, moments[0], columns, options, ending or beginning)
    if len(moments) == 2:
        end = _read(raw, moments[1], columns, options, ending or beginning)[0]
        # "Start (UTC), End" names the zone of both.
        if header_zone(moments[0].header)[0] is not None and end.offset is None:
            end = replace(end, offset=start.offset)
        end = replace(end, zone=end.zone or start.zone) if end.offset is None else end
    elif end is None and columns.duration:
        length = read_lengths(raw, columns.duration, of_readings=False)
        return _moved(start, -HOUR * ending), length
    elif end is None and (ending or beginning):
        end = start
    if end is None:
        return start, None
    if moments[-1].time and moments[-1].date == moments[0].date:
        # An end of 0:00 on the start's own date is the midnight that closes it.
        closes = (end.wall % DAY == 0) & (end.wall < start.wall)
        end = replace(end, wall=end.wall + closes.fill_null(False).cast(pl.Int64) * DAY)
    return _moved(start, -HOUR * ending), _moved(end, HOUR * beginning)


def _words(raw: Raw, moment: Moment) -> set[str]:
    """The words that say how hours are numbered. "Starting" and "Ending" alone do not."""
    said = time_words(moment.header)
    cell = "".join(raw.samples[moment.header][:1]).lower()
    marks = {mark for mark in ("he", "hb") if cell.startswith(mark) or f" {mark}" in cell}
    return marks | (said if said & {"he", "hb", "hour", "hr"} else set())


def _read(
    raw: Raw, moment: Moment, columns: TimeColumns, options: Options, numbered: bool
) -> tuple[Stamps, Stamps | None]:
    stamps, until, count = read_moment(raw, moment, columns.zone, options, dense=False)
    if count is None:
        return stamps, until
    if not numbered and time_words(moment.header) & {"first", "last"}:
        raise InputError(
            f"{raw.name}: {moment.header!r} may count hours beginning or hours ending. "
            "Say which in the headers, as in 'first_he' and 'last_he'."
        )
    if (row := first(count > 24)) is not None:
        raise raw.error(
            row,
            f"hour {count[row]} in {moment.header!r} is not an hour of the clock. Give this row's "
            "start and end as stamps with UTC offsets.",
        )
    return replace(stamps, wall=stamps.wall + count * HOUR), None


def _moved(stamps: Stamps, by: int) -> Stamps:
    return replace(stamps, wall=stamps.wall + by) if by else stamps
