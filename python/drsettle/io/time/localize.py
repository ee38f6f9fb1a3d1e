"""Stamps without a zone to instants."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cache
from itertools import pairwise
from typing import cast

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle._support.table import FILE, Table
from drsettle._support.zones import check_rules
from drsettle.io.common.durations import DAY, HOUR
from drsettle.io.common.options import check_tz
from drsettle.io.common.work import REPEAT, as_stamps

#: With no zone given, the days on which the clocks change are taken to be North America's.
USUAL_ZONE = "America/New_York"
_AT, _NIGHT = "_at", "_night"
_QUARTER_HOUR = 900_000_000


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
    if keys is None or not zone_of(wall.dtype):
        check_tz(tz)
        check_rules(tz, wall)
    if zone_of(wall.dtype):
        return table
    if tz is None:
        if wall.null_count() < wall.len():
            raise InputError(
                f"{table.name}: the stamps in '{column}' state no time zone. "
                f"Say which clock they follow, as in {option('tz', 'America/New_York')}.",
                code="no_time_zone",
            )
        tz = "UTC"
    placed = instants(wall, tz)
    if placed.null_count() > wall.null_count():
        rows = (placed.is_null() & wall.is_not_null()).arg_true()
        odd = wall.gather(rows)
        first = odd.dt.replace_time_zone(tz, ambiguous="earliest", non_existent="null")
        if first.has_nulls():
            row = rows.filter(first.is_null())[0]
            raise _never_happened(table, row, wall[row], tz)
        if keys is None:
            table.report(
                "repeated_hour",
                rows[0],
                f"{odd[0]:%Y-%m-%d %H:%M} happened twice in {tz}, and is "
                "read as the first. Write its UTC offset to settle which is meant.",
            )
        else:
            second = second_pass(table, column, rows, keys, tz)
            _warn_if_alone(table, column, rows, keys, second, tz)
            later = odd.dt.replace_time_zone(tz, ambiguous="latest")
            first = later.zip_with(second, first)
        placed = placed.scatter(rows, first)
    return replace(table, frame=table.frame.with_columns(placed))


def _never_happened(table: Table, row: int, wall: datetime, tz: str) -> InputError:
    before = pl.Series([wall - timedelta(days=1)]).dt.replace_time_zone(tz)
    behind = -before.dt.base_utc_offset().dt.total_hours()[0]
    ends = f"; if they mark a meter's interval ends, {option('label', 'end')}" * (wall.minute == 0)
    return table.error(
        row,
        f"{wall:%Y-%m-%d %H:%M} never happened in {tz}: the clocks skipped that hour. If the "
        f"stamps keep standard time all year, give {option('tz', f'Etc/GMT{behind:+}')}{ends}.",
    )


def clock_changes(walls: pl.Series, tz: str) -> tuple[list[int], list[int]]:
    """The hours that happened twice, and those that never did, in the years of some times."""
    low, high = (1970 + cast(int, w or 0) // DAY * 4 // 1461 for w in (walls.min(), walls.max()))
    each = [_changes_in(year, tz) for year in range(max(low, 1970), min(high, 2099) + 1)]
    return [w for twice, _ in each for w in twice], [w for _, never in each for w in never]


@cache
def _changes_in(year: int, tz: str) -> tuple[list[int], list[int]]:
    begin, end = ((date(n, 1, 1) - date(1970, 1, 1)).days * DAY for n in (year, year + 1))
    hours = pl.int_range(begin, end, HOUR, eager=True)
    twice, never = odd_rows(as_stamps(hours), tz)
    return hours.gather(twice).to_list(), hours.gather(never).to_list()


def on_change_days(stamps: pl.Series, tz: str) -> pl.Series:
    """Which stamps with no zone are on a day when the clocks change."""
    walls = stamps.dt.epoch("us")
    hours = [hour for some in clock_changes(walls, tz) for hour in some]
    days = {(hour + reach) // DAY for hour in hours for reach in (-HOUR, HOUR)}
    return (walls // DAY).is_in(sorted(days)).fill_null(False)


def instants(wall: pl.Series, tz: str) -> pl.Series:
    """Instants, with null for a time that happened twice or never."""
    if wall.len() > 50_000 and wall.dtype == pl.Datetime("us") and not wall.has_nulls():
        # Clocks change on a quarter hour, so one look-up for each serves all the rows.
        ticks = wall.to_physical()
        quarters = ticks // _QUARTER_HOUR
        low, high = cast(int, quarters.min()), cast(int, quarters.max())
        if high - low < wall.len() // 2:
            each = pl.int_range(low, high + 1, eager=True) * _QUARTER_HOUR
            known = _each_placed(each.cast(wall.dtype), tz)
            return (ticks + (known.to_physical() - each).gather(quarters - low)).cast(known.dtype)
    return _each_placed(wall, tz)


def _each_placed(wall: pl.Series, tz: str) -> pl.Series:
    return wall.dt.replace_time_zone(tz, ambiguous="null", non_existent="null")


def odd_rows(wall: pl.Series, tz: str) -> tuple[pl.Series, pl.Series]:
    """The rows whose time happened twice, and those whose time never did."""
    rows = (instants(wall, tz).is_null() & wall.is_not_null()).arg_true()
    never = wall.gather(rows).dt.replace_time_zone(tz, ambiguous="earliest", non_existent="null")
    return rows.filter(never.is_not_null()), rows.filter(never.is_null())


def second_pass(
    table: Table, column: str, rows: pl.Series, keys: Sequence[str], tz: str
) -> pl.Series:
    """Which of `rows`, all in a repeated hour, come after the clocks went back."""
    keys = [key for key in (*keys, FILE) if key in table.frame.columns and key != column]
    if (
        REPEAT in table.frame.columns
        and (flagged := _flagged(table, column, rows, keys, tz)) is not None
    ):
        return flagged
    wall, night = pl.col(column), [*keys, _NIGHT]
    series = table.frame.select(*keys, column, wall.dt.date().alias(_NIGHT)).with_row_index(_AT)
    fold = series[rows]

    # With each repeated hour squeezed to one moment, rows in time order never turn round.
    squeezed = series[column].clone().scatter(rows, fold.select(wall.min().over(night))[column])
    series = series.with_columns(squeezed)
    that_day = series.filter(pl.col(_NIGHT).is_in(fold[_NIGHT].unique().implode()))
    ways = _directions(that_day, column, night, fold)
    if not (told := ways["up"] | ways["down"]).all():
        overall = _directions(series, column, keys, fold)
        ways = pl.DataFrame([way.zip_with(told, overall[way.name]) for way in ways])

    nights = (
        fold.hstack(ways).group_by(night).agg(_AT, wall.to_physical(), pl.col("up", "down").any())
    )
    # Most resources have their rows in the same order.
    judged = cache(_second_of_night)
    second = [
        s for walls, *way in nights[column, "up", "down"].rows() for s in judged((*walls,), *way)
    ]
    found = pl.Series(second, dtype=pl.Boolean).gather(nights[_AT].explode().arg_sort())
    if found.has_nulls():
        row = rows.filter(found.is_null())[0]
        raise table.error(
            row,
            f"{table.frame[column][row]:%Y-%m-%d %H:%M} happened twice in {tz}, and the rows do "
            "not run once through in time order, so the two cannot be told apart. Put the rows "
            "in time order, or give the stamps their UTC offsets.",
        )
    return found


def _second_of_night(walls: tuple[int, ...], up: bool, down: bool) -> Sequence[bool | None]:
    """Which of one series' rows in a repeated hour are its second pass, or None if none can say.

    `up` and `down` say whether the stamps around that hour ever rise, and ever fall.
    """
    steps, most = [b - a for a, b in pairwise(walls)], max(Counter(walls).values())
    # Sorted by the time as written, each reading lies beside its twin.
    if most <= 2 and not down and all(step >= 0 for step in steps):
        return [False, *(step == 0 for step in steps)]
    if most <= 2 and not up and all(step <= 0 for step in steps):
        return [*(step == 0 for step in steps), False]
    back, forth = ([n for n, step in enumerate(steps) if way * step <= 0] for way in (1, -1))
    if not down and len(back) == 1:
        return [n > back[0] for n in range(len(walls))]
    if not up and len(forth) == 1:
        return [n <= forth[0] for n in range(len(walls))]
    return [False if most == 1 else None] * len(walls)


def _flagged(
    table: Table, column: str, rows: pl.Series, keys: list[str], tz: str
) -> pl.Series | None:
    """The second pass by the file's own flag, which marks either that or all of summer time."""
    marked = instants(table.frame[column].filter(table.frame[REPEAT]), tz).drop_nulls()
    summer = 2 * (marked.dt.dst_offset().cast(pl.Int64) > 0).sum() > marked.len()
    fold = table.frame.select(*keys, column, pl.col(REPEAT) ^ summer)[rows]
    return fold[REPEAT] if fold[REPEAT].any() and fold.is_unique().all() else None


