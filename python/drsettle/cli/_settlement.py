"""Where a settlement goes: to reports, workbooks and filings, or to its tables."""

import sys
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from drsettle._support.errors import InputError, suggest
from drsettle._support.files import whole, write_draft
from drsettle.cli._output import emit, say, show, write_text

#: A settlement's `save` writes these.
SAVED = (".html", ".xlsx", ".zip")
ONE_TABLE = (".csv", ".parquet")
#: The first of these that a settlement has is the one that a command gives by default.
_MAIN_TABLES = ("months", "bills", "payments", "events")


def named_files(paths: Sequence[Path] | None) -> list[Path]:
    """The paths of `-o`, each once. A dash is standard output, which is the default."""
    return [path for path in dict.fromkeys(paths or ()) if str(path) != "-"]


def _checked(paths: list[Path] | None) -> list[Path]:
    for path in named_files(paths):
        if path.suffix.lower() not in (*SAVED, *ONE_TABLE):
            raise InputError(
                f"{path}: the extension picks what is written. Use .html for a report, .xlsx for "
                "a workbook, .zip for a filing, or .csv or .parquet for one table.",
                code="bad_option",
            )
        check_file(path)
    return named_files(paths)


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
Participant = Annotated[
    str | None, Option(help="Give only this LIPA participant's figures and data.")
]


def table_flag(*tables: str) -> Any:
    """The flag that picks one of a settlement's tables, or its findings."""
    names = (*tables, "findings")

    def checked(table: str | None) -> str | None:
        if table not in (None, *names):
            raise InputError(
                f"--table {table} is unknown.{suggest(table, names)} Use {', '.join(names)}.",
                code="bad_option",
            )
        return table

    text = f"The table to print, or to write as .csv or .parquet: {', '.join(names)}."
    return Option("--table", help=text, callback=checked)


def deliver(settlement: Any, outputs: Sequence[Path] | None, table: str | None) -> None:
    """Write the files that `-o` names. With none, print a table."""
    from drsettle.settlement import summary_text

    tables = list(dict.fromkeys([*settlement._settled.results, "events", "findings"]))
    if table is None:
        table = next(name for name in _MAIN_TABLES if name in tables)
    elif outputs and not any(path.suffix.lower() in ONE_TABLE for path in outputs):
        raise InputError(
            "--table picks the table of a .csv or .parquet file, and no -o names one. Add one, "
            "or leave --table out.",
            code="bad_option",
        )
    if table not in tables:
        raise InputError(
            f"This settlement has no {table}. --table takes {', '.join(tables)}.", code="bad_option"
        )
    if outputs:
        write_files(settlement, {p: None if p.suffix.lower() in SAVED else table for p in outputs})
    elif sys.stdout.isatty():
        show(getattr(settlement, table))
        write_text(f"\n{summary_text(settlement._settled)}")
    else:
        emit(getattr(settlement, table), None)


def write_files(settlement: Any, files: Mapping[Path, str | None]) -> None:
    """Write each file's table, or with None the whole settlement. None appears until all can."""
    from drsettle.settlement import summary_text

    with ExitStack() as drafts:
        folders = {path.parent for path in files if not path.parent.exists()}
        new = {folder: drafts.enter_context(whole(folder)) for folder in folders}
        for path, table in files.items():
            if path.parent in new:
                new[path.parent].mkdir(exist_ok=True)
                draft = new[path.parent] / path.name
            else:
                draft = drafts.enter_context(whole(path))
            if table is None:
                _save(settlement, draft, path)
            else:
                write_draft(getattr(settlement, table), draft, path)
    say(f"{summary_text(settlement._settled)}\n\nWrote {', '.join(map(str, files))}")


def _save(settlement: Any, draft: Path, path: Path) -> None:
    try:
        settlement.save(draft)
    except InputError as error:
        raise InputError(str(error).replace(str(draft), str(path)), code=error.code) from None
