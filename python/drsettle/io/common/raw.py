"""A table as it came, before its columns are understood."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar
from unicodedata import normalize

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError, suggest
from drsettle._support.table import FILE, ROW, Table
from drsettle.io.common.names import key, listed
from drsettle.io.common.shapes import Shape, common_shape

#: A table's form is decided from so many cells at its top, or so many rows if that is more.
SAMPLE_CELLS, SAMPLE_ROWS = 2**17, 100
_SHOWN = 24
T = TypeVar("T")


class Stated(NamedTuple):
    """What the title rows say of the whole table."""

    unit: str | None = None
    #: An IANA name, an offset such as "UTC-5", or an abbreviation such as "EST".
    zone: str | None = None


class Total(NamedTuple):
    """A total that a file states: in a row, under its headers, or in a title, under None."""

    file: str
    row: int
    cells: dict[str | None, str]


class _ByHeader(dict[str, T]):
    """Works out a column's entry only if it is asked for, as a table may have thousands."""

    def __init__(self, find: Callable[[str], T]) -> None:
        self._find = find

    def __missing__(self, header: str) -> T:
        return self.setdefault(header, self._find(header))


@dataclass(frozen=True)
class Raw(Table):
    """Cells under the user's own headers."""

    #: Whether the cells are a file's text, which may be padded or have passed through Excel.
    written: bool = False
    from_file: bool = False
    #: Without a header, the columns are "column 1" and so on.
    headed: bool = True
    separator: str | None = None
    stated: Stated = field(default_factory=Stated)
    totals: tuple[Total, ...] = ()

    @cached_property
    def headers(self) -> list[str]:
        """The user's columns."""
        return [name for name in self.frame.columns if name not in (ROW, FILE)]

    @property
    def kind(self) -> tuple[object, ...]:
        """Tables of one kind have one form."""
        columns = self.headers if self.written else self.frame.schema.items()
        return (*columns, self.written, self.headed, self.separator, self.stated)

    @property
    def sample_rows(self) -> int:
        """The number of rows that decide the form."""
        return max(SAMPLE_CELLS // max(len(self.headers), 1), SAMPLE_ROWS)

    @cached_property
    def samples(self) -> dict[str, list[str]]:
        """The text of a few filled cells of each column: its first, and some from further on."""
        frame, height = self.frame, min(self.frame.height, self.sample_rows)
        rows = {*range(min(height, _SHOWN)), *range(0, height, height // _SHOWN + 1)}
        chosen = pl.Series(sorted(rows), dtype=pl.UInt32)

        def sample(name: str) -> list[str]:
            cells = filled(frame[name].gather(chosen))
            cells = cells if cells.len() else filled(frame[name])[:_SHOWN]
            if isinstance(cells.dtype, pl.Datetime | pl.Date):
                # Python has no year 0 or 10000, and the limit is checked later.
                cells = cells.to_physical()
            return [str(cell).strip() for cell in cells.to_list()]

        return _ByHeader(sample)

    @cached_property
    def shapes(self) -> dict[str, Shape]:
        """What each column holds."""
        types = self.frame.schema
        return {
            name: "number" if types[name].is_numeric() else self._shape(self.frame[name])
            for name in self.headers
        }

    def _shape(self, cells: pl.Series) -> Shape:
        if cells.dtype == pl.Date:
            return "date"
        if isinstance(cells.dtype, pl.Datetime):
            day = 86_400 * {"ms": 10**3, "us": 10**6, "ns": 10**9}[cells.dtype.time_unit]
            timed = any(int(ticks) % day for ticks in self.samples[cells.name])
            return "stamp" if timed or cells.dtype.time_zone else "date"
        return "text" if cells.dtype.is_nested() else common_shape(self.samples[cells.name])

    def header(self, wanted: str) -> str:
        """The header that the user means by `wanted`."""
        alike = [name for name in self.headers if key(name) == key(wanted)]
        if wanted in self.headers or len(alike) == 1:
            return wanted if wanted in self.headers else alike[0]
        raise InputError(
            f"{self.name} has no column {wanted!r}.{suggest(wanted, self.headers)} "
            f"Its columns are {listed(self.headers)}.",
            code="missing_column",
        )


def citing(table: Table) -> list[pl.Series]:
    """Columns that go on citing each row after the rows are moved."""
    frame = table.frame
    if ROW in frame.columns:
        return [frame[name] for name in (ROW, FILE) if name in frame.columns]
    last = table.first_row + frame.height
    return [pl.int_range(table.first_row, last, dtype=pl.UInt32, eager=True).alias(ROW)]


def filled(cells: pl.Series) -> pl.Series:
    """The cells that are not blank."""
    return (cells.drop_nans() if cells.dtype.is_float() else cells).drop_nulls()


def first(mask: pl.Series) -> int | None:
    """The first row where `mask` holds."""
    return int(mask.arg_true()[0]) if mask.any() else None


def check_filled(table: Table, cells: pl.Series, header: str) -> None:
    """Refuse a blank cell."""
    if cells.has_nulls():
        row = first(cells.is_null()) or 0
        raise table.error(row, f"{header!r} is blank. Fill it in or remove the row.")


class Distinct:
    """Numbers the different rows of some columns, in order of appearance, batch after batch.

    Stamps and ids repeat thousands of times, so working on these is what makes reading fast.
    """

    def __init__(self) -> None:
        self._kernel = _core.Distinct()

    def add(self, *columns: pl.Series) -> tuple[pl.Series, pl.Series]:
        """Each row's code, and the rows at which a new code first stands."""
        frame = pl.DataFrame([_hashable(cells).alias(str(n)) for n, cells in enumerate(columns)])
        return self._kernel.add(Table(frame, "cells"))


def _hashable(cells: pl.Series) -> pl.Series:
    kind = cells.dtype
    if isinstance(kind, pl.String | pl.Enum | pl.Categorical | pl.Int64 | pl.UInt32):
        return cells
    if kind.is_temporal():
        return cells.to_physical()
    if kind.is_nested() or kind in (pl.Object, pl.Binary):
        # Whatever reads such cells refuses them.
        return pl.int_range(cells.len(), eager=True)
    return cells.cast(pl.String)


def distinct(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """A column's different values but null, in order of appearance, and each row's code."""
    codes, firsts = Distinct().add(cells)
    values = cells.gather(firsts)
    if (null := first(values.is_null())) is None:
        return values, codes
    return values.drop_nulls(), (codes - (codes > null).cast(pl.UInt32)).set(codes == null, None)


def with_ascii_digits(text: pl.Series) -> pl.Series:
    """Text with the digits of other scripts, and full-width punctuation, in their usual forms."""
    other = r"[\d&&[^0-9]]|[\uff0b-\uff0f\uff1a]"
    if not (odd := text.filter(text.str.contains(other))).len():
        return text
    marks = odd.str.extract_all(other).explode().unique().to_list()
    plain = [str(int(m)) if m.isdecimal() else normalize("NFKC", m) for m in marks]
    return text.str.replace_many(marks, plain)


def shown(cell: object) -> str:
    """A cell for a message."""
    text = str(cell).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")
