"""Notice when the three copies of the time-zone rules disagree.

Python, Polars and the kernels each carry their own copy of the IANA database. When a country
changes its clocks they are updated at different times, and a stamp that one places and another
reads is then an hour out.
"""

from datetime import UTC, datetime
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import polars as pl

from drsettle import _core
from drsettle._support.findings import report

_HOUR, _DAY = 3600, 86_400
#: Stamps outside the years 1970 to 2099 are refused elsewhere.
_END = 4_102_444_800
_PER_SECOND = {"ms": 10**3, "us": 10**6, "ns": 10**9}
#: The rules are compared, and remembered, for so many seconds at a time.
_BLOCK = 128 * _DAY


def check_rules(zone: str | None, stamps: pl.Series, *, days_before: int = 0) -> None:
    """Report a disagreement about `zone` within the span of `stamps`, or the days before it."""
    if zone is None or zone == "UTC" or not isinstance(stamps.dtype, pl.Datetime):
        return
    ticks, per_second = stamps.to_physical(), _PER_SECOND[stamps.dtype.time_unit]
    low, high = ticks.min(), ticks.max()
    if not isinstance(low, int) or not isinstance(high, int):
        return
    # A day's margin covers stamps that are not yet placed in their zone.
    first = max(low // per_second - (days_before + 1) * _DAY, 0)
    last = min(high // per_second + _DAY, _END - 1)
    for block in range(first // _BLOCK, last // _BLOCK + 1):
        for second, offsets in _disagreements(zone, block):
            if first <= second <= last:
                _report(zone, second, offsets)
                return


@cache
def _disagreements(zone: str, block: int) -> list[tuple[int, dict[str, int]]]:
    """Looks at every day, and at every hour of a day on which some copy changes the clocks."""
    days = list(range(block * _BLOCK, min((block + 1) * _BLOCK + 1, _END), _DAY))
    daily = _offsets(zone, days)
    changes = [day for day, now, then in zip(days, daily, daily[1:], strict=False) if now != then]
    hours = [hour for day in changes for hour in range(day + _HOUR, day + _DAY, _HOUR)]
    found = dict(zip(days + hours, daily + _offsets(zone, hours), strict=True))
    return [(at, found[at]) for at in sorted(found) if len({*found[at].values()}) > 1]


def _offsets(zone: str, seconds: list[int]) -> list[dict[str, int]]:
    """At each instant, the seconds east of UTC by every copy that knows the zone."""
    copies = {
        "drsettle": _core.utc_offsets(zone, seconds),
        "Polars": _by_polars(zone, seconds),
        "Python": _by_python(zone, seconds),
    }
    known = {name: offsets for name, offsets in copies.items() if offsets}
    return [{name: known[name][n] for name in known} for n in range(len(seconds))]


def _by_polars(zone: str, seconds: list[int]) -> list[int] | None:
    instants = pl.Series([1000 * second for second in seconds], dtype=pl.Int64)
    try:
        local = instants.cast(pl.Datetime("ms", "UTC")).dt.convert_time_zone(zone)
    except pl.exceptions.PolarsError:
        return None
    wall = local.dt.replace_time_zone(None).to_physical()
    return [ticks // 1000 - second for ticks, second in zip(wall, seconds, strict=True)]


def _by_python(zone: str, seconds: list[int]) -> list[int] | None:
    try:
        rules = ZoneInfo(zone)
    except (ZoneInfoNotFoundError, ValueError):
        return None
    local = (datetime.fromtimestamp(second, rules).replace(tzinfo=UTC) for second in seconds)
    return [int(wall.timestamp()) - second for wall, second in zip(local, seconds, strict=True)]


def _report(zone: str, second: int, offsets: dict[str, int]) -> None:
    at = datetime.fromtimestamp(second, UTC)
    listed = ", ".join(f"UTC{offset / _HOUR:+g} in {name}" for name, offset in offsets.items())
    report(
        "zone_rules_differ",
        f"The rules for {zone} differ between libraries: at {at:%Y-%m-%d %H:%M} UTC it is "
        f"{listed}. Stamps from then on may be placed in the wrong hour. Update drsettle, Polars "
        "and tzdata, or use a zone with a fixed offset, such as 'Etc/GMT+7' for UTC-7.",
        start=at,
    )
