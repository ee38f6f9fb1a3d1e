"""Read a clean CSV of 10 million rows, beside polars.read_csv with its stamps parsed."""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from harness import arguments, best_time, line

import drsettle as dr

ZONE = "America/New_York"
#: Each case's interval, its readings in a year, and how it writes a stamp.
CASES = {
    "hours, ISO with offsets": ("1h", 8_760, "%Y-%m-%dT%H:%M:%S%:z"),
    "quarter hours, local clock": ("15m", 35_040, "%Y-%m-%d %H:%M:%S"),
}


def compare(title: str, rows: int, path: Path) -> None:
    interval, each, form = CASES[title]
    count = max(round(rows / each), 1)
    values = np.random.default_rng(0).uniform(0, 900, (count, each)).round(3)
    names = [f"site-{n:05}" for n in range(count)]
    meter = dr.from_matrix(values, start="2023-01-01", interval=interval, resources=names, tz=ZONE)
    meter.write_csv(path, datetime_format=form)

    def ours() -> pl.DataFrame:
        return dr.read_meter(path, tz=ZONE)

    def parsing() -> pl.DataFrame:
        return pl.read_csv(path, try_parse_dates=True)

    def told_the_format() -> pl.DataFrame:
        return pl.read_csv(path).with_columns(pl.col("start").str.to_datetime(form))

    assert ours().equals(meter)
    assert told_the_format()["kwh"].equals(meter["kwh"])
    print(f"{title}: {meter.height:,} rows, {path.stat().st_size / 1e6:,.0f} MB")
    del meter, values
    seconds = best_time(ours, 3)
    line("drsettle.read_meter", seconds)
    line("read_csv(try_parse_dates=True)", best_time(parsing, 2), seconds)
    line("read_csv, then a known format", best_time(told_the_format, 3), seconds)


if __name__ == "__main__":
    scale = arguments(__doc__).parse_args().scale
    with tempfile.TemporaryDirectory() as folder:
        for case in CASES:
            compare(case, round(10_000_000 * scale), Path(folder, "meter.csv"))
