"""Find the rows of a settlement that a user asks for, or say which there are."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle.audit._narrow import nearest
from drsettle.engine.settled import Settled
from drsettle.io import load_at

_LISTED = 5


def rows_for(table: pl.DataFrame, what: str, keys: Mapping[str, object]) -> pl.DataFrame:
    """The rows whose ids match `keys` by their text, with their numbers in `row`.

    A key that is None matches any. `what` names the rows, in the plural.
    """
    rows = table if "row" in table.columns else table.with_row_index("row")
    if rows.is_empty():
        raise InputError(f"This settlement has no {what}.", code="bad_option")
    for name, value in keys.items():
        if value is not None:
            ids = rows[name].cast(pl.String)
            rows = rows.filter(ids == str(value))
            if rows.is_empty():
                raise InputError(
                    f"{option(name, value)} has no {what} here. "
                    f"The nearest that have some are {nearest(str(value), ids.unique().sort())}.",
                    code="bad_option",
                )
    return rows


def require_one(rows: pl.DataFrame, *keys: str) -> None:
    """Refuse rows that differ in one of `keys`, asking for that option."""
    for name in keys:
        ids = rows[name].unique(maintain_order=True).cast(pl.String)
        if ids.len() > 1:
            some = ", ".join(map(repr, ids.head(_LISTED)))
            raise InputError(
                f"There are several, such as {some}. Choose one with {option(name)}.",
                code="bad_option",
            )


def rows_at(rows: pl.DataFrame, name: str, at: object, tz: str, what: str) -> pl.DataFrame:
    """The rows within whose `start` and `end` lies the time that the option `name` gives.

    With no `end`, a row is an hour.
    """
    start = pl.col("start").dt.epoch("s")
    end = pl.col("end").dt.epoch("s") if "end" in rows.columns else start + 3600
    instant = _instant(name, at, tz)
    found = rows.filter(start <= instant, end > instant)
    if found.is_empty():
        close = rows.sort((start - instant).abs(), "start")
        raise _none_at(
            close, f"{option(name, at)} lies in no {what} that is settled here.", name, tz
        )
    return found


def rows_on(rows: pl.DataFrame, name: str, day: object, tz: str) -> pl.DataFrame:
    """The rows that begin on the date that the option `name` gives."""
    midnight = _instant(name, day, tz)
    wanted = datetime.fromtimestamp(midnight, ZoneInfo(tz)).date()
    found = rows.filter(pl.col("start").dt.convert_time_zone(tz).dt.date() == wanted)
    if found.is_empty():
        close = rows.sort((pl.col("start").dt.epoch("s") - midnight).abs(), "start")
        raise _none_at(close, f"No event that is settled here begins on {wanted}.", name, tz)
    return found


def event_rows(rows: pl.DataFrame, event: object, tz: str) -> pl.DataFrame:
    """The rows of the events in which a time lies, or of the only one that begins on a date."""
    if not is_date(event):
        found = rows_at(rows, "event", event, tz, "event")
        # Of events that overlap, one that begins at that very time is the one meant.
        begun = found.filter(pl.col("start").dt.epoch("s") == _instant("event", event, tz))
        return begun if begun.height else found
    found = rows_on(rows, "event", event, tz)
    if found["start"].n_unique() > 1:
        raise _none_at(found.sort("start"), f"Several events begin on {event}.", "event", tz)
    return found


def is_date(at: object) -> bool:
    """Whether an option gives a date with no time of day."""
    return not re.search(r":|\d[T ]\d\d$|[AaPp][Mm]$", str(at))


def _none_at(nearest_first: pl.DataFrame, problem: str, name: str, tz: str) -> InputError:
    starts = nearest_first["start"].unique(maintain_order=True).head(3).dt.convert_time_zone(tz)
    times = [f"{one:%Y-%m-%d %H:%M}" for one in starts]
    return InputError(
        f"{problem} The nearest begin at {'; '.join(times)}. Try {option(name, times[0])}.",
        code="bad_option",
    )


def hour_row(settled: Settled, at: object, **keys: object) -> int:
    """The number of the one row of `hours` that has these ids, and in which a time lies."""
    rows = rows_for(settled.results["hours"], "event hours", keys)
    require_one(rows, "resource")
    rows = rows_at(rows, "at", at, zone_for(settled, rows.row(0, named=True)), "event hour")
    require_one(rows, *keys)
    return int(rows["row"][0])


def zone_for(settled: Settled, row: Mapping[str, Any]) -> str:
    """The zone of a time that states none: the settlement's, or that of the row's method."""
    place = settled.method_of[str(row["resource"])] if settled.method_of else 0
    return str(settled.options.get("tz") or settled.methods[place].clock)


def _instant(name: str, at: object, tz: str) -> int:
    fault = InputError(
        f"{option(name, at)} is not a time in {tz}. Give one such as '2024-07-16 15:00'.",
        code="bad_option",
    )
    if not (isinstance(at, str | date) or type(at).__name__ == "datetime64"):
        raise fault
    try:
        return int(load_at(str(at), tz=tz).dt.epoch("s").item())
    except InputError:
        raise fault from None
