"""Read a method's choices as plain, hashable values. Its steps check that they make sense."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime, timedelta
from typing import Any, TypeAlias

from drsettle._support.arguments import is_number
from drsettle._support.errors import InputError, check_choice

Reader: TypeAlias = Callable[[str, Any], Any]


def _wrong(name: str, value: object, wanted: str) -> InputError:
    shown = value if isinstance(value, date) else repr(value)
    return InputError(f"{name}: {shown} cannot be used. Give {wanted}.", code="bad_option")


def number(name: str, value: Any) -> float:
    if not is_number(value) or not abs(float(value)) < math.inf:
        raise _wrong(name, value, "a finite number")
    return float(value)


def _count(most: int, wanted: str = "") -> Reader:
    def read(name: str, value: Any) -> int:
        if not is_number(value) or not 0 <= value <= most or value % 1:
            raise _wrong(name, value, wanted or f"a whole number, at most {most} and not negative")
        return int(float(value))

    return read


def _typed(kind: type, wanted: str) -> Reader:
    def read(name: str, value: Any) -> Any:
        if not isinstance(value, kind):
            raise _wrong(name, value, wanted)
        return value

    return read


def one_of(*words: str | None) -> Reader:
    def read(name: str, value: Any) -> Any:
        check_choice(name, value, words)
        return value

    return read


def optional(read: Reader) -> Reader:
    return lambda name, value: None if value is None else read(name, value)


def each(read: Reader, wanted: str, length: int | None = None) -> Reader:
    def read_all(name: str, values: Any) -> tuple[Any, ...]:
        if isinstance(values, str | bytes) or not isinstance(values, Iterable):
            raise _wrong(name, values, wanted)
        items = tuple(values)
        if length not in (None, len(items)):
            raise _wrong(name, values, wanted)
        return tuple(read(name, item) for item in items)

    return read_all


def _date(name: str, value: Any) -> date:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    try:
        return date.fromisoformat(value)
    except (TypeError, ValueError):
        raise _wrong(name, value, "dates, such as '2024-07-04'") from None


def holidays(name: str, value: Any) -> Any:
    if isinstance(value, str) and not value[:1].isdigit():
        return one_of("nerc", "federal")(name, value)
    dates = each(_date, "'nerc', 'federal' or a list of dates, such as ['2024-07-04']")
    return tuple(sorted(set(dates(name, value))))


def set_points(name: str, value: Any) -> Any:
    wanted = "pairs of °F and kW per °F, such as [(65, 0), (90, 12.5)]"
    pairs = value.items() if isinstance(value, Mapping) else value
    return each(each(number, wanted, 2), wanted)(name, pairs)


def interval(name: str, value: Any) -> str:
    minutes = None
    if isinstance(value, timedelta):
        minutes = value / timedelta(minutes=1)
    elif isinstance(value, str) and (found := _LENGTH.fullmatch(value.strip().lower())):
        minutes = int(found[1] or 1) * (60 if found[2].startswith("h") else 1)
    for text, length in INTERVALS.items():
        if minutes == length:
            return text
    raise _wrong(name, value, f"one of {', '.join(map(repr, INTERVALS))}")


def pair(example: str) -> Reader:
    return optional(each(number, f"two numbers, such as {example}, or None", 2))


def read_by(reader: Reader, needs: str = "") -> Mapping[str, Any]:
    """A field's metadata: how to read it, and what to say where it has no effect."""
    return {"read": reader, "needs": needs}


#: Each length of interval, with its minutes.
INTERVALS = {"1h": 60, "30m": 30, "20m": 20, "15m": 15, "10m": 10, "5m": 5}
_LENGTH = re.compile(r"([0-9]{1,3})? ?(h|hours?|m|mins?|minutes?)")

#: Any whole number that Rust can take, where Rust checks the range.
WHOLE = _count(2**31 - 1, "a whole number that is not negative")
DAYS, HOUR = _count(366), _count(23)
FLAG, TEXT = _typed(bool, "True or False"), _typed(str, "text")
TREATMENT = one_of("skip", "proxy", "keep")
