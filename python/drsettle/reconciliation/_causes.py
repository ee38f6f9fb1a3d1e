"""Name the mistakes that reproduce the reported rows, and keep those that are likely."""

from collections.abc import Iterable, Mapping

import polars as pl

from drsettle._support.findings import report
from drsettle.reconciliation._figures import agrees
from drsettle.reconciliation._kinds import unit_of
from drsettle.reconciliation._mistakes import Mistake, in_words
from drsettle.reconciliation._trials import Trials

_FOUND = {"_pair": pl.UInt32, "cause": pl.String, "detail": pl.String}
_REPORTED, _RERUN, _TOLERANCE = pl.col("reported"), pl.col("rerun"), pl.col("tolerance")
_DIFFERS = pl.col("status").is_not_null()
#: A column with more decimals than these is taken as not rounded.
_MOST_PLACES = 4


def find_causes(
    figures: pl.DataFrame, tolerances: Mapping[str, float], trials: Trials
) -> pl.DataFrame:
    """`_pair`, `cause` and `detail` for each likely mistake that gives all of a row's figures."""
    statements = trials.statements
    places = {name: _places(statements.reported.frame[name]) for name in statements.values}
    # A figure that is written to whole kWh can show a mistake only to within half a kWh.
    widened = {
        name: max(tolerances[name], 0 if digits is None else 0.5 * 10**-digits)
        for name, digits in places.items()
    }
    figures = figures.filter(_DIFFERS.any().over("_pair"))
    stated = figures.filter(_REPORTED.is_not_null()).with_columns(
        tolerance=pl.col("column").replace_strict(widened, return_dtype=pl.Float64)
    )
    keys = [n for n in (*statements.kind.ids, statements.kind.time) if n in figures.columns]
    rows = figures.filter(pl.col("status") != "only_recomputed").unique("_pair")
    rows = rows.select("_pair", *keys)

    shown = _as_written(stated, places)
    if trials.runs and not trials.settled:
        _check_inputs(stated, keys, trials.right)
        # Where no mistake is needed, every one that changes nothing would pass for the cause.
        stated = stated.join(_reproduced(stated, keys, trials.right), on="_pair", how="anti")
    rest = stated.join(shown, on="_pair", how="anti")
    if rest.is_empty():
        return _likely(shown, rows, "cause")
    others = _tried(rest, keys, trials.mistakes())
    rounded = _tried(rest, keys, trials.roundings())
    # Rounding moves a figure little, as a mistake sometimes does too. The commoner keeps the row.
    sized = [found.with_columns(size=pl.len().over("detail")) for found in (rounded, others)]
    ranked = pl.concat(sized).sort("size", descending=True, maintain_order=True)
    rounded = ranked.unique("_pair", keep="first").filter(cause="rounding")
    # A mistake that gives as many rows is as likely: a factor rounded to 1 is no adjustment.
    tied = _likely(sized[1].join(rounded, on=["_pair", "size"], how="semi"), rows, "detail")
    rounded = _likely(pl.concat([shown, rounded.drop("size")]), rows, "cause")
    others = others.join(rounded, on="_pair", how="anti")
    others = _likely(others, rows.join(rounded, on="_pair", how="anti"), "detail")
    others = pl.concat([tied, others])
    return pl.concat(
        [rounded, others.unique(["_pair", "cause"], keep="first", maintain_order=True)]
    )


def _places(figures: pl.Series) -> int | None:
    """The decimals to which a column is written."""
    known = figures.drop_nulls()
    fits = (n for n in range(_MOST_PLACES + 1) if ((known.round(n) - known).abs() < 1e-9).all())
    return next(fits, None)


def _as_written(stated: pl.DataFrame, places: Mapping[str, int | None]) -> pl.DataFrame:
    """The rows that are ours, but for the decimals to which the statement writes them."""
    same = agrees(_REPORTED, pl.col("recomputed"), _TOLERANCE).fill_null(False)
    rows = stated.filter(same.all().over("_pair"), _DIFFERS)
    names = [name for name in places if name in rows["column"]]
    each = ", ".join(f"{name} to {in_words(places[name] or 0)}" for name in names)
    found = rows.select(pl.col("_pair").unique())
    return found.with_columns(
        cause=pl.lit("rounding"), detail=pl.lit(f"The statement rounds {each}.")
    )


def _tried(stated: pl.DataFrame, keys: list[str], mistakes: Iterable[Mistake]) -> pl.DataFrame:
    found = [pl.DataFrame(schema=_FOUND)]
    for cause, detail, table in mistakes:
        pairs = _reproduced(stated, keys, table, closely=cause == "unit")
        found.append(pairs.with_columns(cause=pl.lit(cause), detail=pl.lit(detail)))
    return pl.concat(found).unique(maintain_order=True)


