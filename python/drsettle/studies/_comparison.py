"""A comparison group: non-participants, whose errors on event days stand for the participants'."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import report
from drsettle._support.options import option
from drsettle._support.table import Table
from drsettle.engine.method import MethodLike
from drsettle.studies._arrays import Floats, Ints
from drsettle.studies._errors import (
    Block,
    Placebos,
    by_times,
    days_of,
    hourly_load,
    known_mean,
    places_in,
)
from drsettle.studies._spans import Calendar, EventDay, Times
from drsettle.studies._study import Part, Study, event_days

#: A participant is matched with at most so many of the nearest shapes.
_MATCHES = 20
#: A match lies at most so many times as far off as the nearest, and this share of load further.
_CALIPER, _CALIPER_LOAD = 2, 0.1


@dataclass(frozen=True)
class Comparison:
    """The group's load shapes, and its errors in the participants' spans."""

    calendar: Calendar
    #: The like days, on which shapes are measured.
    days: Ints
    names: pl.Series
    shapes: Floats
    placebos: dict[Times, Placebos]

    @staticmethod
    def of(
        study: Study, method: MethodLike, calendar: Calendar, days: list[EventDay]
    ) -> "Comparison":
        """Settle the group, whose meter is the study's, as if it had had the study's events."""
        like = np.unique(np.concatenate([day.like_days for day in days]))
        when = {times: days_of(spans) for times, spans in by_times(days).items()}
        names, shapes, found = [], [], {times: list[Placebos]() for times in when}
        for part in replace(study, events=_common(study.events)).parts("Settling the comparison"):
            own, shape = _shapes(part, calendar, like)
            names.append(own)
            shapes.append(shape)
            for times, settled in found.items():
                one = Placebos.of(part, method, calendar, (when[times], times), None)
                order = places_in(one.resources, own)
                settled.append(Placebos(own, one.days, one.errors[order], one.size[order]))
        placebos = {times: Placebos.joined(settled) for times, settled in found.items()}
        group = Comparison(calendar, like, pl.concat(names), np.concatenate(shapes), placebos)
        group._report_unusable(days)
        return group

    def _report_unusable(self, days: list[EventDay]) -> None:
        usable = np.zeros(self.names.len(), bool)
        for day in days:
            for span in day.spans:
                usable |= np.isfinite(self.placebos[span.times].shares(day)[:, 0]).all(axis=1)
        for name in self.names.filter(pl.Series(~usable)).sort():
            message = (
                f"comparison: {name!r} has no load, or no baseline in any event, and was not "
                "used. Check the dates of its readings."
            )
            report("resource_left_out", message, table="comparison", resource=name)

    def distances(self, part: Part) -> tuple[pl.Series, Floats]:
        """A part's ids, and how far each one's load shape is from each member's."""
        names, shapes = _shapes(part, self.calendar, self.days)
        both = names.filter(names.is_in(self.names.implode()))
        if both.len() and "resource" in part.meter.frame.columns:
            raise InputError(
                f"{both[0]!r} is in both the meter and {option('comparison')}. A comparison group "
                "holds only resources that were not called. Remove it from one of them.",
                code="bad_value",
            )
        squares = np.array([known_mean((self.shapes - own) ** 2, 1) for own in shapes])
        return names, np.sqrt(np.nan_to_num(squares, nan=1e12))

    def applied(self, block: Block, distances: tuple[pl.Series, Floats]) -> Block:
        """A block with its matches' errors taken off, on its own day and on the like days."""
        errors = self.placebos[block.span.times].shares(block.day)
        known = np.isfinite(errors.sum(axis=2))
        errors = np.where(known[..., None], errors, np.nan)
        metered = block.resources.is_in(distances[0].implode()).to_numpy()
        apart = np.full((len(metered), self.names.len()), np.inf)
        apart[metered] = distances[1][places_in(distances[0], block.resources.filter(metered))]
        weights = _matches(np.where(known[:, 0], apart, np.inf)) * _steadiness(errors[:, 1:])
        with np.errstate(invalid="ignore"):
            shares = np.tensordot(weights, np.nan_to_num(errors), 1) / (weights @ known)[..., None]
        kwh = shares * block.size[:, None, None]
        alone = pl.Series(np.isnan(kwh[:, 0]).any(axis=1) & block.used)
        status = block.status.set(alone, "missing_comparison")
        return replace(block, status=status, errors=block.errors - kwh[:, 1:], comparison=kwh[:, 0])


def _matches(apart: Floats) -> Floats:
    """1 for each row's matches, and 0 for the rest."""
    ordered = np.sort(apart, axis=1)[:, :_MATCHES]
    limit = np.minimum(ordered[:, -1:], _CALIPER * ordered[:, :1] + _CALIPER_LOAD)
    return ((apart <= limit) & np.isfinite(apart)).astype(float)


def _steadiness(errors: Floats) -> Floats:
    """The inverse of each member's mean square error, so that an erratic one adds little noise."""
    squares = known_mean(errors.mean(axis=2) ** 2, 1)
    return 1 / (np.nan_to_num(squares, nan=1) + 0.01**2)


def _common(events: Table) -> Table:
    """The events of the days on which most participants had one, for everyone."""
    frame = events.frame
    if "resource" in frame.columns:
        counts = event_days(events, "UTC").unique().group_by("day").len()
        days = counts.filter(2 * pl.col("len") > frame["resource"].n_unique())["day"]
        frame = frame.filter(
            pl.col("start").dt.convert_time_zone("UTC").dt.date().is_in(days.implode())
        )
    kept = [name for name in ("start", "end", "kind") if name in frame.columns]
    return Table(frame.select(kept).unique(maintain_order=True), events.name)


def _shapes(part: Part, calendar: Calendar, days: Ints) -> tuple[pl.Series, Floats]:
    """Each resource's mean load by hour of some days, as a share of its mean over all hours."""
    reach = range(days.min(), days.max() + 1) if len(days) else range(1)
    names, load = hourly_load(part, calendar, reach)
    shapes = known_mean(load[:, days - reach.start], 1)
    with np.errstate(invalid="ignore"):
        return names, shapes / known_mean(np.abs(shapes), 1)[:, None]
