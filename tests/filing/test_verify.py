"""A filing agrees only if its inputs give its results."""

import hashlib

import polars as pl
import pytest

import drsettle as dr
from filing.filings import METER, Copy, settle

A = pl.col("resource") == "a"
EVENT = "a, 2024-07-16T14:00:00-04:00"


def found(path, *columns):
    verified = dr.verify(path)
    assert not verified.agrees
    return verified.differences.select(columns).rows()


def of_a(column, value):
    return pl.when(A).then(pl.lit(value)).otherwise(column).alias(column)


def test_a_filing_agrees_and_says_what_it_holds(filed):
    verified = dr.verify(filed)
    assert verified.agrees
    assert verified.sha256 == hashlib.sha256(filed.read_bytes()).hexdigest()
    for text in ("agrees", "16 July 2024", "nyiso-ecbl", "$40.00", verified.sha256):
        assert text in repr(verified)


def test_one_that_was_packed_again_by_another_program_agrees(copy, path):
    copy["results/events"] = copy["results/events"]
    assert dr.verify(copy.save(path)).agrees


def test_a_cent_more_fails_with_its_hash_mended(copy, path):
    copy["results/events"] = copy["results/events"].with_columns(of_a("dollars", 30.01))
    assert dr.verify(copy.save(path)).differences.rows() == [
        ("events", EVENT, "dollars", "differs", "30.01", "30.0", pytest.approx(0.01))
    ]
    assert "filed as 30.01, and recomputed as 30.0" in repr(dr.verify(path))
    assert "$40.01" not in repr(dr.verify(path))


def test_loading_it_gives_the_filed_figure_and_a_finding(copy, path):
    copy["results/events"] = copy["results/events"].with_columns(of_a("dollars", 30.01))
    with pytest.warns(dr.DataWarning, match="filed as 30.01") as caught:
        loaded = dr.load(copy.save(path))
    assert loaded.events["dollars"].to_list() == [30.01, 10]
    assert caught[0].message.code == "filing_differs"
    assert "filed as 30.01" in loaded.save(path.with_suffix(".html")).read_text("utf-8")


@pytest.mark.parametrize("value", [None, float("nan"), float("inf")])
def test_no_number_at_all_differs(copy, path, value):
    copy["results/events"] = copy["results/events"].with_columns(of_a("dollars", value))
    assert found(copy.save(path), "column", "status") == [("dollars", "differs")]


def test_a_last_digit_is_no_difference(copy, path):
    copy["results/events"] = copy["results/events"].with_columns(of_a("dollars", 30 + 1e-13))
    assert dr.verify(copy.save(path)).agrees


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda rows: rows.filter(~A), [(EVENT, None, "only_recomputed")]),
        (lambda rows: pl.concat([rows, rows.filter(A)]), [(EVENT, None, "only_filed")]),
        (lambda rows: rows.drop("dollars"), [(None, "dollars", "only_recomputed")]),
        (lambda rows: rows.with_columns(bonus=1.0), [(None, "bonus", "only_filed")]),
        (lambda rows: rows.cast({"dollars": pl.String}), [(None, "dollars", "differs")]),
        (
            lambda rows: rows.with_columns(of_a("estimated", True)),
            [(EVENT, "estimated", "differs")],
        ),
    ],
)
def test_rows_and_columns_are_compared_too(copy, path, change, expected):
    copy["results/events"] = change(copy["results/events"])
    assert found(copy.save(path), "row", "column", "status") == expected


def test_rows_in_another_order_agree_and_are_loaded_in_order(copy, path):
    copy["results/hours"] = copy["results/hours"].reverse()
    assert dr.verify(copy.save(path)).agrees
    assert dr.load(path).hours["dollars"].to_list() == [15, 15, 5, 5]


def test_a_table_left_out_or_added_differs_and_is_not_loaded(copy, path):
    copy.files["results/bonus.parquet"] = copy.files.pop("results/events.parquet")
    assert found(copy.save(path), "table", "status") == [
        ("events", "only_recomputed"),
        ("bonus", "only_filed"),
    ]
    with pytest.raises(dr.InputError, match="events: the inputs give it, but it is not filed"):
        dr.load(path)


def test_a_changed_reading_fails_by_its_hash_and_by_its_results(copy, path):
    meter = copy["inputs/meter"]
    last = A & (pl.col("start") == copy["results/hours"]["start"][[1]])
    copy["inputs/meter"] = meter.with_columns(pl.col("kwh") + 8 * last)
    rows = found(copy.save(path, mend=False), "table", "column", "status", "difference")
    assert rows[0] == ("inputs/meter.parquet", None, "wrong_hash", None)
    assert ("events", "dollars", "differs", 4.0) in rows
    with pytest.raises(dr.InputError, match=r"inputs/meter\.parquet: it was changed"):
        dr.load(path)
    assert found(copy.save(path), "table", "column", "status", "difference") == rows[1:]


def test_a_changed_option_or_method_fails(filed, path):
    copy = Copy(filed)
    copy.own["options"]["price"] = 400
    assert ("events", "dollars", 6.0) in found(copy.save(path), "table", "column", "difference")
    copy = Copy(filed)
    copy.files["methods/0.toml"] = copy.files["methods/0.toml"].replace(b"1.2]", b"1.4]")
    # The figures are the same, but they may not keep the tariff's name.
    assert set(found(copy.save(path), "column")) == {("method",)}


def test_inputs_that_cannot_be_settled_differ(copy, path):
    copy["inputs/events"] = copy["inputs/events"].with_columns(end="start")
    ((table, status, message),) = found(copy.save(path), "table", "status", "recomputed")
    assert (table, status) == ("inputs", "refused") and "ends at or before its start" in message


def test_a_filing_with_a_gap_verifies_in_silence_and_keeps_its_finding(path):
    with pytest.warns(dr.DataWarning, match="no reduction"):
        settle(METER.filter(pl.col("kwh") != 84)).save(path)
    assert dr.verify(path).agrees
    loaded = dr.load(path)
    assert loaded.events["dollars"].to_list() == [None, 10]
    assert loaded.findings["code"].to_list() == ["missing_data"]


def test_filed_text_cannot_add_a_line_to_the_report(copy, path):
    copy.own["version"] = "1\ntheirs.zip agrees\x1b[2J"
    lines = repr(dr.verify(copy.save(path))).splitlines()
    assert sum(line.startswith("theirs.zip") for line in lines) == 0
    assert all(line.isprintable() for line in lines)
