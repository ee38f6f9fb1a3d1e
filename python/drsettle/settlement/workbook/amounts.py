"""A sheet for each result table, whose figures are formulas beside the amount as it was settled."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.sheets import grid as sheets
from drsettle._support.sheets.grid import FIRST_ROW, Field, Formula, Grid, TableSheet
from drsettle.engine.derivation import Cell
from drsettle.engine.settled import Settled
from drsettle.settlement._columns import AMOUNTS, COLUMNS, PORTFOLIO, badges, column, named, shown
from drsettle.settlement.workbook.formulas import Formulas
from drsettle.settlement.workbook.readings import FIGURES, Readings


class Layout(NamedTuple):
    """A result table's sheet. Of its columns, those that the table has are shown."""

    sheet: str
    introduction: str
    columns: tuple[str, ...]


_HOURS = ("start", *FIGURES)
_MONTH = ("contract_kw", "reservation_rate", "performance_factor", "factor_source")
_EVENT = ("relief_kwh", "relief_kw", "contract_kw", "ratio", "paid_kwh", "rate", "payment")
_PAYMENT = ("scheduled_kwh", "paid_kwh", "lbmp", "initiation_cost", "cost")
_REDUCTIONS = "Reduction = adjusted baseline − metered load."
#: By job and result table, from the money down to the hours. The last column is the amount.
LAYOUTS = {
    "settle": {
        "events": Layout(
            "Events",
            "Each resource's periods: the sums of its hours.",
            ("resource", "start", "end", *FIGURES, "dollars"),
        ),
        "hours": Layout("Hours", _REDUCTIONS, ("resource", *_HOURS, "lbmp", "dollars")),
    },
    "nyiso": {
        "bills": Layout(
            "Bills",
            "Each customer's charges in a billing period, in whole cents.",
            ("customer", "period", "charge"),
        ),
        "charges": Layout(
            "Charges",
            "Each customer's share of the payments, over the congestion states.",
            ("customer", "zone", "start", "charge"),
        ),
        "payments": Layout(
            "Payments",
            "Payment = price × the reduction, from zero to that scheduled, + initiation cost.",
            ("resource", "zone", "start", *_PAYMENT),
        ),
        "hours": Layout("Hours", _REDUCTIONS, ("resource", *_HOURS)),
    },
    "lipa": {
        "months": Layout(
            "Statement",
            "Each portfolio's months. Reservation = contract × rate × factor.",
            (*PORTFOLIO, "month", *_MONTH, *AMOUNTS),
        ),
        "accounts": Layout(
            "Shares",
            "Each account's share of its portfolio's months.",
            ("resource", *PORTFOLIO, "month", *AMOUNTS),
        ),
        "events": Layout(
            "Performance",
            "Each portfolio's events. Payment = paid kWh × rate.",
            (*PORTFOLIO, "start", "end", "kind", *_EVENT),
        ),
        "hours": Layout(
            "Relief",
            "Each account's hours. Relief sets the ratio, and its payable part the payment.",
            ("resource", *PORTFOLIO, *_HOURS[:-1], "relief_kwh", "withheld", "payable_kwh"),
        ),
    },
}
#: The look and the width of each kind of column.
_FORMS = {
    "name": ("note", 13),
    "word": ("note", 16),
    "month": ("month", 11),
    "day": ("day", 16),
    "time": ("time", 21),
    "$": ("dollars", 16),
    "rate": ("rate", 14),
    "kWh": ("kwh", 16),
    "kW": ("kwh", 14),
    "factor": ("factor", 10),
}
_WIDEST_NAME = 40


