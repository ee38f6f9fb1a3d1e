"""The sheets on which baselines become reductions, and that of the readings."""

from collections.abc import Iterable, Mapping
from typing import Any

from drsettle.audit._rows import in_seconds
from drsettle.audit._workbook._about import Parameters
from drsettle.audit._workbook._layout import WINDOWS, Block, Key, Layout, hour_text
from drsettle.audit._workbook._sheet import (
    FIRST_ROW,
    Cell,
    Field,
    Formula,
    Grid,
    Link,
    TableSheet,
    known,
)
from drsettle.audit._workbook._windows import STALE
from drsettle.engine.method import Method
from drsettle.engine.request import Computed

_NAMES = {"resource": Field("Resource", 16, "text"), "hour": Field("Hour beginning", 26, "text")}
_Row = Mapping[str, Any]


def _if_any(methods: Iterable[Method], kinds: str, field: Field) -> Field | None:
    return field if any(method.adjustment in kinds.split() for method in methods) else None


def reading_grid(layout: Layout) -> Grid:
    """The columns of the readings."""
    temp = Field("Temperature (°F)", 14, "degrees input")
    fields = {
        "kwh": Field("Load (kWh)", 14, "kwh input"),
        "temp": _if_any(layout.methods, "temperature", temp),
        "settled": Field("Load as settled (kWh)", 14, "kwh faint"),
        "note": Field("Note", 40, "note"),
    }
    return Grid("Readings", _NAMES | fields)


def write_readings(book: Any, grid: Grid, layout: Layout) -> None:
    """Write each hour's load once. Every formula leads back here."""
    sheet = TableSheet(book, grid, "Change a blue figure, and the other sheets follow.")
    for (resource, start), line in layout.readings.items():
        sheet.add(
            {
                "resource": resource,
                "hour": hour_text(start, layout.method(resource).clock),
                "kwh": line.metered_kwh,
                "temp": line.temp_f,
                "settled": line.metered_kwh,
                "note": "Missing" if line.metered_kwh is None else "Estimated" * line.estimated,
            }
        )
    changed = f"={grid.at('kwh', FIRST_ROW)}<>{grid.at('settled', FIRST_ROW)}"
    sheet.shade("kwh", changed, "changed")


