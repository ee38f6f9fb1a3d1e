"""Every reading behind every baseline and adjustment, as one table."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date

import polars as pl

from drsettle._support.findings import collecting, reports
from drsettle._support.missing import check_on_missing
from drsettle._support.table import RESOURCE, Frame, TableLike, ids_as, like, local
from drsettle.audit._case import HOUR
from drsettle.engine.batches import Batches, open_meter
from drsettle.engine.extract import of_periods, only
from drsettle.engine.method import MethodLike, assign
from drsettle.engine.request import Computed, prepare
from drsettle.engine.settled import Settled
from drsettle.io import Columns, ColumnsLike, mapped_meter


@reports
def trace(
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
    """List every reading behind every baseline and adjustment (Attachment R 24.3 and 24.4).

    The calculation that `baseline` runs records the table as it works. Each hour whose baseline
    is worked out has one `result` row, then a row for each earlier day looked at, newest first.
    Its baseline is the mean of `value_kwh` in the `used` rows, unless one is `missing`.

    Args:
        meter: As in `baseline`. A Dask frame is gathered in memory.
        events: As in `baseline`.
        method: As in `baseline`.
        tz: As in `baseline`.
        temperature: As in `baseline`.
        on_missing: As in `baseline`.
        since: As in `baseline`.
        through: As in `baseline`.
        columns: As in `baseline`.

    Returns:
        For each resource its proxies, oldest first, and then its periods.

        - `resource`: Whose reading it is.
        - `period_start`: The period's first hour. Null for a proxy, which periods share.
        - `role`: Why a baseline is needed: for an `event` hour, an `adjustment` hour or a
          `proxy`. An adjustment hour that counts twice appears twice.
        - `start`: The hour whose baseline is being worked out.
        - `day`: The day looked at.
        - `reading_start`: The matching hour on that day.
        - `metered_kwh`: That hour's metered load.
        - `value_kwh`: What entered the window: the load or its proxy. In a `result` row, the
          baseline.
        - `proxy`: Whether the value is a proxy. Its own window is in the `proxy` rows whose
          `start` is this `reading_start`.
        - `outcome`: `result`, `used`, `ranked_out`, `passed_over` or `missing`.
        - `reason`: Why a day was passed over, replaced or added, or why a result is null.
        - `rank`: From the highest, by value for middle ranks and otherwise by `day_mean_kwh`.
        - `day_mean_kwh`: The day's mean load in the period's hours, where days are compared.
        - `level_kwh`: The level of the low-usage screen when the day was judged.
        - `temp_f`: That hour's temperature in °F, if temperatures were given.
        - `estimated`: Whether the metered load holds an estimate.
        - `adjusted_by`: In `event` rows, the `period_start` of the period whose adjustment
          applies. Null if the hour is not adjusted.
        - `method`: The method's name.
    """
    check_on_missing(on_missing)
    named = Columns.of(columns, meter=meter, events=events, temperature=temperature)
    request = prepare(
        events, method, tz=tz, temperature=temperature, since=since, through=through, columns=named
    )
    meter = mapped_meter(local(meter), named, tz=request.tz)
    computed = request.settle(open_meter(meter, request.tz), trace=True)
    computed.report(on_missing)
    return like(meter, readings(computed, method))


def trace_of(settled: Settled, resources: Collection[str] | None) -> pl.DataFrame:
    """The trace of a settlement's stored readings, for some resources or for all."""
    hours = settled.results["hours"]
    names = hours["resource"].unique().cast(pl.String) if resources is None else resources
    meter, traces = settled.readings(list(names)), []
    if resources is not None:
        hours = hours.filter(RESOURCE.is_in(list(resources)))
    for request in settled.requests():
        own = replace(request, events=only(request.events, list(names)))
        # The settlement has had the same findings.
        with collecting():
            computed = own.settle(Batches.of_table(meter), trace=True, allow_empty=True)
        traces.append(readings(_settled(computed, hours), request.method))
    ids = ids_as(pl.Series(list(names), dtype=pl.String), hours.schema["resource"]).dtype
    trace = pl.concat(one.with_columns(RESOURCE.cast(ids)) for one in traces)
    return trace.sort("resource", maintain_order=True)


def _settled(computed: Computed, hours: pl.DataFrame) -> Computed:
    """The periods of a run that gave any of `hours`. LIPA works out others too."""

    def keys(rows: pl.DataFrame) -> list[pl.Expr]:
        start = pl.col("start").dt.epoch("s")
        end = pl.col("end").dt.epoch("s") if "end" in rows.columns else start + HOUR
        return [RESOURCE, start, end.alias("end"), pl.col("method").cast(pl.String)]

    own, paid = computed.hours, hours.select(keys(hours))
    rows = own.select(keys(own)).with_row_index().join(paid, on=paid.columns, how="semi")["index"]
    return computed if rows.len() == own.height else of_periods(computed, own[rows])


def readings(computed: Computed, method: MethodLike) -> pl.DataFrame:
    """The kernel's trace, with each event hour's method and the source of its adjustment."""
    in_use, places = assign(method)
    adjusts = pl.lit(in_use[0].adjustment is not None)
    if places is not None:
        adjusted = [name for name, place in places.items() if in_use[place].adjustment]
        adjusts = pl.col("resource").cast(pl.String).is_in(adjusted)
    sources = computed.adjustments.filter(adjusts & ~pl.col("too_early")).select(
        "resource", "start", role=pl.lit("event"), adjusted_by="set_by"
    )
    names = computed.hours.select("resource", "method").unique("resource")
    return computed.trace.join(
        sources, on=["resource", "role", "start"], how="left", maintain_order="left"
    ).join(names, on="resource", how="left", maintain_order="left")
