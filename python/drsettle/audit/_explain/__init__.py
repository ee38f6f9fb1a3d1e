"""An event hour or an amount, step by step. Every settled figure is the kernel's."""

from drsettle.audit._explain._explanation import Explanation, explain, explanation
from drsettle.audit._explain._period import Periods
from drsettle.audit._explain._settled import explain_amount, explain_hour
from drsettle.audit._explain._working import working

__all__ = [
    "Explanation",
    "Periods",
    "explain",
    "explain_amount",
    "explain_hour",
    "explanation",
    "working",
]
