"""Methods as the command line names them."""

from typing import Annotated

from typer import Option

from drsettle._support.errors import InputError
from drsettle.engine.method import Method, resolve

WEATHER = "miso-weather"
SetPoints = Annotated[
    list[str] | None,
    Option(
        "--set-point",
        metavar="F:KW",
        help=f"For {WEATHER}: °F and the kW per °F up to it, as in 75:2.5. Give one to five.",
    ),
]


def chosen_methods(names: list[str], set_points: list[str] | None) -> list[Method]:
    """Named methods, among which MISO's weather sensitive one is made from the set points."""
    if WEATHER in names and not set_points:
        raise InputError(f"{WEATHER} needs its set points, as in --set-point 75:2.5.")
    if set_points and WEATHER not in names:
        raise InputError(f"--set-point applies only to --method {WEATHER}. Remove it, or use that.")
    return [_weather(set_points or []) if name == WEATHER else resolve(name) for name in names]


def chosen_method(name: str, set_points: list[str] | None) -> Method:
    """One method."""
    return chosen_methods([name], set_points)[0]


def _weather(set_points: list[str]) -> Method:
    from drsettle.miso import weather_sensitive

    return weather_sensitive([_pair(text) for text in set_points])


def _pair(text: str) -> tuple[float, float]:
    degrees, _, kw = text.partition(":")
    try:
        return float(degrees), float(kw)
    except ValueError:
        raise InputError(f"--set-point {text} is not °F:kW. Write it as in 75:2.5.") from None
