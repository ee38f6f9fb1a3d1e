"""Where one library's or function's output meets the next function."""

from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest

import drsettle as dr
from drsettle._support.files import write_table

METER = dr.from_matrix(np.ones((2, 48)), start="2024-07-16", tz="UTC", resources=["a", "b"])


@pytest.mark.parametrize("dtype", [pl.Int8, pl.UInt16, pl.Int32, pl.UInt32, pl.UInt64])
def test_integers_of_any_width_go_into_a_workbook(dtype, tmp_path):
    write_table(pl.DataFrame({"resource": pl.Series([7, 8], dtype=dtype)}), tmp_path / "ids.xlsx")
    assert pl.read_excel(tmp_path / "ids.xlsx")["resource"].to_list() == [7, 8]


def test_a_header_with_one_known_name_is_found_beside_a_nameless_index(tmp_path):
    path = tmp_path / "enrollments.csv"
    path.write_text(",resource\n0,a\n1,b\n")
    expected = dr.nyiso.check_enrollments(pl.DataFrame({"resource": ["a", "b"]}))
    assert dr.nyiso.check_enrollments(path).equals(expected)


def test_zone_totals_given_as_loads_are_told_where_they_go():
    hour = pl.DataFrame({"zone": "J", "start": ["2024-07-16 14:00"]})
    with pytest.raises(dr.InputError, match=r"no column 'customer'.* go in zone_loads="):
        dr.nyiso.allocate(hour.with_columns(cost=1), hour.with_columns(mwh=1), [1, 0, 0, 0])


@pytest.mark.parametrize("option", ["holidays", "inside_events", "clock"])
@pytest.mark.parametrize("value", [np.array([1, 2]), METER], ids=["array", "frame"])
def test_a_table_given_as_a_choice_is_refused(option, value):
    with pytest.raises(dr.InputError, match=option):
        dr.estimate_gaps(METER, **{option: value})


def test_a_zone_object_is_asked_for_by_name():
    with pytest.raises(dr.InputError, match="not a zone's name"):
        dr.read_meter(METER, tz=ZoneInfo("UTC"))


@pytest.mark.parametrize("micros", [None, -(10**17), 10**18])
@pytest.mark.parametrize("study", [dr.accuracy, dr.compare, dr.screen])
def test_studies_cite_blank_and_absurd_stamps(study, micros):
    meter = METER.with_columns(start=pl.lit(micros, pl.Int64).cast(METER["start"].dtype))
    events = pl.DataFrame({"start": ["2024-07-16 14:00"], "end": ["2024-07-16 16:00"]})
    methods = "nyiso-ecbl" if study is dr.screen else ["nyiso-ecbl", "miso-sma"]
    with pytest.raises(dr.InputError, match="meter, row"):
        study(meter, events, methods, tz="UTC")
