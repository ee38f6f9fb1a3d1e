"""Which columns tell the time."""

import re
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle.io.common.names import key, listed, vocabulary, words
from drsettle.io.common.options import Options
from drsettle.io.common.raw import Raw
from drsettle.io.common.shapes import FLAGS, HOUR_NUMBER, counts_time
from drsettle.io.time.zones import IANA_NAME, ZONE_NAMES, ZONE_WORDS

_OPENS = vocabulary("start starts begin begins from first")
_CLOSES = vocabulary("end ends to until thru through last stop finish")
ENDING = vocabulary("he ending ended")
BEGINNING = vocabulary("hb beginning starting started")
HOURS = vocabulary("hour hr he hb h hh")
_SLOTS = HOURS | vocabulary("time interval period slot")
_TIME = _SLOTS | _OPENS | _CLOSES | ENDING | BEGINNING | vocabulary("date day stamp dt ts ds dttm")
_FILLER = vocabulary(
    "of the at local unix epoch s ms seconds serial excel event number no settlement trading "
    "delivery operating oper opr market read reading usage meter prevailing index"
)
_CLERICAL = vocabulary(
    "created updated modified inserted loaded billing bill exported revised notified notification "
    "notice issued announced published adjustment"
)
_LENGTHS = vocabulary("duration length hours hrs minutes mins")
_ZONE_KEYS = ("timezone", "tz", "utcoffset", "offset", "gmtoffset", "tzoffset")
_GLUED = "|".join(sorted((_TIME | {"utc", "event", "local"}) - {"h"}, key=len, reverse=True))


class Moment(NamedTuple):
    """A stamp in one column, or a date in one and a time or an hour's number in another."""

    date: str
    time: str | None = None

    @property
    def header(self) -> str:
        """The header that says most about it."""
        return self.time or self.date


class TimeColumns(NamedTuple):
    """A table's time columns. `start` is also where a stamp goes that names no side."""

    start: Moment | None
    end: Moment | None
    duration: str | None = None
    zone: str | None = None
    #: A flag for autumn's repeated hour.
    repeat: str | None = None
    #: The number of the interval within a numbered hour, from 1.
    within_hour: str | None = None
    #: Every column that looks like a time, chosen or not.
    seen: frozenset[str] = frozenset()

    @property
    def headers(self) -> list[str]:
        """The columns that are read."""
        every = (*(self.start or ()), *(self.end or ()), self.duration, self.zone, self.repeat)
        return list(dict.fromkeys(filter(None, (*every, self.within_hour))))


@lru_cache(maxsize=2**16)
def time_words(header: str) -> frozenset[str]:
    """A header's words but a zone's name, with "starttime" as two."""
    said, glued = words(IANA_NAME.sub("", header)), re.compile(f"(?:{_GLUED})+").fullmatch
    return frozenset(p for w in said for p in (re.findall(_GLUED, w) if glued(w) else [w]))


def side_of(header: str) -> str | None:
    """Whether a header names a start or an end. "First HE" is a start."""
    said = time_words(header)
    sides = ((_OPENS, "start"), (_CLOSES, "end"), (ENDING, "end"), (BEGINNING, "start"))
    return next((side for marks, side in sides if said & marks), None)


def with_whole_dates(raw: Raw) -> Raw:
    """Join columns of year, month and day, and of hour and minute."""
    named = {key(header): header for header in raw.headers}
    parts = {
        part: pl.col(named[part]).cast(pl.String).str.strip_chars().str.zfill(2)
        for part in ("year", "month", "day", "hour", "minute")
        if part in named
    }
    joined = {}
    if {"year", "month", "day"} <= {*parts} and not {"date", "stamp"} & {*raw.shapes.values()}:
        ymd = [parts[part] for part in ("year", "month", "day")]
        joined[named["day"]] = pl.concat_str(ymd, separator="-")
    if {"hour", "minute"} <= {*parts}:
        joined[named["hour"]] = pl.concat_str(parts["hour"], parts["minute"], separator=":")
    return replace(raw, frame=raw.frame.with_columns(**joined)) if joined else raw


def find_time_columns(raw: Raw, options: Options, taken: Collection[str] = ()) -> TimeColumns:
    """The time columns among those not `taken`, by what they hold and then by their names."""
    given = {role: [raw.header(name) for name in names] for role, names in options.columns.items()}
    if not raw.headed and not given.keys() & {"start", "end"}:
        given |= _by_position(raw)
    mine = {n for role in ("start", "end", "date", "time") for n in given.get(role, ())}
    assigned = {name for names in given.values() for name in names}
    free = [n for n in raw.headers if n in mine or not (n in taken or n in assigned)]
    kinds = {name: kind for name in free if (kind := _kind(raw, name, name in mine))}
    if not {"stamp", "date"} & {*kinds.values()}:
        kinds |= _counted(raw, free)
    seen = frozenset(kinds)
    kinds = {n: k for n, k in kinds.items() if n in mine or not time_words(n) & _CLERICAL}
    if within := _within_hour(raw, [n for n in kinds if kinds[n] == "count"], mine):
        del kinds[within]

    def side(name: str) -> str | None:
        return next((s for s in ("start", "end") if name in given.get(s, ())), side_of(name))

    def pick(among: tuple[str, ...], sides: tuple[str | None, ...], role: str) -> str | None:
        for wanted in sides:
            names = [n for n, kind in kinds.items() if kind in among and side(n) == wanted]
            if names := [n for n in names if n in mine] or names:
                return _one_of(raw, names, role, options)
        return None

    def moment(own: str | None) -> Moment | None:
        role = own or "start"
        split = mine & {n for n, kind in kinds.items() if kind != "stamp" and side(n) == own}
        if not split and (stamp := pick(("stamp",), (own,), role)):
            return Moment(stamp)
        time = pick(("clock",), (own,), role) or pick(("count",), (own,), role)
        sides = (own, None, "start", "end")
        if time and (date := pick(("date",), sides, "date") or pick(("stamp",), sides, "date")):
            return Moment(date, time)
        # A date alone is a stamp only where no column holds times of day.
        timed = any(kind != "date" and side(n) in (own, None) for n, kind in kinds.items())
        date = (
            None
            if timed or (own is None and {*kinds.values()} - {"date"})
            else pick(("date",), (own,), role)
        )
        return Moment(date) if date else None

    start, end = moment("start"), moment("end")
    if start is None or (start.header not in mine and mine - {*(end or ())} - {*start}):
        start = None if end and end.header in mine and len(mine) == 1 else moment(None)
    if given.get("end") == []:
        end = None
    if given.get("start") == []:
        start = None
    if not (start or end):
        fix = options.fix(option("columns", {"start": "its header"}), "Name that column 'start'.")
        raise InputError(
            f"{raw.name} has no column of dates and times among {listed(raw.headers)}. {fix}",
            code="missing_column",
        )
    rest = [name for name in free if name not in seen]
    lengths = given.get("duration", [name for name in rest if _is_length(raw, name)])
    zones = given.get("time_zone", [name for name in rest if _is_zone(raw, name)])
    duration = _one_of(raw, lengths, "duration", options) if lengths and not end else None
    zone = zones[0] if zones else None
    repeats = [name for name in rest if _is_repeat_flag(raw, name)]
    repeat = repeats[0] if repeats else None
    return TimeColumns(
        start, end, duration, zone, repeat, within, seen | {*lengths, *zones, *repeats}
    )


