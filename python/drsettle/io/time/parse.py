"""Cells to clock times and UTC offsets.

A stamp is two whole numbers of microseconds: `wall`, the time as written, counted from 1970, and
`offset`, which is null where the stamp states none. Each different cell is parsed once.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import cast

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle._support.table import Table
from drsettle.io.common import limits
from drsettle.io.common.durations import DAY, HOUR, MINUTE, SECOND
from drsettle.io.common.options import Options
from drsettle.io.common.raw import Raw, distinct, first, shown, with_ascii_digits
from drsettle.io.common.shapes import MISSING
from drsettle.io.time.dates import allowed_orders, days, note_order, pieces
from drsettle.io.time.localize import zone_of
from drsettle.io.time.zones import offsets

#: The Excel serial of 1 January 1970.
_SERIAL_1970 = 25_569
_USUAL = re.compile(
    r"(?:\d{4}-\d\d-\d\d|\d\d?(?P<mark>[-/.])\d\d?(?P=mark)\d{4})(?P<gap>[T ])\d\d?:\d\d"
    r"(?P<seconds>:\d\d)?(?:(?P<half> [AaPp][Mm])|(?P<offset>[-+]\d\d:\d\d))?"
)
_COMPACT = r"^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-2]\d|3[01])"

Refusal = Callable[[int, str], InputError]


@dataclass(frozen=True)
class Stamps:
    """A column of stamps."""

    wall: pl.Series
    offset: pl.Series | None = None
    #: The zone that a typed column came in.
    zone: str | None = None
    #: Whether some are written as 24:00, which only an end can be.
    has_24: bool = False
    #: A name such as EST that the cells give, but that cannot be trusted.
    loose_zone: str | None = None


def parse_stamps(
    raw: Raw, cells: pl.Series, options: Options, *, dense: bool = False, bounded: bool = True
) -> Stamps:
    """Parse a column of `raw`. `dense` says that its days should follow one another."""
    if isinstance(cells.dtype, pl.Date | pl.Datetime):
        if bounded:
            check_years(raw, cells)
        if not zone_of(cells.dtype):
            return Stamps(cells.cast(pl.Datetime("us")).to_physical())
    elif cells.dtype.is_nested() or cells.dtype in (pl.Object, pl.Binary, pl.Duration, pl.Boolean):
        raise InputError(f"{raw.name}: {cells.name!r} holds {cells.dtype}. Give it stamps.")
    else:
        cells = cells.cast(pl.String)
    values, places = distinct(cells)

    def refusal(n: int, problem: str) -> InputError:
        row = first(places == n) or 0
        cell = raw.frame[cells.name][row] if cells.name in raw.frame.columns else values[n]
        return raw.error(row, f"{shown(cell)} in {cells.name!r} {problem}")

    if zone := zone_of(values.dtype):
        wall = values.dt.replace_time_zone(None).dt.epoch("us")
        found = Stamps(wall, wall - values.dt.epoch("us"), zone)
    else:
        found = _from_text(raw, values, refusal, options, dense)
        if bounded and (n := first(~found.wall.is_between(0, limits.LAST_STAMP))) is not None:
            raise refusal(n, f"is outside {limits.YEARS}. Correct it.")
    offset = found.offset if found.offset is not None and found.offset.count() else None
    offset = None if offset is None else offset.gather(places)
    return replace(found, wall=found.wall.gather(places), offset=offset)


def _last_tick(cells: pl.Series) -> int:
    unit = getattr(cells.dtype, "time_unit", None)
    return limits.LAST_STAMP * 1000 // {"ns": 1, "us": 1000, "ms": 10**6, None: DAY * 1000}[unit]


def in_years(cells: pl.Series) -> bool:
    """Whether typed dates or stamps all lie within the limit."""
    ticks = cells.to_physical()
    low, high = (cast(int, tick or 0) for tick in (ticks.min(), ticks.max()))
    return low >= 0 and high <= _last_tick(cells)


def check_years(raw: Table, cells: pl.Series) -> None:
    """Refuse typed dates and stamps that no meter has seen."""
    if not in_years(cells):
        ticks, last = cells.cast(pl.Int64), _last_tick(cells)
        row = first(~ticks.is_between(0, last)) or 0
        year = 1970 + int(ticks[row] / last * 130 // 1)
        raise raw.error(
            row, f"{cells.name!r} is in about the year {year}, outside {limits.YEARS}. Correct it."
        )


def _from_text(
    raw: Raw, values: pl.Series, refusal: Refusal, options: Options, dense: bool
) -> Stamps:
    if values.is_empty():
        return Stamps(values.cast(pl.Int64))
    if (quick := _in_one_pattern(raw, values, options)) is not None:
        return quick
    text = (
        with_ascii_digits(values)
        .str.to_lowercase()
        .str.replace_all(r"\s+", " ")
        .str.strip_chars(" '")
    )
    text = text.set(text.is_in(MISSING), None)
    # No serial has six digits. MV-90 writes its dates so.
    text = text.str.replace(r"^(\d\d)(\d\d)(\d\d)$", "$1-$2-$3")
    counted = text.str.contains(r"^-?\d+([.,]\d+)?(e\+?\d+)?$")
    compact = text.str.contains(_COMPACT + r"(([01]\d|2[0-4])([0-5]\d){0,2})?$")
    if 2 * counted.sum() > text.count() and not compact.all():
        return _from_numbers(text, refusal)
    parts = pieces(text)
    time = _time_of_day(parts)
    if (n := first(text.is_not_null() & (parts["a"].is_null() | time.is_null()))) is not None:
        pattern = f", or pass its pattern as {option('date_format')}" if options.offered else ""
        raise refusal(n, f"is not a date and time. Write it as in 2024-07-16 14:00{pattern}.")
    wall = days(raw, parts, refusal, options, dense=dense) * DAY + time
    offset, loose = offsets(parts["zone"], wall, refusal)
    return Stamps(wall, offset, has_24=bool((time == DAY).any()), loose_zone=loose)


def _in_one_pattern(raw: Raw, values: pl.Series, options: Options) -> Stamps | None:
    """The quick way, when every cell fits the user's pattern or that of the first cell."""
    if options.date_format and (stamps := _fitted(values, options.date_format)):
        return stamps
    if not (found := _USUAL.fullmatch(values[0])):
        return None
    clock = found["gap"] + ("%I:%M" if found["half"] else "%H:%M")
    clock += ":%S" * bool(found["seconds"]) + " %p" * bool(found["half"])
    if mark := found["mark"]:
        orders = [order for order in allowed_orders(options) if order != "ymd"]
        read = {o: _fitted(values, f"%{o[0]}{mark}%{o[1]}{mark}%Y{clock}") for o in orders}
        if len(fitting := [order for order in read if read[order]]) != 1:
            return None
        note_order(raw, fitting[0], options)
        return read[fitting[0]]
    if not found["offset"]:
        return _fitted(values, f"%Y-%m-%d{clock}")
    zones, stamps = values.str.tail(6), _fitted(values.str.head(-6), f"%Y-%m-%d{clock}")
    with suppress(InputError):
        if stamps and zones.str.contains(r"^[-+]\d\d:").all():
            return Stamps(stamps.wall, offsets(zones, stamps.wall, lambda *_: InputError())[0])
    return None


