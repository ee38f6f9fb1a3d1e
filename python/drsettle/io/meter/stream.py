"""Meter data in batches, by a form that is guessed from a sample and checked on every row.

A row leaves with its batch if it can be read alone. The others are held until the end, and go
through all the reader's steps together: the days on which the clocks change, and any resource
whose stamps or readings are irregular. So no result depends on where a batch ends.
"""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import TypeVar

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError
from drsettle._support.findings import Finding, collecting, report_all
from drsettle._support.table import Table
from drsettle.io.common.options import Options
from drsettle.io.common.raw import Raw, citing, distinct, filled
from drsettle.io.common.work import EXPORT, with_frame
from drsettle.io.layout.meter_columns import channel_in
from drsettle.io.layout.parts import Hints, Part, by_kind, name_of
from drsettle.io.layout.roles import Layout, find_layout
from drsettle.io.meter.batch import Contradiction, Form, Holder, TimeTable
from drsettle.io.meter.ending import Ending
from drsettle.io.meter.steps import by_file_name
from drsettle.io.meter.tidy import is_tidy, tidy_batches
from drsettle.io.time.headers import with_whole_dates
from drsettle.io.values import resources
from drsettle.io.values.numbers import decimal_mark
from drsettle.io.values.survey import surveyed
from drsettle.io.values.text import is_id_type, is_wide
from drsettle.io.values.totals import Totals
from drsettle.io.values.units import one_quantity, to_kwh
from drsettle.io.values.unpivot import text_cells, unpivot

T = TypeVar("T")
#: After so many wrong guesses, the meter is read whole.
_GUESSES = 5


