"""The record as blocks of rows, and the row of every reading that a formula may name."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo

from drsettle._support.sheets.grid import FIRST_ROW, Cell, Field
from drsettle.audit._record import Operand, Operation, Record, behind
from drsettle.audit._rows import Reading, Working, in_seconds, workings
from drsettle.engine.method import AnyMethod
from drsettle.engine.request import Computed, Request

#: A resource and a time in seconds. Python's own stamps take autumn's two 01:00s for equal.
Key = tuple[str, int]
WINDOWS, PROXIES, TERMS, READINGS = "Windows", "Proxies", "Terms", "Readings"


@dataclass
class Block:
    """One interval's baseline: a leading row, and then its window's days or its fit's parts."""

    baseline: Operation
    working: Working
    sheet: str
    row: int
    #: Other figures that are averaged over the same days, such as their temperature.
    beside: list[Operation] = field(default_factory=list)

    def __post_init__(self) -> None:
        chain = self.baseline.chain()
        days, rankings = chain[0].operands if chain else [], chain[1:]
        self.accepted: list[Operand] = [day for day in days if day.outcome != "passed_over"]
        self.passed: list[Operand] = [day for day in days if day.outcome == "passed_over"]
        self.parts = self.baseline.parts()
        self.last_row = self.row + len(days) + len(self.parts)
        #: The ranking of whole days, which a period shares, and that of this interval's values.
        self.by_day = next((one for one in rankings if one.start is None), None)
        self.by_value = next((one for one in rankings if one.start is not None), None)


@cache
def _time_text(seconds: int, clock: str) -> str:
    """A spreadsheet's own times have no zone, so they are written as text."""
    return f"{datetime.fromtimestamp(seconds, ZoneInfo(clock)):%a %Y-%m-%d %H:%M %Z}"


class Layout:
    """Every block and reading, with its row."""

    def __init__(self, computed: Computed, request: Request) -> None:
        self._request, self.record = request, Record(computed)
        #: The rows of `baseline`.
        self.hours = in_seconds(computed.hours)
        self.methods = list(
            dict.fromkeys(map(self.method, self.hours["resource"].unique(maintain_order=True)))
        )
        #: What the workbook calls a row's span of time.
        self.noun = "hour" if all(method.minutes == 60 for method in self.methods) else "interval"
        reductions: dict[str, list[Operation]] = defaultdict(list)
        for resource, start in self.hours.select("resource", "start").iter_rows():
            reductions[resource] += filter(None, [self.record.giving("reduction", resource, start)])
        #: Those that some reduction rests on.
        self.operations = [one for last in reductions.values() for one in behind(last)]
        self.blocks: dict[Operation, Block] = {}
        self._place_blocks(computed)
        self.loads: dict[Key, Reading | Operand] = {}
        self.temperatures: dict[Key, float | None] = {}
        self._gather_readings()
        place = {name: n for n, name in enumerate(reductions)}
        keys = sorted({*self.loads, *self.temperatures}, key=lambda key: (place[key[0]], key[1]))
        self.reading_rows = {key: row for row, key in enumerate(keys, FIRST_ROW)}

    def _place_blocks(self, computed: Computed) -> None:
        by_key = {w.key: w for w in workings(in_seconds(computed.trace))}
        next_rows = dict.fromkeys((WINDOWS, PROXIES, TERMS), FIRST_ROW)
        by_interval: dict[tuple[object, ...], Block] = {}
        for one in self.operations:
            if one.gives == "baseline":
                sheet = TERMS if one.parts() else PROXIES if one.role == "proxy" else WINDOWS
                block = Block(one, by_key[one.key], sheet, next_rows[sheet])
                self.blocks[one] = by_interval[one.key] = block
                next_rows[sheet] = block.last_row + 1
            elif one.among and one.stage == "adjustment":
                by_interval[one.key].beside.append(one)

    def _gather_readings(self) -> None:
        for one in self.operations:
            for operand in one.operands:
                if operand.source == "metered":
                    self.loads[one.resource, operand.start] = operand
                elif operand.source == "temperature":
                    self.temperatures[one.resource, operand.start] = operand.value
        for block in self.blocks.values():
            working, method = block.working, self.method(block.working.resource)
            days = (working.days[day.day] for day in block.accepted + block.passed)
            for line in (working.result, *days):
                self.loads[working.resource, line.reading_start] = line
                if method.needs_temperature and method.minutes == 60:
                    self.temperatures[working.resource, line.reading_start] = line.temp_f

    def method(self, resource: str) -> AnyMethod:
        """The method by which a resource is settled."""
        places = self._request.method_of
        return self._request.methods[0 if places is None else places[resource]]

    def on(self, sheet: str) -> list[Block]:
        """A sheet's blocks, from the top."""
        return [block for block in self.blocks.values() if block.sheet == sheet]

    def rows(self) -> dict[str, int]:
        """The last row of each sheet that can grow long."""
        last = {block.sheet: block.last_row for block in self.blocks.values()}
        counts = {READINGS: len(self.reading_rows), "Results": self.hours.height}
        return last | {sheet: FIRST_ROW + count - 1 for sheet, count in counts.items()}

    def first_columns(self) -> dict[str, Field | None]:
        """Whose row it is and when it begins. Unless all are hours, also how long it is."""
        return {
            "resource": Field("Resource", 16, "text"),
            "start": Field(f"{self.noun.title()} beginning", 26, "text"),
            "minutes": None if self.noun == "hour" else Field("Minutes", 9, "rank"),
        }

    def named(self, resource: str, start: int) -> dict[str, Cell]:
        """The cells of those columns."""
        method = self.method(resource)
        when = _time_text(start, method.clock)
        return {"resource": resource, "start": when, "minutes": method.minutes}
