"""Write a settlement's workbook, with as many formulas as its size allows."""

from pathlib import Path
from typing import Any

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError
from drsettle._support.files import EXCEL_ROWS, workbook
from drsettle._support.findings import report
from drsettle._support.sheets.frames import add_sheet
from drsettle._support.sheets.grid import FIRST_ROW, Formula, TextSheet
from drsettle.engine.settled import Settled, total
from drsettle.settlement._columns import AMOUNTS, COLUMNS
from drsettle.settlement.workbook.amounts import Amounts
from drsettle.settlement.workbook.formulas import WORKING
from drsettle.settlement.workbook.readings import Readings

#: An hour's windows take about thirty rows of formulas, which are slow to write and to open.
MOST_HOURS_WITH_READINGS = 10_000
MOST_ROWS_WITH_FORMULAS = 50_000
#: A charge has a line of working for each congestion state.
_ROWS_IN_A_CHARGE = 8
#: The sheets that `drsettle lipa` has always begun with.
_RELEASED = ("months", "events", "hours")
_TOTALS = {
    "settle": [("hours", "reduction_kwh", "Reduction (kWh)"), ("hours", "dollars", "Value")],
    "nyiso": [
        ("hours", "reduction_kwh", "Reduction (kWh)"),
        ("payments", "cost", "Paid to providers"),
        ("bills", "charge", "Billed to customers"),
    ],
    "lipa": [("months", name, COLUMNS[name].heading) for name in AMOUNTS],
}
_NONE_OWN = "None about this participant's accounts or the rates."
_LIVE = (
    "Change a blue figure, such as a load on Readings or a rate, and every amount that rests on it "
    "follows. The Change columns show what has moved. #N/A is missing data, and is never zero."
)
_FIXED = {
    "settle": "Which days are in each window was decided when this workbook was made.",
    "nyiso": "Which days are in each window was decided when this workbook was made. So was the "
    "rounding that makes the bills add up, so a changed bill can be a cent out.",
    "lipa": "These were decided when this workbook was made: the days in each window, the hours "
    "that count toward each ratio, which rate applies, and any Performance Adjusted kW. So were "
    "the rounding that makes the shares add up, and whether an event has any payment to share. "
    "Each account's own rate and contract are on Working, apart from its portfolio's.",
}


def write_workbook(settled: Settled, path: Path) -> None:
    """Write the workbook."""
    results = settled.results
    released = {name: results[name] for name in _RELEASED} if settled.job == "lipa" else {}
    rows = sum(t.height * (_ROWS_IN_A_CHARGE if n == "charges" else 1) for n, t in results.items())
    live = rows <= MOST_ROWS_WITH_FORMULAS
    readings = _readings(settled) if live else None
    if left_out := _left_out(settled, live, readings):
        report("formulas_left_out", f"{path.name}: {left_out}")
    if not released:
        _check_fits(settled, path)
    with workbook(path, released) as book:
        summary = TextSheet(book, "Summary", (26, 18, 18, 18, 40))
        amounts = None if released and not live else Amounts(book, settled, live=live)
        if amounts:
            amounts.write(readings)
        _summarise(summary, settled, amounts, left_out, live)
        _add_notes(book, settled)
        if readings:
            readings.add_to(book)


def _readings(settled: Settled) -> Readings | None:
    if not 0 < settled.results["hours"].height <= MOST_HOURS_WITH_READINGS:
        return None
    try:
        return Readings(settled)
    except InputError as error:
        if error.code == "over_limit":
            return None
        raise


def _left_out(settled: Settled, live: bool, readings: Readings | None) -> str:
    if readings or settled.results["hours"].is_empty():
        return ""
    what = "its formulas begin at each hour's baseline and load" if live else "it has no formulas"
    part = "one participant (for_participant)" if settled.job == "lipa" else "fewer resources"
    return (
        f"The settlement is too large for a workbook to work it out from its readings, so {what}. "
        f"Every amount is complete. To get all the formulas, save {part} or fewer dates."
    )


def _check_fits(settled: Settled, path: Path) -> None:
    for name, table in settled.results.items():
        if table.height > EXCEL_ROWS - FIRST_ROW:
            raise InputError(
                f"{path}: the {table.height:,} rows of {name} pass Excel's limit. Save a filing "
                "(.zip), which holds them as Parquet, or settle fewer dates.",
                code="over_limit",
            )


def _summarise(
    sheet: TextSheet, settled: Settled, amounts: Amounts | None, left_out: str, live: bool
) -> None:
    sheet.title(settled.title)
    sheet.topic("Period", settled.period())
    sheet.topic(*settled.method_names().split(": ", 1))
    count = settled.findings.height
    none = "None." if settled.options.get("participant") is None else _NONE_OWN
    sheet.topic("Findings", f"{count:,}: see the sheet Findings." if count else none)
    sheet.topic("Made by", f"drsettle {_core.__version__}")
    if left_out:
        sheet.topic("Left out", left_out)
    sheet.title("Totals")
    headings = ["", "In this workbook", "As settled", "Change"] if live else ["", "As settled"]
    sheet.line([(text, "kwh heading") for text in headings])
    for table, name, label in _TOTALS[settled.job]:
        if table not in settled.results or name not in settled.results[table].columns:
            continue
        values, look = settled.results[table][name], "kwh" if name.endswith("kwh") else "dollars"
        amount, row = total(values), sheet.next_row
        cells: list[Any] = ["unknown" if amount is None else amount]
        if live and amounts:
            grid, last = amounts.sheets[table].grid, FIRST_ROW + max(values.len(), 1) - 1
            added = Formula(f"SUM({grid.name}!{grid.span(name, FIRST_ROW, last)})", amount)
            change = None if amount is None else Formula(f"ROUND(B{row}-C{row},4)", 0.0)
            cells = [added, *cells, change]
        sheet.line([(label, "bold"), *((cell, look) for cell in cells)])
    if amounts:
        _guide(sheet, settled, amounts, live, has_readings=not left_out)


def _guide(
    sheet: TextSheet, settled: Settled, amounts: Amounts, live: bool, *, has_readings: bool
) -> None:
    sheet.title("Sheets")
    if settled.job == "lipa":
        sheet.topic(
            ", ".join(_RELEASED), "The results as plain values, for other programs to read."
        )
    for name, text in amounts.introductions.items():
        sheet.topic(name, text)
    if live:
        sheet.topic(WORKING, "The steps between those sheets' figures, each with its rule.")
    sheet.topic(
        "Interpretations", "The choices that these results rely on, where rules are silent."
    )
    if has_readings and settled.results["hours"].height:
        text = (
            "These work out each baseline from the sheet Readings, and the sheets above take their "
            "loads and baselines from Results. The first of them, About, describes each."
        )
        sheet.topic("The remaining sheets", text)
    if live:
        sheet.title("What moves when a figure changes")
        sheet.topic("Live", _LIVE)
        sheet.topic("Fixed", _FIXED[settled.job])


def _add_notes(book: Any, settled: Settled) -> None:
    if settled.findings.height:
        found = settled.findings.head(EXCEL_ROWS - 1).with_columns(
            pl.col("start").dt.replace_time_zone(None)
        )
        add_sheet(book, "Findings", found.rename({"start": "start (UTC)"}))
    schema = {"Interpretation": pl.String, "Section": pl.String}
    add_sheet(
        book, "Interpretations", pl.DataFrame(settled.interpretations(), schema, orient="row")
    )
