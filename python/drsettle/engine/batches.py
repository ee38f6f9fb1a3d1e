"""A meter in batches, so that one larger than memory can be scanned."""

import glob
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError
from drsettle._support.table import Table, is_pandas
from drsettle.engine.naive import is_naive, placed
from drsettle.io import first_line, is_path, load_meter, needs_no_reading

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
        found = _of_scans("meter", {"meter": meter}, tz, from_files=False)
    elif is_path(meter):
        found = _of_scans(
            str(meter) if not isinstance(meter, list | tuple) else "meter", _parquet(meter), tz
        )
    elif _is_stream(meter):
        return _of_stream(meter, tz)
    else:
        found = None
    return found or Batches.of_table(load_meter(meter, tz=tz))


def _is_stream(meter: object) -> bool:
    frames = isinstance(meter, pl.DataFrame | pl.Series) or is_pandas(meter)
    return not frames and hasattr(meter, "__arrow_c_stream__")


def _parquet(source: Any) -> dict[str, pl.LazyFrame]:
    """A scan of each file, if `source` names only Parquet files."""
    files: list[Path] = []
    roots = source if isinstance(source, list | tuple) else [source]
    for root in roots:
        if not is_path(root) or isinstance(root, list | tuple):
            return {}
        if Path(root).is_dir():
            inside = (p for p in sorted(Path(root).rglob("*")) if p.is_file())
            files += [p for p in inside if not p.name.startswith((".", "_"))]
        elif Path(root).exists():
            files.append(Path(root))
        else:
            matches = glob.glob(str(root), recursive=True)  # noqa: PTH207 (it may be absolute)
            files += map(Path, sorted(matches) or [str(root)])
    if any(file.suffix.lower() not in (".parquet", ".pq") or not file.is_file() for file in files):
        return {}
    # A folder named like resource=plant-7 gives its files that column.
    hive = any("resource=" in str(file.parent) for file in files)
    return {str(f): pl.scan_parquet(f, glob=False, hive_partitioning=hive) for f in files}


def _of_scans(
    name: str, scans: dict[str, pl.LazyFrame], tz: str | None, *, from_files: bool = True
) -> Batches | None:
    try:
        schemas = [scan.collect_schema() for scan in scans.values()]
        if not schemas or not all(needs_no_reading(s, from_file=from_files) for s in schemas):
            return None
        sizes = [
            s.select(pl.len()).collect().item() if from_files else None for s in scans.values()
        ]
    except (pl.exceptions.PolarsError, OSError):
        return None  # The reader says what is wrong with it.
    ids = {schema.get("resource") for schema in schemas}

    def read() -> Iterator[Batch]:
        for (file, scan), schema, rows in zip(scans.items(), schemas, sizes, strict=True):
            yield from _collected(file, scan.select(c for c in COLUMNS if c in schema), rows)

    aware = (lambda: placed(map(as_table, read()), tz)) if any(map(is_naive, schemas)) else read
    total = sum(rows or 0 for rows in sizes) if from_files else None
    return Batches(name, ids.pop() if len(ids) == 1 else pl.String(), aware, total)


def _collected(name: str, scan: pl.LazyFrame, rows: int | None) -> Iterator[Table]:
    first = 0
    try:
        small = rows is not None and rows <= BATCH_ROWS
        for frame in [scan.collect()] if small else scan.collect_batches(chunk_size=BATCH_ROWS):
            yield Table(frame, name, first)
            first += frame.height
    except (pl.exceptions.PolarsError, OSError) as error:
        raise InputError(f"{name} cannot be read: {first_line(error)}") from error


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
