"""`check_meter` and `estimate_gaps` against a tidy baseline. The aim is at most ten times each.

Also a settlement's reading checks, against the same baseline without them.
"""

import fleet
import numpy as np
import polars as pl
from harness import arguments, best_times, line

import drsettle as dr
from drsettle.engine.batches import open_meter
from drsettle.engine.request import prepare
from drsettle.quality import settle_checked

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


def measure(resources: int, order: str) -> None:
    meter, events = fleet.meter(resources, order), fleet.events()
    gappy = with_gaps(meter)
    assert dr.check_meter(meter, events=events).is_empty()
    assert dr.check_meter(gappy, events=events)["check"].to_list() == ["gap"] * GAPS * resources
    assert dr.estimate_gaps(gappy, events=events)["kwh"].count() == meter.height

    def checked() -> object:
        return settle_checked(prepare(events, METHOD, tz=None), open_meter(meter, None))

    times = best_times(
        {
            "baseline": lambda: dr.baseline(meter, events, METHOD),
            "with a settlement's checks": checked,
            "check_meter, clean": lambda: dr.check_meter(meter, events=events),
            "check_meter, with gaps": lambda: dr.check_meter(gappy, events=events),
            "estimate_gaps": lambda: dr.estimate_gaps(gappy, events=events),
        },
        repeats=3,
    )
    print(f"{meter.height:,} rows, in the order '{order}'")
    for name, seconds in times.items():
        line(name, seconds, None if name == "baseline" else times["baseline"])


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--all-orders", action="store_true", help="rows by time and shuffled too")
    options = parser.parse_args()
    for order in ("resource", "time", "shuffled") if options.all_orders else ("resource",):
        measure(max(2, round(2000 * options.scale)), order)


if __name__ == "__main__":
    main()
