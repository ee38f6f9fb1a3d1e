"""Every row of a meter, kept by the kernel that checks and estimates."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from drsettle import _core
from drsettle._support.progress import progress
from drsettle._support.table import Table
from drsettle.engine.batches import Batch, Batches, as_table, rows_of

#: Past this many rows, those of earlier batches go to a temporary file.
HELD_ROWS = 1 << 22


def new_store(unnamed: str) -> _core.MeterStore:
    """An empty store. A meter with no id column is the resource `unnamed`."""
    return _core.MeterStore(unnamed, HELD_ROWS)


@dataclass
class Store:
    """A meter's rows, grouped by resource."""

    meter: Batches
    kernel: _core.MeterStore
    rows: int = 0
    #: The zones of its stamps, and whether any row has an `end`.
    zones: set[str] = field(default_factory=set)
    has_ends: bool = False

    @staticmethod
    def of(meter: Batches, unnamed: str) -> "Store":
        """Read a meter from start to end."""

        def fill(batches: Iterator[Batch]) -> Store:
            store = Store(meter, new_store(unnamed))
            with progress(meter.rows) as advance:
                for batch in batches:
                    store._add(batch)
                    advance(store.rows)
            return store

        return meter.scan(fill)

    def _add(self, batch: Batch) -> None:
        self.kernel.add(batch)
        # Seeing the columns of an Arrow batch takes a copy, and all of a stream's have the same.
        if isinstance(batch, Table) or not self.rows:
            schema = (batch if isinstance(batch, Table) else as_table(batch)).frame.schema
            self.zones.add(getattr(schema["start"], "time_zone", None) or "UTC")
            self.has_ends |= "end" in schema
        self.rows += rows_of(batch)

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
