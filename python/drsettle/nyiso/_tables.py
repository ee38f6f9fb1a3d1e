"""The columns of Attachment R's tables. `src/nyiso/` checks what their values mean."""

from dataclasses import replace

from drsettle._support.options import marked
from drsettle.io import EVENTS, Column, Schema

CLOCK = "America/New_York"
STATES = tuple(f"a{n}" for n in range(1, 9))
UNSETTLED = ("outage", "ancillary", "excluded")

_START = Column("start", "stamp")
_RESOURCE = Column("resource", "id")
_CUSTOMER = Column("customer", "id")
_ZONE = Column("zone", "id")
_PROVIDER = Column("provider", "id")
_DATE = Column("date", "date")
#: A blank load or price is an error only where an amount depends on it, which the kernel knows.
_MWH = Column("mwh", "number", blank=True)

HOURS = Schema(
    "hours",
    (
        *(_RESOURCE, _START, Column("reduction_kwh", "number", blank=True)),
        # The site's size, against which its schedule is checked.
        Column("adjusted_kwh", "number", required=False, blank=True),
    ),
    keys=("resource", "start"),
    partial=True,
)
SCHEDULES = Schema(
    "schedules",
    (
        _RESOURCE,
        # Blank only where a row is not a schedule, such as an outage.
        Column("zone", "id", blank=True),
        _START,
        Column("end", "stamp"),
        Column("scheduled_kw", "number", blank=True),
        Column(
            "initiation_cost",
            "number",
            required=False,
            blank=True,
            aliases=("curtailment_initiation_cost",),
        ),
        *(column for column in EVENTS.columns if column.name == "kind"),
    ),
    carried=("adjustment_start", "adjustment_end"),
)
COSTS = Schema(
    "costs",
    (_ZONE, _START, Column("cost", "number"), replace(_RESOURCE, required=False, blank=True)),
    keys=("resource", "zone", "start"),
    partial=True,
)
_ZONE_TOTALS = (
    f"NYISO's zone totals go in {marked('zone_loads')}, beside your own loads. To see what each "
    "whole zone pays, copy 'zone' to 'customer'."
)
LOADS = Schema(
    "loads",
    (
        replace(_CUSTOMER, if_absent=_ZONE_TOTALS),
        *(_ZONE, _START, _MWH, Column("wny_mwh", "number", required=False, blank=True)),
    ),
    keys=("customer", "zone", "start"),
)
WNY_SUPPLY = Schema("wny_supply", (_START, _MWH), keys=("start",))
CONGESTION = Schema(
    "congestion",
    (
        Column("since", "date", required=False),
        *(Column(state, "number") for state in STATES[:4]),
        *(Column(state, "number", required=False, blank=True) for state in STATES[4:]),
    ),
)
CONSTRAINTS = Schema(
    "constraints",
    (
        Column("start", "stamp", required=False),
        Column("end", "stamp", required=False),
        Column("central_east", "flag"),
        Column("sprainbrook_dunwoodie", "flag"),
        Column("long_island", "flag"),
    ),
    keys=("start",),
)
CHARGES = Schema(
    "charges",
    (
        *(_CUSTOMER, _START, Column("charge", "number")),
        # These tell one charge from another.
        replace(_ZONE, required=False, blank=True),
        Column("state", "text", required=False, blank=True),
    ),
    partial=True,
)
OVERPAYMENTS = Schema("overpayments", (_PROVIDER, _DATE, Column("overpaid", "number")))
PAYMENTS = Schema("payments", (_PROVIDER, _DATE, Column("payment", "number")))
