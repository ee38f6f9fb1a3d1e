"""Files and frames to tables, in steps: bytes, table, layout, columns, stamps, units."""

from drsettle.io._clock import check_tz, place_on_clock
from drsettle.io._events import EVENTS, load_events, read_events
from drsettle.io._inspect import Inspection, inspect
from drsettle.io._load import load
from drsettle.io._matrix import from_matrix
from drsettle.io._meter import load_meter, read_meter
from drsettle.io._schema import Column, Schema
from drsettle.io._temperature import load_temperature

__all__ = [
    "EVENTS",
    "Column",
    "Inspection",
    "Schema",
    "check_tz",
    "from_matrix",
    "inspect",
    "load",
    "load_events",
    "load_meter",
    "load_temperature",
    "place_on_clock",
    "read_events",
    "read_meter",
]
