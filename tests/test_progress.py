"""The bar of a long job. How Jupyter shows it is tested with the notebooks."""

import io
import os
import re
import signal
import subprocess
import sys
import textwrap
import threading

import pytest

import drsettle as dr
from drsettle._support import progress as _progress
from drsettle._support.progress import Stage, note_kernel, progress, quietly

DATA = dr.datasets.summer()


class Stream(io.StringIO):
    def __init__(self, terminal):
        super().__init__()
        self.isatty, self.drawn = lambda: terminal, threading.Event()

    def write(self, text):
        if "Reading the meter" in text:
            self.drawn.set()
        return super().write(text)


@pytest.fixture(autouse=True)
def at_once(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("DRSETTLE_PROGRESS", "1")
    monkeypatch.setattr(_progress, "DELAY", 0)
    monkeypatch.setattr(_progress, "_REDRAW", 0.01)


def written(monkeypatch, *, terminal=True, wait=0.2):
    """What a job writes that stays a quarter done until its bar is drawn, or for `wait` seconds."""
    stream = Stream(terminal)
    monkeypatch.setattr(sys, "stderr", stream)
    with progress(4000) as advance:
        advance(1000)
        stream.drawn.clear()
        stream.drawn.wait(wait)
        stream.drawn.clear()
        stream.drawn.wait(wait)
    return stream.getvalue()


def test_a_terminal_gets_the_count_and_the_time_left(monkeypatch):
    assert re.search(r"1,000 rows, \d:\d\d:\d\d left", written(monkeypatch, wait=60))


def test_a_pipe_gets_nothing_even_where_colour_is_forced(monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert written(monkeypatch, terminal=False) == ""


def test_a_short_job_shows_nothing(monkeypatch):
    monkeypatch.setattr(_progress, "DELAY", 3600)
    assert written(monkeypatch) == ""


def test_each_way_to_turn_it_off(monkeypatch):
    with quietly(True):
        assert written(monkeypatch) == ""
    dr.show_progress(False)
    assert written(monkeypatch) == ""
    dr.show_progress(True)
    assert written(monkeypatch, wait=60) != ""
    monkeypatch.setenv("DRSETTLE_PROGRESS", "0")
    assert written(monkeypatch) == ""


@pytest.mark.parametrize(
    ("total", "done", "words"),
    [
        (4000, 1000, "1,000 rows, 0:01:30 left"),
        (4000, 0, "0 rows, 0:00:30 so far"),
        (None, 1000, "1,000 rows, 0:00:30 so far"),
        (900, 1000, "1,000 rows, 0:00:00 left"),
    ],
)
def test_the_time_left_follows_the_pace_so_far(total, done, words):
    assert Stage("Reading", "rows", total, done, began=100).words(130) == words


def test_a_kernels_rows_add_to_those_of_earlier_batches(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Stream(True))
    with progress(4000) as advance:
        advance(1000)
        note_kernel(("Reading the meter", "rows", 1000, 250))
        shown = _progress._job.get().shown()
    assert (shown.done, shown.total) == (1250, 4000)


def test_no_thread_outlives_a_call_that_fails(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Stream(True))
    before = set(threading.enumerate())
    with pytest.raises(dr.InputError):
        dr.baseline(DATA.meter.clear(), DATA.events, "nyiso-ecbl")
    assert set(threading.enumerate()) <= before


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX terminal")
def test_a_long_kernel_shows_its_count_and_ctrl_c_gives_the_terminal_back():
    script = """
        import signal
        from datetime import datetime
        import polars as pl
        import drsettle as dr

        signal.signal(signal.SIGINT, signal.default_int_handler)
        first, last = datetime(2024, 1, 1), datetime(2024, 1, 31)
        meter = pl.DataFrame({"resource": range(20_000), "start": first, "kwh": 1.0})
        events = pl.DataFrame({"start": [first], "end": [last]})
        window = dr.Window(days=200, event_days="proxy", low_usage=0.5)
        method = dr.Method(weekday=window, weekend=window, lookback_days=366)
        try:
            dr.baseline(meter, events, method)
        except KeyboardInterrupt:
            print("stopped")
    """
    ours, theirs = os.openpty()
    command = [sys.executable, "-c", textwrap.dedent(script)]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs) as child,
        os.fdopen(ours, "rb", buffering=0) as terminal,
    ):
        os.close(theirs)
        seen = b""
        while not re.search(rb"Working out baselines.* [1-9][\d,]* resources, [\d:]+ left", seen):
            seen += terminal.read(4096)
        child.send_signal(signal.SIGINT)
        while b"\x1b[?25h" not in seen:  # The cursor is shown again.
            seen += terminal.read(4096)
        assert child.communicate()[0] == b"stopped\n"
