"""`estimate_gaps`: fill the gaps that may be filled, and say what is left."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, date
from os import PathLike
from pathlib import Path

import polars as pl

from drsettle._support.arguments import number
from drsettle._support.errors import InputError, check_choice, suggest
from drsettle._support.files import as_path, write_in_parts
from drsettle._support.findings import report, reports
from drsettle._support.options import option
from drsettle._support.progress import progress
from drsettle._support.table import Frame, TableLike, like
from drsettle.io import Columns, ColumnsLike
from drsettle.quality._check import as_json
from drsettle.quality._inputs import Inputs, load_inputs
from drsettle.quality._store import Store

#: About so many rows of a result are in memory while it is written to a file.
PART_ROWS = 1 << 21
#: Why a gap remains, by the kernel's word for it, and the option that would fill it.
_REASONS = {
    "in_event": ("in event hours", "inside_events"),
    "too_long": ("too long", "max_gap_days"),
    "no_like_day": ("with no like day", "search_days"),
}


@reports
def estimate_gaps(
    meter: TableLike,
    *,
    events: "TableLike | None" = None,
    tz: str | None = None,
    clock: str | None = None,
    interpolate_hours: float = 2,
    like_days: int = 3,
    search_days: int = 28,
    max_gap_days: float = 14,
    holidays: str | Sequence[date] = "federal",
    inside_events: bool = False,
    columns: ColumnsLike = None,
    output: str | PathLike[str] | None = None,
) -> Frame:
    """Fill absent and blank readings: short gaps by interpolation, longer ones from like days.

    Estimates come only from real readings outside event hours. No real reading changes, and
    nothing is added before a resource's first row or after its last. A `DataWarning` counts the
    gaps that remain. LIPA's tariff allows estimates (XIII.B.2 and C.2) but names no method.

    Args:
        meter: The readings.
        events: Their hours are never a source of estimates, and by default are not filled.
        tz: The zone of stamps that state none. Needed only if the clocks may have changed.
        clock: The zone in which days and hours begin. By default, that of the meter's stamps.
        interpolate_hours: The longest gap to interpolate.
        like_days: How many of the nearest like days are averaged. Working days, Saturdays, and
            Sundays with holidays are the three types.
        search_days: How far before and after a missing interval to look for them.
        max_gap_days: A longer gap is left as it is.
        holidays: `"federal"`, `"nerc"`, or the dates.
        inside_events: Fill event hours too. They get ordinary load, and so show no curtailment.
        columns: Headers for the tables' columns, as in `{"events.start": "Called"}`.
        output: A Parquet or CSV file to write the result to, for a meter too large for memory.
            Its path is then returned, and can be passed on as a meter.

    Returns:
        The readings in order, with the estimates among them: [`resource`], `start`, [`end`],
        `kwh` and `estimated`. A baseline that rests on an estimated row is flagged.
    """
    check_choice("inside_events", inside_events, (False, True))
    estimation = as_json(
        interpolate_hours=number("interpolate_hours", interpolate_hours, 0),
        max_gap_days=number("max_gap_days", max_gap_days, 0, 366),
        like_days=int(number("like_days", like_days, 1, 366)),
        search_days=int(number("search_days", search_days, 1, 366)),
        inside_events=bool(inside_events),
    )
    calendar = _holidays(holidays)
    path = None if output is None else _output_path(output, meter, events)
    named = Columns.of(columns, meter=meter, events=events)
    inputs = load_inputs(meter, events, None, tz=tz, clock=clock, columns=named)
    _report_unmetered(inputs)
    if path is None:
        (filled,) = _filled(inputs, estimation, calendar, len(inputs.ids))
        return like(meter, filled)
    at_once = max(PART_ROWS * len(inputs.ids) // inputs.store.rows, 1)
    write_in_parts(_filled(inputs, estimation, calendar, at_once), path)
    return path


def _output_path(output: object, *sources: object) -> Path:
    path = as_path(output)
    given = (as_path(source) for source in sources if isinstance(source, str | PathLike))
    if path.suffix.lower() not in (".parquet", ".csv"):
        problem = "the extension picks the format. Use .parquet or .csv"
    elif not path.parent.is_dir():
        problem = "its folder does not exist. Make it first"
    elif any(path.resolve().is_relative_to(source.resolve()) for source in given):
        problem = "it would change an input. Choose another path"
    else:
        return path
    raise InputError(f"{option('output', str(path))}: {problem}.", code="bad_option")


def _holidays(holidays: str | Sequence[date]) -> str | list[date]:
    if isinstance(holidays, str):
        check_choice("holidays", holidays, ("federal", "nerc"))
        return holidays
    days = list(holidays) if isinstance(holidays, Iterable) else [holidays]
    if isinstance(holidays, Iterable) and all(isinstance(day, date) for day in days):
        return [date(day.year, day.month, day.day) for day in days]
    raise InputError(
        f"{option('holidays', holidays)} cannot be used. Give 'federal', 'nerc' or dates.",
        code="bad_option",
    )


def _filled(
    inputs: Inputs, estimation: str, holidays: str | list[date], at_once: int
) -> Iterator[pl.DataFrame]:
    """The result for so many resources at a time. The findings are reported after the last."""
    store, repeats, unfilled = inputs.store, [], []
    with progress(len(inputs.ids), title="Estimating gaps", unit="resources") as advance:
        for first in range(0, len(inputs.ids), at_once):
            some = replace(inputs, ids=inputs.ids.slice(first, at_once))
            found = store.kernel.estimate(some.scope, estimation, holidays, store.has_ends)
            advance(first + len(some.ids))
            if found["unclear"]:
                raise _unclear(store, *found["unclear"])
            repeats += [found["repeats"]] if found["repeats"] else []
            unfilled += [(why, first + place, start) for why, place, start in found["unfilled"]]
            rows = found["rows"]
            yield some.shown(rows.drop("resource") if store.meter.ids is None else rows)
    if repeats:
        count = sum(count for count, _ in repeats)
        message = (
            f"this row repeats a reading, which is kept once. Repeated rows in all: {count:,}."
        )
        store.row(repeats[0][1]).report("repeated_reading", 0, message)
    _report_unfilled(inputs, unfilled)


def _unclear(store: Store, kind: str, number: int, other: int) -> InputError:
    """Filling around a conflict, a stray stamp or longer readings would count energy twice."""
    row = store.row(number)
    if kind == "conflict":
        return row.error(
            0,
            f"this reading and the one in {store.row(other).where(0)} are for the same interval, "
            "and differ. Remove one. check_meter lists them all.",
        )
    if kind == "longer":
        return row.error(
            0,
            f"readings are {other / 60:g} minutes apart from here, and closer elsewhere. "
            "Give each reading's 'end', so that a longer interval is not taken for a gap.",
        )
    when = f" at {row.frame['start'][0]}" if row.frame.height else ""
    return row.error(
        0,
        f"the reading{when} is off its resource's grid or overlaps another. Correct it, or give "
        "each reading's 'end'. check_meter lists them.",
    )


def _report_unmetered(inputs: Inputs) -> None:
    """A mistyped id would leave its event's hours open to filling, and to use as a source."""
    metered = set(inputs.store.kernel.names())
    unknown = [name for name in inputs.names if name not in metered]
    if unknown and inputs.events is not None:
        report(
            "unmetered_resource",
            f"{inputs.events.name} names {unknown[0]!r}, which has no readings."
            f"{suggest(unknown[0], sorted(metered))} Such resources in all: {len(unknown):,}.",
            table=inputs.events.name,
            column="resource",
            resource=unknown[0],
        )


def _report_unfilled(inputs: Inputs, gaps: list[tuple[str, int, int]]) -> None:
    schema = {"reason": pl.String, "resource": pl.UInt32, "start": pl.Int64}
    unfilled = inputs.shown(pl.DataFrame(gaps, schema, orient="row")) if gaps else None
    for reason, (why, remedy) in _REASONS.items():
        if unfilled is None or (own := unfilled.filter(reason=reason)).is_empty():
            continue
        _, resource, start = own.row(0)
        when = f"{start:%Y-%m-%d %H:%M %Z}".rstrip()
        report(
            "unfilled_gap",
            f"Gaps remain unfilled: {own.height:,} {why} (see {option(remedy)}), the first for "
            f"{resource!r} at {when}.",
            table=inputs.store.meter.name,
            resource=resource,
            start=None if inputs.naive else start.astimezone(UTC),
        )
