"""What opens from a figure: its arithmetic, and at the last the readings of a period."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import polars as pl

from drsettle import audit
from drsettle._support.errors import InputError
from drsettle._support.findings import collecting
from drsettle._support.pages import words
from drsettle._support.pages.blocks import Block, Link, Panel, Text
from drsettle._support.table import RESOURCE
from drsettle.engine.derivation import Cell, Derivation
from drsettle.engine.settled import Settled
from drsettle.quality import rests_on_estimate
from drsettle.settlement._columns import COLUMNS, PORTFOLIO, named, shown
from drsettle.settlement._events import with_payments
from drsettle.settlement.report.tables import Rows

_PAYMENT = ("scheduled_kwh", "paid_kwh", "lbmp", "initiation_cost", "cost")
_FIGURES = (
    *("baseline_kwh", "factor", "adjusted_kwh", "metered_kwh", "reduction_kwh"),
    *("relief_kwh", "payable_kwh", "withheld", *_PAYMENT, "dollars"),
)
_SUMS = (
    *("adjusted_kwh", "metered_kwh", "reduction_kwh"),
    *("relief_kwh", "payable_kwh", "paid_kwh", "cost", "dollars"),
)
_REVISED = (
    "Rows marked revised are settled on the baseline that the Authority gave. What follows shows "
    "what the method alone gives."
)


class Workings:
    """Links from a settlement's figures to panels. `only` numbers the rows of `hours` to show."""

    def __init__(self, settled: Settled, *, only: pl.Series | None = None) -> None:
        self.settled, self._only = settled, only
        self._has_working: dict[tuple[str, str], bool] = {}
        # One resource's panels are written together, so few records are needed at a time.
        self._periods = lru_cache(maxsize=8)(self._record)
        self._samples: dict[tuple[object, ...], int] = {}

    def rows(
        self,
        table: str,
        title: str,
        keys: tuple[str, ...],
        figures: tuple[str, ...],
        sums: tuple[str, ...],
        **derived: pl.Expr,
    ) -> Rows:
        """A result table, whose figures open into their working."""
        frame = self.settled.results[table].with_row_index("row").with_columns(**derived)

        def opens(row: Mapping[str, Any], name: str) -> Link | None:
            return self._cell_link(Cell(table, row["row"], name), row.get("resource"))

        given = [name for name in figures if name in frame.columns]
        return Rows(self.settled.job, title, frame, keys, given, sums, opens)

    def _cell_link(self, cell: Cell, resource: object = None) -> Link | None:
        if not self.settled.inputs or not COLUMNS[cell.column].is_figure:
            return None
        if (column := (cell.table, cell.column)) not in self._has_working:
            try:
                self.settled.derivation(cell)
            except InputError:
                self._has_working[column] = False
            else:
                self._has_working[column] = True
        if not self._has_working[column]:
            return None
        return Link(self._cell_panel, (cell,), None if resource is None else str(resource))

    def _cell_panel(self, cell: Cell) -> Panel:
        return self._panel(self.settled.derivation(cell), self._subtitle(cell))

    def _subtitle(self, cell: Cell) -> str:
        return named(self.settled.results[cell.table].row(cell.row, named=True))

    def _panel(self, figure: Derivation, subtitle: str) -> Panel:
        return Panel(figure.label, subtitle, audit.working(figure, self._term_link))

    def _term_link(self, term: Derivation) -> Link | None:
        if term.operation == "hour" and term.cell:
            return self._period_link(term.cell.row)
        if not term.operands:
            return None
        if term.cell is None:
            return Link(self._panel, (term, ""))
        table = self.settled.results[term.cell.table]
        resource = table["resource"][term.cell.row] if "resource" in table.columns else None
        return self._cell_link(term.cell, resource) or Link(
            self._panel, (term, self._subtitle(term.cell))
        )

    @cached_property
    def hours(self) -> Rows:
        """The rows of `hours`, with any payments. Their sums open into each period's readings."""
        results = self.settled.results
        frame = results["hours"].with_row_index("row")
        frame = frame if self._only is None else frame[self._only]
        event = pl.col("event_start" if "event_start" in frame.columns else "period_start")
        frame = frame.with_columns(event=event, month=event.dt.date().dt.month_start())
        if "estimated" not in frame.columns:
            frame = frame.with_columns(estimated=rests_on_estimate())
        if "payments" in results:
            frame = with_payments(frame, results["payments"])
        whose = [name for name in (*PORTFOLIO, "resource") if name in frame.columns]
        frame = frame.with_columns(first_row=pl.col("row").min().over(*whose, "event"))
        figures, sums = ([n for n in names if n in frame.columns] for names in (_FIGURES, _SUMS))
        keys = (*whose, "event", "start")
        title = "Load relief" if self.settled.job == "lipa" else "Reductions"
        return Rows(
            self.settled.job, title, frame, keys, figures, sums, self._hour_link, self._instead
        )

    def _instead(self, rows: Rows) -> Link | None:
        """Rows that all belong to one period open straight into that period's readings."""
        periods = rows.frame["first_row"]
        return self._period_link(periods[0]) if periods.min() == periods.max() else None

    @cached_property
    def _period_of(self) -> dict[int, tuple[int, str]]:
        """By row of `hours`, the first row of its period, and its resource."""
        frame = self.hours.frame
        return dict(zip(frame["row"], frame.select("first_row", RESOURCE).iter_rows(), strict=True))

    def _period_link(self, row: int) -> Link:
        first_row, resource = self._period_of[row]
        return Link(self._period_panel, (first_row,), resource)

    def _hour_link(self, row: Mapping[str, Any], name: str) -> Link | None:
        """The last figure of an hour opens, unless it is the reduction as it stands."""
        last = self.hours.sums[-1]
        if name != last or (COLUMNS[name].form == "kWh" and row[last] == row["reduction_kwh"]):
            return None
        return Link(self._hour_panel, (row["row"],))

    def _hour_panel(self, row: int) -> Panel:
        figure = self.settled.after_reduction(row)
        assert figure
        inner = audit.working(figure, self._own_term_link)
        return Panel(figure.label, self._subtitle(Cell("hours", row, "")), inner)

    def _own_term_link(self, term: Derivation) -> Link | None:
        """An hour's working has few steps, so all of them stand in one panel."""
        return self._term_link(term) if term.operation == "hour" else None

    def _period_panel(self, first_row: int) -> Panel:
        rows = self.hours.where(pl.col("first_row") == first_row, *self.hours.keys[:-1])
        frame, first = rows.frame, rows.frame.row(0, named=True)
        blocks: list[Block] = [rows.load_chart(), _without_repeats(rows).table()]
        if "revised" in frame.columns and frame["revised"].any():
            blocks.append(Text(_REVISED, "alert"))
        length = first["end"].timestamp() - first["start"].timestamp() if "end" in first else None
        run = first["resource"], first["method"], length
        periods = self._periods(self._samples.setdefault(run, first_row))
        blocks += periods.blocks(frame["start"].dt.epoch("s"))
        whose = [shown(key, first[key]) for key in ("participant", "program") if key in first]
        title = f"{first['resource']}: the event of {shown('event', first['event'])}"
        return Panel(title, " · ".join([*whose, first["method"]]), blocks)

    def _record(self, row: int) -> audit.Periods:
        # The settlement has had the same findings.
        with collecting():
            hour = self.settled.results["hours"].row(row, named=True)
            return audit.Periods(audit.case_in(self.settled, hour))


def _without_repeats(rows: Rows) -> Rows:
    """A period's hours are wide, so a column that adds nothing to them is left out."""
    frame = rows.frame
    same = {"baseline_kwh": "adjusted_kwh", "relief_kwh": "reduction_kwh"}
    idle = {n for n, other in same.items() if n in frame.columns and frame[n].equals(frame[other])}
    usual = {"factor": 1, "initiation_cost": 0}
    idle |= {n for n, value in usual.items() if n in frame.columns and (frame[n] == value).all()}
    figures = [name for name in rows.figures if name not in idle]
    clock = pl.Series("time", [words.time(start) for start in frame["start"]])
    keys = (*rows.keys[:-1], "time")
    return replace(rows, frame=frame.with_columns(clock), keys=keys, figures=figures)
