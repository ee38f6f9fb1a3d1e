"""One resource's rows, and the errors for a resource that is not there."""

import difflib
from collections.abc import Iterable
from typing import Any

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle._support.table import FILE, RESOURCE, Table, is_dask
from drsettle.engine.batches import Batches, as_table, open_meter
from drsettle.engine.extract import ids_in, only
from drsettle.engine.meter import no_rows
from drsettle.engine.request import Request

_LISTED = 5


def own_rows(table: Table, resource: str) -> Table:
    """The rows that apply to a resource, with its id as text."""
    frame = only(table, [resource]).frame
    return Table(frame.with_columns(RESOURCE) if "resource" in frame.columns else frame, table.name)


def own_readings(meter: Any, request: Request, resource: object) -> tuple[str, Table]:
    """The resource's id as text, and its readings. With `resource=None`, the only one's."""
    called = ids_in(request.events)
    name = None if resource is None else str(resource)
    if name is None and len(called) == 1:
        (name,) = called
    batches = open_meter(_gathered(meter, name) if is_dask(meter) else meter, request.tz)
    found: tuple[str, Table] = batches.retrying(lambda: _of(batches, request, resource, name))
    return found


def _of(
    batches: Batches, request: Request, resource: object, name: str | None
) -> tuple[str, Table]:
    called = ids_in(request.events)
    if batches.ids is None:
        sole = request.ids(batches)[1]
        if name not in (None, sole):
            raise InputError(
                f"{option('resource', resource)} is unknown: {batches.name} has no 'resource' "
                f"column, so it is one resource, called {sole!r}. Leave {option('resource')} out.",
                code="bad_option",
            )
        return sole, _joined(batches, [own_rows(as_table(b), sole) for b in batches.read()], sole)
    parts, metered, settled = [], set[str](), name is not None
    for table in map(as_table, batches.read()):
        if not settled:
            metered |= ids_in(table)
            name = _the_only(metered | called)
        if name is not None and (part := own_rows(table, name)).frame.height:
            parts.append(part)
        elif not parts:
            metered |= ids_in(table)
    if name is None or not (parts or metered):
        raise no_rows(batches.name)
    if not parts and name not in called:
        known = nearest(name, metered | called)
        raise InputError(
            f"{option('resource', resource)} is unknown. The nearest are {known}.",
            code="bad_option",
        )
    return name, _joined(batches, parts, name)


def nearest(name: str, ids: Iterable[str]) -> str:
    """The few ids most like `name`, the likest first."""
    by_lower = {one.lower(): one for one in ids}
    close = difflib.get_close_matches(name.lower(), by_lower, n=_LISTED, cutoff=0)
    return ", ".join(repr(by_lower[one]) for one in close)


def _gathered(meter: Any, name: str | None) -> Any:
    """A Dask frame's rows for one resource, or else a row for each, to name in an error."""
    if "resource" not in meter.columns:
        return meter.compute()
    some = meter.drop_duplicates("resource")
    if name is None:
        ids = some.compute()
        return meter.compute() if len(ids) == 1 else ids
    own = meter[meter["resource"].astype(str) == name].compute()
    return own if len(own) else some.compute()


def _the_only(ids: set[str]) -> str | None:
    if len(ids) > 1:
        some = ", ".join(map(repr, sorted(ids)[:_LISTED]))
        raise InputError(
            f"There are several resources, such as {some}. Choose one with {option('resource')}.",
            code="bad_option",
        )
    return next(iter(ids), None)


def _joined(meter: Batches, parts: list[Table], resource: str) -> Table:
    frames = [part.frame for part in parts if part.frame.height]
    if not frames:
        if meter.ids is None:
            raise no_rows(meter.name)
        return Table(pl.DataFrame(), meter.name)
    zone = frames[0].schema["start"].time_zone  # type: ignore[attr-defined]
    stamps = pl.selectors.datetime().dt.convert_time_zone(zone).dt.cast_time_unit("us")
    frames = [
        part.frame.with_columns(
            stamps,
            pl.col("kwh").cast(pl.Float64),
            pl.col(FILE).cast(pl.String) if FILE in part.frame else pl.lit(part.name).alias(FILE),
        )
        for part in parts
    ]
    frame = pl.concat(frames, how="diagonal_relaxed")
    if not all("end" in one.columns for one in frames):
        frame = frame.drop("end", strict=False)
    if "resource" not in frame.columns:
        frame = frame.with_columns(resource=pl.lit(resource))
    return Table(frame, meter.name)
