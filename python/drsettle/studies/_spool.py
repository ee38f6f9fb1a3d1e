"""A meter in parts that each hold whole resources, so that a study's memory stays bounded.

A long meter is read once, and written to a temporary file in buckets by the hash of its ids.
"""

import io
import tempfile
import weakref
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import IO, Any, NamedTuple

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.progress import progress
from drsettle._support.table import RESOURCE, Table, cited, is_pandas
from drsettle.engine.batches import Batch, Batches, as_table, gathered, open_meter
from drsettle.engine.meter import no_rows
from drsettle.io import load_meter

#: About how many readings are in memory at once.
PART_ROWS = 1 << 21
_BUCKETS = 256
BUCKET = RESOURCE.hash() % _BUCKETS


class _Piece(NamedTuple):
    """Some rows of one bucket, and where they lie in the file."""

    table: str
    rows: int
    offset: int
    size: int


class Spool:
    """A meter that can be gone through, part by part, any number of times."""

    def __init__(self, name: str, ids: pl.DataType | None) -> None:
        self.name, self.ids, self.rows = name, ids, 0
        self._held: list[Table] = []
        self._extents: list[pl.DataFrame] = []
        self._pieces: list[list[_Piece]] = [[] for _ in range(_BUCKETS)]
        self._file: IO[bytes] | None = None

    @staticmethod
    def of(meter: Any, tz: str | None, name: str = "meter") -> "Spool":
        """Read a meter. One that is in memory already stays there, as one part."""
        whole = isinstance(meter, pl.DataFrame) or is_pandas(meter)
        source = Batches.of_table(load_meter(meter, tz=tz)) if whole else open_meter(meter, tz)

        # A frame has no name of its own.
        names = {"meter": name}

        def read(batches: Iterator[Batch]) -> Spool:
            spool = Spool(names.get(source.name, source.name), source.ids)
            with progress(source.rows) as advance:
                for batch in batches:
                    table = as_table(batch)
                    table = replace(table, name=names.get(table.name, table.name))
                    (spool._hold if whole else spool._add)(table)
                    advance(spool.rows)
            if spool._file:
                spool._write()
            return spool

        spool = source.scan(read)
        if not spool.rows:
            raise no_rows(spool.name)
        return spool

    def extent(self) -> pl.Series:
        """The first and last stamp, in UTC."""
        return pl.concat(self._extents).select(_ends(pl.col("start")))["start"]

    def parts(self) -> Iterator[tuple[Table, range | None]]:
        """Each part with the buckets that it holds, which are None for a whole meter."""
        if self._file is None:
            self._held = [self._joined(self._held)]
            yield self._held[0], None
            return
        first, rows, left = 0, 0, self.rows
        for bucket, pieces in enumerate(self._pieces):
            rows += sum(piece.rows for piece in pieces)
            if PART_ROWS <= rows < left or bucket == _BUCKETS - 1:
                buckets = range(first, bucket + 1)
                yield self._read(self._file, buckets), buckets
                first, rows, left = bucket + 1, 0, left - rows

    def _add(self, table: Table) -> None:
        for first in range(0, table.frame.height, PART_ROWS):
            rows = table.frame.slice(first, PART_ROWS)
            self._hold(Table(rows, table.name, table.first_row + first))

    def _hold(self, table: Table) -> None:
        if not table.frame.height:
            return
        if self.ids is not None and sum(held.frame.height for held in self._held) >= PART_ROWS:
            self._write()
        self._held.append(table)
        self.rows += table.frame.height
        ends = _ends(pl.col("start")).dt.convert_time_zone("UTC").dt.cast_time_unit("ms")
        self._extents.append(table.frame.select(ends))

    def _write(self) -> None:
        held, self._held = self._held, []
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(prefix="drsettle-")  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            for (name, _), alike in groupby(held, lambda table: (table.name, table.frame.schema)):
                frame = pl.concat(map(cited, alike)).with_columns(RESOURCE, bucket=BUCKET)
                by_bucket = frame.partition_by("bucket", as_dict=True, include_key=False)
                for (bucket,), rows in by_bucket.items():
                    rows.write_ipc(data := io.BytesIO(), compression="lz4")
                    piece = _Piece(name, rows.height, self._file.tell(), data.tell())
                    self._pieces[int(str(bucket))].append(piece)
                    self._file.write(data.getbuffer())
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"{self.name} is sorted by resource in a temporary file, which cannot be written: "
                f"{error.strerror}. Make room, or set TMPDIR to another folder.",
                code="unwritable",
            ) from error

    def _read(self, file: IO[bytes], buckets: range) -> Table:
        tables = []
        for piece in (piece for bucket in buckets for piece in self._pieces[bucket]):
            file.seek(piece.offset)
            tables.append(Table(pl.read_ipc(io.BytesIO(file.read(piece.size))), piece.table))
        return self._joined(tables)

    def _joined(self, tables: list[Table]) -> Table:
        table = tables[0]
        if len(tables) > 1:
            table = gathered([Table(cited(one), one.name) for one in tables], self.name)
        if self.ids is None or table.frame.schema["resource"] == self.ids:
            return table
        return replace(table, frame=table.frame.cast({"resource": self.ids}))


def _ends(stamps: pl.Expr) -> pl.Expr:
    return stamps.min().append(stamps.max())
