"""A meter in batches, with its repeated and off-grid rows left in."""

from typing import Any

import polars as pl

from drsettle import io
from drsettle._support.table import is_dask, is_pandas
from drsettle.engine.batches import Batches, open_meter


def rereadable(source: Any, name: str) -> Any:
    """The source, or its rows if it is an Arrow stream, which may not start again."""
    frame = isinstance(source, pl.DataFrame | pl.LazyFrame) or is_pandas(source) or is_dask(source)
    unread = io.is_path(source) or isinstance(source, io.Described)
    return source if frame or unread else io.frame_table(source, name)


def open_rows(meter: Any, tz: str | None) -> Batches:
    """Open a meter of any kind."""
    return open_meter(meter, tz, keep_repeats=True)
