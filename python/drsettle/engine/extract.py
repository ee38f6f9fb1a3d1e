"""Part of a settlement: some resources, or some dates with all that their baselines rest on."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple, cast

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle._support.table import RESOURCE, ROW, Frame, Table, cited, ids_as, local
from drsettle.engine.batches import Batch, as_table, gathered, open_meter
from drsettle.engine.meter import no_rows
from drsettle.engine.request import Computed, Request

_PERIOD = ["resource", "period_start"]


class Extract(NamedTuple):
    """The inputs of some resources, in memory and ready to be settled more than once."""

    request: Request
    readings: Table
    #: Every resource of the whole meter.
    metered: list[str]


def of_resources(request: Request, meter: Frame, resources: Collection[str] | None) -> Extract:
    """Keep the events and readings of some resources, or of all."""
    # The kernel must see every event once, so that a fault in another resource's is still found.
    request.job()
    batches = open_meter(local(meter), request.tz)
    named = pl.lit(request.ids(batches)[1]).alias("resource")

    def kept(parts: Iterator[Batch]) -> tuple[list[Table], set[str]]:
        tables, metered = [], set[str]()
        for part in map(as_table, parts):
            if batches.ids is None:
                part = replace(part, frame=part.frame.with_columns(named))
            metered |= ids_in(part)
            tables.append(only(part, resources))
        return tables, metered

    tables, metered = batches.scan(kept)
    if not tables or not metered:
        raise no_rows(batches.name)
    readings = gathered(tables, batches.name)
    events = only(request.events, resources)
    return Extract(replace(request, events=events), readings, sorted(metered))


def only(table: Table, resources: Collection[str] | None) -> Table:
    """The rows that apply to some resources, which go on citing their places in the whole."""
    if resources is None or "resource" not in table.frame.columns:
        return Table(cited(table), table.name)
    # A blank id may be anyone's, so it stays for the kernel to refuse.
    rows = _among(table.frame["resource"], list(resources)).fill_null(True).arg_true()
    frame = table.frame[rows]
    if ROW not in frame.columns:
        frame = frame.with_columns((rows.cast(pl.Int64) + table.first_row).alias(ROW))
    return Table(frame, table.name)


def _among(ids: pl.Series, names: list[str]) -> pl.Series:
    if len(names) == 1:
        # Comparing in the ids' own type spares turning a whole meter's into text.
        wanted = ids_as(pl.Series(names), ids.dtype)
        if wanted.dtype == ids.dtype:
            return cast(pl.Series, ids == wanted[0])
    return ids.cast(pl.String).is_in(names)


def ids_in(table: Table) -> set[str]:
    """The ids in a table, as text."""
    if "resource" not in table.frame.columns:
        return set()
    return set(table.frame["resource"].unique().drop_nulls().cast(pl.String))


def on_dates(computed: Computed, first: date, last: date) -> Computed:
    """The periods that begin on some dates, and the trace that they need.

    Leaving other events out of the input would instead change proxies and windows.
    """
    opening = (pl.col("role") == "event") & (pl.col("start") == pl.col("period_start"))
    periods = computed.trace.filter(opening, outcome="result")
    if periods.is_empty():
        raise InputError(
            "No event is to be settled. Check that the events are not all of the kinds "
            "'outage', 'ancillary' and 'excluded'."
        )
    kept = periods.filter(pl.col("day").is_between(first, last)).select(_PERIOD)
    if kept.is_empty():
        raise InputError(
            f"No event begins between {option('since')} and {option('through')}. "
            "The events run from "
            f"{periods['day'].min()!s} to {periods['day'].max()!s}."
        )
    return of_periods(computed, kept)


def of_periods(computed: Computed, kept: pl.DataFrame) -> Computed:
    """Some periods, by `resource` and `period_start`, and the trace that they need."""
    hours = computed.hours.join(kept, on=_PERIOD, how="semi", maintain_order="left")
    own = computed.trace.join(kept, on=_PERIOD, how="semi", maintain_order="left")
    proxies = _needed_by(own, computed.trace.filter(role="proxy"))
    return replace(
        computed,
        hours=hours,
        trace=pl.concat([own, proxies]).sort("resource", maintain_order=True),
        adjustments=computed.adjustments.join(
            hours, on=["resource", "start"], how="semi", maintain_order="left"
        ),
    )


def _needed_by(windows: pl.DataFrame, proxies: pl.DataFrame) -> pl.DataFrame:
    """The proxies that `windows` rest on, at any depth."""
    # A day under the low-usage screen was judged by its proxies too.
    looked_up = pl.col("proxy") | (pl.col("reason") == "low_usage")
    reading, start = pl.col("reading_start").dt.epoch(), pl.col("start").dt.epoch()
    needed = set(windows.filter(looked_up).select(RESOURCE, reading).rows())
    links = proxies.filter(looked_up).sort("start", descending=True)
    # A proxy looks only further back, so one pass from the latest finds every depth.
    for resource, hour, earlier in links.select(RESOURCE, start, reading).iter_rows():
        if (resource, hour) in needed:
            needed.add((resource, earlier))
    hours = proxies.select(RESOURCE, start).iter_rows()
    return proxies.filter(pl.Series([hour in needed for hour in hours], dtype=pl.Boolean))
