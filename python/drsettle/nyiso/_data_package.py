"""The data that verifies a scheduled reduction (Attachment R 24.4.2), as a folder of CSV files."""

from dataclasses import replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import polars as pl

from drsettle._support import files as _files
from drsettle._support.arguments import dates
from drsettle._support.findings import reports
from drsettle._support.missing import check_on_missing, warn_or_raise
from drsettle._support.options import option
from drsettle._support.rows import report_similar
from drsettle._support.table import RESOURCE, Table, TableLike
from drsettle.engine.aggregate import MEMBERS
from drsettle.engine.batches import Batches
from drsettle.engine.extract import of_resources, on_dates
from drsettle.engine.meter import hourly
from drsettle.engine.request import Computed, Request, prepare, report_missing
from drsettle.io import EVENTS, Columns, ColumnsLike, load, load_events, mapped_meter
from drsettle.nyiso._tables import CLOCK

_START = pl.col("start")
_WINDOWS = (
    *("resource", "period_start", "role", "start", "reading_start"),
    *("metered_kwh", "value_kwh", "proxy", "outcome", "reason", "rank"),
)


class _File(NamedTuple):
    name: str
    section: str
    holds: str
    rows: pl.DataFrame


@reports
def write_data_package(
    meter: TableLike,
    schedules: TableLike,
    path: str | PathLike[str],
    *,
    members: "TableLike | None" = None,
    since: date | str | None = None,
    through: date | str | None = None,
    tz: str | None = None,
    on_missing: str = "null",
    columns: ColumnsLike = None,
) -> Path:
    """Write the data by which the ISO verifies scheduled reductions (Attachment R 24.4.2).

    The layout is drsettle's own: the tariff does not give the ISO's upload format. The ECBL of
    `ecbl_readings.csv` and `schedules.csv` alone reproduces `reductions.csv`.

    Args:
        meter: The readings of each site.
        schedules: `start`, `end` and optionally `resource` and `kind`. Give them all, since
            earlier ones decide the proxies, and narrow the package with `since` and `through`.
        path: A folder that is new or empty. It appears whole or not at all.
        members: `resource` and `group`, for sites that are enrolled together. Schedules then name
            the group. A site in no group is a resource by itself.
        since: Report only reductions that begin on this New York date or later.
        through: Report only reductions that begin on this date or earlier.
        tz: The zone of stamps that state none. New York by default.
        on_missing: "null" leaves missing load blank, with one `DataWarning`. "raise" gives an
            `InputError`, and writes nothing.
        columns: Headers to map or dismiss, as in `{"value": "Usage", "members.group": "PTID"}`.

    Returns:
        The folder. It holds `reductions.csv` (24.4.2.a), `resource_days.csv` (b), `site_days.csv`
        (c), `ecbl_readings.csv`, `ecbl_windows.csv` and `schedules.csv` (d), and `contents.csv`.
    """
    check_on_missing(on_missing)
    folder = _files.vacant_folder(_files.as_path(path))
    first, last = dates(since, through)
    named = Columns.of(columns, meter=meter, schedules=schedules, members=members)
    schema = replace(EVENTS, name="schedules")
    events = load_events(schedules, tz=tz or CLOCK, schema=schema, allow_empty=False, columns=named)
    meter = mapped_meter(meter, named, tz=tz or CLOCK)
    request = prepare(events, "nyiso-ecbl", tz=tz)
    groups = None if members is None else load(members, MEMBERS, columns=named)
    report_similar((groups, "group"), (groups, "resource"), (events, "resource"))
    readings = of_resources(request, meter, None).readings
    sites = hourly(readings, tz=request.tz, clock=CLOCK)
    sums = sites
    if groups is not None:
        # The first scan has already warned of any repeated readings.
        sums = hourly(Table(sites, readings.name), tz=request.tz, clock=CLOCK, members=groups)
    settled = request.settle(Batches.of_table(Table(sums, readings.name)), trace=True)
    computed = on_dates(settled, first, last)
    days = _whole_days(computed.hours)
    site_days = _of_sites(days, sites, groups)
    _report_gaps(computed, site_days, on_missing)
    files = (
        _File("reductions", "24.4.2.a", "Each scheduled hour's reduction", computed.hours),
        _File("resource_days", "24.4.2.b", "Each resource's load on those days", _load(days, sums)),
        _File("site_days", "24.4.2.c", "Each site's load on those days", site_days),
        *_behind_baselines(computed, request),
    )
    _write(files, folder)
    return folder


