"""Section 3(i)(c): Direct Load Control."""

from numbers import Real

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError
from drsettle._support.findings import report, reports
from drsettle._support.table import Frame, TableLike, like
from drsettle.io import load, load_events, load_temperature
from drsettle.miso._results import OnMissing, finish
from drsettle.miso._tables import DEVICES, MEMBERS, REDUCTIONS, SCHEDULE


@reports
def dlc_from_schedule(
    devices: TableLike,
    events: TableLike,
    schedule: TableLike,
    *,
    temperature: "TableLike | None" = None,
    tz: str | None = None,
    on_missing: OnMissing = "null",
) -> Frame:
    """Direct Load Control from an approved schedule of reductions: Attachment TT 3(i)(c).

    Args:
        devices: `resource` (the program), `devices` (how many it controls), and optionally
            `since`, the date from which that number holds.
        events: `start`, `end`, and optionally `resource` and `kind`.
        schedule: `kw_per_device`, and any of `resource`, `hour` (beginning, 0 to 23 EST) or
            `hour_ending` (1 to 24), and `temp_f`. A row holds from its `temp_f` up to the next.
        temperature: `start`, `temp_f` or `temp_c`, and optionally `resource`, for a schedule
            that has `temp_f`.
        tz: How to read stamps that have no zone.
        on_missing: `"null"` warns of rows whose status is not `ok`, and `"raise"` refuses them.

    Returns:
        A row for each program and event hour: `resource`, `start` (EST), `devices`, `temp_f`,
        `kw_per_device`, `share_of_hour` (the part that events cover), `reduction_kwh` (the product
        of devices, kW and share) and `status` (`ok`, `missing_devices`, `missing_temperature` or
        `outside_schedule`).
    """
    counts, called = load(devices, DEVICES), load_events(events, tz=tz)
    weather = None if temperature is None else load_temperature(temperature, tz=tz)
    rows = _core.miso_dlc_from_schedule(counts, called, load(schedule, SCHEDULE), weather)
    return like(devices, finish(rows, counts, on_missing))


@reports
def dlc_from_sample(
    hours: TableLike,
    devices: TableLike,
    *,
    members: "TableLike | None" = None,
    confidence: float = 0.9,
    tz: str | None = None,
    on_missing: OnMissing = "null",
) -> Frame:
    """Direct Load Control estimated from a metered sample: Attachment TT 3(i)(c).

    The sample's mean reduction is multiplied by the number of devices. The confidence interval is
    Student's, for a simple random sample drawn without replacement, one device to a site.

    Args:
        hours: The sampled sites' `resource`, `start` and `reduction_kwh`, as `baseline` gives.
        devices: `resource` (the program), `devices` (how many in all, the sample included), and
            optionally `since`, the date from which that number holds.
        members: With several programs, each sampled site's `resource` and its program's `group`.
        confidence: The two-sided level of the interval.
        tz: How to read stamps that have no zone.
        on_missing: `"null"` warns of rows whose status is not `ok` and of sites with no
            reduction, which are left out of their hour's sample. `"raise"` refuses both.

    Returns:
        A row for each program and hour: `resource`, `start` (EST), `devices`, `sites` (those with
        a reduction), `sites_missing`, `kwh_per_device`, `reduction_kwh`, its `std_error_kwh`, the
        interval's `low_kwh` and `high_kwh`, and `status` (`ok`, `missing_devices` or
        `too_few_sites`).
    """
    if not isinstance(confidence, Real) or not 0 < float(confidence) < 1:
        raise InputError(f"confidence={confidence!r} must lie between 0 and 1, as 0.9 for 90%.")
    sample, counts = load(hours, REDUCTIONS, tz=tz), load(devices, DEVICES)
    groups = None if members is None else load(members, MEMBERS)
    if on_missing == "raise":
        sample.refuse(
            pl.col("reduction_kwh").fill_nan(None).is_null(),
            "site {resource!r} has no reduction. Supply it, or pass on_missing='null'.",
        )
    rows = _core.miso_dlc_from_sample(sample, counts, groups, float(confidence))
    rows = finish(rows, counts, on_missing)
    if (rows["status"] == "ok").all() and (missing := rows["sites_missing"].sum()):
        report(
            "missing_sample_site",
            f"{missing:,} of the sample's site-hours have no reduction and are left out of their "
            "hours' estimates. See the 'sites_missing' column.",
        )
    return like(hours, rows)
