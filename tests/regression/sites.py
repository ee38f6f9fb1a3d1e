"""A made-up building whose load follows the week and the weather."""

from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np
import polars as pl

import drsettle as dr

CLOCK = "America/New_York"
START, KWH = pl.col("start"), pl.col("kwh")
SAME_DAY, TOWT = dr.Regression("same-day"), dr.Regression("towt")


@cache
def building(first="2024-05-01", days=80, minutes=60, noise=1.0, clock=CLOCK):
    """Its meter and its temperatures. A day's level lasts through that day."""
    random, start = np.random.default_rng(1), at(first, clock)
    stamps = pl.datetime_range(
        start, start + timedelta(days), f"{minutes}m", closed="left", eager=True
    )
    stamps = stamps.dt.convert_time_zone(clock).alias("start")
    hour, day = stamps.dt.hour().to_numpy(), stamps.dt.date().rle_id().to_numpy()
    is_open = (stamps.dt.weekday() <= 5).to_numpy() & (hour >= 8) & (hour < 19)
    temp_f = 72 + 8 * random.normal(size=days + 2)[day] - 9 * np.cos((hour - 3) * np.pi / 12)
    kw = 100 + 80 * is_open + 2 * (temp_f - 65).clip(0)
    kw = kw + noise * (10 * random.normal(size=days + 2)[day] + random.normal(size=len(day)))
    frame = pl.DataFrame({"start": stamps, "kwh": kw * minutes / 60, "temp_f": temp_f})
    return frame.drop("temp_f"), frame.drop("kwh").filter(START.dt.minute() == 0)


def at(text, clock=CLOCK):
    """A wall time, in UTC so that hours can be added to it."""
    return pl.Series([datetime.fromisoformat(text)]).dt.replace_time_zone(clock)[0].astimezone(UTC)


def events(*spans):
    """From pairs of a start, as a wall time or an instant, and a number of hours."""
    starts = [at(start) if isinstance(start, str) else start for start, _ in spans]
    ends = [start + timedelta(hours=span[1]) for start, span in zip(starts, spans, strict=True)]
    return pl.DataFrame({"start": starts, "end": ends})


def during(start, end):
    return START.dt.convert_time_zone("UTC").is_between(start, end, "left")


def changed(meter, where, kwh):
    return meter.with_columns(kwh=pl.when(where).then(kwh).otherwise(KWH))


def baselines(*arguments, **options):
    return dr.baseline(*arguments, **options)["baseline_kwh"].to_list()
