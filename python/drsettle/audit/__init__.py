"""The evidence behind a settlement, and where a past one was wrong."""

from drsettle.audit._case import HOUR, Case, Reading, gather

__all__ = ["HOUR", "Case", "Reading", "gather"]
