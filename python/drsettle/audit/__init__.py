"""The evidence behind a settlement, and where a past one was wrong."""

from drsettle.audit._case import HOUR, Case, case_in, case_of, gather
from drsettle.audit._explain import Explanation, Periods, explain_amount, explain_hour, working
from drsettle.audit._find import (
    event_rows,
    hour_row,
    is_date,
    require_one,
    rows_at,
    rows_for,
    rows_on,
    zone_for,
)
from drsettle.audit._rows import Reading, Working, in_seconds, workings
from drsettle.audit._trace import trace_of
from drsettle.audit._workbook import AuditSheets

__all__ = [
    "HOUR",
    "AuditSheets",
    "Case",
    "Explanation",
    "Periods",
    "Reading",
    "Working",
    "case_in",
    "case_of",
    "event_rows",
    "explain_amount",
    "explain_hour",
    "gather",
    "hour_row",
    "in_seconds",
    "is_date",
    "require_one",
    "rows_at",
    "rows_for",
    "rows_on",
    "trace_of",
    "working",
    "workings",
    "zone_for",
]
