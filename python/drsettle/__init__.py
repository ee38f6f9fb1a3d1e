"""Recompute demand-response settlements from interval meter data."""

from drsettle._errors import DataWarning, InputError

__all__ = ["DataWarning", "InputError"]
