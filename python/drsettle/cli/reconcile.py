"""`drsettle reconcile`."""

import sys
from typing import Annotated, Any

from typer import Argument, Exit, Option

import drsettle
from drsettle._support.errors import InputError
from drsettle.cli._meter import reads_meter
from drsettle.cli._method import MethodInterval, SetPoints, chosen_method
from drsettle.cli._options import (
    Columns,
    OnMissing,
    Output,
    Since,
    Temperature,
    Through,
    Tz,
    column_map,
)
from drsettle.cli._output import emit, say

_CAUSES = "Naming causes"


@reads_meter
def reconcile(
    reported: Annotated[
        str, Argument(metavar="REPORTED", help="Their hours, charges, bills or monthly payments.")
    ],
    recomputed: Annotated[
        str | None,
        Argument(
            metavar="RECOMPUTED", help="Ours. Hours can come from --meter and --events instead."
        ),
    ] = None,
    tolerance: Annotated[
        list[str] | None,
        Option(
            metavar="[COLUMN=]NUMBER",
            help="The largest difference that agrees: 0.005 by default. Repeat it by column.",
        ),
    ] = None,
    meter: Annotated[str | None, Option(help="Meter data.", rich_help_panel=_CAUSES)] = None,
    events: Annotated[str | None, Option(help="The events.", rich_help_panel=_CAUSES)] = None,
    method: Annotated[
        str | None, Option(help="A name or a .toml file.", rich_help_panel=_CAUSES)
    ] = None,
    output: Output = None,
    since: Since = None,
    through: Through = None,
    tz: Tz = None,
    temperature: Temperature = None,
    set_point: SetPoints = None,
    method_interval: MethodInterval = None,
    on_missing: OnMissing = "null",
    columns: Columns = None,
) -> None:
    """Compare someone else's figures with ours. Exits with 1 on differences."""
    chosen = None if method is None else chosen_method(method, set_point, method_interval)
    options: dict[str, Any] = {"tz": tz, "temperature": temperature, "on_missing": on_missing}
    ours = recomputed
    if ours is not None and (since or through):
        raise InputError(
            "--since and --through choose the events to recompute. Leave them out, or leave out "
            "the RECOMPUTED table.",
            code="bad_option",
        )
    if ours is None:
        if meter is None or events is None or chosen is None:
            raise InputError(
                "Give a RECOMPUTED table, or --meter, --events and --method.", code="bad_option"
            )
        own = column_map([pair for pair in columns or () if not pair.startswith("reported.")])
        ours = drsettle.baseline(
            meter, events, chosen, since=since, through=through, columns=own, **options
        )
    found = drsettle.reconcile(
        reported,
        ours,
        tolerance=_tolerance(tolerance or []),
        meter=meter,
        events=events,
        method=chosen,
        columns=column_map(columns),
        **options,
    )
    if output is None and sys.stdout.isatty():
        print(found)
    else:
        emit(found.differences, output)
        say("\n".join(found._summary()))
    if not found.agrees:
        raise Exit(1)


def _tolerance(texts: list[str]) -> float | dict[str, float]:
    pairs = [text.rpartition("=") for text in texts]
    try:
        by_column = {column: float(amount) for column, _, amount in pairs}
    except ValueError:
        by_column = {}
    if len(by_column) < len(texts) or ("" in by_column and len(texts) > 1):
        raise InputError(
            f"--tolerance {' '.join(texts)} cannot be used. Give one number, or one for each "
            "column, as in --tolerance reduction_kwh=0.5.",
            code="bad_option",
        )
    return by_column.get("", by_column)
