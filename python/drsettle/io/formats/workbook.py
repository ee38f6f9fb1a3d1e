"""Step 2, table: a workbook's sheet to cells."""

import io
import re
import zipfile
from collections.abc import Callable
from typing import Any

import polars as pl

from drsettle._support.errors import InputError, suggest
from drsettle.io import _limits
from drsettle.io._names import key, listed
from drsettle.io._options import Options
from drsettle.io.formats.frames import first_line
from drsettle.io.sources.files import Blob

Rows = list[list[str]]


class Sheet:
    """The chosen sheet's first rows, and all its cells as text."""

    separator = None

    def __init__(
        self, blob: Blob, wanted: str, holds_table: Callable[[Rows], bool], options: Options
    ) -> None:
        import fastexcel

        try:
            _check_extent(blob)
            self._book = fastexcel.read_excel(blob.data)
            self._sheet, reason = self._choose(blob.name, wanted, holds_table, options)
            self._cells = self._exact(self._text(self._sheet))
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # A panic in the parser is no Exception.
            raise InputError(
                f"{blob.name} cannot be read as a workbook: {first_line(error)}. Save it again."
            ) from None
        self.head = _head(self._cells)
        options.note(blob.name, "format", f"workbook, sheet {self._sheet!r}", reason)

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
                f"{name} has no sheet {sheet!r}.{suggest(sheet, sheets)} It has {listed(sheets)}."
            )
        if len(sheets) == 1:
            return sheets[0], "the only sheet"
        tables = [s for s in sheets if holds_table(_head(self._text(s, _limits.TITLE_ROWS)))]
        named = [sheet for sheet in tables if key(sheet) == key(wanted)]
        if len(named or tables) == 1:
            return (named or tables)[0], "its name" if named else "no other holds such a table"
        fix = options.fix(f"sheet={(tables or sheets)[0]!r}", f"Name the right one {wanted!r}.")
        raise InputError(f"{name} has several sheets: {listed(tables or sheets)}. {fix}")

    def _load(self, sheet: str, kind: Any, rows: int | None = None) -> pl.DataFrame:
        loaded = self._book.load_sheet(
            sheet, header_row=None, skip_rows=0, n_rows=rows, dtypes=kind
        )
        frame = loaded.to_polars() if loaded.width else pl.DataFrame()
        return frame.rename({name: f"c{n}" for n, name in enumerate(frame.columns)})

    def _text(self, sheet: str, rows: int | None = None) -> pl.DataFrame:
        # A time with no date is stored as a day at the end of 1899, and 24:00 as the next.
        times = pl.all().str.replace(r"^1899-12-3[01] ", "")
        return self._load(sheet, "string", rows).select(
            times.str.replace(r"^1900-01-01 00:00:00$", "24:00:00")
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
    rows = cells.head(_limits.TITLE_ROWS + 60).rows() if cells.width else []
    return [[(cell or "").strip() for cell in row] for row in rows]


def _check_extent(blob: Blob) -> None:
    """One stray cell in a sheet's far corner would have the parser fill all memory."""
    if not blob.data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(blob.data)) as archive:
        for name in archive.namelist():
            if not re.search(r"worksheets/[^/]+\.xml$", name):
                continue
            xml = archive.read(name)
            letters = {*re.findall(rb' r="([A-Z]{2,})\d', xml)} or {b"Z"}
            last = max(letters, key=lambda column: (len(column), column))
            width = sum((letter - 64) * 26**n for n, letter in enumerate(reversed(last[:9])))
            height = max(map(int, re.findall(rb' r="[A-Z]*(\d{4,18})"', xml)), default=999)
            if width * height > _limits.SHEET_CELLS:
                raise InputError(
                    f"{blob.name}: a sheet reaches column {last.decode()} and row {height:,}, past "
                    f"the limit of {_limits.SHEET_CELLS:,} cells. Clear stray cells or save as CSV."
                )
