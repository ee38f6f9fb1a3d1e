"""Seeded portfolios of awkward loads under awkward schedules."""

import random
from datetime import UTC, datetime, timedelta
from functools import cache

import polars as pl

from reference.calendar import HOUR, NEW_YORK

DAYS = 75
#: Each season's first day, and a day that every resource is called on or a week after.
SEASONS = {
    "23-hour day": (datetime(2024, 1, 20), datetime(2024, 3, 10)),
    "25-hour day": (datetime(2023, 9, 20), datetime(2023, 11, 5)),
    "Sunday holiday": (datetime(2021, 5, 10), datetime(2021, 7, 4)),
    "Saturday holidays": (datetime(2021, 11, 1), datetime(2021, 12, 25)),
}
SHAPES = [
    lambda rng, day: round(day * rng.uniform(80, 120), 1),
    lambda rng, day: rng.uniform(0, 1e4),
    lambda rng, day: rng.choice([1.0, 2.0, 3.0]),
    lambda rng, day: rng.choice([-0.3, -0.1, 0.0, 0.1, 0.2]),
    lambda rng, day: round(day * 30 - rng.uniform(0, 50), 2),
    lambda rng, day: day,
]
KINDS = ["event"] * 6 + [None, "economic", "test", "outage", "ancillary", "excluded"]


@cache
def portfolio(season, seed=0, minutes=60):
    """Meter, events and temperature for six resources, one of each shape.

    For a method of shorter intervals, events fall at any minute, and one meter is too coarse.
    """
    rng = random.Random(f"{season} {seed}")
    first, special = (day.replace(tzinfo=NEW_YORK).astimezone(UTC) for day in SEASONS[season])
    meters, events = [], []
    for number, shape in enumerate(SHAPES):
        name = pl.lit(f"site-{number}")
        fine = 5 if number == 0 else 60 if number == 5 else minutes
        meter = _readings(rng, first, shape, None if minutes == 60 else fine)
        schedule = _schedule(rng, first, special)
        meters.append(meter.with_columns(resource=name))
        events.append(_off_the_hour(rng, schedule, minutes).with_columns(resource=name))
    temperature = _series(rng, first, 60, lambda rng, day: round(rng.uniform(20, 100), 1), 0.002)
    return pl.concat(meters), pl.concat(events), temperature.rename({"kwh": "temp_f"})


def _off_the_hour(rng, schedule, minutes):
    if minutes == 60:
        return schedule
    late = rng.choices([0, minutes, 60 - minutes, 7], k=schedule.height)
    return schedule.with_columns(pl.col("start", "end") + pl.duration(minutes=pl.Series(late)))


def _readings(rng, first, shape, minutes):
    minutes = minutes or rng.choice([60, 60, 60, 60, 30, 20, 15])
    return _series(rng, first, minutes, shape, rng.choice([0, 0, 0.002, 0.03]) * minutes / 60)


def _series(rng, first, minutes, shape, gap_rate):
    """Some days are shutdowns. A gap is a null, a NaN or an absent row."""
    starts = pl.datetime_range(first, first + timedelta(DAYS), f"{minutes}m", eager=True)
    levels = rng.choices([1.0, 1.1, 0.25, 0.0], [10, 6, 1, 1], k=DAYS + 1)
    values = [shape(rng, levels[row * minutes // 1440]) for row in range(len(starts))]
    gaps = rng.sample(range(len(starts)), int(gap_rate * len(starts)))
    for row in gaps:
        values[row] = rng.choice([None, float("nan")])
    frame = pl.DataFrame({"start": starts, "kwh": values})
    return frame.filter(~pl.int_range(pl.len()).is_in(gaps[::3]))


def _schedule(rng, first, special):
    rows = []

    def add(start, hours, kind):
        rows.append((start, start + hours * HOUR, kind))

    for _ in range(rng.choice([4, 12, 25])):
        start = first + timedelta(days=rng.randrange(5, DAYS + 2), hours=rng.randrange(24))
        # Further rows that overlap the first, adjoin it or follow it the same day.
        for _ in range(rng.choice([1, 1, 2, 3])):
            hours = rng.choice([0.25, 1, 1, 2, 2.5, 4, 6, 27 if rng.random() < 0.2 else 3])
            add(start + rng.choice([0, 0, 0, 0.5]) * HOUR, hours, rng.choice(KINDS))
            start += (int(hours) + rng.choice([-1, 0, 1, 3, 6])) * HOUR
    for days_later in (0, 1, 7):
        start = special + timedelta(days=days_later, hours=rng.randrange(-2, 8))
        add(start, rng.randint(1, 4), "event")
    if rng.random() < 0.3:
        hour, kind = rng.randrange(24), rng.choice(KINDS)
        for day in range(rng.randrange(3, 25), 60):
            add(first + timedelta(days=day, hours=hour), 1, kind)
    return pl.DataFrame(rows, ["start", "end", "kind"], orient="row", infer_schema_length=None)
