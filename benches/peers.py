"""What a user could write instead: the bare window median, with no proxies, factor or checks.

Each peer is handed the small table of window hours ready made, and gives `resource`, `hour` and
`median` in any order.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial

import duckdb
import numpy as np
import polars as pl

Peers = dict[str, Callable[[], pl.DataFrame]]
_HOUR = 3_600_000_000


def windows(events: pl.DataFrame) -> pl.DataFrame:
    """For each event `hour`, the `start` of the same hour on each of ten earlier weekdays."""
    rows = []
    for first, end in events.select("start", "end").rows():
        for n in range((end - first) // timedelta(hours=1)):
            hour = first + timedelta(hours=n)
            earlier = (hour - timedelta(days=back) for back in range(1, 15))
            rows += [(hour, start) for start in earlier if start.weekday() < 5]
    return pl.DataFrame(rows, ["hour", "start"], orient="row")


def in_polars(meter: pl.DataFrame, window: pl.DataFrame, hourly: bool) -> Peers:
    def query(prefilter: bool) -> pl.LazyFrame:
        rows = meter.lazy()
        if not hourly:
            floored = pl.col("start").to_physical() // _HOUR * _HOUR
            rows = rows.with_columns(floored.cast(meter.schema["start"]))
        if prefilter:
            rows = rows.filter(pl.col("start").is_in(window["start"].unique().implode()))
        if not hourly:
            rows = rows.join(window.lazy(), on="start", how="semi")
            rows = rows.group_by("resource", "start").agg(pl.col("kwh").sum())
        rows = rows.join(window.lazy(), on="start")
        return rows.group_by("resource", "hour").agg(median=pl.col("kwh").median())

    return {
        f"Polars, {engine}{', filter first' * prefilter}": partial(
            query(prefilter).collect, engine=engine
        )
        for engine in ("in-memory", "streaming")
        for prefilter in (False, True)
    }


def sql(meter: str, hourly: bool = True) -> str:
    """The query over a table or a table function."""
    if not hourly:
        meter = f"""(
            SELECT resource, make_timestamptz(floored) AS start, sum(kwh) AS kwh
            FROM (
                SELECT resource, kwh, epoch_us(start) // {_HOUR} * {_HOUR} AS floored FROM {meter}
            )
            WHERE floored IN (SELECT epoch_us(start) FROM windows) GROUP BY resource, floored
        )"""
    return f"""
        SELECT resource, hour, median(kwh) AS median
        FROM {meter} JOIN windows USING (start) GROUP BY resource, hour
    """


def database(window: pl.DataFrame) -> duckdb.DuckDBPyConnection:
    """A connection that holds the windows."""
    connection = duckdb.connect()
    connection.execute("SET enable_progress_bar = false")
    connection.from_arrow(window.to_arrow()).create("windows")
    return connection


def in_duckdb(meter: pl.DataFrame, window: pl.DataFrame, hourly: bool) -> Peers:
    connection = database(window)
    # Short batches let DuckDB share an Arrow table among its threads.
    table = meter.to_arrow()
    connection.register("arrow_meter", type(table).from_batches(table.to_batches(1 << 20)))
    connection.execute("CREATE TABLE own_meter AS FROM arrow_meter")
    return {
        "DuckDB, over Arrow": lambda: connection.sql(sql("arrow_meter", hourly)).pl(),
        "DuckDB, its own table": lambda: connection.sql(sql("own_meter", hourly)).pl(),
    }


def in_pandas(meter: pl.DataFrame, window: pl.DataFrame, hourly: bool) -> Peers:
    readings, hours = (utc(frame).to_pandas() for frame in (meter, window))

    def query() -> pl.DataFrame:
        rows = readings
        if not hourly:
            rows = rows.assign(start=rows["start"].dt.floor("h"))
            rows = rows[rows["start"].isin(hours["start"])]
            rows = rows.groupby(["resource", "start"], as_index=False)["kwh"].sum()
        medians = rows.merge(hours, on="start").groupby(["resource", "hour"])["kwh"].median()
        return pl.from_pandas(medians.rename("median").reset_index())

    return {"pandas": query}


def floor(meter: pl.DataFrame) -> Callable[[], object]:
    """One parallel pass over the three columns, which does the least that reads every byte."""
    threads = pl.thread_pool_size()
    columns = (meter[name].to_physical().to_numpy() for name in ("resource", "start", "kwh"))
    pieces = [
        piece.view(f"u{piece.itemsize}")
        for column in columns
        for piece in np.array_split(column, 4 * threads)
    ]
    pool = ThreadPoolExecutor(threads)
    return lambda: list(pool.map(np.maximum.reduce, pieces))


def utc(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(pl.selectors.datetime().dt.convert_time_zone("UTC"))


def check(hours: pl.DataFrame, medians: pl.DataFrame) -> None:
    """The rules coincide wherever no proxy is used."""
    ours = utc(hours.filter(~pl.col("flags").str.contains("proxy")))
    theirs = utc(medians).rename({"hour": "start"})
    both = ours.join(theirs, on=["resource", "start"], how="left")
    assert both.height > hours.height / 4, "too few hours to compare"
    np.testing.assert_allclose(both["baseline_kwh"], both["median"], rtol=1e-12)
