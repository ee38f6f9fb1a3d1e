"""`drsettle methods`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import drsettle
from drsettle._support.errors import InputError
from drsettle.cli._method import WEATHER, MethodInterval, SetPoints, chosen_method
from drsettle.cli._output import say
from drsettle.engine.regression import MODELS


def methods(
    name: Annotated[
        str | None, Argument(help="A method's name or .toml file, to describe in plain words.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Save the method as a .toml file to edit.")
    ] = None,
    set_point: SetPoints = None,
    method_interval: MethodInterval = None,
) -> None:
    """List the baseline methods, describe one, or save one as a file."""
    if name is None:
        if output or method_interval:
            raise InputError(
                "Name the method, as in `drsettle methods miso-sma -o mine.toml`.",
                code="bad_option",
            )
        _list()
        return
    method = chosen_method(name, set_point, method_interval)
    if output is None:
        print(method)
    else:
        method.save(output)
        say(f"Wrote {output}")


def _list() -> None:
    listed = repr(drsettle.methods)
    print(listed)
    first = listed.partition("\n")[0]
    width = len(first) - len(first.partition(" ")[2].lstrip())
    print(f"{WEATHER:<{width}}Calculated Baseline with Weather Sensitive Adjustment (MISO)")
    print("\nRegressions, which no tariff settles on:")
    for name, title in MODELS.items():
        print(f"{name:<{width}}{title}")
    print(f"\n{WEATHER} takes --set-point and --temperature.")
    print("`drsettle methods NAME` gives a method's steps.")
    print("`drsettle methods NAME -o mine.toml` saves it, to edit and give to --method.")
