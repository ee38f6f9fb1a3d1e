"""Small tables for the Attachment R tests."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl

NEW_YORK = "America/New_York"
STAMP = pl.Datetime("us", NEW_YORK)
ZONES = "ABCDEFGHIJK"
HOUR = timedelta(hours=1)
#: Illustrative, as are all fractions in these tests.
FRACTIONS = (0.41, 0.22, 0.04, 0.12, 0.05, 0.09, 0.03, 0.04)
UNCONSTRAINED = (1, 0, 0, 0)


def at(hour, minute=0, *, day=16, month=7, year=2024):
    """A New York time, held in UTC so that adding hours to it adds elapsed hours."""
    return datetime(year, month, day, hour, minute, tzinfo=ZoneInfo(NEW_YORK)).astimezone(UTC)


def table(columns, *rows):
    frame = pl.DataFrame(rows, schema=columns.split(), orient="row", infer_schema_length=None)
    return frame.with_columns(pl.selectors.datetime(time_zone="*").dt.convert_time_zone(NEW_YORK))


def costs_of(*rows):
    return table("zone start cost", *rows)


def market(*starts, mwh=100.0):
    """One customer in each zone, named after it, all with the same load."""
    rows = [(zone.lower(), zone, start, mwh) for zone in ZONES for start in starts]
    return table("customer zone start mwh", *rows)


def edit(frame, row, **cells):
    """A copy of `frame` with some cells of one row replaced."""
    here = pl.int_range(pl.len()) == row
    return frame.with_columns(
        pl.when(here).then(pl.lit(value).cast(frame.schema[name])).otherwise(name).alias(name)
        for name, value in cells.items()
    )


def by(frame, key, value="charge"):
    return dict(frame.group_by(key).agg(pl.col(value).sum()).rows())
