"""Write the audit workbook."""

from collections.abc import Iterable
from datetime import date
from os import PathLike
from pathlib import Path

import polars as pl
import xlsxwriter

from drsettle._support import files as _files
from drsettle._support.arguments import dates, names
from drsettle._support.errors import InputError
from drsettle._support.findings import collecting, reports
from drsettle._support.missing import check_on_missing
from drsettle._support.options import option
from drsettle._support.table import RESOURCE, TableLike
from drsettle.audit._narrow import nearest
from drsettle.audit._workbook._about import Parameters
from drsettle.audit._workbook._layout import PROXIES, WINDOWS, Layout
from drsettle.audit._workbook._results import Results, reading_grid, write_readings
from drsettle.audit._workbook._windows import window_grid, write_windows
from drsettle.engine.batches import Batches
from drsettle.engine.extract import Extract, of_resources, on_dates
from drsettle.engine.method import MethodLike
from drsettle.engine.request import Computed, prepare, report_missing


@reports
def audit_workbook(
    meter: TableLike,
    events: TableLike,
    method: MethodLike,
    path: str | PathLike[str],
    *,
    resources: str | int | Iterable[str | int] | None = None,
    since: date | str | None = None,
    through: date | str | None = None,
    tz: str | None = None,
    temperature: "TableLike | None" = None,
    on_missing: str = "null",
) -> Path:
    """Write a workbook in which baselines, factors and reductions are formulas over the readings.

    An auditor can change a reading and watch the result. Which days are in each window is fixed,
    as the first sheet says. Each formula is saved with drsettle's own value of it.

    Args:
        meter: The readings, as `baseline` takes them.
        events: All the events. Leaving one out would change other events' baselines, so narrow
            the workbook with the options below.
        method: A name, a `Method`, or a mapping from resource to either.
        path: The `.xlsx` file to write. It appears whole or not at all.
        resources: Show only this resource, or these.
        since: Show only events that begin on this date or later, on the method's clock.
        through: Show only events that begin on this date or earlier.
        tz: The zone of stamps that state none. New York's methods assume their own.
        temperature: Temperatures, for a method that adjusts by them.
        on_missing: "null" gives #N/A and one `DataWarning` where data is missing. "raise" gives
            an `InputError`, and no file.

    Returns:
        The path of the workbook.

    Raises:
        InputError: If a sheet would pass Excel's 1,048,576 rows.
    """
    check_on_missing(on_missing)
    target = _files.as_path(path)
    if target.suffix.lower() != ".xlsx":
        raise InputError(f"{target}: a workbook's name must end in .xlsx.", code="bad_option")
    first, last = dates(since, through)
    wanted = None if resources is None else names(resources)
    if wanted == []:
        raise InputError(
            f"{option('resources')} is empty. Name a resource, or leave it out for all.",
            code="bad_option",
        )
    request = prepare(events, method, tz=tz, temperature=temperature)
    extract = of_resources(request, meter, wanted)
    computed = on_dates(_traced(extract, wanted, (first, last)), first, last)
    listed = computed.trace.filter(pl.col("reason").ne_missing("other_day_type"))
    for sheet, rows in listed.group_by(pl.col("role") == "proxy").len().sort("role").rows():
        _check_fits(PROXIES if sheet else WINDOWS, rows)
    layout = Layout(computed, request)
    for sheet, rows in layout.rows().items():
        _check_fits(sheet, rows)
    report_missing(computed.hours, on_missing, computed.unmetered)
    with _files.whole(target) as draft:
        _write(draft, computed, layout)
    return target


def _traced(extract: Extract, wanted: list[str] | None, days: tuple[date, date]) -> Computed:
    """A trace is large, so a plain run first shows whether it could fit."""
    request, meter = extract.request, Batches.of_table(extract.readings)
    with collecting():
        # The second run has the same findings.
        hours = request.settle(meter, allow_empty=True).hours
    settled = set(hours.select(RESOURCE.unique()).to_series())
    if unknown := [name for name in wanted or () if name not in settled]:
        name, metered = unknown[0], extract.metered
        if name in metered:
            raise InputError(
                f"Resource {name!r} has no event hours. Leave it out of {option('resources')}.",
                code="bad_option",
            )
        known = nearest(name, metered)
        raise InputError(
            f"{meter.name} has no resource {name!r}. The nearest are {known}.", code="bad_option"
        )
    least = min(w.min_days or w.days for m in request.methods for w in (m.weekday, m.weekend))
    shown = pl.col("period_start").dt.date().is_between(*days) & (pl.col("status") == "ok")
    _check_fits(WINDOWS, hours.filter(shown).height * (1 + least))
    return request.settle(meter, trace=True, allow_empty=True)


def _check_fits(sheet: str, rows: int) -> None:
    if rows > _files.EXCEL_ROWS:
        raise InputError(
            f"The sheet {sheet} would need at least {rows:,} rows, and Excel's limit is "
            f"{_files.EXCEL_ROWS:,}. Narrow it with {option('resources')}, {option('since')} or "
            f"{option('through')}, but keep all the events, since baselines depend on them. trace "
            "gives the same evidence as a table.",
            code="over_limit",
        )


def _write(path: Path, computed: Computed, layout: Layout) -> None:
    options = {**_files.WORKBOOK_OPTIONS, "constant_memory": True, "tmpdir": str(path.parent)}
    readings, windows = reading_grid(layout), window_grid(WINDOWS, layout)
    book = xlsxwriter.Workbook(path, options)
    Results(book, layout, (windows, readings), Parameters(book, layout)).write(computed)
    write_windows(book, windows, readings, layout)
    if layout.blocks[PROXIES]:
        write_windows(book, window_grid(PROXIES, layout), readings, layout)
    write_readings(book, readings, layout)
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None
