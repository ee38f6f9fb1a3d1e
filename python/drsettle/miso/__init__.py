"""MISO Tariff Attachment TT: baselines, operating reserves and the settlement timeline."""

from drsettle.miso._direct_load_control import dlc_from_sample, dlc_from_schedule
from drsettle.miso._performance import combine, custom_baseline, generation
from drsettle.miso._reserves import five_minute_reserve, regulating_baseline, telemetered_reserve
from drsettle.miso._timeline import deadlines, settlement_states
from drsettle.miso._weather import WeatherFit, fit_weather, weather_sensitive

__all__ = [
    "WeatherFit",
    "combine",
    "custom_baseline",
    "deadlines",
    "dlc_from_sample",
    "dlc_from_schedule",
    "fit_weather",
    "five_minute_reserve",
    "generation",
    "regulating_baseline",
    "settlement_states",
    "telemetered_reserve",
    "weather_sensitive",
]
