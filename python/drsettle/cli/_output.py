"""Where a command's result goes: a file, a table on a terminal, or CSV into a pipe."""

import re
import sys
from datetime import datetime
from pathlib import Path

import polars as pl

from drsettle._files import stamps_as_text, write_table

_MOST_ROWS = 200
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def plain(text: str) -> str:
    """Users' text with its control characters shown, so that it cannot steer a terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def say(message: str) -> None:
    """Write a message to standard error."""
    print(plain(message), file=sys.stderr)


def emit(frame: pl.DataFrame, output: Path | None, *, digits: int = 2) -> None:
    """Deliver a command's table."""
    if output is not None:
        write_table(frame, output)
        say(f"Wrote {frame.height:,} rows to {output}")
    elif sys.stdout.isatty():
        show(frame, digits=digits)
    else:
        for first in range(0, max(frame.height, 1), 100_000):
            rows = stamps_as_text(frame.slice(first, 100_000))
            sys.stdout.write(rows.write_csv(include_header=first == 0))


def show(frame: pl.DataFrame, *, digits: int = 2) -> None:
    """Print a table for people. On a narrow terminal, columns that never vary move below it."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console()
    cells = {c.name: [_cell(v, digits) for v in c] for c in frame.head(_MOST_ROWS)}
    notes = []
    if _width(cells) > console.width and frame.height > 1:
        for name in [c.name for c in frame[:, 1:] if c.n_unique() == 1]:
            notes.append(f"{name}: {cells.pop(name)[0] or 'none'} in every row")
    if frame.height > _MOST_ROWS:
        notes.append(f"The first {_MOST_ROWS} of {frame.height:,} rows. Save them all with -o.")
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in cells:
        # Cutting a number short would change it, so narrow cells fold instead.
        numeric = frame[name].dtype.is_numeric()
        heading = name.replace("_", "\n") if _width(cells) > console.width else name
        table.add_column(
            Text(plain(heading)),
            justify="right" if numeric else "left",
            overflow="fold",
            no_wrap=numeric,
        )
    for row in zip(*cells.values(), strict=True):
        table.add_row(*map(Text, row))
    console.print(table)
    for note in notes:
        console.print(Text(note, style="dim"))


def _width(cells: dict[str, list[str]]) -> int:
    return sum(max(map(len, [name, *column])) + 2 for name, column in cells.items())


def _cell(value: object, digits: int) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:,.{digits}f}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    return plain(str(value))
