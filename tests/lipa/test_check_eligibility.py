import pandas as pd
import polars as pl
import pytest

import drsettle as dr
from lipa.checked import check, cited, day, enrollments

LISTED = {
    "1": "180 380 580 880",
    "1-VMRP(L)": "181 182 184",
    "1-VMRP(S)": "188",
    "2": "280",
    "2-VMRP": "288",
    "2-L": "281 291 283",
    "2L-VMRP": "282 M282",
    "2-MRP": "284 285 M284 M285",
    "11": "289",
    "12": "680 681",
    "13": "278",
    "16-AMI": "M188 M288",
}


def test_every_listed_class_and_code_is_eligible():
    pairs = [(name, code) for name, codes in LISTED.items() for code in codes.split()]
    rows = [{"resource": code, "service_class": name, "rate_code": code} for name, code in pairs]
    assert check(*rows).is_empty()


@pytest.mark.parametrize("written", ["S.C. No. 2-L", "sc 2l", "Service Classification No. 2-L"])
def test_a_class_is_known_however_it_is_written(written):
    assert check({"service_class": written}).is_empty()


@pytest.mark.parametrize(("program", "section"), [("csrp", "XIII.B.1"), ("dlrp", "XIII.C.1")])
@pytest.mark.parametrize(
    ("row", "name"),
    [
        ({"service_class": "5"}, "service_class"),
        ({"service_class": "1", "rate_code": "480"}, "rate_code"),
        ({"rate_code": 481}, "rate_code"),
        ({"service_class": "2", "rate_code": "281"}, "rate_code"),
        ({"direct_load_control": True}, "direct_load_control"),
    ],
)
def test_who_is_not_eligible(row, name, program, section):
    assert cited(check(row | {"program": program})) == [(name, section)]


def test_transmission_voltage_is_for_the_csrp_alone():
    found = check({"voltage": "transmission"}, {"voltage": "transmission", "program": "dlrp"})
    assert cited(found) == [("voltage", "XIII.C.1")]


def test_net_metering_is_eligible_with_the_ten_day_method_only():
    assert check({"net_metered": True, "method": "lipa-10-day-weather"}).is_empty()
    found = check({"net_metered": True, "method": "lipa-5-of-10"})
    assert cited(found) == [("method", "XIII.B.4.e")]


def test_others_choose_any_of_the_three_methods():
    names = ["lipa-5-of-10", "lipa-5-of-10-weather", "lipa-10-day-weather", "nyiso-ecbl"]
    found = check(*({"resource": name, "method": name, "battery": True} for name in names))
    assert found.select("resource", "section").rows() == [("nyiso-ecbl", "XIII.B.4.d")]


def test_a_customer_has_one_method_in_both_programs():
    found = check({}, {"program": "dlrp", "method": "lipa-5-of-10"})
    assert cited(found) == [("method", "XIII.C.4.c")]


def test_a_method_changes_only_between_seasons():
    def changed(on):
        return check({"end": on}, {"start": on, "method": "lipa-5-of-10"})

    assert changed("2025-05-01").is_empty()
    assert cited(changed("2024-07-01")) == [("method", "XIII.B.4.f")]


def test_checks_without_their_data_are_named_in_one_warning():
    season = dr.datasets.lipa_season()
    with pytest.warns(dr.DataWarning) as caught:
        assert dr.lipa.check_enrollments(season.enrollments).is_empty()
    (warning,) = caught
    named = [line.split()[1] for line in str(warning.message).splitlines()[1:]]
    assert named == [
        *("application_date", "diesel_cap", "direct_load_control", "metering", "model_year"),
        *("nox", "pledge_increase", "rate_code", "service_class", "voltage"),
    ]
    assert dr.lipa.check_enrollments(season.enrollments, skip=named).is_empty()


def test_a_blank_cell_is_not_a_pass():
    with pytest.warns(dr.DataWarning, match=r"rate_code needs 'rate_code' \(enrollments, row 1\)"):
        check({}, {"resource": "b", "service_class": "1", "rate_code": None})


def test_skip_leaves_out_a_check_and_refuses_a_mistyped_one():
    assert check({"rate_code": "480"}, skip="rate_code").is_empty()
    with pytest.raises(dr.InputError, match="Did you mean 'rate_code'"):
        check({}, skip=["rate_codes"])


def test_pandas_and_integer_ids_come_back_as_they_went_in():
    rows = [{"resource": n, "participant": 7, "rate_code": 480} for n in (10, 9)]
    found = dr.lipa.check_enrollments(enrollments(*rows).to_pandas())
    assert isinstance(found, pd.DataFrame)
    assert found[["participant", "resource"]].to_numpy().tolist() == [[7, 9], [7, 10]]


def test_the_findings_have_the_same_columns_when_there_are_none(tmp_path):
    enrollments({"contract_kw": 49.0}).write_csv(tmp_path / "e.csv")
    found = dr.lipa.check_enrollments(tmp_path / "e.csv")
    assert found.row(0)[:6] == ("p", "csrp", "north", None, day("2024-05-01"), "minimum_kw")
    assert check({}).schema == found.schema
    assert found.schema["check"] == pl.String
