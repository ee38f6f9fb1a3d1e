"""The rows and columns of `impact`'s result."""

from collections.abc import Callable, Sequence

import polars as pl

from drsettle._support.table import ids_as
from drsettle.studies._estimates import Cells, Estimator
from drsettle.studies._portfolio import Portfolio
from drsettle.studies._spans import PHASES

_EVENT = ("event_start", "event_end")
_IN_EVENT = pl.col("phase") == "event"
_USED = pl.col("status") == "ok"
_IMPACT = pl.col("reduction") - pl.col("comparison") - pl.col("bias")


def table(portfolio: Portfolio, estimator: Estimator, by: str, around: bool) -> pl.DataFrame:
    """The result. `around` says whether there are hours before or after the events."""
    intervals, step = portfolio.intervals(), portfolio.calendar.step
    if by == "resource":
        rows = _by_resource(portfolio, estimator, around)
    else:
        keys = {"event": _EVENT, "interval": ("start", "phase"), "season": ()}[by]
        place = pl.struct(keys).rank("dense").cast(pl.Int64) - 1 if keys else pl.lit(0, pl.Int64)
        asked = intervals.with_row_index().drop_nulls("phase").with_columns(row=place)
        rows = _labels(asked, portfolio, by).sort("row")

        def cells(phases: Sequence[str]) -> list[Cells]:
            own = asked.filter(pl.col("phase").is_in(phases))
            nowhere = pl.repeat(None, intervals.height, dtype=pl.Int64, eager=True)
            return portfolio.cells(nowhere.scatter(own["index"], own["row"]))

        if by == "interval":
            rows = rows.hstack(estimator.rows(rows.height, cells(PHASES)))
        else:
            rows = rows.hstack(_estimates(estimator, rows.height, cells, around))
    stamps = portfolio.calendar.stamps
    hours = pl.col("intervals") * step / 3600
    return rows.select(
        *(["resource"] if by == "resource" else []),
        stamps(pl.col("start")),
        stamps(pl.col("last") + step).alias("end"),
        *([pl.col("phase"), stamps(pl.col("event_start"))] if by == "interval" else []),
        "resources",
        *_figures(hours, portfolio.comparison is not None),
        *(_net() if around and by != "interval" else []),
        *(["events", "events_left_out"] if by in ("resource", "season") else []),
        pl.col("like_days").fill_null(0).cast(pl.Int64),
        "resources_left_out",
        "left_out",
        status=pl.when(pl.col("reduction").is_null())
        .then(pl.coalesce("why", pl.lit("missing_meter")))
        .when(pl.col("margin").is_null())
        .then(pl.lit("too_few_days"))
        .otherwise(pl.lit("ok")),
    )


def _estimates(
    estimator: Estimator, count: int, cells: Callable[[Sequence[str]], list[Cells]], around: bool
) -> pl.DataFrame:
    """The figures of the event hours, and any of the hours before, those after, and all of them."""
    found = estimator.rows(count, cells(["event"]))
    others = {"before": ["before"], "after": ["after"], "net": PHASES} if around else {}
    for name, phases in others.items():
        own = estimator.rows(count, cells(phases))
        found = found.hstack(
            own.select(_IMPACT.alias(name), pl.col("margin").alias(f"{name}_margin"))
        )
    return found


