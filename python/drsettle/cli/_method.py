"""Methods as the command line names them."""

from pathlib import Path
from typing import Annotated

from typer import Option

from drsettle._support.errors import InputError
from drsettle.engine.method import AnyMethod, Method, resolve
from drsettle.engine.method_file import SUFFIX

WEATHER = "miso-weather"
_LENGTHS = "5m, 10m, 15m, 20m, 30m or 1h"
SetPoints = Annotated[
    list[str] | None,
    Option(
        "--set-point",
        metavar="F:KW",
        help=f"For {WEATHER}: °F and the kW per °F up to it, as in 75:2.5. Give one to five.",
    ),
]
MethodInterval = Annotated[
    str | None,
    Option(
        "--method-interval",
        metavar="LENGTH",
        help=f"Settle in intervals of {_LENGTHS}, in place of the method's own.",
    ),
]


def chosen_methods(
    names: list[str], set_points: list[str] | None, interval: str | None = None
) -> list[AnyMethod]:
    """Methods by name or from files. MISO's weather sensitive one is made from the set points."""
    if WEATHER in names and not set_points:
        raise InputError(
            f"{WEATHER} needs its set points, as in --set-point 75:2.5.", code="bad_option"
        )
    if set_points and WEATHER not in names:
        raise InputError(
            f"--set-point applies only to --method {WEATHER}. Remove it, or use that.",
            code="bad_option",
        )
    methods = [_method(name, set_points or []) for name in names]
    return methods if interval is None else [_at_interval(one, interval) for one in methods]


def chosen_method(
    name: str, set_points: list[str] | None, interval: str | None = None
) -> AnyMethod:
    """One method."""
    return chosen_methods([name], set_points, interval)[0]


def _method(name: str, set_points: list[str]) -> AnyMethod:
    if name == WEATHER:
        from drsettle.miso import weather_sensitive

        return weather_sensitive([_pair(text) for text in set_points])
    if name.lower().endswith(SUFFIX):
        return Method.load(name)
    try:
        return resolve(name)
    except InputError as error:
        kind = "A method file's name" if Path(name).suffix else "Or give a method file, whose name"
        raise InputError(f"{error} {kind} ends in {SUFFIX}.", code="bad_option") from None


def _at_interval(method: AnyMethod, interval: str) -> AnyMethod:
    try:
        return method.replace(interval=interval)
    except InputError:
        # The method's own message would point to --interval, which is the meter's.
        raise InputError(
            f"--method-interval {interval} cannot be used. Give {_LENGTHS}.", code="bad_option"
        ) from None


def _pair(text: str) -> tuple[float, float]:
    degrees, _, kw = text.partition(":")
    try:
        return float(degrees), float(kw)
    except ValueError:
        raise InputError(
            f"--set-point {text} is not °F:kW. Write it as in 75:2.5.", code="bad_option"
        ) from None
