"""Compare the totals that a file states with the readings that were read."""

import math
import re

import polars as pl

from drsettle._support.findings import report
from drsettle._support.table import FILE, ROW, Table
from drsettle.io.common.names import is_power, key
from drsettle.io.common.options import Options
from drsettle.io.common.raw import Raw, Total
from drsettle.io.common.work import VALUE
from drsettle.io.layout.roles import Layout
from drsettle.io.layout.rows import MOST_TOTALS


class Totals:
    """Keeps each column's running sum at each row of totals, batch after batch."""

    def __init__(self, sample: Raw, layout: Layout, options: Options) -> None:
        self._layout, self._options = layout, options
        self._stated: list[Total] = []
        #: For each file and column, the sum of the readings above some rows. 0 is the whole.
        self._sums: dict[tuple[str, str], dict[int, float]] = {}
        self._rows = 0
        cells = sample.samples[layout.values[0].header] if sample.written else []
        # Readings with decimals were rounded, and the total may be of the exact ones.
        self._rounding = min(map(_last_digit, cells), default=1) % 1

    def add(self, raw: Raw, table: Table) -> None:
        """Take a table's totals, and its readings as `unpivot` gave them."""
        self._stated += raw.totals[: max(MOST_TOTALS - len(self._stated), 0)]
        height, self._rows = raw.frame.height, self._rows + raw.frame.height
        if self._layout.slots:
            self._check_days(raw, table)
        for file in {total.file for total in raw.totals} if FILE in raw.frame else [raw.name]:
            rows = [total.row for total in self._stated if total.file == file]
            for n, value in enumerate(self._layout.values):
                part = table.frame.slice(n * height, height)
                part = part.filter(pl.col(FILE) == file) if FILE in part else part
                sums = self._sums.setdefault((file, value.header), {0: 0.0})
                if new := [row for row in rows if row not in sums]:
                    running = pl.concat([pl.Series([0.0]), part[VALUE].fill_null(0).cum_sum()])
                    above = running.gather(part[ROW].search_sorted(pl.Series(new, dtype=pl.UInt32)))
                    sums |= dict(zip(new, above + sums[0], strict=True))
                sums[0] += float(part[VALUE].sum())

    def report(self) -> None:
        """Name each total that is not the sum of the rows above or below it, or of all."""
        values = self._layout.values
        for file, row, cells in self._stated:
            for header, text in cells.items():
                if header is None:
                    each = [self._sums[file, value.header][0] for value in values]
                    sums = [sum(each), *each, each[0] - sum(each[1:])]
                elif marks := self._sums.get((file, header)):
                    sums = [marks[row] or marks[0], marks[0]]
                    sums += [
                        sign * (marks[row] - other) for other in marks.values() for sign in (1, -1)
                    ]
                else:
                    continue
                self._compare(file, row, header, text, sums, self._rows)

    def _check_days(self, raw: Raw, table: Table) -> None:
        header = next(
            (h for h in self._layout.unread if re.fullmatch(r"(daily)?total(kwh)?", key(h))), None
        )
        if header is None or not raw.written:
            return
        height, count = raw.frame.height, len(self._layout.values)
        days = (table.frame[VALUE].slice(n * height, height).alias(str(n)) for n in range(count))
        sums, stated = pl.DataFrame(days).sum_horizontal(), raw.frame[header].cast(pl.String)
        apart = (stated.cast(pl.Float64, strict=False) - sums).abs()
        for n in (apart > 1e-4 * sums.abs()).arg_true().head(MOST_TOTALS):
            file = raw.frame[FILE][n] if FILE in raw.frame else raw.name
            self._compare(file, raw.frame[ROW][n], header, stated[n], [sums[n]], count)

    def _compare(
        self, file: str, row: int, header: str | None, text: str, sums: list[float], count: int
    ) -> None:
        # Either mark may be the decimal one. A total of power may be given as energy.
        digits = re.sub(r"[\s']", "", text)
        ways = (digits.replace(",", ""), digits.replace(".", "").replace(",", "."))
        power = is_power(self._options.unit or self._layout.values[0].unit or "kWh")
        read = [
            total / per_hour for total in sums for per_hour in ((1, 2, 4, 12) if power else (1,))
        ]
        stated = [way for way in ways if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", way)]
        for way in stated:
            slack = (
                _last_digit(way) / 2 + self._rounding * math.sqrt(count) + 1e-6 * abs(float(way))
            )
            if any(abs(float(way) - total) <= slack for total in read):
                return
        if stated:
            report(
                "total_differs",
                f"{file}, row {row}: it states a total of {text}, but the readings come to "
                f"{sums[0]:,.10g}. Check that no rows are missing from the file.",
                table=file,
                row=row,
                column=header,
            )


def _last_digit(number: str) -> float:
    """What one in a number's last place is worth."""
    decimals = re.search(r"[.,](\d+)$", number)
    return 10.0 ** -len(decimals[1]) if decimals else 1.0
