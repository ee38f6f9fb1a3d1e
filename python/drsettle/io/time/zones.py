"""The zones that cells and headers name."""

import re
from collections.abc import Callable

import polars as pl

from drsettle._support.errors import InputError
from drsettle.io.common.durations import HOUR, MINUTE
from drsettle.io.common.names import words
from drsettle.io.common.options import is_zone
from drsettle.io.common.raw import distinct, first

_UNIVERSAL = ("z", "utc", "gmt")
#: Hours from UTC.
_STANDARD = {"est": -5, "cst": -6, "mst": -7, "pst": -8, "akst": -9, "hst": -10, "cet": 1}
_DAYLIGHT = {"edt": -4, "cdt": -5, "mdt": -6, "pdt": -7, "akdt": -8, "cest": 2, "bst": 1}
#: Prevailing time, and marks on the repeated hour. Row order tells more surely which hour it is.
_SILENT = ("", "dst", "*", "x", "a", "b", "et", "ct", "mt", "pt", "ept", "cpt", "mpt", "ppt")
ZONE_NAMES = frozenset({*_UNIVERSAL, *_STANDARD, *_DAYLIGHT})
ZONE_WORDS = ZONE_NAMES | {"ept", "cpt", "mpt", "ppt", "et", "ct", "mt", "pt"}
IANA_NAME = re.compile(
    r"\b(?:Africa|America|Asia|Atlantic|Australia|Canada|Etc|Europe|Indian|Pacific|US)"
    r"(?:/[A-Z][\w+-]*)+"
)


def named_zone(text: str) -> str | None:
    """The IANA name in a header or a title, such as "America/Chicago"."""
    return next(filter(is_zone, IANA_NAME.findall(text)), None)


def offsets(
    zones: pl.Series, wall: pl.Series, refusal: Callable[[int, str], InputError]
) -> tuple[pl.Series | None, str | None]:
    """Each stamp's UTC offset, from text such as "-04:00" or "EDT", or else a name not trusted."""
    names, places = distinct(zones)
    said = [name.strip("() ").lower() for name in names.to_list()]
    known: list[int | None] = []
    for n, name in enumerate(said):
        if (offset := _offset(name)) is None and name not in _SILENT:
            raise refusal(
                first(places == n) or 0,
                f"has the unknown zone {name.upper()!r}. Write a UTC offset such as -04:00.",
            )
        known.append(offset)
    standard = [name for name in said if name in _STANDARD]
    if standard and not _DAYLIGHT.keys() & said:
        # "EST" all through a summer may be standard time, or just a name for the local clock.
        day = wall.cast(pl.Datetime("us")).dt.ordinal_day()
        if day.is_between(67, 312).any():
            return None, standard[0].upper()
    if all(offset is None for offset in known):
        return None, None
    return pl.Series(known, dtype=pl.Int64).gather(places), None


def _offset(name: str) -> int | None:
    if name in ZONE_NAMES:
        return (_STANDARD | _DAYLIGHT).get(name, 0) * HOUR
    text = name.removeprefix("utc").removeprefix("gmt").strip().removesuffix(".0")
    digits = text.lstrip("+-").replace(":", "")
    if not (digits.isascii() and digits.isdigit() and len(digits) <= 4):
        return None
    hours, minutes = (int(digits), 0) if len(digits) <= 2 else divmod(int(digits), 100)
    if hours > 14 or minutes not in (0, 30, 45):
        return None
    return (-1 if text.startswith("-") else 1) * (hours * HOUR + minutes * MINUTE)


def header_zone(header: str) -> tuple[int | None, str | None]:
    """The offset that a header states, as "UTC" and "GMT-05:00" do, or else a name not trusted."""
    said = words(header := IANA_NAME.sub("", header))
    if "utc" in said or "gmt" in said:
        text = header.lower().replace("gmt", "utc").rpartition("utc")[2].strip(" )]")
        signed = text[:1] in ("+", "-") and text[1:].strip()[:1].isdigit()
        offset = _offset(text.replace(" ", "")) if signed else 0
        return offset, "UTC" + text if offset is None else None
    loose = [word.upper() for word in said if word in _STANDARD or word in _DAYLIGHT]
    # "EST/EDT" is the local clock.
    return None, loose[0] if len(loose) == 1 else None
