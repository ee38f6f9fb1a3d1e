"""Run the baseline engine as a season asks, and keep what it was asked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError
from drsettle._support.table import RESOURCE, Table, is_dask
from drsettle.engine.batches import Batches, open_meter
from drsettle.engine.method import methods
from drsettle.engine.request import Request
from drsettle.io import Described, is_path, load_meter
from drsettle.quality import rests_on_estimate, settle_checked

_Pass = tuple[pl.DataFrame, list[str], pl.DataFrame | None, int]


@dataclass(frozen=True)
class Baselines:
    """The engine's runs for one settlement: the hourly ones, and then any of shorter intervals."""

    #: Each run's events and methods.
    requests: tuple[Request, ...]
    #: Each run's interval in minutes, and its rows.
    results: list[tuple[int, pl.DataFrame]]
    #: Each meter's `resource`, `first` and `last` hour, `interval_minutes` and `peak_kw`.
    metered: Table
    meter: Batches
    #: The readings that each run needed.
    kept: list[_core.KeptReadings]

    def for_kernel(self) -> list[tuple[int, Table]]:
        """The results, each row marked if it rests on an estimate."""
        return [
            (minutes, Table(rows.with_columns(estimated=rests_on_estimate()), "baselines"))
            for minutes, rows in self.results
        ]


def run(
    season: _core.LipaSeason, meter: Any, account: object, tz: str, weather: Table | None
) -> Baselines:
    """Compute every baseline of a season. A meter without ids is taken for `account`'s."""
    hourly = season.hourly_passes()
    reread = len(hourly) > 1 or season.has_events_off_the_hour()
    source = meter.source if isinstance(meter, Described) else meter
    if reread and not (is_path(source) or is_dask(source) or isinstance(source, pl.LazyFrame)):
        # A stream may not start again.
        meter = load_meter(meter, tz=tz)
    requests = [_request(one, tz, weather) for one in hourly]
    if hourly[0][0].is_empty():
        # A meter without ids is named by its events, and here there are none.
        requests[0] = replace(requests[0], method_of={str(account): 0})
    batches = open_meter(meter, tz)
    # The first run has every account that is called and all its events, so it serves the checks.
    checked = settle_checked(requests[0], batches)
    computed, peaks = checked.computed, checked.sizes[["resource", "peak_kw"]]
    metered = computed.metered.join(peaks, on="resource", how="left")
    meters = Table(metered, batches.name)
    shorter = season.shorter_passes(meters)
    requests += [_request(one, tz, weather) for one in shorter]
    runs = [computed, *(request.settle(batches) for request in requests[1:])]
    results = [(one[-1], run.hours) for one, run in zip(hourly + shorter, runs, strict=True)]
    return Baselines(tuple(requests), results, meters, batches, [run.kept for run in runs])


def _request(one: _Pass, tz: str, weather: Table | None) -> Request:
    events, names, places, minutes = one
    in_use = [methods[name] for name in names]
    if minutes < 60:
        in_use = [replace(method, interval=f"{minutes}m") for method in in_use]
    method_of = None if places is None else dict(places.iter_rows())
    # The kernel made these tables, so they go to the engine without being read again.
    called = Table(events, "the season")
    return Request(called, None, weather, in_use, method_of, tz, keeps_evidence=True)


def narrowed(requests: Iterable[Request], resources: Iterable[object]) -> tuple[Request, ...]:
    """The runs that hold any of these accounts, with no other account's events."""
    names, kept = {str(resource) for resource in resources}, []
    for request in requests:
        events = request.events.frame.filter(RESOURCE.is_in(names))
        places = request.method_of and {k: n for k, n in request.method_of.items() if k in names}
        if events.height:
            kept.append(replace(request, events=Table(events, "the season"), method_of=places))
    return tuple(kept)


def request_for(requests: Iterable[Request], row: Mapping[str, Any]) -> Request:
    """The events and the one method, with its interval, that gave a row of `Settlement.hours`."""
    name, length = str(row["resource"]), row["end"].timestamp() - row["start"].timestamp()
    for request in narrowed(requests, [name]):
        method = request.methods[request.method_of[name] if request.method_of else 0]
        if (method.name, method.minutes * 60) == (row["method"], length):
            return replace(request, methods=[method], method_of=None)
    raise InputError(
        f"This settlement does not hold the baselines of {name!r}. Settle it again from its inputs."
    )
