"""Which files a path, folder, glob or archive names, and what their folders add."""

import gzip
import io
import zipfile
from datetime import datetime

import polars as pl
import pytest

import drsettle as dr
from drsettle.io import paths
from drsettle.io.common.options import Options
from drsettle.io.formats import columnar
from drsettle.io.sources.files import files
from meter_files import CLEAN, ROWS, rows

FRAME = pl.read_csv(CLEAN.encode(), try_parse_dates=True)


def parquet(frame=FRAME):
    out = io.BytesIO()
    frame.write_parquet(out)
    return out.getvalue()


def resources(source, **options):
    return dr.read_meter(source, **options)["resource"].unique().sort().to_list()


@pytest.mark.parametrize("pattern", ["", "**/*.csv", "**"])
def test_folders_that_begin_with_a_dot_or_an_underscore_are_skipped(write, tmp_path, pattern):
    for name in ("a", "deep/b", "_c", "_temporary/0/x", ".trash/y", "deep/_old/z"):
        write(CLEAN, f".cache/_set/{name}.csv")
    write("", ".cache/_set/_SUCCESS")
    assert resources(tmp_path / ".cache/_set" / pattern) == ["_c", "a", "b"]


def test_a_glob_may_ask_for_such_a_folder(write, tmp_path):
    write(CLEAN, "2024 [final]/july/_raw/a.csv")
    assert resources(tmp_path / "2024 [final]/*/_raw/*.csv") == ["a"]


@pytest.mark.parametrize("name", [".b.csv", "b.export"])
def test_a_file_that_is_left_out_is_named(write, tmp_path, name):
    write(CLEAN, "a.csv"), write(CLEAN, name)
    with pytest.warns(dr.DataWarning, match=name) as caught:
        assert resources(tmp_path) == ["a"]
    assert caught[0].message.code == "unread_file"


def test_a_table_named_like_a_licence_is_read(write, tmp_path):
    write(CLEAN, "license-bureau.csv"), write("MIT", "LICENSE.txt")
    assert resources(tmp_path) == ["license-bureau"]


def test_files_with_no_extension_are_read_if_there_are_no_others(write, tmp_path):
    write(parquet(), "resource=a/000000_0")
    assert resources(tmp_path) == ["a"]


def test_partition_ids_keep_every_digit(write, tmp_path):
    names = ["007", "1.50", "123456789012345678901", "7", "true"]
    for name in [*names, "x%2Fy"]:
        write(parquet(), f"resource={name}/year=2024/part-0.parquet")
    assert resources(tmp_path) == [*names, "x/y"]
    assert resources(f"{tmp_path}/*/*/*.parquet") == [*names, "x/y"]
    assert resources(tmp_path / "resource=007") == ["007"]
    assert resources(sorted(tmp_path.rglob("*.parquet"))) == [*names, "x/y"]


@pytest.mark.parametrize(
    ("names", "kind"), [(["7", "10"], pl.Int64), (["7", "010"], pl.String), (["9" * 19], pl.String)]
)
def test_plain_integers_may_be_given_as_integers(write, tmp_path, names, kind):
    for name in names:
        write(parquet(), f"resource={name}/p.parquet")
    options = Options(integer_partitions=True)
    found = [columnar.read_columnar(file, "Parquet", options) for file in files(tmp_path, options)]
    assert {records.schema["resource"] for records in found} == {kind()}


@pytest.mark.parametrize("above", ["unit=MW", "unit=MW/x", "resource=old/x"])
def test_folders_above_the_path_change_nothing(write, above):
    path = write(parquet(), f"{above}/m.parquet")
    for source in (path, path.parent, path.parent / "*.parquet"):
        meter = dr.read_meter(source)
        assert (rows(meter), meter["resource"][0]) == (ROWS, "m")


@pytest.mark.parametrize(("name", "given"), [("7", 7), ("007", "007"), ("1" * 21, "1" * 21)])
def test_a_baseline_lists_files_as_the_reader_does(write, tmp_path, name, given):
    start = pl.datetime_range(datetime(2024, 6, 1), datetime(2024, 7, 17), "1h", eager=True)
    meter = parquet(pl.DataFrame({"start": start}).with_columns(kwh=100.0))
    for folder in (f"resource={name}", "_temporary/resource=9"):
        write(meter, f"resource=old/set/{folder}/p.parquet")
    events = pl.DataFrame({"start": ["2024-07-16 14:00"], "end": ["2024-07-16 15:00"]})
    hours = dr.baseline(tmp_path / "resource=old/set", events, "nyiso-ecbl")
    assert hours["resource"].to_list() == [given]


def test_partitions_inside_a_zip(write):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name in ("resource=01", "resource=02", "_temporary"):
            archive.writestr(f"_set/{name}/p.parquet", parquet())
    assert resources(write(out.getvalue(), "set.zip")) == ["01", "02"]


def test_a_gzip_is_unpacked_only_as_it_is_read(write):
    text = b"".join(b"%d\n" % n for n in range(200_000))
    (file,) = files(write(gzip.compress(text, 1)[:-100], "m.csv.gz"), Options())
    assert file.head(6) == file.head(6) == b"0\n1\n2\n"
    with pytest.raises(dr.InputError, match="cannot be unpacked"):
        file.read()


def test_parquet_comes_in_batches(write, monkeypatch):
    monkeypatch.setattr(columnar, "BATCH_ROWS", 2)
    (file,) = files(write(parquet(), "m.parquet"), Options())
    batches = columnar.read_columnar(file, "Parquet", Options()).batches(["kwh"])
    assert [batch["kwh"].to_list() for batch in batches] == [[1.5, 1234.25], [-3]]


def test_paths_are_listed_without_a_word(write, tmp_path):
    path = write(CLEAN, "a.csv")
    write(CLEAN, "b.export")
    assert (paths(tmp_path), paths(tmp_path / "absent")) == ([path], [])


def test_int96_stamps_are_named(tmp_path):
    pq = pytest.importorskip("pyarrow.parquet")
    path, table = tmp_path / "m.parquet", FRAME.cast({"start": pl.Datetime("ns")}).to_arrow()
    pq.write_table(table, path, store_schema=False)
    assert dr.read_meter(path)["start"][0] == datetime(2024, 7, 16, 14)
    pq.write_table(table, path, use_deprecated_int96_timestamps=True, store_schema=False)
    with pytest.warns(dr.DataWarning, match="INT96.*tz='UTC'"):
        dr.read_meter(path)
    assert dr.read_meter(path, tz="UTC")["start"][0].isoformat() == "2024-07-16T14:00:00+00:00"
