"""A progress bar for long scans: on a terminal and in Jupyter, and never in a pipe."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

#: Seconds before the bar appears, so that a short call shows none.
DELAY = 1.0
_TITLE = "Reading the meter"

Show = Callable[[int], None]

_quiet = ContextVar("quiet", default=False)


def is_quiet() -> bool:
    """Whether the caller asked for no progress bars or summaries."""
    return _quiet.get()


@contextmanager
def quietly(quiet: bool) -> Iterator[None]:
    """Set `is_quiet` for the length of a block."""
    token = _quiet.set(quiet)
    try:
        yield
    finally:
        _quiet.reset(token)


@contextmanager
def progress(total: int | None) -> Iterator[Show]:
    """Give a function to call with the number of rows read so far."""
    began, show = time.monotonic(), None
    with ExitStack() as bars:

        def advance(rows: int) -> None:
            nonlocal show
            if show is None and rows != total and time.monotonic() - began >= DELAY:
                show = bars.enter_context(_bar(total))
            if show is not None:
                show(rows)

        yield advance


@contextmanager
def _bar(total: int | None) -> Iterator[Show]:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if is_quiet():
        yield lambda rows: None
    elif hasattr(shell, "kernel"):
        yield from _in_jupyter(total)
    elif sys.stderr is not None and sys.stderr.isatty():
        yield from _on_terminal(total)
    else:
        yield lambda rows: None


def _in_jupyter(total: int | None) -> Iterator[Show]:
    # Rich's bar would need ipywidgets.
    handle = sys.modules["IPython.display"].display({"text/plain": ""}, raw=True, display_id=True)

    def show(rows: int) -> None:
        share = f' value="{rows}" max="{total}"' if total else ""
        html = f"{_TITLE} <progress{share}></progress> {rows:,} rows"
        handle.update({"text/html": html, "text/plain": f"{_TITLE}: {rows:,} rows"}, raw=True)

    try:
        yield show
    finally:
        handle.update({"text/plain": ""}, raw=True)


def _on_terminal(total: int | None) -> Iterator[Show]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeRemainingColumn

    columns = (_TITLE, BarColumn(), "{task.completed:,.0f} rows", TimeRemainingColumn())
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total)
        yield lambda rows: bar.update(task, completed=rows, refresh=True)
