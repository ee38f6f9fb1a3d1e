"""The results of `accuracy`, `compare` and `screen`."""

import math
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from drsettle._support.arguments import number
from drsettle._support.errors import check_choice
from drsettle._support.findings import reports
from drsettle._support.table import TableLike
from drsettle.io import Column, Schema, load
from drsettle.plot import _style

_METRICS = {
    "relative_rmse": "Root mean square error",
    "relative_mae": "Mean absolute error",
    "bias": "Bias",
}
_RESOURCE, _METHOD = Column("resource", "id"), Column("method", "text")
_DAYS = [Column(name, "date", required=False, blank=True) for name in ("first_day", "last_day")]
_MOST_NAMES = 8
#: The room for resources' names in a title, in characters.
_NAMES_WIDTH = 40


def _figure(name: str, *, required: bool = True) -> Column:
    return Column(name, "number", required=required, blank=True)


def _read(source: TableLike, name: str, *columns: Column) -> pl.DataFrame:
    frame = load(source, Schema(name, (_RESOURCE, *columns), partial=True)).data()
    return frame.with_columns(pl.col(pl.Float64).fill_nan(None))


def _rows(ax: Axes | None, labels: list[str]) -> Axes:
    """Axes with a row for each label, the first on top."""
    ax = _style.axes(ax, size=(9, 1.8 + 0.55 * len(labels)), grid="x")
    ax.set_yticks(range(len(labels)), [_style.literal(label, 40) for label in labels])
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    return ax


def _dots(ax: Axes, x: pl.Series, y: Any, crowd: int, **style: Any) -> None:
    """Dots that fade and shrink as their row gets crowded."""
    alpha = min(0.8, max(0.15, 6 / math.sqrt(crowd or 1)))
    style = {"s": 26 if crowd < 100 else 10, "alpha": alpha, "linewidths": 0, **style}
    ax.scatter(x.to_numpy(), y, **style)


def _scattered(row: int, count: int) -> Any:
    """Heights that fill a row evenly, and are the same every time."""
    return row + 0.5 * ((np.arange(count) * 0.618034 + 0.5) % 1 - 0.5)


def _resources(frame: pl.DataFrame) -> str:
    count = frame["resource"].n_unique()
    return f"{count:,} resource{'s' * (count != 1)}"


def _named(frame: pl.DataFrame) -> str:
    """The resources by name, or as a portfolio if their names do not fit a title."""
    ids = frame["resource"].unique(maintain_order=True)
    *others, last = [_style.literal(name, _NAMES_WIDTH) for name in ids.head(_NAMES_WIDTH)] or [""]
    if others and len(", ".join([*others, last])) > _NAMES_WIDTH + 4:
        return f"a portfolio of {_resources(frame)}"
    return f"{', '.join(others)} and {last}" if others else last


@reports
def accuracy(
    scores: TableLike,
    *,
    metric: str = "relative_rmse",
    threshold: float = 0.2,
    ax: Axes | None = None,
) -> Axes:
    """Draw each resource's error under each method, with the methods' medians.

    Args:
        scores: The result of `drsettle.accuracy`.
        metric: "relative_rmse", "relative_mae" or "bias".
        threshold: Where to draw the line for "relative_rmse".
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes: a row for each method, against the error as a share of mean load. Errors far
        past the others are drawn as arrows at the edge.
    """
    check_choice("metric", metric, _METRICS)
    threshold = number("threshold", threshold, 0)
    frame = _read(scores, "scores", _METHOD, _figure(metric), *_DAYS)
    methods = frame.partition_by("method", maintain_order=True)
    ax = _rows(ax, [rows["method"][0] for rows in methods])
    sizes = frame[metric].abs()
    edge = max(4 * (sizes.quantile(0.75) or 0), 2.5 * threshold, 0.01)
    for row, rows in enumerate(methods):
        values = rows[metric].drop_nulls()
        y = _scattered(row, values.len())
        for marker, part in (
            ("o", values.abs() <= edge),
            (">", values > edge),
            ("<", values < -edge),
        ):
            shown = values.filter(part).clip(-edge, edge)
            _dots(ax, shown, y[part.to_numpy()], values.len(), color=_style.BLUE, marker=marker)
        text = "no scores"
        if values.len():
            median = float(np.median(values.to_numpy()))
            ax.vlines(np.clip(median, -edge, edge), row - 0.36, row + 0.36, _style.ink(), lw=2)
            text = f"median {median:z.1%}".replace("-", "−")
            if metric == "relative_rmse":
                text += f", {(values.round(12) > threshold).sum():,} over"
        ax.text(1.01, row, text, transform=ax.get_yaxis_transform(), va="center")
    detail = "Days with no event"
    if {"first_day", "last_day"} <= {*frame.columns} and (
        dated := frame.drop_nulls("last_day")
    ).height:
        detail += f", {_style.period(dated['first_day'].sort()[0], dated['last_day'].sort()[-1])}"
    detail += ". A dot for each resource."
    if metric == "relative_rmse":
        ax.axvline(threshold, color=_style.RED, linestyle="--", linewidth=1)
        detail += f" Dashed line: {100 * threshold:g}%."
    if metric == "bias":
        ax.axvline(0, color=_style.GREY, linewidth=0.8)
    else:
        ax.set_xlim(left=0)
    if sizes.has_nulls():
        detail += f" Null scores: {sizes.null_count():,}."
    ax.xaxis.set_major_formatter(
        FuncFormatter(lambda x, _: f"{round(100 * x, 6):zg}%".replace("-", "−"))
    )
    ax.set_xlabel(f"{_METRICS[metric]} (share of mean load)")
    _style.title(ax, f"Baseline error for {_named(frame)}", detail)
    return ax


