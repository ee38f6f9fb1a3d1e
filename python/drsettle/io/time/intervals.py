"""The length of each row's interval, from the spacing of the stamps."""

import math
from dataclasses import dataclass

import polars as pl

from drsettle._support.options import option
from drsettle._support.table import Table
from drsettle.io.common.durations import SECOND, spoken
from drsettle.io.common.options import Options
from drsettle.io.common.work import LENGTH, SERIES, SPAN, WALL, wall_text

_HOUR = 3600
_NEARLY_A_DAY = 23 * _HOUR


@dataclass(frozen=True)
class Spacing:
    """The steps between each series' stamps, in seconds."""

    #: For each series and step: its `count`, and the `longest` unbroken run of it.
    steps: pl.DataFrame
    #: The `base` interval of each series that has a step which divides an hour.
    bases: pl.DataFrame
    #: The interval of most series, where this table holds only some of them.
    elsewhere: int | None = None

    @property
    def usual(self) -> int | None:
        """The interval of most series."""
        return self.elsewhere or min(self.bases["base"].mode().to_list(), default=None)


def spacing(frame: pl.DataFrame) -> Spacing:
    """Measure the steps. All that follows works on their runs, which are few."""
    keys = frame[SERIES] * SPAN + frame[WALL] // SECOND
    keys = keys if keys.is_sorted() else keys.sort()
    runs = keys.diff().rle().struct.unnest().rename({"value": "step"})
    runs = runs.with_columns((keys.gather(runs["len"].cum_sum() - 1) // SPAN).alias(SERIES))
    step, count = pl.col("step"), pl.col("count")
    steps = (
        runs.filter(step.is_between(1, SPAN // 2))
        .group_by(SERIES, "step")
        .agg(count=pl.col("len").sum(), longest=pl.col("len").max())
    )
    # A stray stamp makes two short steps, and must not pass for a shorter interval.
    common = (count == count.max()) | ((count * 10 >= count.sum()) & (step % 300 == 0))
    real = (pl.col("longest") >= 3) | common
    bases = steps.filter(_HOUR % step == 0).group_by(SERIES).agg(base=step.filter(real).min())
    return Spacing(steps, bases)


def longer_than_an_hour(found: Spacing) -> tuple[int, int] | None:
    """A series whose readings all lie more than an hour apart, and its shortest step."""
    step = pl.col("step")
    each = found.steps.group_by(SERIES).agg(step.min(), pl.col("count").sum()).sort(SERIES)
    few = (step >= _NEARLY_A_DAY) & pl.lit(found.bases.is_empty())
    sparse = each.filter(step > _HOUR, few | (pl.col("count") >= 3))
    return (sparse[SERIES][0], sparse["step"][0] * SECOND) if sparse.height else None


def lengths(table: Table, found: Spacing, options: Options, *, ends: bool) -> pl.Series:
    """Each row's length. A series with no steps to go by has the table's usual interval."""
    frame = table.frame
    usual = found.usual or math.gcd(_HOUR, *(frame[WALL] // SECOND % _HOUR).unique())
    if (found.bases["base"] == usual).all():
        length = pl.repeat(usual, frame.height, dtype=pl.Int64, eager=True)
    else:
        length = frame[SERIES].replace_strict(*found.bases.get_columns(), default=usual)
    step = pl.col("step")
    doubts = found.steps.join(found.bases, on=SERIES).filter(
        step > pl.col("base"), _HOUR % step == 0, pl.col("longest") >= 2
    )
    if doubts.height:
        # Time runs backwards for end labels, so that one rule serves both.
        seconds = frame[WALL] // SECOND
        keys = frame[SERIES] * SPAN + (SPAN // 2 - seconds if ends else seconds)
        some = keys.filter(frame[SERIES].is_in(doubts[SERIES].implode())).unique().sort()
        coarse = _coarse_stretches(some, doubts)
        if coarse.height:
            length = keys.replace_strict(coarse["key"], coarse["step"], default=length)
            _report(table, keys, coarse, min(doubts["base"]), options)
    return (length.cast(pl.Int64) * SECOND).alias(LENGTH)


def _coarse_stretches(keys: pl.Series, doubts: pl.DataFrame) -> pl.DataFrame:
    """The stamps that belong to a longer interval than their series' shortest.

    That takes a day of such steps, or a few at either end of the series. Anything less is gaps.
    """
    key = pl.col("key")
    rows = keys.to_frame("key").with_columns(
        (key // SPAN).alias(SERIES), onward=key.shift(-1) - key, step=pl.lit(None, pl.Int64)
    )
    onward = pl.col("onward").fill_null(SPAN)
    rows = rows.with_columns(
        onward, edge=(onward > SPAN // 2) | (onward.shift(1, fill_value=SPAN) > SPAN // 2)
    )
    for size in doubts["step"].unique().sort(descending=True):
        among = pl.col(SERIES).is_in(doubts.filter(step=size)[SERIES].implode())
        alone = among & (key % size == 0) & (onward >= size) & pl.col("step").is_null()
        rows = rows.with_columns(alone=alone, run=(pl.col(SERIES) * 2 + alone).rle_id())
        steps = (onward == size).sum().cast(pl.Int64)
        long = steps * size >= _NEARLY_A_DAY
        at_edge = pl.col("edge").any() & (steps >= (2 if size == _HOUR else 3))
        stretch = ((long | at_edge) & (2 * steps >= pl.len())).over("run") & pl.col("alone")
        rows = rows.with_columns(step=pl.when(stretch).then(size).otherwise("step"))
    stretch = (pl.col(SERIES) * 2 * _HOUR + pl.col("step").fill_null(0)).rle_id()
    sure = pl.col("edge").any() & (pl.col("step").sum() >= _NEARLY_A_DAY)
    return rows.with_columns(sure=sure.over(stretch)).drop_nulls("step")


def _report(
    table: Table, keys: pl.Series, coarse: pl.DataFrame, shortest: int, options: Options
) -> None:
    sizes = ", ".join(spoken(size * SECOND) for size in coarse["step"].unique().sort())
    decision = f"{coarse.height:,} rows are of {sizes}"
    options.note(table.name, "interval", decision, "their spacing changes")
    if (unsure := coarse.filter(~pl.col("sure"))).height:
        row = (keys == unsure["key"][0]).arg_true()[0]
        table.report(
            "assumed_interval",
            row,
            f"the rows round {wall_text(table.frame[WALL][row])} are "
            f"{spoken(unsure['step'][0] * SECOND)} apart, and are read as intervals of that "
            "length. If they are shorter ones with gaps between, "
            f"pass {options.passing(option('interval', f'{shortest // 60}m'))}.",
        )
