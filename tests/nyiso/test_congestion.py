"""The fraction of time in each congestion state."""

import polars as pl
import pytest
from pytest import approx

import drsettle as dr
from nyiso.tables import at, edit, table

INTERFACES = "central_east sprainbrook_dunwoodie long_island"
#: The tariff's definitions of a1 to a8.
STATES = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0), (1, 0, 1), (0, 1, 1), (1, 1, 1)]
SPANS = table(
    f"start end {INTERFACES}",
    (at(0), at(6), False, False, False),
    (at(12), at(14), True, False, True),
)


def test_each_combination_is_its_own_state():
    rows = [tuple(map(bool, state)) for n, state in enumerate(STATES) for _ in range(n + 1)]
    shares = dr.nyiso.congestion_shares(table(INTERFACES, *rows))
    assert shares == approx({f"a{n}": n / 36 for n in range(1, 9)})


def test_rows_weigh_their_length():
    assert list(dr.nyiso.congestion_shares(SPANS).values()) == [0.75, 0, 0, 0, 0, 0.25, 0, 0]


def test_an_extra_row_between_two_steps_adds_no_time():
    rows = [(at(0, minute), minute == 7, False, False) for minute in (15, 10, 7, 5, 0, 20)]
    shares = dr.nyiso.congestion_shares(table(f"start {INTERFACES}", *rows))
    assert shares["a2"] == approx(3 / 25)


def test_a_late_row_lengthens_the_one_before_it():
    rows = [(at(0, minute), minute == 5, False, False) for minute in (0, 5, 12, 15, 20)]
    shares = dr.nyiso.congestion_shares(table(f"start {INTERFACES}", *rows))
    assert shares["a2"] == approx(7 / 25)


def test_a_gap_is_time_not_observed():
    rows = [(at(hour), hour == 2, False, False) for hour in (0, 1, 2, 20)]
    with pytest.warns(dr.DataWarning, match="constraints, row 2.*left out"):
        assert dr.nyiso.congestion_shares(table(f"start {INTERFACES}", *rows))["a2"] == 0.25


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        (SPANS.drop("long_island"), "'long_island'"),
        (SPANS.clear(), "no rows"),
        (SPANS.drop("start"), "'end'.*'start'"),
        (edit(SPANS, 1, long_island=None), "row 1: 'long_island' is blank"),
        (SPANS.with_columns(long_island=pl.lit("perhaps")), "perhaps"),
        (edit(SPANS, 1, start=at(5)), "row 1: overlaps constraints, row 0"),
        (edit(SPANS, 1, end=at(12)), "row 1.*not after"),
        (edit(SPANS, 1, start=at(0)).drop("end"), "row 1: has the same 'start'"),
    ],
)
def test_bad_constraints(constraints, message):
    with pytest.raises(dr.InputError, match=message):
        dr.nyiso.congestion_shares(constraints)
