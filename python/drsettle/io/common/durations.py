"""Lengths of time as people write them."""

import re
from datetime import timedelta

from drsettle._support.errors import InputError
from drsettle._support.options import option

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
#: Microseconds in each unit of time, by its first letter.
SIZES = {"s": SECOND, "m": MINUTE, "h": HOUR, "d": DAY}
WORDS = r"s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?"


def parse_interval(interval: object) -> int:
    """The `interval` option in microseconds."""
    length = 0
    if isinstance(interval, timedelta):
        length = interval // timedelta(microseconds=1)
    elif found := re.fullmatch(rf"(\d{{1,9}})?\s*({WORDS})", str(interval).strip().lower()):
        length = int(found[1] or 1) * SIZES[found[2][0]]
    if length <= 0 or HOUR % length or length % SECOND:
        raise InputError(
            f"{option('interval', interval)} is not a length that divides an hour. "
            "Use one such as '5m', '15m' or '1h'.",
            code="bad_option",
        )
    return length


def spoken(length: int) -> str:
    """A length in microseconds as "15 minutes"."""
    for word, size in (("day", DAY), ("hour", HOUR), ("minute", MINUTE)):
        if length and length % size == 0:
            return f"{length // size:,} {word}{'' if length == size else 's'}"
    return f"{length / SECOND:,g} seconds"
