"""`drsettle lipa`."""

import sys
from pathlib import Path
from typing import Annotated

import polars as pl
from typer import Argument, Option

from drsettle._support.errors import InputError, check_choice
from drsettle._support.files import check_write
from drsettle.cli._meter import reads_meter
from drsettle.cli._options import Columns, Meter, OnMissing, Tz, column_map
from drsettle.cli._output import plain, show, write_text
from drsettle.cli._settlement import (
    ONE_TABLE,
    SAVED,
    Participant,
    check_file,
    deliver,
    named_files,
    table_flag,
    write_files,
)

_TABLES = ("months", "events", "hours")
_MOST_PORTFOLIOS = 20


@reads_meter
def lipa(
    meter: Meter,
    events: Annotated[
        str, Argument(metavar="EVENTS", help="The events: program, kind, start, end.")
    ],
    enrollments: Annotated[
        str, Argument(metavar="ENROLLMENTS", help="Each account's participant, area and contract.")
    ],
    rates: Annotated[str, Argument(metavar="RATES", help="Reservation and performance rates.")],
    output: Annotated[
        list[Path] | None,
        Option(
            "--output",
            "-o",
            help="Write a report (.html), a workbook (.xlsx) or a filing (.zip). Or write months, "
            "events and hours: as three files in the folder OUT, or as OUT-months.csv and so on "
            "for OUT.csv or OUT.parquet. May be repeated.",
            metavar="OUT",
        ),
    ] = None,
    table: Annotated[str | None, table_flag("months", "accounts", "events", "hours")] = None,
    participant: Participant = None,
    file_format: Annotated[
        str, Option("--format", help="The format of the files in a folder: csv or parquet.")
    ] = "csv",
    since: Annotated[
        str | None,
        Option(help="The first month to give, as in 2024-07. Earlier events still set factors."),
    ] = None,
    through: Annotated[str | None, Option(help="The last month to settle, as in 2024-08.")] = None,
    paid_elsewhere: Annotated[
        str | None, Option(help="A file of hours that other programs paid for.")
    ] = None,
    adjusted_kw: Annotated[
        str | None, Option(help="A file of requests for a Performance Adjusted kW.")
    ] = None,
    revised_baselines: Annotated[
        str | None, Option(help="A file of baselines or adjustment hours that LIPA revised.")
    ] = None,
    test_hours_paid: Annotated[int, Option(help="The hours for which a test pays: 1 or 2.")] = 1,
    tz: Tz = None,
    on_missing: OnMissing = "raise",
    columns: Columns = None,
) -> None:
    """Settle LIPA's two load relief programs. Without -o, print the months."""
    from drsettle.lipa import settle
    from drsettle.lipa._statement import totals_as_text

    check_choice("file_format", file_format, ("csv", "parquet"))
    outputs = named_files(output)
    files = {
        path: held for one in outputs for path, held in _files(one, file_format, table).items()
    }
    settled = settle(
        meter,
        events,
        enrollments,
        rates,
        since=since,
        through=through,
        paid_elsewhere=paid_elsewhere,
        adjusted_kw=adjusted_kw,
        revised_baselines=revised_baselines,
        test_hours_paid=test_hours_paid,
        tz=tz,
        on_missing=on_missing,
        columns=column_map(columns),
    )
    if participant is not None:
        settled = settled.for_participant(participant)
    if table is None and files:
        write_files(settled, files)
    elif table is None and sys.stdout.isatty():
        _show_portfolios(settled.months)
        write_text(totals_as_text(settled.months))
    else:
        deliver(settled, outputs, table)


def _show_portfolios(months: pl.DataFrame) -> None:
    """A small table for each, since all the columns at once would not fit a terminal."""
    keys = months.select("participant", "program", "area").unique(maintain_order=True)
    for key in keys.head(_MOST_PORTFOLIOS).iter_rows(named=True):
        own = months.filter(**key)
        print(plain("{participant}, {program}, area {area}".format(**key)))
        show(
            own.select(
                pl.col("month").dt.to_string("%Y-%m"),
                pl.col("contract_kw").alias("kW"),
                pl.col("performance_factor").alias("factor"),
                *("reservation", "true_up", "performance", "total"),
                *["status"] * (own["status"] != "ok").any(),
                *["estimated"] * own["estimated"].any(),
            )
        )
        print()
    if keys.height > _MOST_PORTFOLIOS:
        print(f"The first {_MOST_PORTFOLIOS} of {keys.height:,} portfolios. Save all with -o.\n")


def _files(output: Path, file_format: str, table: str | None) -> dict[Path, str | None]:
    """The files that one `-o` stands for, and the table in each that holds only one."""
    extension = "" if output.is_dir() else output.suffix.lower()
    files: dict[Path, str | None]
    if extension in SAVED or (table and extension in ONE_TABLE):
        files = {output: None if extension in SAVED else table}
    elif extension in ONE_TABLE:
        files = {output.with_stem(f"{output.stem}-{name}"): name for name in _TABLES}
    elif extension or output.is_file():
        raise InputError(
            f"{output}: -o takes a folder, or a .html, .xlsx, .zip, .csv or .parquet file.",
            code="bad_option",
        )
    elif table:
        raise InputError(
            f"--table writes one table, and -o {output} is a folder for three. Name a .csv or "
            ".parquet file.",
            code="bad_option",
        )
    else:
        files = {output / f"{name}.{file_format}": name for name in _TABLES}
    for path in files if extension or output.exists() else [output]:
        check_write(path)
        check_file(path)
    return files
