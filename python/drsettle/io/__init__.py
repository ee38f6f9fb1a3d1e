"""Files and frames to tables, in steps: bytes, table, layout, columns, stamps, units."""

from drsettle.io._columns import Columns, ColumnsLike
from drsettle.io._events import EVENTS, load_events, read_events
from drsettle.io._inspect import Inspection, inspect, inspected
from drsettle.io._load import conform, load, load_at, raw
from drsettle.io._matrix import from_matrix
from drsettle.io._meter import load_meter, mapped_meter, needs_no_reading, read_meter, read_with
from drsettle.io._options import checked
from drsettle.io._schema import Column, Kind, Schema
from drsettle.io._temperature import load_temperature
from drsettle.io.formats.columnar import parquet_records
from drsettle.io.formats.frames import first_line, frame_table, is_path
from drsettle.io.sources.paths import paths
from drsettle.io.time.localize import check_tz, place_on_clock, zone_of

__all__ = [
    "EVENTS",
    "Column",
    "Columns",
    "ColumnsLike",
    "Inspection",
    "Kind",
    "Schema",
    "check_tz",
    "checked",
    "conform",
    "first_line",
    "frame_table",
    "from_matrix",
    "inspect",
    "inspected",
    "is_path",
    "load",
    "load_at",
    "load_events",
    "load_meter",
    "load_temperature",
    "mapped_meter",
    "needs_no_reading",
    "parquet_records",
    "paths",
    "place_on_clock",
    "raw",
    "read_events",
    "read_meter",
    "read_with",
    "zone_of",
]
