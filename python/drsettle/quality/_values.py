"""Checks of the values themselves: high, low, zero, stuck and spikes."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from drsettle.quality._findings import duration, figure, findings
from drsettle.quality._readings import LENGTH, Readings
from drsettle.quality._timeline import (
    AT,
    DATE,
    DAY,
    HOUR,
    KWH,
    RESOURCE,
    UNTIL,
    WEEKDAY,
    run_number,
    runs,
)

KW, IN_EVENT, PEAK = pl.col("kw"), pl.col("in_event"), pl.col("peak")
#: Longer than a holiday weekend, so no weekly routine explains it.
_LONGEST_HABIT = 4 * DAY
_FEWEST_HABIT_DAYS = 4
#: More than dawn and dusk move with the seasons, and less than a working day.
_HABIT_OVERRUN = 6 * HOUR
_FEWEST_STUCK_READINGS = 4
#: A resource that is negative on this share of its days is taken to export.
_EXPORT_DAYS = 0.1


@dataclass(frozen=True)
class Thresholds:
    """The options of `check_meter`. The two limits are by place in the timeline."""

    high_kw: dict[int, float]
    low_kw: dict[int, float]
    range_ratio: float
    spike_ratio: float
    zero_hours: float
    stuck_hours: float
    habit_share: float


def value_findings(readings: Readings, limits: Thresholds) -> Iterator[pl.DataFrame]:
    """NYISO Attachment R 24.4.3(f)(4) and (5), with stuck values and spikes."""
    values = readings.values().select(
        AT, UNTIL, "wall", "estimated", IN_EVENT, id=RESOURCE, kw=KWH * (HOUR / LENGTH)
    )
    values = values.join(_usual_range(values, limits), on="id", how="left", maintain_order="left")
    values = values.with_columns(spike=_is_spike(limits.spike_ratio))
    yield _spikes(values)
    yield _high(values)
    yield _low(values, limits)
    yield _zero(values, limits)
    yield _stuck(values, limits)


def _usual_range(values: pl.DataFrame, limits: Thresholds) -> pl.DataFrame:
    """Each resource's usual peak, and its limits, from its days' extremes outside events."""
    # A day's extremes are those held for two readings, so that a lone fault does not move them.
    ordinary = values.select("id", DATE.alias("day"), KW, IN_EVENT).filter(~IN_EVENT, KW != 0)
    before = pl.when(pl.col("id").diff() == 0).then(KW.shift())
    after = pl.when(pl.col("id").diff(-1) == 0).then(KW.shift(-1))
    held = ordinary.with_columns(
        top=pl.min_horizontal(KW, pl.max_horizontal(before, after)),
        bottom=pl.max_horizontal(KW, pl.min_horizontal(before, after)),
    )
    days = held.group_by("day").agg(pl.col("id").first(), pl.max("top"), pl.min("bottom"), KW.min())
    top, bottom = pl.col("top"), pl.col("bottom")
    usual = days.group_by("id").agg(
        peak=pl.max_horizontal(top, -bottom).quantile(0.75, "nearest"),
        base=bottom.quantile(0.25, "nearest"),
        exports=(KW < 0).mean() >= _EXPORT_DAYS,
    )
    usual = values.select(pl.col("id").unique()).join(usual, on="id", how="left")
    high = limits.range_ratio * PEAK
    low = pl.when("exports").then(-high).otherwise(pl.col("base") / limits.range_ratio)
    usual = usual.with_columns(high_kw=_given(limits.high_kw), low_kw=_given(limits.low_kw))
    return usual.select(
        "id",
        PEAK,
        pl.col("exports").fill_null(False),
        high=pl.coalesce("high_kw", high),
        low=pl.coalesce("low_kw", low),
        high_given=pl.col("high_kw").is_not_null(),
        low_given=pl.col("low_kw").is_not_null(),
    )


def _given(limit: dict[int, float]) -> pl.Expr:
    ids, kw = pl.Series(list(limit), dtype=pl.Int64), pl.Series(limit.values(), dtype=pl.Float64)
    return pl.col("id").replace_strict(ids, kw, default=None, return_dtype=pl.Float64)


def _is_spike(ratio: float) -> pl.Expr:
    adjoined = (UNTIL.shift() == AT) & (AT.shift(-1) == UNTIL)
    curtailed_around = IN_EVENT.shift() & IN_EVENT.shift(-1)
    rise = KW - pl.max_horizontal(KW.shift(), KW.shift(-1))
    return (adjoined & (IN_EVENT | ~curtailed_around) & (rise > ratio * PEAK)).fill_null(False)


def _spikes(values: pl.DataFrame) -> pl.DataFrame:
    spikes = values.with_columns(before=KW.shift(), after=KW.shift(-1)).filter("spike")
    return findings(
        spikes,
        "spike",
        "{} kW between readings of {} and {} kW. The usual daily peak is {} kW.",
        *map(figure, ("kw", "before", "after", "peak")),
    )


def _high(values: pl.DataFrame) -> pl.DataFrame:
    above = values.filter(pl.col("high") < KW, pl.col("high_given") | ~pl.col("spike"))
    return findings(
        runs(above, kw=KW.max(), high=pl.col("high").first()),
        "high",
        "Above the limit of {} kW for {}, reaching {} kW.",
        figure("high"),
        duration(),
        figure("kw"),
    )


def _low(values: pl.DataFrame, limits: Thresholds) -> pl.DataFrame:
    below = values.filter(pl.col("low") > KW, pl.col("low_given") | (KW != 0))
    below = _with_habits(below.with_columns(run_number()), values, limits.habit_share)
    # A limit that the user set holds whatever the resource's habits are.
    below = below.with_columns(pl.col("habit") & ~pl.col("low_given"))
    return findings(
        _unexplained(below, kw=KW.min(), low=pl.col("low").first()),
        "low",
        "Below the limit of {} kW for {}, reaching {} kW.",
        figure("low"),
        duration(),
        figure("kw"),
    )


def _zero(values: pl.DataFrame, limits: Thresholds) -> pl.DataFrame:
    # A net load passes through zero on its way between import and export.
    passing = pl.col("exports") & (KW.shift() * KW.shift(-1) != 0).fill_null(False)
    zeros = values.filter(KW == 0, ~passing).with_columns(run_number())
    found = _unexplained(_with_habits(zeros, values, limits.habit_share))
    long_enough = found.filter(limits.zero_hours * HOUR <= LENGTH)
    return findings(long_enough, "zero", "Zero for {}.", duration())


def _stuck(values: pl.DataFrame, limits: Thresholds) -> pl.DataFrame:
    repeats = (KW.diff() == 0) | (KW.diff(-1) == 0)
    flat = values.filter(repeats & (KW != 0) & ~pl.col("estimated"))
    outside = ~IN_EVENT
    flat = flat.with_columns(run_number(same=KW)).filter(
        LENGTH.filter(outside).sum().over("run") >= limits.stuck_hours * HOUR,
        outside.sum().over("run") >= _FEWEST_STUCK_READINGS,
    )
    found = _unexplained(_with_habits(flat, values, limits.habit_share), kw=KW.first())
    return findings(found, "stuck", "Exactly {} kW for {}.", figure("kw"), duration())


def _with_habits(suspects: pl.DataFrame, values: pl.DataFrame, share: float) -> pl.DataFrame:
    """Add `habit`: the resource does the same at this hour on over `share` of such days."""
    slot = (2 * (pl.col("wall") % DAY // HOUR) + (WEEKDAY >= 5)).alias("slot")
    brief = (UNTIL.max() - AT.min()).over("run") <= _LONGEST_HABIT
    suspects = suspects.with_columns(slot, brief=brief)
    seen = suspects.filter("brief", ~IN_EVENT).group_by("id", "slot").agg(seen=DATE.n_unique())
    seen = seen.filter(pl.col("seen") >= _FEWEST_HABIT_DAYS)
    concerned = values.join(seen, on="id", how="semi").filter(~IN_EVENT)
    days = concerned.group_by("id", slot).agg(days=DATE.n_unique())
    habits = seen.join(days, on=["id", "slot"]).select(
        "id", "slot", habit=pl.col("seen") > share * pl.col("days")
    )
    marked = suspects.join(habits, on=["id", "slot"], how="left", maintain_order="left")
    return marked.with_columns(pl.col("habit").fill_null(False) & pl.col("brief"))


def _unexplained(suspects: pl.DataFrame, **summaries: pl.Expr) -> pl.DataFrame:
    """The runs outside events, but for those that are mostly habit and stray little from it."""
    by_run = suspects.with_columns(length=LENGTH).filter(~IN_EVENT).group_by("run")
    length, habit = pl.col("length"), pl.col("habit")
    found = by_run.agg(
        AT.min(),
        UNTIL.max(),
        usual=(length * habit).sum(),
        odd=(length * ~habit).sum(),
        **summaries,
    )
    return found.filter((pl.col("odd") > pl.col("usual")) | (pl.col("odd") >= _HABIT_OVERRUN))
