import pytest

import drsettle as dr
from lipa.checked import check, cited

#: Enough other load to keep one generator under the cap.
OTHERS = {"resource": "others", "contract_kw": 700.0}
DIESEL = {"generator": "diesel", "model_year": 2000}
CERTIFIED = {"nox_lb_per_mwh": 2.96, "nox_certified": True}
DIRTY = {"nox_lb_per_mwh": 2.97}


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (DIESEL | DIRTY, []),
        (DIESEL | {"model_year": 1999}, [("model_year", "XIII.B.7.a")]),
        (DIESEL | CERTIFIED | {"model_year": 1999}, [("model_year", "XIII.B.7.a")]),
        ({"generator": "gas_rich_burn", "three_way_catalyst": True} | DIRTY, []),
        (
            {"generator": "gas_rich_burn", "three_way_catalyst": False} | DIRTY,
            [("nox", "XIII.B.7.b")],
        ),
        ({"generator": "gas_lean_burn", "model_year": 2000} | DIRTY, []),
        ({"generator": "gas_lean_burn", "model_year": 1999} | DIRTY, [("nox", "XIII.B.7.b")]),
        ({"generator": "gas_lean_burn", "model_year": 1999} | CERTIFIED, []),
        ({"generator": "other", "program": "dlrp"} | DIRTY, [("nox", "XIII.C.8.b")]),
        (
            {"generator": "other"} | CERTIFIED | {"nox_certified": False},
            [("nox_certificate", "XIII.B.7.b")],
        ),
    ],
)
def test_model_year_and_nox(row, expected):
    assert cited(check(row, OTHERS)) == expected


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"generator": "diesel"}, "model_year needs 'model_year'"),
        ({"generator": "gas_rich_burn"}, "nox needs 'three_way_catalyst'"),
        ({"generator": "gas_lean_burn"}, "nox needs 'model_year'"),
        ({"generator": "other"}, "nox needs 'nox_lb_per_mwh'"),
        ({"generator": "other", "nox_lb_per_mwh": 1.0}, "nox_certificate needs 'nox_certified'"),
    ],
)
def test_a_generator_without_its_details_is_no_pass(row, message):
    with pytest.warns(dr.DataWarning, match=message):
        assert check(row, OTHERS).is_empty()


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (DIESEL | {"model_year": 98}, "row 0: 'model_year' is 98"),
        (DIESEL | {"generator": None}, "row 0: a generator is described"),
        ({"generator": "deisel"}, "Did you mean 'diesel'"),
    ],
)
def test_bad_generator_details_are_refused(row, message):
    with pytest.raises(dr.InputError, match=message):
        check(row)


def queue(**changes):
    """1,000 kW in all, so the cap is 200 kW. The diesels applied in the order c, b, a."""
    rows = {
        "a": {"contract_kw": 70.0, "applied": "2024-03-03"},
        "b": {"contract_kw": 80.0, "applied": "2024-03-02"},
        "c": {"contract_kw": 150.0, "applied": "2024-03-01"},
    }
    return [DIESEL | {"resource": k} | row | changes.get(k, {}) for k, row in rows.items()]


def over_cap(found):
    capped = found.filter(check="diesel_cap")
    return [
        (name, text.split("room for ")[1]) for name, text in capped["resource", "detail"].rows()
    ]


def test_diesel_is_capped_first_come_first_served():
    found = check(*queue(), OTHERS)
    assert over_cap(found) == [("a", "0 of its 70 kW."), ("b", "50 of its 80 kW.")]
    assert set(found["section"]) == {"XIII.B.7.a"}


def test_exactly_twenty_percent_of_generator_kw_fits():
    assert check(*queue(c={"generator_kw": 50.0}), OTHERS).is_empty()
    assert over_cap(check(*queue(c={"generator_kw": 50.1}), OTHERS)) == [
        ("a", "69.9 of its 70 kW.")
    ]


@pytest.mark.parametrize("change", [CERTIFIED, {"model_year": 1990}])
def test_low_nox_and_barred_diesels_take_no_room(change):
    assert over_cap(check(*queue(c=change), OTHERS)) == []


def test_each_program_and_season_has_its_own_cap():
    elsewhere = {"resource": "x", "contract_kw": 5000.0}
    last_year = {"start": "2023-05-01", "end": "2023-10-01", "applied": "2023-03-01"}
    rows = [elsewhere | {"program": "dlrp"}, elsewhere | last_year]
    assert len(over_cap(check(*queue(), OTHERS, *rows))) == 2


def test_an_account_in_two_rows_counts_once():
    rows = queue(c={"generator_kw": 50.0, "end": "2024-07-01"})
    assert check(*rows, OTHERS, rows[2] | {"start": "2024-07-01", "end": None}).is_empty()


def test_a_queue_without_dates_goes_by_row_and_says_so():
    rows = [row | {"applied": None} for row in queue()]
    with pytest.warns(dr.DataWarning, match="diesel_cap needs 'applied' to order the queue"):
        assert over_cap(check(*rows, OTHERS)) == [("c", "50 of its 150 kW.")]


def test_a_barred_diesel_does_not_enlarge_the_cap():
    barred = DIESEL | {"resource": "old", "model_year": 1990, "contract_kw": 400.0}
    found = check(DIESEL, barred, OTHERS | {"contract_kw": 300.0})
    assert "capped at 80 kW, 20% of the 400 kW" in found.filter(check="diesel_cap")["detail"].item()
