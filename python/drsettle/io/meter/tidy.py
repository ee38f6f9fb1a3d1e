"""Meter data under the package's own columns, which goes to a kernel with no copy."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from drsettle import _core
from drsettle._support.table import Table
from drsettle.io.common.names import id_rank, key
from drsettle.io.common.options import Options
from drsettle.io.common.raw import Distinct, Raw
from drsettle.io.layout.parts import Hints, Part
from drsettle.io.meter.batch import Contradiction, Form, Holder, unchanging
from drsettle.io.meter.steps import OWN
from drsettle.io.time.localize import place_on_clock, zone_of
from drsettle.io.time.parse import check_years, in_years
from drsettle.io.time.repeated_hour import drop_placeholders
from drsettle.io.values.survey import report_doubts, surveyed
from drsettle.io.values.text import is_id_type, is_wide


def needs_no_reading(types: pl.Schema, *, from_file: bool = False) -> bool:
    """Whether the columns have a meter's own names and types, and no other bears on them."""
    start, end = types.get("start"), types.get("end")
    kwh = types.get("kwh", pl.Null())
    if not isinstance(start, pl.Datetime) or not kwh.is_numeric() or is_wide(kwh):
        return False
    others = [name for name in types if name not in OWN]
    if "resource" in types:
        owned = is_id_type(types["resource"])
    else:
        owned = not from_file and not any(map(id_rank, others))
    timed = end is None or bool(zone_of(start) and zone_of(end))
    meant = any(key(name) in ("end", "estimated", "timezone", "channel") for name in others)
    return owned and timed and not meant and types.get("estimated", pl.Boolean()) == pl.Boolean


def is_tidy(part: Part, options: Options) -> bool:
    """Whether a file or frame can be taken as it is."""
    plain = part.schema is not None and part.rows != 0 and not options.settles_form
    return plain and needs_no_reading(part.schema or pl.Schema(), from_file=part.from_file)


def own_columns(raw: Raw) -> Table:
    """A tidy table less any other columns."""
    if {*raw.frame.columns} <= {*OWN}:
        return Table(raw.frame, raw.name, raw.first_row)
    frame = pl.DataFrame([raw.frame[name] for name in OWN if name in raw.frame])
    return Table(frame, raw.name, raw.first_row)


def localized(table: Table, options: Options) -> Table:
    """A tidy table with its stamps as instants."""
    if options.tz and not zone_of(table.frame.schema["start"]):
        check_years(table, table.frame["start"])
        table = drop_placeholders(table, "start", "kwh", options.tz, options)
    return place_on_clock(table, "start", tz=options.tz, keys=["resource"])


class Glance:
    """Looks at a few of a tidy table's rows for registers, mixed intervals and daily readings."""

    def __init__(self, name: str, types: pl.Schema, options: Options) -> None:
        self._name, self._types, self._options = name, types, options
        self._survey = _core.Survey(True)

    def add(self, batch: Any) -> None:
        """Take the next batch."""
        self._survey.add(batch)

    def finish(self, *, from_file: bool = False) -> None:
        """Report what was seen. A file is instead sent through all the reader's steps."""
        doubts, has_ends = surveyed(self._survey, every=False), "end" in self._types
        if from_file and any(one.register or (one.mixed and not has_ends) for one in doubts):
            raise Contradiction(Form())
        zone = zone_of(self._types["start"]) or self._options.tz or "UTC"
        report_doubts(self._name, doubts, zone, has_ends=has_ends)


def tidy_batches(
    name: str, parts: list[Part], ids: pl.DataType | None, options: Options
) -> Iterator[Table]:
    """The batches as they are. With no zone, the days on which the clocks change come last."""
    glance, holder = Glance(name, parts[0].schema or pl.Schema(), options), Holder(ids)
    known: dict[pl.DataType, tuple[Distinct, pl.Series]] = {}
    for raw in (raw for part in parts for raw in part.batches(Hints(only=OWN))):
        table, start = own_columns(raw), raw.frame["start"]
        if options.tz and not zone_of(start.dtype):
            distinct, placed = known.get(start.dtype) or (Distinct(), None)
            codes, rows = distinct.add(start)
            if placed is None or rows.len():
                new = start.gather(rows)
                if not in_years(new):
                    check_years(table, start)
                new = unchanging(new, options.tz)
                placed = new if placed is None else pl.concat([placed, new], rechunk=True)
                known[start.dtype] = distinct, placed
            starts = placed.gather(codes)
        else:
            starts = localized(table, options).frame["start"]
        if (batch := holder.ready(table, starts.to_frame(), Form())).rows:
            glance.add(batch)
            yield batch
    if days := holder.held(name)[0]:
        yield localized(days, options)
    glance.finish(from_file=parts[0].from_file)


def stream_batches(batches: Iterator[Any], types: pl.Schema, tz: str | None) -> Iterator[Any]:
    """The batches of a tidy Arrow stream, which is read only once."""
    options = Options(tz=tz)
    if zone_of(types["start"]):
        glance = Glance("meter", types, options)
        for batch in batches:
            glance.add(batch)
            yield batch
        glance.finish()
        return
    raws = (Raw(pl.DataFrame(batch.frame), batch.name, batch.first_row) for batch in batches)
    part = Part("meter", list, lambda _: raws, types, None, False)
    yield from tidy_batches("meter", [part], types.get("resource"), options)
