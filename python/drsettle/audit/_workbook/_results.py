"""The sheet on which baselines become reductions, and that of the readings."""

from collections.abc import Mapping
from typing import Any

from drsettle._support.sheets.grid import (
    FIRST_ROW,
    Cell,
    Field,
    Formula,
    Grid,
    Link,
    TableSheet,
    known,
)
from drsettle.audit._record import Operation, after_baseline
from drsettle.audit._rows import Reading
from drsettle.audit._workbook._adjustments import ADJUSTMENTS
from drsettle.audit._workbook._formulas import Cells, Formulas
from drsettle.audit._workbook._layout import READINGS, Layout
from drsettle.audit._workbook._windows import STALE, is_screened

RESULTS = "Results"


def write_readings(book: Any, layout: Layout) -> Grid:
    """Write each load and temperature once. Every formula leads back here."""
    fields = {
        "kwh": Field("Load (kWh)", 14, "kwh input"),
        "temp": Field("Temperature (°F)", 14, "degrees input") if layout.temperatures else None,
        "settled": Field("Load as settled (kWh)", 14, "kwh faint"),
        "note": Field("Note", 40, "note"),
    }
    grid = Grid(READINGS, layout.first_columns() | fields)
    sheet = TableSheet(book, grid, "Change a blue figure, and the other sheets follow.")
    for key in layout.reading_rows:
        cells = layout.named(*key) | {"temp": layout.temperatures.get(key)}
        if load := layout.loads.get(key):
            kwh = load.metered_kwh if isinstance(load, Reading) else load.value
            note = "Missing" if kwh is None else "Estimated" * load.estimated
            cells |= {"kwh": kwh, "settled": kwh, "note": note}
        else:
            cells["note"] = "Only this hour's temperature is needed"
        sheet.add(cells)
    changed = f"={grid.at('kwh', FIRST_ROW)}<>{grid.at('settled', FIRST_ROW)}"
    sheet.shade("kwh", changed, "changed")
    return grid


def result_grid(layout: Layout) -> Grid:
    """The columns that the methods in use need."""
    given = {one.gives for one in layout.operations}
    screened = any(map(is_screened, layout.blocks.values()))
    fields = {
        "baseline": Field("Baseline (kWh)", 12),
        "factor": Field("Factor", 9, "factor") if "factor" in given else None,
        "added": Field("Added (kWh)", 12) if "added" in given else None,
        "adjusted": Field("Adjusted baseline (kWh)", 15),
        "metered": Field("Metered (kWh)", 12),
        "reduction": Field("Reduction (kWh)", 12, "kwh bold"),
        "settled": Field("Reduction as settled (kWh)", 14, "kwh faint"),
        "change": Field("Change (kWh)", 11),
        "check": Field("Check", 28, "note") if screened else None,
        "window": Field("Baseline from", 20, "note"),
        "source": Field("Adjusted by", 24, "note") if given & {"factor", "added"} else None,
        "note": Field("Notes as settled", 30, "note"),
        "method": Field("Method", 24, "note") if len(layout.methods) > 1 else None,
    }
    return Grid(RESULTS, layout.first_columns() | fields)


def result_sheet(book: Any, grid: Grid) -> TableSheet:
    """The sheet, with no rows yet."""
    introduction = "Reduction = adjusted baseline − metered load. #N/A is missing data."
    return TableSheet(book, grid, introduction)


class Results:
    """A row for each event interval."""

    def __init__(
        self,
        sheet: TableSheet,
        cells: Cells,
        grids: Mapping[str, Grid],
        adjusted: Mapping[Operation, int],
    ) -> None:
        self.sheet, self.cells, self.layout = sheet, cells, cells.layout
        self.grids, self.adjusted = grids, adjusted

    def write(self) -> None:
        """Write them all."""
        sheet, grid = self.sheet, self.sheet.grid
        for hour in self.layout.hours.iter_rows(named=True):
            sheet.add(self._row(hour))
        if "check" in grid.fields:
            sheet.shade("check", f'={grid.at("check", FIRST_ROW)}<>""', "changed")
        change = grid.at("change", FIRST_ROW)
        sheet.shade("change", f"=AND(ISNUMBER({change}),{change}<>0)", "changed")

    def _at(self, key: str) -> str:
        return self.sheet.grid.at(key, self.sheet.next_row)

    def _row(self, hour: Mapping[str, Any]) -> dict[str, Cell]:
        key, kwh = (hour["resource"], hour["start"]), hour["reduction_kwh"]
        notes = [hour["status"] * (hour["status"] != "ok"), hour["flags"]]
        change = Formula(f"ROUND({self._at('reduction')}-{self._at('settled')},6)", 0.0)
        cells = self.layout.named(*key) | {
            "settled": "missing" if kwh is None else kwh,
            "change": None if kwh is None else change,
            "note": ", ".join(filter(None, notes)).replace("_", " "),
            "method": hour["method"],
        }
        reduction = self.layout.record.giving("reduction", *key)
        if reduction is None:
            unknown = ("baseline", "adjusted", "metered", "reduction")
            return cells | dict.fromkeys(unknown, Formula("NA()", None))
        metered = Formula(known(self.cells.reading("metered", *key)), hour["metered_kwh"])
        return cells | {"metered": metered} | self._figures(reduction)

    def _figures(self, reduction: Operation) -> dict[str, Cell]:
        """Each figure of the row is worked from those to its left."""
        last, blocks = after_baseline(reduction), self.layout.blocks
        windows = [blocks[one] for step in last for one in step.inputs() if one in blocks]
        own = next(block for block in windows if block.baseline.role == "event")
        near: dict[object, str] = {("metered", reduction.start): self._at("metered")}
        write = Formulas(self.cells, RESULTS, near)
        cells: dict[str, Cell] = {"window": Link(own.sheet, own.row)}
        for figure in (own.baseline, *last):
            if figure.gives:
                cells[figure.gives] = Formula(write.formula(figure), figure.result)
                near[figure] = self._at(figure.gives)
            if figure.gives in ("factor", "added"):
                row = self.adjusted.get(figure)
                cells["source"] = Link(ADJUSTMENTS, row) if row else "Not adjusted"
        # The screen could choose other days for the interval, or for its adjustment.
        lists = {
            block.baseline.chain()[0]: block for block in [*windows, own] if is_screened(block)
        }
        if checks := "&".join(self.grids[b.sheet].far("check", b.row) for b in lists.values()):
            cells["check"] = Formula(f'IF({checks}="","","{STALE}")', "")
        return cells
