"""Give an error, and not a hang, where `fork` has left Polars without its threads.

A forked child inherits Polars' thread pool but none of its threads, and waits for them for ever.
Some calls never need the pool, so calls are watched and not refused. The kernels need no such
care, as they start a pool for each process.
"""

import contextvars
import functools
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from typing import TypeVar

import polars as pl

R = TypeVar("R")

#: A call is stuck once this many looks in a row find it at one place inside Polars.
_LOOKS, _SECONDS_APART = 30, 0.1
_POLARS = str(Path(pl.__file__).parent)
_LOADED_BY = os.getpid()
#: Linux's mark, in /proc/self/stat, of a process that was forked and has run no new program.
_PF_FORKNOEXEC = 0x40


def watched(call: Callable[[], R]) -> R:
    """The call's result, or a `RuntimeError` if it waits for threads that a fork left behind."""
    probe = _probe(os.getpid())
    if probe is None or probe.done():
        return call()
    result, thread = _in_thread(functools.partial(contextvars.copy_context().run, call))
    place, looks = None, 0
    while not wait([result], _SECONDS_APART).done:
        before, place = place, _place_in_polars(thread)
        looks = looks + 1 if place and place == before and not probe.done() else 0
        if looks >= _LOOKS:
            raise RuntimeError(
                "This process was made by fork after Polars had started its threads, and Polars "
                "cannot work without them. Start workers with "
                "multiprocessing.get_context('spawn'), or use threads."
            )
    return result.result()


@functools.cache
def _probe(process: int) -> "Future[pl.DataFrame] | None":
    """In a forked process, a small job that ends only if Polars' pool has its threads."""
    if process == _LOADED_BY and not _was_forked():
        return None
    one = pl.col("a")
    job, _ = _in_thread(lambda: pl.DataFrame({"a": [1]}).select(one + 1, b=one * 2))
    wait([job], _SECONDS_APART)
    return job


def _was_forked() -> bool:
    try:
        flags = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6]
    except (OSError, IndexError):
        return False
    return bool(int(flags) & _PF_FORKNOEXEC)


def _in_thread(call: Callable[[], R]) -> "tuple[Future[R], threading.Thread]":
    """An executor would not do: Python waits for its threads on exit, even stuck ones."""
    result: Future[R] = Future()

    def run() -> None:
        try:
            result.set_result(call())
        except BaseException as error:
            result.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    return result, thread


def _place_in_polars(thread: threading.Thread) -> object:
    """The thread's frame and instruction, if those are Polars'."""
    frame = sys._current_frames().get(thread.ident or 0)
    inside = frame is not None and frame.f_code.co_filename.startswith(_POLARS)
    return (frame, frame.f_lasti) if frame and inside else None
