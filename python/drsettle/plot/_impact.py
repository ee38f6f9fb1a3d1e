"""The result of `impact`."""

from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes

from drsettle._support.arguments import day
from drsettle._support.errors import InputError
from drsettle._support.findings import reports
from drsettle._support.options import option
from drsettle._support.table import TableLike
from drsettle.io import Column, Schema, load
from drsettle.plot import _style

_CUTS = ("impact_kw", "low_kw", "high_kw")
_IMPACTS = Schema(
    "impacts",
    (
        Column("resource", "id", required=False),
        Column("start", "stamp"),
        Column("end", "stamp"),
        Column("phase", "text", required=False),
        Column("event_start", "stamp", required=False),
        Column("resources", "integer"),
        *(Column(name, "number", blank=True) for name in (*_CUTS, "metered_kwh")),
    ),
    partial=True,
)
#: More events than this cannot be told apart side by side, nor more rows be named.
_MOST_EVENTS, _MOST_ROWS = 8, 30


@reports
def impact(impacts: TableLike, *, at: date | str | None = None, ax: Axes | None = None) -> Axes:
    """Draw the load and its counterfactual with a band, or each row's cut with its interval.

    Args:
        impacts: The result of `drsettle.impact`. One by interval gives the load. Any other gives
            a line for each row, or for the 30 with the largest cuts.
        at: A date, to draw only that day's events. By default, the load is drawn for the eight
            events with the highest counterfactual.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes: the events side by side against kW, or a row for each cut in kW.
    """
    frame = load(impacts, _IMPACTS).data().with_columns(pl.col(pl.Float64).fill_nan(None))
    if (wanted := day("at", at)) is not None:
        dates = frame.get_column("event_start", default=frame["start"]).dt.date()
        if wanted not in dates:
            raise InputError(
                f"No event begins on {option('at', str(wanted))}. They run from {dates.min()!s} "
                f"to {dates.max()!s}.",
                code="bad_option",
            )
        frame = frame.filter(dates == wanted)
    return _load(frame, ax) if {"phase", "event_start"} <= {*frame.columns} else _cuts(frame, ax)


def _load(frame: pl.DataFrame, ax: Axes | None) -> Axes:
    ax = _style.axes(ax, size=(10, 4.5))
    hours = (pl.col("end") - pl.col("start")).dt.total_minutes() / 60
    frame = frame.with_columns(load=pl.col("metered_kwh") / hours)
    events = [_together(rows) for rows in frame.sort("event_start").partition_by("event_start")]
    peaks = [(rows["load"] + rows["impact_kw"]).fill_null(-np.inf).to_numpy() for rows in events]
    highest = np.argsort([-peak.max() for peak in peaks], kind="stable")[:_MOST_EVENTS]
    shown, left, ticks = [events[place] for place in sorted(highest)], 0.0, {}
    for rows in shown:
        edges = rows["start"].append(rows["end"].tail(1))
        x = left + (edges - edges[0]).dt.total_minutes().to_numpy() / 60
        _steps(ax, x, rows, labelled=rows is shown[0])
        begins: datetime = rows.filter("called")["start"].append(rows["start"])[0]
        if len(shown) == 1:
            hourly = [(at, f"{t:%H:%M}") for at, t in zip(x, edges, strict=True) if not t.minute]
            ticks = dict(hourly[:: len(hourly) // 13 + 1])
        else:
            ticks[(x[0] + x[-1]) / 2] = f"{begins.day} {begins:%b}\n{begins:%H:%M}"
        left = x[-1] + 1
    ax.set_xticks(list(ticks), list(ticks.values()))
    ax.tick_params(axis="x", length=3 * (len(shown) == 1))
    ax.yaxis.set_major_formatter(_style.thousands())
    ax.set_ylabel("Load (kW)")
    _style.legend(ax)
    detail = _who_and_when(frame)
    if len(shown) < len(events):
        detail += f" The {len(shown)} of {len(events):,} events with the highest load."
    _style.title(ax, "Load, and what it would have been with no event", detail)
    return ax


def _together(rows: pl.DataFrame) -> pl.DataFrame:
    """One event's intervals. Where resources are in different phases, the band is their sum."""
    sums = (pl.when(pl.col(name).count() > 0).then(pl.sum(name)) for name in (*_CUTS, "load"))
    called = (pl.col("phase") == "event").any()
    return rows.group_by("start", "end").agg(*sums, called=called).sort("start")


def _steps(ax: Axes, x: Any, rows: pl.DataFrame, *, labelled: bool) -> None:
    def named(label: str) -> dict[str, Any]:
        return {"label": label if labelled else None, "linewidth": 0}

    def edges(values: pl.Series) -> Any:
        return np.r_[values.to_numpy(), values.to_numpy()[-1]]

    metered = rows["load"]
    middle, low, high = (edges(metered + rows[name]) for name in _CUTS)
    line: dict[str, Any] = {"drawstyle": "steps-post", "linewidth": 1.6}
    ax.plot(x, edges(metered), color=_style.ink(), **named("Metered") | line)
    ax.plot(x, middle, color=_style.BLUE, **named("With no event") | line)
    ax.fill_between(
        x, low, high, step="post", color=_style.BLUE, alpha=0.2, **named("Its interval")
    )
    if (called := rows["called"].arg_true()).len():
        shade: dict[str, Any] = {"color": _style.GREY, "alpha": 0.12, "zorder": 0}
        ax.axvspan(x[called[0]], x[called[-1] + 1], **named("Event") | shade)


def _cuts(frame: pl.DataFrame, ax: Axes | None) -> Axes:
    largest = pl.col("impact_kw").fill_null(-np.inf).rank("ordinal", descending=True)
    rows, by_resource = frame.filter(largest <= _MOST_ROWS), "resource" in frame.columns
    labels = (
        [_style.literal(name, 40) for name in rows["resource"]]
        if by_resource
        else [_when(*times) for times in rows.select("start", "end").iter_rows()]
    )
    ax = _style.axes(ax, size=(9, 1.8 + 0.28 * len(labels)), grid="x")
    cut, low, high = (rows[name].to_numpy() for name in _CUTS)
    y = np.arange(len(labels))
    ax.hlines(y, low, high, color=_style.BLUE, alpha=0.45, linewidth=4)
    ax.plot(cut, y, "o", color=_style.BLUE)
    ax.axvline(0, color=_style.ink(), linewidth=0.8)
    ax.set_yticks(y, labels)
    ax.set_ylim(max(len(labels), 1) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    ax.xaxis.set_major_formatter(_style.thousands())
    ax.set_xlabel("Mean cut in the event hours (kW)")
    total = pl.col("resources").sum() if by_resource else pl.col("resources")
    detail = _who_and_when(frame.with_columns(total))
    if rows.height < frame.height:
        detail += f" The largest {rows.height} of {frame.height:,} cuts."
    if unknown := frame["impact_kw"].null_count():
        detail += f" Not measured: {unknown:,}."
    _style.title(ax, "Load cut, with its interval", detail)
    return ax


def _when(start: datetime, end: datetime) -> str:
    if (end - start).days:
        return _style.period(start, end)
    return f"{start.day} {start:%b %Y, %H:%M} to {end:%H:%M}"


def _who_and_when(frame: pl.DataFrame) -> str:
    if frame.is_empty():
        return "No events."
    fewest, most = frame["resources"].sort()[[0, -1]]
    count = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    # An end is exclusive, so one at midnight belongs to the day before.
    first, last = frame["start"].sort()[0], frame["end"].sort()[-1] - timedelta(seconds=1)
    return f"{count} resource{'s' * (most != 1)}, {_style.period(first, last)}."
