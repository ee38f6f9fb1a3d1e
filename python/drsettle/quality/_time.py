"""The time check: every interval is there, once, on its grid."""

from collections.abc import Iterator

import polars as pl

from drsettle.quality._findings import duration, figure, findings
from drsettle.quality._readings import LENGTH, LONGER_READINGS, Readings
from drsettle.quality._timeline import AT, HOUR, KWH, RESOURCE, UNTIL, in_order, runs, uncovered


def time_findings(readings: Readings) -> Iterator[pl.DataFrame]:
    """NYISO Attachment R 24.4.3(f)(2)."""
    slots = _slots(readings.rows)
    yield from _gaps(slots)
    yield from _repeats(readings.rows)
    yield _overlaps(readings.rows)
    yield _off_grid(readings.rows)
    yield _events_not_covered(slots, readings.events)


def _slots(rows: pl.DataFrame) -> pl.DataFrame:
    """Move each stray stamp to the nearest place on its grid, so that it leaves no gap as well."""
    late = (pl.col("wall") + LENGTH // 2) % LENGTH - LENGTH // 2
    late = pl.when(HOUR % LENGTH == 0).then(late).otherwise(0)
    return in_order(rows.select(AT - late, UNTIL - late, KWH))


def _extents(slots: pl.DataFrame) -> pl.DataFrame:
    return slots.group_by(id=RESOURCE).agg(first=AT.min(), last=UNTIL.max())


def _gaps(slots: pl.DataFrame) -> Iterator[pl.DataFrame]:
    # Empty spans at each resource's two ends make blank first and last readings count.
    extents = _extents(slots)
    ends = pl.concat(extents.select(at=end, until=end) for end in ("first", "last")).sort("at")
    covered = slots.filter(KWH.is_not_null()).drop("kwh").merge_sorted(ends, "at")
    # Hourly rows among shorter ones would otherwise give a finding for every hour.
    step = pl.col("step")
    gaps = uncovered(covered).with_columns(
        length=LENGTH, step=pl.min_horizontal(AT.diff(), -AT.diff(-1))
    )
    apart = AT.diff().ne_missing(step) | step.ne_missing(step.shift()) | (LENGTH.diff() != 0)
    gaps = gaps.with_columns(run=apart.cum_sum())
    regular = ((pl.len().over("run") >= LONGER_READINGS) & (step <= HOUR)).fill_null(False)
    yield findings(gaps.filter(~regular), "gap", "No reading for {}.", duration())
    series = gaps.filter(regular).group_by("run")
    yield findings(
        series.agg(AT.min(), UNTIL.max(), pl.col("length", "step").first()),
        "gap",
        "No reading for {} of every {}. If these readings are longer, give each one's 'end'.",
        duration(pl.col("length")),
        duration(step),
    )


def _repeats(rows: pl.DataFrame) -> Iterator[pl.DataFrame]:
    repeated = rows.filter((AT.diff() == 0) | (AT.diff(-1) == 0))
    intervals = repeated.group_by("at", maintain_order=True).agg(
        UNTIL.max(),
        least=KWH.min(),
        most=KWH.max(),
        differ=(KWH.min() != KWH.max()).fill_null(False) | (UNTIL.n_unique() > 1),
    )
    same = runs(intervals.filter(~pl.col("differ")))
    yield findings(same, "duplicate", "The readings for {} are given more than once.", duration())
    differing = runs(
        intervals.filter("differ"), least=pl.col("least").first(), most=pl.col("most").first()
    )
    yield findings(
        differing,
        "conflict",
        "Rows for the same {} disagree, first on {} or {} kWh.",
        duration(),
        figure("least").fill_null("blank"),
        figure("most").fill_null("blank"),
    )


def _overlaps(rows: pl.DataFrame) -> pl.DataFrame:
    intervals = rows.filter(~pl.col("off_grid")).filter(AT.ne_missing(AT.shift()))
    twice = intervals.select(AT, pl.min_horizontal(UNTIL, UNTIL.cum_max().shift(fill_value=0)))
    overlaps = runs(twice.filter(AT < UNTIL))
    return findings(
        overlaps, "overlap", "Readings of different lengths cover {} twice.", duration()
    )


def _off_grid(rows: pl.DataFrame) -> pl.DataFrame:
    # A drifting clock leaves slivers between its readings, and they are still one run.
    stray = rows.filter("off_grid").with_columns(
        real_until=UNTIL, length=LENGTH, until=UNTIL + LENGTH // 2
    )
    strays = runs(stray, real_until=pl.col("real_until").max(), length=pl.col("length").first())
    return findings(
        strays.with_columns(until="real_until"),
        "off_grid",
        "Readings that are not on a grid of {} within the hour: {}.",
        duration(pl.col("length")),
        pl.col("count"),
    )


def _events_not_covered(slots: pl.DataFrame, events: pl.DataFrame) -> pl.DataFrame:
    """Event hours before a resource's first row or after its last, which no gap reports."""
    first, last = pl.col("first"), pl.col("last")
    called = events.filter("settled").with_columns(id=RESOURCE)
    called = called.join(_extents(slots), on="id", how="left")
    outside = pl.concat(
        [
            called.select(AT, pl.min_horizontal(UNTIL, first)),
            called.filter(last.is_not_null()).select(pl.max_horizontal(AT, last), UNTIL),
        ]
    )
    return findings(
        runs(outside.filter(AT < UNTIL).sort("at")),
        "event_not_covered",
        "The readings do not reach {} of an event.",
        duration(),
    )