@reports
def compare(changes: TableLike, *, ax: Axes | None = None) -> Axes:
    """Draw what each method gives to some resources and takes from others, against the first.

    Args:
        changes: The result of `drsettle.compare`.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes: a row for each method, against dollars if the result has them, or else kWh.
    """
    dollars, left_out = (
        _figure("change_dollars", required=False),
        Column("hours_left_out", "integer"),
    )
    frame = _read(changes, "changes", _METHOD, _figure("change_kwh"), dollars, left_out)
    column, unit = (dollars.name, "$") if dollars.name in frame.columns else ("change_kwh", "kWh")
    first, *others = frame.partition_by("method", maintain_order=True)
    methods = others or [first]
    ax = _rows(ax, [rows["method"][0] for rows in methods])
    for row, rows in enumerate(methods):
        change = rows[column].drop_nulls()
        gains, losses = (float(change.filter(part).sum()) for part in (change > 0, change < 0))
        ax.barh([row, row], [gains, losses], 0.55, color=[_style.BLUE, _style.RED])
        net = "not compared"
        if change.len():
            ax.plot(gains + losses, row, "D", color=_style.ink(), markeredgecolor="white")
            net = f"net {gains + losses:+z,.0f}".replace("-", "−")
            net += f" ({(change > 0).sum():,} up, {(change < 0).sum():,} down)"
        ax.text(1.01, row, net, transform=ax.get_yaxis_transform(), va="center")
    ax.axvline(0, color=_style.ink(), linewidth=0.8)
    ax.use_sticky_edges = False
    ax.xaxis.set_major_locator(MaxNLocator(6))
    ax.xaxis.set_major_formatter(_style.thousands())
    ax.set_xlabel(f"Sum of the resources' losses, and of their gains ({_style.literal(unit)})")
    detail = f"{_resources(frame)}. The diamond is the net change."
    if hours := first["hours_left_out"].sum():
        detail += f" Hours left out: {hours:,}."
    _style.title(ax, f"Change from {_style.literal(first['method'][0])}", detail)
    return ax


@reports
def screen(findings: TableLike, *, ax: Axes | None = None) -> Axes:
    """Draw the strength of each test's evidence against the energy at stake, and name the flags.

    Args:
        findings: The result of `drsettle.screen`.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes: kWh at stake against the p-value, the smallest on top. The flagged rows with
        the most at stake are named.
    """
    columns = (Column("pattern", "text"), Column("flagged", "flag", blank=True))
    frame = _read(findings, "findings", *columns, _figure("p_value"), _figure("kwh_at_stake"))
    tested = frame.drop_nulls().with_columns(height=-pl.col("p_value").clip(1e-30).log10())
    flagged, others = tested.filter("flagged"), tested.filter(~pl.col("flagged"))
    ax = _style.axes(ax)
    grey = {"color": _style.GREY, "label": "not flagged"}
    _dots(ax, others["kwh_at_stake"], others["height"].to_numpy(), others.height, **grey)
    for place, pattern in enumerate(frame["pattern"].unique().sort()):
        rows = flagged.filter(pattern=pattern)
        if rows.height:
            style = {"color": _style.COLOURS[place % 6], "marker": "sD^o"[place % 4]}
            label = f"{_style.literal(pattern)} ({rows.height:,})"
            ax.scatter(rows["kwh_at_stake"], rows["height"], 40, label=label, **style)  # type: ignore[arg-type]
    ax.margins(0.1)
    ax.set_ylim(-0.3, max(4, ax.get_ylim()[1]))
    _name_flags(ax, flagged)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"$10^{{{-y:.0f}}}$" if y else "1"))
    ax.xaxis.set_major_formatter(_style.thousands())
    ax.set(xlabel="Reduction at stake (kWh)", ylabel="p-value")
    _style.legend(ax)
    detail = f"{flagged['resource'].n_unique():,} of {_resources(frame)} flagged."
    if tested.height < frame.height:
        detail += f" Tests with no verdict: {frame.height - tested.height:,}."
    _style.title(ax, "Signs of baseline gaming", f"{detail} A flag is a lead, not proof.")
    return ax


def _name_flags(ax: Axes, flagged: pl.DataFrame) -> None:
    """Name the largest stakes, but not where one name would cover another."""
    width, height = np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim())
    named: list[tuple[float, float]] = []
    largest = flagged.sort("kwh_at_stake", descending=True, maintain_order=True)
    for resource, x, y in largest.select("resource", "kwh_at_stake", "height").iter_rows():
        clear = all(abs(x - a) > 0.15 * width or abs(y - b) > 0.05 * height for a, b in named)
        if clear and len(named) < _MOST_NAMES:
            named.append((x, y))
            name = _style.literal(resource, 24)
            ax.annotate(name, (x, y), (0, 6), textcoords="offset points", ha="center", size="small")
