"""On a cluster of two processes, results are those of one machine, even if a worker is killed."""

import os
import signal

import dask.dataframe as dd
import pandas as pd
import polars as pl
import pytest
from distributed import Client, LocalCluster

import drsettle as dr
from baseline.scenarios import portfolio

pytestmark = pytest.mark.filterwarnings("ignore::drsettle.DataWarning")

METER, EVENTS, _ = portfolio("25-hour day")
SHUFFLED = METER.sample(fraction=1, shuffle=True, seed=1).to_pandas()
INDEXED = METER.sort("resource").to_pandas().set_index("resource")


def baseline(meter):
    return dr.baseline(meter, EVENTS, "nyiso-ecbl")


JOBS = {
    "baseline": (baseline, SHUFFLED),
    "baseline with no shuffle": (baseline, INDEXED),
    "check_meter": (lambda meter: dr.check_meter(meter, events=EVENTS), SHUFFLED),
    "estimate_gaps": (lambda meter: dr.estimate_gaps(meter, events=EVENTS), SHUFFLED),
}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": None}
    options["local_directory"] = tmp_path_factory.mktemp("cluster")
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as workers,
        Client(workers) as client,
    ):
        yield client


@pytest.mark.parametrize("name", JOBS)
def test_a_worker_that_is_killed_midway_changes_nothing(name, cluster, tmp_path):
    job, rows = JOBS[name]
    meter = dd.from_pandas(rows, npartitions=6, sort=rows is INDEXED)
    midway, tests = meter.partitions[meter.npartitions // 2].compute(), os.getpid()

    def kill_once(part):
        assert os.getpid() != tests
        if part.equals(midway) and not (tmp_path / "killed").exists():
            (tmp_path / "killed").write_text(str(os.getpid()))
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return part

    cluster.wait_for_workers(2)
    workers = set(cluster.run(os.getpid).values())
    found = job(meter.map_partitions(kill_once, meta=meter._meta))
    found = found.compute() if isinstance(found, dd.DataFrame) else found
    assert len(workers) == 2 and int((tmp_path / "killed").read_text()) in workers
    expected = job(rows.reset_index() if rows is INDEXED else rows)
    assert len(expected) > 0
    found = found.to_pandas() if isinstance(found, pl.DataFrame) else found
    pd.testing.assert_frame_equal(found.reset_index(drop=True), expected, check_exact=True)
