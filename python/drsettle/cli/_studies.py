"""Flags that the studies' commands share."""

from pathlib import Path
from typing import Annotated

import polars as pl
from typer import Option

from drsettle._support.arguments import is_number
from drsettle._support.errors import InputError
from drsettle._support.files import whole
from drsettle.engine.method import AnyMethod

_PICTURES = (".png", ".svg", ".pdf")


def _checked(path: Path | None) -> Path | None:
    if path is not None and path.suffix.lower() not in _PICTURES:
        raise InputError(
            f"{path}: the extension picks the format. Use {', '.join(_PICTURES)}.",
            code="bad_option",
        )
    return path


MethodNames = Annotated[
    list[str],
    Option("--method", metavar="NAME", help="A method's name or .toml file. Repeat it for each."),
]
Plot = Annotated[
    Path | None, Option("--plot", callback=_checked, help="Also draw a .png, .svg or .pdf file.")
]


def draw(name: str, result: pl.DataFrame, path: Path | None, **options: float) -> None:
    """Save the plot of this name, if one was asked for."""
    if path is None:
        return
    from matplotlib.figure import Figure

    from drsettle import plot

    figure = Figure(figsize=(9, 5), layout="constrained")
    getattr(plot, name)(result, ax=figure.subplots(), **options)
    with whole(path) as draft:
        figure.savefig(draft, dpi=150)


def with_variants(methods: list[AnyMethod], variants: list[str]) -> list[AnyMethod]:
    """The methods, then a copy of the first for each CHOICE=VALUE, under that name."""
    return [*methods, *(_variant(methods[0], text) for text in variants)]


def _variant(method: AnyMethod, text: str) -> AnyMethod:
    choice, equals, given = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(
            f"--variant {text} needs a value, as in --variant factor_limits=0.6,1.4.",
            code="bad_option",
        )
    values = [_value(part.strip()) for part in given.split(",") if part.strip()]
    window, _, inner = choice.partition(".")
    now = (
        getattr(getattr(method, window, None), inner, None)
        if inner
        else getattr(method, choice, None)
    )
    # One value for a choice that is a list, such as adjustment_hours=2, is a list of one.
    value = (
        values[0]
        if len(values) == 1 and not (isinstance(now, tuple) and is_number(values[0]))
        else values
    )
    if inner and window in ("weekday", "weekend"):
        choice, value = window, getattr(method, window).replace(**{inner: value})
    return method.replace(**{"name": text, choice: value})


def _value(text: str) -> object:
    words = {"none": None, "true": True, "false": False}
    try:
        return int(text) if text.isdigit() else float(text)
    except ValueError:
        return words.get(text.lower(), text)
