"""Write the audit workbook."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from os import PathLike
from pathlib import Path

import polars as pl
import xlsxwriter

from drsettle._support import files as _files
from drsettle._support.arguments import names
from drsettle._support.errors import InputError
from drsettle._support.findings import collecting, reports
from drsettle._support.missing import check_on_missing
from drsettle._support.options import option
from drsettle._support.sheets.grid import FIRST_ROW
from drsettle._support.table import RESOURCE, TableLike
from drsettle.audit._narrow import nearest
from drsettle.audit._workbook._about import Constants
from drsettle.audit._workbook._adjustments import ADJUSTMENTS, Adjustments
from drsettle.audit._workbook._formulas import Cells
from drsettle.audit._workbook._layout import PROXIES, READINGS, TERMS, WINDOWS, Layout
from drsettle.audit._workbook._results import (
    RESULTS,
    Results,
    result_grid,
    result_sheet,
    write_readings,
)
from drsettle.audit._workbook._terms import term_sheet, write_terms
from drsettle.audit._workbook._windows import window_sheet, write_windows
from drsettle.engine.batches import Batches
from drsettle.engine.extract import Extract, of_resources
from drsettle.engine.method import Method, MethodLike
from drsettle.engine.request import prepare
from drsettle.io import Columns, ColumnsLike, mapped_meter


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
    columns: ColumnsLike = None,
) -> Path:
    """Write a workbook in which baselines, factors and reductions are formulas over the readings.

    An auditor can change a reading and watch the result. Which days are in each window is fixed,
    and so is a regression's fit, as the first sheet says. Each formula is saved with drsettle's own
    value of it.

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
        columns: As in `baseline`.

    Returns:
        The path of the workbook.

    Raises:
        InputError: If a sheet would pass Excel's 1,048,576 rows.
    """
    check_on_missing(on_missing)
    target = _files.as_path(path)
    if target.suffix.lower() != ".xlsx":
        raise InputError(f"{target}: a workbook's name must end in .xlsx.", code="bad_option")
    wanted = None if resources is None else names(resources)
    if wanted == []:
        raise InputError(
            f"{option('resources')} is empty. Name a resource, or leave it out for all.",
            code="bad_option",
        )
    named = Columns.of(columns, meter=meter, events=events, temperature=temperature)
    request = prepare(
        events, method, tz=tz, temperature=temperature, since=since, through=through, columns=named
    )
    meter = mapped_meter(meter, named, tz=request.tz)
    sheets = AuditSheets(of_resources(request, meter, wanted), wanted or ())
    sheets.computed.report(on_missing)
    with _files.workbook(target, {}) as book:
        sheets.add_to(book)
    return target


class AuditSheets:
    """The sheets of a prepared request and its readings, settled and known to fit in Excel."""

    def __init__(self, extract: Extract, wanted: Sequence[str] = ()) -> None:
        request, meter = extract.request, Batches.of_table(extract.readings)
        _check_plain_run(extract, wanted)
        self.computed = request.settle(meter, record=True, allow_empty=True)
        self._layout = Layout(self.computed, request)
        for sheet, rows in self._layout.rows().items():
            _check_fits(sheet, rows)
        self._results = result_grid(self._layout)
        keys = self._layout.hours.select("resource", "start").iter_rows()
        self._rows = {key: row for row, key in enumerate(keys, FIRST_ROW)}

    def cell(self, figure: str, resource: str, start: int) -> str:
        """Where an interval has its `baseline`, `adjusted`, `metered` or `reduction`."""
        return self._results.far(figure, self._rows[resource, start])

    def add_to(self, book: xlsxwriter.Workbook) -> None:
        """Add them after a book's own."""
        layout = self._layout
        adjusts = any(one.gives in ("factor", "added") for one in layout.operations)
        used = [name for name in (WINDOWS, PROXIES, TERMS) if layout.on(name)] or [WINDOWS]
        # Sheets are made in the order that they are read in, and filled in the order worked.
        listed = [RESULTS, *[ADJUSTMENTS] * adjusts, *used, READINGS]
        constants, results = Constants(book, layout, listed), result_sheet(book, self._results)
        adjustments = Adjustments(book, layout) if adjusts else None
        windows = [window_sheet(book, name, layout) for name in used if name != TERMS]
        terms = term_sheet(book, layout) if TERMS in used else None
        cells = Cells(book, layout, write_readings(book, layout), constants)
        for sheet in reversed(windows):
            write_windows(sheet, cells)
        if terms:
            write_terms(terms, cells)
        if adjustments:
            adjustments.write(cells)
        grids = {sheet.grid.name: sheet.grid for sheet in windows}
        Results(results, cells, grids, adjustments.rows if adjustments else {}).write()


def _check_plain_run(extract: Extract, wanted: Sequence[str]) -> None:
    """A record is large, so a plain run of every date first shows whether it could fit."""
    request, meter = extract.request, Batches.of_table(extract.readings)
    if not (request.events.frame.height or wanted):
        return
    with collecting():
        # The second run has the same findings.
        hours = replace(request, since=None, through=None).settle(meter, allow_empty=True).hours
        shown = request.settle(meter, allow_empty=True).hours
    settled = set(hours.select(RESOURCE.unique()).to_series())
    for name in (name for name in wanted if name not in settled):
        known = nearest(name, extract.metered)
        fault = f"{meter.name} has no resource {name!r}. The nearest are {known}."
        if name in extract.metered:
            fault = f"Resource {name!r} has no event hours. Leave it out of {option('resources')}."
        raise InputError(fault, code="bad_option")
    if hours.is_empty():
        raise InputError(
            "No event is to be settled. Check that the events are not all of the kinds "
            "'outage', 'ancillary' and 'excluded'."
        )
    if shown.is_empty():
        days = hours["period_start"].dt.date()
        raise InputError(
            f"No event begins between {option('since')} and {option('through')}. The events run "
            f"from {days.min()!s} to {days.max()!s}.",
            code="bad_option",
        )
    averaged = [one for one in request.methods if isinstance(one, Method)]
    least = min((w.min_days or w.days for m in averaged for w in (m.weekday, m.weekend)), default=0)
    rows = shown.filter(pl.col("method").is_in([one.name for one in averaged]), status="ok").height
    _check_fits(WINDOWS, rows * (1 + least))
    _check_fits(TERMS, 2 * (shown.filter(status="ok").height - rows))


def _check_fits(sheet: str, rows: int) -> None:
    if rows > _files.EXCEL_ROWS:
        raise InputError(
            f"The sheet {sheet} would need at least {rows:,} rows, and Excel's limit is "
            f"{_files.EXCEL_ROWS:,}. Narrow it with {option('resources')}, {option('since')} or "
            f"{option('through')}, but keep all the events, since baselines depend on them. trace "
            "gives the same evidence as a table.",
            code="over_limit",
        )
