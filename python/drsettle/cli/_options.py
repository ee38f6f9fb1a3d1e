"""Arguments and flags that mean the same in every command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from drsettle._support.errors import InputError
from drsettle._support.files import check_format


def table_path(path: Path | None) -> Path | None:
    """Check where a table is to be written."""
    if path is not None:
        check_format(path)
    return path


def _file_or_pipe(path: Path | None) -> Path | None:
    return None if str(path) == "-" else table_path(path)


def column_map(pairs: list[str] | None) -> dict[str, Any] | None:
    """`--column` flags as `columns=` takes them. A pair with no header gives None."""
    headers: dict[str, list[str]] = {}
    for pair in pairs or ():
        role, equals, header = pair.partition("=")
        if not equals:
            raise InputError(
                f"--column {pair} needs a role, as in --column 'value={pair}'.", code="bad_option"
            )
        headers.setdefault(role.strip(), []).extend([header] if header else [])
    return {k: v[0] if len(v) == 1 else v or None for k, v in headers.items()} or None


def number_or_path(text: str | None) -> float | str | None:
    """A flag that takes one number or a file."""
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


Meter = Annotated[
    str, Argument(metavar="METER", help="Meter data: a file, a folder, a glob, or - for a pipe.")
]
Events = Annotated[str, Argument(metavar="EVENTS", help="The events: start, end, and more.")]
MethodName = Annotated[
    str, Option("--method", help="A name from `drsettle methods`, or a .toml file.")
]
Tz = Annotated[str | None, Option("--tz", help="The zone of stamps that state none.")]
Clock = Annotated[
    str | None, Option(help="The zone in which days begin, if not that of the stamps.")
]
Temperature = Annotated[
    str | None, Option("--temperature", help="Hourly temperatures, for a weather adjustment.")
]
Prices = Annotated[
    str | None, Option("--prices", help="$/MWh: a number, or a table of start and lbmp.")
]
OnMissing = Annotated[
    str, Option("--on-missing", help="What missing data gives: null rows, or 'raise' an error.")
]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="[TABLE.]ROLE=HEADER",
        help="A column's role, as in value=Usage for the meter or 'events.end=Stop Time'. "
        "events.Notes= dismisses the column Notes. May be repeated.",
    ),
]
Since = Annotated[
    str | None,
    Option(metavar="DATE", help="Settle events from this date. Earlier ones still shape windows."),
]
Through = Annotated[str | None, Option(metavar="DATE", help="Settle events up to this date.")]
Output = Annotated[
    Path | None,
    Option("--output", "-o", callback=_file_or_pipe, help="Write a .csv, .parquet or .xlsx file."),
]
