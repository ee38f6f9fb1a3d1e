"""Cells, their looks, and a sheet that is written from top to bottom."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from drsettle._support.sheets.frames import DOLLARS, RATE, write_text

#: Row 1 says what the sheet is, and row 2 holds the headings.
FIRST_ROW = 3
#: Excel takes no more links than this on a sheet.
_MOST_LINKS = 65_530
_LOOKS: dict[str, dict[str, Any]] = {
    "text": {},
    "kwh": {"num_format": "#,##0.000", "align": "right"},
    "degrees": {"num_format": "0.00", "align": "right"},
    "factor": {"num_format": "0.0000", "align": "right"},
    "rank": {"num_format": "0", "align": "right"},
    "number": {"num_format": "#,##0.00####", "align": "right"},
    "dollars": {"num_format": DOLLARS, "align": "right"},
    "rate": {"num_format": RATE, "align": "right"},
    "month": {"num_format": "mmm yyyy", "align": "right"},
    "day": {"num_format": "ddd yyyy-mm-dd", "align": "right"},
    "time": {"num_format": "ddd yyyy-mm-dd hh:mm", "align": "right"},
    "note": {"align": "left", "indent": 1},
    "link": {"font_color": "#1F4E9E", "underline": 1, "indent": 1},
    "input": {"font_color": "#0000FF", "bg_color": "#FFFBE6"},
    "lead": {"bold": True, "bg_color": "#E8EDF3", "top": 1, "top_color": "#9AA7B5"},
    "faint": {"font_color": "#767676"},
    "bold": {"bold": True},
    "title": {"bold": True, "font_size": 15},
    "wrap": {"text_wrap": True, "valign": "top"},
    "heading": {
        "bold": True,
        "font_color": "white",
        "bg_color": "#2B3F55",
        "text_wrap": True,
        "valign": "top",
    },
}
_SHADES = {"counted": "#DDF0DD", "changed": "#FFE0B2"}


@dataclass(frozen=True, slots=True)
class Formula:
    """A formula and the engine's own value of it, which viewers show until they recalculate."""

    text: str
    #: None is missing, which a spreadsheet writes as #N/A.
    value: float | str | None


@dataclass(frozen=True, slots=True)
class Link:
    """Text that leads to a row of another sheet."""

    sheet: str
    row: int
    text: str = ""


Cell = Formula | Link | str | float | date | None


@dataclass(frozen=True)
class Field:
    """A column."""

    heading: str
    width: float
    look: str = "kwh"


class Grid:
    """Where a sheet's columns lie."""

    def __init__(self, name: str, fields: Mapping[str, Field | None]) -> None:
        self.name = name
        self.fields = {key: field for key, field in fields.items() if field}
        self.places = {key: place for place, key in enumerate(self.fields)}
        self._letters = {key: xl_col_to_name(place) for key, place in self.places.items()}

    def at(self, key: str, row: int) -> str:
        """A cell, as named from its own sheet."""
        return f"{self._letters[key]}{row}"

    def far(self, key: str, row: int) -> str:
        """A cell, as named from another sheet."""
        return f"{self.name}!{self.at(key, row)}"

    def span(self, key: str, first: int, last: int) -> str:
        """Cells of one column."""
        return f"{self.at(key, first)}:{self.at(key, last)}"


def known(cell: str) -> str:
    """A cell's number. A blank would otherwise be read as zero."""
    return f"IF(ISNUMBER({cell}),{cell},NA())"


class _Worksheet(Worksheet):  # type: ignore[misc]
    def _prepare_formula(self, formula: str, *_: object, **__: object) -> str:
        """Ours use none of Excel's newer functions, and looking for them takes most of the time."""
        return formula

    def _xml_formula_element(self, formula: str, result: object, attributes: list[Any]) -> None:
        """Mark an empty result as text, as Excel does. Unmarked, a viewer may show it as 0."""
        super()._xml_formula_element(formula, result, attributes + [("t", "str")] * (result == ""))


