"""Settle events by any method."""

from datetime import date

from drsettle._support.findings import reports
from drsettle._support.table import TableLike, is_pandas
from drsettle.engine.method import MethodLike
from drsettle.io import ColumnsLike
from drsettle.settlement._settled import SettledEvents
from drsettle.settlement._value import Settlement


@reports
def settle(
    meter: TableLike,
    events: TableLike,
    method: MethodLike,
    *,
    prices: "float | TableLike | None" = None,
    since: date | str | None = None,
    through: date | str | None = None,
    tz: str | None = None,
    temperature: "TableLike | None" = None,
    on_missing: str = "null",
    columns: ColumnsLike = None,
) -> Settlement:
    """Settle events by any method, and keep all that is needed to explain and prove the result.

    The hours are those of `baseline`. The readings behind them are checked for dead meters, spikes
    and estimates on the same pass over the meter.

    Args:
        meter: As in `baseline`. Files, a lazy frame or a Dask frame are read a batch at a time.
        events: As in `baseline`, and `zone` if prices are by zone.
        method: As in `baseline`.
        prices: $/MWh: one number, or a table of `start`, `lbmp`, and optionally `resource` or
            `zone`. An hour is worth its reduction, with its sign, times its price.
        since: As in `baseline`.
        through: As in `baseline`.
        tz: As in `baseline`.
        temperature: As in `baseline`.
        on_missing: As in `baseline`. A missing price is always an error.
        columns: As in `baseline`.

    Returns:
        A `Settlement`, whose tables are pandas frames if `meter` is one, and otherwise Polars
        frames.
    """
    settled = SettledEvents.of(
        method,
        meter=meter,
        events=events,
        prices=prices,
        since=since,
        through=through,
        tz=tz,
        temperature=temperature,
        on_missing=on_missing,
        columns=columns,
    )
    return Settlement._of(settled, pandas=is_pandas(meter))
