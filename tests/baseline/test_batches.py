"""A meter that is read in batches gives what the whole frame gives."""

import duckdb
import polars as pl
import pyarrow as pa
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from baseline.scenarios import portfolio
from baseline.worked import baseline
from drsettle.engine import batches as _batches
from meter_files import in_batches_of

METER, EVENTS, _ = portfolio("25-hour day")
ORDERS = {
    "by resource": METER,
    "by time": METER.sort("start"),
    "shuffled": METER.sample(fraction=1, shuffle=True, seed=3),
}


@pytest.fixture(autouse=True)
def short_batches(monkeypatch):
    in_batches_of(997, monkeypatch)


def one_shot(frame):
    table = frame.to_arrow()
    return pa.RecordBatchReader.from_batches(table.schema, table.to_batches(300))


def in_files(frame, folder):
    for number, part in enumerate(frame.iter_slices(frame.height // 3)):
        part.write_parquet(folder / f"part-{number}.parquet")
    (folder / "_SUCCESS").touch()
    return folder


def in_hive(frame, folder):
    frame.write_parquet(folder, partition_by="resource")
    return folder


FORMS = {
    "lazy": lambda frame, _: frame.lazy(),
    "stream": lambda frame, _: one_shot(frame),
    "duckdb": lambda frame, _: duckdb.from_arrow(frame.to_arrow()),
    "folder": in_files,
    "glob": lambda frame, folder: str(in_files(frame, folder) / "*.parquet"),
    "hive": in_hive,
}


def assert_same(meter, whole=METER):
    expected = baseline(whole, EVENTS, "nyiso-ecbl")
    assert_frame_equal(baseline(meter, EVENTS, "nyiso-ecbl"), expected, check_exact=True)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("form", FORMS)
def test_every_form_in_any_row_order(form, order, tmp_path):
    assert_same(FORMS[form](ORDERS[order], tmp_path))


@pytest.mark.parametrize("form", ["lazy", "stream", "folder"])
def test_the_meter_is_never_held_whole(form, tmp_path):
    batches = _batches.open_meter(FORMS[form](METER, tmp_path), None).read()
    rows = [_batches.rows_of(batch) for batch in batches]
    assert sum(rows) == METER.height
    assert max(rows) < 1500


@pytest.mark.parametrize("form", ["lazy", "stream"])
def test_naive_stamps_whose_repeated_hour_spans_batches(form, monkeypatch):
    whole = METER.upsample("start", every="1h", group_by="resource", maintain_order=True)
    whole = whole.with_columns(pl.col("resource").forward_fill()).sort("start")
    wall = pl.col("start").dt.convert_time_zone("America/New_York").dt.replace_time_zone(None)
    naive = whole.with_columns(wall)
    second = naive.select(pl.struct("resource", "start").is_first_distinct()).to_series().arg_min()
    in_batches_of(second, monkeypatch)
    assert_same(FORMS[form](naive, None), whole)


def test_a_fault_cites_its_file_and_row(tmp_path):
    row = METER.height // 3 + 1200
    bad = METER.with_columns(METER["kwh"].clone().scatter(row, float("-inf")))
    with pytest.raises(dr.InputError, match=r"part-1.parquet, row 1200: 'kwh' is -inf"):
        dr.baseline(in_files(bad, tmp_path), EVENTS, "nyiso-ecbl")


def test_a_conflict_between_files_cites_both(tmp_path):
    METER.write_parquet(tmp_path / "a.parquet")
    METER[5:6].with_columns(kwh=1234.5).write_parquet(tmp_path / "b.parquet")
    with pytest.raises(dr.InputError, match=r"b.parquet, row 0: .* 1234.5 .*a.parquet, row 5"):
        dr.baseline(tmp_path, EVENTS, "nyiso-ecbl")


def test_a_column_that_changes_what_rows_mean_is_read_as_in_a_whole_frame():
    exports = METER.with_columns(pl.col("kwh") / 4, channel=pl.lit("export"))
    both = pl.concat([METER.with_columns(channel=pl.lit("import")), exports])
    both = both.filter(resource="site-1").fill_nan(None).drop_nulls()
    with pytest.warns(dr.DataWarning):
        hours = dr.baseline(both.lazy(), EVENTS.filter(resource="site-1"), "nyiso-ecbl")
    gross = baseline(METER, EVENTS.filter(resource="site-1"), "nyiso-ecbl")
    net = gross.select(pl.col("metered_kwh") * 0.75)
    assert_frame_equal(hours.select("metered_kwh"), net)


def test_repeats_in_a_long_stream_that_cannot_be_read_again_are_refused():
    with pytest.raises(dr.InputError, match="cannot be read again"):
        dr.baseline(one_shot(pl.concat([METER, METER[:1]])), EVENTS, "nyiso-ecbl")


def test_a_broken_file_is_named(tmp_path):
    broken = in_files(METER, tmp_path) / "part-1.parquet"
    broken.write_bytes(broken.read_bytes()[:-20])
    with pytest.raises(dr.InputError, match=r"part-1\.parquet"):
        dr.baseline(tmp_path, EVENTS, "nyiso-ecbl")
