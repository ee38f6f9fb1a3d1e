"""The sheets on which earlier days become baselines."""

from collections.abc import Iterator
from statistics import fmean
from typing import Any

from drsettle.audit._rows import Reading
from drsettle.audit._workbook._layout import PROXIES, WINDOWS, Block, Layout, hour_text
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

STALE = "Days would change: rerun"
_INTRODUCTIONS = {
    WINDOWS: "Each shaded row is one hour's baseline: the mean of the green values beneath it.",
    PROXIES: "A proxy is an earlier hour's own baseline, which stands in for its metered load.",
}
_ROLES = {"event": "Event hour", "adjustment": "Adjustment hour", "proxy": "Proxy"}
_NOTES = {
    "other_day_type": "Passed over: another type of day",
    "holiday": "Passed over: a holiday",
    "event_day": "Passed over: an event day",
    "day_before_event": "Passed over: the day before an event",
    "incomplete": "Passed over: a reading is missing",
    "low_usage": "Passed over: low usage",
    "sets_level": "Its load is the screen's first level",
    "event_day_added": "An event day, added for want of others",
}
_Cells = dict[str, Cell]


def window_grid(name: str, layout: Layout) -> Grid:
    """Both sheets have the same columns: those that any window in use needs."""
    windows = {block.window for blocks in layout.blocks.values() for block in blocks}
    highest, screen = any(w.highest for w in windows), any(w.low_usage for w in windows)
    middle = any(w.middle for w in windows)
    both = any(w.highest and w.middle for w in windows)
    weather = any(method.adjustment == "temperature" for method in layout.methods)
    return Grid(
        name,
        {
            "resource": Field("Resource", 16, "text"),
            "hour": Field("Hour beginning", 26, "text"),
            "role": Field("Baseline for", 17, "text"),
            "metered": Field("Metered (kWh)", 12),
            "value": Field("In the window (kWh)", 14),
            "mean": Field("Mean in event hours (kWh)", 15) if highest or screen else None,
            "level": Field("Usual level (kWh)", 12) if screen else None,
            "day_rank": Field("Rank of day", 8, "rank") if highest else None,
            "kept": Field("Kept (kWh)", 12) if both else None,
            "rank": Field("Rank", 7, "rank") if middle else None,
            "counted": Field("Baseline, and its values (kWh)", 17),
            "temp": Field("Temperature (°F)", 14, "degrees") if weather else None,
            "note": Field("Note", 44, "note"),
            "check": Field("Check", 28, "note") if screen else None,
        },
    )


def write_windows(book: Any, grid: Grid, readings: Grid, layout: Layout) -> None:
    """Write the baselines of event and adjustment hours, or those of proxies."""
    sheet = TableSheet(book, grid, _INTRODUCTIONS[grid.name])
    for block in layout.blocks[grid.name]:
        for cells, look in _Rows(block, grid, readings, layout):
            sheet.add(cells, look)
    counted, role = grid.at("counted", FIRST_ROW), grid.at("role", FIRST_ROW)
    sheet.shade("counted", f'=AND(ISNUMBER({counted}),{role}="")', "counted")


