"""Where a settlement goes: to reports, workbooks and filings, or to one table."""

import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import polars as pl
from typer import Argument, Option

from drsettle._support.errors import InputError, check_choice
from drsettle._support.files import whole, write_draft
from drsettle.cli._output import emit, say, show, write_text

#: A settlement's `save` writes these.
WHOLE = (".html", ".xlsx", ".zip")
ONE_TABLE = (".csv", ".parquet")
#: The first of these that a settlement has is the one that a command gives by default.
_MAIN_TABLES = ("months", "bills", "payments", "events")


def _checked(paths: list[Path] | None) -> list[Path]:
    files = [path for path in dict.fromkeys(paths or ()) if str(path) != "-"]
    for path in files:
        if path.suffix.lower() not in (*WHOLE, *ONE_TABLE):
            raise InputError(
                f"{path}: the extension picks what is written. Use .html for a report, .xlsx for "
                "a workbook, .zip for a filing, or .csv or .parquet for one table.",
                code="bad_option",
            )
        check_file(path)
    return files


def check_file(path: Path) -> None:
    """Refuse a file that could not be written, before the work and before any other file."""
    if path.is_dir():
        fault = "is a folder, and cannot be written"
    elif not path.parent.is_dir():
        fault = f"cannot be written, as there is no folder {path.parent}"
    else:
        return
    raise InputError(f"{path} {fault}. Choose another -o.", code="unwritable")


Filing = Annotated[str, Argument(metavar="FILING", help="A settlement's .zip file.")]
Outputs = Annotated[
    list[Path] | None,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        callback=_checked,
        help="Write a report (.html), a workbook (.xlsx), a filing (.zip), or the --table "
        "(.csv, .parquet). May be repeated.",
    ),
]


def table_flag(choices: str) -> Any:
    """The flag that picks one of a settlement's tables."""
    return Option(
        "--table", help=f"The table to print, or to write as .csv or .parquet: {choices}."
    )


def deliver(settlement: Any, outputs: Sequence[Path] | None, table: str | None) -> None:
    """Write every file or none. With no file, print a table."""
    from drsettle.settlement import summary_text

    settled = settlement._settled
    tables = [*settled.results, "findings"]
    if table is None:
        table = next(name for name in _MAIN_TABLES if name in tables)
    elif outputs and not any(path.suffix.lower() in ONE_TABLE for path in outputs):
        raise InputError(
            "--table picks the table of a .csv or .parquet file, and no -o names one. Add one, "
            "or leave --table out.",
            code="bad_option",
        )
    check_choice("table", table, tables)
    rows: pl.DataFrame = getattr(settlement, table)
    if outputs:
        with ExitStack() as drafts:
            for path in outputs:
                draft(settlement, rows, drafts.enter_context(whole(path)), path)
        say(f"{summary_text(settled)}\n\nWrote {', '.join(map(str, outputs))}")
    elif sys.stdout.isatty():
        show(rows)
        write_text(f"\n{summary_text(settled)}")
    else:
        emit(rows, None)


def draft(settlement: Any, rows: pl.DataFrame, file: Path, path: Path) -> None:
    """Write inside what `whole` gave. `path` is where the file will end up."""
    if path.suffix.lower() in ONE_TABLE:
        write_draft(rows, file, path)
        return
    try:
        settlement.save(file)
    except InputError as error:
        raise InputError(str(error).replace(str(file), str(path)), code=error.code) from None
