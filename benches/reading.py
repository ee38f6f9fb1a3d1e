"""From a utility's CSV, or a frame as users have it, to baselines.

drsettle is told nothing about the file and does the whole ECBL. DuckDB and Polars are told its
columns, types and format of stamps, and do only the bare window. Every answer is compared.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import fleet
import polars as pl
from harness import arguments, best_time, best_times, duration, mebibytes, peak_memory, table
from zlib_ng import gzip_ng

import drsettle as dr

EVENTS = fleet.events()
STAMP = "%m/%d/%Y %I:%M %p"
HEADERS = {"resource": "Account", "start": "Interval Start", "kwh": "Usage (kWh)"}
#: The resources that have 17.6 million rows, and 44 million.
RESOURCES, MOST_RESOURCES = 2010, 5025
GROWTH = "Time over that for a tenth of the rows"


def settle(meter: object) -> pl.DataFrame:
    return dr.baseline(meter, EVENTS, "nyiso-ecbl")


def tidy(resources: int, order: str = "resource", first: int = 0) -> pl.DataFrame:
    """A year of hours, with text ids and three decimals."""
    meter = fleet.meter(resources, order, first=first)
    ids = pl.Series([f"ACCT-{n:06}" for n in range(first + resources)]).gather(meter["resource"])
    return meter.with_columns(pl.col("kwh").round(3), resource=ids)


def export(meter: pl.DataFrame, path: Path) -> Path:
    """Add rows to a file, as a utility writes them: local stamps, and its own headers."""
    stamps = meter["start"].unique().sort()
    texts = stamps.dt.strftime(STAMP).gather(stamps.search_sorted(meter["start"]))
    with path.open("ab") as file:
        meter.with_columns(texts).rename(HEADERS).write_csv(file, include_header=not file.tell())
    return path


def file_peers(path: Path) -> dict[str, Callable[[], pl.DataFrame]]:
    """The peers leave the stamps on the local clock, which spares them work."""
    import peers

    window = peers.windows(EVENTS).with_columns(pl.col("start").dt.replace_time_zone(None))
    connection = peers.database(window)
    columns = {"resource": "VARCHAR", "start": "TIMESTAMP", "kwh": "DOUBLE"}
    source = (
        f"read_csv('{path}', auto_detect = false, header = true, columns = {columns}, "
        f"timestampformat = '{STAMP}')"
    )
    types = {"resource": pl.String, "start": pl.String, "kwh": pl.Float64}
    rows = pl.scan_csv(path, schema=types, has_header=False, skip_rows=1)
    rows = rows.with_columns(pl.col("start").str.to_datetime(STAMP)).join(window.lazy(), on="start")
    medians = rows.group_by("resource", "hour").agg(median=pl.col("kwh").median())
    return {
        "DuckDB": lambda: connection.sql(peers.sql(source)).pl(),
        **{f"Polars, {e}": partial(medians.collect, engine=e) for e in ("streaming", "in-memory")},
    }


def packed(path: Path) -> Path:
    target = path.with_suffix(".csv.gz")
    with path.open("rb") as text, gzip_ng.open(target, "wb", compresslevel=2) as out:
        shutil.copyfileobj(text, out, 2**22)
    return target


def beside_peers(path: Path, tenth: Path, expected: pl.DataFrame) -> list[object]:
    """Check every answer, and time each library's. Polars is given its better engine."""
    import peers

    assert settle(path).equals(expected)
    runs, times = file_peers(path), {}
    for name, query in runs.items():
        began, medians = time.perf_counter(), query()
        times[name] = time.perf_counter() - began
        peers.check(expected, medians)
    # Only the fastest peer is worth the time of more runs.
    fastest = min(times, key=times.__getitem__)
    again = best_times({"drsettle": partial(settle, path), fastest: runs[fastest]}, 3)
    ours, times[fastest] = again["drsettle"], min(times[fastest], again[fastest])
    polars = min(seconds for name, seconds in times.items() if name != "DuckDB")
    growth = ours / best_time(partial(settle, tenth), 3)
    return [*map(duration, (ours, times["DuckDB"], polars)), times[fastest] / ours, growth]


