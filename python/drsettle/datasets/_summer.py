"""A summer of five sites in a New York day-ahead program."""

from dataclasses import dataclass

import polars as pl

from drsettle._support.findings import reports
from drsettle.datasets._dataset import Dataset, span

#: Month, day, first hour and end hour. 3 August is a Saturday.
_EVENTS = [
    (5, 22, 14, 18),
    (6, 4, 14, 18),
    (6, 13, 13, 17),
    (6, 20, 13, 19),
    (6, 21, 14, 18),
    (6, 26, 15, 18),
    (7, 5, 14, 18),
    (7, 10, 14, 18),
    (7, 15, 14, 18),
    (7, 16, 14, 18),
    (7, 17, 13, 19),
    (8, 1, 14, 18),
    (8, 3, 15, 18),
    (8, 14, 14, 18),
    (8, 28, 13, 18),
    (9, 10, 15, 18),
]
_OFFERS = [
    ("office-1", "J", 120.0, 40.0),
    ("office-2", "J", 80.0, 25.0),
    ("office-3", "G", 160.0, 50.0),
    ("plant", "C", 700.0, 300.0),
    ("store", "K", 50.0, 0.0),
]
_CONGESTION = (0.46, 0.24, 0.03, 0.13, 0.03, 0.07, 0.02, 0.02)


@dataclass(frozen=True, repr=False, eq=False)
class Summer(Dataset):
    """The tables that `summer` gives."""

    meter: pl.DataFrame
    events: pl.DataFrame
    schedules: pl.DataFrame
    temperature: pl.DataFrame
    prices: pl.DataFrame
    loads: pl.DataFrame
    congestion: dict[str, float]


@reports
def summer(*, seed: int = 0) -> Summer:
    """Five synthetic sites and their market, hourly from April to September 2024 in New York.

    The sites are `office-1`, `office-2`, `office-3`, `plant`, and `store`, whose solar panels
    sometimes export. All of them curtail in sixteen events on hot afternoons, among them 5 July,
    15 to 17 July and Saturday 3 August.

    Args:
        seed: Picks the weather and the noise. The sites and the events are always the same.

    Returns:
        Polars frames, as attributes:

        - `meter`: `resource`, `start`, `kwh`.
        - `events`: `start`, `end`. Each applies to every site.
        - `schedules`: the same events by `resource`, with `zone`, `scheduled_kw` and
          `initiation_cost` ($).
        - `temperature`: `start`, `temp_f`.
        - `prices`: `zone`, `start`, `lbmp` ($/MWh).
        - `loads`: `customer`, `zone`, `start`, `mwh`, for a whole market of eleven zones.

        `congestion` maps `a1` to `a8` to illustrative fractions. They are not NYISO's.
    """
    from drsettle.datasets import _market, _season, _sites

    events = pl.DataFrame([span(*event) for event in _EVENTS])
    offers = pl.DataFrame(
        _OFFERS, schema=["resource", "zone", "scheduled_kw", "initiation_cost"], orient="row"
    )
    season = _season.Season(seed, events)
    return Summer(
        meter=_sites.meter(season, dict.fromkeys(offers["resource"], events)),
        events=events,
        schedules=offers.join(events, how="cross")
        .select("resource", "zone", "start", "end", "scheduled_kw", "initiation_cost")
        .sort("resource", "start"),
        temperature=pl.DataFrame({"start": season.starts, "temp_f": season.temp_f}),
        prices=_market.prices(season),
        loads=_market.loads(season),
        congestion={f"a{state}": share for state, share in enumerate(_CONGESTION, start=1)},
    )
