"""How the time grows with the rows. The aim is at most 12 times as long for 10 times as many."""

from collections.abc import Callable, Iterator
from functools import partial

import allocation
import fleet
from harness import arguments, best_time, duration, table

import drsettle as dr
from quality import with_gaps

EVENTS = fleet.events()
Job = Callable[[], object]


def baseline(order: str, resources: int) -> Job:
    return partial(dr.baseline, fleet.meter(resources, order), EVENTS, "nyiso-ecbl")


def on_gaps(function: Callable[..., object], resources: int) -> Job:
    return partial(function, with_gaps(fleet.meter(resources)), events=EVENTS)


def allocate(order: str, pairs: int) -> Job:
    costs, loads = allocation.market(max(pairs, len(allocation.ZONES)))
    return partial(
        dr.nyiso.allocate, costs, allocation.arranged(loads, order), allocation.FRACTIONS
    )


JOBS = {
    "The ECBL, rows by resource": partial(baseline, "resource"),
    "The ECBL, rows by time": partial(baseline, "time"),
    "The ECBL, shuffled rows": partial(baseline, "shuffled"),
    "`check_meter`": partial(on_gaps, dr.check_meter),
    "`estimate_gaps`": partial(on_gaps, dr.estimate_gaps),
    "`nyiso.allocate`, rows by time": partial(allocate, "By time"),
}


def growth(few: int) -> Iterator[list[object]]:
    for name, job in JOBS.items():
        small, large = (best_time(job(count)) for count in (few, 10 * few))
        yield [name, duration(small), duration(large), large / small]


if __name__ == "__main__":
    few = max(round(400 * arguments(__doc__).parse_args().scale), 1)
    sizes = [f"{count * fleet.HOURS:,} rows" for count in (few, 10 * few)]
    table("Ten times the rows, from a frame:", ["Job", *sizes, "Ratio"], growth(few))
