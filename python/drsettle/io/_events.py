"""Tables of events."""

from drsettle._table import Frame, Table, TableLike, like
from drsettle.io._load import conform, load, place, raw
from drsettle.io._schema import Column, Schema

KINDS = (
    *("event", "economic", "emergency", "test", "planned", "unplanned", "contingency"),
    *("immediate", "outage", "ancillary", "excluded"),
)
EVENTS = Schema(
    "events",
    (
        Column("resource", "id", required=False),
        Column("start", "stamp"),
        Column("end", "stamp"),
        Column("kind", "text", required=False, blank=True, choices=KINDS),
        Column("adjustment_start", "stamp", required=False, blank=True),
        Column("adjustment_end", "stamp", required=False, blank=True),
    ),
)


def load_events(
    source: "TableLike | Table",
    *,
    tz: str | None,
    schema: Schema = EVENTS,
    allow_empty: bool = False,
) -> Table:
    """Events under the schema's names and types."""
    table = load(source, schema, tz=tz, allow_empty=allow_empty)
    seconds = table.frame["end"].dt.epoch("s") - table.frame["start"].dt.epoch("s")
    if (seconds <= 0).any():
        raise table.error((seconds <= 0).arg_true()[0], "the end is not after the start.")
    return table


def read_events(source: TableLike, *, tz: str | None = None) -> Frame:
    """Read a table of events."""
    table = conform(raw(source, "events"), EVENTS, allow_empty=False, extras=True)
    return like(source, (place(table, EVENTS, tz) if tz else table).data())
