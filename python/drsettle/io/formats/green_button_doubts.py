"""Ways in which real Green Button feeds say one thing and mean another."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import polars as pl

from drsettle._support.findings import report
from drsettle._support.options import option
from drsettle.io.common.names import UNITS, is_power
from drsettle.io.formats.espi import Reading

DURATION = "duration (seconds)"
#: ESPI counts money in hundred-thousandths.
_COST_UNIT = 1e-5
#: No tariff charges as little as this for a kWh, in dollars or the like.
_LEAST_PRICE = 0.003
#: With no costs to check it by, a multiplied load is doubted from this many kW.
_LARGE_KW = 1000
#: ESPI's `kind` for demand.
_DEMAND = "8"


@dataclass(eq=False)
class Series:
    """The readings of one type at one usage point."""

    owner: str
    #: The fields of its ReadingType.
    fields: dict[str, str]
    unit: str | None
    #: The power of ten by which its values are multiplied.
    power: int
    readings: list[Reading] = field(default_factory=list)


def _number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        return 0.0
    return number if math.isfinite(number) else 0.0


def _hours(reading: Reading) -> float:
    return _number(reading.duration) / 3600


def without_repeated_demand(name: str, every: list[Series]) -> list[Series]:
    """Leave out a usage point that only gives its neighbour's energy again as demand."""
    spare = set()
    for pair in pairwise(every):
        for demand, energy in (pair, pair[::-1]):
            if demand.owner != energy.owner and _restates(demand, energy):
                spare.add(demand)
                report(
                    "unread_series",
                    f"{name}: the usage point {demand.owner!r} is left out, as it gives the "
                    f"energy of {energy.owner!r} again as demand.",
                    table=name,
                    resource=demand.owner,
                )
    return [series for series in every if series not in spare]


def _restates(demand: Series, energy: Series) -> bool:
    def is_demand(series: Series) -> bool:
        return is_power(series.unit or "Wh") or series.fields.get("kind") == _DEMAND

    starts = ([reading.start for reading in series.readings] for series in (demand, energy))
    if not is_demand(demand) or is_demand(energy) or next(starts) != next(starts):
        return False
    used = [_number(reading.value) for reading in energy.readings]
    implied = [_number(reading.value) * _hours(reading) for reading in demand.readings]
    # The multipliers cannot be trusted in such a feed, and the values are rounded.
    return len({*used}) > 1 and any(
        sum(abs(a - b * scale) for a, b in zip(used, implied, strict=True))
        < 0.02 * sum(map(abs, used))
        for scale in (1e-3, 1, 1e3)
    )


def check_multiplier(name: str, every: list[Series]) -> None:
    """Some feeds say that values are thousands of Wh when they are Wh."""
    for series in every:
        if series.power < 3 or not series.unit:
            continue
        scale, power = UNITS[series.unit] * 10.0**series.power, is_power(series.unit)
        readings = series.readings
        kwh = scale * sum(abs(_number(r.value)) * (_hours(r) if power else 1) for r in readings)
        cost = _COST_UNIT * sum(abs(_number(reading.cost)) for reading in readings)
        kw = kwh / (sum(map(_hours, readings)) or len(readings))
        if cost < _LEAST_PRICE * kwh if cost else kw >= _LARGE_KW:
            price = f" at a price of {cost / kwh:.5f} for each kWh" if cost else ""
            true = {3: "k", 6: "M"}.get(series.power)
            confirm = (
                f" If it is right, {option('unit', true + series.unit)} says so." if true else ""
            )
            report(
                "doubtful_unit",
                f"{name}: powerOfTenMultiplier is {series.power}, which makes the load of "
                f"{series.owner!r} average {kw:,.0f} kW{price}. Some utilities state it for "
                f"values in plain {series.unit}: if so, pass {option('unit', series.unit)}."
                + confirm,
                table=name,
                resource=series.owner,
            )


def with_true_clock(name: str, frame: pl.DataFrame, *, abroad: bool) -> pl.DataFrame:
    """Starts are seconds in UTC, but some feeds count them on the local clock.

    `abroad` says that the feed places itself in a zone other than UTC.
    """
    seconds = frame["start"].cast(pl.Int64, strict=False)
    if seconds.has_nulls() or not seconds.is_between(0, 2**32).all():
        return frame
    at, step = pl.col("at"), pl.col("step")
    rows = frame.with_columns(
        at=pl.from_epoch(seconds), step=pl.col(DURATION).cast(int, strict=False)
    )
    stream = ("resource", "channel", "unit")
    hour, sunday = at.dt.hour(), at.dt.weekday() == 7
    # North America's clocks skip 02:00 on March's second Sunday, and repeat 01:00 on November's
    # first. UTC does neither.
    apart = at.diff().over(stream).dt.total_seconds()
    spring = sunday & (at.dt.month() == 3) & at.dt.day().is_between(8, 14) & (hour == 3)
    skips = (spring & (at.dt.minute() == 0) & (apart == step + 3600)).any()
    autumn = sunday & (at.dt.month() == 11) & (at.dt.day() <= 7) & (hour == 1)
    repeats = (apart == 0).any() & (autumn | (apart != 0)).all()
    midnight = pl.time(0)
    ends = (at + pl.duration(seconds=step)).max()
    whole_days = (at.min().dt.time() == midnight) & (ends.dt.time() == midnight)
    skipped, repeated, on_utc_days = (
        rows.sort("at").select(a=skips, b=repeats, c=whole_days).fill_null(False).row(0)
    )
    if repeated or (skipped and on_utc_days):
        report(
            "assumed_zone",
            f"{name}: its starts {'repeat' if repeated else 'skip'} the hour that daylight saving "
            "does, so they are taken as local time, though Green Button means UTC. Name the zone "
            f"with {option('tz')}.",
            table=name,
        )
        return frame.with_columns(start=rows["at"])
    if skipped or (on_utc_days and abroad):
        sign = "skip the hour that daylight saving does" if skipped else "run from midnight UTC"
        report(
            "assumed_zone",
            f"{name}: its starts are read as UTC, as Green Button means, but they {sign}, so they "
            "may be local time. If they are, read the file with "
            f"{option('tz', 'UTC')} and remove the zone from the result's stamps.",
            table=name,
        )
    return frame
