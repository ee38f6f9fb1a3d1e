"""How close each baseline comes to the load of days with no event."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from drsettle._support import arguments
from drsettle._support.arguments import number
from drsettle._support.errors import InputError
from drsettle._support.findings import reports
from drsettle._support.missing import check_on_missing
from drsettle._support.options import option
from drsettle._support.table import Frame, TableLike, like
from drsettle.engine.method import MethodLike
from drsettle.io import Columns, ColumnsLike
from drsettle.studies._placebos import Placebos
from drsettle.studies._study import (
    Methods,
    Part,
    by_hour,
    in_order,
    in_use,
    labelled,
    null_rows,
    read,
    report_gaps,
)

#: A mean this small beside the readings themselves is their rounding error.
_ZERO = 1e-9


@reports
def accuracy(
    meter: TableLike,
    events: "TableLike | None",
    methods: Methods,
    *,
    days: str | Iterable[date | str] = "weekdays",
    count: int | None = None,
    hours: Iterable[int] = range(14, 18),
    threshold: float = 0.2,
    tz: str | None = None,
    temperature: "TableLike | None" = None,
    on_missing: str = "null",
    since: date | str | None = None,
    through: date | str | None = None,
    columns: ColumnsLike = None,
) -> Frame:
    """Score baselines against the load that really occurred, on days with no event.

    Each placebo event is settled as if it alone were added to the real events. Nobody curtailed,
    so its adjusted baseline less the metered load is the method's error. A method of shorter
    intervals is scored on their sums by clock hour.

    Args:
        meter: `start`, `kwh`, and optionally `resource`.
        events: The real events, or None if there were none. Their days get no placebo.
        methods: A list of names or `Method`s, or a mapping from a label to each.
        days: "weekdays" (all but holidays), the "hottest" or "highest_load" of those for each
            resource, or a list of dates.
        count: How many days "hottest" and "highest_load" take. 10 by default.
        hours: The hours of the day, on the first method's clock, at which placebo hours begin.
            The default is 14:00 to 18:00.
        threshold: The relative RMSE over which a resource is marked. PJM's is 0.2.
        tz: The zone of stamps that state none. New York's methods assume their own.
        temperature: `start`, `temp_f` or `temp_c`, and optionally `resource`, for "hottest" and
            for a method with a temperature adjustment.
        on_missing: "null" gives one `DataWarning` if a row has no score. "raise" gives an
            `InputError`. Null hours within a row are only counted.
        since: Place no placebo before this date. Earlier readings and events still shape windows.
        through: Place none after this date.
        columns: As in `baseline`.

    Returns:
        One row for each resource and method, the methods in the order given.

        - `resource`, `method`: Whose load, and the method's name or label.
        - `bias`: The mean error, as a share of the mean load. Positive overpays.
        - `relative_mae`, `relative_rmse`: The mean absolute error and the root mean square error,
          as shares of the mean load.
        - `over_threshold`: Whether `relative_rmse` is over `threshold`.
        - `mean_kwh`: The mean load in the scored hours.
        - `days`: The number of placebo days.
        - `hours_scored`, `hours_null`: Placebo hours with and without an error.
        - `status`: `ok`, `zero_load`, `no_placebo_days`, or the baseline's commonest status if
          no hour could be scored.
        - `first_day`, `last_day`: The first and last placebo day with a scored hour.
    """
    check_on_missing(on_missing)
    threshold, by_label = number("threshold", threshold, 0), labelled(methods)
    used = in_use(by_label.values())
    placebos = Placebos.read(days, count, hours, used[0].clock)
    if placebos.days == "hottest" and temperature is None:
        raise InputError(
            f"{option('days', 'hottest')} needs temperatures. Give {option('temperature')}, or use "
            f"{option('days', 'highest_load')}.",
            code="bad_option",
        )
    named = Columns.of(columns, meter=meter, events=events, temperature=temperature)
    study = read(
        meter, events, used, tz=tz, temperature=temperature, columns=named, allow_empty=True
    )
    # Any day will do to list the resources of a meter that spans no working day.
    dates = _within(placebos.candidates(study, used), since, through) or [date(1971, 1, 4)]

    scored = [
        _scores(part, by_label, placebos, dates, threshold) for part in study.parts("Scoring")
    ]
    result = in_order(scores for scores, _ in scored)
    null = result.filter(pl.col("status") != "ok")
    notes = _listed_event_days(in_order(skipped for _, skipped in scored))
    report_gaps(null_rows(null, result.height, "method"), on_missing, notes)
    return like(meter, result)


def _scores(
    part: Part,
    by_label: dict[str, MethodLike],
    placebos: Placebos,
    dates: list[date],
    threshold: float,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A part's scores, and each listed day with the first resource that had an event on it."""
    first, *others = by_label.values()
    grid = _Grid.of(part, first, placebos, dates)
    chosen = placebos.choose(part, grid.resources, dates, grid.daily_load(len(dates)))
    days = np.flatnonzero(~chosen.all(axis=0) & isinstance(placebos.days, list))
    skipped = pl.DataFrame(
        [grid.resources.gather(chosen.argmin(axis=0)[days]), pl.Series("day", dates).gather(days)]
    )
    scores = [grid.score(chosen)]
    if chosen.any():
        wanted = chosen.any(axis=0)
        dates, chosen = [dates[day] for day in np.flatnonzero(wanted)], chosen[:, wanted]
    scores += [_Grid.of(part, method, placebos, dates).score(chosen) for method in others]

    everyone = part.with_unmetered(grid.resources)
    tables = (_table(everyone, *pair, threshold) for pair in zip(by_label, scores, strict=True))
    return pl.concat(tables), skipped


