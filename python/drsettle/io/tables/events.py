"""Tables of events."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from drsettle._support.findings import reports
from drsettle._support.table import Frame, Table, TableLike, like
from drsettle.io.common import limits
from drsettle.io.common.durations import DAY
from drsettle.io.common.names import key
from drsettle.io.common.options import TIME_ROLES, check_tz, checked
from drsettle.io.common.raw import first
from drsettle.io.layout.parts import tables
from drsettle.io.tables.columns import Columns
from drsettle.io.tables.load import conform_all, load
from drsettle.io.tables.match import known_keys
from drsettle.io.tables.schema import Column, Schema
from drsettle.io.time.localize import zone_of

KINDS = (
    *("event", "economic", "emergency", "test", "planned", "unplanned", "contingency"),
    *("immediate", "outage", "ancillary", "excluded"),
)
_CALLS_ALL = (
    "An event that names no resource is taken to call them all, whatever they are enrolled in. "
    "lipa.settle calls each account by its program and area."
)
EVENTS = Schema(
    "events",
    (
        Column("resource", "id", required=False),
        Column("start", "stamp"),
        Column("end", "stamp"),
        Column("kind", "text", False, True, ("event_kind", "event_type", "type"), KINDS),
        Column("adjustment_start", "stamp", required=False, blank=True),
        Column("adjustment_end", "stamp", required=False, blank=True),
    ),
    # NYISO's schedules, MISO's deployments and LIPA's notices all serve as events.
    carried=(
        *("zone", "scheduled_kw", "initiation_cost", "curtailment_initiation_cost"),
        *("settlement", "kw_at_start", "kw_at_5_min", "kw_at_10_min"),
        *("notified", "notice_hours", "confirmed"),
    ),
    ignored=tuple((name, _CALLS_ALL) for name in ("program", "area")),
)
#: LIPA calls a whole area, so among its events only an outage names a resource.
_AREA_EVENTS = replace(
    EVENTS, columns=(replace(EVENTS.columns[0], blank=True), *EVENTS.columns[1:])
)


@reports
def read_events(
    source: TableLike,
    *,
    tz: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
) -> Frame:
    """Read a table of events or schedules.

    An event may be given as a start and an end, a date with two times of day, a date with its
    first and last hour ending, or a start with a duration.

    Args:
        source: A file, folder, glob, list of files or frame, as for `read_meter`.
        tz: The zone of stamps that state none. Without it they stay naive, and the method
            reads them later.
        columns: The header for any of the roles `resource`, `start`, `end`, `date`, `time`,
            `duration`, `time_zone` and `kind`. None says that no column has the role.
        date_format: How dates are written, such as "%d/%m/%Y".
        decimal: The decimal mark of the other columns, "." or ",".
        sheet: A workbook's sheet, by name or by position from 0.

    Returns:
        A frame in the source's row order: `resource` (if given), `start`, `end` (exclusive),
        `kind`, `adjustment_start` and `adjustment_end` (each if given), then every other column.
    """
    roles = ("resource", *TIME_ROLES, "kind")
    options = checked(
        roles, tz=tz, columns=columns, date_format=date_format, decimal=decimal, sheet=sheet
    )
    raws = tables(source, "events", known_keys(EVENTS), options)
    by_area = any(key(name) == "program" for raw in raws for name in raw.headers)
    schema = _AREA_EVENTS if by_area else EVENTS
    table = conform_all(raws, schema, options, allow_empty=True, extras=True)
    return like(source, _checked(table, plain=not by_area).data())


def load_events(
    source: "TableLike | Table",
    *,
    tz: str | None,
    schema: Schema = EVENTS,
    allow_empty: bool = True,
    columns: Columns | None = None,
) -> Table:
    """Events under the schema's names and types, each with an end after its start."""
    as_named = schema is EVENTS and not (columns and columns.tables.get(schema.name))
    if as_named and isinstance(source, pl.DataFrame) and _plainly_sound(source):
        check_tz(tz)
        return Table(source, schema.name)
    table = load(source, schema, tz=tz, allow_empty=allow_empty, columns=columns)
    return _checked(table, plain=any("event" in column.choices for column in schema.columns))


def _plainly_sound(frame: pl.DataFrame) -> bool:
    """Whether a few rows of `start` and `end` can go on as they are, which spares a short call."""
    if not 0 < frame.height <= 16 or frame.columns != ["start", "end"]:
        return False
    start, end = frame.get_columns()
    if not all(
        zone_of(t) and getattr(t, "time_unit", "") == "us" for t in (start.dtype, end.dtype)
    ):
        return False
    spans = zip(start.cast(pl.Int64).to_list(), end.cast(pl.Int64).to_list(), strict=True)
    longest = limits.EVENT_DAYS * DAY
    return all(a and b and 0 < a < b <= min(a + longest, limits.LAST_STAMP) for a, b in spans)


def _checked(table: Table, *, plain: bool) -> Table:
    """Check each period. If `plain`, a blank kind is "event"."""
    frame = table.frame
    for start, end in (("start", "end"), ("adjustment_start", "adjustment_end")):
        if start in frame.columns and end in frame.columns:
            _check_period(table, frame[start], frame[end])
    if plain and "kind" in frame.columns and frame["kind"].has_nulls():
        return replace(table, frame=frame.with_columns(pl.col("kind").fill_null("event")))
    return table


def _check_period(table: Table, start: pl.Series, end: pl.Series) -> None:
    naive = [cells.name for cells in (start, end) if not getattr(cells.dtype, "time_zone", None)]
    if not (start.count() and end.count()) or len(naive) == 1:
        # One with a zone and one without can be compared only once `tz` is known.
        return
    begin, finish = (
        cells.cast(pl.Int64)
        if getattr(cells.dtype, "time_unit", "") == "us"
        else cells.dt.epoch("us")
        for cells in (start, end)
    )
    length = finish - begin
    shortest, longest = length.min(), length.max()
    if shortest is None or 0 < shortest <= longest <= limits.EVENT_DAYS * DAY:  # type: ignore[operator]
        return
    row = first((length <= 0) | (length > limits.EVENT_DAYS * DAY)) or 0
    problem = (
        "ends at or before its start. Correct it; if it runs past midnight, give the end's date"
        if length[row] <= 0
        else f"lasts past the limit of {limits.EVENT_DAYS} days. Correct its dates"
    )
    what = "event" if start.name == "start" else "adjustment period"
    raise table.error(
        row, f"the {what} from {start[row]:%Y-%m-%d %H:%M} to {end[row]:%Y-%m-%d %H:%M} {problem}."
    )
