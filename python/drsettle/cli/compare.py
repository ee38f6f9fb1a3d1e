"""`drsettle compare`."""

from typing import Annotated

from typer import Option

import drsettle
from drsettle.cli._meter import reads_meter
from drsettle.cli._method import MethodInterval, SetPoints, chosen_methods
from drsettle.cli._options import (
    Columns,
    Events,
    Meter,
    OnMissing,
    Output,
    Prices,
    Since,
    Temperature,
    Through,
    Tz,
    column_map,
    number_or_path,
)
from drsettle.cli._output import emit
from drsettle.cli._studies import MethodNames, Plot, draw, with_variants


@reads_meter
def compare(
    meter: Meter,
    events: Events,
    method: MethodNames,
    variant: Annotated[
        list[str] | None,
        Option(
            metavar="CHOICE=VALUE",
            help="Add the first method with one choice changed, as in factor_limits=0.6,1.4 or "
            "weekday.event_days=skip. May be repeated.",
        ),
    ] = None,
    prices: Prices = None,
    schedules: Annotated[
        str | None, Option(help="NYISO schedules, to price hours as Attachment R pays them.")
    ] = None,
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
    """Settle the same events under several methods, and show each one's change from the first."""
    methods = with_variants(chosen_methods(method, set_point, method_interval), variant or [])
    changes = drsettle.compare(
        meter,
        events,
        methods,
        prices=number_or_path(prices),
        schedules=schedules,
        tz=tz,
        temperature=temperature,
        on_missing=on_missing,
        since=since,
        through=through,
        columns=column_map(columns),
    )
    draw("compare", changes, plot)
    emit(changes, output)
