"""One or two columns to a stamp, a range of stamps, or a numbered hour."""

import re
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import report
from drsettle.io.common.durations import DAY, HOUR, MINUTE, SECOND, SIZES, WORDS
from drsettle.io.common.options import Options, check_tz, either
from drsettle.io.common.raw import Raw, first, shown, with_ascii_digits
from drsettle.io.common.shapes import CLOCK, HOUR_NUMBER, THROUGH, shape
from drsettle.io.time.headers import Moment, time_words
from drsettle.io.time.parse import Stamps, parse_stamps
from drsettle.io.time.zones import header_zone, named_zone, offsets

_NUMBERED_STAMP = r"(?i)^(.*\d)[\s,]+(h[eb]\s*\d\d?\S?)$"
_TIGHT_RANGE = r"(\d\d?):(\d\d)-(\d\d?):(\d\d)$"
_IN_WORDS = {
    f"{count}{word}": length
    for count, length in (("", "1h"), ("one ", "1h"), ("half ", "30m"), ("quarter ", "15m"))
    for word in ("hour", "hourly")
} | {"day": "1d", "daily": "1d", "fifteen minutes": "15m", "thirty minutes": "30m"}


class Read(NamedTuple):
    """What a `Moment`'s columns hold."""

    #: The stamps, or where the hours are numbered, the days.
    stamps: Stamps
    #: The second half of a range such as "00:00 to 00:15".
    until: Stamps | None = None
    #: Each row's hour or interval number.
    numbers: pl.Series | None = None


def read_moment(
    raw: Raw, moment: Moment, zone: str | None, options: Options, *, dense: bool
) -> Read:
    """Parse a moment's columns, and apply the zone that a column or its header gives."""
    read = _read(raw, moment, options, dense)
    stamps = read.stamps
    if stamps.offset is None and zone is not None:
        stamps = _with_zone_column(raw, stamps, zone)
    if stamps.offset is None and stamps.zone is None:
        stamps = _with_stated_zone(raw, stamps, moment, options)
    return read._replace(stamps=stamps)


def _with_stated_zone(raw: Raw, stamps: Stamps, moment: Moment, options: Options) -> Stamps:
    """Apply the zone that the header or else the title rows give, if it can be trusted."""
    text, place = " ".join(filter(None, moment)), f"the header {moment.header!r}"
    if raw.stated.zone and not (named_zone(text) or {*header_zone(text)} - {None}):
        text, place = raw.stated.zone, "the title rows"
    (offset, loose), name = header_zone(text), named_zone(text)
    # A fixed zone from the user says that the file's named one keeps standard time all year.
    fixed = options.offered and not options.tz_assumed and (options.tz or "").startswith("Etc/")
    if name and not fixed:
        options.note(raw.name, "zone", name, place)
        return replace(stamps, zone=name)
    if offset is not None and not name:
        options.note(raw.name, "zone", f"UTC{offset / HOUR:+g}", place)
        return replace(stamps, offset=stamps.wall * 0 + offset)
    if loose := stamps.loose_zone or loose:
        options.note(raw.name, "zone", f"{loose} is not applied", "the name is used too loosely")
        if options.tz is None or (options.tz_assumed and "/" in options.tz.removeprefix("Etc/")):
            report(
                "assumed_zone",
                f"{raw.name}: {moment.header!r} is marked {loose}, which may mean that offset all "
                "year or just the local clock. The stamps stay as they are. To settle it, pass "
                f"{options.passing(either('tz', 'America/New_York', 'Etc/GMT+5'))}, or the like. "
                "The second is Eastern standard time all year.",
                table=raw.name,
                column=moment.header,
            )
    return stamps