class Amounts:
    """The sheets of a settlement's results. With `live` false, they hold plain values."""

    def __init__(self, book: Any, settled: Settled, *, live: bool) -> None:
        self._settled = settled
        layouts = {n: one for n, one in LAYOUTS[settled.job].items() if n in settled.results}
        self.sheets = {
            name: TableSheet(book, self._grid(name, layout, live), layout.introduction)
            for name, layout in layouts.items()
        }
        self.introductions = {one.sheet: one.introduction for one in layouts.values()}
        grids = {name: sheet.grid for name, sheet in self.sheets.items()}
        self._formulas = Formulas(book, grids, self._whose) if live else None

    def _grid(self, name: str, layout: Layout, live: bool) -> Grid:
        table, fields = self._settled.results[name], dict[str, Field | None]()
        for key in filter(table.columns.__contains__, layout.columns):
            heading, form = column(key, self._settled.job)
            look, width = _FORMS[form]
            if form == "name":
                longest = max(table[key].cast(pl.String).str.len_chars().unique(), default=0)
                width = min(max(longest + 4, width), _WIDEST_NAME)
            fields[key] = amount = Field(heading, width, look)
            if key == "start":
                # A spreadsheet's times have no zone, and autumn has two 01:00s.
                fields["clock"] = Field("Time zone", 8, "note")
        if live:
            fields["settled"] = Field("As settled", amount.width, f"{amount.look} faint")
            fields["change"] = Field("Change", amount.width, amount.look)
        return Grid(layout.sheet, fields | {"note": Field("Notes as settled", 26, "note")})

    def _whose(self, cell: Cell) -> str:
        return named(self._settled.results[cell.table].row(cell.row, named=True))

    def figures(self, name: str) -> list[str]:
        """The columns of a table's sheet that hold figures."""
        return [k for k in self.sheets[name].grid.fields if k in COLUMNS and COLUMNS[k].is_figure]

    def write(self, readings: Readings | None) -> None:
        """Write every row. Without `readings`, the hours' loads and baselines are plain values."""
        if self._formulas:
            self._work_out(self._formulas)
        for name, sheet in self.sheets.items():
            figures = self.figures(name)
            for number, row in enumerate(self._settled.results[name].iter_rows(named=True)):
                cells, looks = _plain(row, sheet.grid), {}
                for key in figures:
                    cells[key], looks[key] = self._figure(Cell(name, number, key), row, readings)
                sheet.add(cells | _comparison(sheet, figures[-1], row[figures[-1]]), looks=looks)
            if self._formulas:
                change = sheet.grid.at("change", FIRST_ROW)
                sheet.shade("change", f"=AND(ISNUMBER({change}),{change}<>0)", "changed")
            sheet.add_filter()

    def _work_out(self, formulas: Formulas) -> None:
        settled = self._settled
        for row in range(settled.results["hours"].height):
            if figure := settled.after_reduction(row):
                formulas.place(figure, Cell("hours", row, ""))
        for name in reversed([name for name in self.sheets if name != "hours"]):
            derived = [key for key in self.figures(name) if _is_derived(settled, name, key)]
            for row in range(settled.results[name].height):
                # The amount comes first, since working it out places most of the others.
                for cell in (Cell(name, row, key) for key in reversed(derived)):
                    if cell not in formulas.formulas and cell not in formulas.inputs:
                        formulas.place(settled.derivation(cell), cell)

    def _figure(
        self, cell: Cell, row: Mapping[str, Any], readings: Readings | None
    ) -> tuple[sheets.Cell, str]:
        """A figure's formula or value, and any look beyond its column's."""
        value, formulas = row[cell.column], self._formulas
        if formulas and cell in formulas.formulas:
            return formulas.formulas[cell], ""
        is_load = cell.table == "hours" and cell.column in FIGURES
        if readings and is_load and not (row.get("revised") and cell.column == "adjusted_kwh"):
            return Formula(readings.cell(cell.row, cell.column), value), ""
        if value is None:
            # In a row with all its data, a null is a figure that does not apply.
            return (None if row.get("status") == "ok" else Formula("NA()", None)), ""
        return value, "input" * bool(value and formulas and cell in formulas.inputs)


def _is_derived(settled: Settled, table: str, name: str) -> bool:
    if settled.results[table].is_empty():
        return False
    try:
        settled.derivation(Cell(table, 0, name))
    except InputError:
        return False
    return True


def _plain(row: Mapping[str, Any], grid: Grid) -> dict[str, sheets.Cell]:
    """The cells that name a row."""
    cells: dict[str, sheets.Cell] = {"note": ", ".join(badges(row))}
    for key in grid.fields.keys() & row.keys():
        value = row[key]
        if isinstance(value, datetime):
            cells[key] = value.replace(tzinfo=None)
            cells["clock"] = row["start"].tzname()
        else:
            cells[key] = shown(key, value) if COLUMNS[key].form in ("name", "word") else value
    return cells


def _comparison(sheet: TableSheet, key: str, amount: float | None) -> dict[str, sheets.Cell]:
    if "change" not in sheet.grid.fields:
        return {}
    if amount is None:
        return {"settled": "unknown"}
    live, settled = (sheet.grid.at(name, sheet.next_row) for name in (key, "settled"))
    return {"settled": amount, "change": Formula(f"ROUND({live}-{settled},6)", 0.0)}
