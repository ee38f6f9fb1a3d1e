"""Find the header among a file's first rows."""

import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from drsettle.io.common.names import REPEATED, UNITS, key
from drsettle.io.common.shapes import Shape, counts_time, shape

Rows = list[list[str]]
_UNIT_KEYS = {unit.lower() for unit in UNITS}
#: Shapes are judged on this many columns, which keeps very wide files quick.
_JUDGED = 40
#: A row per day has at least this many readings.
FEWEST_SLOTS = 23


class Header(NamedTuple):
    """The column names, if the file has any, and the first row below them."""

    names: list[str] | None
    body: int
    #: Whether the table was told by its names or its dates, not merely assumed.
    sure: bool = True


def find_header(rows: Rows, known: Collection[str]) -> Header:
    """The header, by the `known` keys of column names, or else by the shape of the rows below."""
    matches = (
        [len({key(cell) for cell in row[:_JUDGED]} & {*known}) for row in rows] if known else []
    )
    by_shape = _above_dates(rows)
    if max(matches, default=0) >= 2:
        named = matches.index(max(matches))
        if by_shape is None or by_shape.names is None or matches[by_shape.body - 1] < 1:
            return (
                by_shape if by_shape and by_shape.body <= named else Header(rows[named], named + 1)
            )
    if by_shape is not None:
        return by_shape
    filled = [sum(map(bool, row)) for row in rows]
    if any(matches) and not rows[named := matches.index(max(matches))][0]:
        # pandas writes its index with no name.
        filled[named] += 1
    usual = Counter(count for count in reversed(filled) if count).most_common(1)
    top = next((n for n, count in enumerate(filled) if usual and count >= usual[0][0]), 0)
    return Header(rows[top] if rows else [], top + 1, sure=False)


def _above_dates(rows: Rows) -> Header | None:
    shapes = _shapes(rows)
    dated = [row for row in shapes if "date" in row and sum(s != "blank" for s in row) > 1]
    if not dated:
        return None
    # The body's shape has the most cells. In a tie the later wins, as titles come first.
    counts = Counter(map(tuple, reversed(dated)))
    body = max(counts, key=lambda row: counts[row] * (len(row) - row.count("blank")))
    timed = [n for n, kind in enumerate(body) if kind in ("date", "clock")][:2]
    used = [n for n, kind in enumerate(body) if kind != "blank"]

    def fits(row: list[Shape]) -> bool:
        clash = any(kind == "date" and body[n] == "number" for n, kind in enumerate(row))
        return all(row[n] == body[n] for n in timed) and not clash

    def covers(n: int) -> bool:
        # The first column may be nameless, as an index is. No name has decimals.
        named = [shapes[n][c] != "blank" for c in used]
        whole = not any(re.fullmatch(r"-?\d*[.,]\d+", cell) for cell in rows[n][:_JUDGED])
        enough = sum(named) >= len(used) - 1 and any(named[1:]) and any(named[-2:])
        return "date" not in shapes[n] and whole and enough and shapes[n][timed[0]] != "number"

    fitting = [n for n, row in enumerate(shapes) if fits(row)]
    for first in fitting:
        above = [n for n in range(first - 1, -1, -1) if any(rows[n])]
        if candidates := [n for n in above if covers(n)]:
            worded = [n for n in candidates[:3] if _worded(rows[n], shapes[n], body)]
            return _with_units(rows, (worded or candidates)[0], above)
        if all(shapes[first][c] != "blank" for c in used):
            break
    # With no header, only what has no date and no reading in it is a title.
    data = [n for n, row in enumerate(shapes) if fits(row) or row[used[-1]] == "number"]
    return Header(None, data[0])


def _worded(row: list[str], shapes: list[Shape], body: tuple[Shape, ...]) -> bool:
    """Whether a row has words, or a day's worth of numbers, where the body has its readings."""
    numbers = sum(kind == "number" == below for kind, below in zip(shapes, body, strict=True))
    counted = numbers >= FEWEST_SLOTS and len({*row}) >= FEWEST_SLOTS
    return counted or numbers == 0 or numbers == sum(s != "blank" for s in shapes) - 1 > 1


def _shapes(rows: Rows) -> list[list[Shape]]:
    """Each cell's shape, in rows of one length, with every kind of stamp as "date"."""
    width = min(max(map(len, rows), default=0), _JUDGED)
    cells = [(row + [""] * width)[:width] for row in rows]
    shapes: list[list[Shape]] = [
        ["date" if kind == "stamp" else kind for kind in map(shape, row)] for row in cells
    ]
    counted = Counter(n for row in cells for n, cell in enumerate(row) if counts_time(cell))
    if counted and max(counted.values()) > 2 * sum("date" in row for row in shapes):
        column = counted.most_common(1)[0][0]
        for row, kinds in zip(cells, shapes, strict=True):
            if counts_time(row[column]):
                kinds[column] = "date"
    return shapes


def _with_units(rows: Rows, at: int, above: list[int]) -> Header:
    """Join a row of units to the names over it."""

    def only_units(row: list[str]) -> bool:
        keys = [key(cell) for cell in row[1:] if cell]
        plain = [k for k in keys if k in _UNIT_KEYS]
        return bool(plain) and (not row[0] or len(plain) > len({*plain}) or row[0][0] in "([")

    upper = next((n for n in above if n < at), None)
    lower = next((n for n in reversed(above) if n > at), None)
    if only_units(rows[at]) and upper is not None and all(rows[upper][1:2] or [""]):
        at, lower = upper, at
    if lower is None or not only_units(rows[lower]):
        return Header(rows[at], at + 1)
    units = [cell.strip("()[] ") for cell in rows[lower]] + [""] * len(rows[at])
    names = [f"{n} ({u})" if n and u else n for n, u in zip(rows[at], units, strict=False)]
    return Header(names, lower + 1)


def column_names(names: list[str], width: int) -> list[str]:
    """A name for each column: its own, marked if it is a repeat, or "column 3"."""
    found: dict[str, None] = {}
    for n, given in enumerate((names + [""] * width)[:width]):
        name = " ".join(given.replace("\ufeff", "").split()) or f"column {n + 1}"
        # Polars would take ^...$ and * for patterns, and the reader's own columns start with _.
        name = f"{name} " if re.fullmatch(r"\^.*\$|\*|_row|_file", name) else name
        while name in found:
            name += REPEATED
        found[name] = None
    return list(found)
