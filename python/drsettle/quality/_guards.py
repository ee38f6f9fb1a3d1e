"""What must be clear about the readings before any are estimated."""

from dataclasses import replace

import polars as pl

from drsettle._support.errors import suggest
from drsettle._support.findings import report
from drsettle.quality._readings import LENGTH, LONGER_READINGS, Readings
from drsettle.quality._timeline import AT, HOUR, KWH, RESOURCE, UNTIL


def without_repeats(readings: Readings) -> Readings:
    """Count a reading that is given twice once, and refuse two that differ."""
    rows, table = readings.rows, readings.table
    again = AT.eq_missing(AT.shift())
    if not rows.select(again.any()).item():
        return readings
    # A value comes before a blank for the same interval, and so is the one kept.
    rows = rows.sort(AT, KWH.is_null(), maintain_order=True)
    repeats = rows.with_columns(
        earlier=pl.col("row").shift(), differs=(KWH.diff() != 0) | (UNTIL.diff() != 0)
    ).filter(again)
    conflicts = repeats.filter("differs")
    if conflicts.height:
        raise table.error(
            conflicts["row"][0],
            f"this reading and the one in {table.where(conflicts['earlier'][0])} are for the same "
            "interval, and differ. Remove one. check_meter lists them all.",
        )
    report(
        "repeated_reading",
        f"{table.where(repeats['row'][0])} repeats a reading, which is kept once. "
        f"Repeated rows in all: {repeats.height:,}.",
    )
    return replace(readings, rows=rows.filter(~again))


def warn_of_unmetered(readings: Readings) -> None:
    """A mistyped id would leave its event's hours open to filling, and to use as a source."""
    names = readings.line.names
    metered = names.gather(readings.rows.select(RESOURCE.unique()).to_series())
    unknown = names.filter(~names.is_in(metered.implode()))
    if unknown.len():
        report(
            "unmetered_resource",
            f"The events name {unknown[0]!r}, which has no readings.{suggest(unknown[0], metered)} "
            f"Such resources in all: {unknown.len():,}.",
        )


def refuse_unclear_intervals(readings: Readings) -> None:
    """Filling around a stray stamp, or between hourly readings, would count energy twice."""
    rows, table = readings.rows, readings.table
    wrong = rows.filter(pl.col("off_grid") | (UNTIL.cum_max().shift() > AT))
    if wrong.height:
        raise table.error(
            wrong["row"][0],
            f"the reading at {table.frame['start'][wrong['row'][0]]} is off its resource's grid or "
            "overlaps another. Correct it, or give each reading's 'end'. check_meter lists them.",
        )
    if "end" in table.frame.columns:
        return
    step = pl.col("step")
    steps = rows.with_columns(step=AT.diff(-1).abs()).with_columns(run=step.rle_id())
    wide = steps.filter(step > LENGTH, HOUR % step == 0)
    wide = wide.filter(pl.len().over("run") >= LONGER_READINGS)
    if wide.height:
        raise table.error(
            wide["row"][0],
            f"readings are {wide['step'][0] / 60:g} minutes apart from here, and closer elsewhere. "
            "Give each reading's 'end', so that a longer interval is not taken for a gap.",
        )
