"""`impact`'s passes over the meter: the portfolio's sums, and then each resource's."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from drsettle._support.findings import collecting
from drsettle.engine.method import MethodLike
from drsettle.engine.request import report_partial
from drsettle.studies._arrays import Floats
from drsettle.studies._calibration import LEAST_SHARE, Calibration
from drsettle.studies._comparison import Comparison
from drsettle.studies._errors import Block, Figures, blocks
from drsettle.studies._estimates import Cells, Estimator
from drsettle.studies._spans import PHASES, Calendar, EventDay, Span, as_date
from drsettle.studies._study import Part, Study
from drsettle.studies._weather import Weather

#: The variance of an error that all event days share and no like day shows, as a share of a like
#: day's: with temperatures, and without. Chosen on the buildings of `benches/impact.py`.
_SHARED, _SHARED_UNSEEN = 0.03, 0.2
_MEMBERS = {"resource": pl.String, "span": pl.Int64, "status": pl.String}


@dataclass
class Portfolio:
    """The study's events are widened to their spans."""

    study: Study
    method: MethodLike
    calendar: Calendar
    days: list[EventDay]
    comparison: Comparison | None
    #: Each `resource` as text in each `span`, with its `status`.
    members: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=_MEMBERS))
    #: The type of the results' ids.
    ids: pl.DataType = field(default_factory=pl.String)
    #: The days that were judged without temperatures.
    without_temperature: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.spans: list[Span] = [span for day in self.days for span in day.spans]
        self._numbers = {id(span): number for number, span in enumerate(self.spans)}
        self._sums = [
            Figures.zeros(day, span.intervals.height).values
            for day in self.days
            for span in day.spans
        ]

    def _blocks(self, part: Part) -> Iterator[Block]:
        dates = as_date(self.days[0].day), as_date(self.days[-1].day)
        rows = part.run(self.method, dates=dates).hours
        report_partial(rows)
        if self.study.meter.ids is None or rows.schema["resource"] != pl.String:
            self.ids = rows.schema["resource"]
        found = blocks(part, rows, self.method, self.calendar, self.days)
        if self.comparison is None:
            return found
        group, distances = self.comparison, self.comparison.distances(part)
        return (group.applied(block, distances) for block in found)

    def measure(self, confidence: float) -> Estimator:
        """Add up every resource's figures, and calibrate each event day on the sums."""
        if not self.days:
            return Estimator({}, confidence, 0)
        weather = Weather.of(self.study.temperature, self.calendar, self.days)
        members = [self.members]
        for part in self.study.parts("Measuring"):
            called: dict[int, list[pl.Series]] = {}
            for block in self._blocks(part):
                number = self._numbers[id(block.span)]
                self._sums[number] += block.figures().sum(axis=1)
                called.setdefault(block.day.day, []).append(block.resources.filter(block.used))
                span = pl.lit(number, pl.Int64)
                members.append(pl.select(block.resources, span=span, status=block.status))
            if self.comparison is None:
                weather.add_early_load(part, called)
        self.members = pl.concat(members)
        self.without_temperature = [d.day for d in self.days if d.day not in weather.temperatures]
        calibrations = {day.day: self._calibration(day, weather.on(day)) for day in self.days}
        return Estimator(
            calibrations, confidence, _SHARED_UNSEEN if self.without_temperature else _SHARED
        )

    def _calibration(self, day: EventDay, weather: Floats) -> Calibration:
        sums = np.hstack([self._sums[self._numbers[id(span)]] for span in day.spans])
        total = Figures(sums.sum(axis=1))
        used = total.share >= LEAST_SHARE
        return Calibration.of(day.day, day.like_days, total.errors, used, weather)

    def intervals(self) -> pl.DataFrame:
        """Every span's intervals, in order, each with its `span`."""
        times = dict.fromkeys(("start", "phase", "event_start", "event_end", "span"), pl.Int64)
        tables = (
            span.intervals.with_columns(span=pl.lit(number, pl.Int64))
            for number, span in enumerate(self.spans)
        )
        return pl.concat([pl.DataFrame(schema=times | {"phase": pl.String}), *tables])

    def cells(self, rows: pl.Series) -> list[Cells]:
        """The portfolio's figures, given the row to which each of `intervals` belongs, if any."""
        ends = np.cumsum([span.intervals.height for span in self.spans], dtype=int)
        each = zip(
            self.spans, np.split(rows.fill_null(-1).to_numpy(), ends), self._sums, strict=False
        )
        return [(span.day, own, sums) for span, own, sums in each]

    def by_resource(self) -> Iterator[tuple[pl.Series, dict[str, list[Cells]]]]:
        """Some resources at a time, with their figures in each phase."""
        for part in self.study.parts("Measuring each resource") if self.days else ():
            places: dict[str, int] = {}
            cells: dict[str, list[Cells]] = {phase: [] for phase in PHASES}
            # The first pass has reported on the same rows.
            with collecting():
                for block in self._blocks(part):
                    rows = np.array([places.setdefault(n, len(places)) for n in block.resources])
                    figures, phases = block.figures(), block.span.intervals["phase"].to_numpy()
                    for phase in set(PHASES).intersection(phases):
                        sums = figures[:, :, phases == phase].sum(axis=2)
                        cells[phase].append((block.day.day, rows[block.used], sums))
            yield pl.Series("resource", list(places), pl.String), cells
