"""A long meter is studied in parts of whole resources, and gives what it gives in one."""

import dask.dataframe as dd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from drsettle.studies import _spool

DATA = dr.datasets.summer()
EVENTS = DATA.schedules.select("resource", "start", "end").head(-3)
TWO = ["nyiso-ecbl", "lipa-5-of-10"]
STUDIES = {
    "accuracy": lambda meter: dr.accuracy(meter, EVENTS, TWO, days="highest_load"),
    "compare": lambda meter: dr.compare(meter, EVENTS, TWO, prices=100),
    "screen": lambda meter: dr.screen(meter, EVENTS, TWO[0]),
    "impact": lambda meter: dr.impact(meter, EVENTS, TWO[0]),
    "impact by resource": lambda meter: dr.impact(meter, DATA.events, TWO[0], by="resource"),
}


@pytest.fixture
def parts(monkeypatch):
    """The resources of each part that is read back, with room for one and a bit."""
    seen, read = [], _spool.Spool._read

    def noting(*arguments):
        table = read(*arguments)
        seen.append(table.frame["resource"].n_unique())
        return table

    monkeypatch.setattr(_spool, "PART_ROWS", 5000)
    monkeypatch.setattr(_spool.Spool, "_read", noting)
    return seen


def in_files(meter, folder, suffix):
    """Each file has some weeks of every resource."""
    for number, rows in enumerate(meter.sort("start").iter_slices(6000)):
        getattr(rows, f"write_{suffix}")(folder / f"{number}.{suffix}")
    return folder


@pytest.mark.parametrize("study", STUDIES)
def test_parquet_files(study, parts, tmp_path):
    found = STUDIES[study](in_files(DATA.meter, tmp_path, "parquet"))
    assert 1 <= max(parts) < 5
    assert_frame_equal(found, STUDIES[study](DATA.meter), rel_tol=1e-9)


@pytest.mark.parametrize("form", ["csv", "lazy", "dask"])
def test_other_sources(form, parts, tmp_path):
    meter = {
        "csv": lambda: in_files(DATA.meter, tmp_path, "csv"),
        "lazy": DATA.meter.lazy,
        "dask": lambda: dd.from_pandas(DATA.meter.to_pandas(), npartitions=4),
    }[form]()
    found = STUDIES["accuracy"](meter)
    assert 1 <= max(parts) < 5
    assert_frame_equal(found, STUDIES["accuracy"](DATA.meter), rel_tol=1e-9)


def test_integer_ids_keep_their_type_and_order(parts):
    meter = DATA.meter.with_columns((pl.col("resource").rank("dense") * 3).cast(pl.Int16))
    found = dr.impact(meter.lazy(), DATA.events, TWO[0], by="resource")
    assert parts
    assert (found["resource"].to_list(), found["resource"].dtype) == ([3, 6, 9, 12, 15], pl.Int16)


def test_a_resource_with_no_readings_is_in_one_part(parts):
    with pytest.warns(dr.DataWarning, match="4 of 20 rows are null"):
        found = STUDIES["screen"](DATA.meter.filter(pl.col("resource") != "plant").lazy())
    assert parts
    assert found.filter(resource="plant")["status"].to_list() == ["missing_meter"] * 4


def test_a_conflict_cites_both_rows(parts):
    meter = pl.concat([DATA.meter, DATA.meter[7].with_columns(kwh=-1.0)])
    with pytest.raises(dr.InputError, match=rf"row {DATA.meter.height}: .* row 7\b"):
        STUDIES["compare"](meter.lazy())


def test_a_temporary_folder_that_cannot_be_written(parts, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "absent"))
    with pytest.raises(dr.InputError, match="set TMPDIR"):
        STUDIES["compare"](DATA.meter.lazy())
