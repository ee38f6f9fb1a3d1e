"""Read the options that are numbers, dates or lists of names."""

import math
from collections.abc import Iterable
from datetime import date, datetime
from numbers import Integral, Real
from typing import TypeGuard

from drsettle._support.errors import InputError
from drsettle._support.options import option


def is_number(value: object) -> TypeGuard[float]:
    """Whether a value is a number of Python's or NumPy's. True and False are not."""
    return isinstance(value, Real) and not isinstance(value, bool)


def number(name: str, value: object, least: float = -math.inf, most: float = math.inf) -> float:
    """An option's value, which must be a number from `least` to `most`."""
    if is_number(value) and least <= float(value) <= most:
        return float(value)
    bounds = f" from {least:g} to {most:g}" if most < math.inf else f" of at least {least:g}"
    wanted = "a number" + (bounds if least > -math.inf else "")
    raise InputError(f"{option(name, value)} cannot be used. Give {wanted}.", code="bad_option")


def names(value: object) -> list[str]:
    """An option that takes one name, several or none, as a list."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [str(name) for name in value]
    return [] if value is None else [str(value)]


def day(name: str, value: object) -> date | None:
    """An option that takes a date, its ISO text, or None."""
    if isinstance(value, datetime):
        return value.date()
    if value is None or isinstance(value, date):
        return value
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise InputError(
            f"{option(name, value)} is not a date. Write it as 2017-06-13.", code="bad_option"
        ) from None


def whole_number(name: str, value: object, least: int) -> int:
    """An option's value, which must be a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(
            f"{option(name, value)} cannot be used. Give a whole number from {least}.",
            code="bad_option",
        )
    return int(value)


def dates(since: object, through: object) -> tuple[date, date]:
    """The first and last date that the two options ask for."""
    first, last = day("since", since), day("through", through)
    if first and last and first > last:
        raise InputError(
            f"{option('since', str(first))} is after {option('through', str(last))}. Swap them.",
            code="bad_option",
        )
    return first or date.min, last or date.max
