"""The evidence behind a settlement, and where a past one was wrong."""

from drsettle.audit._case import HOUR, Case, gather
from drsettle.audit._rows import Reading

__all__ = ["HOUR", "Case", "Reading", "gather"]
