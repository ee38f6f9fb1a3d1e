"""The screen's runs for a few resources of one method: few, since a trace is large."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from drsettle import _core
from drsettle._support.findings import collecting
from drsettle._support.table import RESOURCE, Table
from drsettle.engine.extract import only
from drsettle.engine.method import AnyMethod, Method, MethodLike, Window, assign
from drsettle.studies._arrays import EPOCH
from drsettle.studies._study import FAHRENHEIT, NO_EVENTS, Dates, Part, holidays

#: A batch has about so many event hours, each with some thirty rows of trace.
_BATCH_HOURS = 5000
#: How many placebo sets the kernel resamples. It takes a random number for each set and week.
_SETS = 1000
#: The patterns whose stake is what is lost when the events are settled again without a rise.
_RISES = ("inflated_window", "pre_event_rise")


@dataclass(frozen=True)
class Settings:
    """The screen's options."""

    min_events: int
    min_rise: float
    min_response: float
    seed: int
    #: The dates of the events that are judged.
    dates: Dates


@dataclass(frozen=True)
class Batch:
    """Some resources' inputs. The part's meter is their load in the method's intervals."""

    method: AnyMethod
    part: Part
    hourly: Table

    def screened(self, settings: Settings) -> pl.DataFrame:
        """A row for each resource and pattern, with the ids as text."""
        part, method = self.part, self.method
        weather = part.temperature and Table(
            part.temperature.frame.select(
                pl.selectors.matches("^(resource|start)$"), temp_f=FAHRENHEIT
            ),
            part.temperature.name,
        )
        if isinstance(method, Method) and not method.needs_temperature:
            part = replace(part, temperature=None)
        real = part.run(method, dates=settings.dates, trace=True)
        # What the runs below lack is either in the first run's findings, or costs only a placebo.
        with collecting():
            end = pl.col("start").max() + pl.duration(minutes=method.minutes)
            alone = real.hours.group_by("resource", start="period_start").agg(end=end)
            no_events = replace(part, events=Table(NO_EVENTS, "events"))
            fresh = no_events.run(method, placebos=alone, trace=True)
            span = self._span()
            kernel = _core.Screening(
                (self.hourly, part.meter if method.minutes < 60 else None, part.events, weather),
                (
                    Table(real.hours, "hours"),
                    Table(real.trace, "trace"),
                    Table(fresh.trace, "trace"),
                ),
                self._choices(settings, span),
                _draws(settings.seed, max((span[1] - span[0]).days // 7 + 3, _most(alone))),
                method.clock,
            )
            found = kernel.test(Table(part.run(method, placebos=kernel.placebos()).hours, "hours"))
            for pattern in set(_RISES).intersection(found.filter(status="ok")["pattern"]):
                lowered = Table(part.meter.frame.with_columns(kernel.lowered(pattern)), "meter")
                after = replace(part, meter=lowered).run(method, dates=settings.dates).hours
                found = _with_stakes(found, pattern, real.hours, after)
        return found

    def _span(self) -> Dates:
        start = pl.col("start")
        ends = self.hourly.frame.select(start.min().append(start.max()))["start"]
        first, last = ends.dt.convert_time_zone(self.method.clock).dt.date()
        return first, last

    def _choices(self, settings: Settings, span: Dates) -> str:
        method = self.method
        if isinstance(method, Method):
            adjusts = method.adjustment in ("ratio", "additive")
            ranks = [_ranks(method.weekday), _ranks(method.weekend)]
        else:
            adjusts, ranks = method.model == "same-day", None
        days = [(day - EPOCH).days for day in holidays([method], *span)]
        given = {
            name: getattr(settings, name) for name in ("min_events", "min_rise", "min_response")
        }
        known = {"minutes": method.minutes, "adjusts": adjusts, "ranks": ranks, "holidays": days}
        return json.dumps(given | known)


def _ranks(window: Window) -> dict[str, int]:
    past = window.highest or window.days - window.drop_lowest
    return {"days": window.days, "first": window.drop_highest, "past": past}


def _most(periods: pl.DataFrame) -> int:
    return int(periods["resource"].unique_counts().to_numpy().max())


def _draws(seed: int, weeks: int) -> Table:
    """Enough random numbers for so many weeks of judged days, and as many of controls."""
    return Table(pl.DataFrame({"draw": np.random.default_rng(seed).random(2 * weeks * _SETS)}), "")


def _with_stakes(
    found: pl.DataFrame, pattern: str, before: pl.DataFrame, after: pl.DataFrame
) -> pl.DataFrame:
    lost = (before["reduction_kwh"] - after["reduction_kwh"]).fill_null(0).to_numpy()
    totals = np.bincount(before["resource"].rle_id().to_numpy(), lost).clip(0)
    names = before["resource"].unique(maintain_order=True).cast(pl.String)
    own = (pl.col("pattern") == pattern) & (pl.col("status") == "ok")
    stake = pl.when(own).then(RESOURCE.replace_strict(names, totals)).otherwise("kwh_at_stake")
    return found.with_columns(kwh_at_stake=stake)


def batches(
    part: Part, method: MethodLike, hours: pl.DataFrame, load: pl.DataFrame
) -> Iterator[Batch]:
    """The resources that have both event `hours` and hourly `load`, a few at a time."""
    called = dict(hours.group_by(RESOURCE).len().iter_rows())
    methods, method_of = assign(method)
    groups: dict[tuple[int, int], dict[str, pl.DataFrame]] = {}
    first, sizes = 0, [0] * len(methods)
    for length, name in load["resource"].rle().struct.unnest().iter_rows():
        if str(name) in called:
            place = method_of[str(name)] if method_of else 0
            group = groups.setdefault((place, sizes[place] // _BATCH_HOURS), {})
            group[str(name)] = load.slice(first, length)
            sizes[place] += max(called[str(name)], 50)
        first += length
    names = [list(group) for group in groups.values()]
    events = _split(part.events, names)
    weather = _split(part.temperature, names) if part.temperature else [None] * len(names)
    for number, ((place, _), group) in enumerate(groups.items()):
        one, hourly = methods[place], Table(pl.concat(group.values()), "meter")
        own = Part(hourly, events[number], weather[number], part.tz)
        if one.minutes < 60:
            readings = replace(own, meter=only(part.meter, names[number]))
            own = replace(own, meter=Table(readings.load(one.clock, one.minutes), "meter"))
        yield Batch(one, own, hourly)


def _split(table: Table, groups: list[list[str]]) -> list[Table]:
    """The rows of each group of resources. A group with none gets the whole table."""
    if "resource" not in table.frame.columns or len(groups) < 2:
        return [table] * len(groups)
    numbers = {name: number for number, names in enumerate(groups) for name in names}
    group = RESOURCE.replace_strict(numbers, default=-1).alias("_group")
    parts = table.frame.with_columns(group).partition_by("_group", as_dict=True, include_key=False)
    return [replace(table, frame=parts.get((n,), table.frame)) for n in range(len(groups))]
