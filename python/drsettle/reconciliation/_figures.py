"""Each figure of one side against the other's, and the totals of their differences."""

from collections.abc import Mapping, Sequence

import polars as pl

from drsettle._support.arguments import number
from drsettle._support.errors import InputError, suggest
from drsettle._support.options import option
from drsettle._support.table import ids_as
from drsettle.reconciliation._kinds import unit_of
from drsettle.reconciliation._statements import Statements

#: Figures rounded to two decimals agree, and a whole cent does not.
TOLERANCE = 0.005
_THEIRS, _OURS, _STATUS = pl.col("reported"), pl.col("recomputed"), pl.col("status")
_DIFFERENCE = pl.col("difference")


def agrees(theirs: pl.Expr, ours: pl.Expr, tolerance: "float | pl.Expr") -> pl.Expr:
    """Whether two figures lie within a tolerance, binary noise aside. Null if either is."""
    return (theirs - ours).abs() <= tolerance + 1e-9 + 1e-14 * ours.abs()


def tolerances(tolerance: object, tables: Sequence[Statements]) -> dict[str, float]:
    """The largest difference that agrees, for each compared figure."""
    columns = [name for statements in tables for name in statements.values]
    if not isinstance(tolerance, Mapping):
        amount = number("tolerance", tolerance, 0)
        return {name: amount if unit_of(name) else min(amount, TOLERANCE) for name in columns}
    known = dict.fromkeys([*(name for one in tables for name in one.kind.values), *columns])
    for name in tolerance:
        if name not in known:
            raise InputError(
                f"{option('tolerance')} names {name!r}, which is no figure of "
                f"{tables[0].kind.name}.{suggest(name, known)} Use {', '.join(map(repr, known))}.",
                code="bad_option",
            )
    return {n: number(f"tolerance[{n!r}]", tolerance.get(n, TOLERANCE), 0) for n in columns}


def side_by_side(statements: Statements, limits: Mapping[str, float]) -> pl.DataFrame:
    """A row for each pair of rows and each value column. `status` is null where they agree."""
    kind, values = statements.kind, statements.values
    theirs, ours = statements.reported.data(), statements.recomputed.data()
    ids = [name for name in kind.ids if name in theirs.columns or name in ours.columns]

    def side(frame: pl.DataFrame, name: str) -> pl.DataFrame:
        figures = [pl.col(value).alias(f"{name} {value}") for value in values]
        keys = [key for key in (*ids, kind.time) if key in frame.columns]
        return frame.select(*keys, *figures, pl.lit(True).alias(f"in {name}"))

    pairs = side(theirs, "reported").join(
        side(ours, "recomputed"), on=statements.keys, how="full", coalesce=True
    )
    # An id that only one side gives applies to the other's unmatched rows too, if it never varies.
    for name in ids:
        if (given := pairs[name].drop_nulls()).n_unique() == 1:
            pairs = pairs.with_columns(pl.col(name).fill_null(pl.lit(given[0])))
    pairs = pairs.with_row_index("_pair")
    return pl.concat(
        pairs.select(
            "_pair",
            *ids,
            kind.time,
            "in reported",
            "in recomputed",
            column=pl.lit(value),
            reported=pl.col(f"reported {value}"),
            recomputed=pl.col(f"recomputed {value}"),
        )
        .with_columns(difference=_THEIRS - _OURS, status=_status(limits[value]))
        .drop("in reported", "in recomputed")
        for value in values
    )


def _status(tolerance: float) -> pl.Expr:
    return (
        pl.when(pl.col("in recomputed").is_null())
        .then(pl.lit("only_reported"))
        .when(pl.col("in reported").is_null())
        .then(pl.lit("only_recomputed"))
        .when(_THEIRS.is_null() & _OURS.is_not_null())
        .then(pl.lit("blank_reported"))
        .when(_THEIRS.is_not_null() & _OURS.is_null())
        .then(pl.lit("blank_recomputed"))
        .when(~agrees(_THEIRS, _OURS, tolerance))
        .then(pl.lit("differs"))
    )


def refuse_blanks(differences: pl.DataFrame, statements: Statements) -> None:
    """Raise for the first blank that faces a figure."""
    blanks = differences.filter(_STATUS.str.starts_with("blank")).sort(statements.keys)
    if blanks.height:
        row = blanks.row(0, named=True)
        table = statements.reported if row["reported"] is None else statements.recomputed
        where = ", ".join(f"{key} {row[key]!s}" for key in statements.keys)
        raise InputError(
            f"{table.name}: {row['column']!r} is blank for {where}, and the other side has a "
            f"figure. Fill it in, or use {option('on_missing', 'null')} to list it as a "
            "difference.",
            code="missing_data",
        )


def presented(differences: pl.DataFrame, statements: Statements) -> pl.DataFrame:
    """Rows in the order of their keys, with ids in the types that they came in."""
    frame = differences.drop("_pair")
    keys = frame.columns[: frame.columns.index("column")]
    typed = [ids_as(frame[name], dtype) for name, dtype in statements.id_types.items()]
    return frame.with_columns(typed).sort(keys, maintain_order=True)


def totals_of(figures: pl.DataFrame) -> pl.DataFrame:
    """Sums by amount. A figure that the other side lacks is summed apart from the compared ones."""
    amounts = [name for name in figures["column"].unique() if unit_of(name)]
    both, differs = _DIFFERENCE.is_not_null(), _STATUS == "differs"
    overpaid = _DIFFERENCE.filter(differs & (_DIFFERENCE > 0)).sum()
    underpaid = _DIFFERENCE.filter(differs & (_DIFFERENCE < 0)).abs().sum()
    totals = (
        figures.filter(pl.col("column").is_in(amounts))
        .group_by("column", maintain_order=True)
        .agg(
            compared=both.sum().cast(pl.Int64),
            differing=differs.sum().cast(pl.Int64),
            not_compared=(~both).sum().cast(pl.Int64),
            reported=_THEIRS.filter(both).sum(),
            recomputed=_OURS.filter(both).sum(),
            overpaid=overpaid,
            underpaid=underpaid,
            net=overpaid - underpaid,
            unmatched_reported=_THEIRS.filter(~both).sum(),
            unmatched_recomputed=_OURS.filter(~both).sum(),
        )
    )
    # Sums of whole cents should read as whole cents.
    return totals.with_columns(pl.selectors.float().round(9))
