"""Each function and command still gives what a release gave. See `record.py`."""

import json
import warnings
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from pytest import approx

import drsettle as dr
from released import calls
from released.pins import pins

RECORDS = sorted(Path(__file__).parent.glob("*/results.json"))


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dr.DataWarning)
        results = calls.results(tmp_path_factory.mktemp("released"))
    return {key: pin for name, result in results.items() for key, pin in pins(name, result)}


def agrees(pinned, found):
    if isinstance(pinned, dict):
        shown = np.array([*(found or ())])
        return all(np.isclose(shown, figure, rtol=1e-9).any() for figure in pinned["shows"])
    return found == (pinned if isinstance(pinned, str) else approx(pinned, rel=1e-9, abs=1e-7))


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.parent.name)
def test_no_released_value_has_changed(record, today):
    changed = [
        f"{key}: was {pinned}, is {today.get(key, 'absent')}"[:400]
        for key, pinned in json.loads(record.read_text()).items()
        if not agrees(pinned, today.get(key))
    ]
    assert not changed, "\n".join(changed)


def test_a_pin_notices_a_cent_a_swap_or_a_null_but_not_a_new_column():
    def same(other):
        found = dict(pins("t", other))
        return all(agrees(pin, found.get(key)) for key, pin in pins("t", table))

    table = pl.DataFrame({"id": ["a", "b", "c"], "paid": [5000.0, 7000.0, 0.0]})
    assert same(table.with_columns(added=1))
    for paid in ([5000.01, 7000.0, 0.0], [7000.0, 5000.0, 0.0], [5000.0, 7000.0, None]):
        assert not same(table.with_columns(paid=pl.Series(paid)))
    assert not same(table.with_columns(pl.col("id").reverse()))
