"""A season of LIPA's two Dynamic Load Management programs."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import polars as pl

from drsettle._support.findings import reports
from drsettle.datasets._dataset import Dataset, span

#: The Contracted Hours are 14:00 to 18:00. An event without an area is called in both.
_EVENTS = [
    ("csrp", "test", span(6, 5, 14, 16), None),
    ("dlrp", "test", span(6, 12, 14, 16), None),
    ("csrp", "planned", span(6, 21, 14, 18), None),
    ("csrp", "planned", span(7, 8, 14, 18), None),
    ("csrp", "planned", span(7, 15, 14, 18), None),
    ("csrp", "planned", span(7, 16, 14, 18), None),
    ("dlrp", "contingency", span(7, 16, 16, 21), "north"),
    ("csrp", "planned", span(8, 1, 14, 18), None),
    ("dlrp", "immediate", span(8, 6, 13, 19), "south"),
    ("csrp", "unplanned", span(8, 28, 17, 20), None),
]
_NET_METERED = {"net_metered": True}
_LOCKED_BATTERY = {"battery": True, "locked_rate": 7.5, "locked_since": date(2021, 5, 1)}
_RETURNING = {"prior_factor": 0.9}
_ENROLLMENTS: list[tuple[str, str, str, str, float, Mapping[str, object]]] = [
    ("office-1", "aggregator", "csrp", "north", 130.0, {}),
    ("office-1", "aggregator", "dlrp", "north", 130.0, {}),
    ("office-2", "aggregator", "csrp", "north", 90.0, {}),
    ("office-3", "aggregator", "csrp", "south", 180.0, {}),
    ("office-3", "aggregator", "dlrp", "south", 180.0, {}),
    ("plant", "direct", "csrp", "south", 750.0, _RETURNING),
    ("plant", "direct", "dlrp", "south", 750.0, _RETURNING),
    ("school", "volunteer", "csrp", "north", 0.0, {}),
    ("store", "aggregator", "csrp", "north", 55.0, _NET_METERED),
    ("warehouse", "aggregator", "csrp", "south", 100.0, _LOCKED_BATTERY),
]
_RATES = [
    ("csrp", "reservation", 5.0, None, None, None, None),
    ("csrp", "reservation", 6.0, None, None, None, 5),
    ("csrp", "performance", 0.25, None, None, None, None),
    ("csrp", "performance", 0.75, None, "unplanned", None, None),
    ("csrp", "performance", 0.5, None, None, True, None),
    ("csrp", "performance", 1.0, None, "unplanned", True, None),
    ("dlrp", "reservation", 3.0, None, None, None, None),
    ("dlrp", "reservation", 4.5, "south", None, None, None),
    ("dlrp", "performance", 0.25, None, None, None, None),
]


@dataclass(frozen=True, repr=False, eq=False)
class LipaSeason(Dataset):
    """The tables that `lipa_season` gives."""

    meter: pl.DataFrame
    events: pl.DataFrame
    enrollments: pl.DataFrame
    rates: pl.DataFrame


@reports
def lipa_season(*, seed: int = 0) -> LipaSeason:
    """Seven synthetic accounts in LIPA's two programs, hourly from April to September 2024.

    In the areas `north` and `south` there are a new `aggregator`, a returning `direct` participant
    and a `volunteer`. The account `store` is net-metered, and `warehouse` has a battery with a
    locked rate. The events are of every kind, and on 16 July the two programs overlap.

    Args:
        seed: Picks the weather and the noise. Only `meter` depends on it.

    Returns:
        The four Polars frames that `lipa.settle` takes, as attributes: `meter`, `events`,
        `enrollments` and `rates` ($ per kW-month for reservation, $ per kWh for performance).
        The rates are illustrative, as their `note` column says. They are not LIPA's.
    """
    from drsettle.datasets import _season, _sites

    events = pl.DataFrame(
        {"program": program, "kind": kind, **hours, "area": area}
        for program, kind, hours, area in _EVENTS
    )
    enrollments = _enrollments()
    calls = enrollments.select("resource", "program", home="area").join(events, on="program")
    calls = calls.filter(pl.col("area").is_null() | (pl.col("area") == pl.col("home")))
    accounts = enrollments["resource"].unique().sort()
    season = _season.Season(seed, events)
    return LipaSeason(
        meter=_sites.meter(season, {name: calls.filter(resource=name) for name in accounts}),
        events=events,
        enrollments=enrollments,
        rates=pl.DataFrame(
            _RATES,
            schema=["program", "payment", "rate", "area", "kind", "voluntary", "min_events"],
            orient="row",
        ).with_columns(note=pl.lit("illustrative")),
    )


def _enrollments() -> pl.DataFrame:
    columns = ("resource", "participant", "program", "area", "contract_kw")
    usual = {"start": date(2024, 5, 1), "net_metered": False, "battery": False}
    return pl.DataFrame(
        {**dict(zip(columns, row[:-1], strict=True)), **usual, **row[-1]} for row in _ENROLLMENTS
    )
