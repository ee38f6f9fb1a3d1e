"""`drsettle estimate`."""

from collections.abc import Callable
from datetime import date
from typing import Annotated

import polars as pl
from typer import Option

import drsettle
from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle.cli._meter import reads_meter
from drsettle.cli._options import Clock, Columns, Meter, Output, Tz, column_map
from drsettle.cli._output import emit, say

#: The formats that are written a few resources at a time, and how to count what was written.
_SCANS: dict[str, Callable[..., pl.LazyFrame]] = {".csv": pl.scan_csv, ".parquet": pl.scan_parquet}


@reads_meter
def estimate(
    meter: Meter,
    events: Annotated[
        str | None, Option(help="Events, whose hours are not filled and are no source.")
    ] = None,
    output: Output = None,
    tz: Tz = None,
    clock: Clock = None,
    interpolate_hours: Annotated[float, Option(help="The longest gap to interpolate.")] = 2,
    like_days: Annotated[int, Option(help="How many of the nearest like days to average.")] = 3,
    search_days: Annotated[int, Option(help="How far each way to look for like days.")] = 28,
    max_gap_days: Annotated[float, Option(help="A longer gap is left as it is.")] = 14,
    holidays: Annotated[
        str, Option(help="'federal', 'nerc', or dates with commas between.")
    ] = "federal",
    inside_events: Annotated[
        bool, Option("--inside-events", help="Fill event hours too, with ordinary load.")
    ] = False,
    columns: Columns = None,
) -> None:
    """Fill gaps in meter data, and write it with each estimate marked."""
    scan = _SCANS.get(output.suffix.lower()) if output else None
    filled = drsettle.estimate_gaps(
        meter,
        events=events,
        tz=tz,
        clock=clock,
        interpolate_hours=interpolate_hours,
        like_days=like_days,
        search_days=search_days,
        max_gap_days=max_gap_days,
        holidays=_holidays(holidays),
        inside_events=inside_events,
        columns=column_map(columns),
        output=output if scan else None,
    )
    rows = scan(filled, glob=False) if scan else filled.lazy()
    estimates, count = rows.select(pl.sum("estimated"), pl.len()).collect().row(0)
    if scan:
        say(f"Wrote {count:,} rows to {output}")
    else:
        emit(filled, output)
    say(f"{estimates:,} of {count:,} readings are estimates.")


def _holidays(text: str) -> str | list[date]:
    if text.isalpha():
        return text
    try:
        return [date.fromisoformat(day) for day in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(
            f"{option('holidays', text)} cannot be used. Give 'federal', 'nerc', or dates as in "
            "2024-05-27,2024-07-04.",
            code="bad_option",
        ) from None
