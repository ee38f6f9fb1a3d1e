"""`drsettle workbook`."""

import re
from pathlib import Path
from typing import Annotated

from typer import Option

import drsettle
from drsettle._support.errors import InputError
from drsettle.cli._meter import reads_meter
from drsettle.cli._method import SetPoints, chosen_method
from drsettle.cli._options import Events, Meter, MethodName, OnMissing, Temperature, Tz
from drsettle.cli._output import say

_FLAGS = {"resources=": "--only", "since=": "--since", "through=": "--through"}


@reads_meter
def workbook(
    meter: Meter,
    events: Events,
    method: MethodName,
    output: Annotated[Path, Option("--output", "-o", help="The .xlsx file to write.")],
    only: Annotated[
        list[str] | None, Option(metavar="ID", help="Show only this resource. May be repeated.")
    ] = None,
    since: Annotated[str | None, Option(metavar="DATE", help="Show events from this date.")] = None,
    through: Annotated[str | None, Option(metavar="DATE", help="Show events to this date.")] = None,
    tz: Tz = None,
    temperature: Temperature = None,
    set_point: SetPoints = None,
    on_missing: OnMissing = "null",
) -> None:
    """Write an audit workbook, in which every result is a formula over the readings."""
    try:
        drsettle.audit_workbook(
            meter,
            events,
            chosen_method(method, set_point),
            output,
            resources=only or None,
            since=since,
            through=through,
            tz=tz,
            temperature=temperature,
            on_missing=on_missing,
        )
    except InputError as error:
        message = re.sub("|".join(_FLAGS), lambda found: f"{_FLAGS[found[0]]} ", str(error))
        raise InputError(re.sub(r"(--\w+) (?=[ ,.])", r"\1", message)) from None
    say(f"Wrote {output}")
