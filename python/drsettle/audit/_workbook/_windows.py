"""The sheets on which earlier days become baselines."""

from collections.abc import Iterator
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
from drsettle.audit._record import Operand, Operation
from drsettle.audit._rows import Reading
from drsettle.audit._workbook._formulas import Cells, Formulas
from drsettle.audit._workbook._headings import columns
from drsettle.audit._workbook._layout import PROXIES, WINDOWS, Block, Layout

STALE = "Days would change: rerun"
_INTRODUCTIONS = {
    WINDOWS: "Each shaded row is one {}'s baseline: the mean of the green values beneath it.",
    PROXIES: "A proxy is an earlier {}'s own baseline, which stands in for its metered load.",
}
_Cells = dict[str, Cell]


def is_screened(block: Block) -> bool:
    """Whether any of its days was held against a level."""
    return any(day.bound for day in block.accepted + block.passed)


def window_sheet(book: Any, name: str, layout: Layout) -> TableSheet:
    """Both sheets have the same columns: those that any window in use needs."""
    blocks = layout.blocks.values()

    def if_any(has: Any, field: Field) -> Field | None:
        return field if any(map(has, blocks)) else None

    compared = [day.ref for block in blocks for day in _compared(block) if day.ref]
    fields = {
        "role": Field("Baseline for", 19, "text"),
        "metered": Field("Metered (kWh)", 12),
        "value": Field("In the window (kWh)", 14),
        **columns(compared),
        "level": if_any(is_screened, Field("Usual level (kWh)", 12)),
        "day_rank": if_any(lambda b: b.by_day, Field("Rank of day", 8, "rank")),
        "kept": if_any(lambda b: b.by_day and b.by_value, Field("Kept (kWh)", 12)),
        "rank": if_any(lambda b: b.by_value, Field("Rank", 7, "rank")),
        "weight": if_any(lambda b: _is_weighted(b.baseline), Field("Weight", 9, "factor")),
        "counted": Field("Baseline, and its values (kWh)", 17),
        "temp": if_any(lambda b: b.beside, Field("Temperature (°F)", 14, "degrees")),
        "note": Field("Note", 48, "note"),
        "check": if_any(is_screened, Field("Check", 28, "note")),
    }
    grid = Grid(name, layout.first_columns() | fields)
    return TableSheet(book, grid, _INTRODUCTIONS[name].format(layout.noun))


def write_windows(sheet: TableSheet, cells: Cells) -> None:
    """Write the baselines of event and adjustment intervals, or those of proxies."""
    grid = sheet.grid
    for block in cells.layout.on(grid.name):
        for row, look in _Rows(block, grid, Formulas(cells, grid.name)):
            sheet.add(row, look)
    counted, role = grid.at("counted", FIRST_ROW), grid.at("role", FIRST_ROW)
    sheet.shade("counted", f'=AND(ISNUMBER({counted}),{role}="")', "counted")


def _compared(block: Block) -> list[Operand]:
    """The figures by which days were screened or ranked."""
    screened = [day for day in block.accepted + block.passed if day.bound]
    return screened + (block.by_day.operands if block.by_day else [])


def _is_weighted(mean: Operation) -> bool:
    return mean.operation == "weighted_mean"


def _sentence(text: str | None) -> str | None:
    return text and text[0].upper() + text[1:]


