"""Plots. Each takes `ax=` and returns the matplotlib axes that it drew on."""

from drsettle.plot._event_day import event_day
from drsettle.plot._impact import impact
from drsettle.plot._performance import performance
from drsettle.plot._studies import accuracy, compare, screen
from drsettle.plot._who_pays import who_pays

__all__ = ["accuracy", "compare", "event_day", "impact", "performance", "screen", "who_pays"]
