"""Refuse thresholds that would make a check or an estimate meaningless."""

import math
from numbers import Real

from drsettle._errors import InputError


def number(option: str, value: object, least: float = -math.inf, most: float = math.inf) -> float:
    """An option's value, which must be a number from `least` to `most`."""
    if isinstance(value, Real) and not isinstance(value, bool) and least <= float(value) <= most:
        return float(value)
    bounds = f" from {least:g} to {most:g}" if most < math.inf else f" of at least {least:g}"
    wanted = "a number" + (bounds if least > -math.inf else "")
    raise InputError(f"{option}={value!r} cannot be used. Give {wanted}.")
