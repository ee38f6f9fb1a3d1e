"""Re-run history: which baseline is fair, what a rule change costs, and who may be gaming."""

from drsettle.studies._accuracy import accuracy
from drsettle.studies._compare import compare
from drsettle.studies._screen import screen

__all__ = ["accuracy", "compare", "screen"]
