"""Re-run history: a baseline's errors, a rule change's cost, a program's impact, and gaming."""

from drsettle.studies._accuracy import accuracy
from drsettle.studies._compare import compare
from drsettle.studies._impact import impact
from drsettle.studies._screen import screen

__all__ = ["accuracy", "compare", "impact", "screen"]