class Results:
    """The sheets of results and of adjustments, which are written side by side."""

    def __init__(
        self, book: Any, layout: Layout, grids: tuple[Grid, Grid], parameters: Parameters
    ) -> None:
        self.layout, (self.windows, self.readings), self.parameters = layout, grids, parameters
        introduction = "Reduction = adjusted baseline − metered load. #N/A is missing data."
        self.results = TableSheet(book, self._result_grid(), introduction)
        if any(method.adjustment for method in layout.methods):
            introduction = "How each baseline is fitted to its event day."
            self.adjustments = TableSheet(book, self._adjustment_grid(), introduction)
        self._adjusted: dict[Key, int] = {}

    def _result_grid(self) -> Grid:
        methods = self.layout.methods
        fields = {
            "baseline": Field("Baseline (kWh)", 12),
            "factor": _if_any(methods, "ratio", Field("Factor", 9, "factor")),
            "shift": _if_any(methods, "additive temperature", Field("Added (kWh)", 12)),
            "adjusted": Field("Adjusted baseline (kWh)", 15),
            "metered": Field("Metered (kWh)", 12),
            "reduction": Field("Reduction (kWh)", 12, "kwh bold"),
            "settled": Field("Reduction as settled (kWh)", 14, "kwh faint"),
            "change": Field("Change (kWh)", 11),
            "check": self.windows.fields.get("check"),
            "window": Field("Baseline from", 20, "note"),
            "source": _if_any(
                methods, "ratio additive temperature", Field("Adjusted by", 24, "note")
            ),
            "note": Field("Notes as settled", 30, "note"),
            "method": Field("Method", 24, "note") if len(methods) > 1 else None,
        }
        return Grid("Results", _NAMES | fields)

    def _adjustment_grid(self) -> Grid:
        methods = self.layout.methods
        fields = {
            "metered": _if_any(methods, "ratio additive", Field("Metered (kWh)", 12)),
            "baseline": _if_any(methods, "ratio additive", Field("Baseline (kWh)", 12)),
            "ratio": _if_any(methods, "ratio", Field("Metered ÷ baseline", 11, "factor")),
            "factor": _if_any(methods, "ratio", Field("Factor, within limits", 13, "factor")),
            "usual": _if_any(methods, "temperature", Field("Window days (°F)", 13, "degrees")),
            "temp": _if_any(methods, "temperature", Field("Event hour (°F)", 13, "degrees")),
            "shift": _if_any(methods, "additive temperature", Field("Added (kWh)", 12)),
            "note": Field("Note", 58, "note"),
        }
        return Grid("Adjustments", _NAMES | fields)

    def write(self, computed: Computed) -> None:
        """Write a row for each event hour, and each adjustment when it is first needed."""
        tables = (computed.hours, computed.adjustments)
        for hour, by in zip(*(in_seconds(t).iter_rows(named=True) for t in tables), strict=True):
            block = self.layout.events[hour["resource"], hour["start"]]
            cells = self._result(block, hour, self._adjustment(block, hour, by))
            first = self.layout.events[hour["resource"], by["set_by"]]
            self.results.add(cells | {"check": self._check(block, first)})
        if "check" in self.results.grid.fields:
            self.results.shade(
                "check", f'={self.results.grid.at("check", FIRST_ROW)}<>""', "changed"
            )
        change = self.results.grid.at("change", FIRST_ROW)
        self.results.shade("change", f"=AND(ISNUMBER({change}),{change}<>0)", "changed")

    def _result(self, block: Block, hour: _Row, adjustment: dict[str, Cell]) -> dict[str, Cell]:
        def at(key: str) -> str:
            return self.results.grid.at(key, self.results.next_row)

        adjusted, reduction = at("baseline"), hour["reduction_kwh"]
        adjusted += f"*{at('factor')}" if "factor" in adjustment else ""
        adjusted += f"+{at('shift')}" if "shift" in adjustment else ""
        change = Formula(f"ROUND({at('reduction')}-{at('settled')},6)", 0.0)
        notes = [hour["status"] * (hour["status"] != "ok"), hour["flags"]]
        return (
            _named(block)
            | adjustment
            | {
                "baseline": self._baseline(block),
                "adjusted": Formula(adjusted, hour["adjusted_kwh"]),
                "metered": self._metered(block),
                "reduction": Formula(f"{at('adjusted')}-{at('metered')}", reduction),
                "settled": "missing" if reduction is None else reduction,
                "change": None if reduction is None else change,
                "window": Link(WINDOWS, block.row),
                "note": ", ".join(filter(None, notes)).replace("_", " "),
                "method": hour["method"],
            }
        )

    def _check(self, *blocks: Block) -> Formula | None:
        """Whether the screen would choose other days for the hour, or for its adjustment."""
        rows = sorted({block.row for block in blocks if block.window.low_usage})
        checks = "&".join(self.windows.far("check", row) for row in rows)
        return Formula(f'IF({checks}="","","{STALE}")', "") if rows else None

    def _baseline(self, block: Block) -> Formula:
        return Formula(self.windows.far("counted", block.row), block.result.value_kwh)

    def _reading(self, key: str, block: Block) -> str:
        return known(self.readings.far(key, self.layout.reading_rows[block.key()]))

    def _metered(self, block: Block) -> Formula:
        return Formula(self._reading("kwh", block), block.result.metered_kwh)

    def _adjustment(self, block: Block, hour: _Row, by: _Row) -> dict[str, Cell]:
        """The result's cells that come from its adjustment."""
        kind = block.method.adjustment
        if kind is None:
            return {}
        key, value = ("factor", hour["factor"]) if kind == "ratio" else ("shift", by["shift_kwh"])
        if by["too_early"]:
            return {key: value, "source": f"None before {block.method.adjust_from_hour:02}:00"}
        period = (hour["resource"], by["set_by"])
        row = self.adjustments.next_row
        if kind == "temperature":
            self._by_weather(block, by)
        elif period in self._adjusted:
            row = self._adjusted[period]
        else:
            self._adjusted[period] = row
            self._by_load(self.layout.events[period], hour["factor"], by)
        grid = self.adjustments.grid
        return {key: Formula(grid.far(key, row), value), "source": Link(grid.name, row)}

    def _by_load(self, first: Block, factor: float | None, by: _Row) -> None:
        """A period's means over its adjustment hours, and a row for each of those hours."""
        sheet, grid, row = self.adjustments, self.adjustments.grid, self.adjustments.next_row
        hours = self.layout.adjustments[first.key()]
        cells = _named(first) | {"note": "The event that begins then. Means of the hours below."}
        for key in ("metered", "baseline"):
            mean = f"AVERAGE({grid.span(key, row + 1, row + len(hours))})"
            cells[key] = Formula(mean, by[f"{key}_kwh"])
        metered, baseline = grid.at("metered", row), grid.at("baseline", row)
        if first.method.adjustment == "additive":
            cells["shift"] = Formula(f"{metered}-{baseline}", by["shift_kwh"])
        else:
            ratio = f"IF(ROUND({baseline},9)>0,{metered}/{baseline},IF(ISNA({metered}),NA(),1))"
            cells["ratio"] = Formula(ratio, factor if by["ratio"] is None else by["ratio"])
            limited = self.parameters.limited(first.method, grid.at("ratio", row))
            cells["factor"] = Formula(limited, factor)
        sheet.add(cells, "lead")
        for block in hours:
            loads = {"metered": self._metered(block), "baseline": self._baseline(block)}
            note = Link(WINDOWS, block.row, "Baseline from ")
            sheet.add({**_named(block), **loads, "note": note})

    def _by_weather(self, block: Block, by: _Row) -> None:
        grid, row = self.adjustments.grid, self.adjustments.next_row
        change = self.parameters.change(block.method, grid.at("usual", row), grid.at("temp", row))
        cells: dict[str, Cell] = {
            "usual": Formula(self.windows.far("temp", block.row), by["usual_temp_f"]),
            "temp": Formula(self._reading("temp", block), by["temp_f"]),
            "shift": Formula(change, by["shift_kwh"]),
            "note": Link(WINDOWS, block.row, "Window days from "),
        }
        self.adjustments.add(_named(block) | cells)


def _named(block: Block) -> dict[str, Cell]:
    resource, start = block.key()
    return {"resource": resource, "hour": hour_text(start, block.method.clock)}
