"""Meter data and events on a timeline, with each reading's length and grid worked out."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

import polars as pl

from drsettle import io
from drsettle._errors import InputError
from drsettle._table import Table, TableLike
from drsettle.quality._timeline import AT, HOUR, KWH, RESOURCE, UNTIL, Timeline, touches

_UNSETTLED = ["outage", "ancillary", "excluded"]
_DIVISORS = [seconds for seconds in range(1, HOUR + 1) if HOUR % seconds == 0]
LENGTH = UNTIL - AT


@dataclass(frozen=True)
class Readings:
    """What the checks and the estimates start from."""

    table: Table
    line: Timeline
    #: In order: `row` (of `table`), `at`, `until`, `wall`, `kwh`, `estimated`, `off_grid` and
    #: `in_event`.
    rows: pl.DataFrame
    #: The clock hours of each event: `at`, `until` and `settled`.
    events: pl.DataFrame

    def values(self) -> pl.DataFrame:
        """The rows that hold a value, and only the first where an interval has several."""
        return self.rows.filter(KWH.is_not_null()).filter(AT.ne_missing(AT.shift()))


def prepare(
    meter: Table,
    events: "TableLike | None",
    *,
    tz: str | None,
    clock: str | None,
    totals: Table | None = None,
) -> Readings:
    """Put a loaded meter table and its events on one timeline."""
    called = None if events is None else io.load_events(events, tz=tz).frame
    others = [called, None if totals is None else totals.frame]
    line = _timeline(meter, [other for other in others if other is not None], clock)
    spans = _event_hours(line, called)
    rows = _rows(line, meter.frame)
    return Readings(meter, line, rows.with_columns(in_event=touches(rows, spans)), spans)


def _timeline(meter: Table, others: list[pl.DataFrame], clock: str | None) -> Timeline:
    frames = [meter.frame, *others]
    ids = [frame["resource"].unique() for frame in frames if "resource" in frame.columns]
    ids = ids or [pl.Series(["meter"])]
    names = pl.concat([some.cast(pl.String) for some in ids]).unique().sort()
    if "resource" not in meter.frame.columns and names.len() > 1:
        raise InputError(
            f"{meter.name} has no 'resource' column, but the other tables name {names.len():,} "
            f"resources, such as {names[0]!r} and {names[1]!r}. Add the column to the readings."
        )
    clock = clock or str(getattr(meter.frame["start"].dtype, "time_zone", None) or "UTC")
    try:
        ZoneInfo(clock)
    except (LookupError, ValueError, OSError):
        raise InputError(
            f"clock={clock!r} is not a time zone. Use an IANA name such as 'America/New_York'."
        ) from None
    return Timeline(names, ids[0].dtype, clock)


def _event_hours(line: Timeline, events: pl.DataFrame | None) -> pl.DataFrame:
    if events is None:
        return pl.DataFrame(schema={"at": pl.Int64, "until": pl.Int64, "settled": pl.Boolean})
    kind = pl.col("kind") if "kind" in events.columns else pl.lit("event")
    settled = ~kind.cast(pl.String).is_in(_UNSETTLED).fill_null(False)
    return line.whole_hours(line.place(events).select(AT, UNTIL, settled=settled)).sort("at")


def _rows(line: Timeline, meter: pl.DataFrame) -> pl.DataFrame:
    estimated = pl.col("estimated") if "estimated" in meter.columns else pl.lit(False)
    rows = line.place(meter).select(
        pl.int_range(pl.len()).alias("row"),
        AT,
        UNTIL,
        KWH.fill_nan(None),
        estimated=estimated.fill_null(False),
        ragged=pl.col("start").dt.microsecond() != 0,
    )
    rows = rows.sort("at", maintain_order=True).with_columns(wall=line.wall(AT))
    if rows["until"].has_nulls():
        rows = rows.with_columns(UNTIL.fill_null(AT + _usual_interval(rows)))
    off_grid = pl.col("ragged") | (pl.col("wall") % LENGTH != 0) | (HOUR % LENGTH != 0)
    return rows.with_columns(off_grid=off_grid).drop("ragged")


def _usual_interval(rows: pl.DataFrame) -> pl.Expr:
    """Each resource's commonest step that divides an hour; of equals, the longest.

    The baselines take the longest interval that fits every stamp. Here that would let one stray
    stamp make all the others look wrong.
    """
    step = pl.col("step")
    steps = rows.select(id=RESOURCE, step=AT.diff()).filter(step.is_in(_DIVISORS))
    usual = steps.group_by("id", "step").len().sort("len", "step").unique("id", keep="last")
    return RESOURCE.replace_strict(usual["id"], usual["step"], default=HOUR, return_dtype=pl.Int64)