def _whole_days(hours: pl.DataFrame) -> pl.DataFrame:
    """24.4.2.b: all hours of the day on the days of the scheduled reduction, be they 23 or 25."""
    days = hours.select(RESOURCE, _START.dt.truncate("1d")).unique(maintain_order=True)
    every = pl.datetime_ranges(_START, _START.dt.offset_by("1d"), "1h", closed="left")
    return days.with_columns(start=every).explode("start")


def _load(hours: pl.DataFrame, load: pl.DataFrame) -> pl.DataFrame:
    """An hour that was not read keeps its row, with no load."""
    load = load.with_columns(RESOURCE, _START.cast(hours.schema["start"]))
    found = hours.join(load, on=["resource", "start"], how="left", maintain_order="left")
    return found.with_columns(pl.col("estimated").fill_null(False))


def _of_sites(days: pl.DataFrame, sites: pl.DataFrame, groups: Table | None) -> pl.DataFrame:
    """24.4.2.c: the same hours for each Demand Side Resource enrolled as the resource."""
    days = days.rename({"resource": "group"})
    if groups is None:
        days = days.with_columns(resource="group")
    else:
        members = groups.frame.select(pl.col("group", "resource").cast(pl.String))
        days = days.join(members.sort("resource"), on="group", how="left")
        days = days.with_columns(pl.coalesce("resource", "group"))
    return _load(days.select("group", "resource", "start").sort(pl.all()), sites)


def _behind_baselines(computed: Computed, request: Request) -> list[_File]:
    """24.4.2.d: all load underlying the ECBLs, including that of any proxy."""
    windows = computed.trace.filter(pl.col("outcome") != "passed_over")
    readings = windows.select(
        "resource", start="reading_start", kwh="metered_kwh", estimated="estimated"
    )
    readings = readings.unique(["resource", "start"]).sort("resource", "start")
    schedules = request.events.data().with_columns(
        pl.selectors.datetime().dt.convert_time_zone(CLOCK)
    )
    end = computed.hours.select(_START.max().dt.epoch("s") + 3600).item()
    schedules = schedules.filter(_START.dt.epoch("s") < end)
    if "resource" in schedules.columns:
        reported = computed.hours.select(RESOURCE.unique()).to_series()
        schedules = schedules.filter(RESOURCE.is_in(reported.implode()))
    order = [name for name in ("resource", "start", "end") if name in schedules.columns]
    return [
        _File("ecbl_readings", "24.4.2.d", "Every hour's load behind the reductions", readings),
        _File(
            "ecbl_windows", "24.4.2.d", "Each ECBL's and proxy's window", windows.select(_WINDOWS)
        ),
        _File(
            "schedules", "24.4.2.d", "The schedules, which decide proxies", schedules.sort(order)
        ),
    ]


def _report_gaps(computed: Computed, site_days: pl.DataFrame, on_missing: str) -> None:
    if computed.hours["reduction_kwh"].has_nulls():
        report_missing(computed.hours, on_missing, computed.unmetered)
    elif (gaps := site_days.filter(pl.col("kwh").is_null())).height:
        site, start = gaps.select("resource", "start").row(0)
        message = (
            f"24.4.2 asks for every hour of a scheduled day, and {gaps.height:,} have no load. The "
            f"first is {site!r} at {start:%Y-%m-%d %H:%M %Z}. estimate_gaps can fill them."
        )
        warn_or_raise(
            message, on_missing, fix=f"To leave them blank, use {option('on_missing', 'null')}."
        )


def _write(files: tuple[_File, ...], folder: Path) -> None:
    contents = pl.DataFrame(
        [(f"{file.name}.csv", file.section, file.rows.height, file.holds) for file in files],
        schema=["file", "section", "rows", "holds"],
        orient="row",
    )
    # Moving a folder fails where one with files in it has appeared since, so nothing is replaced.
    with _files.whole(folder) as draft:
        draft.mkdir()
        contents.write_csv(draft / "contents.csv")
        for file in files:
            name = f"{file.name}.csv"
            _files.write_draft(file.rows, draft / name, folder / name)
