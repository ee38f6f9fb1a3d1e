import pandas as pd
import polars as pl
import pytest

import drsettle as dr

#: The sixteen items of 24.4.1, each fully answered.
ITEMS = {
    "a": {"meter_test": "as-left test 118"},
    "b": {"installation_document": "install-118.pdf"},
    "c": {"installer": "the installer", "installer_company": "a firm", "installer_license": "0451"},
    "d": {"meter_make": "a make", "meter_model": "a model"},
    "e": {"meter_accuracy": "0.2%"},
    "f": {"ct_type": "window", "pt_type": "wound"},
    "g": {"ct_ratio": "400:5"},
    "h": {"pulse_recorder": True},
    "i": {"pulse_multiplier": 0.6},
    "j": {"other_multiplier": 80},
    "k": {"service_address": "1 Example Street"},
    "l": {"load_serving_entity": "an LSE"},
    "m": {"transmission_owner": "a TO"},
    "n": {"meter_authority": "an MDSP"},
    "o": {"winter_mw": 0, "summer_mw": 1.5},
    "p": {"business_class": "493120"},
}
COMPLETE = {"resource": 7} | {key: value for item in ITEMS.values() for key, value in item.items()}
COLUMNS = [(letter, column) for letter, item in ITEMS.items() for column in item]
OPTIONAL = [column for letter, column in COLUMNS if letter in "fghij"]


def found(**changes):
    findings = dr.nyiso.check_enrollments(pl.DataFrame([COMPLETE | changes]))
    return findings.select("check", "section").rows()


def test_a_complete_record_has_no_findings():
    findings = dr.nyiso.check_enrollments(pl.DataFrame([COMPLETE]))
    assert findings.is_empty()
    assert findings.schema == {"resource": pl.Int64} | dict.fromkeys(
        ["check", "section", "detail"], pl.String
    )


def test_each_blank_is_found_unless_nothing_shows_that_it_applies():
    records = [COMPLETE | {"resource": n, column: None} for n, (_, column) in enumerate(COLUMNS)]
    findings = dr.nyiso.check_enrollments(pl.DataFrame(records[::-1]))
    assert findings.drop("detail").rows() == [
        (n, column, f"24.4.1.{letter}")
        for n, (letter, column) in enumerate(COLUMNS)
        if column not in ("pt_type", "other_multiplier")
    ]


def test_items_that_do_not_apply():
    assert found(**dict.fromkeys(OPTIONAL)) == []
    assert found(**dict.fromkeys(OPTIONAL, "N/A") | {"pulse_recorder": "No"}) == []


def test_a_table_without_a_column_has_not_answered_it():
    findings = dr.nyiso.check_enrollments(pl.DataFrame({"resource": ["a"]}))
    assert findings.select("section", "check").rows() == [(f"24.4.1.{x}", c) for x, c in COLUMNS]


@pytest.mark.parametrize(
    ("column", "answer"),
    [
        *(("meter_authority", answer) for answer in (" ", "n/a", "TBD")),
        *(("ct_ratio", answer) for answer in ("400:0", "400:", "4:5:6", "high", -80)),
        *(("summer_mw", answer) for answer in (-1, "lots", float("nan"), float("inf"))),
        ("pulse_recorder", False),
        ("pulse_recorder", "perhaps"),
        ("pulse_multiplier", 0),
        ("other_multiplier", "x80"),
    ],
)
def test_answers_that_are_none(column, answer):
    assert [check for check, _ in found(**{column: answer})] == [column]


@pytest.mark.parametrize("ratio", ["400:5", "400 / 5", 80, "80.0"])
def test_ct_ratios(ratio):
    assert found(ct_ratio=ratio) == []


def test_each_member_needs_one_record():
    records = pd.DataFrame([COMPLETE | {"resource": name} for name in ("a", "a", "mill 1")])
    members = pl.DataFrame({"resource": ["a", "mill-1"], "group": "g"})
    findings = dr.nyiso.check_enrollments(records, members=members)
    assert findings[["resource", "detail"]].to_numpy().tolist() == [
        ["a", "The site has 2 records. Keep one."],
        ["mill-1", "The site is a member of 'g' and has no record. Did you mean 'mill 1'?"],
    ]


def test_a_file(tmp_path):
    records = pl.DataFrame([COMPLETE, COMPLETE | {"resource": 8, "winter_mw": None}])
    records.write_csv(tmp_path / "records.csv")
    findings = dr.nyiso.check_enrollments(tmp_path / "records.csv")
    assert findings.select(pl.col("resource").cast(pl.String), "check").rows() == [
        ("8", "winter_mw")
    ]
