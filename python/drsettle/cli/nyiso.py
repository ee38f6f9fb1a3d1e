"""`drsettle nyiso`."""

from typing import Annotated

from typer import Argument, Option

import drsettle
from drsettle.cli._market import CONGESTION, Basis, WeekStart, WnySupply, ZoneLoads, fractions
from drsettle.cli._meter import reads_meter
from drsettle.cli._method import SetPoints, chosen_method
from drsettle.cli._options import (
    Columns,
    Meter,
    MethodName,
    Since,
    Temperature,
    Through,
    Tz,
    column_map,
)
from drsettle.cli._settlement import Outputs, deliver, table_flag

_TABLES = ("bills", "charges", "payments", "events", "hours")


@reads_meter
def nyiso(
    meter: Meter,
    schedules: Annotated[
        str,
        Argument(metavar="SCHEDULES", help="Schedules: resource, zone, start, end, scheduled_kw."),
    ],
    prices: Annotated[
        str,
        Argument(metavar="PRICES", help="Day-ahead prices: zone, start, lbmp, or NYISO's files."),
    ],
    loads: Annotated[
        str | None, Option(help="For charges and bills, hourly loads: customer, zone, start, mwh.")
    ] = None,
    congestion: Annotated[str | None, Option(help=CONGESTION)] = None,
    output: Outputs = None,
    table: Annotated[str | None, table_flag(*_TABLES)] = None,
    basis: Basis = "hourly",
    zone_loads: ZoneLoads = None,
    wny_supply: WnySupply = None,
    period: Annotated[str, Option("--bill", help="Bill by 'month' or 'week'.")] = "month",
    week_start: WeekStart = "monday",
    since: Since = None,
    through: Through = None,
    method: MethodName = "nyiso-ecbl",
    temperature: Temperature = None,
    set_point: SetPoints = None,
    tz: Tz = None,
    columns: Columns = None,
) -> None:
    """Settle NYISO schedules from meter data to payments and, with loads, to bills."""
    settlement = drsettle.nyiso.settle(
        meter,
        schedules,
        prices,
        loads=loads,
        congestion=None if congestion is None else fractions(congestion),
        basis=basis,
        zone_loads=zone_loads,
        wny_supply=wny_supply,
        period=period,
        week_start=week_start,
        since=since,
        through=through,
        method=chosen_method(method, set_point),
        temperature=temperature,
        tz=tz,
        columns=column_map(columns),
    )
    deliver(settlement, output, table)
