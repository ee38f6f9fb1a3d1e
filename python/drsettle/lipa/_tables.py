"""The columns of LIPA's tables. `src/lipa/` checks what their values mean."""

from dataclasses import replace

from drsettle.io import Column, Schema

CLOCK = "America/New_York"
PROGRAMS = ("csrp", "dlrp")
PORTFOLIO = ("participant", "program", "area")
KINDS = ("planned", "unplanned", "contingency", "immediate", "test")

RESOURCE = Column("resource", "id", aliases=("account",))
PARTICIPANT = Column("participant", "id", aliases=("aggregator",))
PROGRAM = Column("program", "text", choices=PROGRAMS)
AREA = Column("area", "id", aliases=("designated_area", "authority_designated_area"))

_ANY_AREA = replace(AREA, required=False, blank=True)
_EVENT_KIND = ("event_kind", "event_type")
_ADJUSTMENT_HOURS = (
    Column("adjustment_start", "stamp", required=False, blank=True),
    Column("adjustment_end", "stamp", required=False, blank=True),
)

EVENTS = Schema(
    "events",
    (
        # Blank only where a row is not an event, such as an outage.
        Column("program", "text", blank=True, choices=PROGRAMS),
        Column(
            "kind",
            "text",
            aliases=(*_EVENT_KIND, "type"),
            choices=(*KINDS, "outage", "ancillary", "excluded"),
        ),
        Column("start", "stamp"),
        Column("end", "stamp"),
        _ANY_AREA,
        Column("resource", "id", required=False, blank=True, aliases=RESOURCE.aliases),
        *_ADJUSTMENT_HOURS,
    ),
    carried=("notified", "notice_hours", "confirmed"),
)
ENROLLMENTS = Schema(
    "enrollments",
    (
        RESOURCE,
        PARTICIPANT,
        PROGRAM,
        AREA,
        Column("contract_kw", "number", aliases=("contracted_kw", "pledged_kw", "pledge_kw")),
        Column("start", "date", aliases=("enrollment_start", "enrollment_start_date")),
        Column("end", "date", False, True, ("enrollment_end", "enrollment_end_date")),
        Column("method", "text", False, True, ("cbl_method", "baseline_method")),
        Column("net_metered", "flag", False, True, ("net_metering",)),
        Column("battery", "flag", required=False, blank=True),
        Column("locked_rate", "number", required=False, blank=True),
        Column("locked_since", "date", required=False, blank=True),
        Column("locked_until", "date", required=False, blank=True),
        Column("prior_factor", "number", False, True, ("prior_performance_factor",)),
        Column("service_class", "text", False, True, ("service_classification",)),
    ),
    carried=(
        *("rate_code", "voltage", "direct_load_control", "applied", "transferred_kw"),
        *("generator", "generator_kw", "model_year", "three_way_catalyst"),
        *("nox_lb_per_mwh", "nox_certified", "meter_requested", "metered_since", "delay_excused"),
    ),
)
RATES = Schema(
    "rates",
    (
        PROGRAM,
        Column(
            "payment", "text", aliases=("payment_type",), choices=("reservation", "performance")
        ),
        Column("rate", "number"),
        _ANY_AREA,
        Column("kind", "text", False, True, _EVENT_KIND, KINDS),
        Column("voluntary", "flag", required=False, blank=True),
        Column("min_events", "integer", False, True, ("minimum_events",)),
        Column("min_hours", "number", False, True, ("minimum_hours",)),
        Column("since", "date", required=False, blank=True),
    ),
)
PAID_ELSEWHERE = Schema(
    "paid_elsewhere",
    (
        RESOURCE,
        Column("start", "stamp"),
        Column("end", "stamp", required=False),
        Column("nyiso", "flag", required=False, blank=True),
    ),
)
ADJUSTED_KW = Schema(
    "adjusted_kw",
    (
        PARTICIPANT,
        AREA,
        Column("received", "date", aliases=("requested", "date")),
        Column("adjusted_kw", "number", aliases=("kw",)),
        Column("late_data", "flag", required=False, blank=True, aliases=("late",)),
        Column("program", "text", required=False, blank=True, choices=PROGRAMS),
    ),
)
REVISED_BASELINES = Schema(
    "revised_baselines",
    (
        RESOURCE,
        Column("start", "stamp"),
        Column("baseline_kwh", "number", required=False, blank=True),
        Column("adjusted_kwh", "number", required=False, blank=True),
        *_ADJUSTMENT_HOURS,
    ),
    keys=("resource", "start"),
)