class Stream:
    """A meter that can be read from its start again and again. `whole` reads it all at once."""

    def __init__(self, parts: list[Part], whole: Callable[[], Table], options: Options) -> None:
        self.name = name_of([part.name for part in parts] or ["meter"])
        #: The number of rows, or an estimate.
        self.rows = sum(part.rows or 0 for part in parts) or None
        self._parts, self._read_whole, self._options = parts, whole, options
        self._whole: Table | None = None
        self._sample: Raw | None = None
        self._found: tuple[Layout, list[Finding]] | None = None
        self._times: TimeTable | None = None
        self._form: Form | None = Form()
        self._tidy = bool(parts) and all(is_tidy(part, options) for part in parts)
        self._settled, self._guessing = self._tidy and not parts[0].from_file, False
        #: The type of the ids, if there are any.
        self.ids = self._id_type()

    def _id_type(self) -> pl.DataType | None:
        if self._tidy:
            kinds = {part.schema.get("resource") for part in self._parts if part.schema}
            return kinds.pop() if len(kinds) == 1 else pl.String()
        with collecting(), suppress(Contradiction):
            sample, layout = self._sampled(), self._layout()
            self.rows = self.rows and self.rows * len(layout.values)
            header, types = layout.labels.resource, self._parts[0].schema
            if header and types:
                kind = types[header]
                if is_id_type(kind):
                    return kind
                return pl.Int64() if kind.is_numeric() and not is_wide(kind) else pl.String()
            named = header or sample.from_file or not by_file_name(layout, self._options)
            return pl.String() if named else None
        self._form, self._settled, self._whole = None, True, self._read_whole()
        self.name, self.rows = self._whole.name, self._whole.frame.height
        return self._whole.frame.schema.get("resource")

    def _sampled(self) -> Raw:
        """The top of the source. One that ends there has no need of batches."""
        if self._sample is None:
            raws, rows = list[Raw](), 0
            for raw in (raw for part in self._parts for raw in part.batches(Hints())):
                raws, rows = [*raws, raw], rows + raw.frame.height
                if rows > raw.sample_rows:
                    break
            else:
                raise Contradiction(None)
            top = [replace(raw, frame=raw.frame.head(raw.sample_rows + 1)) for raw in raws]
            if len(kinds := by_kind(top)) > 1:
                raise Contradiction(None)
            self._sample = with_whole_dates(replace(kinds[0], name=self.name))
        return self._sample

    def _layout(self) -> Layout:
        """The sample's layout. Each pass has its findings, though it is worked out only once."""
        sample = self._sampled()
        if self._found is None:
            with collecting() as findings:
                self._found = find_layout(sample, self._options), findings
        layout, findings = self._found
        report_all(findings)
        _check_streams(layout, self._options)
        return layout

    def read(self) -> Iterator[Table]:
        """The batches. Outside `retrying`, the form is first checked by a pass of its own."""
        if not (self._settled or self._guessing):
            self.retrying(lambda: None)
        return self._batches()

    def retrying(self, work: Callable[[], T]) -> T:
        """Run `work`, which reads the batches, and run it afresh if they contradict their form."""
        if self._settled or self._guessing:
            return work()
        for guess in count(1):
            self._guessing = True
            try:
                with collecting() as found:
                    try:
                        result = work()
                    except InputError:
                        # It may be the wrong form that made a row look faulty.
                        self._check()
                        raise
                    self._check()
            except Contradiction as contradiction:
                self._form, found = contradiction.form if guess < _GUESSES else None, []
            else:
                break
            finally:
                self._guessing = False
                report_all(found)
        return result

    def _check(self) -> None:
        if not self._settled:
            deque(self._batches(), 0)

    def _batches(self) -> Iterator[Table]:
        if self._form is None:
            self._whole = self._whole or self._read_whole()
            self._settled = True
            yield self._whole
        elif self._tidy:
            try:
                yield from tidy_batches(self.name, self._parts, self.ids, self._options)
            except Contradiction:
                self._tidy = False
                raise
        else:
            try:
                yield from self._converted(self._form)
            except InputError as error:
                # More of the file may settle what one batch leaves in doubt.
                raise Contradiction(None) if error.code == "ambiguous" else error from None
        self._settled = True

    def _converted(self, form: Form) -> Iterator[Table]:
        sample, layout, options = self._sampled(), self._layout(), self._options
        mark = options.decimal or form.decimal or self._mark(sample, layout)
        options = replace(options, decimal=mark)
        if self._times is None or self._times.layout != layout:
            self._times = TimeTable(layout, options)
        times, holder, survey = self._times, Holder(self.ids), _core.Survey(False)
        totals, labels = Totals(sample, layout, options), _labels(sample, layout)
        raws = self._raws(sample, layout, mark)
        for raw in raws:
            if _labels(raw, layout) != labels:
                raise Contradiction(None)
            if mark is None and (mark := self._mark(raw, layout)):
                if mark == "," or raw.separator == ";":
                    raise Contradiction(replace(form, decimal=mark))
                options = replace(options, decimal=mark)
            table = unpivot(raw, layout, times.add(raw, form, raws), options)
            if raw.written:
                totals.add(raw, table)
            if layout.slots:
                table = _day_by_day(table, raw.frame.height)
            table = resources.named(table, raw.from_file, options)
            if EXPORT in table.frame:
                table = with_frame(table, table.frame.drop(EXPORT))
            placed = with_frame(table, table.frame.hstack(times.placed(table, form)))
            placed = to_kwh(one_quantity(placed, options), layout, options)
            if (batch := holder.ready(table, placed.frame, form)).rows:
                survey.add(batch)
                yield batch
        if holder.is_empty() and not surveyed(survey):
            raise Contradiction(None)
        times.confirm(form)
        totals.report()
        last = Ending(self.name, layout, times, form, options).tables(
            holder, survey, sample.from_file
        )
        yield from last

    def _mark(self, raw: Raw, layout: Layout) -> str | None:
        if not (text := text_cells(raw, layout)):
            return None
        table, cells, header = text
        return decimal_mark(table, cells.cast(pl.String), self._sampled(), self._options, header)

    def _raws(self, sample: Raw, layout: Layout, mark: str | None) -> Iterator[Raw]:
        """The batches of cells, so long as they keep the sample's columns."""
        kinds = dict.fromkeys((*layout.times.headers, *layout.labels[:-1]), "coded")
        if mark or sample.separator != ";":
            kinds |= dict.fromkeys((value.header for value in layout.values), "number")
        hints = Hints({name: kind for name, kind in kinds.items() if name}, mark or ".")
        blank = [h for h in layout.unread if h not in layout.labels.marks and not sample.samples[h]]
        for raw in (raw for part in self._parts for raw in part.batches(hints)):
            if (raw := with_whole_dates(raw)).kind != sample.kind:
                raise Contradiction(None)
            for header in [header for header in blank if filled(raw.frame[header]).len()]:
                blank.remove(header)
                sample = self._sample = _with_rows_of(sample, raw, header)
                self._found = None
                with collecting():
                    if self._layout() != layout:
                        raise Contradiction(Form())
            if raw.frame.height:
                yield raw
            elif raw.totals:
                raise Contradiction(None)


def _day_by_day(table: Table, days: int) -> Table:
    """Readings in the order of the file, where `unpivot` gives one column after another."""
    n, slots = pl.int_range(table.frame.height, eager=True), table.frame.height // days
    return with_frame(table, table.frame[n % slots * days + n // slots])


def _with_rows_of(sample: Raw, raw: Raw, header: str) -> Raw:
    """The sample and the first rows that fill a column which it leaves blank."""
    rows = (
        raw.frame.with_columns(citing(raw))
        .filter(pl.col(header).is_in(filled(raw.frame[header]).head(24).implode()))
        .head(24)
    )
    frame = pl.concat(
        [
            sample.frame[sample.headers],
            rows[sample.headers].cast({h: sample.frame.schema[h] for h in sample.headers}),
        ]
    )
    return replace(sample, frame=frame)


def _check_streams(layout: Layout, options: Options) -> None:
    """Channels and rate periods are joined row to row, so they are read whole."""
    paired = any(value.partial or value.channel == "export" for value in layout.values)
    chosen = options.resource and (layout.labels.resource or layout.values[0].resource)
    if paired or chosen or options.channel:
        raise Contradiction(None)


def _labels(raw: Raw, layout: Layout) -> list[list[str]]:
    """The one unit and the one channel that a table's rows name."""
    headers = filter(None, (layout.labels.unit, layout.labels.channel))
    found = [distinct(raw.frame[header])[0].cast(pl.String).to_list() for header in headers]
    if any(len(names) != 1 or channel_in(names[0]) == "export" for names in found):
        raise Contradiction(None)
    return found
