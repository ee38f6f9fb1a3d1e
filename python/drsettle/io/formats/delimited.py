"""Step 2, table: delimited text to cells."""

import codecs
import csv
import io
import re
from itertools import islice

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import report
from drsettle._support.formulas import unguarded, unguarded_heading
from drsettle.io import _limits
from drsettle.io._options import Options
from drsettle.io._shapes import shape
from drsettle.io.formats.frames import first_line
from drsettle.io.sources.files import File

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "cp949", "gb18030"]
_HEAD_BYTES = 2**21


def as_utf8(file: File, options: Options) -> bytes:
    """The text in UTF-8 with no byte-order mark, and lines that end in a line feed."""
    data = file.read().removeprefix(codecs.BOM_UTF8)
    encoding, reason = _encoding(file.name, data)
    if encoding != "utf-8":
        options.note(file.name, "encoding", encoding, reason)
        try:
            data = data.decode(encoding).encode()
        except UnicodeError as error:
            raise InputError(
                f"{file.name} is not whole {encoding} text: {error.reason}. "  # type: ignore[attr-defined]
                "Save it again as UTF-8."
            ) from None
    # Old programs end a file with Ctrl-Z, and loggers pad one with zeros.
    data = data.rstrip(b"\x1a\x00")
    if b"\x00" in data[:_HEAD_BYTES]:
        raise InputError(
            f"{file.name} holds zero bytes, so it is damaged text, or a format other than CSV, "
            "xlsx, Parquet, Arrow, gzip and zip. Export it again as one of those."
        )
    if re.search(rb"\r(?!\n|$)", data[:8192]):
        data = re.sub(rb"\r+\n|\r", b"\n", data)
    return data


def _encoding(name: str, data: bytes) -> tuple[str, str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, "its byte-order mark"
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 > 2 * others.count(0):
            return encoding, "every other byte is zero"
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError as error:
        readable = data[:_HEAD_BYTES].decode(errors="replace")
        faults = readable.count("\ufffd")
        if len(re.findall("[^\0-\x7f]", readable)) >= 2 * max(faults, 1):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{name}, line {line}: the byte {data[error.start]:#x} is not UTF-8, as the rest "
                "of the file is. Retype that character."
            ) from None
        return _code_page(name, data[max(error.start - 200, 0) :][:20_000]), "it is not UTF-8"
    return "utf-8", ""


def _code_page(name: str, sample: bytes) -> str:
    from charset_normalizer import from_bytes

    # A few accents among digits fit many code pages, so only whole foreign words are evidence.
    if b"\x00" in sample or not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "latin-1" if b"\x00" in sample else "cp1252"
    lines = [line for line in sample.splitlines()[:-1] or [sample] if not line.isascii()]
    best = from_bytes(b"\n".join(lines), cp_isolation=_CODE_PAGES).best()
    encoding = best.encoding if best else "cp1252"
    report(
        "assumed_encoding",
        f"{name} is not UTF-8, and is read as {encoding}. If names look wrong, save it as UTF-8.",
    )
    return encoding


class Delimited:
    """A text file's first rows, and the means to read the rest."""

    def __init__(self, file: File, options: Options) -> None:
        name, data = file.name, as_utf8(file, options)
        self.name, self._data = name, data
        lines = list(islice(io.BytesIO(data[:_HEAD_BYTES]), _limits.TITLE_ROWS + 60))
        if sum(map(len, lines)) == _HEAD_BYTES < len(data) and len(lines) > 1:
            lines.pop()
        self._lines = lines
        present = [mark for mark in _SEPARATORS if any(mark.encode() in line for line in lines)]
        if len(present) > 1:
            present.sort(key=self._merit, reverse=True)
        self.separator = present[0] if present else ","
        self.head, self._starts = self._split(self.separator)
        options.note(name, "format", f"text with {_SEPARATORS[self.separator]}", "its cells")

    def _split(self, separator: str) -> tuple[list[list[str]], list[int]]:
        """The first rows, and the line on which each starts."""
        texts = (line.decode(errors="replace").replace("\0", "") for line in self._lines)
        reader = csv.reader(texts, delimiter=separator, skipinitialspace=True)
        rows, starts = [], [0]
        try:
            for row in reader:
                rows.append([unguarded_heading(cell.strip()) for cell in row])
                starts.append(reader.line_num)
        except csv.Error:
            raise InputError(
                f"{self.name}, line {starts[-1] + 1}: a cell never ends, or holds a stray line "
                "break. Check its quotation marks."
            ) from None
        return rows, starts

    def _merit(self, separator: str) -> tuple[int, int]:
        """The right separator leaves the most cells that are whole dates and numbers."""
        try:
            rows = [row[:30] for row in self._split(separator)[0][-40:] if len(row) > 1]
        except InputError:
            return -1, 0
        whole = [cell for row in rows for cell in row if not re.search(r"[\t;|]|\d,\d+,", cell)]
        return sum(shape(cell) not in ("text", "blank") for cell in whole), len(rows)

    def cells(self, row: int) -> pl.DataFrame:
        """The text of every cell from `row` on. A spare last column catches overlong rows."""
        width = max(map(len, self.head[max(row - 1, 0) :]), default=0) + 1
        if width > _limits.COLUMNS or (
            width > 16
            and width * self._data.count(b"\n") > max(_limits.SHEET_CELLS, 2 * len(self._data))
        ):
            raise InputError(
                f"{self.name} passes the limit of {_limits.COLUMNS:,} columns, or of "
                f"{_limits.SHEET_CELLS:,} mostly empty cells. Give it a row for each reading."
            )
        names = self.separator.join(f"c{n}" for n in range(width)).encode()
        body = memoryview(self._data)[sum(map(len, self._lines[: self._starts[row]])) :]
        text = b"".join((names, b"\n", body))
        if b'"' in text:
            text = self._tidy_quotes(text)
        try:
            return self._read(text, '"')
        except pl.exceptions.PolarsError as error:
            problem = first_line(error)
        # A quotation mark inside a cell, as in 6" main, quotes nothing.
        if not re.search(rb'[\n%s]"' % re.escape(self.separator.encode()), text):
            return self._read(text, None)
        odd = re.search(rb'(?m)^[^"\n]*(?:"[^"\n]*"[^"\n]*)*+"[^"\n]*$', self._data)
        line = self._data.count(b"\n", 0, odd.start()) + 1 if odd else None
        where = f", line {line}: a quotation mark is never closed" if odd else f": {problem}"
        raise InputError(f"{self.name}{where}. Correct its quotation marks.")

    def _tidy_quotes(self, text: bytes) -> bytes:
        """Take away the padding outside quoted cells, and Excel's ="007"."""
        mark = re.escape(self.separator.encode())
        if not re.search(rb'(?m)(?:^|%s)(?: +|=)"|" +(?:%s|\r?$)' % (mark, mark), text[:65536]):
            return text
        return re.sub(rb'(?m)(^|%s) *=?("[^"]*(?:""[^"]*)*") *' % mark, rb"\1\2", text)

    def _read(self, text: bytes, quote: str | None) -> pl.DataFrame:
        cells = pl.read_csv(
            text,
            separator=self.separator,
            quote_char=quote,
            infer_schema=False,
            truncate_ragged_lines=True,
        )
        return cells.select(unguarded(pl.all())) if b"'" in text else cells
