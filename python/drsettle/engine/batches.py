"""A meter in batches, so that one larger than memory can be scanned."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError
from drsettle._support.findings import collecting, report_all
from drsettle._support.table import Table, is_pandas
from drsettle.engine.naive import is_naive, placed
from drsettle.io import first_line, is_path, load_meter, needs_no_reading, parquet_records

BATCH_ROWS = 1 << 21
COLUMNS = ("resource", "start", "end", "kwh", "estimated")


@dataclass(frozen=True)
class ArrowBatch:
    """Rows of an Arrow stream. A kernel takes them as they are, where Polars would copy text."""

    frame: Any
    name: str
    first_row: int
    rows: int


Batch = Table | ArrowBatch


@dataclass(frozen=True)
class Batches:
    """A meter that can be read from its start more than once, unless it is a one-shot stream."""

    name: str
    #: The type of the ids, if there are any.
    ids: pl.DataType | None
    read: Callable[[], Iterator[Batch]]
    #: The number of rows, if it is known in advance.
    rows: int | None = None

    @staticmethod
    def of_table(table: Table) -> "Batches":
        """One batch."""
        ids = table.frame.schema.get("resource")
        return Batches(table.name, ids, lambda: iter([table]), table.frame.height)


def as_table(batch: Batch) -> Table:
    """A batch as Polars."""
    if isinstance(batch, Table):
        return batch
    frame = pl.DataFrame(batch.frame)
    return Table(frame[[c for c in COLUMNS if c in frame.columns]], batch.name, batch.first_row)


def rows_of(batch: Batch) -> int:
    """The number of rows in a batch."""
    return batch.frame.height if isinstance(batch, Table) else batch.rows


def open_meter(meter: Any, tz: str | None) -> Batches:
    """Stream a lazy frame, Parquet or an Arrow stream that has the meter's own columns.

    Anything else goes through the reader, whole.
    """
    if isinstance(meter, pl.LazyFrame):
        found = _of_lazy(meter, tz)
    elif is_path(meter):
        found = _of_parquet(meter, tz)
    elif _is_stream(meter):
        return _of_stream(meter, tz)
    else:
        found = None
    return found or Batches.of_table(load_meter(meter, tz=tz))


def _is_stream(meter: object) -> bool:
    frames = isinstance(meter, pl.DataFrame | pl.Series) or is_pandas(meter)
    return not frames and hasattr(meter, "__arrow_c_stream__")


def _of_parquet(source: Any, tz: str | None) -> Batches | None:
    # If the files need the reader after all, it finds the same things again.
    with collecting() as found:
        files = parquet_records(source, tz)
    if not files or not all(needs_no_reading(file.schema, from_file=True) for file in files):
        return None
    report_all(found)

    def read() -> Iterator[Batch]:
        for file in files:
            yield from _numbered(file.name, file.batches([c for c in COLUMNS if c in file.schema]))

    name = "meter" if isinstance(source, list | tuple) else str(source)
    ids = {file.schema.get("resource") for file in files}
    naive = any(is_naive(file.schema) for file in files)
    aware = (lambda: placed(map(as_table, read()), tz)) if naive else read
    rows = sum(file.rows or 0 for file in files)
    return Batches(name, ids.pop() if len(ids) == 1 else pl.String(), aware, rows)


def _of_lazy(meter: pl.LazyFrame, tz: str | None) -> Batches | None:
    try:
        schema = meter.collect_schema()
    except (pl.exceptions.PolarsError, OSError):
        return None  # The reader says what is wrong with it.
    if not needs_no_reading(schema):
        return None

    def read() -> Iterator[Batch]:
        own = meter.select(c for c in COLUMNS if c in schema)
        try:
            yield from _numbered("meter", own.collect_batches(chunk_size=BATCH_ROWS))
        except (pl.exceptions.PolarsError, OSError) as error:
            raise InputError(f"meter cannot be read: {first_line(error)}") from error

    aware = (lambda: placed(map(as_table, read()), tz)) if is_naive(schema) else read
    return Batches("meter", schema.get("resource"), aware)


def _numbered(name: str, frames: Iterator[pl.DataFrame]) -> Iterator[Table]:
    first = 0
    for frame in frames:
        yield Table(frame, name, first)
        first += frame.height


def _of_stream(stream: Any, tz: str | None) -> Batches:
    try:
        reader = _core.ArrowReader(stream)
        schema = pl.DataFrame(reader.read(0)[0]).schema
    except (pl.exceptions.PolarsError, OSError, TypeError, ValueError) as error:
        raise InputError(f"meter cannot be read as a table: {first_line(error)}") from error
    if not needs_no_reading(schema):
        return Batches.of_table(load_meter(reader.read(2**62)[0], tz=tz))
    batches = _read(reader)
    # A stream may not start again, so a short one is kept.
    head = list(itertools.islice(batches, 2))
    unread = [itertools.chain(head, batches)]

    def read() -> Iterator[Batch]:
        if unread or len(head) < 2:
            return unread.pop() if unread else iter(head)
        try:
            return _read(_core.ArrowReader(stream))
        except (OSError, ValueError):
            return iter([])

    aware = (lambda: placed(map(as_table, read()), tz)) if is_naive(schema) else read
    return Batches("meter", schema.get("resource"), aware)


def _read(reader: _core.ArrowReader) -> Iterator[ArrowBatch]:
    first = 0
    while (found := reader.read(BATCH_ROWS))[1]:
        yield ArrowBatch(found[0], "meter", first, found[1])
        first += found[1]
