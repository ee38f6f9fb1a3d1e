"""A filing's tables: frames to Parquet and back, and their Frictionless schemas."""

import io
from collections.abc import Collection
from typing import Any, Literal

import polars as pl

from drsettle._support.errors import InputError
from drsettle.settlement.filing.archive import Archive, damaged
from drsettle.settlement.filing.parquet_size import decoded_sizes

#: Fixed, so that the bytes do not depend on how a frame lies in memory.
_GROUP_ROWS = 2**18
_TYPES = {
    pl.String: "string",
    pl.Categorical: "string",
    pl.Enum: "string",
    pl.Null: "string",
    pl.Boolean: "boolean",
    pl.Date: "date",
    pl.Datetime: "datetime",
    pl.Time: "time",
}


def with_plain_text(frame: pl.DataFrame) -> pl.DataFrame:
    """Categories as text. A list of categories may name others than those in the rows."""
    return frame.cast({c.name: pl.String for c in frame if _field_type(c.dtype) == "string"})


def to_parquet(frame: pl.DataFrame, compression: Literal["zstd", "uncompressed"]) -> bytes:
    """The bytes of a table's file."""
    file = io.BytesIO()
    rows = with_plain_text(frame).rechunk()
    rows.write_parquet(file, compression=compression, statistics=False, row_group_size=_GROUP_ROWS)
    return file.getvalue()


def table_schema(frame: pl.DataFrame) -> dict[str, Any]:
    """The table's Frictionless schema."""
    return {"fields": [_field(column) for column in frame]}


def _field(column: pl.Series) -> dict[str, Any]:
    # The validator reads through pandas, which makes floats of integers that have blanks.
    blanks = column.dtype.is_integer() and column.has_nulls()
    field = {"name": column.name, "type": "number" if blanks else _field_type(column.dtype)}
    return field | ({"categorical": True} if column.dtype in (pl.Categorical, pl.Enum) else {})


def text_bytes(frame: pl.DataFrame) -> int:
    """The length of all a table's text. Parquet can give one long text to every row."""
    texts = (column for column in with_plain_text(frame) if column.dtype == pl.String)
    return sum(int(column.str.len_bytes().cast(pl.Int64).sum()) for column in texts)


def from_parquet(
    archive: Archive, name: str, data: bytes, categorical: Collection[str]
) -> pl.DataFrame:
    """One of an archive's tables, decoded within the archive's limit."""
    try:
        for size in decoded_sizes(data):
            archive.spend(name, size)
        for column, dtype in pl.read_parquet_schema(io.BytesIO(data)).items():
            # Polars takes some names for patterns.
            if _field_type(dtype) is None or not column.isidentifier():
                raise ValueError(f"no filing has a column {column[:60]!r} of the type {dtype}")
        frame = with_plain_text(pl.read_parquet(io.BytesIO(data)))
        archive.spend(name, text_bytes(frame))
    except InputError:
        raise
    except (ValueError, OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        fault = str(error).partition("\n")[0][:200]
        raise damaged(archive.name, f"{name} is no table that can be used, as {fault}") from None
    texts = (c.name for c in frame if c.dtype == pl.String and c.name in categorical)
    return frame.cast(dict.fromkeys(texts, pl.Categorical))


def _field_type(dtype: pl.DataType) -> str | None:
    if dtype.is_numeric():
        return "integer" if dtype.is_integer() else "number"
    return next((name for kind, name in _TYPES.items() if dtype == kind), None)
