"""Short ways to write MISO's tables. A time such as "14:05" is on 20 August 2024, in EST."""

from datetime import datetime
from zoneinfo import ZoneInfo

import polars as pl

EST = ZoneInfo("Etc/GMT+5")


def at(time):
    text = time if " " in time else f"08-20 {time}"
    return datetime.fromisoformat(f"2024-{text}").replace(tzinfo=EST)


def events(*spans, **columns):
    starts, ends = ([at(span[side]) for span in spans] for side in (0, 1))
    return pl.DataFrame({"start": starts, "end": ends}).with_columns(
        pl.Series(name, cells) for name, cells in columns.items()
    )


def series(column, every, usual, unusual=None, first="10:00", last="18:00", resource="site"):
    """A flat series but for some stamps, each with its own value. `...` leaves the row out."""
    special = {at(time): value for time, value in (unusual or {}).items()}
    starts = pl.datetime_range(at(first), at(last), every, closed="left", eager=True)
    assert set(special) <= set(starts)
    rows = [(resource, start, special.get(start, usual)) for start in starts]
    return pl.DataFrame(
        [row for row in rows if row[2] is not ...],
        schema={"resource": None, "start": starts.dtype, column: pl.Float64},
        orient="row",
    )


def naive(frame):
    return frame.with_columns(pl.selectors.datetime().dt.replace_time_zone(None))
