"""Meter data with nothing wrong in it, and ways to spoil it."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl

NY = "America/New_York"
START, KWH = pl.col("start"), pl.col("kwh")


def at(text):
    """A New York instant in 2024, from text such as "07-16 14:00"."""
    return datetime.fromisoformat(f"2024-{text}").replace(tzinfo=ZoneInfo(NY))


def meter(minutes=60, first="07-01", last="07-29", resource="a"):
    """A load of 100 kW, plus the hour of the day, plus the day of the month."""
    starts = pl.datetime_range(at(first), at(last), f"{minutes}m", closed="left", eager=True)
    kw = 100.0 + START.dt.hour().cast(pl.Float64) + START.dt.day()
    frame = starts.to_frame("start")
    return frame.select(pl.lit(resource).alias("resource"), START, kwh=kw * minutes / 60)


def during(first, hours=1):
    return START.is_between(at(first), at(first) + timedelta(hours=hours), closed="left")


def put(frame, where, kwh):
    return frame.with_columns(kwh=pl.when(where).then(kwh).otherwise(KWH))


def span(first, hours, **more):
    """One event, or one billing period."""
    return pl.DataFrame([{"start": at(first), "end": at(first) + timedelta(hours=hours)} | more])


def spans(findings):
    """Each finding as its check, its start and its length in hours."""
    hours = (pl.col("end") - START).dt.total_seconds() / 3600
    return findings.select("check", START.dt.strftime("%m-%d %H:%M"), hours).rows()
