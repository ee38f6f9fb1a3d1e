"""Where a command's result goes: a file, a table on a terminal, or CSV into a pipe."""

import re
import sys
from contextlib import suppress
from datetime import datetime
from itertools import takewhile
from pathlib import Path

import polars as pl

from drsettle._support.files import check_write, stamps_as_text, write_table
from drsettle._support.formulas import guarded
from drsettle._support.pipes import as_named
from drsettle._support.progress import is_quiet

_MOST_ROWS = 200
_MOST_KEYS = 3
#: Text this wide may wrap.
_PROSE = 36
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def plain(text: str) -> str:
    """Users' text with its control characters shown, so that it cannot steer a terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def say(message: str) -> None:
    """Write a summary to standard error, unless the run is quiet."""
    if not is_quiet():
        complain(message)


def complain(message: str) -> None:
    """Write a message to standard error."""
    # With nobody listening, the exit status must still be the run's own.
    with suppress(OSError):
        print(plain(as_named(message)), file=sys.stderr, flush=True)


def write_text(text: str) -> None:
    """Deliver a command's result that is text."""
    check_write(None)
    print(plain(as_named(text)))


def emit(frame: pl.DataFrame, output: Path | None, *, digits: int = 2) -> None:
    """Deliver a command's table."""
    if output is not None:
        write_table(frame, output)
        say(f"Wrote {frame.height:,} row{'s' * (frame.height != 1)} to {output}")
    elif sys.stdout.isatty():
        show(frame, digits=digits)
    else:
        _pipe(guarded(frame, "standard output"))


def _pipe(frame: pl.DataFrame) -> None:
    check_write(None)
    for first in range(0, max(frame.height, 1), 100_000):
        rows = stamps_as_text(frame.slice(first, 100_000))
        sys.stdout.write(rows.write_csv(include_header=first == 0))


def show(frame: pl.DataFrame, *, digits: int = 2) -> None:
    """Print a table for people.

    On a narrow terminal, columns that never vary move below it, and those that still do not fit
    go on in a further table, since a number or name that is cut in two cannot be read. A single
    row that does not fit is printed downward.
    """
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    check_write(None)
    console = Console()
    cells = {c.name: [_cell(v, digits) for v in c] for c in frame.head(_MOST_ROWS)}
    if _width(cells) > console.width and frame.height == 1:
        longest = max(map(len, cells))
        write_text("\n".join(f"{n:<{longest}}  {cell}".rstrip() for n, (cell,) in cells.items()))
        return
    notes = []
    if _width(cells) > console.width:
        for name in [c.name for c in frame[:, 1:] if c.n_unique() == 1]:
            notes.append(f"{name}: {cells.pop(name)[0] or 'none'} in every row")
    if frame.height > _MOST_ROWS:
        notes.append(f"The first {_MOST_ROWS} of {frame.height:,} rows. Save them all with -o.")
    narrow = _width(cells) > console.width
    headings = {name: plain(name.replace("_", "\n") if narrow else name) for name in cells}
    widths = {name: _least_width(headings[name], cells[name]) for name in cells}
    keys = list(takewhile(lambda name: not frame[name].dtype.is_float(), cells))
    for place, part in enumerate(_parts(widths, keys[:_MOST_KEYS], console.width)):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for name in part:
            table.add_column(
                Text(headings[name]),
                justify="right" if frame[name].dtype.is_numeric() else "left",
                overflow="fold",
                no_wrap=widths[name] < _PROSE,
            )
        for row in zip(*(cells[name] for name in part), strict=True):
            table.add_row(*map(Text, row))
        if place:
            console.print()
        console.print(table)
    for note in notes:
        console.print(Text(note, style="dim"))


def _least_width(heading: str, cells: list[str]) -> int:
    return min(max(map(len, [*heading.split("\n"), *cells])), _PROSE)


def _parts(widths: dict[str, int], keys: list[str], room: int) -> list[list[str]]:
    """The columns in groups that fit. Each begins with the keys, if they leave half the room."""

    def needs(names: list[str]) -> int:
        return sum(widths[name] + 2 for name in names) - 2

    while keys and needs(keys) > room / 2:
        keys = keys[:-1]
    parts: list[list[str]] = [[]]
    for name in widths:
        if parts[-1] not in ([], keys) and needs([*parts[-1], name]) > room:
            parts.append([*keys])
        parts[-1].append(name)
    return parts


def _width(cells: dict[str, list[str]]) -> int:
    return sum(max(map(len, [name, *column])) + 2 for name, column in cells.items())


def _cell(value: object, digits: int) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:z,.{digits}f}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    return plain(str(value))
