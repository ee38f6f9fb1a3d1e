"""What we rely on that Polars calls unstable, or that XlsxWriter keeps private."""

import io
import re
import zipfile

import polars as pl
import xlsxwriter
from xlsxwriter.worksheet import Worksheet


def test_polars_merge_sorted():
    left = pl.DataFrame({"at": [1, 3, 3], "from": ["a", "b", "c"]})
    right = pl.DataFrame({"at": [0, 2, 4], "from": ["x", "y", "z"]})
    merged = left.merge_sorted(right, "at")["from"].to_list()
    assert merged == [*"xaybcz"], "merge_sorted has changed: use concat and sort in its place"


def test_polars_collect_batches():
    batches = pl.LazyFrame({"n": range(10)}).collect_batches(chunk_size=4)
    found = [batch["n"].to_list() for batch in batches]
    assert found == [[0, 1, 2, 3], [4, 5, 6, 7], [8, 9]], "collect_batches has changed"


def test_polars_update():
    old = pl.DataFrame({"key": [3, 1, 2], "text": ["a", "b", "c"]})
    new = pl.DataFrame({"key": [2, 3, 9], "text": ["C", None, "Z"]})
    updated = old.update(new, on="key")["text"].to_list()
    assert updated == [*"abC"], "update has changed: use a join and coalesce in its place"


def test_xlsxwriter_calls_the_methods_that_the_audit_workbook_overrides():
    class Overriding(Worksheet):
        def _prepare_formula(self, formula, *_, **__):
            return formula.replace("1", "2")

        def _xml_formula_element(self, formula, result, attributes):
            super()._xml_formula_element(formula, result, [*attributes, ("seen", repr(result))])

    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        book.add_worksheet("a", Overriding).write_formula(0, 0, "1+1", None, "")
    with zipfile.ZipFile(out) as archive:
        (cell,) = re.findall("<c .*</c>", archive.read("xl/worksheets/sheet1.xml").decode())
    assert "<f>2+2</f>" in cell, "XlsxWriter no longer calls _prepare_formula"
    assert """seen="''\"""" in cell, "XlsxWriter no longer calls _xml_formula_element"
    assert "t=" not in cell, "XlsxWriter now marks an empty result itself: drop our override"
