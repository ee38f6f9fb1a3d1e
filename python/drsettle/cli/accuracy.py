"""`drsettle accuracy`."""

import re
from typing import Annotated

from typer import Argument, Option

import drsettle
from drsettle._support.errors import InputError
from drsettle.cli._meter import reads_meter
from drsettle.cli._method import MethodInterval, SetPoints, chosen_methods
from drsettle.cli._options import (
    Columns,
    Meter,
    OnMissing,
    Output,
    Temperature,
    Tz,
    column_map,
)
from drsettle.cli._output import emit
from drsettle.cli._studies import MethodNames, Plot, draw


@reads_meter
def accuracy(
    meter: Meter,
    method: MethodNames,
    events: Annotated[
        str | None, Argument(metavar="[EVENTS]", help="The real events, if there were any.")
    ] = None,
    days: Annotated[
        str, Option(help="weekdays, hottest, highest_load, or dates with commas between them.")
    ] = "weekdays",
    count: Annotated[
        int | None, Option(help="How many days hottest and highest_load take. 10 by default.")
    ] = None,
    hours: Annotated[
        str, Option(help="When placebos begin and end: 14-18 is four hours.")
    ] = "14-18",
    threshold: Annotated[float, Option(help="The relative RMSE to mark resources over.")] = 0.2,
    output: Output = None,
    plot: Plot = None,
    since: Annotated[str | None, Option(metavar="DATE", help="The first placebo day.")] = None,
    through: Annotated[str | None, Option(metavar="DATE", help="The last placebo day.")] = None,
    tz: Tz = None,
    temperature: Temperature = None,
    set_point: SetPoints = None,
    method_interval: MethodInterval = None,
    on_missing: OnMissing = "null",
    columns: Columns = None,
) -> None:
    """Score baselines against the load of days with no event."""
    scores = drsettle.accuracy(
        meter,
        events,
        chosen_methods(method, set_point, method_interval),
        days=[day.strip() for day in days.split(",")] if "," in days else days,
        count=count,
        hours=_hours(hours),
        threshold=threshold,
        tz=tz,
        temperature=temperature,
        on_missing=on_missing,
        since=since,
        through=through,
        columns=column_map(columns),
    )
    draw("accuracy", scores, plot, threshold=threshold)
    emit(scores, output, digits=3)


def _hours(text: str) -> range:
    found = re.fullmatch(r"(\d\d?)(?::00)?-(\d\d?)(?::00)?", text.strip())
    if not found or not int(found[1]) < int(found[2]) <= 24:
        raise InputError(
            f"--hours {text} is not a start and an end. Write it as in 14-18.", code="bad_option"
        )
    return range(int(found[1]), int(found[2]))
