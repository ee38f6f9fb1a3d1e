"""Read the small tables and the options of a settlement."""

from contextlib import suppress
from datetime import date, datetime
from itertools import chain
from typing import cast

import polars as pl

from drsettle import io
from drsettle._support.errors import InputError
from drsettle._support.findings import collecting, report, report_all
from drsettle._support.options import option
from drsettle._support.rows import any_similar, report_similar
from drsettle._support.table import ArrowStream, Table, TableLike, is_pandas


def month(name: str, value: object) -> date | None:
    """The first day of the month that an option names."""
    if value is None:
        return None
    for text in (str(value), f"{value}-01"):
        with suppress(ValueError):
            day = datetime.fromisoformat(text).date()
            if 1970 <= day.year < 2100:
                return day.replace(day=1)
    raise InputError(
        f"{option(name, value)} is not a month of the years 1970 to 2099. "
        "Give one such as '2024-08', or a date in it.",
        code="bad_option",
    )


def load_for_checks(
    source: TableLike,
    needed: io.Schema,
    checked: io.Schema,
    *,
    tz: str,
    columns: io.Columns,
    allow_empty: bool = False,
) -> Table:
    """A table with the columns of `checked`, or only those `needed` if the others are unusable.

    No amount depends on a column that only the checks read, so its faults must not stop a payment.
    """
    if hasattr(source, "__arrow_c_stream__") and not is_pandas(source):
        # A stream may not start again.
        with suppress(pl.exceptions.PolarsError, OSError, TypeError, ValueError):
            source = pl.DataFrame(cast("ArrowStream", source))
    try:
        with collecting() as found:
            table = io.load(source, checked, tz=tz, allow_empty=allow_empty, columns=columns)
    except InputError as fault:
        try:
            table = io.load(source, needed, tz=tz, allow_empty=allow_empty, columns=columns)
        except InputError as error:
            # An option is refused here if it maps one of the checks' columns.
            raise (fault if error.code == "bad_option" else error) from None
        message = f"{fault} Until then, the checks that need further columns are not made."
        report("check_not_made", message, table=table.name)
    else:
        report_all(found)
    return table


def check_spellings(*tables: Table | None) -> None:
    """Name ids that differ only in case or spacing, since each makes a portfolio of its own."""
    for column in ("participant", "area", "resource"):
        given = [table for table in tables if table and column in table.frame.columns]
        if any_similar(chain(*(table.frame[column].unique().to_list() for table in given))):
            report_similar(*((table, column) for table in given))
