"""A window as a table, the baseline's arithmetic, and the proxies behind them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from drsettle._support.pages.blocks import Block, Cell, Fold, Link, Text, table_of
from drsettle.audit._explain._arithmetic import worked
from drsettle.audit._explain._notation import Notation, short
from drsettle.audit._record import Operand, Operation, Record, behind
from drsettle.audit._rows import Key, Reading, Working

#: Proxies can nest for years. A window opens all its own, and so many of those nested in them.
MOST_NESTED = 15
_OUTCOMES = {"used": "Used", "ranked_out": "Ranked out", "missing": "Missing"}


@dataclass(frozen=True, eq=False)
class Evidence:
    """The record and the trace of one resource's periods on a date."""

    show: Notation
    record: Record
    workings: Mapping[Key, Working]

    def proxy(self, start: int) -> "WindowView | None":
        """The window of an interval's proxy, if it has one."""
        baseline = self.record.proxy(self.show.case.resource, start)
        return WindowView(self, baseline) if baseline else None


@dataclass(frozen=True, eq=False)
class WindowView:
    """One interval's window."""

    evidence: Evidence
    baseline: Operation
    #: Other figures that are averaged over the same days, such as their temperature.
    beside: tuple[Operation, ...] = ()

    @property
    def show(self) -> Notation:
        """How figures are written."""
        return self.evidence.show

    @cached_property
    def working(self) -> Working:
        """Its rows of the trace."""
        return self.evidence.workings[self.baseline.key]

    @cached_property
    def chain(self) -> list[Operation]:
        """The list of days, then any rankings. A fixed baseline has none."""
        return self.baseline.chain()

    @cached_property
    def listed(self) -> list[Reading]:
        """The days of the interval's own type."""
        return [self.working.days[one.day] for one in self.chain[0].operands] if self.chain else []

    @cached_property
    def _period(self) -> list[Working]:
        """The intervals for which the same days were chosen. A proxy has only itself."""
        own = self.working
        if own.period_start is None:
            return [own]
        every = self.evidence.workings.values()
        return [
            w for w in every if (w.period_start, w.result.day) == (own.period_start, own.result.day)
        ]

    def proxy(self, day: Reading) -> "WindowView | None":
        """The window of the proxy that stood for a day when it was accepted or judged."""
        judged = day.reason == "incomplete" or day.day_mean_kwh is not None
        return self.evidence.proxy(day.reading_start) if day.proxy or judged else None

    def standing(self, day: Reading) -> float | None:
        """The day's load or its proxy."""
        proxy = self.proxy(day)
        return proxy.baseline.result if proxy else day.metered_kwh

    def lacking(self, day: Reading) -> list[Reading]:
        """The day's intervals without a value, among all that the period needs."""
        needed = (w.days[day.day] for w in self._period if day.day in w.days)
        return list({r.reading_start: r for r in needed if self.standing(r) is None}.values())

    @cached_property
    def _compared(self) -> dict[str, dict[date, Operation]]:
        """By label and day, the figures by which days were judged, and the levels they faced."""
        found: dict[str, dict[date, Operation]] = {}
        for one in (
            o
            for step in self.chain
            if step.start is None or step is self.chain[0]
            for o in step.operands
        ):
            if one.ref:
                found.setdefault(one.ref.label, {})[one.day] = one.ref
            if one.bound:
                found.setdefault("Level", {})[one.day] = next(one.bound.inputs())
        return found

    def table(self, opens: Callable[[Reading], Link] | None = None) -> list[Block]:
        """A row for each day of the right type, newest first. `opens` gives a proxy its link."""
        if not self.listed:
            return [Text("No day of this type lies within reach.")] if self.chain else []
        values = [0.0, *(kwh for day in self.listed if (kwh := self.standing(day)) is not None)]
        rows = [self._row(day, min(values), max(values)) for day in self.listed]
        for row, day in zip(rows, self.listed, strict=True):
            if opens and self.proxy(day):
                row["Proxy kWh"] = Cell(self.show.number(self.standing(day)), opens(day))
        return [table_of(rows, tones=[self.tone(day) for day in self.listed], words=["Outcome"])]

    def tone(self, day: Reading) -> str:
        """A day's outcome, unless it is accepted into a window that gives no baseline."""
        averaged = self.baseline.result is not None
        return "" if day.accepted and not averaged and day.outcome != "missing" else day.outcome

    def _row(self, day: Reading, least: float, most: float) -> dict[str, Cell | str]:
        show, value, replaced = self.show, self.standing(day), self.proxy(day)
        bar = None
        if value is not None and most > least:
            bar = ((min(value, 0) - least) / (most - least), abs(value) / (most - least))
        metered = Cell(show.number(day.metered_kwh), tone="replaced" if replaced else "", bar=bar)
        return {
            "Day": show.day(day.day),
            "Metered kWh": metered,
            "Proxy kWh": show.number(value) if replaced else "",
            **self.verdict(day),
        }

    def verdict(self, day: Reading) -> dict[str, str]:
        """The figures by which a day was judged, and what became of it."""
        outcome = "; ".join([self._outcome(day), *self._remarks(day)])
        return self._figures(day.day) | {"Outcome": outcome}

    def _figures(self, day: date) -> dict[str, str]:
        """What the window's operations made of a day."""
        show, cells = self.show, {}
        for mean in self.beside:
            one = mean.on(day)
            cells[mean.unit] = show.in_column(one.value, mean.unit) if one else ""
        for label, figures in self._compared.items():
            figure = figures.get(day)
            cells[label] = show.in_column(figure.result, figure.unit) if figure else ""
        for ranking in self.chain[1:]:
            one, last = ranking.on(day), ranking is self.chain[-1]
            cells["Rank" if last else "Day's rank"] = str(one.rank or "") if one else ""
        one = self.baseline.on(day)
        return cells | {"Weight": short(one.weight) if one and one.weight else ""}

    def _entry(self, day: Reading) -> Operand:
        entry = self.chain[0].on(day.day)
        assert entry
        return entry

    def _outcome(self, day: Reading) -> str:
        if day.outcome == "used" and self.baseline.result is None:
            return "Accepted"
        if day.accepted:
            return _OUTCOMES.get(day.outcome, "Accepted")
        return f"Passed over: {self._entry(day).why}"

    def _remarks(self, day: Reading) -> list[str]:
        show, remarks = self.show, list[str]()
        if day.accepted:
            entries = (None if day.proxy else self._entry(day), self.baseline.on(day.day))
            remarks += dict.fromkeys(one.why for one in entries if one and one.why)
        if self.proxy(day) and not day.proxy:
            remarks.append("proxy for the metered load")
        elif day.estimated and not day.proxy:
            remarks.append("estimated reading")
        wall, read = f"{show.case.local(self.working.start):%H:%M}", show.time(day.reading_start)
        if read.startswith(f"{wall} "):
            remarks.append(f"the clocks changed, so {read} stands for {wall}")
        return remarks

    def side_sums(self) -> list[Block]:
        """How the figures that days are compared by were worked out."""
        folds: list[Block] = []
        for label, figures in self._compared.items():
            lines, seen = list[Block](), set[object]()
            for day, figure in figures.items():
                # Loads and other columns' figures speak for themselves.
                for one in behind([figure], lambda one: one.operation == "highest"):
                    same = one.label, *(o.ref or (o.start, o.value) for o in one.operands)
                    if same not in seen and (len(one.operands) > 1 or one.operation == "highest"):
                        name = self.show.day(day) if one.operation != "highest" else ""
                        lines += worked(self.show, one, name)
                    seen.add(same)
            if len(lines) == 1 and len(figures) > 1:
                lines = worked(self.show, next(iter(figures.values())), "On every day")
            folds += [Fold(f"How the column “{label}” is worked out", lines)] if lines else []
        return folds

    def arithmetic(self, label: str) -> list[Block]:
        """From the days that count to the baseline."""
        if self.baseline.result is None:
            too_few = self.baseline.fault == "too_few_days"
            why = self.shortfall() if too_few else "A value that the window needs is missing."
            return [Text(f"{why} The {label.lower()} is unknown.", "alert")]
        steps = [*self.chain[1:], self.baseline]
        rules = " ".join(dict.fromkeys(step.rule for step in steps if step.rule))
        notes = [Text(step.note, "alert") for step in self.chain if step.note]
        return [Text(rules), *notes, *worked(self.show, self.baseline, label)]

    def shortfall(self) -> str | None:
        """What the engine says of a window whose days give no baseline."""
        notes = (step.note for step in self.chain if self.baseline.fault and step.note)
        return next(notes, None)

    def brief(self) -> str:
        """The accepted values on a few lines, for a terminal."""
        ranks = {one.day: one.rank or 0 for step in self.chain[1:] for one in step.operands}
        values = []
        for day in sorted(
            (d for d in self.listed if d.accepted), key=lambda d: ranks.get(d.day, 0)
        ):
            mark = "*" if day.outcome == "used" and self.baseline.result is not None else ""
            name = ", proxy" if day.proxy else ""
            value = f"{mark}{self.show.number(day.value_kwh)} ({self.show.day(day.day)}{name})"
            values.append(value.replace(" ", "\N{NO-BREAK SPACE}"))
        return ", ".join(values) or "No usable day."

    def _own_proxies(self) -> "dict[int, WindowView]":
        return {day.reading_start: view for day in self.listed if (view := self.proxy(day))}

    def proxies(self) -> list[Block]:
        """The window's own proxies, then those nested in them, each once however often shared."""
        views = self._own_proxies()
        if not views:
            return []
        starts, own, closed = list(views), len(views), False
        for start in starts:  # It grows as it is read, so the shallowest come first.
            nested = views[start]._own_proxies()
            new, room = [s for s in nested if s not in starts], own + MOST_NESTED - len(starts)
            starts += new[:room]
            views |= nested
            closed |= len(new) > room
        text = (
            f"A proxy is the unadjusted baseline of the {self.show.case.noun} it replaces, from "
            "its own window."
        )
        blocks = [Text(text, "quiet"), *(views[start]._as_proxy() for start in starts[:own])]
        if older := [views[start]._as_proxy() for start in sorted(starts[own:], reverse=True)]:
            title = f"Older proxies, nested in these ({len(older)}{' and more' * closed})"
            more = Text("Proxies nest further. The table from trace has every window.", "quiet")
            blocks.append(Fold(title, [*older, *[more] * closed]))
        return blocks

    def _as_proxy(self) -> Block:
        show = self.show
        title = f"Proxy for {show.hour(self.working.start)}: {show.kwh(self.baseline.result)}"
        return Fold(title, self.table() + self.arithmetic("Proxy"), self.brief())
