"""The fraction of time spent in each congestion state."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Real
from os import PathLike
from typing import Any, TypeAlias, cast

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError, suggest
from drsettle._support.findings import reports
from drsettle._support.options import option
from drsettle._support.table import Table, TableLike, is_pandas
from drsettle.io import Columns, ColumnsLike, load
from drsettle.nyiso._tables import CLOCK, CONGESTION, CONSTRAINTS, STATES

Congestion: TypeAlias = "Iterable[float] | Mapping[str, float] | TableLike"

_FORMS = "Give a1 to a8, or a1 to a4, as a sequence, a mapping, or a table with a 'since' column."


@reports
def congestion_shares(
    constraints: TableLike, *, tz: str | None = None, columns: ColumnsLike = None
) -> dict[str, float]:
    """Find the fraction of time in each congestion state (Attachment R 24.1 c).

    Args:
        constraints: Whether each of `central_east`, `sprainbrook_dunwoodie` and `long_island`
            was constrained. With `start` and `end`, a row weighs its length. With `start` alone,
            it lasts until the next row, or one median step if a gap follows. With neither, rows
            weigh alike.
        tz: The zone of stamps that state none. New York by default.
        columns: Headers to map or dismiss, as in `{"long_island": "Y49/Y50"}`.

    Returns:
        `a1` to `a8`, adding up to 1, which `allocate` takes as `congestion`.
    """
    table = load(
        constraints,
        CONSTRAINTS,
        tz=tz or CLOCK,
        columns=Columns.of(columns, constraints=constraints),
    )
    return dict(_core.nyiso_congestion_shares(table))


def load_congestion(congestion: Any, columns: Columns) -> Table:
    """Any form of `congestion` as a table. The kernel checks and normalises the fractions."""
    if is_pandas(congestion) and congestion.ndim == 1:
        labelled = congestion.index.dtype.kind != "i"
        congestion = congestion.to_dict() if labelled else congestion.to_list()
    if isinstance(congestion, Mapping):
        return _one_row(congestion)
    if is_table(congestion):
        return load(congestion, CONGESTION, tz=CLOCK, columns=columns)
    if not isinstance(congestion, Iterable) or isinstance(congestion, set | frozenset):
        raise InputError(
            f"{option('congestion', congestion)} is not a list of fractions. {_FORMS}",
            code="bad_option",
        )
    values = list(congestion)
    if len(values) not in (4, 8):
        raise InputError(f"congestion has {len(values)} values. {_FORMS}", code="bad_option")
    return _one_row(dict(zip(STATES, values, strict=False)))


def is_table(value: object) -> bool:
    """Whether `congestion` is a table, and not the fractions alone."""
    streams = hasattr(value, "__arrow_c_stream__") and not isinstance(value, pl.Series)
    return streams or is_pandas(value) or isinstance(value, str | PathLike | pl.LazyFrame)


def _one_row(fractions: Mapping[Any, object]) -> Table:
    row = {}
    for key, value in fractions.items():
        state = str(key).lower()
        if state not in STATES or state in row:
            raise InputError(
                f"congestion: {key!r} is no state.{suggest(key, STATES)} {_FORMS}",
                code="bad_option",
            )
        if isinstance(value, bool) or not isinstance(value, Real | Decimal):
            raise InputError(
                f"congestion: {state} is {value!r}. Give a number, such as 0.25.", code="bad_option"
            )
        row[state] = [float(cast(float, value))]
    if not row:
        raise InputError(f"congestion is empty. {_FORMS}", code="bad_option")
    return Table(pl.DataFrame(row), "congestion")
