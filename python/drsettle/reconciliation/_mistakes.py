"""The usual mistakes in working out a reduction, each as a changed method, input or result."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import polars as pl

from drsettle import _core
from drsettle._support.pages.words import counted
from drsettle._support.table import Table
from drsettle.engine.batches import Batches
from drsettle.engine.method import AnyMethod, Method, Window
from drsettle.engine.request import Request

_START, _KWH = pl.col("start"), pl.col("kwh")
#: Cause, the mistake in words, and the event hours that it gives.
Mistake = tuple[str, str, pl.DataFrame]


@dataclass(frozen=True)
class Run:
    """The inputs of resources that share a method. The meter has its intervals, and text ids."""

    request: Request
    method: AnyMethod
    meter: pl.DataFrame

    @cached_property
    def hours(self) -> pl.DataFrame:
        """What the engine gives. A baseline that has no ratio is multiplied by 1."""
        request = replace(self.request, methods=[self.method], method_of=None)
        hours = request.settle(Batches.of_table(Table(self.meter, "meter"))).hours
        factor = pl.col("factor") if self.method.adjustment == "ratio" else pl.lit(1.0)
        return hours.with_columns(pl.col("resource").cast(pl.String), factor=factor)

    def with_method(self, **changes: Any) -> pl.DataFrame:
        """The hours if some of the method's choices were other."""
        method = self.method.replace(**changes)
        same = method.replace(name=self.method.name) == self.method
        return self.hours if same else replace(self, method=method).hours

    def with_windows(self, change: Callable[[Window], Window]) -> pl.DataFrame:
        """The hours if both windows were changed."""
        method = self.method
        if not isinstance(method, Method):
            return self.hours
        return self.with_method(weekday=change(method.weekday), weekend=change(method.weekend))

    def with_meter(self, meter: pl.DataFrame) -> pl.DataFrame:
        """The hours from other readings."""
        return replace(self, meter=meter).hours


def mistakes(run: Run) -> Iterator[Mistake]:
    """Every mistake that could be made with the run's method. Of one cause, the narrowest first."""
    for kind in (_event_days, _holidays, _adjustment, _hour_shifts, _units, _zeros):
        yield from kind(run)


def _treating(field: str, given: str, mistaken: str) -> Callable[[Window], Window]:
    def change(window: Window) -> Window:
        if getattr(window, field) != given:
            return window
        return window.replace(**{field: mistaken}, add_event_days=False)

    return change


def _event_days(run: Run) -> Iterator[Mistake]:
    events, holidays = (_treating(f, "proxy", "keep") for f in ("event_days", "holiday_days"))
    text = "Earlier event hours entered the window as metered, not as proxies."
    yield "no_proxies", text, run.with_windows(events)
    text = "No proxies were used, for earlier event hours or for holidays."
    yield "no_proxies", text, run.with_windows(lambda window: holidays(events(window)))
    text = "Earlier event days were passed over, not replaced by proxies."
    yield "event_days_skipped", text, run.with_windows(_treating("event_days", "proxy", "skip"))
    text = "Earlier event days entered the window, and were not passed over."
    yield "event_days_kept", text, run.with_windows(_treating("event_days", "skip", "keep"))


def _holidays(run: Run) -> Iterator[Mistake]:
    first: date = run.meter.select(_START.min()).item().date()
    last: date = run.meter.select(_START.max()).item().date()
    days = _core.holidays(run.method.holidays, first.year - 1, last.year + 1)
    for day in (day for day in days if first <= day <= last):
        others = [other for other in days if other != day]
        yield (
            "missed_holiday",
            f"{day} was not taken as a holiday.",
            run.with_method(holidays=others),
        )
    yield "missed_holiday", "No day was taken as a holiday.", run.with_method(holidays=())
    for calendar, name in (("nerc", "NERC's"), ("federal", "The federal")):
        text = f"{name} holidays were used, not the method's."
        yield "other_holidays", text, run.with_method(holidays=calendar)


def _adjustment(run: Run) -> Iterator[Mistake]:
    if not isinstance(run.method, Method):
        return
    if run.method.adjustment == "ratio":
        yield "no_factor_limit", "The factor was not limited.", run.with_method(factor_limits=None)
    if run.method.additive_limits:
        text = "The amount added was not limited."
        yield "no_factor_limit", text, run.with_method(additive_limits=None)
    unadjusted = run.with_method(adjustment=None, set_points=(), additive_limits=None)
    yield "no_adjustment", "The baseline was not adjusted.", unadjusted


