"""`check_meter` and `estimate_gaps`, beside a baseline from the same frame."""

from functools import partial

import fleet
import numpy as np
import polars as pl
from harness import arguments, best_times, duration, table

import drsettle as dr

ORDERS = {"resource": "By resource", "time": "By time", "shuffled": "Shuffled"}
METHOD = "nyiso-ecbl"
#: Each resource loses this many stretches of readings, by turns of 1 hour and of 5.
GAPS = 10


def with_gaps(meter: pl.DataFrame) -> pl.DataFrame:
    """The meter without some readings between 01:00 and 07:00, when there is no event."""
    lost = np.zeros(fleet.HOURS, dtype=bool)
    for gap in range(GAPS):
        first = 24 * (10 + 33 * gap) + 1
        lost[first : first + (5 if gap % 2 else 1)] = True
    starts = fleet.meter(1)["start"].filter(lost)
    return meter.filter(~pl.col("start").is_in(starts.implode()))


def measure(resources: int, order: str) -> list[object]:
    meter, events = fleet.meter(resources, order), fleet.events()
    gappy = with_gaps(meter)
    check = partial(dr.check_meter, gappy, events=events)
    estimate = partial(dr.estimate_gaps, gappy, events=events)
    assert check()["check"].to_list() == ["gap"] * GAPS * resources
    assert estimate()["kwh"].count() == meter.height
    runs = {
        "baseline": partial(dr.baseline, meter, events, METHOD),
        "checked": check,
        "filled": estimate,
    }
    base, *others = best_times(runs, 3).values()
    return [ORDERS[order], *map(duration, [base, *others]), *(time / base for time in others)]


def main() -> None:
    resources = max(2, round(2000 * arguments(__doc__).parse_args().scale))
    jobs = ["`check_meter`", "`estimate_gaps`"]
    table(
        f"Checks and estimates of {resources * fleet.HOURS:,} rows, with {GAPS} gaps a resource:",
        ["Rows", "The ECBL", *jobs, *(f"{job} ÷ ECBL" for job in jobs)],
        (measure(resources, order) for order in ORDERS),
    )


if __name__ == "__main__":
    main()
