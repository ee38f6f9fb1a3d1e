"""The sheet on which baselines are fitted to their event days."""

from itertools import groupby
from typing import Any

from drsettle._support.sheets.grid import Cell, Field, Formula, Grid, Link, TableSheet
from drsettle.audit._record import Operation, behind
from drsettle.audit._workbook._formulas import Cells, Formulas
from drsettle.audit._workbook._headings import columns
from drsettle.audit._workbook._layout import WINDOWS, Layout

ADJUSTMENTS = "Adjustments"


def figures(layout: Layout) -> list[Operation]:
    """The operations that have a cell here: those behind a factor or an amount to add."""
    found = []
    for _, own in groupby(layout.operations, lambda one: one.resource):
        last = [one for one in own if one.gives in ("factor", "added") and not is_constant(one)]
        found += behind(last, lambda one: one.stage == "adjustment")
    return [one for one in found if not one.detail]


def is_constant(operation: Operation) -> bool:
    """Whether it rests on no data, as when a period is not adjusted."""
    return not operation.fault and all(one.source == "constant" for one in operation.operands)


class Adjustments:
    """A row for each adjustment, and under it one for each interval that it averages."""

    def __init__(self, book: Any, layout: Layout) -> None:
        self.layout, self.figures = layout, figures(layout)
        fields = (
            layout.first_columns() | columns(self.figures) | {"note": Field("Note", 58, "note")}
        )
        introduction = "How each baseline is fitted to its event day."
        self.sheet = TableSheet(book, Grid(ADJUSTMENTS, fields), introduction)
        #: The row of each figure.
        self.rows: dict[Operation, int] = {}

    def write(self, cells: Cells) -> None:
        """Write them all."""
        write = Formulas(cells, ADJUSTMENTS)
        for _, group in groupby(self.figures, lambda o: (o.resource, o.period_start, o.start)):
            self._adjustment(list(group), write)

    def _adjustment(self, group: list[Operation], write: Formulas) -> None:
        grid, row, first = self.sheet.grid, self.sheet.next_row, group[0]
        cells = self.layout.named(first.resource, first.start or first.period_start or 0)
        under: dict[int, dict[str, Cell]] = {}
        for figure in group:
            self.rows[figure], cell = row, grid.at(figure.label, row)
            if figure.operation == "mean" and figure.operands and not figure.among:
                span = grid.span(figure.label, row + 1, row + len(figure.operands))
                cells[figure.label] = Formula(f"AVERAGE({span})", figure.result)
                cells["note"] = (
                    f"The event that begins then. Means of the {self.layout.noun}s below."
                )
                for place, operand in enumerate(figure.operands):
                    start = operand.ref.start if operand.ref else operand.start
                    own = under.setdefault(place, self.layout.named(first.resource, start or 0))
                    own[figure.label] = Formula(write.term(figure, operand), operand.value)
                    if operand.ref in self.layout.blocks:
                        source = self.layout.blocks[operand.ref].row
                        own["note"] = Link(WINDOWS, source, "Baseline from ")
            else:
                cells[figure.label] = write.place(figure, cell)
                if figure.among:
                    baseline = self.layout.record.giving(
                        "baseline", first.resource, first.start or 0
                    )
                    source = self.layout.blocks[baseline].row if baseline else 0
                    cells["note"] = Link(WINDOWS, source, "Window days from ")
            write.cells.homes[figure] = grid.name, cell
        self.sheet.add(cells, "lead" * bool(under))
        for cells in under.values():
            self.sheet.add(cells)
