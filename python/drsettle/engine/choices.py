"""A method's choices as plain, hashable values. Rust checks that they make sense together."""

import math
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime
from typing import Any, TypeAlias

from drsettle._support.arguments import is_number
from drsettle._support.errors import InputError, check_choice

Reader: TypeAlias = Callable[[str, Any], Any]


def _wrong(name: str, value: object, wanted: str) -> InputError:
    return InputError(f"{name}: {value!r} cannot be used. Give {wanted}.")


def _number(name: str, value: Any) -> float:
    if not is_number(value) or not abs(float(value)) < math.inf:
        raise _wrong(name, value, "a finite number")
    return float(value)


def _count(most: int) -> Reader:
    def read(name: str, value: Any) -> int:
        if not is_number(value) or value not in range(most + 1):
            raise _wrong(name, value, f"a whole number, at most {most} and not negative")
        return int(float(value))

    return read


def _typed(kind: type, wanted: str) -> Reader:
    def read(name: str, value: Any) -> Any:
        if not isinstance(value, kind):
            raise _wrong(name, value, wanted)
        return value

    return read


def _one_of(*words: str | None) -> Reader:
    def read(name: str, value: Any) -> Any:
        check_choice(name, value, words)
        return value

    return read


def _optional(read: Reader) -> Reader:
    return lambda name, value: None if value is None else read(name, value)


def _each(read: Reader, wanted: str, length: int | None = None) -> Reader:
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


def _holidays(name: str, value: Any) -> Any:
    if isinstance(value, str):
        return _one_of("nerc", "federal")(name, value)
    return tuple(sorted(set(_each(_date, "'nerc', 'federal' or a list of dates")(name, value))))


def _set_points(name: str, value: Any) -> Any:
    wanted = "pairs of °F and kW per °F, such as [(65, 0), (90, 12.5)]"
    pairs = value.items() if isinstance(value, Mapping) else value
    return _each(_each(_number, wanted, 2), wanted)(name, pairs)


_DAYS, _HOUR = _count(366), _count(23)
_FLAG, _TEXT = _typed(bool, "True or False"), _typed(str, "text")
_TREATMENT = _one_of("skip", "proxy", "keep")

WINDOW: Mapping[str, Reader] = {
    "days": _DAYS,
    "min_days": _optional(_DAYS),
    "same_weekday": _FLAG,
    "event_days": _TREATMENT,
    "holiday_days": _TREATMENT,
    "skip_day_before_event": _FLAG,
    "incomplete_days": _one_of("skip", "null"),
    "add_event_days": _FLAG,
    "low_usage": _optional(_number),
    "highest": _optional(_DAYS),
    "middle": _optional(_DAYS),
}
METHOD: Mapping[str, Reader] = {
    "name": _TEXT,
    "clock": _TEXT,
    "holidays": _holidays,
    "weekends_with_holidays": _FLAG,
    "lookback_days": _optional(_DAYS),
    "adjustment": _one_of(None, "ratio", "additive", "temperature"),
    "adjustment_hours": _each(_HOUR, "numbers of hours before the event, such as (4, 3)"),
    "factor_limits": _optional(_each(_number, "two numbers, such as (0.8, 1.2), or None", 2)),
    "adjust_once_a_day": _FLAG,
    "adjust_from_hour": _HOUR,
    "set_points": _set_points,
}
