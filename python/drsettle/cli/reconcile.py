"""`drsettle reconcile`."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import drsettle
from drsettle._support.errors import InputError
from drsettle.cli._meter import reads_meter
from drsettle.cli._method import MethodInterval, SetPoints, chosen_method
from drsettle.cli._options import (
    Columns,
    OnMissing,
    Since,
    Temperature,
    Through,
    Tz,
    column_map,
)
from drsettle.cli._output import emit, say, write_text

_CAUSES = "Naming causes"
_PAGE = ".html"


def _page_or_table(path: Path | None) -> Path | None:
    if path is None or str(path) == "-":
        return None
    if path.suffix.lower() not in (_PAGE, ".csv", ".parquet", ".xlsx"):
        raise InputError(
            f"{path}: the extension picks what is written. Use .html for a page, or .csv, "
            ".parquet or .xlsx for the differences.",
            code="bad_option",
        )
    return path


@reads_meter
def reconcile(
    reported: Annotated[
        str, Argument(metavar="REPORTED", help="Their table of figures, or an earlier filing.")
    ],
    recomputed: Annotated[
        str | None,
        Argument(
            metavar="RECOMPUTED",
            help="Our filing (.zip) or table. Hours can come from --meter and --events instead.",
        ),
    ] = None,
    tolerance: Annotated[
        list[str] | None,
        Option(
            metavar="[COLUMN=]NUMBER",
            help="The largest difference that agrees: 0.005 by default. Repeat it by column.",
        ),
    ] = None,
    meter: Annotated[str | None, Option(help="Meter data.", rich_help_panel=_CAUSES)] = None,
    events: Annotated[str | None, Option(help="The events.", rich_help_panel=_CAUSES)] = None,
    method: Annotated[
        str | None, Option(help="A name or a .toml file.", rich_help_panel=_CAUSES)
    ] = None,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            callback=_page_or_table,
            help="Write a page to send (.html), or the differences (.csv, .parquet, .xlsx).",
        ),
    ] = None,
    since: Since = None,
    through: Through = None,
    tz: Tz = None,
    temperature: Temperature = None,
    set_point: SetPoints = None,
    method_interval: MethodInterval = None,
    on_missing: OnMissing = "null",
    columns: Columns = None,
) -> None:
    """Compare someone else's figures with ours. Exits with 1 on differences."""
    chosen = None if method is None else chosen_method(method, set_point, method_interval)
    options: dict[str, Any] = {"tz": tz, "temperature": temperature, "on_missing": on_missing}
    ours = recomputed
    if ours is not None and (since or through):
        raise InputError(
            "--since and --through choose the events to recompute. Leave them out, and give "
            "them to the command that writes RECOMPUTED.",
            code="bad_option",
        )
    if ours is None:
        if meter is None or events is None or chosen is None:
            raise InputError(
                "Give a RECOMPUTED filing or table, or --meter, --events and --method.",
                code="bad_option",
            )
        own = column_map([pair for pair in columns or () if not pair.startswith("reported.")])
        ours = drsettle.baseline(
            meter, events, chosen, since=since, through=through, columns=own, **options
        )
    found = drsettle.reconcile(
        reported,
        ours,
        tolerance=_tolerance(tolerance or []),
        meter=meter,
        events=events,
        method=chosen,
        columns=column_map(columns),
        **options,
    )
    if output is None and sys.stdout.isatty():
        write_text(str(found))
    elif output and output.suffix.lower() == _PAGE:
        found.save(output)
        say("\n".join([*found._summary(), f"Wrote {output}"]))
    else:
        emit(found.differences, output)
        say("\n".join(found._summary()))
    if not found.agrees:
        raise Exit(1)


def _tolerance(texts: list[str]) -> float | dict[str, float]:
    pairs = [text.rpartition("=") for text in texts]
    try:
        by_column = {column: float(amount) for column, _, amount in pairs}
    except ValueError:
        by_column = {}
    if len(by_column) < len(texts) or ("" in by_column and len(texts) > 1):
        raise InputError(
            f"--tolerance {' '.join(texts)} cannot be used. Give one number, or one for each "
            "column, as in --tolerance reduction_kwh=0.5.",
            code="bad_option",
        )
    return by_column.get("", by_column)
