"""Every row of a meter, kept by the kernel that checks and estimates."""

from collections.abc import Iterable, Iterator

import polars as pl

from drsettle import _core
from drsettle._support.progress import progress
from drsettle._support.table import Table
from drsettle.engine.batches import Batch, Batches, as_table, rows_of

#: Past this many rows, those of earlier batches go to a temporary file.
HELD_ROWS = 1 << 22


class Store:
    """A meter's rows, grouped by resource."""

    def __init__(self, meter: Batches, unnamed: str) -> None:
        self.meter = meter
        self.kernel = _core.MeterStore(unnamed, HELD_ROWS)  # type: ignore[attr-defined]
        self.rows = 0
        #: Whether the meter was read to its end.
        self.complete = False
        #: The zones of its stamps, and whether any row has an `end`.
        self.zones: set[str] = set()
        self.has_ends = False

    @staticmethod
    def of(meter: Batches, unnamed: str) -> "Store":
        """Read a meter from start to end."""
        store = Store(meter, unnamed)
        with progress(meter.rows) as advance:
            for _ in store.keeping(meter.read()):
                advance(store.rows)
        return store

    def keeping(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """Pass batches on, and keep each one's rows when the next is asked for."""
        for batch in batches:
            # Whoever takes the batch has the first word on a row that cannot be used.
            yield batch
            self.kernel.add(batch)
            # The batches of an Arrow stream all have the same columns.
            if isinstance(batch, Table) or not self.rows:
                schema = as_table(batch).frame.schema
                self.zones.add(getattr(schema["start"], "time_zone", None) or "UTC")
                self.has_ends |= "end" in schema
            self.rows += rows_of(batch)
        self.complete = True

    def row(self, number: int) -> Table:
        """The row after `number` others, as a table that can cite it. It takes a second pass."""
        before = 0
        for batch in self.meter.read():
            if number < before + rows_of(batch):
                table, row = as_table(batch), number - before
                return Table(table.frame.slice(row, 1), table.name, table.first_row + row)
            before += rows_of(batch)
        # A stream that cannot start again is a frame, whose rows count from 0.
        return Table(pl.DataFrame(), self.meter.name, number)


def instants(microseconds: pl.Expr, zone: str | None) -> pl.Expr:
    """The kernel's stamps in a zone, or with none as they read in UTC."""
    return microseconds.cast(pl.Datetime("us", zone))
