"""Frames and arrays as meter data."""

from datetime import datetime
from zoneinfo import ZoneInfo

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import drsettle as dr
from drsettle.io import load_meter
from meter_files import NY, rows, utc_rows

INDEX = pd.date_range("2024-11-03 00:00", periods=4, freq="h", tz=NY)
VALUES = [5.0, 6.0, 8.0, 7.0]
UTC_ROWS = [(f"11-03 0{4 + n}:00", value) for n, value in enumerate(VALUES)]
PANDAS = pd.DataFrame({"resource": 7, "start": INDEX, "kwh": VALUES})
POLARS = pl.from_pandas(PANDAS)
SOURCES = {
    "polars": POLARS,
    "lazy": POLARS.lazy(),
    "arrow": pa.table(POLARS),
    "naive": POLARS.with_columns(pl.col("start").dt.replace_time_zone(None)),
    "text": POLARS.cast(pl.String),
    "decimal": POLARS.cast({"kwh": pl.Decimal(9, 2)}),
    "other names": POLARS.rename({"resource": "Meter ID", "start": "time", "kwh": "Usage kWh"}),
    "another id": POLARS.rename({"resource": "account"}),
    "pandas": PANDAS,
    "indexed": PANDAS.set_index("start"),
    "two levels": PANDAS.set_index(["resource", "start"]),
    "unnamed index": pd.DataFrame({"resource": 7, "kWh": VALUES}, INDEX.tz_localize(None)),
    "categorical": PANDAS.astype({"resource": "category"}),
    "text categories": PANDAS.astype({"resource": str}).astype({"resource": "category"}),
    "nullable": PANDAS.convert_dtypes(),
    "arrow-backed": PANDAS.convert_dtypes(dtype_backend="pyarrow"),
    "objects": PANDAS.astype(object),
    "float ids": PANDAS.astype({"resource": float}),
    "fixed offset": PANDAS.assign(
        start=pd.to_datetime([f"2024-11-03 {h}:30+05:30" for h in (9, 10, 11, 12)])
    ),
}


@pytest.mark.parametrize("name", SOURCES)
def test_each_kind_of_frame(name):
    meter = load_meter(SOURCES[name], tz=NY).frame
    assert utc_rows(meter) == UTC_ROWS
    assert meter["resource"].cast(pl.String).to_list() == ["7"] * 4


def test_a_duckdb_relation():
    query = "select timestamp '2024-07-16 14:00' as start, 2.5 as kwh"
    assert rows(load_meter(duckdb.sql(query), tz=NY).frame) == [("07-16 14:00", 2.5)]


def test_a_series_and_a_wide_frame_give_pandas():
    series = dr.read_meter(pd.Series(VALUES, INDEX), unit="kW")
    assert series.to_dict("list") == {"start": list(INDEX), "kwh": VALUES}
    wide = dr.read_meter(pd.DataFrame({"b": VALUES, "a": [1, 2, None, 4]}, INDEX), unit="kWh")
    assert list(wide["resource"]) == [*"aaaabbbb"]
    np.testing.assert_array_equal(wide["kwh"], [1, 2, np.nan, 4, *VALUES])


def addresses(column):
    is_arrow = isinstance(column, pa.ChunkedArray)
    chunks = column.chunks if is_arrow else [chunk.to_arrow() for chunk in column.get_chunks()]
    return [chunk.buffers()[1].address for chunk in chunks]


def test_a_canonical_frame_is_not_copied():
    chunked = pl.concat([POLARS, POLARS], rechunk=False).with_columns(note=pl.lit("x"))
    for source in (chunked, pa.concat_tables([pa.table(POLARS)] * 2)):
        loaded = load_meter(source, tz=None).frame
        assert loaded.columns == ["resource", "start", "kwh"]
        for name in ("start", "kwh"):
            assert addresses(loaded[name]) == addresses(source[name])
            assert len(addresses(loaded[name])) == 2