class _Rows:
    """A block's formulas."""

    def __init__(self, block: Block, grid: Grid, readings: Grid, layout: Layout) -> None:
        self.block, self.window = block, block.window
        self.grid, self.readings, self.layout = grid, readings, layout
        self.first, self.last = block.row + 1, block.row + len(block.accepted)
        self.enough = len(block.accepted) >= (self.window.min_days or self.window.days)
        means = [line.day_mean_kwh for line in block.accepted]
        #: Whether days are compared, and one of them has no mean to be compared by.
        self.unjudged = bool(self.window.highest or self.window.low_usage) and None in means
        order = sorted(range(len(means)), key=lambda n: -round(means[n] or 0, 9))
        self.day_ranks = {n: None if self.unjudged else rank for rank, n in enumerate(order, 1)}

    def __iter__(self) -> Iterator[tuple[_Cells, str]]:
        block = self.block
        yield self._named(block.result) | self._lead(), "lead"
        for place, line in enumerate(block.accepted):
            yield self._named(line) | self._accepted(place, line), ""
        for place, line in enumerate(block.passed, len(block.accepted)):
            cells = self._named(line) | {"note": _NOTES[line.reason or ""]}
            if line.reason == "low_usage":
                cells |= self._standing(place, line) | self._judged(place, line)
            yield cells, "faint"

    def _span(self, key: str, last: int | None = None) -> str:
        return self.grid.span(key, self.first, last or self.last)

    def _reading(self, key: str, line: Reading) -> str:
        return self.readings.far(key, self.layout.reading_rows[self.block.key(line)])

    def _named(self, line: Reading) -> _Cells:
        cell, kwh = self._reading("kwh", line), line.metered_kwh
        return {
            "resource": self.block.resource,
            "hour": hour_text(line.reading_start, self.block.method.clock),
            "metered": Formula(
                f'IF(ISNUMBER({cell}),{cell},"missing")', "missing" if kwh is None else kwh
            ),
        }

    def _lead(self) -> _Cells:
        block, line = self.block, self.block.result
        cells: _Cells = {"role": _ROLES[block.role], "note": self._rule()}
        mean = "AVERAGE({})" if self.enough else "NA()"
        cells["counted"] = Formula(mean.format(self._span("counted")), line.value_kwh)
        if self._by_weather:
            degrees = [at.temp_f for n, at in enumerate(block.accepted) if self._is_kept(n)]
            whole = self.enough and not self.unjudged and None not in degrees
            usual = fmean(value for value in degrees if value is not None) if whole else None
            cells["temp"] = Formula(mean.format(self._span("temp")), usual)
        if self.window.low_usage:
            warnings = f'COUNTIF({self._span("check", max(block.last_row, self.first))},"Would*")'
            listed = block.accepted or block.passed
            cells["check"] = Formula(f'IF({warnings}>0,"{STALE}","")', "") if listed else None
        return cells

    def _rule(self) -> str:
        window, count = self.window, len(self.block.accepted)
        if not self.enough:
            return f"Too few days: {count}, where {window.min_days or window.days} are needed"
        days = f"{count} days"
        if window.highest:
            days = f"the highest {min(window.highest, count)} of {days}"
        if window.middle:
            low, high = self._middle
            joint = "and" if window.middle == 2 else "to"
            ranks = f"rank {low}" if low == high else f"ranks {low} {joint} {high}"
            return f"Mean of {ranks} among {days}"
        return f"Mean of {days}"

    @property
    def _middle(self) -> tuple[int, int]:
        count = self.window.highest or self.window.days
        outside = (count - (self.window.middle or count)) // 2
        return outside + 1, count - outside

    @property
    def _by_weather(self) -> bool:
        return self.block.method.adjustment == "temperature" and self.block.role == "event"

    def _is_kept(self, place: int) -> bool:
        return not self.window.highest or (self.day_ranks[place] or 0) <= self.window.highest

    def _accepted(self, place: int, line: Reading) -> _Cells:
        window, row = self.window, self.first + place
        cells = self._standing(place, line)
        if window.highest or window.low_usage:
            cells |= self._judged(place, line)
        if not self.enough:
            return cells
        if window.highest:
            rank = self._rank(self._span("mean"), "mean", row)
            cells["day_rank"] = Formula(rank, self.day_ranks[place])
        value = self._if_kept(place, self.grid.at("value", row), line.value_kwh)
        cells |= self._ranked(place, line, value) if window.middle else {"counted": value}
        if self._by_weather:
            cells["temp"] = self._if_kept(place, known(self._reading("temp", line)), line.temp_f)
        return cells

    def _standing(self, place: int, line: Reading) -> _Cells:
        """What the hour brings to the window: its reading, or its proxy."""
        proxy = self.layout.proxies.get(self.block.key(line))
        if proxy is None:
            value = Formula(known(self.grid.at("metered", self.first + place)), line.metered_kwh)
            return {"value": value, "note": _NOTES.get(line.reason or "")}
        cell = f"{PROXIES}!{self.grid.at('counted', proxy.row)}"
        why = {"holiday": "A holiday", "event_hour": "An event hour", "low_usage": "Low usage"}
        note = Link(PROXIES, proxy.row, f"{why.get(line.reason or '', 'Replaced')}: see ")
        return {"value": Formula(cell, proxy.result.value_kwh), "note": note}

    def _judged(self, place: int, line: Reading) -> _Cells:
        """A day's mean in the period's hours and, under a low-usage screen, whether it passes."""
        grid, row = self.grid, self.first + place
        hours = ",".join(grid.at("value", hour.row + 1 + place) for hour in self.block.period)
        # Means that agree to nine decimals are equal.
        kwh = None if line.day_mean_kwh is None else round(line.day_mean_kwh, 9)
        cells: _Cells = {"mean": Formula(f"ROUND(AVERAGE({hours}),9)", kwh)}
        if not self.window.low_usage or line.reason == "event_day_added":
            return cells
        newer = [at for at in self.block.accepted if at.day > line.day]
        if not any(at.reason == "event_day_added" for at in newer):
            cells["level"] = Formula(self._level(len(newer)), line.level_kwh)
            mean, level = grid.at("mean", row), grid.at("level", row)
            low = f"AND(ROUND({level},9)>0,{mean}<ROUND({self.window.low_usage!r}*{level},9))"
            was_low = line.reason == "low_usage"
            verdicts = '"","Would now be accepted"' if was_low else '"Would now be passed over",""'
            cells["check"] = Formula(f'IFERROR(IF({low},{verdicts}),"")', "")
        return cells

    def _level(self, accepted: int) -> str:
        if accepted:
            return f"AVERAGE({self._span('mean', self.first + accepted - 1)})"
        loads = ",".join(
            self.grid.span("metered", b.row + 1, b.last_row) for b in self.block.period
        )
        return f"IF(COUNT({loads})>0,MAX({loads}),NA())"

    def _rank(self, among: str, key: str, row: int, only: str = "1*") -> str:
        """Highest first and, of equals, the more recent. RANK would give equals the same place."""
        own = self.grid.at(key, row)
        above = f"1+SUMPRODUCT({only}({among}>{own}))"
        ties = f"+SUMPRODUCT(1*({self._span(key, row - 1)}={own}))"
        return above + ties * (row > self.first)

    def _if_kept(self, place: int, cell: str, value: float | None) -> Formula:
        """A value of the day, unless the highest days leave it out."""
        if self.window.highest:
            rank = self.grid.at("day_rank", self.first + place)
            cell = f'IF({rank}<={self.window.highest},{cell},"")'
        elif self.window.low_usage:
            cell = f"IF(ISNUMBER(SUM({self._span('mean')})),{cell},NA())"
        return Formula(cell, None if self.unjudged else value if self._is_kept(place) else "")

    def _ranked(self, place: int, line: Reading, value: Formula) -> _Cells:
        """The hour's own ranking, of which the middle counts."""
        grid, row, (low, high) = self.grid, self.first + place, self._middle
        rank = grid.at("rank", row)
        cells: _Cells = {}
        ranked = self.block.result.value_kwh is not None
        among = f"{rank}>={low},{rank}<={high}"
        if self.window.highest:
            kept, own = self._span("kept"), grid.at("kept", row)
            order = f'IF({own}="",0,{self._rank(kept, "kept", row, f"ISNUMBER({kept})*")})'
            cells["kept"], value = value, Formula(own, value.value)
        else:
            order = self._rank(self._span("value"), "value", row)
        position = self._position(place) if ranked else 0 if value.value == "" else None
        counted = None if position is None else line.value_kwh if low <= position <= high else ""
        return cells | {
            "rank": Formula(order, position),
            "counted": Formula(f'IF(AND({among}),{value.text},"")', counted),
        }

    def _position(self, place: int) -> int:
        lines = self.block.accepted
        kept = filter(self._is_kept, range(len(lines)))
        order = sorted(kept, key=lambda n: -(lines[n].value_kwh or 0))
        return order.index(place) + 1 if place in order else 0
