"""Delimited text to cells."""

import csv
import io
import re
from collections.abc import Generator, Iterator, Sequence
from itertools import chain, groupby, islice

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError
from drsettle._support.formulas import unguarded_heading
from drsettle.io.common import limits
from drsettle.io.common.options import Options
from drsettle.io.common.shapes import MISSING, shape
from drsettle.io.formats.encoding import utf8_blocks
from drsettle.io.sources.files import File

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
BATCH_CELLS = 2**22
_HEAD_BYTES = 2**21
#: A longer row has a quotation mark that is never closed.
_ROW_BYTES = 2**24


class Delimited:
    """A text file's first rows, and the means to read the rest."""

    def __init__(self, file: File, options: Options) -> None:
        self.name, self._file, self._options = file.name, file, options
        data, wanted = b"", limits.TITLE_ROWS + 60
        for block in utf8_blocks(file, options):
            # Text with no lines is read to its end, where an archive's limit may refuse it.
            data = data + block if len(data) < _HEAD_BYTES else data
            if b"\n" not in data.strip():
                continue
            if len(data) >= _HEAD_BYTES or data.count(b"\n") > wanted:
                data = data[: data.rfind(b"\n") + 1] if len(data) >= _HEAD_BYTES else data
                break
        self._lines = lines = list(islice(io.BytesIO(data.rstrip(b"\x1a\x00")), wanted))
        #: About how many rows there are.
        self.rows = file.size and file.size * len(lines) // max(sum(map(len, lines)), 1)
        present = [mark for mark in _SEPARATORS if any(mark.encode() in line for line in lines)]
        if len(present) > 1:
            present.sort(key=self._merit, reverse=True)
        self.separator = present[0] if present else ","
        self.head, self._starts = self._split(self.separator)
        options.note(file.name, "format", f"text with {_SEPARATORS[self.separator]}", "its cells")

    def _split(self, separator: str) -> tuple[list[list[str]], list[int]]:
        """The first rows, and the line on which each starts."""
        texts = (line.decode(errors="replace").replace("\0", "") for line in self._lines)
        reader = csv.reader(texts, delimiter=separator, skipinitialspace=True)
        rows, starts = [], [0]
        try:
            for row in reader:
                rows.append([_plain(cell) for cell in row])
                starts.append(reader.line_num)
        except csv.Error:
            raise InputError(
                f"{self.name}, line {starts[-1] + 1}: a cell never ends, or holds a stray line "
                "break. Check its quotation marks.",
                code="unreadable",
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
        """The text of every cell from `row` on. Overlong rows add one more column."""
        return pl.concat(self.blocks(row), how="diagonal")

    def blocks(
        self, row: int, kinds: Sequence[str] = (), decimal: str = "."
    ) -> Generator[pl.DataFrame, None, None]:
        """The same cells, a batch of rows at a time.

        `kinds` may ask for a column as "coded", which is an Enum, or as "number", which gives
        floats for a batch that has only plain numbers with the mark `decimal`.
        """
        width = max(map(len, self.head[max(row - 1, 0) :]), default=0) + 1
        letters = "".join(kind[0] for kind in kinds[: width - 1]).ljust(width, "t")
        texts = {n: pl.Series(dtype=pl.String) for n, kind in enumerate(letters) if kind == "c"}
        for batch in _joined(self._split_blocks(row, letters, decimal, texts)):
            columns = []
            for n, cells in enumerate(batch):
                if n in texts:
                    known = texts[n].cast(pl.Enum(texts[n])).alias(cells.name)
                    columns.append(known.gather(cells) if known.len() else known.clear(len(cells)))
                elif cells.dtype != pl.Boolean:
                    columns.append(cells)
                elif n < max(width - 1, 1):
                    # The splitter gives null flags for text that is all blank.
                    columns.append(pl.Series(cells.name, dtype=pl.String).clear(len(cells)))
            yield pl.DataFrame(columns)

    def _split_blocks(
        self, row: int, letters: str, decimal: str, texts: dict[int, pl.Series]
    ) -> Iterator[pl.DataFrame]:
        """The cells of each block of bytes. Those of coded columns are places in `texts`."""
        missing = [*MISSING, *self._options.missing]
        splitter = _core.Splitter(self.separator, decimal, missing, letters)
        above, rest, rows = sum(map(len, self._lines[: self._starts[row]])), b"", 0
        for block in chain(utf8_blocks(self._file, self._options), [None]):
            if block is None:
                data = rest.rstrip(b"\x1a\x00")
                data += b"\n" if data or not rows else b""
            else:
                data, above = rest + block[above:], max(above - len(block), 0)
            self._check_size(len(letters), data)
            columns, used, unclosed = splitter.split(data)
            rest, rows = data[used:], rows + len(columns[0][0])
            if unclosed or len(rest) > (0 if block is None else _ROW_BYTES):
                raise InputError(
                    f"{self.name}, line {self._starts[row] + rows + 1}: a quotation mark is never "
                    "closed. Correct its quotation marks.",
                    code="unreadable",
                )
            for n, known in texts.items():
                known.extend(columns[n][1])
            if used:
                yield pl.DataFrame({f"c{n}": cells for n, (cells, _) in enumerate(columns)})

    def _check_size(self, width: int, data: bytes) -> None:
        if width > limits.COLUMNS or (
            width > 16 and width * data.count(b"\n") > max(limits.SHEET_CELLS, 2 * len(data))
        ):
            raise InputError(
                f"{self.name} passes the limit of {limits.COLUMNS:,} columns, or of "
                f"{limits.SHEET_CELLS:,} mostly empty cells. Give it a row for each reading.",
                code="over_limit",
            )


def _joined(blocks: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Blocks fit the cache, but each batch has a fixed cost. The first is alone, for a sample."""
    yield from islice(blocks, 1)
    for _, alike in groupby(blocks, lambda block: block.dtypes):
        batch, cells = list[pl.DataFrame](), 0
        for block in alike:
            batch, cells = [*batch, block], cells + block.height * block.width
            if cells >= BATCH_CELLS:
                yield pl.concat(batch, rechunk=True)
                batch, cells = [], 0
        if batch:
            yield pl.concat(batch, rechunk=True)


def _plain(cell: str) -> str:
    return (unguarded_heading(cell) if cell.startswith("'") else cell).strip()
