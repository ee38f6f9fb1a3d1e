"""Long schedules, long calls and other threads."""

import subprocess
import sys
import textwrap
from datetime import datetime, timedelta

import polars as pl
import pytest

import drsettle as dr
from drsettle.engine.request import compute

NEW_YORK = "America/New_York"


def scheduled_daily(years):
    """A load of 100 that falls to 1 in an event from 14:00 on every day from 1 March 1990."""
    first = datetime(1990, 1, 1)
    last = first.replace(year=1990 + years)
    starts = pl.datetime_range(first, last, "1h", time_zone=NEW_YORK, eager=True).alias("start")
    called = (starts.dt.hour() == 14) & (starts.dt.date() >= datetime(1990, 3, 1).date())
    meter = pl.DataFrame({"start": starts, "kwh": 100.0 - 99 * called.cast(pl.Int8)})
    events = meter.filter(called).select("start", end=pl.col("start") + timedelta(hours=1))
    return meter, events


def test_thirty_years_of_daily_events_rest_on_the_first_unscheduled_weeks():
    meter, events = scheduled_daily(30)
    hours = dr.baseline(meter, events, "nyiso-ecbl")
    assert hours.height == events.height > 10_000
    assert hours.select("baseline_kwh", "factor", "reduction_kwh").unique().rows() == [(100, 1, 99)]


def test_the_work_grows_linearly_with_the_years():
    # The trace has a row for each day that the kernel looks at, so it counts work without a clock.
    three, thirty = (
        compute(*scheduled_daily(years), "nyiso-ecbl", tz=None, trace=True) for years in (3, 30)
    )
    each = [computed.trace.height / computed.hours.height for computed in (three, thirty)]
    assert each[1] == pytest.approx(each[0], rel=0.02)


def test_too_many_event_hours_are_refused():
    events = pl.DataFrame({"resource": range(12_000), "start": datetime(2024, 1, 1)})
    meter, events = (
        events[:1].with_columns(kwh=1.0),
        events.with_columns(end=datetime(2024, 12, 31)),
    )
    with pytest.raises(dr.InputError, match="past the limit of 100000000 in one call"):
        dr.baseline(meter, events, "nyiso-ecbl")


@pytest.mark.skipif(sys.platform == "win32", reason="sends itself a POSIX signal")
def test_ctrl_c_stops_a_kernel_that_has_released_the_gil():
    # Uninterrupted, the kernel has minutes of work. The signal comes from a Python thread that
    # waits to see this one inside it, which it can do only while the GIL is free.
    script = """
        import os, signal, sys, threading, time
        from datetime import datetime
        import polars as pl
        import drsettle as dr

        first, last = datetime(2024, 1, 1), datetime(2024, 12, 31)
        meter = pl.DataFrame({"resource": range(2000), "start": first, "kwh": 1.0})
        events = pl.DataFrame({"start": [first], "end": [last]})
        window = dr.Window(days=200, event_days="proxy", low_usage=0.5)
        method = dr.Method(weekday=window, weekend=window, lookback_days=366)
        main, inside = threading.get_ident(), threading.Event()

        def note(frame, event, function):
            if event == "c_call" and function.__name__ == "finish":
                inside.set()

        def interrupt():
            inside.wait()
            time.sleep(0.1)
            print(sys._current_frames()[main].f_code.co_name)
            os.kill(os.getpid(), signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=interrupt, daemon=True).start()
        sys.setprofile(note)
        try:
            dr.baseline(meter, events, method)
        except KeyboardInterrupt:
            print("stopped", dr.baseline(meter[:1], events, "miso-sma", tz="EST").height)
    """
    command = [sys.executable, "-W", "ignore", "-c", textwrap.dedent(script)]
    run = subprocess.run(command, capture_output=True, text=True, timeout=100, check=True)
    assert run.stdout.split() == ["settle", "stopped", "8760"]
