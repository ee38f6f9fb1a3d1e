"""The evidence behind a settlement, and where a past one was wrong."""

from drsettle.audit._case import HOUR, Case, case_of, gather
from drsettle.audit._rows import Reading, Working, in_seconds, workings

__all__ = ["HOUR", "Case", "Reading", "Working", "case_of", "gather", "in_seconds", "workings"]