def _by_resource(portfolio: Portfolio, estimator: Estimator, around: bool) -> pl.DataFrame:
    def estimates(names: pl.Series, cells: dict[str, list[Cells]]) -> pl.DataFrame:
        def within(phases: Sequence[str]) -> list[Cells]:
            return [one for phase in phases for one in cells.get(phase, ())]

        return _estimates(estimator, names.len(), within, around).with_columns(names)

    nobody = estimates(pl.Series("resource", [], pl.String), {})
    tables = [nobody, *(estimates(*some) for some in portfolio.by_resource())]
    spans = (
        portfolio.intervals()
        .filter(_IN_EVENT)
        .group_by("span")
        .agg(
            pl.min("start"), last=pl.max("start"), intervals=pl.len(), n=pl.n_unique("event_start")
        )
    )
    labels = portfolio.members.join(spans, on="span").group_by("resource")
    counts = labels.agg(
        pl.min("start"),
        pl.max("last"),
        *_who(),
        intervals=pl.col("intervals").filter(_USED).sum(),
        events=pl.col("n").filter(_USED).sum().cast(pl.Int64),
        events_left_out=pl.col("n").filter(~_USED).sum().cast(pl.Int64),
    )
    rows = counts.join(pl.concat(tables), on="resource")
    return rows.with_columns(ids_as(rows["resource"], portfolio.ids)).sort("resource")


def _labels(intervals: pl.DataFrame, portfolio: Portfolio, by: str) -> pl.DataFrame:
    """For each `row`: its times, and who was measured in it."""
    members = portfolio.members
    measured = pl.col("span").is_in(members.filter(_USED)["span"].unique().implode())
    own = intervals if by == "interval" else intervals.filter(_IN_EVENT)
    events = pl.struct(_EVENT)
    times = own.group_by("row").agg(
        pl.min("start", "event_start"),
        pl.first("phase"),
        last=pl.max("start"),
        intervals=pl.col("start").filter(measured).n_unique(),
        events=events.filter(measured).n_unique().cast(pl.Int64),
        events_left_out=events.n_unique().cast(pl.Int64) - events.filter(measured).n_unique(),
        spans=pl.col("span").unique().sort(),
    )
    # Many rows have the same spans, whose members need counting only once.
    spans = times.select("spans").unique().with_row_index("group")
    each = spans.explode("spans").join(members, left_on="spans", right_on="span")
    who = spans.join(each.group_by("group").agg(_who()), on="group", how="left")
    counts = pl.col("resources", "resources_left_out").fill_null(0)
    return times.join(who, on="spans").with_columns(counts)


def _who() -> list[pl.Expr]:
    left_out = pl.col("resource").filter(~_USED).unique().sort()
    return [
        pl.col("resource").filter(_USED).n_unique().cast(pl.Int64).alias("resources"),
        left_out.len().cast(pl.Int64).alias("resources_left_out"),
        left_out.str.join(", ").replace("", None).alias("left_out"),
        pl.col("status").filter(~_USED).mode().sort().first().alias("why"),
    ]


def _figures(hours: pl.Expr, compared: bool) -> list[pl.Expr]:
    counterfactual, margin = pl.col("metered") + _IMPACT, pl.col("margin")
    kwh = {"impact": _IMPACT, "low": _IMPACT - margin, "high": _IMPACT + margin}

    def percent(cut: pl.Expr) -> pl.Expr:
        # Each end of the interval has a counterfactual of its own.
        metered = pl.col("metered")
        return pl.when((metered + cut > 0) & (metered >= 0)).then(100 * cut / (metered + cut))

    return [
        *(cut.alias(f"{name}_kwh") for name, cut in kwh.items()),
        *((cut / hours).alias(f"{name}_kw") for name, cut in kwh.items()),
        *(percent(cut).alias(f"{name}_percent") for name, cut in kwh.items()),
        counterfactual.alias("counterfactual_kwh"),
        pl.col("metered").alias("metered_kwh"),
        pl.col("reduction").alias("reduction_kwh"),
        *([pl.col("comparison").alias("comparison_kwh")] if compared else []),
        pl.when(margin.is_not_null() | (pl.col("bias") != 0)).then("bias").alias("bias_kwh"),
    ]


def _net() -> list[pl.Expr]:
    net, margin = pl.col("net"), pl.col("net_margin")
    return [
        pl.col("before").alias("before_kwh"),
        pl.col("after").alias("after_kwh"),
        net.alias("net_kwh"),
        (net - margin).alias("net_low_kwh"),
        (net + margin).alias("net_high_kwh"),
    ]
