"""Seeded synthetic examples. No real site, price, customer or rate is in them."""

from drsettle.datasets._lipa import lipa_season
from drsettle.datasets._summer import summer

__all__ = ["lipa_season", "summer"]
