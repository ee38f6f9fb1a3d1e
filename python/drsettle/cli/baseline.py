"""`drsettle baseline`."""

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
from drsettle.cli._output import emit


@reads_meter
def baseline(
    meter: Meter,
    events: Events,
    method: MethodName,
    output: Output = None,
    since: Since = None,
    through: Through = None,
    columns: Columns = None,
    tz: Tz = None,
    temperature: Temperature = None,
    set_point: SetPoints = None,
    method_interval: MethodInterval = None,
    on_missing: OnMissing = "null",
) -> None:
    """Work out the baseline and the reduction of every event hour."""
    hours = drsettle.baseline(
        meter,
        events,
        chosen_method(method, set_point, method_interval),
        since=since,
        through=through,
        columns=column_map(columns),
        tz=tz,
        temperature=temperature,
        on_missing=on_missing,
    )
    emit(hours, output)
