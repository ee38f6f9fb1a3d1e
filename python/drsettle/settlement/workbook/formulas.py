"""A settlement's derivations as spreadsheet formulas.

Every figure has one cell: in the sheet of its result table, or else on the sheet Working.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any

from drsettle._support.sheets.grid import FIRST_ROW, Field, Formula, Grid, TableSheet
from drsettle.engine.derivation import Cell, Derivation

WORKING = "Working"
#: Excel allows a function 255 arguments and a formula 8,192 characters.
_MOST_TERMS = 100
_FUNCTIONS = {"sum": "SUM", "mean": "AVERAGE", "least": "MIN", "greatest": "MAX"}
_SIGNS = {"difference": "-", "product": "*", "ratio": "/"}
_LOOKS = {"$": "dollars", "kWh": "kwh", "kW": "kwh", "MWh": "kwh"}
_CONSTANTS = {(0, ""), (0, "kWh"), (1, ""), (0.001, "")}
_ADDRESS = re.compile(r"(\w+![A-Z]+)(\d+)")
_INTRODUCTION = (
    "Each shaded figure is on another sheet, and the rows above it are its steps. Blue figures "
    "were given, and can be changed."
)


class Formulas:
    """Writes the sheet Working as it is given figures, and keeps the formulas of other sheets."""

    def __init__(self, book: Any, grids: Mapping[str, Grid], whose: Callable[[Cell], str]) -> None:
        fields = {
            "whose": Field("For", 50, "text"),
            "label": Field("Figure", 60, "text"),
            "value": Field("Value", 16, "number"),
            "unit": Field("Unit", 12, "note"),
            "section": Field("Section", 20, "note"),
            "rule": Field("Rule", 90, "note"),
        }
        self._sheet = TableSheet(book, Grid(WORKING, fields), _INTRODUCTION)
        self._grids, self._whose = grids, whose
        self._homes: dict[Derivation, str] = {}
        #: For each cell of the results that is worked out.
        self.formulas: dict[Cell, Formula] = {}
        #: The cells of the results that were given, and that a formula reads.
        self.inputs: set[Cell] = set()

    def place(self, figure: Derivation, owner: Cell) -> str:
        """Give a figure and all behind it their cells. `owner` is the result that they serve."""
        cell = figure.cell
        if cell and self._has_column(cell):
            grid = self._grids[cell.table]
            home = grid.far(cell.column, FIRST_ROW + cell.row)
            if figure.operands and cell not in self.formulas:
                self.formulas[cell] = self._formula(figure, cell, grid.name)
                if cell.table != "hours":
                    # It is repeated under its steps, where there is room for its rule.
                    self._add(figure, Formula(home, figure.value), cell, "lead")
            elif figure.operation == "given":
                self.inputs.add(cell)
            return home
        if _is_constant(figure):
            return f"{figure.value:g}"
        if figure not in self._homes:
            value = self._formula(figure, owner, WORKING) if figure.operands else figure.value
            self._homes[figure] = self._add(figure, value, owner)
        return self._homes[figure]

    def _has_column(self, cell: Cell) -> bool:
        # A figure from before the first month settled has no row.
        grid = self._grids.get(cell.table)
        return cell.row is not None and grid is not None and cell.column in grid.fields

    def _add(
        self, figure: Derivation, value: Formula | float | None, owner: Cell, row_look: str = ""
    ) -> str:
        look = _LOOKS.get(figure.unit, "rate" if figure.unit.startswith("$") else "number")
        cells = {
            "whose": self._whose(owner),
            "label": figure.label,
            "value": Formula("NA()", None) if value is None else value,
            "unit": figure.unit,
            "rule": figure.rule,
            "section": figure.section,
        }
        self._sheet.add(
            cells, row_look, looks={"value": look + " input" * isinstance(value, float | int)}
        )
        return self._sheet.grid.far("value", self._sheet.next_row - 1)

    def _formula(self, figure: Derivation, owner: Cell, sheet: str) -> Formula:
        cells = [self.place(term, owner) for term in figure.operands]
        if figure.operation in _SIGNS:
            text = _SIGNS[figure.operation].join(cells)
        elif len(cells) == 1:
            text = cells[0]
        else:
            if len(_ranges(cells)) > _MOST_TERMS:
                # Copied into adjoining rows, they are one range.
                copies = zip(figure.operands, cells, strict=True)
                cells = [self._add(term, Formula(at, term.value), owner) for term, at in copies]
            text = f"{_FUNCTIONS[figure.operation]}({','.join(_ranges(cells))})"
        if figure.places is not None:
            # The inner rounding lets a half that binary arithmetic left just short round up.
            text = f"ROUND(ROUND({text},9),{figure.places})"
        return Formula(text.replace(f"{sheet}!", ""), figure.value)


def _is_constant(figure: Derivation) -> bool:
    """A limit or a change of unit stands in its formula, since nobody would change it."""
    is_plain = figure.operation == "given" and not figure.rule
    return is_plain and (figure.value, figure.unit) in _CONSTANTS


def _ranges(cells: list[str]) -> list[str]:
    """The same cells, with each run down one column as a range."""
    runs: list[tuple[str, int, int]] = []
    constants = [cell for cell in cells if not _ADDRESS.fullmatch(cell)]
    for found in filter(None, map(_ADDRESS.fullmatch, cells)):
        column, row = found[1], int(found[2])
        if runs and runs[-1][0::2] == (column, row - 1):
            runs[-1] = (column, runs[-1][1], row)
        else:
            runs.append((column, row, row))
    return [
        f"{column}{first}" + f":{column.rpartition('!')[2]}{last}" * (last > first)
        for column, first, last in runs
    ] + constants
