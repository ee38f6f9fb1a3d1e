"""How many findings a settlement's reading checks give on real buildings, under made-up events.

A building-season is one building's May to September, with ten four-hour events on working days.
`--data` is a folder that holds any of these public sets, none of which ships with the project:

- `campuses-2015/*-meter.parquet`, from the Building Data Genome Project (Miller and Meggers)
- `cambridge-2019/UCam_*.csv`, from the Cambridge University Estates building energy archive
- `ucsd/*.csv`, from the UC San Diego microgrid database
"""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from harness import arguments

import drsettle as dr
from drsettle._support.findings import as_frame, collecting
from drsettle.engine.batches import open_meter
from drsettle.engine.request import prepare
from drsettle.quality import settle_checked

METHODS = ("lipa-5-of-10-weather", "nyiso-ecbl")
CODES = ("dead_meter", "spike")
START = pl.col("start")


def meters(folder: Path) -> Iterator[pl.DataFrame]:
    """Each file's readings, with ids and on the local clock."""
    yield from map(pl.read_parquet, sorted(folder.glob("campuses-2015/*-meter.parquet")))
    for pattern, tz, clock in (
        ("cambridge-2019/UCam_*.csv", "UTC", "Europe/London"),
        ("ucsd/*.csv", "America/Los_Angeles", "America/Los_Angeles"),
    ):
        for path in sorted(folder.glob(pattern)):
            with collecting():
                rows = dr.read_meter(path, tz=tz)
            yield rows.select(START.dt.convert_time_zone(clock), "kwh", resource=pl.lit(path.stem))


def seasons(meter: pl.DataFrame) -> Iterator[tuple[int, pl.DataFrame]]:
    """April to September of each year that has them all. April holds the first windows."""
    summers = meter.filter(START.dt.month().is_between(4, 9)).with_columns(year=START.dt.year())
    for (year,), rows in summers.group_by("year", maintain_order=True):
        if rows["start"].dt.month().n_unique() == 6:
            yield int(str(year)), rows.drop("year")


def events(year: int, random: np.random.Generator) -> pl.DataFrame:
    days = pl.date_range(date(year, 5, 1), date(year, 9, 30), eager=True)
    days = days.filter(days.dt.weekday() <= 5)
    chosen = days.gather(random.choice(len(days), 10, replace=False)).sort()
    starts = pl.Series(
        [datetime.combine(day, time(int(random.integers(11, 18)))) for day in chosen]
    )
    return pl.DataFrame({"start": starts, "end": starts + timedelta(hours=4)})


def findings(meter: pl.DataFrame, called: pl.DataFrame, name: str) -> pl.DataFrame:
    clock = str(getattr(meter["start"].dtype, "time_zone", None))
    request = prepare(called, dr.methods[name].replace(clock=clock), tz=clock)
    with collecting() as found:
        settle_checked(request, open_meter(meter, clock))
    return as_frame(found).filter(pl.col("code").is_in(CODES))


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of public data")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--list", action="store_true", help="print every finding")
    options = parser.parse_args()
    random = np.random.default_rng(options.seed)
    cases = [
        (rows, events(year, random)) for m in meters(options.data) for year, rows in seasons(m)
    ]
    count = sum(rows["resource"].n_unique() for rows, _ in cases)
    print(f"{count} building-seasons")
    for name in METHODS:
        found = [findings(rows, called, name) for rows, called in cases]
        named, every = sum(some["resource"].n_unique() for some in found), pl.concat(found)
        rates = (f"{100 * every.filter(code=code).height / count:.0f} {code}" for code in CODES)
        print(f"{name}: {named} have findings; for each hundred, {' and '.join(rates)}")
        if options.list:
            print(*every["message"], sep="\n")


if __name__ == "__main__":
    main()
