"""Stamps without a zone to instants."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import polars as pl

from drsettle._errors import InputError, suggest, warn
from drsettle._table import FILE, Table

_AT = "_at"


def check_tz(tz: object) -> None:
    """Refuse anything but None or the name of a time zone."""
    if tz is None or (isinstance(tz, str) and _is_zone(tz)):
        return
    from zoneinfo import available_timezones

    hint = suggest(tz, sorted(available_timezones())) if isinstance(tz, str) else ""
    raise InputError(
        f"tz={tz!r} is not a time zone.{hint} Use a name such as 'America/New_York', "
        "'Etc/GMT+5' (Eastern standard time all year) or 'UTC'."
    )


@cache
def _is_zone(name: str) -> bool:
    try:
        pl.Series([0], dtype=pl.Datetime("us")).dt.replace_time_zone(name)
    except (pl.exceptions.PolarsError, ValueError):
        return False
    return name not in ("", "*")


def zone_of(dtype: pl.DataType) -> str | None:
    """The zone of a stamp column, if it has one."""
    return dtype.time_zone if isinstance(dtype, pl.Datetime) else None


def place_on_clock(
    table: Table, column: str, *, tz: str | None, keys: Sequence[str] | None
) -> Table:
    """Turn a column of stamps without a zone into instants. One with a zone is left alone.

    Autumn's repeated hour is told apart by the row order within each value of `keys`, oldest or
    newest first. With `keys=None` the rows are no time series, and it is always the first.
    """
    wall = table.frame[column]
    if zone_of(wall.dtype):
        return table
    check_tz(tz)
    if tz is None:
        if wall.null_count() < wall.len():
            raise InputError(
                f"{table.name}: the stamps in '{column}' state no time zone. "
                "Say which clock they follow, as in tz='America/New_York'."
            )
        tz = "UTC"
    placed = wall.dt.replace_time_zone(tz, ambiguous="null", non_existent="null")
    if placed.null_count() > wall.null_count():
        rows = (placed.is_null() & wall.is_not_null()).arg_true()
        odd = wall.gather(rows)
        first = odd.dt.replace_time_zone(tz, ambiguous="earliest", non_existent="null")
        if first.has_nulls():
            row = rows.filter(first.is_null())[0]
            raise table.error(
                row,
                f"{wall[row]:%Y-%m-%d %H:%M} never happened in {tz}: the clocks skipped that "
                "hour. If the stamps keep standard time all year, give a fixed zone such as "
                "tz='Etc/GMT+5' for Eastern; if they mark a meter's interval ends, label='end'.",
            )
        if keys is None:
            warn(
                f"{table.where(rows[0])}: {odd[0]:%Y-%m-%d %H:%M} happened twice in {tz}, and is "
                "read as the first. Write its UTC offset to settle which is meant."
            )
        else:
            second = _second_pass(table, column, rows, [*keys, FILE], tz)
            later = odd.dt.replace_time_zone(tz, ambiguous="latest")
            first = later.zip_with(second, first)
        placed = placed.scatter(rows, first)
    return replace(table, frame=table.frame.with_columns(placed))


def _second_pass(table: Table, column: str, rows: pl.Series, keys: list[str], tz: str) -> pl.Series:
    """Which of `rows`, all in a repeated hour, come after the clocks went back."""
    keys = [key for key in keys if key in table.frame.columns and key != column]
    wall, night = pl.col(column), [*keys, pl.col(column).dt.date()]
    series = table.frame.select(*keys, column).with_row_index(_AT)
    fold = series[rows]
    twice = fold.select(wall.is_duplicated().over(night).any().over(night)).to_series()

    # With each repeated hour squeezed to one moment, rows in time order never turn round.
    squeezed = series[column].clone().scatter(rows, fold.select(wall.min().over(night))[column])
    step = wall.to_physical().diff()
    turns = series.with_columns(squeezed).group_by(keys or pl.lit(0).alias("_all"))
    ways = turns.agg(_up=(step > 0).any(), _down=(step < 0).any())
    how = {"on": keys, "how": "left", "nulls_equal": True} if keys else {"how": "cross"}
    fold = fold.join(ways, maintain_order="left", **how)  # type: ignore[arg-type]

    up, down = pl.col("_up"), pl.col("_down")
    back, forth = (step <= 0).fill_null(False), (step >= 0).fill_null(False)
    rising = (~down & (back.sum() <= 1)).over(night)
    falling = (~up & (forth.sum() <= 1)).over(night)
    fold = fold.select(
        _AT,
        second=pl.when(rising)
        .then(back.cum_sum().over(night) == 1)
        .when(falling)
        .then((forth.cum_sum() < forth.sum()).over(night)),
    )
    lost = fold.filter(twice & fold["second"].is_null())
    if lost.height:
        row = lost[_AT][0]
        raise table.error(
            row,
            f"{table.frame[column][row]:%Y-%m-%d %H:%M} happened twice in {tz}, and the rows are "
            "not in time order, so the two cannot be told apart. Put the rows in time order, "
            "or give the stamps their UTC offsets.",
        )
    second = fold["second"].fill_null(False)
    alone = series[rows].select(~pl.lit(second).any().over(night)).to_series()
    if alone.any():
        row = rows.filter(alone)[0]
        warn(
            f"{table.where(row)}: the hour of {table.frame[column][row]:%Y-%m-%d %H:%M} happened "
            f"twice in {tz} but appears once. It is read as the first, and the second is missing."
        )
    return second
