"""The sheet on which a regression's parts add up to its baseline."""

from typing import Any

from drsettle._support.sheets.grid import Cell, Field, Formula, Grid, TableSheet
from drsettle.audit._record import Operation
from drsettle.audit._workbook._formulas import Cells, Formulas
from drsettle.audit._workbook._layout import TERMS, Block, Layout


def term_sheet(book: Any, layout: Layout) -> TableSheet:
    """The sheet, with no rows yet."""
    fields = {
        "term": Field("Term", 38, "text"),
        "departure": Field("Departure from the usual", 14),
        "unit": Field("Unit", 7, "note"),
        "coefficient": Field("Coefficient", 12, "factor"),
        "part": Field("Baseline, and its parts (kWh)", 17),
        "note": Field("Note", 60, "note"),
    }
    introduction = f"Each shaded row is one {layout.noun}'s baseline: the sum of the parts below."
    return TableSheet(book, Grid(TERMS, layout.first_columns() | fields), introduction)


def write_terms(sheet: TableSheet, cells: Cells) -> None:
    """Write each baseline, and under it a row for each part."""
    for block in cells.layout.on(TERMS):
        named = cells.layout.named(block.baseline.resource, block.working.start)
        rows = list(enumerate(block.parts, block.row + 1))
        cells.homes.update({part: (TERMS, sheet.grid.at("part", row)) for row, part in rows})
        sheet.add(named | _lead(block, sheet.grid, Formulas(cells, TERMS)), "lead")
        for row, part in rows:
            sheet.add(named | _part(part, sheet.grid, row))


def _lead(block: Block, grid: Grid, write: Formulas) -> dict[str, Cell]:
    baseline = block.baseline
    total = write.place(baseline, grid.at("part", block.row))
    return {"term": baseline.label, "part": total, "note": baseline.note}


def _part(part: Operation, grid: Grid, row: int) -> dict[str, Cell]:
    if part.result is None:
        return {"term": part.label, "part": Formula("NA()", None)}
    departure = part.operands[0].ref
    if departure is None:
        return {"term": part.label, "part": part.result}
    product = f"{grid.at('departure', row)}*{grid.at('coefficient', row)}"
    return {
        "term": part.label,
        "departure": departure.result,
        "unit": departure.unit,
        "coefficient": part.operands[1].value,
        "part": Formula(product, part.result),
    }
