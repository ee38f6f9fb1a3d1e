"""Figures so far from what the other data suggests that their unit is in doubt."""

import polars as pl

from drsettle._support.rows import report_rows, report_where
from drsettle._support.table import RESOURCE, Table

#: In kW. Direct Load Control is of "small" assets, such as air conditioners and pumps.
_DEVICE = (0.01, 100)
#: A sampled site may be larger, but not so many times the median, nor the median so many kWh.
_OF_MEDIAN, _MOST_MEDIAN = 100, 500
#: A schedule whose top band is under this, and so far below every event hour, is taken for °C.
_CELSIUS, _BELOW_EVENTS = 45, 25
#: No air is hotter, in °F.
_HOTTEST = 140
#: A participant's own baseline is doubted when it and the meter's peak are this many times apart.
_OF_PEAK = 20
#: A resource's highest reading is doubted when it is this many times its next highest.
_SPIKE = 20
#: In seconds, how far from a row's start the readings behind it lie: 3(i)(a) looks back furthest.
_REACH = (-2 * 3600, 3600)


def check_per_device(schedule: Table) -> None:
    """Name a scheduled reduction that no small device gives."""
    _report_sizes(schedule, "kw_per_device", pl.col("kw_per_device").abs() > _DEVICE[1])


def check_sample(hours: Table) -> None:
    """Name a sampled reduction far above the others, or a whole sample that is far too large."""
    size = pl.col("reduction_kwh").fill_nan(None).abs()
    stray = (size > _DEVICE[1]) & (size > _OF_MEDIAN * size.median())
    largest = (size == size.max()) & size.is_first_distinct()
    _report_sizes(hours, "reduction_kwh", stray | (largest & (size.median() > _MOST_MEDIAN)))


def _report_sizes(table: Table, column: str, large: pl.Expr) -> None:
    size = pl.col(column).fill_nan(None).abs()
    tiny = (size == size.max()) & size.is_first_distinct() & (size > 0) & (size < _DEVICE[0])
    for bad, problem in ((large, "is too much"), (tiny, "is the highest, yet too little")):
        report_where(
            table,
            "implausible_size",
            bad,
            f"{column} of {{{column}:,.6g}} {problem} for one small device. Check its unit.",
            column=column,
            section="3(i)(c)",
        )


def check_bands(schedule: Table, rows: pl.DataFrame) -> None:
    """Name a schedule's temperatures that cannot be in °F. `rows` are the event hours."""
    if "temp_f" not in schedule.frame.columns:
        return
    band = pl.col("temp_f")
    top = (band == band.max()) & band.is_first_distinct() & (band.n_unique() > 1)
    coolest = pl.lit(rows["temp_f"].fill_nan(None).min(), pl.Float64)
    report_where(
        schedule,
        "implausible_size",
        (band > _HOTTEST) | (top & (band < _CELSIUS) & (band + _BELOW_EVENTS < coolest)),
        "the band from temp_f {temp_f:g} is far from the events' temperatures. Give it in °F.",
        column="temp_f",
        section="3(i)(c)",
    )


def check_baseline(supplied: Table, sizes: pl.DataFrame) -> None:
    """Name a participant's baseline that is out of scale with the site's metered load."""
    hour = pl.col("start").dt.epoch("s") // 3600
    peaks = sizes.select("resource", peak=pl.col("max_kw").fill_nan(None))
    frame = supplied.frame.with_columns(RESOURCE).join(
        peaks, on="resource", how="left", maintain_order="left"
    )
    kw = pl.col("baseline_kwh").fill_nan(None).sum().over("resource", hour)
    frame = frame.with_columns(kw=kw.abs())
    kw, peak = pl.col("kw"), pl.col("peak")
    highest = (kw == kw.max().over("resource")) & pl.struct("resource", "kw").is_first_distinct()
    report_where(
        Table(frame, supplied.name, supplied.first_row),
        "implausible_size",
        highest & (peak > 0) & ((kw > _OF_PEAK * peak) | (kw * _OF_PEAK < peak)),
        "the baseline of {resource!r} peaks at {kw:,.6g} kWh in an hour, and its meter at "
        "{peak:,.6g} kW. Check that both are in kWh.",
        column="baseline_kwh",
        section="3(i)(d)",
    )


def check_spikes(readings: Table, column: str, rows: pl.DataFrame | None) -> None:
    """Name a reading far above all of its resource's others, if one of `rows` may rest on it.

    With no `rows`, every reading counts.
    """
    size, second = (
        pl.col(column).cast(pl.Float64).fill_nan(None).abs(),
        pl.col("start").dt.epoch("s"),
    )
    tops = (
        readings.frame.with_row_index()
        .group_by("resource")
        .agg(
            row=pl.col("index").gather(size.fill_null(0).arg_max()).first(),
            highest=size.max(),
            next=pl.when(size.count() > 1).then(size.top_k(2).min()),
        )
    )
    spikes = tops.filter(pl.col("next") > 0, pl.col("highest") > _SPIKE * pl.col("next"))
    said = []
    for resource, row, highest, next_highest in spikes.sort("row").iter_rows():
        if rows is not None:
            own = rows.filter(str(resource) == RESOURCE)
            lead = int(readings.frame["start"][row].timestamp()) - second
            # A generator that is called for one interval should be far above its other readings.
            expected = "metered_kwh" in own.columns and own["metered_kwh"].to_list() == [highest]
            if expected or not own.select(lead.is_between(*_REACH).any()).item():
                continue
        message = (
            f"{resource!r} reads {highest:,.6g}, and at most {next_highest:,.6g} at any other "
            "time. Check the reading, and correct it or leave it blank."
        )
        said.append((row, message))
    report_rows(readings, "spike", said, column=column)