def _read(raw: Raw, moment: Moment, options: Options, dense: bool) -> Read:
    dates = raw.frame[moment.date]
    times = raw.frame[moment.time] if moment.time else None
    cells = raw.samples[moment.header]
    if times is None and cells and re.match(_NUMBERED_STAMP, cells[0]):
        text = dates.cast(pl.String).str.strip_chars()
        dates, times = (text.str.extract(_NUMBERED_STAMP, n).fill_null(text) for n in (1, 2))
    if times is None:
        begin, until = _halves(dates, cells)
        stamps = parse_stamps(raw, begin, options, dense=dense)
        if until is None:
            return Read(stamps)
        if shape(until.drop_nulls()[0]) == "clock":
            return Read(stamps, _on_day(raw, stamps, until, options))
        return Read(stamps, parse_stamps(raw, until, options, dense=dense))

    days = parse_stamps(raw, dates, options, dense=dense)
    text = _as_clock(raw, times)
    if text.dtype.is_integer():
        if (row := first(days.wall % DAY != 0)) is not None:
            raise raw.error(
                row, f"{moment.date!r} has a time, and so has {times.name!r}. Keep one."
            )
        return Read(Stamps(days.wall), numbers=text)
    begin, until = _halves(text, cells)
    after = None if until is None else _on_day(raw, days, until, options)
    return Read(_on_day(raw, days, begin, options), after)


def _halves(cells: pl.Series, sample: list[str]) -> tuple[pl.Series, pl.Series | None]:
    """Split ranges in two. "03:00-04:00" may be an offset, unless each has the same length."""
    if not sample or cells.dtype not in (pl.String, pl.Categorical, pl.Enum):
        return cells, None
    tight = [re.search(_TIGHT_RANGE, cell) for cell in sample if cell.count(":") == 2]
    minutes = [[int(n) for n in found.groups()] for found in tight if found]
    lengths = {((c - a) * 60 + d - b) % 1440 for a, b, c, d in minutes}
    varied = len({(c, d) for _, _, c, d in minutes}) > 1 and max(lengths) <= 60
    if re.fullmatch(rf"(?i){CLOCK}\s*(-|–|to)\s*{CLOCK}", sample[0]) and sample[0].count(":") != 3:
        between = r"\s*(?:-|–|to)\s*"
    elif re.search(rf"(?i){CLOCK}\S*(\s\w{{3}})?({THROUGH})\d", sample[0]):
        between = THROUGH
    elif varied:
        between = "-"
    else:
        return cells, None
    text = cells.cast(pl.String).str.strip_chars()
    halves = text.str.extract_groups(rf"(?i)^(.*\S)(?:{between})(\S.*)$").struct.unnest()
    return halves["1"].fill_null(text).alias(cells.name), halves["2"].alias(cells.name)


