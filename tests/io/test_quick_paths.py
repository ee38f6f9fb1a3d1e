"""Each quicker way of reading gives what the plain one does."""

import random
from datetime import datetime

import polars as pl
import pyarrow as pa
import pytest

import drsettle as dr
from drsettle import _core
from drsettle._support.table import Table
from meter_files import NY, in_batches_of, lines, load, stamps

EVENTS = pl.DataFrame({"start": ["2024-11-19 14:00"], "end": ["2024-11-19 16:00"]})


@pytest.mark.parametrize(("separator", "mark"), [",.", ";,"])
def test_numbers_are_the_nearest_floats(separator, mark):
    pick = random.Random(0)

    def digits(most):
        return "".join(pick.choices("0123456789", k=pick.randint(1, most)))

    texts = [
        pick.choice(["", "", "-"]) + digits(9) + pick.choice(["", ".", *["." + digits(7)] * 4])
        for _ in range(20_000)
    ] + ["1e3", "1.5E-2", ".5", "0", "9999999", "0.00001"]
    cells = [pick.choice(["{}", "{}", '"{}"', " {} "]).format(t.replace(".", mark)) for t in texts]
    data = "".join(f"{cell}{separator}7\n" for cell in cells).encode()
    ((found, _), (sevens, _), _), *_ = _core.Splitter(separator, mark, [], "nnt").split(data)
    assert found.to_list() == [*map(float, texts)]
    assert {*sevens} == {7}


def test_a_comma_outside_quotation_marks_parts_cells_though_it_is_the_decimal_mark():
    columns, *_ = _core.Splitter(",", ",", [], "nnt").split(b'"1,5",2\n12,3\n4,"5,5"\n0,0\n')
    assert [cells.to_list() for cells, _ in columns[:2]] == [[1.5, 12, 4, 0], [2, 3, 5.5, 0]]


@pytest.mark.parametrize("first", ["2024-07-01", "2024-07-10", "2024-12-25"])
@pytest.mark.parametrize(
    "form",
    [
        *("%m/%d/%Y %I:%M %p", "%d/%m/%Y %H:%M:%S", "%d.%m.%Y %H:%M", "%m-%d-%Y %I:%M:%S %p"),
        *("%Y-%m-%dT%H:%M", "%Y-%m-%d %I:%M %p", "%Y-%m-%d %H:%M-04:00"),
    ],
)
def test_stamps_in_one_pattern(write, form, first, monkeypatch):
    path = write(lines("start,kWh", stamps(first, 200, form=form), load(200)))
    quick = dr.read_meter(path), dr.inspect(path).decisions
    monkeypatch.setattr("drsettle.io.time.parse._in_one_pattern", lambda *_: None)
    assert quick[0].equals(dr.read_meter(path))
    assert quick[1].equals(dr.inspect(path).decisions)


@pytest.mark.parametrize("kind", [pa.large_string(), pa.string(), pa.int64()])
def test_runs_of_equal_cells_get_the_codes_of_single_cells(kind):
    pick = random.Random(1)
    names = ["", "a", "b", "aa", "ab", "aaa"] if kind != pa.int64() else [0, 1, 2, 3, 4, 5]
    runs = [[pick.choice(names)] * pick.choice([1, 1, 2, 3, 40, 1500]) for _ in range(200)]
    cells = [cell for run in runs for cell in [*run, *names * (len(run) == 2)]]

    class Batch:
        frame, name, first_row = pa.table({"cells": pa.array(cells, kind)})[3:], "", 0

    order = list(dict.fromkeys(cells[3:]))
    assert _core.Distinct().add(Batch)[0].to_list() == [*map(order.index, cells[3:])]


def test_a_survey_of_runs_finds_what_one_of_single_rows_does():
    hours = [*range(900), *range(950, 1500), 1499, *range(1500, 1700, 2)]
    one = pl.DataFrame({"start": [3_600_000_000 * n for n in hours], "kwh": load(len(hours))})
    one = one.cast({"start": pl.Datetime("us", "UTC")}).with_row_index()
    parts = {"a": one, "b": one[:1400], "c": one[:900].with_columns(pl.col("kwh").cum_sum())}
    rows = pl.concat(part.with_columns(resource=pl.lit(name)) for name, part in parts.items())

    def surveyed(frame):
        (survey := _core.Survey(False)).add(Table(frame, "meter"))
        return sorted(survey.series(True))

    assert surveyed(rows) == surveyed(rows.sort("index", "resource"))
    # Whether each has repeats, and whether it is a register.
    assert [(found[5], found[-1]) for found in surveyed(rows)] == [(1, 0), (0, 0), (0, 1)]


@pytest.mark.parametrize("names", [{}, {"resource": "Site", "start": "Time", "kwh": "Use (kWh)"}])
def test_a_row_after_held_rows_is_cited_by_its_own_number(names, monkeypatch):
    in_batches_of(2000, monkeypatch)
    start = pl.datetime_range(
        datetime(2024, 10, 1), datetime(2024, 11, 30), "1h", time_zone=NY, eager=True
    )
    one = pl.DataFrame({"start": start.dt.replace_time_zone(None), "kwh": load(len(start))})
    meter = pl.concat(one.with_columns(resource=pl.lit(name)) for name in "abc")
    meter = meter.with_columns(meter["kwh"].scatter(3900, 1e300)).rename(names)
    with pytest.raises(dr.InputError, match="meter, row 3900: "):
        dr.baseline(meter, EVENTS, "nyiso-ecbl")