def _likely(found: pl.DataFrame, rows: pl.DataFrame, by: str) -> pl.DataFrame:
    """The rows of each resource, and of each day, where one cause gives most of those that differ.

    Among thousands of rows and dozens of mistakes, a stray few always match by chance.
    """
    *ids, time = rows.columns[1:]
    groups = {"_day": pl.col(time).dt.date(), "_who": pl.struct(ids) if ids else pl.lit(0)}
    rows = rows.select("_pair", **groups)
    rows = rows.with_columns(pl.len().over(name).alias(f"{name}s") for name in groups)
    most = (2 * pl.n_unique("_pair").over(by, name) > pl.col(f"{name}s") for name in groups)
    counted = found.join(rows, on="_pair", maintain_order="left")
    return counted.filter(pl.any_horizontal(most)).select(*_FOUND)


def _check_inputs(stated: pl.DataFrame, keys: list[str], right: pl.DataFrame) -> None:
    same = agrees(pl.col("recomputed"), _RERUN, _TOLERANCE).eq_missing(True)
    strays = _beside(stated, keys, right).filter(pl.col("recomputed").is_not_null(), ~same).height
    if strays:
        report(
            "inputs_differ",
            f"The meter, events and method do not give {strays:,} of the recomputed figures that "
            "differ, so causes may be missed. Give the inputs that they were computed from.",
            table="recomputed",
        )


def _beside(stated: pl.DataFrame, keys: list[str], table: pl.DataFrame) -> pl.DataFrame:
    """The reported figures that `table` has too, each with its `rerun` value."""
    on = [name for name in keys if name in table.columns]
    columns = [name for name in stated["column"].unique() if name in table.columns]
    if not columns:
        return stated.clear().with_columns(rerun=_REPORTED)
    # Without its ids, a row can be told only where no other has its time.
    table = table.filter(pl.struct(on).is_unique())
    rerun = table.unpivot(columns, index=on, variable_name="column", value_name="rerun")
    return stated.join(rerun, on=[*on, "column"])


def _reproduced(
    stated: pl.DataFrame, keys: list[str], table: pl.DataFrame, closely: bool = False
) -> pl.DataFrame:
    """The `_pair` of each row whose figures are those of `table`, one that differs among them."""
    # In a large enough unit, any figure is within a tolerance of zero.
    near = pl.min_horizontal(_TOLERANCE, 0.01 * _REPORTED.abs())
    tolerance = pl.when(_DIFFERS & closely).then(near).otherwise(_TOLERANCE)
    same = agrees(_REPORTED, _RERUN, tolerance).fill_null(False)
    mended = ~agrees(_REPORTED, pl.col("recomputed"), _TOLERANCE).fill_null(False)
    rows = _beside(stated, keys, table).group_by("_pair").agg(ok=same.all() & mended.any())
    return rows.filter("ok").drop("ok")


def by_row(causes: pl.DataFrame) -> pl.DataFrame:
    """Each row's causes together."""
    several = pl.when(pl.len() > 1).then(pl.lit("Each of these reproduces it. "))
    detail = several.otherwise(pl.lit("")) + pl.col("detail").str.join(" ")
    return causes.group_by("_pair").agg(pl.col("cause").str.join(" or "), detail=detail)


def tally(causes: pl.DataFrame, differences: pl.DataFrame, settled: str) -> pl.DataFrame:
    """The rows that each cause reproduces, those that no other does, and their net difference.

    `settled` is the figure of `net`. The rows with no cause come last, as `unexplained`.
    """
    reported = differences.filter(pl.col("status") != "only_recomputed")
    net = pl.col("difference").filter(pl.col("column") == settled).sum()
    sums = reported.group_by("_pair").agg(net=net if unit_of(settled) else pl.lit(None, pl.Float64))
    rows = sums.join(causes, on="_pair", how="left").with_columns(
        pl.col("cause").fill_null("unexplained"),
        pl.col("detail").fill_null("None of the usual mistakes reproduces these."),
        alone=pl.when(pl.col("cause").is_not_null()).then(pl.col("_pair").is_unique()),
    )
    counts = rows.group_by("cause", "detail").agg(
        rows=pl.len().cast(pl.Int64),
        alone=pl.when(pl.count("alone") > 0).then(pl.sum("alone").cast(pl.Int64)),
        net=pl.when(pl.count("net") > 0).then(pl.sum("net").round(9)),
    )
    order = pl.col("alone").is_null(), -pl.col("rows"), "detail"
    return counts.sort(order).select("cause", "rows", "alone", "net", "detail")
