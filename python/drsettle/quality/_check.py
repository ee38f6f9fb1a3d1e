"""`check_meter`: every check, as one table of findings."""

from collections.abc import Iterable, Mapping
from typing import Any

import polars as pl

from drsettle._support.arguments import names, number
from drsettle._support.errors import InputError, check_choice, suggest
from drsettle._support.findings import reports
from drsettle._support.table import Frame, TableLike, like
from drsettle.quality._findings import SECTIONS
from drsettle.quality._inputs import load_inputs
from drsettle.quality._readings import prepare
from drsettle.quality._sums import sum_findings
from drsettle.quality._time import time_findings
from drsettle.quality._timeline import AT, UNTIL, Timeline
from drsettle.quality._values import Thresholds, value_findings


@reports
def check_meter(
    meter: TableLike,
    *,
    events: "TableLike | None" = None,
    totals: "TableLike | None" = None,
    tz: str | None = None,
    clock: str | None = None,
    high_kw: float | Mapping[Any, float] | None = None,
    low_kw: float | Mapping[Any, float] | None = None,
    range_ratio: float = 3,
    spike_ratio: float = 1.5,
    zero_hours: float = 0,
    stuck_hours: float = 6,
    habit_share: float = 0.25,
    sum_tolerance: float = 0.01,
    skip: str | Iterable[str] = (),
) -> Frame:
    """Run the meter checks of NYISO Attachment R 24.4.3, and look for stuck values and spikes.

    Args:
        meter: The readings. Repeated and conflicting ones are findings here, not errors.
        events: In their hours, zero, low and constant loads are no fault.
        totals: Register or billed totals for the sum check, which runs only when they are given:
            [`resource`], `start`, `end` and `kwh`.
        tz: The zone of stamps that state none. Needed only if the clocks may have changed.
        clock: The zone in which days and hours begin. By default, that of the meter's stamps.
        high_kw: The highest plausible load, for all resources or as a mapping from resource.
        low_kw: The lowest plausible load, likewise.
        range_ratio: Where no limit is given, a load is high above this many times the resource's
            usual daily peak, and low under its usual daily minimum divided by this.
        spike_ratio: A spike exceeds both its neighbours by this many usual daily peaks.
        zero_hours: The shortest run of zeros to report.
        stuck_hours: The shortest run of one unchanging value to report.
        habit_share: A zero, low or constant load is no fault at an hour when the resource has one
            on more than this share of like days. 1 reports them all.
        sum_tolerance: The share of a total by which the readings' sum may differ from it.
        skip: Checks to leave out, by name.

    Returns:
        One row for each run of like faults, and none for clean data: `resource`, `start`, `end`,
        `check`, `section` and `detail`. `check` is `gap`, `duplicate`, `conflict`, `overlap`,
        `off_grid`, `event_not_covered`, `sum`, `high`, `low`, `zero`, `stuck` or `spike`.
    """
    skipped = names(skip)
    for check in skipped:
        check_choice("skip", check, SECTIONS)
    tolerance = number("sum_tolerance", sum_tolerance, 0, 1)
    zoned = clock is not None
    inputs = load_inputs(meter=meter, events=events, totals=totals, tz=tz, needs_zone=zoned)
    readings = prepare(inputs, clock)
    line = readings.line
    limits = Thresholds(
        high_kw=_by_resource("high_kw", high_kw, line),
        low_kw=_by_resource("low_kw", low_kw, line),
        range_ratio=number("range_ratio", range_ratio, 1),
        spike_ratio=number("spike_ratio", spike_ratio, 0),
        zero_hours=number("zero_hours", zero_hours, 0),
        stuck_hours=number("stuck_hours", stuck_hours, 0),
        habit_share=number("habit_share", habit_share, 0, 1),
    )
    parts = [*time_findings(readings), *value_findings(readings, limits)]
    if inputs.totals is not None:
        parts.append(sum_findings(readings, inputs.totals, tolerance))
    found = pl.concat(parts).filter(~pl.col("check").is_in(skipped))
    result = found.select(
        line.resources(found),
        start=line.stamp(AT),
        end=line.stamp(UNTIL),
        check="check",
        section=pl.col("check").replace_strict(SECTIONS, return_dtype=pl.String),
        detail="detail",
    )
    by_text = [] if result["resource"].dtype.is_integer() else [pl.col("resource").cast(pl.String)]
    return like(meter, result.sort(*by_text, *result.columns))


def _by_resource(option: str, limit: object, line: Timeline) -> dict[int, float]:
    places = {name: place for place, name in enumerate(line.names)}
    if limit is None:
        return {}
    if not isinstance(limit, Mapping):
        return dict.fromkeys(places.values(), number(option, limit))
    for name in limit:
        if str(name) not in places:
            raise InputError(
                f"{option} names the resource {name!r}, which has no readings."
                f"{suggest(name, places)} Correct the name or leave it out."
            )
    return {places[str(name)]: number(f"{option}[{name!r}]", kw) for name, kw in limit.items()}
