"""Rows of a result table, and sums of them that open into the rows that they add up."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import polars as pl

from drsettle._support.pages import words
from drsettle._support.pages.blocks import (
    Block,
    Cell,
    Chart,
    Figure,
    Link,
    Panel,
    Table,
    table_of,
)
from drsettle._support.table import RESOURCE
from drsettle.engine.settled import total
from drsettle.settlement._columns import COLUMNS, badges, column, in_a_line, shown

#: A longer table lists this many, and then one row for the rest.
MOST_ROWS = 500
#: A panel with more rows than this sums them by a further column first.
_FEW_ROWS = 40
_Cells = dict[str, Cell | str]


@dataclass(frozen=True, eq=False)
class Rows:
    """Some rows of a result table. Their numbers in the whole are in the column `row`."""

    job: str
    #: What a panel of them is called.
    title: str
    frame: pl.DataFrame
    #: The columns that name a row, from the widest to the narrowest.
    keys: Sequence[str]
    #: The columns that follow them, and those of these that add up. The last is the amount.
    figures: Sequence[str]
    sums: Sequence[str]
    #: What opens from a figure of a row, if anything does.
    opens: Callable[[Mapping[str, Any], str], Link | None] = lambda row, name: None
    #: What opens from some rows in place of a table of them, if anything does.
    instead: Callable[["Rows"], Link | None] = lambda rows: None
    #: The keys that all these rows share, with their values as text.
    shared: Mapping[str, str] = field(default_factory=dict)

    def heading(self, name: str) -> str:
        """A column's heading."""
        return column(name, self.job).heading

    def groups(self, *keys: str, most: int | None = None) -> list[Self]:
        """The rows of each value of some keys, in the order of the rows, or else of time."""
        frame = self.frame
        if COLUMNS[keys[0]].form != "name":
            frame = frame.sort(keys[0], maintain_order=True)
        places = frame.with_row_index("place").group_by(keys, maintain_order=True).agg("place")
        return [self._part(frame[own], keys) for own in places["place"][:most]]

    def where(self, condition: pl.Expr, *keys: str) -> Self:
        """The rows that meet a condition, and that are known to share some keys."""
        frame = self.frame.filter(condition)
        return self._part(frame, keys if frame.height else ())

    def of_resource(self, name: str) -> Self:
        """One resource's rows."""
        return self.where(RESOURCE.eq(name), "resource")

    def narrowed(self) -> Self:
        """The same, with each key that has one value moved from the columns to `shared`."""
        return self._part(self.frame, [k for k in self.keys[:-1] if self.frame[k].n_unique() == 1])

    def _part(self, frame: pl.DataFrame, keys: Sequence[str]) -> Self:
        shared = {key: shown(key, frame[key][0]) for key in keys}
        return replace(self, frame=frame, shared={**self.shared, **shared})

    def total(self, name: str) -> float | None:
        """A column's sum, which is unknown if any of its parts is."""
        return total(self.frame[name])

    @cached_property
    def _instead(self) -> Link | None:
        return self.instead(self) if self.frame.height else None

    def link(self, name: str) -> Link | None:
        """What opens from a column's sum."""
        if self._instead:
            return self._instead
        if self.frame.height == 1:
            return self.opens(self.frame.row(0, named=True), name)
        return Link(self.panel, (), self.shared.get("resource")) if self.frame.height else None

    def figure(self, name: str, label: str = "", sign: str = "") -> Figure:
        """A column's sum as a headline."""
        unit = " kWh" * (COLUMNS[name].form == "kWh" and self.total(name) is not None)
        label = label or self.heading(name).removesuffix(" kWh")
        return Figure(label, shown(name, self.total(name)) + unit, sign, self.link(name))

    def table(self) -> Table:
        """Each row, and the sums."""
        keys = [key for key in self.keys if key not in self.shared] or self.keys[-1:]
        lines = []
        for row in self.frame.head(MOST_ROWS).iter_rows(named=True):
            cells: _Cells = {self.heading(key): shown(key, row[key]) for key in keys}
            cells[self.heading(keys[0])] = Cell(shown(keys[0], row[keys[0]]), badges=badges(row))
            lines.append(cells | {self.heading(n): self._cell(row, n) for n in self.figures})
        rest = self.frame[MOST_ROWS:]
        return self._with_sums(lines, keys, rest, rest.height)

    def _cell(self, row: Mapping[str, Any], name: str) -> Cell | str:
        # In a row with all its data, a null is a figure that does not apply.
        if row[name] is None and name not in self.sums and row.get("status", "ok") == "ok":
            return ""
        return Cell(shown(name, row[name]), self.opens(row, name))

    def summary(self, *keys: str, bars: bool = False, most: int | None = None) -> Table:
        """The sums for each value of some keys. With `bars`, the largest come first."""
        rows, amount = self, self.sums[-1]
        if bars:
            order = pl.col(amount).sum().over(keys)
            rows = replace(self, frame=self.frame.sort(order, descending=True, maintain_order=True))
        groups = rows.groups(*keys, most=most or MOST_ROWS)
        amounts = [group.total(amount) or 0 for group in groups]
        low, high = min([0, *amounts]), max([0, *amounts])
        lines = []
        for group, value in zip(groups, amounts, strict=True):
            cells: _Cells = {self.heading(key): group.shared[key] for key in keys}
            cells[self.heading(keys[0])] = Cell(group.shared[keys[0]], badges=group._badges())
            sums = group._sums()
            if bars and high > low:
                bar = (min(value, 0) - low) / (high - low), abs(value) / (high - low)
                sums[self.heading(amount)] = sums[self.heading(amount)]._replace(bar=bar)
            lines.append(cells | sums)
        listed = pl.concat([self.frame["row"][:0], *(group.frame["row"] for group in groups)])
        rest = self.frame.filter(~pl.col("row").is_in(listed.implode()))
        return self._with_sums(lines, keys, rest, rest.select(keys).n_unique())

    def _sums(self) -> dict[str, Cell]:
        return {self.heading(n): Cell(shown(n, self.total(n)), self.link(n)) for n in self.sums}

    def _badges(self) -> list[str]:
        given = self.frame.columns
        marks = {name: self.frame[name].any() for name in ("estimated", "revised") if name in given}
        statuses = self.frame["status"].to_list() if "status" in given else ()
        return badges(marks | {"status": next((one for one in statuses if one != "ok"), None)})

    def _with_sums(
        self, lines: list[_Cells], keys: Sequence[str], rest: pl.DataFrame, more: int
    ) -> Table:
        first = self.heading(keys[0])
        if more:
            lines.append({first: f"and {more:,} more", **replace(self, frame=rest)._sums()})
        sums = {self.heading(name): shown(name, self.total(name)) for name in self.sums}
        left = [self.heading(n) for n in (*keys, *self.figures) if not COLUMNS[n].is_figure]
        label = f"All {first.lower()}s" if COLUMNS[keys[0]].form in ("name", "month") else "All"
        return table_of(lines, totals=[{first: label, **sums}] * (len(lines) > 1), words=left)

    def chart(self, title: str, key: str, *names: str) -> list[Block]:
        """Columns for some sums by a month or a time. One column would say nothing."""
        groups = self.groups(key)
        form = "%b %Y" if key == "month" else "%d %b"
        labels = [f"{group.frame[key][0]:{form}}".lstrip("0") for group in groups]
        series = {self.heading(name): [group.total(name) for group in groups] for name in names}
        return [Chart(title, COLUMNS[names[0]].form, labels, series)] if len(groups) > 1 else []

    def load_chart(self) -> Chart:
        """For the rows of one event's hours, their load against their baseline."""
        times = self.groups("start")
        load, level = ([one.total(n) for one in times] for n in ("metered_kwh", "adjusted_kwh"))
        labels = [words.time(one.frame["start"][0]) for one in times]
        baseline = ("Adjusted baseline", level)
        return Chart("Load and baseline", "kWh", labels, {"Metered": load}, baseline)

    def blocks(self) -> list[Block]:
        """The rows, or if they are many their sums by the widest key that tells them apart."""
        if self.frame.height > _FEW_ROWS or self.keys[-1] == "start":
            for key in self.keys[:-1]:
                if key not in self.shared and self.frame[key].n_unique() > 1:
                    return [self.summary(key)]
        return [self.table()]

    def panel(self) -> Panel:
        """What opens from a sum."""
        rows = self.narrowed()
        return Panel(self.title, rows.subtitle(), rows.blocks())

    def subtitle(self, but: str = "") -> str:
        """What these rows share."""
        return in_a_line({key: text for key, text in self.shared.items() if key != but})
