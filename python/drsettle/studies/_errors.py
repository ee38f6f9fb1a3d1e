"""Each resource's reductions in its spans, and the same method's errors on their like days."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from drsettle._support.findings import collecting
from drsettle._support.table import RESOURCE
from drsettle.engine.method import MethodLike
from drsettle.studies._arrays import Floats, Ints, Mask, place_of
from drsettle.studies._spans import Calendar, EventDay, Span, Times, as_date
from drsettle.studies._study import Part, event_days

_OWN = REDUCTION, METERED, COMPARISON, SIZE = range(4)


@dataclass(frozen=True)
class Figures:
    """Figures that add up over resources and intervals, along the first axis of one array.

    They are the reduction, the metered load, the comparison group's reduction and the size of the
    load, then the error on each like day, then the size of the load that has such an error.
    """

    values: Floats

    @staticmethod
    def zeros(day: EventDay, columns: int) -> "Figures":
        """For sums to be added to."""
        return Figures(np.zeros((len(_OWN) + 2 * len(day.like_days), columns)))

    @property
    def errors(self) -> Floats:
        """A row for each like day."""
        return np.split(self.values[len(_OWN) :], 2)[0]

    @property
    def share(self) -> Floats:
        """For each like day, the share of the load that has an error."""
        share: Floats = np.split(self.values[len(_OWN) :], 2)[1] / self.values[SIZE].clip(1e-300)
        return share


@dataclass(frozen=True)
class Placebos:
    """The same times on some days. Arrays are by resource, day and interval."""

    resources: pl.Series
    days: Ints
    #: The reductions, which on a day with no event are errors.
    errors: Floats
    #: By resource and day: the mean load, whatever its sign.
    size: Floats

    @staticmethod
    def of(
        part: Part,
        method: MethodLike,
        calendar: Calendar,
        when: tuple[Ints, Times],
        resources: pl.Series | None,
    ) -> "Placebos":
        """Settle them for some resources, or for all."""
        days, times = when
        start = pl.lit(pl.Series(calendar.starts(days, times)))
        table = pl.select(start=calendar.stamps(start), end=calendar.stamps(start + times.seconds))
        if resources is not None:
            table = resources.to_frame().join(table, how="cross")
        # What a placebo lacks costs only a like day, and the result counts those.
        with collecting():
            rows = part.run(method, placebos=table).hours
        shape = (-1, len(days), times.seconds // calendar.step)
        errors, load = (rows[c].to_numpy().reshape(shape) for c in ("reduction_kwh", "metered_kwh"))
        names = rows["resource"].gather_every(shape[1] * shape[2]).cast(pl.String)
        return Placebos(names, days, errors, known_mean(np.abs(load), 2))

    @staticmethod
    def joined(parts: list["Placebos"]) -> "Placebos":
        """The same days of several parts' resources."""
        names = pl.concat(part.resources for part in parts)
        errors, size = zip(*((part.errors, part.size) for part in parts), strict=True)
        return Placebos(names, parts[0].days, np.concatenate(errors), np.concatenate(size))

    def shares(self, day: EventDay) -> Floats:
        """The errors on a day and then on its like days, as shares of the like days' load."""
        days = np.searchsorted(self.days, day.with_like_days)
        size = known_mean(self.size[:, days[1:]], 1)
        return self.errors[:, days] / np.where(size > 0, size, np.nan)[:, None, None]


@dataclass(frozen=True)
class Block:
    """One span of some resources. Arrays are by resource and interval."""

    day: EventDay
    span: Span
    resources: pl.Series
    reduction: Floats
    metered: Floats
    #: Why each resource has no reduction in some interval, or "ok".
    status: pl.Series
    #: By resource, like day and interval.
    errors: Floats
    #: Each resource's mean load on the like days, whatever its sign.
    size: Floats
    comparison: Floats | None = None

    @property
    def used(self) -> Mask:
        """Which resources can be measured."""
        return (self.status == "ok").to_numpy()

    def figures(self) -> Floats:
        """The values of `Figures`, by interval, for each resource that can be measured."""
        used = self.used
        errors, reduction, metered = self.errors[used], self.reduction[used], self.metered[used]
        known = ~np.isnan(errors).any(axis=2, keepdims=True)
        errors = np.where(known, errors, np.nan)
        # The resource's mean error stands in, so that its absence does not move the bias.
        errors = np.where(known, errors, np.nan_to_num(known_mean(errors, 1))[:, None])
        size = np.fmax(self.size[used], np.abs(reduction + metered).mean(axis=1)).clip(1e-12)
        size = np.broadcast_to(size[:, None], reduction.shape)
        comparison = 0 * reduction if self.comparison is None else self.comparison[used]
        own = np.stack([reduction, metered, comparison, size], axis=1)
        return np.concatenate([own, errors, known * size[:, None]], axis=1).swapaxes(0, 1)


