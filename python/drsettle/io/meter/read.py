"""Meter data from any source."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import Any

import polars as pl

from drsettle._support.findings import reports
from drsettle._support.table import Frame, Table, TableLike, is_dask, is_pandas, like
from drsettle.io.common.options import Described, Options, check_tz, checked
from drsettle.io.common.raw import Raw
from drsettle.io.formats.frames import frame_table, is_path
from drsettle.io.layout.parts import by_kind, parts, tables
from drsettle.io.meter.batch import Contradiction
from drsettle.io.meter.steps import readings
from drsettle.io.meter.stream import Stream
from drsettle.io.meter.tidy import Glance, localized, needs_no_reading, own_columns
from drsettle.io.tables.columns import Columns
from drsettle.io.tables.load import is_loaded
from drsettle.io.time.localize import place_on_clock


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
    missing: str | float | Sequence[str | float] | None = None,
) -> Frame:
    """Read interval meter data as a utility, a logger or a spreadsheet wrote it.

    Layout, columns, stamps and units are recognised by their shape. What a file leaves in doubt
    raises an `InputError` that names the option which settles it. `inspect` shows each decision.

    Args:
        source: A file (CSV, gzip, zip, xlsx, Parquet, Arrow, Green Button XML, NEM12 or JSON), a
            folder, a glob or a list of them, or a frame that is long, wide or a pandas Series.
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
        missing: Further words or numbers that mean no reading, such as "ERR" or -999.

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
        missing=missing,
    )
    return like(source, read_with(source, options).data())


def read_with(source: TableLike, options: Options) -> Table:
    """What `read_meter` reads, with its rows still cited to their files."""
    return readings(tables(source, "meter", (), options), options).for_kernel()


def mapped_meter(meter: Any, columns: Columns, *, tz: str | None) -> Any:
    """The meter under the roles that `columns=` gives it. With none, it is left as it is."""
    if not columns.meter:
        return meter
    options = replace(checked(tz=tz, columns=columns.meter), tz_assumed=True)
    if is_pandas(meter):
        return like(meter, read_with(meter, options).data())
    # An Arrow stream may not start again.
    unread = is_path(meter) or is_dask(meter) or isinstance(meter, pl.LazyFrame)
    return Described(meter if unread else frame_table(meter, "meter").frame, options)


def _with_options(source: Any, tz: str | None, keep_repeats: bool) -> tuple[Any, Options]:
    check_tz(tz)
    options = Options(offered=True, readings=True, tz_assumed=True)
    if isinstance(source, Described):
        source, options = source.source, source.options
    tz, assumed = options.tz or tz, options.tz_assumed or not options.tz
    return source, replace(options, tz=tz, keep_repeats=keep_repeats, tz_assumed=assumed, notes=[])


def load_meter(source: Any, *, tz: str | None, keep_repeats: bool = False) -> Table:
    """Meter data for a kernel, all in memory, with its stamps as instants.

    A frame that has the package's own columns is passed on unread, for the kernel to check.
    `keep_repeats` lets repeated and off-grid rows through.
    """
    source, options = _with_options(source, tz, keep_repeats)
    return _loaded(tables(source, "meter", (), options), not is_loaded(source), options)


def _loaded(raws: list[Raw], is_new: bool, options: Options) -> Table:
    raw = raws[0]
    plain = len(raws) == 1 and raw.frame.height and not options.settles_form
    if plain and needs_no_reading(raw.frame.schema, from_file=raw.from_file):
        table = localized(own_columns(raw), options)
        with suppress(Contradiction):
            if is_new:
                glance = Glance(table.name, table.frame.schema, options)
                glance.add(table)
                glance.finish(from_file=raw.from_file)
            return table
    table = readings(raws, options).for_kernel()
    return place_on_clock(table, "start", tz=options.tz, keys=["resource"])


def stream_meter(source: Any, *, tz: str | None, keep_repeats: bool = False) -> Stream:
    """What `load_meter` gives, a batch at a time and in no order."""
    source, options = _with_options(source, tz, keep_repeats)
    found = parts(source, "meter", (), replace(options, integer_partitions=True))

    def whole() -> Table:
        return _loaded(by_kind(raw for part in found for raw in part.whole()), True, options)

    return Stream(found, whole, options)
