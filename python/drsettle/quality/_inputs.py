"""Load the meter and the tables beside it, with or without a time zone."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from drsettle import io
from drsettle._support.errors import InputError
from drsettle._support.table import Table, TableLike
from drsettle.io import frame_table, is_path

_TOTALS = io.Schema(
    "totals",
    (
        io.Column("resource", "id", required=False),
        io.Column("start", "stamp"),
        io.Column("end", "stamp"),
        io.Column("kwh", "number", aliases=("total", "total_kwh", "billed_kwh")),
    ),
)
#: Events only mark hours in which a load may be unusual, so it does no harm that they call all.
_EVENTS = replace(io.EVENTS, carried=(*io.EVENTS.carried, "program", "area"))
_LOADERS: dict[str, Callable[..., Table]] = {
    "meter": partial(io.load_meter, keep_repeats=True),
    "events": partial(io.load_events, schema=_EVENTS),
    "totals": partial(io.load, schema=_TOTALS),
}
_SECONDS_TO_2100 = 4_102_444_800


@dataclass(frozen=True)
class Inputs:
    """The tables, with their stamps as instants."""

    meter: Table
    events: Table | None = None
    totals: Table | None = None
    #: No table states a zone and none was given, so the stamps were taken as they read, as UTC.
    naive: bool = False


def load_inputs(*, tz: str | None, needs_zone: bool, **sources: "TableLike | None") -> Inputs:
    """Load `meter`, and `events` and `totals` if they are given."""
    io.check_tz(tz)
    tables, no_zone = {}, []
    for name, given in sources.items():
        if given is None and name != "meter":
            continue
        # A stream can be read only once.
        source = given if is_path(given) else frame_table(given, name)
        try:
            tables[name] = _LOADERS[name](source, tz=tz)
        except InputError as error:
            if tz is not None or needs_zone or "tz=" not in str(error):
                raise
            no_zone.append(error)
            tables[name] = _LOADERS[name](source, tz="UTC")
        _refuse_bad_cells(tables[name])
    if 0 < len(no_zone) < sum(not table.frame.is_empty() for table in tables.values()):
        raise no_zone[0]
    return Inputs(**tables, naive=bool(no_zone))


def _refuse_bad_cells(table: Table) -> None:
    """The reader leaves the cells of a frame in canonical form to whoever scans them."""
    columns = table.frame.columns
    for name in ("resource", "start", "end"):
        if name in columns:
            table.refuse(
                pl.col(name).is_null(), f"'{name}' is blank. Fill it in or remove the row."
            )
    for name in ("start", "end"):
        if name in columns:
            seconds = table.frame[name].dt.epoch("s")
            if (absurd := (seconds < 0) | (seconds >= _SECONDS_TO_2100)).any():
                message = f"'{name}' is outside the limit of the years 1970 to 2099. Correct it."
                raise table.error(absurd.arg_true()[0], message)
    if "end" in columns:
        table.refuse(
            pl.col("end").dt.epoch("s") <= pl.col("start").dt.epoch("s"),
            "'end' ({end}) is not after 'start' ({start}). The end is the first moment left out.",
        )
    if "kwh" in columns:
        kwh = pl.col("kwh").cast(pl.Float64)
        table.refuse(kwh.is_infinite(), "'kwh' is {kwh}. Correct it or leave it blank.")