def _hour_shifts(run: Run) -> Iterator[Mistake]:
    events = run.request.events
    for hours, way in ((1, "late"), (-1, "early")):
        shift = timedelta(hours=hours)
        text = f"The readings were placed an hour {way}."
        yield "hour_shift", text, run.with_meter(run.meter.with_columns(_START + shift))
        moved = replace(events, frame=events.frame.with_columns(pl.selectors.datetime() + shift))
        # Chosen adjustment hours must stay on their period's day, which a shift could leave.
        if "adjustment_start" not in events.frame.columns:
            shifted = replace(run, request=replace(run.request, events=moved))
            yield "hour_shift", f"The events were placed an hour {way}.", shifted.hours


def _units(run: Run) -> Iterator[Mistake]:
    for count in (4, 2, 12):
        readings = f"{60 // count}-minute readings"
        text = f"Load is {count} times ours, as when {readings} in kW are added up as kWh."
        yield "unit", text, run.with_meter(run.meter.with_columns(_KWH * count))
        text = f"Load is 1/{count} of ours, as when {readings} in kWh are averaged as kW."
        yield "unit", text, run.with_meter(run.meter.with_columns(_KWH / count))


def _zeros(run: Run) -> Iterator[Mistake]:
    floored = run.hours.with_columns(pl.col("reduction_kwh").clip(0))
    yield "floored", "A negative reduction was reported as zero.", floored
    spans = run.meter.group_by("resource").agg(first=_START.min(), last=_START.max())
    grid = spans.select("resource", start=pl.datetime_ranges("first", "last", run.method.interval))
    filled = grid.explode("start").join(run.meter, on=["resource", "start"], how="left")
    noun = "hour" if run.method.minutes == 60 else "interval"
    text = f"An {noun} with missing readings was taken as zero load."
    yield "missing_as_zero", text, run.with_meter(filled.with_columns(_KWH.fill_null(0)))


def misstatements(rows: pl.DataFrame, minutes: int) -> Iterator[Mistake]:
    """Right figures under the wrong label or in the wrong unit. A row lasts `minutes`."""
    for hours, way in ((1, "late"), (-1, "early")) if "start" in rows.columns else ():
        shifted = rows.with_columns(_START + timedelta(hours=hours))
        yield "hour_shift", f"The reported hours are labelled an hour {way}.", shifted
    energy = pl.selectors.ends_with("_kwh")
    for scale, unit in ((1e-3, "MWh"), (1e3, "Wh"), (60 // minutes, "kW")):
        yield "unit", f"The figures are in {unit}.", rows.with_columns(energy * scale)


def roundings(hours: pl.DataFrame) -> Iterator[Mistake]:
    """Event hours in which a figure was rounded before the next was worked out from it."""
    baseline, factor = pl.col("baseline_kwh"), pl.col("factor")
    steps = [
        ("The factor", "factor", (2, 3, 4, 1), baseline.fill_null(0)),
        ("The baseline", "baseline_kwh", (0, 1, 2), factor.fill_null(1)),
        ("The reduction", "reduction_kwh", (0, 1), None),
    ]
    for words, name, each, weight in steps:
        needed = {name, *(() if weight is None else weight.meta.root_names())}
        for places in each if needed <= {*hours.columns} else ():
            rounded = pl.col(name).round(places, mode="half_away_from_zero")
            changed = {name: rounded}
            if weight is not None:
                moved = ((rounded - pl.col(name)) * weight).fill_null(0)
                later = (n for n in ("adjusted_kwh", "reduction_kwh") if n in hours.columns)
                changed |= {n: pl.col(n) + moved for n in later}
            text = f"{words} was rounded to {in_words(places)} before it was used."
            yield "rounding", text, hours.with_columns(**changed)


def in_words(places: int) -> str:
    """Such as "2 decimal places"."""
    return counted(places, "decimal place") if places else "whole numbers"


def shifted_loads(rows: pl.DataFrame) -> Iterator[Mistake]:
    """Shifted readings as the metered load alone shows them.

    A settlement does not keep the hours on either side of those that it read, so the baseline
    from shifted readings cannot be worked out.
    """
    loads = rows.select(n for n in ("resource", "program", "start", "metered_kwh") if n in rows)
    for hours, way in ((1, "late"), (-1, "early")):
        shifted = loads.with_columns(_START + timedelta(hours=hours))
        yield "hour_shift", f"The readings were placed an hour {way}.", shifted
