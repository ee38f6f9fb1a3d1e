"""A progress bar for long jobs: on a terminal and in Jupyter, and never in a pipe or a log.

The work only notes how far it has come. A thread of the job's own draws that, so the bar appears
on time even while a library is at work that reports nothing.
"""

import html
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field, replace
from datetime import timedelta

#: Seconds before the bar appears, so that a short call shows none, and between its redrawings.
DELAY = 2.0
_REDRAW = 0.2
#: The environment variable that turns the bar off. Processes that this one starts inherit it.
_SWITCH = "DRSETTLE_PROGRESS"
_OFF = ("0", "false", "no", "off")

_quiet = ContextVar("quiet", default=False)


def show_progress(on: bool) -> None:
    """Turn the progress bar of long jobs on or off, for the rest of this process.

    The bar appears after two seconds, on a terminal or in Jupyter. Setting the environment
    variable `DRSETTLE_PROGRESS` to 0 turns it off as well.

    Args:
        on: Whether to show it.
    """
    os.environ[_SWITCH] = "1" if on else "0"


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


@dataclass
class Stage:
    """A part of a job, and how far it has come."""

    title: str = "Working"
    unit: str = ""
    #: It may be an estimate.
    total: int | None = None
    done: int = 0
    began: float = field(default_factory=time.monotonic)

    def share(self) -> float | None:
        """How much of it is done, if that is known."""
        return min(self.done / self.total, 1) if self.total else None

    def words(self, now: float) -> str:
        """The count so far, and the time left at the pace so far, or else the time taken."""
        count, taken = f"{self.done:,} {self.unit}, " * bool(self.unit), now - self.began
        if share := self.share():
            return f"{count}{timedelta(seconds=round(taken * (1 - share) / share))} left"
        return f"{count}{timedelta(seconds=round(taken))} so far"


@dataclass
class _Job:
    whole: Stage = field(default_factory=Stage)
    #: The stage that Python is in, and the one that the running kernel is in.
    stage: Stage | None = None
    kernel: Stage | None = None

    def shown(self) -> Stage:
        stage, kernel = self.stage, self.kernel
        if stage and kernel and stage.title == kernel.title:
            # The kernel is partway through one of the stage's batches.
            return replace(stage, done=stage.done + kernel.done)
        return stage or kernel or self.whole


_job: ContextVar[_Job | None] = ContextVar("job", default=None)

Draw = Callable[[Stage], None]
Screen = Callable[[], AbstractContextManager[Draw]]


@contextmanager
def showing() -> Iterator[None]:
    """Show one bar for a block if it runs long, and take it away at the end."""
    screen = None if _job.get() else _screen()
    if screen is None:
        yield
        return
    job, ended = _Job(), threading.Event()
    # Jupyter finds the running cell through the context.
    drawer = threading.Thread(
        target=copy_context().run, args=(_draw, job, screen, ended), daemon=True
    )
    drawer.start()
    token = _job.set(job)
    try:
        yield
    finally:
        _job.reset(token)
        ended.set()
        drawer.join()


@contextmanager
def progress(
    total: int | None, *, title: str = "Reading the meter", unit: str = "rows"
) -> Iterator[Callable[[int], None]]:
    """Give a function to call with the count so far. A stage within another is not shown."""
    with showing():
        job, stage = _job.get() or _Job(), Stage(title, unit, total)
        outer = job.stage
        job.stage = outer or stage
        try:
            yield lambda done: setattr(stage, "done", done)
        finally:
            job.stage = outer


def note_kernel(now: tuple[str, str, int, int] | None) -> None:
    """Note a kernel's title, unit, total and count so far, or with `None` that it has ended."""
    if job := _job.get():
        stage, before = now and Stage(*now), job.kernel
        if stage and before and stage.title == before.title:
            stage.began = before.began
        job.kernel = stage


def _screen() -> Screen | None:
    # Several threads or worker processes would draw over each other.
    processes = sys.modules.get("multiprocessing")
    worker = processes is not None and processes.parent_process() is not None
    if worker or threading.current_thread() is not threading.main_thread():
        return None
    if is_quiet() or os.environ.get(_SWITCH, "").lower() in _OFF:
        return None
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        return _in_jupyter
    # A program may have closed the stream, or put anything in its place.
    with suppress(AttributeError, ValueError):
        return _on_terminal if sys.stderr.isatty() else None
    return None


def _draw(job: _Job, screen: Screen, ended: threading.Event) -> None:
    if ended.wait(DELAY):
        return
    # A terminal that has gone away is no reason to disturb the job.
    with suppress(OSError), screen() as draw:
        draw(job.shown())
        while not ended.wait(_REDRAW):
            draw(job.shown())


@contextmanager
def _in_jupyter() -> Iterator[Draw]:
    # Rich's bar would need ipywidgets.
    handle = sys.modules["IPython.display"].display({"text/plain": ""}, raw=True, display_id=True)

    def draw(stage: Stage) -> None:
        share, words = stage.share(), stage.words(time.monotonic())
        bar = "<progress>" if share is None else f'<progress value="{share:.3f}">'
        page = f"{html.escape(stage.title)} {bar}</progress> {html.escape(words)}"
        handle.update({"text/html": page, "text/plain": f"{stage.title}: {words}"}, raw=True)

    try:
        yield draw
    finally:
        handle.update({"text/plain": ""}, raw=True)


@contextmanager
def _on_terminal() -> Iterator[Draw]:
    from rich.console import Console
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    def draw(stage: Stage) -> None:
        share, line = stage.share(), Table.grid(padding=(0, 1))
        bar = ProgressBar(None if share is None else 1, share or 0, width=24)
        line.add_row(Text(stage.title), bar, Text(stage.words(time.monotonic())))
        live.update(line, refresh=True)

    with Live(
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as live:
        yield draw