def _kind(raw: Raw, name: str, chosen: bool) -> str | None:
    """ "stamp", "date", "clock" or "count", which is the number of an hour or interval."""
    shape, said = raw.shapes[name], time_words(name)
    if _is_length(raw, name) or _names_zone(name):
        return None
    if shape in ("stamp", "date", "clock"):
        return shape
    if not (chosen or (said & _TIME and said <= _TIME | _FILLER | ZONE_WORDS)):
        return None
    cells = raw.samples[name]
    if cells and all(re.fullmatch(HOUR_NUMBER + r"|\d\d?[.,]\d+", c.lower()) for c in cells):
        return "count" if chosen or said & (_SLOTS | _OPENS | _CLOSES) else None
    if shape == "number" and cells:
        return "date" if all(re.fullmatch(r"(\d{5,6}|\d{8})(\.0)?", c) for c in cells) else "stamp"
    # Whatever is so named is parsed, so that the error can point to the cell.
    dated = any(raw.shapes[other] in ("stamp", "date") for other in raw.headers)
    plainly = chosen or key(name) in ("start", "end") or (not dated and name != "day")
    return "stamp" if plainly else None


def _within_hour(raw: Raw, counts: list[str], chosen: set[str]) -> str | None:
    """Beside an hour's number, a column that counts its intervals, as ERCOT's files have."""
    parts = [n for n in counts if "interval" in time_words(n) and not time_words(n) & HOURS]
    if len(counts) != 2 or len(parts) != 1 or parts[0] in chosen:
        return None
    numbers = {*raw.samples[parts[0]]}
    return parts[0] if len(numbers) > 1 and numbers <= {*map(str, range(1, 13))} else None


def _by_position(raw: Raw) -> dict[str, list[str]]:
    """With no header, two stamps or two times of day are a start and an end."""
    for shapes in (("clock",), ("stamp", "date")):
        if len(names := [name for name in raw.headers if raw.shapes[name] in shapes]) == 2:
            return {"start": names[:1], "end": names[1:]}
    return {}


def _counted(raw: Raw, free: list[str]) -> dict[str, str]:
    """With no dates in sight, the first column of changing numbers that could be stamps."""
    for name in free[:1] if raw.headed else free:
        cells = raw.samples[name]
        if raw.shapes[name] == "number" and len({*cells}) > 1 and all(map(counts_time, cells)):
            return {name: "stamp"}
    return {}


def _is_length(raw: Raw, name: str) -> bool:
    said = time_words(name)
    if said & _LENGTHS and said <= _LENGTHS | _FILLER | {"interval", "in", "h", "min", "sec"}:
        return raw.shapes[name] not in ("stamp", "date", "blank") and "index" not in said
    return False


def _names_zone(header: str) -> bool:
    return key(header) in _ZONE_KEYS or key(header).endswith(("timezone", "utcoffset"))


def _is_zone(raw: Raw, name: str) -> bool:
    if not _names_zone(name) and raw.shapes[name] != "text":
        return False
    cells = {cell.lower() for cell in raw.samples[name]}
    return bool(cells) and (_names_zone(name) or cells <= ZONE_NAMES - {"z"})


def _is_repeat_flag(raw: Raw, name: str) -> bool:
    if not re.fullmatch(
        r"(is)?(dst|repeat(ed)?|daylight(savings?)?)(hour|time)?(flag|ind\w*)?", key(name)
    ):
        return False
    return bool(raw.samples[name]) and {cell.lower() for cell in raw.samples[name]} <= {"", *FLAGS}


def _one_of(raw: Raw, names: list[str], role: str, options: Options) -> str:
    for prefer in (
        lambda name: key(name) == role,
        lambda name: {"utc", "gmt"} & time_words(name),
        lambda name: time_words(name) & _TIME,
    ):
        names = [name for name in names if prefer(name)] or names
    if len(names) > 1:
        fix = options.fix(f"{option('columns', {role: names[0]})} or the like", "Keep one of them.")
        raise InputError(
            f"{raw.name}: {listed(names)} could each be the {role}. {fix}", code="ambiguous"
        )
    return names[0]
