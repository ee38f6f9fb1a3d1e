"""The recomputed table as each of the usual mistakes would have made it."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from drsettle._support.findings import collecting, report
from drsettle._support.table import RESOURCE, Frame, Table
from drsettle.engine.extract import ids_in, of_resources, only
from drsettle.engine.meter import hourly
from drsettle.engine.request import Request
from drsettle.engine.settled import Settled
from drsettle.reconciliation._consequences import mispayments, own_hours, table_if
from drsettle.reconciliation._kinds import BASELINE, HOURS
from drsettle.reconciliation._mistakes import (
    Mistake,
    Run,
    misstatements,
    mistakes,
    roundings,
    shifted_loads,
)
from drsettle.reconciliation._statements import Statements, comparable, in_intervals

_FIGURES = ["resource", "start", *BASELINE]


@dataclass(frozen=True)
class Trials:
    """All that is known of how the recomputed table was made."""

    statements: Statements
    #: The recomputed table with all its figures, and its own intervals.
    rows: pl.DataFrame
    runs: tuple[Run, ...] = ()
    settled: Settled | None = None
    #: Whether the runs have only the readings that the settlement kept.
    stored: bool = False

    @cached_property
    def right(self) -> pl.DataFrame:
        """The table with no mistake."""
        if self.settled or not self.runs:
            return self._alike(self.rows)
        return self._alike(_joined((run, run.hours) for run in self.runs))

    def roundings(self) -> Iterator[Mistake]:
        """The tables that rounding on the way would give."""
        if self.settled:
            yield from self._carried(roundings(own_hours(self.settled)))
        elif self.statements.kind is HOURS:
            hours = _joined((run, run.hours) for run in self.runs) if self.runs else self.rows
            hours = hours.select(n for n in (*HOURS.ids, "start", *BASELINE) if n in hours.columns)
            yield from self._carried(roundings(hours))

    def mistakes(self) -> Iterator[Mistake]:
        """The tables that the other mistakes would give. Of one cause, the narrowest first."""
        if not self.runs:
            return
        kind = self.statements.kind
        made: dict[tuple[str, str], dict[int, pl.DataFrame]] = {}
        with collecting():
            for place, run in enumerate(self.runs):
                for cause, detail, hours in mistakes(run):
                    if not hours[_FIGURES].equals(run.hours[_FIGURES]):
                        made.setdefault((cause, detail), {})[place] = hours
        tried = (
            (*mistake, _joined((run, own.get(n, run.hours)) for n, run in enumerate(self.runs)))
            for mistake, own in made.items()
        )
        minutes = self.statements.minutes or self.runs[0].method.minutes
        stated = list(misstatements(self.right, minutes))
        # A wrong label is the plainest of the shifts, so it is tried before the others.
        by_cause = {cause: [one for one in stated if one[0] == cause] for cause, _, _ in stated}
        for mistake in tried:
            yield from by_cause.pop(mistake[0], ())
            yield from self._carried([mistake])
        for cause, detail, table in mispayments(self.settled, kind) if self.settled else ():
            yield cause, detail, self._alike(table)
        for rest in by_cause.values():
            yield from rest
        if self.stored and kind is HOURS:
            yield from shifted_loads(self.right)

    def _carried(self, changes: Iterable[Mistake]) -> Iterator[Mistake]:
        """Changed event hours, carried through to the table that is reconciled."""
        kind, wanted = self.statements.kind, self.statements.values
        for cause, detail, hours in changes:
            table = table_if(self.settled, hours, kind, wanted) if self.settled else hours
            if table is not None:
                yield cause, detail, self._alike(table)

    def _alike(self, table: pl.DataFrame) -> pl.DataFrame:
        kind, minutes = self.statements.kind, self.statements.minutes
        kept = [n for n in (*kind.ids, kind.time, *kind.values) if n in table.columns]
        clock = getattr(self.statements.recomputed.frame.schema[kind.time], "time_zone", None)
        rows = comparable(Table(table.select(kept), "recomputed"), kind, clock).frame
        return in_intervals(rows, minutes) if minutes else rows


def _joined(parts: Iterable[tuple[Run, pl.DataFrame]]) -> pl.DataFrame:
    """The hours of several runs, each marked with its run's own method and interval."""
    return pl.concat(
        hours.select(
            "resource",
            pl.col("start").dt.convert_time_zone("UTC").dt.cast_time_unit("us"),
            *BASELINE,
            method=pl.lit(run.method.name),
            minutes=pl.lit(run.method.minutes, pl.Int64),
        )
        for run, hours in parts
    )


def runs_of(request: Request, meter: Frame, resources: Collection[str] | None) -> Iterator[Run]:
    """A run for each method, on the load of the resources in question."""
    request, readings, metered = of_resources(request, meter, resources)
    for absent in sorted({*(resources or ())} - {*metered}):
        report(
            "unmetered_resource",
            f"{readings.name} has no readings for {absent!r}, whose figures differ, so no cause "
            "is sought for them. Check its id.",
            table=readings.name,
            resource=absent,
        )
    yield from _runs(request, readings)


def stored_runs(settled: Settled, meter: Frame, resources: Collection[str]) -> Iterator[Run]:
    """The same for a settlement, on its own readings unless a meter is given."""
    for request in settled.requests():
        own = {*resources} & (ids_in(request.events) or {*resources})
        if own and meter is not None:
            yield from runs_of(request, meter, own)
        elif own:
            yield from _runs(request, settled.readings(own))


def _runs(request: Request, readings: Table) -> Iterator[Run]:
    present = sorted(ids_in(readings))
    for place, method in enumerate(request.methods):
        own = [r for r in present if request.method_of is None or request.method_of.get(r) == place]
        if own:
            load = hourly(
                only(readings, own), tz=request.tz, clock=method.clock, minutes=method.minutes
            )
            events = only(request.events, own)
            yield Run(
                replace(request, events=events), method, load.select(RESOURCE, "start", "kwh")
            )
