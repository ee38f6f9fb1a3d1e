"""A worked example of each choice that other programs need."""

import drsettle as dr
from baseline.worked import Site, check

site = Site()
FIVE = dr.Window(days=5)
EVENT = site.event("08-20 14")


def method(weekday=FIVE, **choices):
    return dr.Method(weekday=weekday, weekend=dr.Window(days=2), **choices)


def test_a_floor_at_zero_raises_the_adjusted_baseline_and_no_other_figure():
    # The morning ran 130 under the usual 100, which would take the baseline to -30.
    loads = {"08-20 10": -30, "08-20 11": -30, "08-20 12": -30, "08-20 14": 5}
    hours = site.settle(method(adjustment="additive", floor_at_zero=True), loads, EVENT)
    check(hours, baseline_kwh=100, adjusted_kwh=0, reduction_kwh=-5)
    check(site.settle(method(adjustment="additive"), loads, EVENT), adjusted_kwh=-30)
