"""`drsettle allocate`."""

from typing import Annotated

from typer import Argument, Option

from drsettle._support.errors import InputError, check_choice
from drsettle.cli._market import CONGESTION, Basis, WeekStart, WnySupply, ZoneLoads, fractions
from drsettle.cli._options import Columns, Output, Tz, column_map
from drsettle.cli._output import emit


def allocate(
    costs: Annotated[str, Argument(metavar="COSTS", help="Program costs: zone, start, cost.")],
    loads: Annotated[
        str, Argument(metavar="LOADS", help="Hourly loads: customer, zone, start, mwh.")
    ],
    congestion: Annotated[str, Option(help=CONGESTION)],
    basis: Basis = "hourly",
    zone_loads: ZoneLoads = None,
    wny_supply: WnySupply = None,
    period: Annotated[
        str | None, Option("--bill", help="Give bills in whole cents, by 'month' or 'week'.")
    ] = None,
    week_start: WeekStart = "monday",
    customer: Annotated[
        str | None,
        Option(
            "--explain",
            metavar="CUSTOMER",
            help="Break this customer's charges down by congestion state.",
        ),
    ] = None,
    at: Annotated[str | None, Option(help="The one hour or day to explain.")] = None,
    tz: Tz = None,
    columns: Columns = None,
    output: Output = None,
) -> None:
    """Allocate NYISO program costs to the customers who pay them (Attachment R 24.1)."""
    from drsettle import nyiso

    if period is not None:
        check_choice("period", period, ("month", "week"))
    if customer is not None and period is not None:
        raise InputError(
            "--explain and --bill give different tables. Use one of them.", code="bad_option"
        )
    if customer is None and at is not None:
        raise InputError(
            "--at picks the hour to explain. Add --explain CUSTOMER.", code="bad_option"
        )
    market = (costs, loads, fractions(congestion))
    if customer is None:
        table = nyiso.allocate(
            *market,
            basis=basis,
            zone_loads=zone_loads,
            wny_supply=wny_supply,
            tz=tz,
            columns=column_map(columns),
        )
    else:
        table = nyiso.explain_charge(
            *market,
            customer=customer,
            at=at,
            basis=basis,
            zone_loads=zone_loads,
            wny_supply=wny_supply,
            tz=tz,
            columns=column_map(columns),
        )
    emit(
        table if period is None else nyiso.bill(table, period=period, week_start=week_start), output
    )
