"""50,000 resources × a year of hours from Parquet, beside DuckDB on the same files.

The files take about 4 GB in a temporary folder. Each reader runs in a process of its own.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import fleet
import polars as pl
from harness import arguments, peak_memory

RESOURCES_A_FILE = 1000


def probe(reader: str, folder: Path) -> None:
    """Print the seconds and the peak memory of the whole process, and save the answer."""
    events, results = fleet.events(), []
    if reader == "drsettle":
        import drsettle as dr

        def run() -> pl.DataFrame:
            return dr.baseline(folder / "meter", events, "nyiso-ecbl")
    else:
        import peers

        connection = peers.database(peers.windows(events))

        def run() -> pl.DataFrame:
            return connection.sql(peers.sql(f"read_parquet('{folder}/meter/*')")).pl()

    began = time.perf_counter()
    _, peak = peak_memory(lambda: results.append(run()))
    print(json.dumps([time.perf_counter() - began, peak]))
    results[0].write_parquet(folder / f"{reader}.parquet")


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--probe", nargs=2, help="used by the benchmark itself")
    parser.add_argument("--order", default="resource", choices=["resource", "time", "shuffled"])
    options = parser.parse_args()
    if options.probe:
        return probe(options.probe[0], Path(options.probe[1]))
    import peers

    resources = max(round(50_000 * options.scale), 1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "meter").mkdir()
        for first in range(0, resources, RESOURCES_A_FILE):
            meter = fleet.meter(
                min(RESOURCES_A_FILE, resources - first), options.order, first=first
            )
            meter.write_parquet(folder / "meter" / f"{first:06}.parquet")
        print(f"From Parquet: {resources * fleet.HOURS:,} rows, by {options.order} in each file")
        for reader in ("drsettle", "DuckDB"):
            command = [sys.executable, __file__, "--probe", reader, name]
            seconds, peak = json.loads(subprocess.check_output(command))
            print(f"  {reader:<12}{seconds:8.1f} s, peak {peak / 2**30:.2f} GiB", flush=True)
        return peers.check(
            *(pl.read_parquet(folder / f"{r}.parquet") for r in ("drsettle", "DuckDB"))
        )


if __name__ == "__main__":
    main()