class Sheet:
    """A worksheet. Text is only ever written as text."""

    def __init__(self, book: Any, name: str) -> None:
        self.book, self.sheet = book, book.add_worksheet(name, _Worksheet)
        self._formats: dict[str, Any] = {}
        self._links = 0
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)

    def put(self, row: int, column: int, cell: Cell, looks: str = "text") -> None:
        """Write a cell, in a row numbered from 1, with the named looks laid over each other."""
        if looks not in self._formats:
            merged = {key: value for look in looks.split() for key, value in _LOOKS[look].items()}
            self._formats[looks] = self.book.add_format(merged)
        sheet, at, look = self.sheet, (row - 1, column), self._formats[looks]
        if isinstance(cell, Formula):
            sheet.write_formula(*at, cell.text, look, "#N/A" if cell.value is None else cell.value)
        elif isinstance(cell, Link):
            self._link(row, column, cell, looks)
        elif isinstance(cell, str) and cell:
            write_text(sheet, *at, cell, look)
        elif isinstance(cell, float | int):
            sheet.write_number(*at, cell, look)
        elif isinstance(cell, date):
            sheet.write_datetime(*at, cell, look)
        else:
            sheet.write_blank(*at, None, look)

    def _link(self, row: int, column: int, link: Link, looks: str) -> None:
        self._links += 1
        if self._links <= _MOST_LINKS:
            self.sheet.write_url(row - 1, column, f"internal:{link.sheet}!A{link.row}")
            looks += " link"
        self.put(row, column, f"{link.text}{link.sheet} row {link.row}", looks)


class TextSheet(Sheet):
    """A worksheet of titles, topics and a few figures, to be read from the top."""

    def __init__(self, book: Any, name: str, widths: Sequence[float]) -> None:
        super().__init__(book, name)
        self.next_row, self._widths = 1, widths
        self.sheet.hide_gridlines(2)
        self.sheet.freeze_panes(1, 0)
        for place, width in enumerate(widths):
            self.sheet.set_column(place, place, width)

    def title(self, text: str) -> None:
        """Begin a part."""
        self.next_row += self.next_row > 1
        self.sheet.set_row(self.next_row - 1, 24)
        self.line([(text, "title")])

    def topic(self, topic: str, text: str) -> None:
        """A paragraph, with its topic beside it."""
        index = self.next_row - 1
        # A merged cell does not grow with its text.
        self.sheet.set_row(index, 15 * math.ceil(len(text) / sum(self._widths[1:])) + 4)
        self.sheet.merge_range(index, 1, index, len(self._widths) - 1, "")
        self.line([(topic, "bold wrap"), (text, "wrap")])

    def line(self, cells: Sequence[tuple[Cell, str]]) -> None:
        """A row of cells, each with its looks."""
        for place, (cell, looks) in enumerate(cells):
            self.put(self.next_row, place, cell, looks)
        self.next_row += 1


class TableSheet(Sheet):
    """A worksheet with a line of introduction, headings, and rows under them."""

    def __init__(self, book: Any, grid: Grid, introduction: str) -> None:
        super().__init__(book, grid.name)
        self.grid, self.next_row = grid, FIRST_ROW
        self.put(1, 0, introduction, "faint")
        self.sheet.set_row(1, 32)
        for place, field in enumerate(grid.fields.values()):
            self.sheet.set_column(place, place, field.width)
            self.put(2, place, field.heading, f"{field.look} heading")
        self.sheet.freeze_panes(2, 2)
        self.sheet.repeat_rows(1)

    def add(self, cells: Mapping[str, Cell], look: str = "", looks: Mapping[str, str] = {}) -> None:
        """Write the next row, with a look for all of it and `looks` for some cells.

        Cells of columns that this sheet lacks are left out.
        """
        for key, field in self.grid.fields.items():
            if cells.get(key) is not None or look == "lead" or "input" in field.look:
                own = f"{field.look} {look} {looks.get(key, '')}"
                self.put(self.next_row, self.grid.places[key], cells.get(key), own)
        self.next_row += 1

    def add_filter(self) -> None:
        """Let a reader filter the rows that have been written."""
        self.sheet.autofilter(1, 0, max(self.next_row - 2, 1), len(self.grid.fields) - 1)

    def shade(self, key: str, condition: str, shade: str) -> None:
        """Shade a column's cells while a condition, written for the first row, holds."""
        if key in self.grid.fields and self.next_row > FIRST_ROW:
            look = self.book.add_format({"bg_color": _SHADES[shade]})
            rule = {"type": "formula", "criteria": condition, "format": look}
            self.sheet.conditional_format(self.grid.span(key, FIRST_ROW, self.next_row - 1), rule)