def files(resources: int, folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for order in ("resource", "time"):
            meter = tidy(resources, order)
            path, expected = export(meter, folder / "whole.csv"), settle(meter)
            del meter
            tenth = export(tidy(max(resources // 10, 1), order), folder / "tenth.csv")
            yield [f"CSV, rows by {order}", *beside_peers(path, tenth, expected)]
            if order == "resource":
                yield ["The same as gzip", *beside_peers(packed(path), packed(tenth), expected)]
            for file in folder.iterdir():
                file.unlink()

    table(
        f"From a file of {resources * fleet.HOURS:,} rows, with text ids and local stamps:",
        ["File", "drsettle", "DuckDB", "Polars", "Speed over the faster peer", GROWTH],
        rows(),
    )


def probe(path: Path) -> None:
    """Measure in a process of its own, which has held no other meter."""
    peak = peak_memory(partial(settle, path))[1]
    print(json.dumps([best_time(partial(settle, path), 2), peak]))


def memory(resources: int, most: int, folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        path, written = folder / "growing.csv", 0
        for count in (max(most // 10, 1), resources, most):
            for first in range(written, count, 1000):
                export(tidy(min(1000, count - first), first=first), path)
            written = count
            command = [sys.executable, __file__, "--probe", str(path)]
            seconds, peak = json.loads(subprocess.check_output(command))
            size = mebibytes(path.stat().st_size)
            yield [f"{count * fleet.HOURS:,}", size, duration(seconds), mebibytes(peak)]

    table(
        "The same job on CSV by resource, each in a new process:",
        ["Rows", "File", "Time", "Peak memory of the process"],
        rows(),
    )


def frame_times(resources: int) -> dict[str, float]:
    """Check the answer from each form of one meter, and time it."""
    import pandas as pd

    meter = tidy(resources)
    values = meter["kwh"].to_numpy().reshape(resources, fleet.HOURS).T
    index, ids = meter["start"][: fleet.HOURS].to_pandas(), meter["resource"][:: fleet.HOURS]
    forms = {
        "Tidy Polars": meter,
        "Naive stamps": meter.with_columns(pl.col("start").dt.replace_time_zone(None)),
        "pandas": meter.to_pandas(),
        "Other column names": meter.rename(HEADERS),
        "pandas, a column per resource": pd.DataFrame(values, index, [f"{n} (kWh)" for n in ids]),
    }
    expected = settle(meter)
    for form in forms.values():
        assert pl.DataFrame(settle(form)).cast(dict(expected.schema)).equals(expected)
    return best_times({name: partial(settle, form) for name, form in forms.items()})


def frames(resources: int) -> None:
    times, tenth = frame_times(resources), frame_times(max(resources // 10, 2))
    table(
        f"From a frame of {resources * fleet.HOURS:,} rows by resource, with text ids:",
        ["Frame", "Time", "Over the tidy frame's", GROWTH],
        ([n, duration(t), t / times["Tidy Polars"], t / tenth[n]] for n, t in times.items()),
    )


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--only", choices=["files", "memory", "frames"], help="run one part")
    parser.add_argument("--probe", type=Path, help="used by the benchmark itself")
    options = parser.parse_args()
    if options.probe:
        return probe(options.probe)
    resources, most = (max(round(n * options.scale), 2) for n in (RESOURCES, MOST_RESOURCES))
    if options.only in (None, "files"):
        with tempfile.TemporaryDirectory() as folder:
            files(resources, Path(folder))
    if options.only in (None, "memory"):
        with tempfile.TemporaryDirectory() as folder:
            memory(resources, most, Path(folder))
    if options.only in (None, "frames"):
        frames(resources)
    return None


if __name__ == "__main__":
    main()
