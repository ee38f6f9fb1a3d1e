"""`drsettle workbook`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import drsettle
from drsettle.cli._meter import reads_meter
from drsettle.cli._method import MethodInterval, SetPoints, chosen_method
from drsettle.cli._options import (
    Columns,
    Events,
    Meter,
    MethodName,
    OnMissing,
    Temperature,
    Tz,
    column_map,
)
from drsettle.cli._output import say


@reads_meter
def workbook(
    meter: Meter,
    events: Events,
    method: MethodName,
    output: Annotated[Path, Option("--output", "-o", help="The .xlsx file to write.")],
    resources: Annotated[
        list[str] | None,
        Option("--only", metavar="ID", help="Show only this resource. May be repeated."),
    ] = None,
    since: Annotated[str | None, Option(metavar="DATE", help="Show events from this date.")] = None,
    through: Annotated[str | None, Option(metavar="DATE", help="Show events to this date.")] = None,
    tz: Tz = None,
    temperature: Temperature = None,
    set_point: SetPoints = None,
    method_interval: MethodInterval = None,
    on_missing: OnMissing = "null",
    columns: Columns = None,
) -> None:
    """Write an audit workbook, in which every result is a formula over the readings."""
    drsettle.audit_workbook(
        meter,
        events,
        chosen_method(method, set_point, method_interval),
        output,
        resources=resources or None,
        since=since,
        through=through,
        tz=tz,
        temperature=temperature,
        on_missing=on_missing,
        columns=column_map(columns),
    )
    say(f"Wrote {output}")
