"""`drsettle lipa`."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import polars as pl
from typer import Argument, Option

from drsettle._support.errors import InputError, check_choice
from drsettle._support.files import check_write, whole, write_draft, write_sheets
from drsettle.cli._meter import reads_meter
from drsettle.cli._options import Columns, Meter, OnMissing, Tz, column_map
from drsettle.cli._output import emit, plain, say, show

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
        Path | None,
        Option(
            "--output",
            "-o",
            help="Write months, events and hours: as the sheets of OUT.xlsx, as three files in "
            "the folder OUT, or as OUT-months.csv and so on for OUT.csv or OUT.parquet.",
            metavar="OUT",
        ),
    ] = None,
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
    paths = {} if output is None else _paths(output, file_format)
    for path in paths.values():
        check_write(path)
        if path.is_dir():
            raise InputError(
                f"{path} is a folder, and cannot be written. Choose another -o.", code="unwritable"
            )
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
    if output is not None:
        _write({name: getattr(settled, name) for name in _TABLES}, paths, output)
        say(f"Wrote {', '.join(map(str, dict.fromkeys(paths.values())))}")
    elif sys.stdout.isatty():
        _show_portfolios(settled.months)
        print(totals_as_text(settled.months))
    else:
        emit(settled.months, None)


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


def _paths(output: Path, file_format: str) -> dict[str, Path]:
    """The file of each table."""
    extension = "" if output.is_dir() else output.suffix.lower()
    if extension == ".xlsx":
        return dict.fromkeys(_TABLES, output)
    if extension in (".csv", ".parquet"):
        return {name: output.with_stem(f"{output.stem}-{name}") for name in _TABLES}
    if extension or output.is_file():
        raise InputError(
            f"{output}: -o takes a folder, or a .xlsx, .csv or .parquet file.", code="bad_option"
        )
    return {name: output / f"{name}.{file_format}" for name in _TABLES}


def _write(tables: dict[str, pl.DataFrame], paths: dict[str, Path], output: Path) -> None:
    """No file appears until all three are written."""
    if paths["months"] == output:
        write_sheets(tables, output)
    elif paths["months"].parent == output and not output.exists():
        with whole(output) as folder:
            folder.mkdir()
            for name, table in tables.items():
                write_draft(table, folder / paths[name].name, paths[name])
    else:
        with ExitStack() as drafts:
            for name, table in tables.items():
                write_draft(table, drafts.enter_context(whole(paths[name])), paths[name])
