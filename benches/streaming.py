"""Time and peak memory on meters that are read in batches, at two sizes.

The files take about 1.5 GB in a temporary folder. Each job runs in a process of its own.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import fleet
import polars as pl
from harness import arguments, duration, mebibytes, peak_memory, table

import drsettle as dr
from quality import GAPS, with_gaps

ECBL = "nyiso-ecbl"
EVENTS = fleet.events()
FILES = 20
#: A CSV file holds this share of a Parquet file's resources, since it is five times the size.
CSV_SHARE = 0.25


def baseline(meter: Any, folder: Path) -> pl.DataFrame:
    hours = dr.baseline(meter, EVENTS, ECBL)
    return hours if isinstance(hours, pl.DataFrame) else pl.from_pandas(hours.compute())


def in_duckdb(files: list[str], folder: Path) -> pl.DataFrame:
    import peers

    return peers.database(peers.windows(EVENTS)).sql(peers.sql(f"read_parquet({files})")).pl()


def check(meter: Any, folder: Path) -> pl.DataFrame:
    return pl.DataFrame(dr.check_meter(meter, events=EVENTS))


def estimate(meter: Any, folder: Path) -> pl.DataFrame:
    path = dr.estimate_gaps(meter, events=EVENTS, output=folder / "filled.parquet")
    return pl.scan_parquet(path).select(pl.len()).collect()


def opened(source: str, files: list[str]) -> Any:
    if "Dask" not in source:
        return pl.scan_parquet(files) if source == "A lazy frame" else files
    import dask.dataframe as dd

    index = {"index": "resource", "calculate_divisions": True} if "indexed" in source else {}
    return dd.read_parquet(files, **index)


#: Each job, and the sources that it is run on.
JOBS = {
    "DuckDB, the bare window": (in_duckdb, ["Parquet"]),
    "`baseline`": (baseline, ["Parquet", "A lazy frame", "Dask", "Dask, indexed by resource"]),
    "`check_meter`": (check, ["Parquet", "CSV", "A lazy frame", "Dask"]),
    "`estimate_gaps` to a file": (estimate, ["Parquet", "CSV"]),
}


def probe(job: str, source: str, files: list[str]) -> None:
    """Print the seconds and the peak memory of the whole process, and save the answer."""
    folder, meter, results = Path(files[0]).parent, opened(source, files), []
    began = time.perf_counter()
    _, peak = peak_memory(lambda: results.append(JOBS[job][0](meter, folder)))
    print(json.dumps([time.perf_counter() - began, peak]))
    results[0].write_ipc(folder / "answer.arrow")


def measure(folder: Path, each: dict[str, int]) -> Iterator[list[object]]:
    """`each` has the number of resources in a file, by its extension."""
    import peers

    medians = {}
    for job, (run, sources) in JOBS.items():
        for source in sources:
            suffix, figures = "csv" if source == "CSV" else "parquet", []
            for count in (FILES // 10, FILES):
                files = [str(folder / f"{n:02}.{suffix}") for n in range(count)]
                command = [sys.executable, __file__, "--probe", job, source, *files]
                figures.append(json.loads(subprocess.check_output(command)))
                answer = pl.read_ipc((folder / "answer.arrow").read_bytes())
                resources = count * each[suffix]
                if run is in_duckdb:
                    medians[count] = answer
                elif run is baseline:
                    peers.check(answer, medians[count])
                elif run is check:
                    assert answer["check"].to_list() == ["gap"] * GAPS * resources
                else:
                    assert answer.item() == fleet.HOURS * resources
            (short, small), (long, large) = figures
            sizes = [f"{resources * fleet.HOURS / 1e6:,.0f}", duration(long), mebibytes(large)]
            yield [job, source, *sizes, long / short, large / small]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--probe", nargs="+", help="used by the benchmark itself")
    options = parser.parse_args()
    if options.probe:
        return probe(*options.probe[:2], options.probe[2:])
    count = max(round(400 * options.scale), 1)
    each = {"parquet": count, "csv": max(round(count * CSV_SHARE), 1)}
    with tempfile.TemporaryDirectory() as name:
        for n in range(FILES):
            meter = with_gaps(fleet.meter(count, first=n * count))
            meter.write_parquet(Path(name, f"{n:02}.parquet"))
            some = meter.head(meter.height // count * each["csv"])
            some.write_csv(Path(name, f"{n:02}.csv"), float_precision=3)
        columns = ["Job", "Source", "Million rows", "Time", "Peak memory"]
        columns += ["Time ÷ a tenth's", "Memory ÷ a tenth's"]
        title = "Meters read in batches, and the same jobs on a tenth of the rows:"
        return table(title, columns, measure(Path(name), each))


if __name__ == "__main__":
    main()
