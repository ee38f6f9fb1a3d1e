"""`drsettle screen`."""

import sys
from typing import Annotated

from typer import Exit, Option

import drsettle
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
    Temperature,
    Through,
    Tz,
    column_map,
)
from drsettle.cli._output import emit, say
from drsettle.cli._studies import Plot, draw


@reads_meter
def screen(
    meter: Meter,
    events: Events,
    method: MethodName,
    false_discovery_rate: Annotated[
        float, Option(help="The share of flags that chance may be expected to raise.")
    ] = 0.05,
    min_events: Annotated[int, Option(help="The fewest event days that get a verdict.")] = 5,
    min_rise: Annotated[float, Option(help="A share of extra load that is no sign.")] = 0.03,
    min_response: Annotated[float, Option(help="The share of load that a responder cuts.")] = 0.1,
    seed: Annotated[int, Option(help="Seeds the resampling.")] = 0,
    output: Output = None,
    plot: Plot = None,
    since: Since = None,
    through: Through = None,
    tz: Tz = None,
    temperature: Temperature = None,
    set_point: SetPoints = None,
    method_interval: MethodInterval = None,
    on_missing: OnMissing = "null",
    columns: Columns = None,
) -> None:
    """Look for four patterns of baseline gaming. Exits with 1 if any resource is flagged."""
    found = drsettle.screen(
        meter,
        events,
        chosen_method(method, set_point, method_interval),
        false_discovery_rate=false_discovery_rate,
        min_events=min_events,
        min_rise=min_rise,
        min_response=min_response,
        seed=seed,
        tz=tz,
        temperature=temperature,
        on_missing=on_missing,
        since=since,
        through=through,
        columns=column_map(columns),
    )
    draw("screen", found, plot)
    # The sentences would squeeze the figures out of a terminal.
    emit(found if output or not sys.stdout.isatty() else found.drop("detail"), output, digits=3)
    flagged = found.filter("flagged")
    for resource, pattern, detail in flagged.select("resource", "pattern", "detail")[:10].rows():
        say(f"{resource}, {pattern}: {detail}")
    count, total = flagged["resource"].n_unique(), found["resource"].n_unique()
    say(f"Flagged {count:,} of {total:,} resources. A flag is a lead, not proof.")
    if unjudged := total - found.drop_nulls("flagged")["resource"].n_unique():
        say(f"{unjudged:,} of them could not be screened at all: see the status.")
    if count:
        raise Exit(1)
