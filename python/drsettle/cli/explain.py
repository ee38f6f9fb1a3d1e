"""`drsettle explain`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

import drsettle
from drsettle._support.files import is_text_file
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
def explain(
    meter: Meter,
    events: Events,
    method: MethodName,
    at: Annotated[str, Option("--at", help="A time in the event hour, as in '2024-07-16 15:00'.")],
    resource: Annotated[
        str | None, Option("--resource", help="Whose hour, if there are several resources.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Save a self-contained .html page, or .txt.")
    ] = None,
    tz: Tz = None,
    temperature: Temperature = None,
    set_point: SetPoints = None,
    method_interval: MethodInterval = None,
    on_missing: OnMissing = "null",
    columns: Columns = None,
) -> None:
    """Show how one event hour was settled, step by step."""
    if output is not None:
        is_text_file(output)
    explanation = drsettle.explain(
        meter,
        events,
        chosen_method(method, set_point, method_interval),
        resource=resource,
        at=at,
        tz=tz,
        temperature=temperature,
        on_missing=on_missing,
        columns=column_map(columns),
    )
    if output is None:
        encoding = sys.stdout.encoding or "utf-8"
        print(str(explanation).encode(encoding, "backslashreplace").decode(encoding))
    else:
        explanation.save(output)
        say(f"Wrote {output}")
