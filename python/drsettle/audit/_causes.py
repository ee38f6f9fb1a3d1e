"""Name the mistakes that reproduce a reported row."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import polars as pl

from drsettle._support.findings import report
from drsettle._support.table import RESOURCE, Frame
from drsettle.audit._mistakes import Run, mistakes
from drsettle.engine.extract import of_resources, only
from drsettle.engine.meter import hourly
from drsettle.engine.request import Request
from drsettle.engine.sums import summed

_FOUND = {"_pair": pl.UInt32, "cause": pl.String, "detail": pl.String}
_RERUN = pl.col("rerun")


def agrees(theirs: pl.Expr, ours: pl.Expr, tolerance: "float | pl.Expr") -> pl.Expr:
    """Whether two figures lie within a tolerance, binary noise aside. Null if either is."""
    return (theirs - ours).abs() <= tolerance + 1e-9 + 1e-14 * ours.abs()


def find_causes(
    figures: pl.DataFrame,
    tolerances: Mapping[str, float],
    request: Request,
    meter: Frame,
    minutes: int | None,
) -> pl.DataFrame:
    """`_pair`, `cause` and `detail` for each mistake that gives all of a row's figures.

    With `minutes`, the figures are sums over intervals of that length.
    """

    def alike(hours: pl.DataFrame) -> pl.DataFrame:
        return summed(hours, minutes) if minutes else hours

    figures = figures.filter(pl.col("reported").is_not_null()).with_columns(
        tolerance=pl.col("column").replace_strict(tolerances, return_dtype=pl.Float64),
        start=pl.col("start").dt.epoch("us"),
    )
    named = "resource" in figures.columns and not figures["resource"].has_nulls()
    found, strays = [pl.DataFrame(schema=_FOUND)], 0
    for run in _runs(request, meter, figures["resource"].unique().to_list() if named else None):
        right = _beside(figures, alike(run.hours))
        ours = agrees(pl.col("recomputed"), _RERUN, pl.col("tolerance"))
        strays += right.filter(pl.col("recomputed").is_not_null(), ours.ne_missing(True)).height
        # Where no mistake is needed, every one that changes nothing would pass for the cause.
        wrong = figures.join(_reproduced(figures, alike(run.hours)), on="_pair", how="anti")
        for cause, detail, hours in mistakes(run):
            pairs = _reproduced(wrong, alike(hours), closely=cause == "unit")
            found.append(pairs.with_columns(cause=pl.lit(cause), detail=pl.lit(detail)))
    if strays:
        report(
            "inputs_differ",
            f"The meter, events and method do not give {strays:,} of the recomputed figures that "
            "differ, so causes may be missed. Give the inputs that they were computed from.",
            table="recomputed",
        )
    return pl.concat(found).unique(["_pair", "cause"], keep="first", maintain_order=True)


def by_row(causes: pl.DataFrame) -> pl.DataFrame:
    """Each row's causes together."""
    several = pl.when(pl.len() > 1).then(pl.lit("Each of these reproduces it. "))
    detail = several.otherwise(pl.lit("")) + pl.col("detail").str.join(" ")
    return causes.group_by("_pair").agg(pl.col("cause").str.join(" or "), detail=detail)


def tally(causes: pl.DataFrame, differences: pl.DataFrame) -> pl.DataFrame:
    """How many reported rows each mistake reproduces, and how many of them no other does."""
    counts = (
        causes.with_columns(alone=pl.col("_pair").is_unique())
        .group_by("cause", "detail")
        .agg(rows=pl.len(), alone=pl.col("alone").sum())
        .sort("rows", "detail", descending=[True, False])
        .select("cause", pl.col("rows", "alone").cast(pl.Int64), "detail")
    )
    reported = differences.filter(pl.col("status") != "only_recomputed")
    if rest := reported.join(causes, on="_pair", how="anti")["_pair"].n_unique():
        none = ("unexplained", rest, None, "None of the usual mistakes reproduces these.")
        return counts.vstack(pl.DataFrame([none], schema=counts.schema, orient="row"))
    return counts


def _runs(request: Request, meter: Frame, resources: list[str] | None) -> Iterator[Run]:
    """A run for each method, on the load of the resources in question."""
    request, readings, metered = of_resources(request, meter, resources)
    present = metered if resources is None else sorted({*resources} & {*metered})
    for absent in sorted({*(resources or ())} - {*metered}):
        report(
            "unmetered_resource",
            f"{readings.name} has no readings for {absent!r}, whose figures differ, so no cause "
            "is sought for them. Check its id.",
            table=readings.name,
            resource=absent,
        )
    for place, method in enumerate(request.methods):
        own = [r for r in present if request.method_of is None or request.method_of.get(r) == place]
        if own:
            load = hourly(
                only(readings, own), tz=request.tz, clock=method.clock, minutes=method.minutes
            )
            events = only(request.events, own)
            yield Run(
                replace(request, events=events), method, load.select(RESOURCE, "start", "kwh")
            )


def _beside(figures: pl.DataFrame, hours: pl.DataFrame) -> pl.DataFrame:
    """The figures of the hours that were re-run, each with its `rerun` value."""
    hours = hours.with_columns(pl.col("start").dt.epoch("us"))
    if "resource" not in figures.columns:
        # Without ids, an hour can be told only where one resource has it.
        hours = hours.filter(pl.col("start").is_unique())
    keys = [key for key in ("resource", "start") if key in figures.columns]
    columns = figures["column"].unique().to_list() or ["reduction_kwh"]
    rerun = hours.unpivot(columns, index=keys, variable_name="column", value_name="rerun")
    return figures.join(rerun, on=[*keys, "column"])


def _reproduced(figures: pl.DataFrame, hours: pl.DataFrame, closely: bool = False) -> pl.DataFrame:
    """The `_pair` of each row whose reported figures are all in `hours`."""
    reported, tolerance = pl.col("reported"), pl.col("tolerance")
    if closely:
        # In a large enough unit, any figure is within a tolerance of zero.
        tolerance = pl.min_horizontal(tolerance, 0.01 * reported.abs())
    matched = agrees(reported, _RERUN, tolerance).fill_null(False).all()
    return _beside(figures, hours).group_by("_pair").agg(ok=matched).filter("ok").drop("ok")
