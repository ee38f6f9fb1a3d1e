"""From a utility's CSV, or a frame as users have it, to baselines.

drsettle is told nothing about the file and does the whole ECBL. DuckDB and Polars are told its
columns, types and format of stamps, and do only the bare window. A ratio is the line's time over
that of the first line.
"""

import gzip
import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import fleet
import polars as pl
from harness import arguments, best_time, best_times, line, peak_memory

import drsettle as dr

EVENTS = fleet.events()
STAMP = "%m/%d/%Y %I:%M %p"
HEADERS = {"resource": "Account", "start": "Interval Start", "kwh": "Usage (kWh)"}
#: The resources that have 17.6 million rows, and 44 million.
RESOURCES, MOST_RESOURCES = 2010, 5025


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
    table = (
        f"read_csv('{path}', auto_detect = false, header = true, columns = {columns}, "
        f"timestampformat = '{STAMP}')"
    )
    types = {"resource": pl.String, "start": pl.String, "kwh": pl.Float64}
    rows = pl.scan_csv(path, schema=types, has_header=False, skip_rows=1)
    rows = rows.with_columns(pl.col("start").str.to_datetime(STAMP)).join(window.lazy(), on="start")
    medians = rows.group_by("resource", "hour").agg(median=pl.col("kwh").median())
    return {
        "DuckDB": lambda: connection.sql(peers.sql(table)).pl(),
        **{f"Polars, {e}": partial(medians.collect, engine=e) for e in ("streaming", "in-memory")},
    }


def from_file(title: str, path: Path, expected: pl.DataFrame) -> None:
    """Check every answer, and time each library's."""
    import peers

    print(f"{title}: {path.stat().st_size / 1e6:,.0f} MB")
    assert settle(path).equals(expected)
    runs, first = file_peers(path), {}
    for name, query in runs.items():
        began, medians = time.perf_counter(), query()
        first[name] = time.perf_counter() - began
        peers.check(expected, medians)
    # Only the fastest peer is worth the time of more runs.
    fastest = min(first, key=first.__getitem__)
    times = best_times({"drsettle": partial(settle, path), fastest: runs[fastest]}, 2)
    line("drsettle", times["drsettle"])
    for name, seconds in first.items():
        line(name, min(seconds, times.get(name, seconds)), times["drsettle"])


def files(resources: int, folder: Path) -> None:
    for order in ("resource", "time"):
        meter = tidy(resources, order)
        path, expected, rows = export(meter, folder / f"{order}.csv"), settle(meter), meter.height
        del meter
        from_file(f"CSV of {rows:,} rows, by {order}", path, expected)
    meter = tidy(max(resources // 4, 1))
    with (
        export(meter, folder / "quarter.csv").open("rb") as text,
        gzip.open(folder / "quarter.csv.gz", "wb", compresslevel=1) as packed,
    ):
        shutil.copyfileobj(text, packed)
    from_file(f"gzip of {meter.height:,} rows", folder / "quarter.csv.gz", settle(meter))


def probe(path: Path) -> None:
    """Measure in a process of its own, which has held no other meter."""
    peak = peak_memory(partial(settle, path))[1]
    print(json.dumps([best_time(partial(settle, path), 2), peak]))


def growth(resources: int, most: int, folder: Path) -> None:
    print("Time and the whole process's peak memory, each in a new process")
    path, written = folder / "growing.csv", 0
    for count in (max(most // 10, 1), resources, most):
        for first in range(written, count, 1000):
            export(tidy(min(1000, count - first), first=first), path)
        written = count
        command = [sys.executable, __file__, "--probe", str(path)]
        seconds, peak = json.loads(subprocess.check_output(command))
        print(f"  {count * fleet.HOURS:>12,} rows{seconds:8.2f} s{peak / 2**20:8,.0f} MiB")


def frames(resources: int) -> None:
    import pandas as pd

    meter = tidy(resources)
    values = meter["kwh"].to_numpy().reshape(resources, fleet.HOURS).T
    index, ids = meter["start"][: fleet.HOURS].to_pandas(), meter["resource"][:: fleet.HOURS]
    forms = {
        "tidy": meter,
        "naive stamps": meter.with_columns(pl.col("start").dt.replace_time_zone(None)),
        "pandas": meter.to_pandas(),
        "other column names": meter.rename(HEADERS),
        "pandas, a column per resource": pd.DataFrame(values, index, [f"{n} (kWh)" for n in ids]),
    }
    print(f"Frames of {meter.height:,} rows, with text ids")
    expected = settle(meter)
    for form in forms.values():
        assert pl.DataFrame(settle(form)).cast(dict(expected.schema)).equals(expected)
    times = best_times({name: partial(settle, form) for name, form in forms.items()}, 3)
    for name, seconds in times.items():
        line(name, seconds, times["tidy"])


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--only", choices=["files", "growth", "frames"], help="run one part")
    parser.add_argument("--probe", type=Path, help="used by the benchmark itself")
    options = parser.parse_args()
    if options.probe:
        return probe(options.probe)
    resources, most = (max(round(n * options.scale), 2) for n in (RESOURCES, MOST_RESOURCES))
    if options.only in (None, "files"):
        with tempfile.TemporaryDirectory() as folder:
            files(resources, Path(folder))
    if options.only in (None, "growth"):
        with tempfile.TemporaryDirectory() as folder:
            growth(resources, most, Path(folder))
    if options.only in (None, "frames"):
        frames(resources)
        frames(max(resources // 10, 2))
    return None


if __name__ == "__main__":
    main()
