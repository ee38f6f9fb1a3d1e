"""Limits that lie far above real use, so that a broken file is refused before it fills memory."""

from datetime import UTC, datetime

FILE_BYTES = 8 * 2**30
FILES = 100_000
COLUMNS = 50_000
#: A workbook is held as a full rectangle, however few of its cells are filled.
SHEET_CELLS = 50_000_000
#: Meter data shrinks 5 to 30 times. Archives that unpack to little are exempt.
UNPACK_RATIO = 200
UNPACK_FREE_BYTES = 8 * 2**20
ARCHIVE_DEPTH = 3
XML_DEPTH = 64
#: The header must lie within this many rows of the top.
TITLE_ROWS = 200
EVENT_DAYS = 366

YEARS = "the limit of the years 1970 to 2099"
#: In microseconds after 1970.
LAST_STAMP = int(datetime(2100, 1, 1, tzinfo=UTC).timestamp()) * 1_000_000 - 1