def _fitted(values: pl.Series, pattern: str) -> Stamps | None:
    """The stamps, if all fit a pattern. A few are tried first, as most patterns fail."""
    with suppress(pl.exceptions.PolarsError, ValueError):
        for some in (values.gather_every(values.len() // 16 + 1), values):
            parsed = some.str.to_datetime(pattern, time_unit="us", strict=False, cache=False)
            if parsed.has_nulls() or zone_of(parsed.dtype) or parsed.to_physical().min() < 0:  # type: ignore[operator]
                return None
        return Stamps(parsed.to_physical())
    return None


def _from_numbers(text: pl.Series, refusal: Refusal) -> Stamps:
    number = text.str.replace(",", ".").cast(pl.Float64, strict=False)
    if (n := first(text.is_not_null() & ~number.is_finite().fill_null(False))) is not None:
        raise refusal(n, "is not a number, as the other stamps are. Correct it.")
    usual = float(number.median())  # type: ignore[arg-type]
    bound = 2 * limits.LAST_STAMP / SECOND
    if usual < 3e6:
        seconds = ((number - _SERIAL_1970) * 86_400).clip(-bound, bound)
        # A serial shown to four decimals is up to 4.3 seconds off its minute.
        minutes = (seconds / 60).round() * 60
        seconds = minutes if ((seconds - minutes).abs() < 4.4).all() else seconds
        return Stamps(seconds.round().cast(pl.Int64) * SECOND)
    per_second = next((size for size in (1, 1e3, 1e6) if usual < 1e11 * size), 1e9)
    wall = ((number / per_second).clip(-bound, bound) * 1000).round().cast(pl.Int64) * 1000
    if usual < 1e8:
        raise refusal(first(number < 1e8) or 0, "is not a date. Write it as in 2024-07-16 14:00.")
    return Stamps(wall, wall * 0)


def _time_of_day(parts: pl.DataFrame) -> pl.Series:
    hour, minute, second = (pl.col(name).cast(pl.Int64).fill_null(0) for name in "hms")
    half = pl.col("half")
    fraction = ("0." + pl.col("fraction")).cast(pl.Float64).fill_null(0)
    # Spreadsheets drift by a millisecond or so.
    fraction = pl.when((fraction - 0.5).abs() > 0.49).then(fraction.round()).otherwise(fraction)
    on_24 = pl.when(half.is_null()).then(hour).when(hour <= 12).then(hour % 12 + (half == "p") * 12)
    time = on_24 * HOUR + minute * MINUTE + second * SECOND + (fraction * SECOND).cast(pl.Int64)
    return parts.select(pl.when(minute < 60, second < 60, time <= DAY).then(time)).to_series()
