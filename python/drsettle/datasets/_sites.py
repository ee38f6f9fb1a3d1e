"""Sites whose load follows the weather and the week, and falls when they are called."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from drsettle.datasets._season import Hourly, Season


@dataclass(frozen=True)
class Site:
    """The parts of a site's load, in kW."""

    always: float
    when_open: float
    open_hours: tuple[float, float]
    #: The share of `when_open` that runs on weekends and holidays.
    weekend: float
    cooling_per_degree: float
    #: What the site sheds in a usual event.
    relief: float
    solar: float = 0
    daily_noise: float = 0.025


SITES = {
    "office-1": Site(220, 380, (7, 19), 0.15, 9, relief=130),
    "office-2": Site(140, 260, (8, 19), 0.10, 7, relief=85),
    "office-3": Site(310, 450, (6, 20), 0.25, 12, relief=170),
    "plant": Site(900, 1500, (5, 22), 0.45, 5, relief=750, daily_noise=0.045),
    "store": Site(70, 110, (8, 22), 1.0, 4, relief=55, solar=260),
    "school": Site(60, 150, (7, 17), 0.10, 3, relief=30),
    "warehouse": Site(240, 120, (6, 20), 0.60, 5, relief=100),
}


def meter(season: Season, calls: dict[str, pl.DataFrame]) -> pl.DataFrame:
    """Hourly readings of the named sites, each answering its own events."""
    loads = {name: _load(SITES[name], season, events) for name, events in calls.items()}
    return season.table("resource", "kwh", loads, digits=1)


def _load(site: Site, season: Season, events: pl.DataFrame) -> Hourly:
    activity = season.between(*site.open_hours) * np.where(season.workday, 1, site.weekend)
    cooling = site.cooling_per_degree * season.cooling_degrees * (0.4 + 0.6 * activity)
    usual = site.always + site.when_open * activity + cooling
    usual = usual * season.noise(daily=site.daily_noise, hourly=0.015)

    called = season.during(events)
    # A site that is mostly closed has less to shed.
    relief = site.relief * called * (0.5 + 0.5 * activity) * season.noise(daily=0.14, hourly=0.05)
    rebound = np.convolve(relief, [0, 0.12, 0.06])[: len(relief)] * (1 - called)
    load: Hourly = usual - relief + rebound - site.solar * season.sun
    return load
