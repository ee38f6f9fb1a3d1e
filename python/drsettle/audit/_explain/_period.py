"""The readings behind a whole period, with its intervals side by side.

A report holds thousands of these, where an explanation of each interval would not fit.
"""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import groupby

from drsettle._support.pages.blocks import (
    Block,
    Cell,
    Fold,
    Heading,
    Link,
    Notice,
    Panel,
    Text,
    table_of,
)
from drsettle.audit._case import Case
from drsettle.audit._explain._adjustment import AdjustmentView
from drsettle.audit._explain._arithmetic import worked
from drsettle.audit._explain._fit import fit_steps
from drsettle.audit._explain._interval import Interval, cited
from drsettle.audit._explain._notation import Notation, decimals_for
from drsettle.audit._explain._window import Evidence, WindowView
from drsettle.audit._record import Record
from drsettle.audit._rows import Reading, in_seconds, workings

#: As many intervals as fit across a printed page.
_MOST_COLUMNS = 8
_MOST_CAUSES = 12


class Periods:
    """One resource's record, from which any of its periods is shown."""

    def __init__(self, case: Case) -> None:
        recorded = case.recorded()
        hours = in_seconds(recorded.hours)
        self._hours = {hour["start"]: hour for hour in hours.iter_rows(named=True)}
        decimals = decimals_for([*hours["metered_kwh"], *hours["baseline_kwh"]])
        self._show = Notation(case, decimals, case.local(hours["start"][-1]).year)
        found = {one.key: one for one in workings(in_seconds(recorded.trace))}
        self._evidence = Evidence(self._show, Record(recorded), found)

    def blocks(self, starts: Iterable[int]) -> list[Block]:
        """From the readings to the adjusted baselines of the intervals that begin at `starts`."""
        intervals = [Interval.of(self._evidence, self._hours[start]) for start in starts]
        blocks: list[Block] = []
        if lost := [one for one in intervals if one.problem]:
            causes = list(dict.fromkeys(cause for one in lost for cause in one.causes()))
            blocks.append(Notice(lost[0].problem, causes[:_MOST_CAUSES], "problem"))
        windows = [one.window for one in intervals if one.window]
        adjustments = [one.adjustment for one in intervals if one.adjustment]
        if adjustments:
            return [*blocks, *self._days(windows, adjustments), *self._adjusted(adjustments)]
        return [*blocks, *self._fitted(windows)] if windows else blocks

    def _days(self, windows: list[WindowView], adjustments: list[AdjustmentView]) -> list[Block]:
        first = windows[0]
        before = {view.baseline: view for one in adjustments for view in one.windows}
        blocks: list[Block] = [Heading("The readings", cited(first.chain))]
        blocks += [Text(step.rule) for step in first.chain[:1]]
        # Intervals after midnight choose their own days.
        for _, own in groupby([*before.values(), *windows], lambda view: view.working.result.day):
            views = list(own)
            for place in range(0, len(views), _MOST_COLUMNS):
                blocks.append(self._table(views[place : place + _MOST_COLUMNS]))
        case = self._show.case
        key = f"Each {case.noun}'s load in kWh, by its start on the {case.method.clock} clock."
        key += " Shaded values are averaged." * bool(first.chain)
        key += " Those marked † only adjust the baseline to the day." * bool(before)
        label = f"Baseline at {self._show.time(first.working.start)}"
        heading = Heading("The baseline", cited([first.baseline]))
        return [*blocks, Text(key, "quiet"), heading, *first.arithmetic(label)]

    def _table(self, views: list[WindowView]) -> Block:
        """A column for each interval, and a row for the event's day and each earlier one."""
        show = self._show
        names = [show.time(v.working.start) + "†" * (v.working.role != "event") for v in views]
        by_name = dict(zip(names, views, strict=True))
        own = {name: self._load(view.working.result) for name, view in by_name.items()}
        rows: dict[date, dict[str, Cell | str]] = {}
        for name, view in by_name.items():
            for day in view.listed:
                row = rows.setdefault(day.day, {"Day": show.day(day.day)})
                row[name] = self._standing(view, day)
        # What was made of a day is given where it holds for every interval of the event.
        called = [view for view in views if view.working.role == "event"] or views
        verdicts = [{day.day: view.verdict(day) for day in view.listed} for view in called]
        shared = [
            heading
            for heading in next(iter(verdicts[0].values()), ())
            if all(
                other.get(day, {}).get(heading) == cells[heading]
                for day, cells in verdicts[0].items()
                for other in verdicts
            )
        ]
        for when, cells in verdicts[0].items():
            said = {other.get(when, {}).get("Outcome") for other in verdicts}
            rows[when] |= {heading: cells[heading] for heading in shared}
            rows[when]["Outcome"] = cells["Outcome"] if len(said) == 1 else ""
        event: dict[str, Cell | str] = dict.fromkeys(["Day", *names, *shared], "")
        event |= {"Day": show.day(views[0].working.result.day), **own, "Outcome": "The event's day"}
        baselines = {name: show.number(view.baseline.result) for name, view in by_name.items()}
        return table_of(
            [event, *(rows[d] for d in sorted(rows)[::-1])],
            totals=[{"Day": "Baseline", **baselines}],
            words=["Outcome"],
        )

    def _load(self, day: Reading, tone: str = "") -> Cell:
        tone = "missing" if day.metered_kwh is None else tone
        return Cell(self._show.number(day.metered_kwh), None, tone, ["estimated"] * day.estimated)

    def _standing(self, view: WindowView, day: Reading) -> Cell:
        """A day's load, or the proxy that stands for it."""
        tone = {"used": "used", "missing": "missing", "passed_over": "quiet"}.get(
            view.tone(day), ""
        )
        if view.proxy(day) is None:
            return self._load(day, tone)
        link = self._proxy_link(day)
        return Cell(self._show.number(view.standing(day)), link, tone, ["proxy"])

    def _proxy_link(self, day: Reading) -> Link:
        return Link(self._proxy, (day.reading_start,))

    def _proxy(self, start: int) -> Panel:
        view = self._evidence.proxy(start)
        assert view
        show, noun = self._show, self._show.case.noun
        text = f"A proxy is the unadjusted baseline of the {noun} it replaces, from its own window."
        blocks = [Text(text), *view.table(self._proxy_link), *view.arithmetic("Proxy")]
        return Panel(f"Proxy for {show.hour(start)}", show.case.resource, blocks)

    def _adjusted(self, adjustments: list[AdjustmentView]) -> Iterator[Block]:
        every = (one for view in adjustments if view.adjusts for one in view.operations)
        shown = [one for one in dict.fromkeys(every) if not one.detail]
        if shown:
            yield Heading("The adjustment", cited(shown))
            yield Text(" ".join(dict.fromkeys(one.rule for one in shown if one.rule)))
        for one in shown:
            at = "" if one.start is None else f" at {self._show.time(one.start)}"
            yield from worked(self._show, one, one.label + at)

    def _fitted(self, windows: list[WindowView]) -> Iterator[Block]:
        """A regression's fit and its trial, which a period shares, and each interval's parts."""
        show, record = self._show, self._evidence.record
        steps = [fit_steps(show, record, view.baseline) for view in windows]
        fullest = max(steps, key=len)
        for place, step in enumerate(fullest):
            yield Heading(step.title)
            own = [one[place].blocks if place < len(one) else [] for one in steps]
            if all(blocks in ([], step.blocks) for blocks in own):
                yield from step.blocks
                continue
            for view, blocks in zip(windows, own, strict=True):
                title = f"{show.time(view.working.start)}: {show.kwh(view.baseline.result)}"
                yield from [Fold(title, blocks)] if blocks else []
