"""From meter data and schedules to payments, charges and bills."""

from datetime import date

from drsettle._support.findings import reports
from drsettle._support.table import TableLike, is_pandas
from drsettle.engine.method import MethodLike
from drsettle.io import ColumnsLike
from drsettle.nyiso._congestion import Congestion
from drsettle.nyiso._settled import SettledSchedules
from drsettle.nyiso._settlement import Settlement


@reports
def settle(
    meter: TableLike,
    schedules: TableLike,
    prices: TableLike,
    *,
    loads: "TableLike | None" = None,
    congestion: "Congestion | None" = None,
    basis: str = "hourly",
    zone_loads: "TableLike | None" = None,
    wny_supply: "TableLike | None" = None,
    period: str = "month",
    week_start: str = "monday",
    since: date | str | None = None,
    through: date | str | None = None,
    method: MethodLike = "nyiso-ecbl",
    temperature: "TableLike | None" = None,
    tz: str | None = None,
    columns: ColumnsLike = None,
) -> Settlement:
    """Settle schedules under Attachment R: reductions, payments, and with loads charges and bills.

    The results are those of `baseline`, `program_costs`, `allocate` and `bill`. The readings
    behind them are checked on the way. Of prices and loads, only the scheduled days are used.

    Args:
        meter: As in `baseline`. Files, a lazy frame or a Dask frame are read a batch at a time.
        schedules: As in `program_costs`. Give them all, since earlier ones decide the proxies.
        prices: As in `program_costs`.
        loads: As in `allocate`. Without them there are no charges or bills.
        congestion: As in `allocate`. It is needed with `loads`.
        basis: As in `allocate`.
        zone_loads: As in `allocate`.
        wny_supply: As in `allocate`.
        period: As in `bill`.
        week_start: As in `bill`.
        since: Settle only the periods that begin on or after this date.
        through: Settle only those that begin on or before this date.
        method: Another hourly method than the tariff's, as in `baseline`.
        temperature: As in `baseline`, for a method that needs it.
        tz: The zone of stamps that state none. New York by default.
        columns: Headers to map or dismiss, as in `{"schedules.scheduled_kw": "Offer"}`.

    Returns:
        A `Settlement`, whose tables are pandas frames if `meter` is one, and otherwise Polars
        frames.

    Raises:
        InputError: If a scheduled hour has no reduction or no price. Neither is taken for zero.
    """
    settled = SettledSchedules.of(
        method,
        meter=meter,
        schedules=schedules,
        prices=prices,
        loads=loads,
        congestion=congestion,
        basis=basis,
        zone_loads=zone_loads,
        wny_supply=wny_supply,
        period=period,
        week_start=week_start,
        since=since,
        through=through,
        temperature=temperature,
        tz=tz,
        columns=columns,
    )
    return Settlement._of(settled, pandas=is_pandas(meter))
