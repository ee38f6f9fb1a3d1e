"""Memory follows the rows. Each case runs in a process of its own, under a cap of 4 GB."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")

SETUP = """
import resource
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_AS, (4_096_000_000,) * 2)
from datetime import UTC, datetime
import polars as pl
import drsettle as dr

def at(*parts):
    return datetime(*parts, tzinfo=UTC)

def meter(resources, *starts):
    rows = pl.DataFrame({"resource": range(resources)})
    return rows.join(pl.DataFrame({"start": starts, "kwh": 1.0}), how="cross")
"""


def printed(program):
    # Each thread reserves address space, which the cap counts.
    threads = {"POLARS_MAX_THREADS": "2", "RAYON_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", SETUP + program]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | threads)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_a_call_past_the_limit_is_refused_before_it_allocates():
    program = """
year = pl.DataFrame({"start": [at(2024, 1, 1)], "end": [at(2024, 12, 31)]})
try:
    dr.baseline(meter(60_000, at(2024, 1, 1)), year, "nyiso-ecbl")
except dr.InputError as error:
    print(error)
"""
    assert "past the limit" in printed(program)


def test_stamps_a_century_apart_cost_little():
    program = """
event = pl.DataFrame({"start": [at(2024, 7, 16, 18)], "end": [at(2024, 7, 16, 19)]})
rows = meter(30_000, at(1970, 1, 2), at(2024, 7, 16, 18), at(2099, 12, 1))
print(dr.baseline(rows, event, "nyiso-ecbl", on_missing="null")["metered_kwh"].sum())
"""
    assert printed(program) == "30000.0"