def _within(days: list[date], since: object, through: object) -> list[date]:
    first, last = arguments.dates(since, through)
    kept = [day for day in days if first <= day <= last]
    if days and not kept:
        raise InputError(
            f"No day for a placebo lies between {option('since')} and {option('through')}. The "
            f"days run from {days[0]} to {days[-1]}.",
            code="bad_option",
        )
    return kept


@dataclass(frozen=True)
class _Grid:
    """One method's placebo hours. All resources get the same ones, so they form a rectangle."""

    hours: pl.DataFrame
    resources: pl.Series
    dates: list[date]
    #: Each column's place among the dates.
    day: NDArray[Any]

    @staticmethod
    def of(part: Part, method: MethodLike, placebos: Placebos, dates: list[date]) -> "_Grid":
        hours = by_hour(part.run(method, placebos=placebos.table(dates)).hours, method)
        if hours.is_empty():
            raise InputError(
                f"The clocks skip those hours on {dates[0]}. Choose other hours.", code="bad_option"
            )
        starts = hours["start"]
        again = (starts == starts[0]).arg_true()
        width = again[1] if again.len() > 1 else hours.height
        on = starts.head(width).dt.convert_time_zone(placebos.clock).dt.date()
        day = (pl.Series(dates).search_sorted(on, side="right").cast(pl.Int64) - 1).clip(0)
        return _Grid(hours, hours["resource"].gather_every(width), dates, day.to_numpy())

    def _values(self, name: str) -> NDArray[np.float64]:
        return self.hours[name].to_numpy().reshape(self.resources.len(), -1)

    def daily_load(self, days: int) -> NDArray[np.float64]:
        """The mean of each day's metered hours."""
        load, daily = self._values("metered_kwh"), np.full((self.resources.len(), days), np.nan)
        places, firsts = np.unique(self.day, return_index=True)
        seen = ~np.isnan(load)
        total = np.add.reduceat(np.where(seen, load, 0), firsts, axis=1)
        with np.errstate(invalid="ignore"):
            daily[:, places] = total / np.add.reduceat(seen, firsts, axis=1, dtype=np.int64)
        return daily

    def score(self, chosen: NDArray[np.bool_]) -> pl.DataFrame:
        """Each resource's sums over its chosen days."""
        placed, error = chosen[:, self.day], self._values("reduction_kwh")
        scored = placed & ~np.isnan(error)
        rows, counts = np.nonzero(scored.any(axis=1))[0], scored.sum(axis=1)
        # Only a resource's own hours enter its sums, so other resources cannot change a digit.
        firsts = (counts.cumsum() - counts)[rows]
        error, load = error[scored], self._values("metered_kwh")[scored]

        def mean(values: NDArray[np.float64]) -> pl.Series:
            means = np.full(len(counts), np.nan)
            means[rows] = np.add.reduceat(values, firsts) / counts[rows]
            return pl.Series(means, nan_to_null=True)

        def dated(columns: NDArray[Any]) -> pl.Series:
            days = pl.Series(self.day[columns]).set(pl.Series(counts == 0), None)
            return pl.Series(self.dates).gather(days)

        return pl.DataFrame(
            {
                "first_day": dated(scored.argmax(axis=1)),
                "last_day": dated(-1 - scored[:, ::-1].argmax(axis=1)),
                "error": mean(error),
                "absolute": mean(np.abs(error)),
                "square": mean(error * error),
                "mean_kwh": mean(load),
                "size": mean(np.abs(load)),
                "days": chosen.sum(axis=1),
                "hours_scored": counts,
                "hours_null": placed.sum(axis=1) - counts,
                "why": self._reasons(placed, np.flatnonzero(counts == 0)),
            }
        )

    def _reasons(self, placed: NDArray[np.bool_], rows: NDArray[Any]) -> pl.Series:
        reasons: list[str | None] = [None] * len(placed)
        for row in rows:
            own = self.hours.slice(row * len(self.day), len(self.day))
            statuses = own["status"].filter(pl.Series(placed[row]))
            reasons[row] = statuses.mode().sort()[0] if statuses.len() else "no_placebo_days"
        return pl.Series(reasons, dtype=pl.String)


def _table(resources: pl.Series, label: str, sums: pl.DataFrame, threshold: float) -> pl.DataFrame:
    unmetered = sums.clear(resources.len() - sums.height).with_columns(
        pl.col("days", "hours_scored", "hours_null").fill_null(0),
        pl.col("why").fill_null("missing_meter"),
    )
    size = pl.col("mean_kwh").abs()
    load = pl.when(size > _ZERO * pl.col("size")).then(size)
    rmse = pl.col("square").sqrt() / load
    zero = pl.when(load.is_null()).then(pl.lit("zero_load"))
    return pl.concat([sums, unmetered]).select(
        resources,
        method=pl.lit(label),
        bias=pl.col("error") / load,
        relative_mae=pl.col("absolute") / load,
        relative_rmse=rmse,
        over_threshold=rmse.round(12) > threshold,
        mean_kwh="mean_kwh",
        days="days",
        hours_scored="hours_scored",
        hours_null="hours_null",
        status=pl.coalesce("why", zero, pl.lit("ok")),
        first_day="first_day",
        last_day="last_day",
    )


def _listed_event_days(skipped: pl.DataFrame) -> list[str]:
    if skipped.is_empty():
        return []
    resource, day = skipped.row(0)
    return [
        f"{skipped['day'].n_unique():,} of the listed days had a real event, and got no placebo "
        f"for the resources that it called. The first is {day}, for {resource!r}."
    ]
