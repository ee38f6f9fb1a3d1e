"""Arguments and flags that mean the same in every command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from drsettle._support.files import check_format


def _checked(path: Path | None) -> Path | None:
    if path is not None:
        check_format(path)
    return path


Meter = Annotated[str, Argument(metavar="METER", help="Meter data: a file, folder or glob.")]
Events = Annotated[str, Argument(metavar="EVENTS", help="The events: start, end, and more.")]
MethodName = Annotated[str, Option("--method", help="A name from `drsettle methods`.")]
Tz = Annotated[str | None, Option("--tz", help="The zone of stamps that state none.")]
Temperature = Annotated[
    str | None, Option("--temperature", help="Hourly temperatures, for a weather adjustment.")
]
OnMissing = Annotated[
    str, Option("--on-missing", help="What missing data gives: null rows, or 'raise' an error.")
]
Output = Annotated[
    Path | None,
    Option("--output", "-o", callback=_checked, help="Write a .csv, .parquet or .xlsx file."),
]
