"""The trace as blocks of rows, and the place of everything that a formula may name."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo

from drsettle.audit._rows import Reading, counts_as_weekend, in_seconds, lines
from drsettle.audit._workbook._sheet import FIRST_ROW
from drsettle.engine.method import Method, Window
from drsettle.engine.request import Computed, Request

#: A resource and a time in seconds. Python's own stamps take autumn's two 01:00s for equal.
Key = tuple[str, int]
WINDOWS, PROXIES = "Windows", "Proxies"


@dataclass
class Block:
    """One hour's baseline: a leading row, the days in its window, then those passed over."""

    resource: str
    role: str
    #: None for a proxy.
    period_start: int | None
    result: Reading
    method: Method
    window: Window
    row: int
    accepted: list[Reading] = field(default_factory=list)
    passed: list[Reading] = field(default_factory=list)
    #: The blocks of the hours by whose mean load its days are compared. They list the same days.
    period: "list[Block]" = field(default_factory=list)

    def key(self, line: Reading | None = None) -> Key:
        """The hour of one of its lines, or its own."""
        return self.resource, (line or self.result).reading_start

    @property
    def last_row(self) -> int:
        return self.row + len(self.accepted) + len(self.passed)


@cache
def hour_text(seconds: int, clock: str) -> str:
    """A spreadsheet's own times have no zone, so an hour is written as text."""
    return f"{datetime.fromtimestamp(seconds, ZoneInfo(clock)):%a %Y-%m-%d %H:%M %Z}"


class Layout:
    """Every block and reading, with its row."""

    def __init__(self, computed: Computed, request: Request) -> None:
        self._request = request
        self.blocks: dict[str, list[Block]] = {WINDOWS: [], PROXIES: []}
        self.events: dict[Key, Block] = {}
        self.proxies: dict[Key, Block] = {}
        #: The adjustment hours of each period that has its own.
        self.adjustments: dict[Key, list[Block]] = defaultdict(list)
        trace = in_seconds(computed.trace)
        owners = (
            trace.filter(outcome="result").select("resource", "role", "period_start").iter_rows()
        )
        shown = {}
        for line in lines(trace):
            if line.outcome == "result":
                block = self._open(line, *next(owners))
            elif line.accepted:
                block.accepted.append(line)
            # Days of the other type bear only on the low-usage screen's first level.
            elif line.reason != "other_day_type" or block.window.low_usage:
                block.passed.append(line)
            else:
                continue
            shown[block.key(line)] = line
        place = {name: n for n, name in enumerate(dict.fromkeys(name for name, _ in shown))}
        self.readings = {key: shown[key] for key in sorted(shown, key=lambda k: (place[k[0]], k))}
        self.reading_rows = {key: row for row, key in enumerate(self.readings, FIRST_ROW)}
        self.methods = list(dict.fromkeys(map(self.method, place)))
        self._join_periods()

    def method(self, resource: str) -> Method:
        """The method by which a resource is settled."""
        places = self._request.method_of
        return self._request.methods[0 if places is None else places[resource]]

    def rows(self) -> dict[str, int]:
        """The last row of each sheet that can grow long."""
        last = {name: blocks[-1].last_row for name, blocks in self.blocks.items() if blocks}
        return {**last, "Readings": FIRST_ROW + len(self.readings) - 1}

    def _open(self, line: Reading, resource: str, role: str, period: int | None) -> Block:
        sheet = PROXIES if role == "proxy" else WINDOWS
        before, method = self.blocks[sheet], self.method(resource)
        row = before[-1].last_row + 1 if before else FIRST_ROW
        window = method.weekend if counts_as_weekend(method, line.day) else method.weekday
        block = Block(resource, role, period, line, method, window, row)
        before.append(block)
        if period is None:
            self.proxies[block.key()] = block
        elif role == "event":
            self.events[block.key()] = block
        else:
            self.adjustments[resource, period].append(block)
        return block

    def _join_periods(self) -> None:
        """A period's hours on one date choose their days together, and a proxy's alone."""
        periods: dict[object, list[Block]] = defaultdict(list)
        for block in self.blocks[WINDOWS]:
            block.period = periods[block.resource, block.period_start, block.result.day]
            if block.role == "event":
                block.period.append(block)
        for block in self.blocks[PROXIES]:
            block.period = [block]