def _directions(
    series: pl.DataFrame, column: str, keys: list[str], fold: pl.DataFrame
) -> pl.DataFrame:
    """For each row of `fold`, whether the stamps of its group ever rise, and ever fall."""
    step = pl.col(column).to_physical().diff()
    ways = {"up": (step > 0).any(), "down": (step < 0).any()}
    if not keys:
        return fold.join(series.select(**ways), how="cross").select(*ways)
    each = series.group_by(keys).agg(**ways)
    return fold.join(each, on=keys, how="left", nulls_equal=True, maintain_order="left").select(
        *ways
    )


def _warn_if_alone(
    table: Table, column: str, rows: pl.Series, keys: Sequence[str], second: pl.Series, tz: str
) -> None:
    night = [key for key in keys if key in table.frame.columns and key != column]
    fold = table.frame.select(*night, column)[rows].with_columns(second.alias(_AT))
    alone = fold.select(~pl.col(_AT).any().over(*night, pl.col(column).dt.date())).to_series()
    if alone.any():
        row = rows.filter(alone)[0]
        table.report(
            "repeated_hour",
            row,
            f"the hour of {table.frame[column][row]:%Y-%m-%d %H:%M} happened "
            f"twice in {tz} but appears once. It is read as the first, and the second is missing.",
        )
