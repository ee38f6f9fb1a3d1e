"""Files and frames to tables, in steps: sources, formats, layout, time and values."""

from drsettle.io._inspect import Inspection, inspect, inspected
from drsettle.io.common.names import key
from drsettle.io.common.options import Described, check_tz, checked
from drsettle.io.formats.frames import first_line, frame_table, is_path
from drsettle.io.meter.batch import Ready
from drsettle.io.meter.matrix import from_matrix
from drsettle.io.meter.read import load_meter, mapped_meter, read_meter, stream_meter
from drsettle.io.meter.tidy import needs_no_reading, stream_batches
from drsettle.io.sources.paths import paths
from drsettle.io.tables.columns import Columns, ColumnsLike
from drsettle.io.tables.events import EVENTS, load_events, read_events
from drsettle.io.tables.load import conform, load, load_at, raw
from drsettle.io.tables.schema import Column, Kind, Schema
from drsettle.io.tables.temperature import load_temperature
from drsettle.io.time.localize import on_change_days, place_on_clock, zone_of

__all__ = [
    "EVENTS",
    "Column",
    "Columns",
    "ColumnsLike",
    "Described",
    "Inspection",
    "Kind",
    "Ready",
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
    "key",
    "load",
    "load_at",
    "load_events",
    "load_meter",
    "load_temperature",
    "mapped_meter",
    "needs_no_reading",
    "on_change_days",
    "paths",
    "place_on_clock",
    "raw",
    "read_events",
    "read_meter",
    "stream_batches",
    "stream_meter",
    "zone_of",
]
