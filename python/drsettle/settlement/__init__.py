"""The value that every settlement gives, and the settlement of any method."""

from drsettle.settlement._columns import AMOUNTS, PORTFOLIO
from drsettle.settlement._events import periods, with_payments
from drsettle.settlement._interpretations import baseline_interpretations
from drsettle.settlement._settle import settle
from drsettle.settlement._settled import (
    OPTIONS,
    alone,
    options_of,
    reduction_totals,
    run_checked,
    stored,
    stored_request,
)
from drsettle.settlement._summary import summary_text
from drsettle.settlement._value import Settlement, one_of

__all__ = [
    "AMOUNTS",
    "OPTIONS",
    "PORTFOLIO",
    "Settlement",
    "alone",
    "baseline_interpretations",
    "one_of",
    "options_of",
    "periods",
    "reduction_totals",
    "run_checked",
    "settle",
    "stored",
    "stored_request",
    "summary_text",
    "with_payments",
]
