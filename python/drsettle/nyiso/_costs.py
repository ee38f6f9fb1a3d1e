"""Schedule 1 Program Costs: verified reductions at day-ahead prices."""

from dataclasses import replace
from datetime import date

import polars as pl

from drsettle import _core
from drsettle._support.arguments import dates
from drsettle._support.errors import check_choice
from drsettle._support.findings import reports
from drsettle._support.rows import report_similar
from drsettle._support.table import ROW, Frame, Table, TableLike, ids_as, like
from drsettle.engine.results import load_results, periods_on, require_hours
from drsettle.io import Columns, ColumnsLike, load
from drsettle.nyiso._published import load_prices
from drsettle.nyiso._sizes import check_schedules
from drsettle.nyiso._tables import CLOCK, HOURS, SCHEDULES, UNSETTLED


@reports
def program_costs(
    hours: TableLike,
    schedules: TableLike,
    prices: TableLike,
    *,
    by: str = "zone",
    tz: str | None = None,
    since: date | str | None = None,
    through: date | str | None = None,
    columns: ColumnsLike = None,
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
        since: Settle only the periods that begin on or after this date in New York.
        through: Settle only those that begin on or before this date.
        columns: Headers to map or dismiss, as in `{"schedules.scheduled_kw": "Offer"}`.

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
    tz, days = tz or CLOCK, dates(since, through)
    named = Columns.of(columns, hours=hours, schedules=schedules, prices=prices)
    settled = load_results(hours, HOURS, tz=tz, columns=named)
    require_hours(settled, "Attachment R settles by the hour")
    scheduled = load(schedules, SCHEDULES, tz=tz, allow_empty=True, columns=named)
    priced = load_prices(prices, tz=tz, columns=named)
    return like(hours, costs_of(settled, scheduled, priced, days, by))


def costs_of(
    settled: Table, scheduled: Table, priced: Table, days: tuple[date, date], by: str
) -> pl.DataFrame:
    """The result of `program_costs`, from tables that have been read."""
    settled, scheduled = (periods_on(t, days, CLOCK) for t in (settled, _settled(scheduled)))
    report_similar(*((table, "resource") for table in (scheduled, settled, priced)))
    costs = _core.nyiso_program_costs(settled, scheduled, priced, by == "resource")
    check_schedules(scheduled, settled)
    if by == "resource":
        costs = costs.with_columns(ids_as(costs["resource"], scheduled.frame.schema["resource"]))
    return costs


def _settled(schedules: Table) -> Table:
    """Schedules also serve as events, and so may list outages, which earn nothing."""
    frame = schedules.frame
    if "kind" not in frame.columns:
        return schedules
    if ROW not in frame.columns:
        frame = frame.with_row_index(ROW, schedules.first_row)
    return replace(schedules, frame=frame.filter(~pl.col("kind").is_in(UNSETTLED).fill_null(False)))
