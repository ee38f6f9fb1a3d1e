"""`check_meter`: every check, as one table of findings."""

import json
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import polars as pl

from drsettle._support.arguments import names, number
from drsettle._support.errors import InputError, check_choice, suggest
from drsettle._support.findings import reports
from drsettle._support.options import option
from drsettle._support.table import Frame, TableLike, is_dask, like
from drsettle.io import Columns, ColumnsLike
from drsettle.quality._inputs import load_inputs

_TIME, _VALIDATION = "24.4.3(f)(2)", "24.4.3(d)"
#: Where NYISO Attachment R asks for each check.
SECTIONS = {
    "gap": _TIME,
    "duplicate": _TIME,
    "conflict": _TIME,
    "overlap": _TIME,
    "off_grid": _TIME,
    "event_not_covered": _TIME,
    "sum": "24.4.3(f)(3)",
    "high": "24.4.3(f)(4)",
    "low": "24.4.3(f)(4)",
    "zero": "24.4.3(f)(5)",
    "stuck": _VALIDATION,
    "spike": _VALIDATION,
}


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
    columns: ColumnsLike = None,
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
        columns: Headers for the tables' columns, as in `{"totals.kwh": "Billed"}`.

    Returns:
        One row for each run of like faults, and none for clean data: `resource`, `start`, `end`,
        `check`, `section` and `detail`. `check` is `gap`, `duplicate`, `conflict`, `overlap`,
        `off_grid`, `event_not_covered`, `sum`, `high`, `low`, `zero`, `stuck` or `spike`.
    """
    skipped = names(skip)
    for check in skipped:
        check_choice("skip", check, SECTIONS)
    thresholds = as_json(
        range_ratio=number("range_ratio", range_ratio, 1),
        spike_ratio=number("spike_ratio", spike_ratio, 0),
        zero_hours=number("zero_hours", zero_hours, 0),
        stuck_hours=number("stuck_hours", stuck_hours, 0),
        habit_share=number("habit_share", habit_share, 0, 1),
        sum_tolerance=number("sum_tolerance", sum_tolerance, 0, 1),
    )
    named = Columns.of(columns, meter=meter, events=events, totals=totals)
    inputs = load_inputs(meter, events, totals, tz=tz, clock=clock, columns=named)
    sums, resources = inputs.totals, inputs.names
    if sums is not None and "resource" not in sums.frame.columns and len(resources) > 1:
        problem = "there are several resources. Add a 'resource' column to say whose."
        raise sums.error(0, problem, code="missing_column")
    high = _by_resource("high_kw", high_kw, resources)
    low = _by_resource("low_kw", low_kw, resources)
    limits = list(zip(high, low, strict=True))
    found = inputs.store.kernel.check(inputs.scope, sums, thresholds, limits)
    found = found.filter(~pl.col("check").is_in(skipped)).sort(found.columns)
    section = pl.col("check").replace_strict(SECTIONS, return_dtype=pl.String).alias("section")
    result = inputs.shown(found).select(pl.exclude("detail"), section, "detail")
    return result.to_pandas() if is_dask(meter) else like(meter, result)


def as_json(**options: float) -> str:
    """Options for the kernel. JSON has no infinity, so the largest float stands for it."""
    return json.dumps({name: min(value, sys.float_info.max) for name, value in options.items()})


def _by_resource(name: str, limit: object, resources: list[str]) -> list[float | None]:
    if not isinstance(limit, Mapping):
        return [None if limit is None else number(name, limit)] * len(resources)
    given, known = {str(key): kw for key, kw in limit.items()}, set(resources)
    for key in limit:
        if str(key) not in known:
            raise InputError(
                f"{option(name)} names the resource {key!r}, which has no readings."
                f"{suggest(key, resources)} Correct the name or leave it out.",
                code="bad_option",
            )
    return [number(f"{name}[{r!r}]", given[r]) if r in given else None for r in resources]
