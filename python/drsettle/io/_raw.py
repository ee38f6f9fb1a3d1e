"""A table as it came, before its columns are understood."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from drsettle._support.errors import InputError, suggest
from drsettle._support.table import FILE, ROW, Table
from drsettle.io._names import key, listed
from drsettle.io._shapes import Shape, common_shape

_SAMPLE = 24


@dataclass(frozen=True)
class Raw(Table):
    """Cells under the user's own headers."""

    #: Whether the cells are a file's text, which may be padded or have passed through Excel.
    written: bool = False
    from_file: bool = False
    #: Without a header, the columns are "column 1" and so on.
    headed: bool = True
    separator: str | None = None

    @property
    def headers(self) -> list[str]:
        """The user's columns."""
        return [name for name in self.frame.columns if name not in (ROW, FILE)]

    @cached_property
    def samples(self) -> dict[str, list[str]]:
        """The text of a few filled cells of each column, from the top and from all over."""
        height = self.frame.height
        rows = {*range(min(height, _SAMPLE)), *range(0, height, height // _SAMPLE + 1)}
        some = self.frame[sorted(rows)] if rows else self.frame
        found = {}
        for name in self.headers:
            cells = some[name] if some[name].count() else self.frame[name].drop_nulls()[:_SAMPLE]
            if isinstance(cells.dtype, pl.Datetime | pl.Date):
                # Python has no year 0 or 10000, and the limit is checked later.
                cells = cells.to_physical()
            found[name] = [str(cell).strip() for cell in cells.to_list() if cell is not None]
        return found

    @cached_property
    def shapes(self) -> dict[str, Shape]:
        """What each column holds."""
        return {name: self._shape(self.frame[name]) for name in self.headers}

    def _shape(self, cells: pl.Series) -> Shape:
        if cells.dtype == pl.Date:
            return "date"
        if isinstance(cells.dtype, pl.Datetime):
            day = 86_400 * {"ms": 10**3, "us": 10**6, "ns": 10**9}[cells.dtype.time_unit]
            timed = any(int(ticks) % day for ticks in self.samples[cells.name])
            return "stamp" if timed or cells.dtype.time_zone else "date"
        if cells.dtype.is_numeric():
            return "number"
        return "text" if cells.dtype.is_nested() else common_shape(self.samples[cells.name])

    def header(self, wanted: str) -> str:
        """The header that the user means by `wanted`."""
        alike = [name for name in self.headers if key(name) == key(wanted)]
        if wanted in self.headers or len(alike) == 1:
            return wanted if wanted in self.headers else alike[0]
        raise InputError(
            f"{self.name} has no column {wanted!r}.{suggest(wanted, self.headers)} "
            f"Its columns are {listed(self.headers)}."
        )


def citing(table: Table) -> list[pl.Series]:
    """Columns that go on citing each row after the rows are moved."""
    frame = table.frame
    if ROW in frame.columns:
        return [frame[name] for name in (ROW, FILE) if name in frame.columns]
    last = table.first_row + frame.height
    return [pl.int_range(table.first_row, last, dtype=pl.UInt32, eager=True).alias(ROW)]


def first(mask: pl.Series) -> int | None:
    """The first row where `mask` holds."""
    return int(mask.arg_true()[0]) if mask.any() else None


def distinct(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """A column's different values in order of appearance, and each row's place among them.

    Stamps and ids repeat thousands of times, so working on these is what makes reading fast.
    """
    if cells.len() > 100_000 and not cells.has_nulls():
        # Each resource mostly has the same stamps, so the first one's serve for all.
        again = (cells[: cells.len() // 2 + 1] == cells[:1]).arg_true()
        period = again[1] if again.len() > 1 else 1
        if period > 1 and cells[period:].equals(cells[:-period]):
            values, places = distinct(cells[:period])
            return values, places.gather(
                pl.int_range(cells.len(), dtype=pl.UInt32, eager=True) % period
            )
    values = cells.drop_nulls().unique(maintain_order=True)
    if values.len() == cells.len() or values.is_empty():
        places = pl.int_range(cells.len(), dtype=pl.UInt32, eager=True)
        return values, places if values.len() else places.clear(cells.len())
    if cells.dtype == pl.String:
        return values, cells.cast(pl.Enum(values)).to_physical().cast(pl.UInt32)
    places = pl.int_range(values.len(), dtype=pl.UInt32, eager=True)
    return values, cells.to_physical().replace_strict(values.to_physical(), places, default=None)


def shown(cell: object) -> str:
    """A cell for a message."""
    text = str(cell).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")
