"""`drsettle impact`."""

from functools import partial
from typing import Annotated, Any

from typer import Option

import drsettle
from drsettle._support.findings import collecting
from drsettle.cli._meter import reads_meter
from drsettle.cli._method import MethodInterval, SetPoints, chosen_method
from drsettle.cli._options import (
    Columns,
    Events,
    Meter,
    MethodName,
    OnMissing,
    Output,
    Since,
    Through,
    Tz,
    column_map,
)
from drsettle.cli._output import emit
from drsettle.cli._studies import Plot, draw
from drsettle.io import Described


@reads_meter
def impact(
    meter: Meter,
    events: Events,
    method: MethodName,
    by: Annotated[
        str, Option(help="What a row is: event, interval, resource or season.")
    ] = "event",
    confidence: Annotated[
        float, Option(help="The share of intervals that should hold the true cut.")
    ] = 0.9,
    comparison: Annotated[
        str | None, Option(help="Meter data of resources that were not called, read as METER is.")
    ] = None,
    hours_before: Annotated[int, Option(help="Hours before each event to measure too.")] = 0,
    hours_after: Annotated[int, Option(help="Hours after each event to measure too.")] = 0,
    output: Output = None,
    plot: Plot = None,
    since: Since = None,
    through: Through = None,
    tz: Tz = None,
    temperature: Annotated[
        str | None, Option(help="Hourly temperatures, which tell hot days from mild ones.")
    ] = None,
    set_point: SetPoints = None,
    method_interval: MethodInterval = None,
    on_missing: OnMissing = "null",
    columns: Columns = None,
) -> None:
    """Estimate how much load really fell in the events, with an interval."""
    given: Any = meter
    others: Any = comparison
    if comparison is not None and isinstance(given, Described):
        others = Described(comparison, given.options)
    estimate = partial(
        drsettle.impact,
        meter,
        events,
        chosen_method(method, set_point, method_interval),
        confidence=confidence,
        comparison=others,
        temperature=temperature,
        hours_before=hours_before,
        hours_after=hours_after,
        tz=tz,
        on_missing=on_missing,
        since=since,
        through=through,
        columns=column_map(columns),
    )
    found = estimate(by=by)
    if plot is not None:
        # The findings would be those of the first run again.
        with collecting():
            draw(
                "impact", found if by in ("interval", "resource") else estimate(by="interval"), plot
            )
    emit(found, output, digits=1)
