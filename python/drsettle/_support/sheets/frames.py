"""A result table as a worksheet: plain values under frozen headings, each column in its format."""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import polars as pl

DOLLARS = "$#,##0.00;-$#,##0.00"
#: A rate shows its fractions of a cent, so that a product can be checked.
RATE = "$#,##0.00##;-$#,##0.00##"
#: By the end of a column's name: its number format, and the most decimals that it shows.
_FORMATS = {
    r"dollars|cost|charge|payment|reservation|true_up|^performance|^total|^overpaid": (DOLLARS, 2),
    r"^rate|reservation_rate|lbmp": (RATE, 4),
    r"factor|ratio|fraction": ("0.0000", 4),
    r"kwh|mwh|kw": ("#,##0.000", 3),
    r"": ("#,##0.00##", 4),
}
_WIDEST, _TALLEST = 70, 400
#: Excel keeps fifteen digits of a number, and would alter longer ids.
_LONG_ID = 1e15


def write_text(sheet: Any, row: int, column: int, text: str, look: Any = None) -> None:
    """Write text that no spreadsheet takes for a formula, a link or markup."""
    if text.startswith("<r>"):
        # XlsxWriter would take this for its own markup, unless it comes in pieces.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *filter(None, [look]))
    else:
        sheet.write_string(row, column, text, look)


def add_sheet(book: Any, name: str, frame: pl.DataFrame) -> None:
    """Add a frame whose stamps have no zones, since a spreadsheet's have none."""
    sheet, writers, columns, wrapped = book.add_worksheet(name), [], [], list[int]()
    for place, column in enumerate(map(_writable, frame)):
        write, form, width = _style(sheet, column)
        # A heading leaves room for its filter's button.
        sheet.set_column(place, place, min(max(width + 2, len(column.name) + 5), _WIDEST))
        heading = {"bold": True, "font_color": "white", "bg_color": "#2B3F55"}
        aligned = {"align": "right", "indent": 2} if form else {"align": "left", "indent": 1}
        write_text(sheet, 0, place, column.name, book.add_format(heading | aligned))
        words = {"align": "left", "indent": 1, "text_wrap": width > _WIDEST}
        look = {"valign": "top"} | ({"num_format": form} if form else words)
        writers.append((write, book.add_format(look)))
        columns.append(column)
        wrapped += [place] * (width > _WIDEST and column.dtype == pl.String)
    for row, values in enumerate(pl.DataFrame(columns).iter_rows(), 1):
        # Not every spreadsheet grows a row to fit its wrapped text.
        if (longest := max((len(values[n] or "") for n in wrapped), default=0)) > _WIDEST - 4:
            sheet.set_row(row, min(15 * math.ceil(longest / (_WIDEST - 8)), _TALLEST))
        for place, (value, (write, look)) in enumerate(zip(values, writers, strict=True)):
            if value is not None and value != "":
                write(row, place, value, look)
    sheet.autofilter(0, 0, frame.height, max(frame.width - 1, 0))
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _writable(column: pl.Series) -> pl.Series:
    """A column as numbers, truth values, dates or text."""
    dtype = column.dtype
    if dtype.is_integer() and (column.cast(pl.Float64).abs() >= _LONG_ID).any():
        return column.cast(pl.String)
    if dtype.is_numeric() or dtype in (pl.Boolean, pl.Date, pl.Datetime, pl.String):
        return column
    return pl.Series(column.name, [None if v is None else str(v) for v in column], pl.String)


def _style(sheet: Any, column: pl.Series) -> tuple[Callable[..., None], str, int]:
    """How to write a column's cells, their number format, and the characters in the longest."""
    dtype = column.dtype
    if dtype.is_numeric():
        found = (form for end, form in _FORMATS.items() if re.search(f"({end})$", column.name))
        form, decimals = ("0", 0) if dtype.is_integer() else next(found)
        largest = column.cast(pl.Float64).abs().max() or 0
        return sheet.write_number, form, len(f"-${largest:,.{decimals}f}")  # type: ignore[str-bytes-safe]
    if dtype.is_temporal():
        form = "yyyy-mm-dd" + " hh:mm" * (dtype != pl.Date)
        return sheet.write_datetime, form, len(form)
    write = sheet.write_boolean if dtype == pl.Boolean else partial(write_text, sheet)
    return (
        write,
        "",
        max(column.cast(pl.String).str.len_chars().drop_nulls().unique(), default=0) + 1,
    )
