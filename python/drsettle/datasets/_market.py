"""Zonal prices and customers' loads that rise with the heat."""

import numpy as np
import polars as pl

from drsettle.datasets._season import Hourly, Season

#: Each zone's load on a mild night, in MW, and how strongly its price follows scarcity.
_ZONES = {
    "A": (1400, 0.55),
    "B": (900, 0.55),
    "C": (1450, 0.60),
    "D": (560, 0.45),
    "E": (650, 0.60),
    "F": (1050, 0.80),
    "G": (850, 0.90),
    "H": (240, 0.90),
    "I": (520, 0.95),
    "J": (4400, 1.00),
    "K": (1700, 1.35),
}
#: Each customer's share of the zones it serves. A zone's shares add up to 1.
_CUSTOMERS = {
    "city-utility": {"H": 0.6, "I": 0.7, "J": 0.7},
    "island-utility": {"K": 0.85},
    "municipal": {"A": 0.1, "D": 0.3, "E": 0.1, "K": 0.05},
    "retailer": dict(
        zip(_ZONES, (0.2, 0.25, 0.25, 0.1, 0.2, 0.3, 0.3, 0.4, 0.3, 0.3, 0.1), strict=True)
    ),
    "upstate-utility": {"A": 0.7, "B": 0.75, "C": 0.75, "D": 0.6, "E": 0.7, "F": 0.7, "G": 0.7},
}


def prices(season: Season) -> pl.DataFrame:
    """Day-ahead prices by zone, in $/MWh."""
    demand = _demand(season)
    energy = 22 * demand * season.noise(daily=0.06, hourly=0.02)
    scarcity = 700 * np.maximum(demand - 1.45, 0) ** 2
    by_zone = {zone: energy + weight * (4 + scarcity) for zone, (_, weight) in _ZONES.items()}
    return season.table("zone", "lbmp", by_zone, digits=2)


def loads(season: Season) -> pl.DataFrame:
    """Every customer's load in every zone it serves, in MWh."""
    demand = _demand(season)
    tables = []
    for customer, shares in _CUSTOMERS.items():
        by_zone = {
            zone: share * _ZONES[zone][0] * demand * season.noise(daily=0.015, hourly=0.005)
            for zone, share in shares.items()
        }
        table = season.table("zone", "mwh", by_zone, digits=3)
        tables.append(table.select(pl.lit(customer).alias("customer"), pl.all()))
    return pl.concat(tables).rechunk()


def _demand(season: Season) -> Hourly:
    """The system's load as a multiple of a mild night's."""
    daytime = season.between(7, 22) * np.where(season.workday, 0.28, 0.18)
    return 1 + daytime + 0.02 * season.cooling_degrees
