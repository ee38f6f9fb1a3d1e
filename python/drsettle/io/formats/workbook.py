"""A workbook's sheet to cells."""

from collections.abc import Callable
from typing import Any

import polars as pl

from drsettle._support.errors import InputError, suggest
from drsettle._support.options import option
from drsettle.io.common import limits
from drsettle.io.common.names import key, listed, names_readings, vocabulary, words
from drsettle.io.common.options import Options
from drsettle.io.formats import workbook_parts
from drsettle.io.formats.damage import reading_as
from drsettle.io.sources.files import File

Rows = list[list[str]]

_DAYS_TO_1904 = 1462
#: The years 1970 to 2099, as a 1904 workbook counts them.
_SERIALS_1904 = (24_107, 71_589)
_DATE_WORDS = vocabulary("date day time datetime timestamp stamp start end begin ending from to")


class Sheet:
    """The chosen sheet's first rows, and all its cells as text."""

    separator = None

    def __init__(
        self, file: File, wanted: str, holds_table: Callable[[Rows], bool], options: Options
    ) -> None:
        import fastexcel

        name, data = file.name, file.read()
        with reading_as("a workbook", name):
            workbook_parts.check_extent(name, data)
            self._book = fastexcel.read_excel(data)
            self._sheet, reason = self._choose(name, wanted, holds_table, options)
            self._cells = self._exact(self._text(self._sheet))
            if workbook_parts.counts_from_1904(data):
                self._cells = _serials_from_1900(self._cells, options)
                options.note(name, "dates", "counted from 1904", "the workbook says so")
            workbook_parts.report_error_cells(name, data, self._sheet)
        self.head = _head(self._cells)
        options.note(name, "format", f"workbook, sheet {self._sheet!r}", reason)

    def cells(self, row: int) -> pl.DataFrame:
        """The text of every cell from `row` on."""
        return self._cells[row:]

    def _choose(
        self, name: str, wanted: str, holds_table: Callable[[Rows], bool], options: Options
    ) -> tuple[str, str]:
        sheets: list[str] = self._book.sheet_names
        if (sheet := options.sheet) is not None:
            if str(sheet) in sheets:
                return str(sheet), "the sheet option"
            if isinstance(sheet, int) and 0 <= sheet < len(sheets):
                return sheets[sheet], "the sheet option"
            raise InputError(
                f"{name} has no sheet {sheet!r}.{suggest(sheet, sheets)} It has {listed(sheets)}.",
                code="bad_option",
            )
        if len(sheets) == 1:
            return sheets[0], "the only sheet"
        tables = [s for s in sheets if holds_table(_head(self._text(s, limits.TITLE_ROWS)))]
        named = [sheet for sheet in tables if key(sheet) == key(wanted)]
        if len(named or tables) == 1:
            return (named or tables)[0], "its name" if named else "no other holds such a table"
        fix = options.fix(option("sheet", (tables or sheets)[0]), f"Name the right one {wanted!r}.")
        raise InputError(f"{name} has several sheets: {listed(tables or sheets)}. {fix}")

    def _load(self, sheet: str, kind: Any, rows: int | None = None) -> pl.DataFrame:
        loaded = self._book.load_sheet(
            sheet, header_row=None, skip_rows=0, n_rows=rows, dtypes=kind
        )
        frame = loaded.to_polars() if loaded.width else pl.DataFrame()
        return frame.rename({name: f"c{n}" for n, name in enumerate(frame.columns)})

    def _text(self, sheet: str, rows: int | None = None) -> pl.DataFrame:
        # A time with no date is stored as the workbook's first day, and 24:00 as the next.
        times = pl.all().str.replace(r"^(1899-12-3[01]|1904-01-01) ", "")
        return self._load(sheet, "string", rows).select(
            times.str.replace(r"^(1900-01-01|1904-01-02) 00:00:00$", "24:00:00")
        )

    def _exact(self, cells: pl.DataFrame) -> pl.DataFrame:
        """Give numbers all their decimals, and show those of over 15 digits as Excel does."""
        long, cut = r"^-?\d{16,}$", r"^-?\d+\.\d{9}$"
        doubtful = [c.name for c in cells if c.str.contains(f"{long}|{cut}").any()]
        if not doubtful:
            return cells
        # Only a cell that is stored as a number can be read as true or false.
        stored, numbers = self._load(self._sheet, "boolean"), self._load(self._sheet, "float")
        for name in doubtful:
            text, is_number = pl.col(name), stored[name].is_not_null()
            power = (text.str.len_chars() - 1).cast(pl.String)
            cells = cells.with_columns(
                pl.when(is_number & text.str.contains(long))
                .then(text.str.replace(r"^(-?\d)(\d{14}).*", "${1}.${2}E+") + power)
                .when(is_number & text.str.contains(r"^-?\d+\.\d+$"))
                .then(numbers[name].cast(pl.String))
                .otherwise(text)
                .alias(name)
            )
        return cells


def _head(cells: pl.DataFrame) -> Rows:
    rows = cells.head(limits.TITLE_ROWS + 60).rows() if cells.width else []
    return [[(cell or "").strip() for cell in row] for row in rows]


def _serials_from_1900(cells: pl.DataFrame, options: Options) -> pl.DataFrame:
    """Recount the dates that a 1904 workbook shows as plain numbers, as other workbooks count."""
    named = {key(h) for role in ("start", "end", "date") for h in options.columns.get(role, ())}
    numbers = cells.select(pl.all().cast(pl.Float64, strict=False))
    serials, dates = [], []
    for column in numbers:
        inside = column.is_between(*_SERIALS_1904)
        if inside.sum() * 2 > column.count():
            serials.append(column.name)
            for header in cells[column.name][: inside.arg_true()[0]].drop_nulls()[-1:]:
                timed = _DATE_WORDS.intersection(words(header)) and not names_readings(header)
                dates += [column.name] if timed or key(header) in named else []
    if not dates and not any(column.str.contains(r"^\d{4}-\d\d-").any() for column in cells):
        dates = serials[:1]
    return cells.with_columns(
        pl.when(numbers[name].is_between(*_SERIALS_1904))
        .then((numbers[name] + _DAYS_TO_1904).cast(pl.String).str.strip_suffix(".0"))
        .otherwise(name)
        .alias(name)
        for name in dates
    )
