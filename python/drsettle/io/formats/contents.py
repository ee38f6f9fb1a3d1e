"""What a format gives the reader: a grid of cells, or records under known column names."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import polars as pl

BATCH_ROWS = 1 << 21


class Grid(Protocol):
    """Cells as text, among which the header is yet to be found: delimited text, or a sheet."""

    #: The first rows, trimmed, with "" for a blank cell.
    head: list[list[str]]

    @property
    def separator(self) -> str | None:
        """What parts the cells, if they come from text."""

    def cells(self, row: int) -> pl.DataFrame:
        """The text of every cell from `row` on, in columns named c0, c1 and so on."""


@dataclass(frozen=True)
class Records:
    """Rows under column names that the format states. Cells may be typed, or text."""

    name: str
    schema: pl.Schema
    #: Gives the named columns from the first row on, in batches. It may be called again.
    batches: Callable[[Sequence[str]], Iterator[pl.DataFrame]]
    #: The number of rows, if it is known in advance.
    rows: int | None = None

    @staticmethod
    def of(name: str, frame: pl.DataFrame) -> "Records":
        """Rows that are already in memory. A `_row` column says what messages call each row."""
        return Records(name, frame.schema, lambda names: iter([frame[names]]), frame.height)