def by_times(days: Iterable[EventDay]) -> dict[Times, list[tuple[EventDay, Span]]]:
    """The spans that can share placebos."""
    found: dict[Times, list[tuple[EventDay, Span]]] = {}
    for day in days:
        for span in day.spans:
            found.setdefault(span.times, []).append((day, span))
    return found


def days_of(spans: Iterable[tuple[EventDay, Span]]) -> Ints:
    """The days of some spans and their like days, in order."""
    return np.unique(np.concatenate([day.with_like_days for day, _ in spans]))


def blocks(
    part: Part, rows: pl.DataFrame, method: MethodLike, calendar: Calendar, days: list[EventDay]
) -> Iterator[Block]:
    """The spans of a part's resources, given the engine's rows for them."""
    start = pl.col("period_start").dt.epoch("s")
    periods = rows.with_columns(RESOURCE, start).partition_by("period_start", as_dict=True)
    called = event_days(part.events, calendar.method.clock).cast({"day": pl.Int64})

    def rows_of(span: Span) -> pl.DataFrame:
        own = periods.get((span.start,), rows.clear().with_columns(RESOURCE))
        return (
            own if span.resources is None else own.filter(RESOURCE.is_in(span.resources.implode()))
        )

    for times, spans in by_times(days).items():
        found = [(day, span, own) for day, span in spans if (own := rows_of(span)).height]
        if not found:
            continue
        named = pl.concat(own["resource"] for _, _, own in found).unique()
        when = days_of((day, span) for day, span, _ in found), times
        placebos = Placebos.of(
            part, method, calendar, when, named if "resource" in called else None
        )
        busy = _busy(called, placebos, times)
        for day, span, own in found:
            width = span.intervals.height
            names = own["resource"].gather_every(width)
            places = places_in(placebos.resources, names)
            like = np.ix_(places, np.searchsorted(placebos.days, day.like_days))
            errors = np.where(busy[like][..., None], np.nan, placebos.errors[like])
            size = known_mean(np.where(busy[like], np.nan, placebos.size[like]), 1)
            reduction, metered = (
                own[name].to_numpy().reshape(-1, width) for name in ("reduction_kwh", "metered_kwh")
            )
            first_null = np.isnan(reduction).argmax(axis=1) + width * np.arange(len(reduction))
            status = own["status"].gather(first_null).cast(pl.String)
            unread = pl.Series(np.isnan(metered).any(axis=1)) & (status != "coarse_meter")
            status = status.set(unread, "missing_meter")
            yield Block(day, span, names, reduction, metered, status, errors, size)


def _busy(called: pl.DataFrame, placebos: Placebos, times: Times) -> Mask:
    """Which resources have an event of their own on a day that a placebo touches."""
    busy = np.zeros(placebos.errors.shape[:2], bool)
    if "resource" in called.columns:
        own = called.filter(pl.col("resource").is_in(placebos.resources.implode()))
        rows = places_in(placebos.resources, own["resource"])
        for later in range((sum(times) - 1) // 86_400 + 1):
            days = own["day"].to_numpy() - later
            placed = np.isin(days, placebos.days)
            busy[rows[placed], np.searchsorted(placebos.days, days[placed])] = True
    return busy


def hourly_load(part: Part, calendar: Calendar, days: range) -> tuple[pl.Series, Floats]:
    """A part's ids as text, and their load by day and hour on the wall clock."""
    load = part.load(calendar.method.clock)
    names = load["resource"].unique(maintain_order=True).cast(pl.String)
    dates = pl.col("start").dt.date().is_between(as_date(days[0]), as_date(days[-1]))
    load = load.with_columns(pl.col("resource").rle_id()).filter(dates)
    values = np.full((names.len(), 24 * len(days)), np.nan)
    places = load.select(place_of("start") - 24 * days[0]).to_series()
    values[load["resource"].to_numpy(), places.to_numpy()] = load["kwh"].to_numpy()
    return names, values.reshape(names.len(), len(days), 24)


def places_in(names: pl.Series, some: pl.Series) -> Ints:
    """Where each of some names stands among others."""
    places = pl.int_range(names.len(), eager=True)
    return some.replace_strict(names, places, return_dtype=pl.Int64).to_numpy()


def known_mean(values: Floats, axis: int) -> Floats:
    """The mean of the values that are not NaN. NumPy's warns where there are none."""
    with np.errstate(invalid="ignore"):
        means: Floats = np.nansum(values, axis) / (~np.isnan(values)).sum(axis)
    return means
