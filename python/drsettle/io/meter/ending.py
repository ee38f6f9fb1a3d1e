"""The end of a stream: the held rows, and the last checks of the form."""

from collections import Counter
from dataclasses import dataclass, replace

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError
from drsettle._support.table import Table
from drsettle.io.common.durations import HOUR, SECOND
from drsettle.io.common.names import is_power
from drsettle.io.common.options import Options
from drsettle.io.common.work import LENGTH, with_frame
from drsettle.io.layout.roles import Layout
from drsettle.io.meter.batch import Contradiction, Form, Holder, TimeTable
from drsettle.io.meter.steps import Long, assembled, by_file_name, may_be_register
from drsettle.io.values import resources
from drsettle.io.values.survey import Surveyed, surveyed


@dataclass(frozen=True)
class Ending:
    """Reads the held rows, and checks the form against what the survey saw of the others."""

    name: str
    layout: Layout
    times: TimeTable
    form: Form
    options: Options

    def tables(self, holder: Holder, survey: _core.Survey, from_file: bool) -> list[Table]:
        before, tables = surveyed(survey), []
        steady = Counter(one.interval for one in before if one.steady).most_common(1)
        usual = self.times.stated or (steady[0][0] * SECOND if steady else self.times.interval)
        self._check(before, usual, {})
        days, others = holder.held(self.name)
        label = self.times.settled_label(
            self.name, {one.interval * SECOND for one in before}, self.form
        )
        options = replace(self.options, label=label)
        times = replace(self.times.times, side=label)
        if days:
            tables.append(self._days(Long(days, times, self.layout), before, options))
            survey.add(tables[0])
            self._check(surveyed(survey), usual, {one.resource: one.interval for one in before})
        if others:
            long = Long(others, times, self.layout, usual // SECOND if steady else None)
            tables.append(assembled([long], options).for_kernel())
            survey.add(tables[-1])
        self._check_resources(surveyed(survey), from_file)
        return tables

    def _check(self, found: list[Surveyed], usual: int, intervals: dict[str, int]) -> None:
        """Hold, on the next pass, each resource whose rows cannot be read one at a time."""
        units = [self.options.unit or value.unit for value in self.layout.values]
        # The length of an interval matters only to end labels and to power.
        matters = self.times.label == "end" or any(is_power(unit or "") for unit in units)
        matters = (matters or self.layout.labels.unit is not None) and not self.times.stated
        if matters and usual != self.times.interval:
            raise Contradiction(replace(self.form, interval=usual))
        ids = [one.resource for one in found] + [*self.form.held]
        odd = {*resources.respellings(ids), *resources.split_meters(ids)} - self.form.held
        for one in found:
            regular = one.steady and one.interval * SECOND == (
                usual if matters else one.interval * SECOND
            )
            regular &= not intervals or intervals.get(one.resource) == one.interval
            if (
                one.repeats
                or not (regular or self.times.stated)
                or (one.rising and may_be_register(self.layout, self.options))
            ):
                odd.add(one.resource)
        if odd:
            held = self.form.held | odd
            raise Contradiction(replace(self.form, held=held) if held < {*ids} else None)

    def _days(self, long: Long, found: list[Surveyed], options: Options) -> Table:
        """The held days of regular resources, whose lengths the rest of their rows have shown."""
        frame = long.table.frame
        if not self.times.stated:
            lengths = {one.resource: one.interval * SECOND for one in found}
            owner = pl.col("resource").cast(pl.String) if "resource" in frame else pl.lit("")
            frame = frame.with_columns(owner.replace_strict(lengths, default=HOUR).alias(LENGTH))
        try:
            days = assembled(
                [long._replace(table=with_frame(long.table, frame))], options, whole_series=False
            )
        except InputError:
            # The other rows of its resource may explain a row that seems faulty.
            raise Contradiction(None) from None
        return days._replace(regular=not self.times.stated).for_kernel()

    def _check_resources(self, found: list[Surveyed], from_file: bool) -> None:
        if from_file and by_file_name(self.layout, self.options):
            spans = [(one.resource, one.first * SECOND, one.last * SECOND) for one in found]
            frame = pl.DataFrame(spans, ["resource", "begin", "end"], orient="row")
            resources.check_not_one_meter(frame, self.options)
            return
        span = max(one.last for one in found) - min(one.first for one in found)
        covered = sum(one.rows * one.interval for one in found)
        if 1 < len(found) <= resources.MOST_SERIES and covered * 0.9 <= span + 3600:
            raise Contradiction(None)
        resources.report_similar_ids(self.name, (one.resource for one in found))
