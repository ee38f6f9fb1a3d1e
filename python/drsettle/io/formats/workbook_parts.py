"""What a workbook's own parts say that its parser does not pass on."""

import io
import re
import zipfile
from collections.abc import Iterator

from drsettle._support.errors import InputError
from drsettle._support.findings import report
from drsettle.io.common import limits

_ERROR_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^<>]* t="e"[^<>]*>(?:<f[^<>]*/>|<f[^<>]*>[^<]*</f>)?<v>(#[^<]{1,20})<'
)
#: A program that writes formulas without working them out leaves their values empty.
_UNWORKED_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?: s="\d+")?><f[^<>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)


def _part(data: bytes, name: str) -> bytes:
    """A part of an xlsx or xlsb file, or nothing if it has none of that name."""
    if not data.startswith(b"PK"):
        return b""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.read(name) if name in archive.namelist() else b""


def counts_from_1904(data: bytes) -> bool:
    """Whether day 0 is 1 January 1904, as old versions of Excel for the Mac had it."""
    if not data.startswith(b"PK"):
        # In an xls file, the Date1904 record comes just before CalcPrecision.
        return b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00" in data
    return bool(re.search(rb"""date1904=["'](1|true)""", _part(data, "xl/workbook.xml")))


def report_error_cells(name: str, data: bytes, sheet: str) -> None:
    """Name the cells that are blank only because a formula failed. #N/A does mean no value."""
    xml = _sheet_xml(data, sheet)
    errors = _ERROR_CELL.findall(xml) if b't="e"' in xml else []
    cells = [(column, row, text.decode(errors="replace")) for column, row, text in errors]
    cells = [cell for cell in cells if cell[2] != "#N/A"]
    if b"</f>" in xml:
        cells += [(c, row, "a formula with no result") for c, row in _UNWORKED_CELL.findall(xml)]
    if cells:
        column, row, text = cells[0]
        more = f", like {len(cells) - 1:,} more" * (len(cells) > 1)
        report(
            "error_cell",
            f"{name}, sheet {sheet!r}: {column.decode()}{int(row)} holds {text}, and is read as "
            f"blank{more}. Correct the formula and save the workbook in Excel.",
            table=name,
            row=int(row),
            column=column.decode(),
        )


def _sheet_xml(data: bytes, sheet: str) -> bytes:
    from defusedxml.ElementTree import fromstring

    book, links = _part(data, "xl/workbook.xml"), _part(data, "xl/_rels/workbook.xml.rels")
    if not (book and links):
        return b""
    targets = {link.get("Id"): link.get("Target", "") for link in fromstring(links)}
    for element in fromstring(book).iterfind("{*}sheets/{*}sheet"):
        for attribute, value in element.items():
            if element.get("name") == sheet and attribute.endswith("}id"):
                return _part(data, "xl/" + targets.get(value, "").removeprefix("/xl/"))
    return b""


def check_extent(name: str, data: bytes) -> None:
    """One stray cell in a sheet's far corner would have the parser fill all memory."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.namelist()
        sheets = (archive.read(p) for p in parts if re.search(r"worksheets/[^/]+\.xml$", p))
        extents = [*map(_xlsx_extent, sheets), *_ods_extents(_part(data, "content.xml"))]
    for width, height in extents:
        if width * height > limits.SHEET_CELLS:
            raise InputError(
                f"{name}: a sheet reaches column {width:,} and row {height:,}, past the limit of "
                f"{limits.SHEET_CELLS:,} cells. Clear stray cells or save as CSV.",
                code="over_limit",
            )


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    letters = {*re.findall(rb' r="([A-Z]{2,})\d', xml)} or {b"Z"}
    last = max(letters, key=lambda column: (len(column), column))
    width = sum((letter - 64) * 26**n for n, letter in enumerate(reversed(last[:9])))
    return width, max(map(int, re.findall(rb' r="[A-Z]*(\d{4,18})"', xml)), default=999)


def _ods_extents(xml: bytes) -> Iterator[tuple[int, int]]:
    """The last filled column and row of each sheet. Blank ones are repeated to the sheet's edge."""
    for sheet in re.split(rb"<table:table\s", xml)[1:]:
        width = height = row = column = 0
        for tag, fields in re.findall(
            rb"<table:(?:covered-)?table-(row|cell)\b(?!-)([^<>]*)", sheet
        ):
            repeated = re.search(rb"""-repeated=["'](\d{1,18})""", fields)
            count = int(repeated[1]) if repeated else 1
            row, column = (row + count, 0) if tag == b"row" else (row, column + count)
            if b"office:" in fields:
                width, height = max(width, column), row
        yield width, height
