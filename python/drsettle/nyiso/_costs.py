"""Schedule 1 Program Costs: verified reductions at day-ahead prices."""

from dataclasses import replace

import polars as pl

from drsettle import _core
from drsettle._support.errors import check_choice
from drsettle._support.findings import report, reports
from drsettle._support.table import ROW, Frame, Table, TableLike, ids_as, like
from drsettle.io import load
from drsettle.nyiso._published import load_prices
from drsettle.nyiso._tables import CLOCK, HOURS, SCHEDULES, UNSETTLED


@reports
def program_costs(
    hours: TableLike,
    schedules: TableLike,
    prices: TableLike,
    *,
    by: str = "zone",
    tz: str | None = None,
) -> Frame:
    """Price the "scheduled and verified" reductions, hour by hour (Attachment R 24.1 a).

    An hour costs the day-ahead price times the lesser of its verified and its scheduled
    reduction, and nothing if load rose. A schedule's initiation cost is spread evenly over its
    hours. A null reduction or a missing price is an error, never a zero.

    Args:
        hours: `resource`, `start` and `reduction_kwh`, as from `baseline`.
        schedules: `resource`, `zone`, `start`, `end`, `scheduled_kw`, and optionally
            `initiation_cost` ($ for the whole schedule).
        prices: `start`, `lbmp` ($/MWh), and `zone`, or `resource` for bus prices. NYISO's own
            files will do, as in `read_prices`.
        by: `"zone"`, or `"resource"` for the figures behind each cost. `allocate` takes either.
        tz: The zone of stamps that state none. New York by default.

    Returns:
        One row for each zone and scheduled hour.

        - `zone`: The Load Zone's letter.
        - `start`: The hour's start.
        - `cost`: Dollars, not rounded.

        With `by="resource"`, one row for each resource and scheduled hour, which also has:

        - `resource`: Who is paid.
        - `scheduled_kwh`, `reduction_kwh`: The reduction as scheduled, and as verified.
        - `paid_kwh`: The lesser of the two, and at least zero.
        - `lbmp`: The price, in $/MWh.
        - `initiation_cost`: The hour's part of it, in dollars.
    """
    check_choice("by", by, ("zone", "resource"))
    tz = tz or CLOCK
    settled, scheduled = load(hours, HOURS, tz=tz), _settled(load(schedules, SCHEDULES, tz=tz))
    costs, warnings = _core.nyiso_program_costs(
        settled, scheduled, load_prices(prices, tz=tz), by == "resource"
    )
    for warning in warnings:
        report("doubtful_input", warning)
    if by == "resource":
        costs = costs.with_columns(ids_as(costs["resource"], scheduled.frame.schema["resource"]))
    return like(hours, costs)


def _settled(schedules: Table) -> Table:
    """Schedules also serve as events, and so may list outages, which earn nothing."""
    frame = schedules.frame
    if "kind" not in frame.columns:
        return schedules
    if ROW not in frame.columns:
        frame = frame.with_row_index(ROW, schedules.first_row)
    return replace(schedules, frame=frame.filter(~pl.col("kind").is_in(UNSETTLED).fill_null(False)))
