"""A NumPy matrix as meter data."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import Any

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import reports
from drsettle._support.options import option
from drsettle.io.common import limits
from drsettle.io.common.durations import parse_interval
from drsettle.io.common.options import Options, check_tz
from drsettle.io.common.raw import Raw
from drsettle.io.common.work import as_stamps
from drsettle.io.time.localize import place_on_clock
from drsettle.io.time.parse import parse_stamps


@reports
def from_matrix(
    values: Any,
    *,
    start: str | date | datetime,
    interval: str | timedelta = "1h",
    resources: Iterable[Any] | None = None,
    tz: str | None = None,
) -> pl.DataFrame:
    """Turn an array of kWh, resources × intervals, into meter data.

    Args:
        values: kWh in each interval, a row for each resource. One dimension is one resource.
            NaN and masked cells are missing readings.
        start: When the first interval begins. The rest follow in elapsed time, so a day on
            which the clocks change has 23 or 25 hours of them.
        interval: The length of each interval, such as "15m". It must divide an hour.
        resources: An id for each row. The default counts from 0.
        tz: The zone of `start`, needed unless it states its own.

    Returns:
        A Polars frame of `resource`, `start` and `kwh` (energy in the interval).
    """
    import numpy as np

    check_tz(tz)
    step = parse_interval(interval)
    matrix = _numbers(values)
    count, width = matrix.shape
    ids = _ids(resources, count)
    first = _first_stamp(start, tz)
    if first + step * width > limits.LAST_STAMP:
        raise InputError(f"{width:,} intervals from {start} run past {limits.YEARS}.")
    own = getattr(start, "tzinfo", None)
    zone = tz or getattr(own, "key", None) or getattr(own, "zone", None) or "UTC"
    stamps = first + step * np.arange(width, dtype=np.int64)
    return pl.DataFrame(
        {
            "resource": ids.gather(np.repeat(np.arange(count, dtype=np.uint32), width)),
            "start": pl.Series(np.tile(stamps, count)).cast(pl.Datetime("us", zone)),
            "kwh": pl.Series(matrix.reshape(-1), nan_to_null=True),
        }
    )


def _first_stamp(start: object, tz: str | None) -> int:
    """In microseconds after 1970."""
    raw = _Argument(pl.DataFrame({"start": [str(start)]}), option("start"))
    stamps = parse_stamps(raw, raw.frame["start"], Options(tz=tz))
    if stamps.wall.has_nulls():
        raise raw.error(0, f"{start!r} is no stamp. Write it as in '2024-07-16 14:00'.")
    if stamps.offset is not None:
        return int(stamps.wall[0] - stamps.offset[0])
    if tz is None:
        fix = f"Pass {option('tz', 'America/New_York')} or the like."
        raise InputError(f"{option('start', start)} states no zone. {fix}", code="no_time_zone")
    wall = _Argument(as_stamps(stamps.wall).to_frame("start"), raw.name)
    return int(place_on_clock(wall, "start", tz=tz, keys=None).frame["start"].to_physical()[0])


class _Argument(Raw):
    """One stamp, which messages cite by its option and not by a row."""

    def where(self, row: int) -> str:
        return self.name


def _numbers(values: Any) -> Any:
    import numpy as np

    try:
        if np.asarray(values).dtype.kind not in "fiuO":
            raise TypeError
        # A copy, so that the frame does not change when the array later does.
        matrix = np.atleast_2d(np.ma.array(values, dtype=np.float64, copy=True).filled(np.nan))
    except (TypeError, ValueError):
        raise InputError("values must be an array of numbers, resources × intervals.") from None
    if matrix.ndim != 2 or not matrix.size or np.ndim(values) == 0:
        raise InputError(
            f"values has the shape {np.shape(values)}. Give resources × intervals, with at "
            "least one of each."
        )
    if np.isinf(matrix).any():
        row, column = np.argwhere(np.isinf(matrix))[0]
        raise InputError(f"values[{row}, {column}] is infinite. Use NaN for a missing reading.")
    return matrix


def _ids(resources: Iterable[Any] | None, count: int) -> pl.Series:
    if resources is None:
        return pl.int_range(count, eager=True)
    single = isinstance(resources, str) or not isinstance(resources, Iterable)
    names = [resources] if single else list(resources)
    ids = pl.Series(
        [name.item() if hasattr(name, "item") else name for name in names], strict=False
    )
    if ids.len() != count:
        raise InputError(
            f"resources has {ids.len():,} ids, but values has {count:,} rows. Give an id for each "
            "row, and transpose values if its resources are columns."
        )
    if not (ids.dtype.is_integer() or ids.dtype == pl.String) or ids.has_nulls():
        raise InputError("resources must all be text or whole numbers.")
    if ids.is_duplicated().any():
        twice = ids.filter(ids.is_duplicated())[0]
        raise InputError(f"resources names {twice!r} twice. Give each row its own id.")
    return ids
