"""Frames of other libraries to Polars."""

from collections import Counter
from os import PathLike
from types import SimpleNamespace
from typing import Any

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError
from drsettle._support.table import Table, is_pandas, local


def is_path(source: object) -> bool:
    """Whether `source` names files."""
    return isinstance(source, str | PathLike | list | tuple)


def frame_table(source: Any, name: str, *, quick: bool = False) -> Table:
    """A frame, lazy frame, series or Arrow stream as it is, under `name`.

    `quick` spares a pandas frame's copies: its text becomes Enums, and its NaN stays NaN.
    """
    if isinstance(source, Table):
        return source
    if isinstance(source, pl.DataFrame):
        return Table(source, name)
    try:
        if isinstance(source, pl.LazyFrame):
            return Table(source.collect(), name)
        source = local(source)
        if is_pandas(source) and hasattr(source, "iloc"):
            return Table(_from_pandas(source, name, quick), name)
        if hasattr(source, "__arrow_c_stream__") and not isinstance(source, pl.Series):
            return Table(pl.DataFrame(_core.ArrowReader(source).read(2**62)[0]), name)
    except InputError:
        raise
    except (pl.exceptions.PolarsError, OSError, TypeError, ValueError) as error:
        raise InputError(
            f"{name} cannot be read as a table: {first_line(error)}", code="unreadable"
        ) from error
    hint = " For an array, use from_matrix." if hasattr(source, "__array__") else ""
    raise InputError(
        f"{name} must be a table, not {type(source).__name__}. Give a Polars or pandas frame, "
        f"an Arrow table or a path.{hint}"
    )


def first_line(error: BaseException) -> str:
    """The gist of a library's error."""
    return (str(error).strip().splitlines() or [type(error).__name__])[0][:200]


def _from_pandas(source: Any, name: str, quick: bool) -> pl.DataFrame:
    import numpy as np
    import pandas as pd

    if source.ndim == 1:
        source = source.to_frame("value" if source.name is None else source.name)
    if quick and {*source.dtypes} == {np.dtype(float)}:
        # Taking thousands of columns from pandas one at a time is slow.
        each = source.to_numpy().T
    else:
        each = [values for _, values in source.items()]
    columns = list(zip(map(_label, source.columns), each, strict=True))
    for level, label in reversed(list(enumerate(source.index.names))):
        values = source.index.get_level_values(level)
        if isinstance(values, pd.IntervalIndex):
            columns[:0] = [("start", pd.Series(values.left)), ("end", pd.Series(values.right))]
            continue
        if label is None and not pd.api.types.is_numeric_dtype(values):
            stamps = isinstance(values, pd.DatetimeIndex | pd.PeriodIndex)
            label = "timestamp" if stamps else f"index {level}"
        if label is not None and _label(label) not in dict(columns):
            columns.insert(0, (_label(label), pd.Series(values)))
    if twice := [label for label, n in Counter(label for label, _ in columns).items() if n > 1]:
        raise InputError(f"{name}: two columns are named {twice[0]!r}. Rename or drop one.")
    convert = _uncopied if quick else _from_series
    return pl.DataFrame([convert(values).alias(label) for label, values in columns])


def _uncopied(values: Any) -> pl.Series:
    if values.dtype == float:
        return pl.Series(getattr(values, "values", values))
    import pandas as pd
    import pyarrow as pa

    if values.dtype.kind == "M" and (ticks := getattr(values.array, "asi8", None)) is not None:
        kind = _from_series(values.iloc[:1]).dtype
        # pandas keeps a missing stamp as the least integer.
        if getattr(kind, "time_unit", None) == values.array.unit and ticks.min(initial=0) >= 0:
            return pl.Series(ticks).cast(kind)
    if not isinstance(values.dtype, pd.StringDtype) or values.hasnans:
        return _from_series(values)
    cells = pa.table({"cells": values})
    codes, firsts = _core.Distinct().add(SimpleNamespace(frame=cells, name="", first_row=0))
    texts = pl.Series(values.iloc[firsts.to_numpy()].tolist(), dtype=pl.String)
    return texts.cast(pl.Enum(texts)).gather(codes)


def _label(label: object) -> str:
    return " ".join(map(str, label)).strip() if isinstance(label, tuple) else str(label)


def _from_series(values: Any) -> pl.Series:
    import pandas as pd

    if isinstance(values.dtype, pd.CategoricalDtype):
        if not pd.api.types.is_string_dtype(values.dtype.categories):
            return _from_series(pd.Series(values.dtype.categories)).gather(
                pl.Series(values.cat.codes.to_numpy()).cast(pl.Int64).replace(-1, None)
            )
    elif isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.start_time
    try:
        return pl.from_pandas(values)  # type: ignore[no-any-return]
    except (pl.exceptions.PolarsError, TypeError, ValueError, NotImplementedError, OverflowError):
        if isinstance(values.dtype, pd.DatetimeTZDtype):
            return _from_series(values.dt.tz_convert("UTC"))
        # Cells of mixed types are read from their text, as a file's are.
        return pl.Series(values.astype(str).astype(object).where(values.notna(), None).tolist())
