"""A seeded fleet of meters for 2023, and events for it."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import polars as pl

CLOCK = "America/New_York"
HOURS = 8760
_FIRST = int(datetime(2023, 1, 1, 5, tzinfo=UTC).timestamp())


def meter(
    resources: int, order: str = "resource", minutes: int = 60, first: int = 0
) -> pl.DataFrame:
    """A year of readings, with rows by "resource", by "time" or "shuffled"."""
    ids = np.arange(first, first + resources, dtype=np.int32)
    stamps = (_FIRST + np.arange(HOURS * 60 // minutes) * 60 * minutes) * 1_000_000
    kwh = np.random.default_rng(first).uniform(50, 150, (resources, len(stamps)))
    if order == "time":
        columns = [np.tile(ids, len(stamps)), np.repeat(stamps, resources), kwh.T.ravel()]
    else:
        columns = [np.repeat(ids, len(stamps)), np.tile(stamps, resources), kwh.ravel()]
    if order == "shuffled":
        rows = np.random.default_rng(1).permutation(kwh.size)
        columns = [column[rows] for column in columns]
    frame = pl.DataFrame(dict(zip(("resource", "start", "kwh"), columns, strict=True)))
    start = frame["start"].cast(pl.Datetime("us", "UTC")).dt.convert_time_zone(CLOCK)
    return frame.with_columns(start)


def events(count: int = 20) -> pl.DataFrame:
    """Six-hour events for every resource, on weekdays spread over the year."""
    days = pl.date_range(date(2023, 2, 15), date(2023, 12, 29), eager=True)
    days = days.filter(days.dt.weekday() <= 5).gather_every(11).head(count)
    return _six_hours(pl.DataFrame({"wall": days.cast(pl.Datetime("us")) + timedelta(hours=13)}))


def daily_schedules(resources: int) -> pl.DataFrame:
    """A six-hour event on each day from February, at an hour that differs by resource and day."""
    days = pl.datetime_range(datetime(2023, 2, 1), datetime(2023, 12, 31), "1d", eager=True)
    rows = pl.DataFrame({"resource": np.arange(resources, dtype=np.int32)}).join(
        days.to_frame("wall"), how="cross", maintain_order="left_right"
    )
    hour = pl.Series(np.random.default_rng(2).integers(10, 16, rows.height))
    return _six_hours(rows.with_columns(pl.col("wall") + pl.duration(hours=hour)))


def temperature() -> pl.DataFrame:
    """A year of hourly temperatures."""
    return meter(1).select("start", temp_f=pl.col("kwh") - 50)


def _six_hours(rows: pl.DataFrame) -> pl.DataFrame:
    start = pl.col("wall").dt.replace_time_zone(CLOCK)
    return rows.with_columns(start=start, end=start + timedelta(hours=6)).drop("wall")
