"""`drsettle settle`."""

from typing import Annotated

import drsettle
from drsettle.cli._meter import reads_meter
from drsettle.cli._method import MethodInterval, SetPoints, chosen_method
from drsettle.cli._options import (
    Columns,
    Events,
    Meter,
    MethodName,
    OnMissing,
    Prices,
    Since,
    Temperature,
    Through,
    Tz,
    column_map,
    number_or_path,
)
from drsettle.cli._settlement import Outputs, deliver, table_flag


@reads_meter
def settle(
    meter: Meter,
    events: Events,
    method: MethodName,
    prices: Prices = None,
    output: Outputs = None,
    table: Annotated[str | None, table_flag("events", "hours")] = None,
    since: Since = None,
    through: Through = None,
    tz: Tz = None,
    temperature: Temperature = None,
    set_point: SetPoints = None,
    method_interval: MethodInterval = None,
    on_missing: OnMissing = "null",
    columns: Columns = None,
) -> None:
    """Settle events under any method, in kWh and, with prices, in dollars."""
    settlement = drsettle.settle(
        meter,
        events,
        chosen_method(method, set_point, method_interval),
        prices=number_or_path(prices),
        since=since,
        through=through,
        tz=tz,
        temperature=temperature,
        on_missing=on_missing,
        columns=column_map(columns),
    )
    deliver(settlement, output, table)
