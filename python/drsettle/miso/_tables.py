"""The columns of MISO's tables. `src/miso/` checks what their values mean."""

from datetime import timedelta

from drsettle.io import EVENTS, Column, Schema

#: The name under which results carry the market clock.
CLOCK = "EST"
DISPATCH_INTERVAL = timedelta(minutes=5)
RESOURCE_TYPES = ("drr", "lmr", "edr", "der")

_RESOURCE = Column("resource", "id")
_ANY_RESOURCE = Column("resource", "id", required=False)
_START = Column("start", "stamp", aliases=("timestamp", "time"))
_SERIES = ("resource", "start")
_SETTLEMENT = Column("settlement", "id", aliases=("settlement_id",))

CUSTOM_BASELINE = Schema(
    "baseline",
    (
        _ANY_RESOURCE,
        _START,
        Column("end", "stamp", required=False),
        Column("baseline_kwh", "number", blank=True),
        # Read only to say that it is not what counts.
        Column("adjusted_kwh", "number", required=False, blank=True),
    ),
    keys=_SERIES,
    # What `baseline` gives may serve as one.
    carried=(
        *("factor", "metered_kwh", "reduction_kwh"),
        *("status", "flags", "period_start", "method"),
    ),
)
REDUCTIONS = Schema(
    "hours",
    (
        _RESOURCE,
        _START,
        Column("reduction_kwh", "number", blank=True),
        Column("method", "text", required=False, blank=True),
    ),
    keys=_SERIES,
    partial=True,
)
DEVICES = Schema(
    "devices",
    (_RESOURCE, Column("devices", "integer"), Column("since", "date", required=False, blank=True)),
)
SCHEDULE = Schema(
    "schedule",
    (
        _ANY_RESOURCE,
        Column("hour", "integer", required=False, aliases=("hour_beginning",)),
        Column("hour_ending", "integer", required=False, aliases=("he",)),
        Column("temp_f", "number", required=False),
        Column("kw_per_device", "number"),
    ),
)
MEMBERS = Schema("members", (_RESOURCE, Column("group", "id")))
TELEMETRY = Schema(
    "telemetry",
    (
        _ANY_RESOURCE,
        _START,
        Column("kw", "number", required=False, blank=True),
        Column("mw", "number", required=False, blank=True),
    ),
    keys=_SERIES,
)
_EVENT = tuple(column for column in EVENTS.columns if not column.name.startswith("adjustment"))
DEPLOYMENTS = Schema(
    "events",
    (
        *_EVENT,
        Column("kw_at_start", "number", required=False, blank=True),
        Column("kw_at_5_min", "number", required=False, blank=True),
        Column("kw_at_10_min", "number", required=False, blank=True),
    ),
    carried=EVENTS.carried,
    ignored=EVENTS.ignored,
)
SETTLED_EVENTS = Schema(
    "events",
    (Column("settlement", "id", required=False, blank=True, aliases=_SETTLEMENT.aliases), *_EVENT),
    carried=(*EVENTS.carried, "adjustment_start", "adjustment_end"),
)
DEADLINES = Schema(
    "deadlines",
    (
        Column("settlement", "id", blank=True),
        Column("event_date", "date"),
        Column("alert_date", "date", required=False, blank=True),
        Column("deadline", "date", blank=True),
    ),
    carried=("resource", "kind", "start", "end", "opens"),
)
ACTIONS = ("submitted", "confirmed", "denied", "denied_by_miso", "resubmitted", "disputed")
LOG = Schema(
    "log", (_SETTLEMENT, Column("date", "stamp"), Column("action", "text", choices=ACTIONS))
)