def test_ids_keep_their_type_and_the_input_is_unchanged():
    source = SOURCES["naive"].cast({"resource": pl.UInt8})
    before = source.clone()
    assert dr.read_meter(source, tz=NY)["resource"].dtype == pl.UInt8
    assert source.equals(before)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (SOURCES["naive"], "state no time zone.*tz="),
        (POLARS.clear(), "has no rows"),
        (POLARS.drop("start"), "no column of dates"),
        (POLARS.drop("kwh"), "no column of readings"),
        (POLARS.with_columns(kwh=pl.Series(["1", "x", "2", "3"])), "meter, row 1: 'x'"),
        (POLARS.with_columns(kwh=True), "holds Boolean"),
        (POLARS.with_columns(resource=1.5), "not an exact whole number"),
        (
            pd.Series([1.0, 2.0], pd.date_range("2024", periods=2, freq="15min")),
            "unit=.*read_meter",
        ),
        (np.ones((2, 2)), "from_matrix"),
        (None, "must be a table"),
        ([POLARS], "A list must hold"),
    ],
    ids=range(11),
)
def test_frames_that_are_refused(source, message):
    with pytest.raises(dr.InputError, match=message):
        load_meter(source, tz=None)


def test_a_matrix_runs_in_elapsed_time():
    values = np.array([VALUES, [1, np.nan, 3, 4]])
    meter = dr.from_matrix(values, start="2024-11-03", resources=["a", "b"], tz=NY)
    values[0, 0] = 0
    assert utc_rows(meter)[:4] == UTC_ROWS
    assert meter["resource", "kwh"].rows()[4:6] == [("b", 1), ("b", None)]


@pytest.mark.parametrize(
    "start", ["2024-07-16T14:00-04:00", datetime(2024, 7, 16, 14, tzinfo=ZoneInfo(NY))]
)
def test_a_matrix_from_an_instant(start):
    meter = dr.from_matrix(np.ma.array([1, 2], mask=[0, 1]), start=start, interval="15min")
    assert utc_rows(meter) == [("07-16 18:00", 1), ("07-16 18:15", None)]
    assert meter["resource"].to_list() == [0, 0]


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([[1]], {"tz": None}, "states no zone"),
        ([[1]], {"start": "soon"}, "not a date"),
        ([[1]], {"start": "2024-03-10 02:00"}, "never happened"),
        ([[1]], {"interval": "2h"}, "divides an hour"),
        ([[1, 2]], {"resources": ["a", "b"]}, "2 ids, but values has 1 rows"),
        ([[1], [2]], {"resources": ["a", "a"]}, "'a' twice"),
        ([[1, np.inf]], {}, r"values\[0, 1\] is infinite"),
        ([["1"]], {}, "array of numbers"),
        ([[1], [1, 2]], {}, "array of numbers"),
        (np.ones((1, 1, 1)), {}, "shape"),
        ([], {}, "shape"),
    ],
)
def test_matrices_that_are_refused(values, options, message):
    with pytest.raises(dr.InputError, match=message):
        dr.from_matrix(values, **{"start": "2024-07-16", "tz": NY, **options})


def test_a_column_of_numbers_is_not_read_by_the_decimal_mark_of_one_of_text():
    start = ["2024-07-16 14:00", "2024-07-16 15:00"]
    frame = pl.DataFrame({"time": start, "a kWh": [1.234, 5.678], "b kWh": ["1,5", "2,5"]})
    assert dr.read_meter(frame)["kwh"].to_list() == [1.234, 5.678, 1.5, 2.5]


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_a_pandas_frames_stamps_are_taken_in_any_unit(unit, zone):
    start = pd.date_range("2024-06-01", "2024-07-20", freq="h", tz=zone, unit=unit)
    meter = pd.DataFrame({"start": start, "kwh": 100.0 + start.hour})
    events = pl.DataFrame({"start": ["2024-07-16 14:00"], "end": ["2024-07-16 15:00"]})
    assert list(dr.baseline(meter, events, "nyiso-ecbl")["baseline_kwh"]) == [114]
    meter.loc[7, "start"] = pd.NaT
    with pytest.raises(dr.InputError, match="row 7: 'start' is blank"):
        dr.baseline(meter, events, "nyiso-ecbl")
