"""What a stream keeps between batches: its form, each different time, and the rows that wait."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import collecting
from drsettle._support.table import FILE, ROW, Table, cited
from drsettle.io.common.durations import DAY, HOUR
from drsettle.io.common.options import Options
from drsettle.io.common.raw import Distinct, Raw
from drsettle.io.common.work import CODE, LENGTH, OFFSET, SLOT, WALL, as_stamps
from drsettle.io.layout.roles import Layout
from drsettle.io.meter.steps import OWN, off_grid
from drsettle.io.time.localize import instants, on_change_days, place_on_clock
from drsettle.io.time.starts import Times, settle_side, shown_sides
from drsettle.io.values.unpivot import first_rows, times_of

#: New times are parsed beside so many known ones, which show the order of day and month.
_CONTEXT = 256
#: Where held rows cut a batch into shorter slices than this, it is quicker to copy the rest.
_SHORTEST_SLICE = 64


@dataclass(frozen=True)
class Form:
    """What earlier passes have settled about a source. None leaves it to the sample."""

    decimal: str | None = None
    label: str | None = None
    #: In microseconds.
    interval: int | None = None
    #: The resources whose rows all wait for the end.
    held: frozenset[str] = frozenset()


class Contradiction(Exception):
    """The rows do not fit the form. `form` is the next to try, or None to read them whole."""

    def __init__(self, form: Form | None) -> None:
        self.form = form


@dataclass(frozen=True)
class Ready(Table):
    """A batch as a kernel takes it, with no copy. `plain` gives it as an ordinary table."""

    #: So many rows are held back. They have no start, and kernels pass over them.
    held_rows: int = 0
    #: Whether the ids are text, though held as an Enum.
    coded: bool = False

    @property
    def rows(self) -> int:
        """The number of rows that are not held."""
        return self.frame.height - self.held_rows

    def plain(self) -> Table:
        """The rows that are not held, with ids in their own type."""
        frame = cited(self).drop_nulls("start") if self.held_rows else self.frame
        frame = frame.cast({"resource": pl.String}) if self.coded else frame
        return Table(frame, self.name, self.first_row)


def unchanging(stamps: pl.Series, tz: str) -> pl.Series:
    """Stamps with no zone as instants, or null on a day when the clocks change."""
    return _blanked(instants(stamps, tz), on_change_days(stamps, tz))


def _blanked(stamps: pl.Series, where: pl.Series) -> pl.Series:
    # `Series.set` refuses stamps in Polars 1.34.
    return pl.select(pl.when(where).then(None).otherwise(stamps)).to_series().alias(stamps.name)


class TimeTable:
    """Each different time of a source, parsed as it first comes."""

    def __init__(self, layout: Layout, options: Options) -> None:
        self.layout, self._options, self._distinct = layout, options, Distinct()
        self._firsts: Raw | None = None
        self.times = Times(pl.DataFrame(), None, "")
        self.label, self.interval, self.stated = "start", HOUR, 0
        self._placed: tuple[Form, pl.DataFrame] | None = None
        #: For each file, the codes of its earliest and latest times.
        self._extremes: dict[str, list[int]] = {}

    def add(self, raw: Raw, form: Form, rest: Iterator[Raw]) -> pl.Series:
        """Each row's code. If the new times cannot be parsed alone, `rest` is searched for more."""
        known = self._firsts
        codes, new = self._note(raw)
        if new is None:
            return codes
        if known is not None:
            context = known.frame.gather_every(known.frame.height // _CONTEXT + 1)
            new = replace(
                new, frame=pl.concat([context, known.frame[-2:], new.frame], how="vertical_relaxed")
            )
        for pattern in (self._options.date_format, "%m/%d/%Y"):
            with collecting(), suppress(InputError):
                guess = times_of(new, self.layout, replace(self._options, date_format=pattern))
                if known is None:
                    self.times = guess
                    return codes
                per_row = guess.frame.height // new.frame.height
                added = guess.frame[(context.height + min(known.frame.height, 2)) * per_row :]
                if added.schema == self.times.frame.schema:
                    self.times = replace(self.times, frame=pl.concat([self.times.frame, added]))
                    return codes
        for later in rest:
            self._note(later)
        self._parse()
        raise Contradiction(form)

    def _note(self, raw: Raw) -> tuple[pl.Series, Raw | None]:
        codes, rows = self._distinct.add(*map(raw.frame.get_column, self.layout.times.headers))
        if rows.is_empty():
            return codes, None
        new = first_rows(raw, rows, self.layout)
        new = replace(new, frame=new.frame.with_columns(pl.lit(raw.name).alias(FILE)))
        frames = [self._firsts.frame, new.frame] if self._firsts else [new.frame]
        self._firsts = replace(self._firsts or new, frame=pl.concat(frames, how="vertical_relaxed"))
        return codes, new

    def _parse(self) -> None:
        assert self._firsts is not None
        if self._firsts.frame[self.layout.times.headers[0]].has_nulls():
            # A row with no stamp may be a total, which only the whole file can show.
            raise Contradiction(None)
        self.times = times_of(self._firsts, self.layout, self._options)
        self._placed = None

    def confirm(self, form: Form) -> None:
        """Check that all the times, parsed as one column, are what their pieces gave."""
        guess, placed = self.times, self._placed
        self._parse()
        same = (guess.side, guess.zone, guess.slot) == (
            self.times.side,
            self.times.zone,
            self.times.slot,
        )
        if not (same and guess.frame.equals(self.times.frame)):
            raise Contradiction(replace(form, label=None))
        self._placed = placed

    def placed(self, table: Table, form: Form) -> pl.DataFrame:
        """`start`, `LENGTH` and perhaps `end` for a batch. A row that must wait has no start."""
        frame, codes = self.times.frame, table.frame[CODE]
        if self._placed is None or self._placed[0] != form:
            self._guess(form)
            self._placed = form, self._place(frame, table.name)
        elif (done := self._placed[1]).height < frame.height:
            more = self._place(frame[done.height :], table.name)
            self._placed = form, pl.concat([done, more], rechunk=True)
        placed = self._placed[1]
        if self.times.side != "start":
            self._note_extremes(table.name, codes)
        if self.stated:
            return placed[codes]
        return placed[codes].with_columns(pl.lit(self.interval, pl.Int64).alias(LENGTH))

    def _note_extremes(self, file: str, codes: pl.Series) -> None:
        walls = self.times.frame[WALL].gather(codes)
        ends = [codes[walls.arg_min() or 0], codes[walls.arg_max() or 0]]
        self._extremes.setdefault(file, []).extend(ends)

    def _guess(self, form: Form) -> None:
        frame, options = self.times.frame, self._options
        given = self.times.slot or options.interval or 0
        self.stated = frame[LENGTH][0] if LENGTH in frame else given
        self.interval = given or form.interval or math.gcd(HOUR, *(frame[WALL] % HOUR).unique())
        ends = frame[WALL][0] % DAY == self.interval
        self.label = self.times.side or form.label or ("end" if ends else "start")

    def _place(self, frame: pl.DataFrame, name: str) -> pl.DataFrame:
        tz = self.times.zone or self._options.tz
        length = frame[LENGTH] if LENGTH in frame else frame[WALL] * 0 + self.interval
        wall = frame[WALL] - length if self.label == "end" else frame[WALL]
        waits = (length <= 0) | (length > HOUR)
        if SLOT in frame:
            wall += (frame[SLOT] - 1) * length
            waits |= wall // DAY != frame[WALL] // DAY
        if self.stated:
            waits |= off_grid(wall, length.clip(1))
        if OFFSET in frame:
            start = (wall - frame[OFFSET]).cast(pl.Datetime("us", self._options.tz or tz or "UTC"))
        else:
            stamps = Table(as_stamps(wall).to_frame("start"), name)
            start = (
                unchanging(stamps.frame["start"], tz)
                if tz
                else place_on_clock(stamps, "start", tz=None, keys=None).frame["start"]
            )
            start = start.dt.convert_time_zone(self._options.tz or tz or "UTC")
        found = _blanked(start, waits).to_frame("start")
        end = pl.col("start") + length.cast(pl.Duration("us"))
        return found.with_columns(length.alias(LENGTH), end=end) if self.stated else found

    def settled_label(self, name: str, intervals: set[int], form: Form) -> str:
        """The label that the whole source shows, which must be the one that was used."""
        shown: set[str | None] = set()
        if self.times.side != "start":
            each = [
                self.times.frame[codes].with_columns(pl.lit(file).alias(FILE))
                for file, codes in self._extremes.items()
            ]
            shown = shown_sides(pl.concat(each), intervals, self._options)
            if form.held and shown != shown_sides(
                pl.concat(each), {HOUR // n for n in (1, 2, 4, 6, 12)}, self._options
            ):
                raise Contradiction(None)
        if (label := settle_side(name, self.times, shown, self._options)) != self.label:
            raise Contradiction(replace(form, label=label))
        return label


class Holder:
    """The rows that wait for the end of a stream. `ids` is the type of their resources."""

    def __init__(self, ids: pl.DataType | None) -> None:
        self._ids = ids
        self._days: list[pl.DataFrame] = []
        self._others: list[pl.DataFrame] = []

    def ready(self, table: Table, placed: pl.DataFrame, form: Form) -> Ready:
        """A batch with its `placed` columns. Rows with no start, or of a held resource, wait."""
        start = placed["start"]
        waits = start.is_null()
        if form.held:
            ids = table.frame["resource"]
            ids = ids if ids.dtype == pl.Enum else ids.cast(pl.String)
            held = ids.is_in(_among(ids, form.held))
            self._keep(self._others, table, held.arg_true())
            self._keep(self._days, table, (waits & ~held).arg_true())
            start = _blanked(start, held)
        elif start.has_nulls():
            self._keep(self._days, table, waits.arg_true())
        columns = table.frame.to_dict() | placed.to_dict() | {"start": start}
        frame = pl.DataFrame([columns[name] for name in OWN if name in columns])
        coded = self._ids == pl.String and frame["resource"].dtype == pl.Enum
        batch = Ready(frame, table.name, table.first_row, start.null_count(), coded)
        if batch.held_rows and start.is_null().rle().len() * _SHORTEST_SLICE > start.len():
            return replace(batch, frame=cited(batch).drop_nulls("start"), held_rows=0)
        return batch

    def _keep(self, kept: list[pl.DataFrame], table: Table, rows: pl.Series) -> None:
        if rows.len():
            frame = table.frame[rows].with_columns(pl.lit(table.name).alias(FILE))
            frame = (
                frame if ROW in frame else frame.with_columns((rows + table.first_row).alias(ROW))
            )
            kept.append(frame.cast({"resource": self._ids}) if self._ids else frame)

    def is_empty(self) -> bool:
        """Whether no row waits."""
        return not (self._days or self._others)

    def held(self, name: str) -> tuple[Table | None, Table | None]:
        """The rows that had no start, and those of held resources."""

        def joined(frames: list[pl.DataFrame]) -> Table | None:
            if not frames:
                return None
            frame = pl.concat(frames, how="diagonal_relaxed", rechunk=True)
            return Table(frame.with_columns(pl.col("^estimated$").fill_null(False)), name)

        return joined(self._days), joined(self._others)


def _among(ids: pl.Series, names: frozenset[str]) -> list[str]:
    """The names that a column could hold."""
    kind = ids.dtype
    return [*names & {*kind.categories}] if isinstance(kind, pl.Enum) else [*names]
