"""Check meter data, and estimate what is missing, before money depends on it."""

from drsettle.quality._check import check_meter
from drsettle.quality._estimate import estimate_gaps

__all__ = ["check_meter", "estimate_gaps"]
