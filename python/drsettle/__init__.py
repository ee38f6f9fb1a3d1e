"""Recompute demand-response settlements from interval meter data."""

import importlib
from typing import Any

from drsettle._errors import DataWarning, InputError

_HOMES = {
    "read_meter": "io",
    "read_events": "io",
    "inspect": "io",
    "from_matrix": "io",
    "baseline": "_baseline",
    "aggregate": "_aggregate",
    "Method": "_method",
    "Window": "_method",
    "methods": "_method",
    "check_meter": "quality",
    "estimate_gaps": "quality",
    "trace": "audit._trace",
    "explain": "audit._explain",
    "audit_workbook": "audit._workbook",
    "reconcile": "audit._reconcile",
    "accuracy": "studies",
    "compare": "studies",
    "screen": "studies",
}
_PACKAGES = ("datasets", "lipa", "miso", "nyiso", "plot")

__all__ = ["DataWarning", "InputError"]


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return importlib.import_module(f"drsettle.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(f"drsettle.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'drsettle' has no attribute {name!r}")
