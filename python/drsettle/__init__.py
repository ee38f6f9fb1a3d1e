"""Recompute demand-response settlements from interval meter data."""

import importlib as _importlib
import typing as _typing

from drsettle._core import __version__
from drsettle._support.errors import DataWarning, InputError

if _typing.TYPE_CHECKING:
    from drsettle import datasets, lipa, miso, nyiso, plot
    from drsettle._support.progress import show_progress
    from drsettle.audit._explain import explain
    from drsettle.audit._trace import trace
    from drsettle.audit._workbook import audit_workbook
    from drsettle.engine.aggregate import aggregate
    from drsettle.engine.baseline import baseline
    from drsettle.engine.method import Method, Window, methods
    from drsettle.engine.regression import Regression
    from drsettle.io import from_matrix, inspect, read_events, read_meter
    from drsettle.quality import check_meter, estimate_gaps
    from drsettle.reconciliation import reconcile
    from drsettle.settlement import Settlement, settle
    from drsettle.studies import accuracy, compare, impact, screen
    from drsettle.verification import load, verify

__all__ = [
    "DataWarning",
    "InputError",
    "Method",
    "Regression",
    "Settlement",
    "Window",
    "__version__",
    "accuracy",
    "aggregate",
    "audit_workbook",
    "baseline",
    "check_meter",
    "compare",
    "datasets",
    "estimate_gaps",
    "explain",
    "from_matrix",
    "impact",
    "inspect",
    "lipa",
    "load",
    "methods",
    "miso",
    "nyiso",
    "plot",
    "read_events",
    "read_meter",
    "reconcile",
    "screen",
    "settle",
    "show_progress",
    "trace",
    "verify",
]

# A name's module loads when the name is first used, so that importing the package is quick.
_PACKAGES = ("datasets", "lipa", "miso", "nyiso", "plot")
_HOMES = {
    "_support.progress": ("show_progress",),
    "engine.aggregate": ("aggregate",),
    "engine.baseline": ("baseline",),
    "engine.method": ("Method", "Window", "methods"),
    "engine.regression": ("Regression",),
    "audit._explain": ("explain",),
    "audit._trace": ("trace",),
    "audit._workbook": ("audit_workbook",),
    "io": ("from_matrix", "inspect", "read_events", "read_meter"),
    "quality": ("check_meter", "estimate_gaps"),
    "reconciliation": ("reconcile",),
    "settlement": ("Settlement", "settle"),
    "studies": ("accuracy", "compare", "impact", "screen"),
    "verification": ("load", "verify"),
}


def __dir__() -> list[str]:
    return __all__


# Hidden from type checkers, which would otherwise accept any misspelt name.
if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _PACKAGES:
            return _importlib.import_module(f"drsettle.{name}")
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(f"drsettle.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'drsettle' has no attribute {name!r}")
