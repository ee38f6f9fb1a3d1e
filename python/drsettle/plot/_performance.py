"""A portfolio's reduction in each event."""

import math

import polars as pl
from matplotlib.axes import Axes

from drsettle._support.errors import InputError
from drsettle._support.findings import reports
from drsettle._support.table import Table, TableLike
from drsettle.engine.settled import Holder, result_in
from drsettle.io import Column, Schema, load
from drsettle.plot import _style

_HOURS = Schema(
    "hours",
    (
        Column("resource", "id", required=False),
        Column("start", "stamp"),
        Column("end", "stamp", required=False, blank=True),
        Column("period_start", "stamp", required=False, aliases=("event_start",)),
        Column("adjusted_kwh", "number", required=False, blank=True),
        Column("reduction_kwh", "number", blank=True, aliases=("relief_kwh",)),
        # LIPA settles each program's events apart, and its events are by portfolio.
        *(Column(name, "id", required=False) for name in ("participant", "program", "area")),
    ),
    keys=("resource", "start"),
    partial=True,
)
_MOST_LABELS = 24
_HOUR = 3600


@reports
def performance(
    hours: "TableLike | Holder", *, tz: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw a portfolio's mean reduction in each event, with its share of the adjusted baseline.

    Periods that begin in the same hour are one event. Its bar is the sum of their reductions,
    negative ones included, over its length in hours. If any reduction is null, the bar is
    hatched and shows only those that are known.

    Args:
        hours: The result of `baseline`, a settlement, or its `hours` or `events`.
        tz: The clock on which to name events, and the zone of stamps that state none. By
            default, that of the stamps.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes: events in time order, against kW.
    """
    table = load(result_in(hours, "hours"), _HOURS, tz=tz)
    frame, spans = _completed(table)
    whose = ["resource", "program", *(["period_start"] if "program" in table.frame else [])]
    again = ~frame.select(pl.struct(*whose, "start").is_first_distinct()).to_series()
    if again.any():
        message = "an earlier row has the same resource and hour. Draw one method at a time."
        raise table.error(again.arg_true()[0], message)
    if tz:
        frame = frame.with_columns(pl.col("period_start").dt.convert_time_zone(tz))
    events = _by_event(frame, spans)
    ax = _style.axes(ax)
    _bars(ax, events)
    _name_events(ax, events["period_start"], events["program"])
    ax.axhline(0, color=_style.ink(), linewidth=0.8)
    ax.set_ylabel("Mean reduction (kW)")
    ax.yaxis.set_major_formatter(_style.thousands())
    ax.use_sticky_edges = not events["kw"].has_nulls()
    ax.margins(y=0.1)
    ax.set_xlim(min(-0.7, events.height / 2 - 3), max(events.height - 0.3, events.height / 2 + 2))
    ids = frame["resource"].unique()
    noun = "resource" if "resource" in table.frame or "area" not in table.frame else "portfolio"
    who = f"{ids.len():,} {noun}s" if ids.len() > 1 else _style.literal(ids[0]) or "1 resource"
    labelled = events.height <= _MOST_LABELS and "adjusted_kwh" in table.frame
    shares = ". Labels give the share of the adjusted baseline." * labelled
    _style.title(ax, "Reduction by event", who + shares)
    return ax


def _completed(table: Table) -> tuple[pl.DataFrame, pl.Expr]:
    """The rows with every column that is drawn from, and when each ends, in seconds."""
    frame = table.data()
    if not {"period_start", "end"} & {*frame.columns}:
        raise InputError(
            f"{table.name} has no column 'period_start'. Give the result of baseline, or a "
            "settlement.",
            code="missing_column",
        )
    portfolio = [pl.col(n).cast(pl.String) for n in ("participant", "area") if n in frame.columns]
    defaults = {
        "resource": pl.concat_str(portfolio, separator=", ") if portfolio else pl.lit(""),
        "program": pl.lit(""),
        "adjusted_kwh": pl.lit(None, pl.Float64),
        # Each row is then a whole event.
        "period_start": pl.col("start"),
    }
    ends = _ends(frame) if "period_start" in frame.columns else pl.col("end").dt.epoch("s")
    frame = frame.with_columns(**{n: e for n, e in defaults.items() if n not in frame.columns})
    return frame.with_columns(pl.col("adjusted_kwh", "reduction_kwh").fill_nan(None)), ends


def _by_event(hours: pl.DataFrame, end: pl.Expr) -> pl.DataFrame:
    reduction = pl.col("reduction_kwh")
    baseline = pl.col("adjusted_kwh").filter(reduction.is_not_null()).sum()
    start = pl.col("start").dt.epoch("s")
    # Resources may have intervals of different lengths, and time that they share counts once.
    seconds = (end - pl.max_horizontal(start, end.cum_max().shift())).clip(0).sum()
    events = (
        hours.sort("start")
        .group_by("period_start", "program")
        .agg(
            kw=pl.when(reduction.count() > 0).then(reduction.sum() / (seconds / _HOUR)),
            share=pl.when(baseline > 0).then(reduction.sum() / baseline),
            partial=reduction.has_nulls(),
        )
    )
    return events.sort("period_start", "program").with_row_index("place")


def _ends(hours: pl.DataFrame) -> pl.Expr:
    """When each row ends, in seconds: as it says, or else by the spacing of the periods' rows."""
    offsets = (hours["start"].dt.epoch("s") - hours["period_start"].dt.epoch("s")).unique()
    spaced = pl.col("start").dt.epoch("s") + math.gcd(_HOUR, *offsets)
    if "end" not in hours.columns:
        return spaced
    # A longer span is that of the whole event.
    own = ((pl.col("end") - pl.col("start")).dt.total_seconds() <= _HOUR).all()
    stated = pl.col("end").dt.epoch("s")
    return pl.coalesce(stated, spaced) if hours.select(own).item() else spaced


def _bars(ax: Axes, events: pl.DataFrame) -> None:
    whole, partial = events.filter(~pl.col("partial")), events.filter("partial").drop_nulls("kw")
    colours = [_style.BLUE if kw >= 0 else _style.RED for kw in whole["kw"]]
    ax.bar(whole["place"].to_list(), whole["kw"].to_list(), 0.72, color=colours or None)
    if partial.height:
        places, heights = partial["place"].to_list(), partial["kw"].to_list()
        label = "Partly missing:\nthe known hours"
        ax.bar(places, heights, 0.72, fill=False, edgecolor=_style.BLUE, hatch="///", label=label)
    if unknown := events.filter(pl.col("kw").is_null())["place"].to_list():
        ax.plot(unknown, [0] * len(unknown), "x", color=_style.GREY, label="All missing")
    if events["partial"].any():
        _style.legend(ax)
    if events.height > _MOST_LABELS:
        return
    for place, kw, share in events.select("place", "kw", "share").drop_nulls().iter_rows():
        offset, side = (3, "bottom") if kw >= 0 else (-3, "top")
        text = f"{share:z.0%}".replace("-", "−")
        ax.annotate(
            text,
            (place, kw),
            (0, offset),
            textcoords="offset points",
            ha="center",
            va=side,
            size="small",
        )


def _name_events(ax: Axes, starts: pl.Series, programs: pl.Series) -> None:
    years = starts.dt.year().unique()
    year = " %Y" if years.len() > 1 else ""
    upright = starts.len() <= 8
    places = range(0, starts.len(), math.ceil(starts.len() / _MOST_LABELS))
    form = f"%b{year}\n%H:%M" if upright else f"%b{year} %H:%M"
    names = [f"{starts[n].day} {starts[n]:{form}}" for n in places]
    if programs.n_unique() > 1:
        gap = "\n" if upright else " "
        marks = (_style.literal(str(programs[n]).upper()) for n in places)
        names = [name + gap + mark for name, mark in zip(names, marks, strict=True)]
    if upright:
        ax.set_xticks(places, names)
    else:
        ax.set_xticks(places, names, rotation=45, ha="right", rotation_mode="anchor")
    zones = " and ".join(starts.dt.strftime("%Z").unique(maintain_order=True))
    ax.set_xlabel(f"Event start ({zones if year else f'{years[0]}, {zones}'})")