class _Rows:
    """A block's formulas."""

    def __init__(self, block: Block, grid: Grid, write: Formulas) -> None:
        self.block, self.grid, self.write = block, grid, write
        self.layout, self.resource = write.cells.layout, block.baseline.resource
        self.first, self.last = block.row + 1, block.row + len(block.accepted)
        self.rows = {d.day: row for row, d in enumerate(block.accepted + block.passed, self.first)}

    def __iter__(self) -> Iterator[tuple[_Cells, str]]:
        block = self.block
        # A level may rest on the figures of days further down, so those get their cells first.
        compared = self._compared()
        yield self._named(block.working.result) | self._lead(), "lead"
        for day in block.accepted + block.passed:
            line, accepted = block.working.days[day.day], self.rows[day.day] <= self.last
            cells = self._named(line) | compared[day.day] | self._screened(day)
            cells["note"] = _sentence(day.why) if accepted else f"Passed over: {day.why}"
            if accepted or day.bound:
                cells |= self._standing(day, line)
            if accepted and not block.baseline.fault:
                cells |= self._counted(day, line)
            yield cells, "" if accepted else "faint"

    def _span(self, key: str, last: int | None = None) -> str:
        return self.grid.span(key, self.first, last or self.last)

    def _named(self, line: Reading) -> _Cells:
        cell = self.write.cells.reading("metered", self.resource, line.reading_start)
        kwh = "missing" if line.metered_kwh is None else line.metered_kwh
        metered = Formula(f'IF(ISNUMBER({cell}),{cell},"missing")', kwh)
        return self.layout.named(self.resource, line.reading_start) | {"metered": metered}

    def _lead(self) -> _Cells:
        block, role = self.block, self.block.baseline.role
        title = "Proxy" if role == "proxy" else f"{role.title()} {self.layout.noun}"
        cells: _Cells = {"role": title, "note": self._rule()}
        for key, mean in [("counted", block.baseline), *(("temp", one) for one in block.beside)]:
            if mean.among and block.accepted and not block.baseline.fault:
                weights = _is_weighted(mean) and self._span("weight")
                text = f"AVERAGE({self._span(key)})"
                if weights:
                    text = f"SUMPRODUCT({self._span(key)},{weights})/SUM({weights})"
            else:
                text = "NA()" if mean.among else self.write.text(mean)
            cells[key] = Formula(text, mean.result)
            self.write.cells.homes[mean] = self.grid.name, self.grid.at(key, block.row)
        if is_screened(block):
            warnings = f'COUNTIF({self._span("check", block.last_row)},"Would*")'
            cells["check"] = Formula(f'IF({warnings}>0,"{STALE}","")', "")
        return cells

    def _rule(self) -> str | None:
        block, baseline = self.block, self.block.baseline
        if baseline.fault or not baseline.among:
            return baseline.note or baseline.rule
        days = f"{len(block.accepted)} days"
        if (by := block.by_day) and by.first_rank == 1 and not by.lowest_first:
            days = f"the highest {min(by.last_rank, len(block.accepted))} of {days}"
        elif by:
            days = f"{by.ranks()} of {days}"
        if block.by_value:
            days = f"{block.by_value.ranks()} among {days}"
        return f"{'Weighted mean' if _is_weighted(baseline) else 'Mean'} of {days}"

    def _compared(self) -> dict[object, _Cells]:
        """Figures that agree to nine decimals are equal."""
        found: dict[object, _Cells] = {day: {} for day in self.rows}
        for day in _compared(self.block):
            if (figure := day.ref) and figure.label not in found[day.day]:
                formula = self.write.place(figure, self.grid.at(figure.label, self.rows[day.day]))
                value = None if figure.result is None else round(figure.result, 9)
                found[day.day][figure.label] = Formula(f"ROUND({formula.text},9)", value)
        return found

    def _screened(self, day: Operand) -> _Cells:
        """The level that a day was held against, and whether it would still fare the same."""
        if not (day.bound and day.ref):
            return {}
        row, level = self.rows[day.day], next(day.bound.inputs())
        cells: _Cells = {"level": self.write.place(level, self.grid.at("level", row))}
        bound = self.write.beside({level: self.grid.at("level", row)}).text(day.bound)
        low = f"AND(ROUND({bound},9)>0,{self.grid.at(day.ref.label, row)}<ROUND({bound},9))"
        was_low = day.outcome == "passed_over"
        verdicts = '"","Would now be accepted"' if was_low else '"Would now be passed over",""'
        return cells | {"check": Formula(f'IFERROR(IF({low},{verdicts}),"")', "")}

    def _standing(self, day: Operand, line: Reading) -> _Cells:
        """What the interval brings to the window: its reading, or its proxy."""
        proxy = self.layout.record.proxy(self.resource, line.reading_start)
        if proxy is None or proxy not in self.layout.blocks:
            metered = self.grid.at("metered", self.rows[day.day])
            return {"value": Formula(known(metered), line.metered_kwh)}
        why = (self.block.baseline.on(day.day) or day).why or day.why
        note = Link(PROXIES, self.layout.blocks[proxy].row, f"{_sentence(why) or 'Proxy'}: see ")
        return {"value": Formula(self.write.name(proxy), proxy.result), "note": note}

    def _counted(self, day: Operand, line: Reading) -> _Cells:
        """The day's ranks, and its values if the rankings keep it."""
        block, row, cells = self.block, self.rows[day.day], _Cells()
        value = Formula(self.grid.at("value", row), line.value_kwh)
        if by := block.by_day:
            own = by.on(day.day)
            assert own and own.ref
            cells["day_rank"] = Formula(self._rank(by, own.ref.label, row), own.rank)
        if _is_weighted(block.baseline):
            cells["weight"] = self._weight(day)
        for mean in block.beside:
            if degrees := mean.on(day.day):
                cells["temp"] = self._if_kept(
                    day, Formula(self.write.term(mean, degrees), degrees.value)
                )
        value = self._if_kept(day, value)
        return cells | (
            self._ranked(block.by_value, day, value) if block.by_value else {"counted": value}
        )

    def _rank(self, ranking: Operation, key: str, row: int, only: str = "1*") -> str:
        """Of equals, the more recent comes first. RANK would give them the same place."""
        figure = "ROUND({},9)" if key == "value" else "{}"
        own, every, newer = map(
            figure.format, (self.grid.at(key, row), self._span(key), self._span(key, row - 1))
        )
        ahead = f"1+SUMPRODUCT({only}({every}{'<' if ranking.lowest_first else '>'}{own}))"
        return ahead + f"+SUMPRODUCT(1*({newer}={own}))" * (row > self.first)

    def _if_kept(self, day: Operand, formula: Formula) -> Formula:
        """A value of the day, unless the ranking of days leaves it out."""
        by = self.block.by_day
        if not by:
            return formula
        rank = self.grid.at("day_rank", self.rows[day.day])
        kept = f"AND({rank}>={by.first_rank},{rank}<={by.last_rank})"
        own = by.on(day.day)
        return Formula(f'IF({kept},{formula.text},"")', formula.value if own and own.counts else "")

    def _weight(self, day: Operand) -> Formula:
        """The kept days take the weights in turn, newest first."""
        mean, by = self.block.baseline, self.block.by_day
        weight = (mean.on(day.day) or day).weight
        if not by:
            return Formula(repr(weight), weight)
        weights = ",".join(repr(one.weight) for one in mean.operands if one.weight is not None)
        ranks = self._span("day_rank", self.rows[day.day])
        turn = f"SUMPRODUCT(({ranks}>={by.first_rank})*({ranks}<={by.last_rank}))"
        return self._if_kept(day, Formula(f"INDEX({{{weights}}},1,{turn})", weight))

    def _ranked(self, ranking: Operation, day: Operand, value: Formula) -> _Cells:
        """The interval's own ranking, of which some ranks count."""
        row, cells, left_out = self.rows[day.day], _Cells(), value.value == ""
        if self.block.by_day:
            own, only = self.grid.at("kept", row), f"ISNUMBER({self._span('kept')})*"
            order = f'IF({own}="",0,{self._rank(ranking, "kept", row, only)})'
            cells["kept"], value = value, Formula(own, value.value)
        else:
            order = self._rank(ranking, "value", row)
        position = 0 if left_out else (ranking.on(day.day) or day).rank
        rank, low, high = self.grid.at("rank", row), ranking.first_rank, ranking.last_rank
        counted = None if position is None else value.value if low <= position <= high else ""
        return cells | {
            "rank": Formula(order, position),
            "counted": Formula(f'IF(AND({rank}>={low},{rank}<={high}),{value.text},"")', counted),
        }
