"""The harness itself fails when money moves in silence."""

from dataclasses import replace

import polars as pl
import pytest

from drsettle.io import Column, Schema, load
from spoilt.harness import Job, check

FEES = Schema("fees", (Column("rate", "number"),))
TOTAL = Job(
    {"fees": pl.DataFrame({"rate": [1.0, 2.0]})}, lambda fees: load(fees, FEES).data().sum()
)


def test_a_silent_change_fails():
    with pytest.raises(AssertionError, match=r"(?s)fees.rate: cell x1000.*fees: repeated row"):
        check(TOTAL)


def test_changes_are_counted_by_outcome():
    job = replace(TOTAL, valid={"fees.rate: *1000": "Any fee", "fees: repeated row": "Two fees"})
    assert check(job) == {"refused": 3, "unchanged": 1, "valid": 4}
