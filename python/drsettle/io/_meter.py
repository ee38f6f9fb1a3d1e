"""Meter data."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from drsettle._table import Frame, Table, TableLike, like
from drsettle.io._clock import zone_of
from drsettle.io._load import conform, place, raw
from drsettle.io._schema import Column, Schema

METER = Schema(
    "meter",
    (
        Column("resource", "id", required=False),
        Column("start", "stamp"),
        Column("end", "stamp", required=False),
        Column("kwh", "number", blank=True),
        Column("estimated", "flag", required=False, blank=True),
    ),
    keys=("resource", "start"),
)


def _read(source: "TableLike | Table") -> Table:
    if isinstance(source, str | Path) and Path(source).is_dir():
        files = sorted(Path(source).iterdir())
        frames = [_read(f).frame.select(pl.lit(f.stem).alias("resource"), pl.all()) for f in files]
        return Table(pl.concat(frames), str(source))
    table = raw(source, "meter")
    if table.frame.width == 2 and "start" not in table.frame.columns:
        names = dict(zip(table.frame.columns, ("start", "kwh"), strict=True))
        table = replace(table, frame=table.frame.rename(names))
    types = table.frame.schema
    if zone_of(types.get("start", pl.Null())) and types.get("kwh", pl.Null()).is_numeric():
        names_ = [c.name for c in METER.columns if c.name in types]
        return replace(table, frame=table.frame[names_])
    return conform(table, METER, allow_empty=False)


def load_meter(source: "TableLike | Table", *, tz: str | None, keep_repeats: bool = False) -> Table:
    """Meter data for a kernel."""
    return place(_read(source), METER, tz)


def read_meter(
    source: TableLike, *, tz: str | None = None, label: str | None = None, unit: str | None = None
) -> Frame:
    """Read meter data."""
    if label not in (None, "start") or unit not in (None, "kWh"):
        raise NotImplementedError("only label='start' and unit='kWh' are read so far")
    table = _read(source)
    return like(source, (place(table, METER, tz) if tz else table).data())
