"""Meter data from any source."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import reports
from drsettle._support.table import FILE, ROW, Frame, Table, TableLike, like
from drsettle.io._columns import Columns
from drsettle.io._names import id_rank, key
from drsettle.io._options import Options, checked
from drsettle.io._raw import Raw
from drsettle.io._readings import readings
from drsettle.io._work import with_frame
from drsettle.io.formats.tables import tables
from drsettle.io.time.localize import check_tz, instants, place_on_clock, zone_of
from drsettle.io.time.parse import check_years
from drsettle.io.time.repeated_hour import drop_placeholders
from drsettle.io.values.text import is_id_type

_OWN = ("resource", "start", "end", "kwh", "estimated", ROW, FILE)
_OPTION = re.compile(r"\b(unit|label|columns|date_format|decimal|interval|sheet|resource|channel)=")
OPTIONS_HINT = " (Pass options through read_meter.)"


@reports
def read_meter(
    source: TableLike,
    *,
    tz: str | None = None,
    unit: str | None = None,
    label: str | None = None,
    columns: Mapping[str, str | Sequence[str] | None] | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    interval: str | timedelta | None = None,
    sheet: str | int | None = None,
    resource: str | None = None,
    channel: str | None = None,
) -> Frame:
    """Read interval meter data as a utility, a logger or a spreadsheet wrote it.

    Layout, columns, stamps and units are recognised by their shape. What a file leaves in doubt
    raises an `InputError` that names the option which settles it. `inspect` shows each decision.

    Args:
        source: A file (CSV, gzip, zip, xlsx, Parquet, Arrow or Green Button XML), a folder, a
            glob or a list of them, or a frame that is long, wide or a pandas Series.
        tz: The zone of stamps that state none. Without it they stay naive, and the method
            reads them later.
        unit: "kWh", "kW", "Wh", "W", "MWh", "MW", "GWh" or "GW". It overrules the header.
        label: Whether a stamp marks its interval's "start" or "end". It overrules the header.
        columns: The header for any of the roles `resource`, `start`, `end`, `date`, `time`,
            `duration`, `time_zone`, `value`, `kwh`, `import`, `export`, `channel`, `unit` and
            `estimated`. A list as `value` gives a resource for each column. None says that
            no column has the role.
        date_format: How dates are written, such as "%d/%m/%Y".
        decimal: The decimal mark, "." or ",".
        interval: The length of every interval, such as "15m", for rows that do not give theirs.
        sheet: A workbook's sheet, by name or by position from 0.
        resource: The id for readings that have none, which makes several files one meter.
            "{file}" in it stands for each file's name. Where there are ids, it picks one.
        channel: Read "import", "export" or a channel's own name alone, not import less export.

    Returns:
        A frame sorted by resource and time: `resource` (absent for a frame with no ids),
        `start`, `end` (only where the stamps alone do not show each interval's length), `kwh`
        (energy in the interval; null if missing) and `estimated` (if the source marks any).
    """
    options = checked(
        tz=tz,
        unit=unit,
        label=label,
        columns=columns,
        date_format=date_format,
        decimal=decimal,
        interval=interval,
        sheet=sheet,
        resource=resource,
        channel=channel,
    )
    return like(source, read_with(source, options).data())


def read_with(source: TableLike, options: Options) -> Table:
    """What `read_meter` reads, with its rows still cited to their files."""
    return readings(tables(source, "meter", (), options), options).for_kernel()


def mapped_meter(meter: TableLike, columns: Columns, *, tz: str | None) -> TableLike:
    """The meter under the roles that `columns=` gives it. With none, it is left unread."""
    if not columns.meter:
        return meter
    options = replace(checked(tz=tz, columns=columns.meter), tz_assumed=True)
    frame: TableLike = like(meter, read_with(meter, options).data())
    return frame


def load_meter(source: "TableLike | Table", *, tz: str | None, keep_repeats: bool = False) -> Table:
    """Meter data for a kernel, with its stamps as instants.

    A frame that has the package's own columns is passed on unread, for the kernel to check.
    `keep_repeats` lets repeated and off-grid rows through.
    """
    check_tz(tz)
    options = Options(tz=tz, keep_repeats=keep_repeats, offered=True, tz_assumed=True)
    try:
        raws = tables(source, "meter", (), options)
        table = _as_it_is(raws[0], options) if len(raws) == 1 else None
        table = table or readings(raws, options).for_kernel()
    except InputError as error:
        if _OPTION.search(str(error)) and OPTIONS_HINT not in str(error):
            raise InputError(f"{error}{OPTIONS_HINT}") from None
        raise
    return place_on_clock(table, "start", tz=tz, keys=["resource"])


def needs_no_reading(types: pl.Schema, *, from_file: bool = False) -> bool:
    """Whether the columns have a meter's own names and types, and no other bears on them."""
    start, end = types.get("start"), types.get("end")
    if not isinstance(start, pl.Datetime) or not types.get("kwh", pl.Null()).is_numeric():
        return False
    others = [name for name in types if name not in _OWN]
    if "resource" in types:
        owned = is_id_type(types["resource"])
    else:
        owned = not from_file and not any(map(id_rank, others))
    timed = end is None or bool(zone_of(start) and zone_of(end))
    meant = any(key(name) in ("end", "estimated", "timezone", "channel") for name in others)
    return owned and timed and not meant and types.get("estimated", pl.Boolean()) == pl.Boolean


def _as_it_is(raw: Raw, options: Options) -> Table | None:
    """The table, if it needs no reading."""
    types = raw.frame.schema
    if not raw.frame.height or not needs_no_reading(types, from_file=raw.from_file):
        return None
    start, others = types["start"], set(types) - set(_OWN)
    frame = (
        pl.DataFrame([raw.frame[name] for name in _OWN if name in types]) if others else raw.frame
    )
    table = Table(frame, raw.name, raw.first_row)
    if zone_of(start) or options.tz is None:
        return table
    check_years(raw, frame["start"])
    if not (placed := instants(frame["start"], options.tz)).has_nulls():
        return with_frame(
            table, frame.clone().replace_column(frame.get_column_index("start"), placed)
        )
    return drop_placeholders(table, "start", "kwh", options.tz, options)
