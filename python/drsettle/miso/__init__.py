"""MISO Tariff Attachment TT: baselines, operating reserves and the settlement timeline."""

from drsettle.miso._direct_load_control import dlc_from_sample
from drsettle.miso._reserves import five_minute_reserve, regulating_baseline, telemetered_reserve
from drsettle.miso._timeline import deadlines, settlement_states

__all__ = [
    "deadlines",
    "dlc_from_sample",
    "five_minute_reserve",
    "regulating_baseline",
    "settlement_states",
    "telemetered_reserve",
]
