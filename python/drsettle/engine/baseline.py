"""Baselines and reductions for every event hour."""

from datetime import date

from drsettle._support.findings import reports
from drsettle._support.missing import check_on_missing
from drsettle._support.table import Frame, TableLike, is_dask, like
from drsettle.engine.batches import open_meter
from drsettle.engine.method import MethodLike
from drsettle.engine.request import prepare
from drsettle.io import Columns, ColumnsLike, mapped_meter


@reports
def baseline(
    meter: TableLike,
    events: TableLike,
    method: MethodLike,
    *,
    tz: str | None = None,
    temperature: "TableLike | None" = None,
    on_missing: str = "null",
    since: date | str | None = None,
    through: date | str | None = None,
    columns: ColumnsLike = None,
) -> Frame:
    """Work out what each resource would have used in each event hour, and how much it cut.

    Args:
        meter: `start`, `kwh`, and optionally `resource`, `end` and `estimated`. CSV and Parquet
            files, lazy frames and Arrow streams are read in batches. A Dask frame gives a Dask
            frame.
        events: `start`, `end`, and optionally `resource` and `kind`. `adjustment_start` and
            `adjustment_end` replace the method's adjustment hours for an event.
        method: A name from `drsettle.methods`, a `Method`, a `Regression`, or a mapping from
            resource to one of those.
        tz: The zone of stamps that state none. New York's methods assume their own.
        temperature: `start`, `temp_f` or `temp_c`, and optionally `resource`, for a regression,
            a temperature adjustment or days matched by temperature.
        on_missing: "null" gives nulls and one `DataWarning` where data is missing. "raise" gives
            an `InputError`.
        since: Settle only the periods that begin on or after this date, on the method's clock.
            Earlier events still shape the windows.
        through: Settle only the periods that begin on or before this date.
        columns: Headers to map or dismiss, as in `{"value": "Usage", "events.Notes": None}`.
            A key with no table's name is a role of the meter, as in `read_meter`.

    Returns:
        One row for each resource and event hour: `resource`, `start`, `baseline_kwh`, `factor`,
        `adjusted_kwh`, `metered_kwh`, `reduction_kwh` (adjusted less metered, with its sign),
        `status`, `flags`, `period_start` and `method`. Stamps are on the method's clock, or in
        UTC if the methods' clocks differ. A method with a shorter `interval` gives a row for each
        interval, and the table then ends with the column `end`.
    """
    check_on_missing(on_missing)
    named = Columns.of(columns, meter=meter, events=events, temperature=temperature)
    request = prepare(
        events, method, tz=tz, temperature=temperature, since=since, through=through, columns=named
    )
    if is_dask(meter):
        from drsettle.engine.dask import distributed_baseline

        return distributed_baseline(meter, named.meter, request, on_missing)
    meter = mapped_meter(meter, named, tz=request.tz)
    computed = request.settle(open_meter(meter, request.tz))
    computed.report(on_missing)
    return like(meter, computed.hours)
