"""The two ways to estimate an interval: between its neighbours, or from like days."""

from collections.abc import Iterable, Sequence
from datetime import date

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError, check_choice
from drsettle.quality._readings import LENGTH
from drsettle.quality._timeline import (
    AT,
    DATE,
    DAY,
    KWH,
    UNTIL,
    WEEKDAY,
    calendar_day,
    in_order,
    look_up,
)

#: Missing intervals matched with their like days at one time, which bounds the memory used.
_BATCH = 20_000


def interpolate(holes: pl.DataFrame, sources: pl.DataFrame) -> pl.Series:
    """The straight line, in power, between the middles of the readings on each side of the gap.

    Null unless both of them are among `sources`.
    """
    before = look_up(sources, "until", holes["gap_at"])
    after = look_up(sources, "at", holes["gap_until"])
    middle, power = (AT + UNTIL) / 2, KWH / LENGTH
    (t0, p0), (t1, p1) = (side.select(t=middle, p=power) for side in (before, after))
    t, length = holes.select(t=middle, length=LENGTH)
    return (p0 + (p1 - p0) * (t - t0) / (t1 - t0)) * length


def day_type(holidays: str | Sequence[date]) -> pl.Expr:
    """0 for a working day, 5 for a Saturday, and 6 for a Sunday or a holiday."""
    if isinstance(holidays, str):
        check_choice("holidays", holidays, ("federal", "nerc"))
    elif isinstance(holidays, Iterable) and all(isinstance(day, date) for day in holidays):
        holidays = [date(day.year, day.month, day.day) for day in holidays]
    else:
        raise InputError(f"holidays={holidays!r} cannot be used. Give 'federal', 'nerc' or dates.")
    days = pl.Series(_core.holidays(holidays, 1970, 2099), dtype=pl.Date).cast(pl.Int64)
    holiday = calendar_day(DATE).is_in(days.to_list())
    return pl.when(holiday).then(6).when(WEEKDAY < 5).then(0).otherwise(WEEKDAY)


def from_like_days(
    holes: pl.DataFrame, sources: pl.DataFrame, *, kind: pl.Expr, count: int, search_days: int
) -> pl.Series:
    """The mean of the same wall-clock interval on the `count` nearest days of the same `kind`.

    Of two days as near, the earlier comes first. Days with an event come after all the others,
    as load is often moved to the hours around it. Null if there is no such day.
    """
    shift = pl.col("shift")
    shifts = pl.DataFrame({"shift": range(-search_days, search_days + 1)}).filter(shift != 0)
    # The first of autumn's two 01:00s stands for that hour, as it does in the baselines.
    donors = in_order(sources.select("wall", KWH, "event_day", own_length=LENGTH), "wall")
    wanted = holes.select("wall", length=LENGTH, kind=kind).with_row_index()
    means = [pl.Series(dtype=pl.Float64)]
    for batch in wanted.iter_slices(_BATCH):
        days = batch.join(shifts, how="cross").with_columns(pl.col("wall") + shift * DAY)
        days = days.filter(kind == pl.col("kind"))
        days = days.hstack(look_up(donors, "wall", days["wall"]).drop("wall"))
        days = days.filter(pl.col("length") == pl.col("own_length"))
        ranked = days.sort("index", "event_day", shift.abs(), shift)
        mean = ranked.group_by("index").agg(KWH.head(count).mean())
        means.append(batch.join(mean, on="index", how="left", maintain_order="left")["kwh"])
    return pl.concat(means)