def _on_day(raw: Raw, days: Stamps, times: pl.Series, options: Options) -> Stamps:
    day = (days.wall // DAY).cast(pl.Int32).cast(pl.Date).cast(pl.String)
    text = (day + " " + times.replace("", None)).alias(times.name)
    return parse_stamps(raw, text, replace(options, date_format=None))


def _as_clock(raw: Raw, times: pl.Series) -> pl.Series:
    """Times of day as text, or if the cells count hours or intervals, those numbers."""
    if isinstance(times.dtype, pl.Duration):
        return _clock_text(times.dt.total_seconds().alias(times.name))
    if times.dtype.is_nested() or times.dtype in (pl.Object, pl.Binary):
        raise InputError(f"{raw.name}: {times.name!r} holds {times.dtype}. Give it times of day.")
    text = with_ascii_digits(times.cast(pl.String)).str.strip_chars().str.to_lowercase()
    some = text.drop_nulls().unique()
    if some.str.starts_with("25:00").any():
        text = text.str.replace(r":00(:00)?", "")
    elif 2 * some.str.contains(r":|[ap]\.?m").sum() > some.len():
        return text
    if some.str.contains(r"^\d+[.,]\d*[1-9]").any():
        number = text.str.replace(",", ".").cast(pl.Float64, strict=False)
        if some.str.contains(r"^\d\d?\.([0-4][05]|55)$").all():
            return text
        hours = number * 24 if (number <= 1).all() else number
        return _clock_text(
            (hours.clip(-1, 99).fill_nan(-1) * 60).round().cast(pl.Int64) * 60
        ).fill_null(text)
    count = text.str.extract(f"^{HOUR_NUMBER}$").cast(pl.Int64, strict=False)
    if (row := first(count.is_null() & (text != ""))) is not None:
        raise raw.error(
            row, f"{shown(times[row])} in {times.name!r} is not a time or an hour. Correct it."
        )
    if (count > 300).any():
        return count.cast(pl.String).str.zfill(4).str.replace(r"(\d\d)$", ":${1}")
    return count


def _clock_text(seconds: pl.Series) -> pl.Series:
    parts = (seconds // 3600, seconds // 60 % 60, seconds % 60)
    hour, minute, second = (part.cast(pl.String).str.zfill(2) for part in parts)
    return hour + ":" + minute + ":" + second


def _with_zone_column(raw: Raw, stamps: Stamps, header: str) -> Stamps:
    names = raw.frame[header].cast(pl.String).str.strip_chars()

    def refusal(row: int, problem: str) -> InputError:
        return raw.error(row, f"{header!r} {problem}")

    if names.str.contains("/", literal=True).any():
        if (row := first(names.ne_missing(names[0]))) is not None:
            raise refusal(row, "names a second zone. Give UTC offsets, or a file for each zone.")
        check_tz(names[0])
        return replace(stamps, zone=names[0])
    offset, loose = offsets(names, stamps.wall, refusal)
    return replace(stamps, offset=offset, loose_zone=loose)


def read_lengths(raw: Raw, header: str, *, of_readings: bool) -> pl.Series:
    """A column of durations in microseconds, by the unit in each cell or in the header."""
    cells = raw.frame[header]
    if isinstance(cells.dtype, pl.Duration):
        return cells.dt.total_microseconds()
    text = (
        with_ascii_digits(cells.cast(pl.String))
        .str.strip_chars()
        .str.to_lowercase()
        .replace("", None)
    )
    text = text.str.replace(r"^(\d+):(\d\d)(?::00(?:\.0+)?)?$", "${1}h${2}m")
    text = (
        text.str.replace(r"(\w)[\s_-]+([a-z])", "$1 $2").replace(_IN_WORDS) if of_readings else text
    )
    text = text.str.replace(r"^pt", "").str.replace(",", ".")
    amount = r"(\d+(?:\.\d+)?)"
    parts = text.str.extract_groups(rf"^{amount}\s*({WORDS})?(?:\s*(\d+)\s*m(?:in|inutes?|ins)?)?$")
    number, unit, minutes = parts.struct.unnest().get_columns()
    number = number.cast(pl.Float64, strict=False)
    if (row := first(number.is_null())) is not None:
        raise raw.error(
            row, f"{shown(cells[row] or '')} in {header!r} is not a length such as 4h or 90min."
        )
    named = [SIZES[word[0]] for word in sorted(time_words(header)) if re.fullmatch(WORDS, word)]
    if not named and of_readings:
        longest = float(number.max())  # type: ignore[arg-type]
        named = [SECOND if longest > 60 else MINUTE if longest > 1 else HOUR]
    size = unit.str.slice(0, 1).replace_strict(SIZES, default=named[0] if named else None)
    if (row := first(size.is_null())) is not None:
        raise raw.error(
            row,
            f"{shown(cells[row])} in {header!r} may be hours or minutes. Name the column "
            "'duration_hours' or 'duration_minutes', or write its cells as in 4h.",
        )
    length = number * size + minutes.cast(pl.Float64, strict=False).fill_null(0) * MINUTE
    return (length.clip(0, 1e5 * DAY) / SECOND).round().cast(pl.Int64) * SECOND
