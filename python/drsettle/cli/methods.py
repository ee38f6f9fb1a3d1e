"""`drsettle methods`."""

from typing import Annotated

from typer import Argument

import drsettle
from drsettle.cli._method import WEATHER, SetPoints, chosen_method


def methods(
    name: Annotated[str | None, Argument(help="A method to describe in plain words.")] = None,
    set_point: SetPoints = None,
) -> None:
    """List the baseline methods, or describe one."""
    if name is not None:
        print(chosen_method(name, set_point))
        return
    print(drsettle.methods)
    print(f"{WEATHER:<22}Calculated Baseline with Weather Sensitive Adjustment (MISO)")
    print(f"\n{WEATHER} takes --set-point and --temperature.")
    print("`drsettle methods NAME` gives a method's steps.")
