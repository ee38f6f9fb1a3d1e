"""Where a filing's results differ from those that its inputs give."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from drsettle._support.files import stamps_as_text
from drsettle.engine.settled import Settled
from drsettle.settlement.filing import with_plain_text

SCHEMA = pl.Schema(
    dict.fromkeys(("table", "row", "column", "status", "filed", "recomputed"), pl.String())
    | {"difference": pl.Float64()}
)
#: Whichever of these columns a table has tell its rows apart.
_KEYS = (
    *("participant", "customer", "resource", "program", "area", "zone"),
    *("month", "period", "event_start", "start"),
)
#: Another machine's arithmetic may differ in a number's last digits.
_ABSOLUTE, _RELATIVE = 1e-8, 1e-12
_THEIRS = " filed"


def difference(table: str, status: str, **fields: Any) -> pl.DataFrame:
    """One row of the table of differences."""
    return pl.DataFrame([{"table": table, "status": status, **fields}], schema=SCHEMA)


def differences(filed: Settled, recomputed: Settled) -> Iterator[pl.DataFrame]:
    """Rows for every method, table, column, row and cell that the two do not share."""
    if (filed.methods, filed.method_of) != (recomputed.methods, recomputed.method_of):
        names = (", ".join(one.name for one in side.methods) for side in (filed, recomputed))
        yield difference("methods", "differs", filed=next(names), recomputed=next(names))
    for name in dict.fromkeys([*recomputed.results, *filed.results]):
        if name not in filed.results or name not in recomputed.results:
            yield difference(name, "only_filed" if name in filed.results else "only_recomputed")
        else:
            theirs, ours = (with_plain_text(side.results[name]) for side in (filed, recomputed))
            yield from _columns(name, theirs.schema, ours.schema)
            shared = [c for c, dtype in ours.schema.items() if theirs.schema.get(c) == dtype]
            if shared and not theirs[shared].equals(ours[shared]):
                yield from _rows(name, theirs[shared], ours[shared])


def _columns(table: str, theirs: pl.Schema, ours: pl.Schema) -> Iterator[pl.DataFrame]:
    for name in dict.fromkeys([*ours, *theirs]):
        if name not in theirs or name not in ours:
            status = "only_filed" if name in theirs else "only_recomputed"
            yield difference(table, status, column=name)
        elif theirs[name] != ours[name]:
            types = {"filed": str(theirs[name]), "recomputed": str(ours[name])}
            yield difference(table, "differs", column=name, **types)


def in_order(theirs: pl.DataFrame, ours: pl.DataFrame) -> pl.DataFrame:
    """A filed table in the order of the recomputed one, which has the same rows.

    Ids that were an `Enum` gave the rows its order, and are filed as text.
    """
    keys = _keys(ours)
    sides = [with_plain_text(side[keys]) for side in (theirs, ours)]
    return theirs if sides[0].equals(sides[1]) else theirs[_paired(*sides)[f"_place{_THEIRS}"]]


def _keys(table: pl.DataFrame) -> list[str]:
    return [name for name in _KEYS if name in table.columns] or table.columns[:1]


def _paired(theirs: pl.DataFrame, ours: pl.DataFrame) -> pl.DataFrame:
    """Rows with the same keys are paired in order, so that a row filed twice is a difference."""
    keys, numbers = _keys(ours), pl.int_range(pl.len())
    sides = [side.with_columns(_nth=numbers.over(keys), _place=numbers) for side in (ours, theirs)]
    return sides[0].join(
        sides[1],
        on=[*keys, "_nth"],
        how="full",
        suffix=_THEIRS,
        nulls_equal=True,
        coalesce=True,
        maintain_order="left_right",
    )


def _rows(table: str, theirs: pl.DataFrame, ours: pl.DataFrame) -> Iterator[pl.DataFrame]:
    keys, paired = _keys(ours), _paired(theirs, ours)

    def listed(rows: pl.DataFrame, **fields: pl.Expr) -> pl.DataFrame:
        row = pl.concat_str(pl.col(keys).cast(pl.String), separator=", ", ignore_nulls=True)
        given = {"table": pl.lit(table), "row": row, **fields}
        cells = {c: given.get(c, pl.lit(None)).cast(dtype) for c, dtype in SCHEMA.items()}
        return stamps_as_text(rows).select(**cells)

    yield listed(paired.filter(pl.col("_place").is_null()), status=pl.lit("only_filed"))
    absent = pl.col(f"_place{_THEIRS}").is_null()
    yield listed(paired.filter(absent), status=pl.lit("only_recomputed"))
    both = paired.drop_nulls(["_place", f"_place{_THEIRS}"])
    for name in (name for name in ours.columns if name not in keys):
        filed, own = pl.col(name + _THEIRS), pl.col(name)
        same, fields = filed.eq_missing(own), {"filed": filed, "recomputed": own}
        if ours[name].dtype.is_float():
            allowed = pl.max_horizontal(_ABSOLUTE, _RELATIVE * own.abs())
            same |= ((filed - own).abs() <= allowed).fill_null(False)
            fields["difference"] = filed - own
        yield listed(both.filter(~same), column=pl.lit(name), status=pl.lit("differs"), **fields)
