"""The spreadsheet formula of each general operation, and the cells that formulas lead back to."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from drsettle._support.sheets.grid import Field, Formula, Grid, TableSheet, known
from drsettle.audit._record import Operand, Operation
from drsettle.audit._workbook._about import Constants
from drsettle.audit._workbook._layout import Layout

_COLUMNS = {"metered": "kwh", "temperature": "temp"}
#: Excel allows a function 255 arguments and a formula 8,192 characters.
_MOST_TERMS = 100
_PARTS = "Parts"


def _written(operation: str, terms: list[str]) -> str:
    """An operation of a few operands. Means take ranges, and ranks have columns of their own."""
    match operation, terms:
        case "value", [value]:
            return value
        case "sum", _:
            return "+".join(terms)
        case "product", _:
            return "*".join(terms)
        case "difference", [a, b]:
            return f"{a}-{b}"
        case "distance", [a, b]:
            return f"ABS({a}-{b})"
        case "ratio", [a, b]:
            return f"IF(ROUND({b},9)>0,{a}/{b},IF(ISNA({a}),NA(),1))"
        case "limit", [value, low, high]:
            raised = f"MAX({value},{low})" if low else value
            return f"MIN({raised},{high})" if high else raised
    raise NotImplementedError(f"no formula for {operation} of {len(terms)} operands")


class Cells:
    """Where the figures of a workbook stand."""

    def __init__(self, book: Any, layout: Layout, readings: Grid, constants: Constants) -> None:
        self.book, self.layout, self.readings, self.constants = book, layout, readings, constants
        #: The sheet and cell of each operation that has been written. Others go into formulas.
        self.homes: dict[Operation, tuple[str, str]] = {}

    def reading(self, source: str, resource: str, start: int) -> str:
        """The cell of a load or a temperature, which is blank if that is missing."""
        return self.readings.far(_COLUMNS[source], self.layout.reading_rows[resource, start])

    @cached_property
    def _parts(self) -> TableSheet:
        grid = Grid(_PARTS, {"of": Field("Part of", 30, "text"), "part": Field("Value", 16)})
        return TableSheet(self.book, grid, "Parts of formulas that are too long for one cell.")

    def part(self, whole: Operation, formula: Formula) -> str:
        """Give part of a long formula a cell of its own."""
        self._parts.add({"of": whole.label, "part": formula})
        return self._parts.grid.far("part", self._parts.next_row - 1)


@dataclass(frozen=True)
class Formulas:
    """Writes formulas for one sheet."""

    cells: Cells
    sheet: str
    #: Cells of the row being written, to name in place of an operation's or a reading's own.
    near: Mapping[object, str] = field(default_factory=dict)

    def beside(self, near: Mapping[Any, str]) -> "Formulas":
        """The same, with some figures at hand in the row."""
        return replace(self, near=near)

    def place(self, operation: Operation, cell: str) -> Formula:
        """An operation's formula for a cell, which becomes its home unless it has one."""
        text = self.formula(operation)
        self.cells.homes.setdefault(operation, (self.sheet, cell))
        return Formula(text, operation.result)

    def formula(self, operation: Operation) -> str:
        """An operation as a whole formula: its cell if it has one, or else its arithmetic."""
        return self.name(operation) if operation in self.cells.homes else self.text(operation)

    def name(self, operation: Operation) -> str:
        """An operation as an operand: its cell, or else its formula."""
        if operation in self.near:
            return self.near[operation]
        if operation not in self.cells.homes:
            return f"({self.text(operation)})"
        sheet, cell = self.cells.homes[operation]
        return cell if sheet == self.sheet else f"{sheet}!{cell}"

    def text(self, operation: Operation) -> str:
        """An operation's formula."""
        if operation.fault or not operation.operands:
            return "NA()"
        if operation.operation in ("mean", "highest"):
            return self._over_many(operation)
        return _written(operation.operation, [self.term(operation, o) for o in operation.operands])

    def term(self, owner: Operation, operand: Operand) -> str:
        """An operand. A constant with no value is nothing."""
        if operand.ref:
            return self.name(operand.ref)
        if operand.source in _COLUMNS:
            cell = known(self.cells.reading(operand.source, owner.resource, operand.start))
            return self.near.get((operand.source, operand.start), cell)
        if operand.value is None:
            return ""
        if operand.label:
            return self.cells.constants.cell(owner.resource, operand)
        return repr(operand.value)

    def _over_many(self, operation: Operation) -> str:
        """Excel's functions pass over blanks, so a mean checks that it has every value."""
        terms, count = self._ranges(operation), len(operation.operands)
        if len(terms) > _MOST_TERMS:
            terms = Formulas(self.cells, _PARTS)._ranges(operation)
            parts = (terms[n : n + _MOST_TERMS] for n in range(0, len(terms), _MOST_TERMS))
            cells = ",".join(self._part(operation, part) for part in parts)
            if operation.operation == "mean":
                return f"SUM({cells})/{count}"
        else:
            cells = ",".join(text for text, _ in terms)
        if operation.operation == "highest":
            return f"IF(COUNT({cells})>0,MAX({cells}),NA())"
        if all(operand.ref for operand in operation.operands):
            return f"AVERAGE({cells})"
        return f"IF(COUNT({cells})={count},AVERAGE({cells}),NA())"

    def _part(self, whole: Operation, terms: list[tuple[str, list[Operand]]]) -> str:
        cells = ",".join(text for text, _ in terms)
        values = [operand.value for _, operands in terms for operand in operands]
        given = [value for value in values if value is not None]
        if whole.operation == "highest":
            part = Formula(f'IF(COUNT({cells})>0,MAX({cells}),"")', max(given) if given else "")
        else:
            total = sum(given) if len(given) == len(values) else None
            part = Formula(f"IF(COUNT({cells})={len(values)},SUM({cells}),NA())", total)
        return self.cells.part(whole, part)

    def _ranges(self, operation: Operation) -> list[tuple[str, list[Operand]]]:
        """Each term with its operands. Readings in adjoining rows are one range."""
        rows, readings = self.cells.layout.reading_rows, self.cells.readings
        read = [o for o in operation.operands if o.source in _COLUMNS]
        runs: list[list[Operand]] = []
        last = None
        for operand in sorted(read, key=lambda one: one.start):
            row = rows[operation.resource, operand.start]
            if row - 1 != last:
                runs.append([])
            runs[-1].append(operand)
            last = row
        terms = [
            (self.term(operation, o), [o]) for o in operation.operands if o.source not in _COLUMNS
        ]
        for run in runs:
            first, column = rows[operation.resource, run[0].start], _COLUMNS[run[0].source]
            span = readings.span(column, first, first + len(run) - 1)
            terms.append((f"{readings.name}!{span}", run))
        return terms
