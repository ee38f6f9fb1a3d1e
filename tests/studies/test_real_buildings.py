"""The screen's targets, on one case for each Cambridge building of the detection benchmark."""

import runpy
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("label", "pattern", "allowed"),
    [("honest", None, {0}), ("+20% in the 4 hours before", "pre_event_rise", {10, 11})],
)
def test_events_on_the_hottest_days(shared, label, pattern, allowed):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(__file__).parents[2] / "benches")
        bench = runpy.run_module("detection")
    cases = list(bench["made"](bench["cambridge"](shared / "data" / "cambridge-2019"), label, 0))
    found = bench["screened"](cases, pattern, weather=False)
    assert set(found["status"]) <= {"ok", "no_adjustment"}
    assert len(bench["flagged"](found, pattern)) in allowed
