"""Section 3(i)(c): Direct Load Control."""

from datetime import date
from numbers import Real

from drsettle import _core
from drsettle._support.arguments import dates
from drsettle._support.errors import InputError
from drsettle._support.findings import collecting, report_all, reports
from drsettle._support.options import option
from drsettle._support.rows import report_similar, report_unmatched
from drsettle._support.table import Frame, TableLike, like
from drsettle.engine.results import load_results, require_hours
from drsettle.io import Columns, ColumnsLike, load, load_events, load_temperature
from drsettle.miso._results import OnMissing, finish, lacking, on_dates
from drsettle.miso._sizes import check_bands, check_per_device, check_sample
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
    since: date | str | None = None,
    through: date | str | None = None,
    columns: ColumnsLike = None,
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
        since: Settle only the periods that begin on or after this date in EST.
        through: Settle only those that begin on or before this date.
        columns: Headers to map or dismiss, as in `{"devices.devices": "Switches"}`.

    Returns:
        A row for each program and event hour: `resource`, `start` (EST), `devices`, `temp_f`,
        `kw_per_device`, `share_of_hour` (the part that events cover), `reduction_kwh` (the product
        of devices, kW and share) and `status` (`ok`, `missing_devices`, `missing_temperature` or
        `outside_schedule`).
    """
    days = dates(since, through)
    headers = Columns.of(
        columns, devices=devices, events=events, schedule=schedule, temperature=temperature
    )
    counts = load(devices, DEVICES, columns=headers)
    called = load_events(events, tz=tz, columns=headers)
    approved = load(schedule, SCHEDULE, columns=headers)
    weather = None if temperature is None else load_temperature(temperature, tz=tz, columns=headers)
    report_similar(*((table, "resource") for table in (counts, called, approved, weather)))
    report_unmatched(approved, "resource", counts.frame["resource"], counts.name)
    rows = on_dates(_core.miso_dlc_from_schedule(counts, called, approved, weather), days)
    check_per_device(approved)
    check_bands(approved, rows)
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
    columns: ColumnsLike = None,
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
            row or no reduction, which are left out of their hour's sample. `"raise"` refuses both.
        columns: Headers to map or dismiss, as in `{"members.group": "Program"}`.

    Returns:
        A row for each program and hour: `resource`, `start` (EST), `devices`, `sites` (those with
        a reduction), `sites_missing`, `kwh_per_device`, `reduction_kwh`, its `std_error_kwh`, the
        interval's `low_kwh` and `high_kwh`, and `status` (`ok`, `missing_devices` or
        `too_few_sites`).
    """
    if not isinstance(confidence, Real) or not 0 < float(confidence) < 1:
        raise InputError(
            f"{option('confidence', confidence)} must lie between 0 and 1, as 0.9 for 90%.",
            code="bad_option",
        )
    headers = Columns.of(columns, hours=hours, devices=devices, members=members)
    sample = load_results(hours, REDUCTIONS, tz=tz, columns=headers)
    require_hours(sample, "3(i)(c) estimates from hourly reductions")
    counts = load(devices, DEVICES, columns=headers)
    groups = None if members is None else load(members, MEMBERS, columns=headers)
    report_similar((sample, "resource"), (groups, "resource"))
    report_similar((counts, "resource"), (groups, "group"))
    with collecting() as left_out:
        rows = _core.miso_dlc_from_sample(sample, counts, groups, float(confidence))
    if left_out and on_missing == "raise":
        raise lacking(left_out[0].message.removesuffix("."))
    report_all(left_out)
    if groups is not None:
        report_unmatched(counts, "resource", groups.frame["group"], groups.name)
    check_sample(sample)
    return like(hours, finish(rows, counts, on_missing))
