"""Check meter data, and estimate what is missing, before money depends on it."""

from drsettle.quality._check import check_meter
from drsettle.quality._estimate import estimate_gaps
from drsettle.quality._settlement import (
    Checked,
    check_readings,
    report_estimates,
    rests_on_estimate,
    settle_checked,
)

__all__ = [
    "Checked",
    "check_meter",
    "check_readings",
    "estimate_gaps",
    "report_estimates",
    "rests_on_estimate",
    "settle_checked",
]
