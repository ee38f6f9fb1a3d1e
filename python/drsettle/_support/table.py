"""A user's table together with what an error needs to point into it."""

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import report

if TYPE_CHECKING:
    import pandas as pd


class ArrowStream(Protocol):
    """Anything that exports an Arrow C stream, such as a PyArrow table or a DuckDB relation."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


PathSource: TypeAlias = "str | PathLike[str] | list[Any] | tuple[Any, ...]"
TableLike: TypeAlias = (
    "pl.DataFrame | pl.LazyFrame | pd.DataFrame | pd.Series[Any] | ArrowStream | PathSource"
)
#: A pandas frame when the first argument was one, and otherwise a Polars frame.
Frame: TypeAlias = Any

#: Optional columns that say where a row came from, when its position no longer does.
ROW = "_row"
FILE = "_file"
#: Ids match by their text.
RESOURCE = pl.col("resource").cast(pl.String)


@dataclass(frozen=True)
class Table:
    """Columns under their own names and types. The kernels take this as it is.

    Rows of a file are cited as a spreadsheet numbers them, and rows of a frame from 0.
    """

    frame: pl.DataFrame
    name: str
    #: The number of the frame's first row, where there is no `ROW` column.
    first_row: int = 0

    def _place(self, row: int) -> tuple[str, int | str]:
        name = self.frame[FILE][row] if FILE in self.frame.columns else self.name
        number = self.frame[ROW][row] if ROW in self.frame.columns else self.first_row + row
        return name, number

    def where(self, row: int) -> str:
        """Cite the frame's row, as in "events.csv, row 7"."""
        name, number = self._place(row)
        return f"{name}, row {number}"

    def error(self, row: int, message: str, *, code: str = "bad_value") -> InputError:
        """An error that cites the frame's row."""
        return InputError(f"{self.where(row)}: {message}", code=code)

    def report(self, code: str, row: int, message: str, **fields: Any) -> None:
        """Add a finding that cites the frame's row. `fields` are the finding's others."""
        name, number = self._place(row)
        # A row that has crossed Dask partitions is cited in words.
        numbered = int(number) if str(number).isdecimal() else None
        report(code, f"{self.where(row)}: {message}", table=name, row=numbered, **fields)

    def refuse(self, bad: pl.Expr, message: str) -> None:
        """Raise for the first row where `bad` holds. `{column}` in `message` is that row's cell."""
        row = self.frame.select(bad.arg_true().first()).item()
        if row is not None:
            raise self.error(row, message.format(**self.frame.row(row, named=True)))

    def data(self) -> pl.DataFrame:
        """The frame without the columns that cite its rows."""
        return self.frame.drop(ROW, FILE, strict=False)

    def arrow_columns(self) -> list[tuple[pl.Series, pl.Series | None]]:
        """Each column for a kernel, and the categories where it is given as their codes.

        Exporting the whole frame would rechunk it, and exporting a categorical would recode it.
        """
        return [_coded(column) for column in self.frame.get_columns()]


def _coded(column: pl.Series) -> tuple[pl.Series, pl.Series | None]:
    dtype = column.dtype
    if dtype == pl.Null:
        # Polars exports this type in a form that Arrow refuses.
        return column.cast(pl.String), None
    if isinstance(dtype, pl.Enum):
        return column.to_physical(), dtype.categories
    # Categories are shared by the whole process, so they can outnumber a short column's rows.
    if isinstance(dtype, pl.Categorical) and column.len() > 100_000:
        # Older Polars cannot list them by code, and takes the slower way.
        listed = getattr(dtype.categories, "to_series", None)
        return (column.to_physical(), listed()) if listed else (column, None)
    return column, None


def is_pandas(value: object) -> bool:
    """Whether `value` is a pandas frame or series, without importing pandas."""
    return any(kind.__module__.partition(".")[0] == "pandas" for kind in type(value).__mro__)


def is_dask(value: object) -> bool:
    """Whether `value` is a Dask collection, without importing Dask."""
    return hasattr(type(value), "__dask_graph__")


def local(table: Frame) -> Frame:
    """A Dask frame brought into this process, and anything else as it is."""
    return table.compute() if is_dask(table) else table


def like(first_argument: object, result: pl.DataFrame) -> Frame:
    """pandas in gives pandas out; anything else gives Polars."""
    return result.to_pandas() if is_pandas(first_argument) else result


def ids_as(names: pl.Series, dtype: pl.DataType) -> pl.Series:
    """Ids that a kernel gave as text, in the type they came in. Text, if one would not fit it."""
    typed = names.cast(dtype, strict=False)
    return typed if typed.cast(pl.String).equals(names) else names


def cited(table: Table) -> pl.DataFrame:
    """The frame with each row's number, so that it can be cited after filtering."""
    if ROW in table.frame.columns:
        return table.frame
    numbers = pl.int_range(table.first_row, table.first_row + pl.len(), dtype=pl.Int64)
    return table.frame.with_columns(numbers.alias(ROW))
