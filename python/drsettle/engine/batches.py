"""A meter in batches, so that one larger than memory can be scanned."""

import itertools
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError
from drsettle._support.table import FILE, Table, is_pandas
from drsettle.io import (
    Ready,
    first_line,
    load_meter,
    needs_no_reading,
    stream_batches,
    stream_meter,
    zone_of,
)

T = TypeVar("T")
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
    #: The number of rows, or an estimate, if there is one in advance.
    rows: int | None = None
    #: Runs work that reads the batches, and runs it afresh if the reader guessed their form wrong.
    #: Outside it, `read` checks the form first, which takes a pass of its own.
    retrying: Callable[[Callable[[], Any]], Any] = operator.call

    def scan(self, work: Callable[[Iterator[Batch]], T]) -> T:
        """The result of `work` on the batches, which it may be given more than once."""
        return self.retrying(lambda: work(self.read()))  # type: ignore[no-any-return]

    @staticmethod
    def of_table(table: Table) -> "Batches":
        """One batch."""
        ids = table.frame.schema.get("resource")
        return Batches(table.name, ids, lambda: iter([table]), table.frame.height)


def as_table(batch: Batch) -> Table:
    """A batch as Polars."""
    if isinstance(batch, Ready):
        return batch.plain()
    if isinstance(batch, Table):
        return batch
    frame = pl.DataFrame(batch.frame)
    return Table(frame[[c for c in COLUMNS if c in frame.columns]], batch.name, batch.first_row)


def gathered(tables: list[Table], name: str) -> Table:
    """Some batches as one table. They may differ in their optional columns."""
    frames = [table.frame for table in tables]
    if any(FILE in frame.columns for frame in frames) or len({t.name for t in tables}) > 1:
        files = (
            pl.col(FILE).cast(pl.String) if FILE in t.frame else pl.lit(t.name) for t in tables
        )
        frames = [
            frame.with_columns(file.alias(FILE)) for frame, file in zip(frames, files, strict=True)
        ]
    if len({"end" in frame.columns for frame in frames}) > 1:
        frames = _with_ends(frames)
    frame = pl.concat(frames, how="diagonal_relaxed", rechunk=False)
    return Table(frame.with_columns(pl.col("^estimated$").fill_null(False)), name)


def _with_ends(frames: list[pl.DataFrame]) -> list[pl.DataFrame]:
    """Give an `end` to rows that have none: the longest interval that fits all of their starts."""
    bare = pl.concat([f for f in frames if "end" not in f.columns], how="diagonal_relaxed")
    seconds = pl.col("start").dt.epoch("s")
    phase = (seconds - seconds.first()) % 3600
    fits = (pl.when((phase % n == 0).all()).then(n) for n in range(3600, 0, -60) if not 3600 % n)
    length = pl.coalesce(*fits, 1).over("resource" if "resource" in bare.columns else pl.lit(0))
    ended = bare.with_columns(end=pl.col("start") + pl.duration(seconds=length))
    return [ended, *(frame for frame in frames if "end" in frame.columns)]


def rows_of(batch: Batch) -> int:
    """The number of rows in a batch."""
    return batch.rows if isinstance(batch, Ready | ArrowBatch) else batch.frame.height


def open_meter(meter: Any, tz: str | None, *, keep_repeats: bool = False) -> Batches:
    """Any meter data, read a batch at a time where its form allows.

    `keep_repeats` lets repeated and off-grid rows through.
    """
    if isinstance(meter, Table) or _is_ready(meter):
        return Batches.of_table(load_meter(meter, tz=tz, keep_repeats=keep_repeats))
    if _is_stream(meter):
        return _of_stream(meter, tz, keep_repeats)
    stream = stream_meter(meter, tz=tz, keep_repeats=keep_repeats)
    return Batches(stream.name, stream.ids, stream.read, stream.rows, stream.retrying)


def _is_ready(meter: object) -> bool:
    """Whether a frame needs nothing done to it."""
    if isinstance(meter, pl.DataFrame):
        return needs_no_reading(meter.schema) and bool(zone_of(meter.schema["start"]))
    return False


def _is_stream(meter: object) -> bool:
    frames = isinstance(meter, pl.DataFrame | pl.LazyFrame | pl.Series) or is_pandas(meter)
    return not frames and hasattr(meter, "__arrow_c_stream__")


def _of_stream(stream: Any, tz: str | None, keep_repeats: bool) -> Batches:
    try:
        reader = _core.ArrowReader(stream)
        schema = pl.DataFrame(reader.read(0)[0]).schema
    except (pl.exceptions.PolarsError, OSError, TypeError, ValueError) as error:
        raise InputError(f"meter cannot be read as a table: {first_line(error)}") from error
    if not needs_no_reading(schema):
        return open_meter(pl.DataFrame(reader.read(2**62)[0]), tz, keep_repeats=keep_repeats)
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

    return Batches("meter", schema.get("resource"), lambda: stream_batches(read(), schema, tz))


def _read(reader: _core.ArrowReader) -> Iterator[ArrowBatch]:
    first = 0
    while (found := reader.read(BATCH_ROWS))[1]:
        yield ArrowBatch(found[0], "meter", first, found[1])
        first += found[1]
