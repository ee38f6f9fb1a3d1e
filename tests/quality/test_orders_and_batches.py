"""Results do not depend on the order of the rows, on batches, or on the temporary file."""

from dataclasses import replace
from functools import partial

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from drsettle._support.findings import as_frame, collecting
from drsettle._support.table import Table
from drsettle.engine.batches import open_meter
from drsettle.engine.request import prepare
from drsettle.quality import _estimate, _store, settle_checked
from quality.loads import KWH, NY, START, during, meter, put, span, spans

EVENT = span("07-25 14:00", 4)
ORDERS = {
    "by resource": lambda rows: rows,
    "by time": lambda rows: rows.sort("start", maintain_order=True),
    "newest first": lambda rows: rows.sort("start", descending=True, maintain_order=True),
    "by day": lambda rows: rows.sort(START.dt.date(), maintain_order=True),
    "shuffled": lambda rows: rows.sample(fraction=1, shuffle=True, seed=1),
}


def of(resource):
    return pl.col("resource") == resource


def fleet():
    """Twenty resources, enough to be read a stamp at a time, of which five have a fault."""
    rows = pl.concat(meter(resource=n).with_columns(KWH + n) for n in range(20))
    rows = put(rows, of(3) & during("07-25 15:00", 9), 0.0)
    rows = put(rows, of(7) & during("07-22 15:00"), 2000.0)
    rows = put(rows, of(11).or_(of(12)) & during("07-23 12:00", 6), 99.5)
    rows = put(rows, of(13) & during("07-10 03:00"), None)
    rows = rows.with_columns(estimated=of(12) & during("07-23 12:00", 6))
    return rows.filter(~(of(19) & during("07-11 03:00", 3)))


FLEET = fleet()


def in_batches(rows, size=3001):
    def read():
        return (Table(rows.slice(n, size), "meter", n) for n in range(0, rows.height, size))

    return replace(open_meter(rows, NY), read=read)


@pytest.mark.parametrize("order", ORDERS)
def test_checks_and_estimates_in_any_order(order):
    rows = ORDERS[order](FLEET)
    found = dr.check_meter(rows, events=EVENT)
    assert found["resource"].to_list() == [3, 7, 11, 13, 19]
    assert spans(found) == [
        ("zero", "07-25 15:00", 9),
        ("spike", "07-22 15:00", 1),
        ("stuck", "07-23 12:00", 6),
        ("gap", "07-10 03:00", 1),
        ("gap", "07-11 03:00", 3),
    ]
    filled = dr.estimate_gaps(rows)
    added = of(13) & during("07-10 03:00") | of(19) & during("07-11 03:00", 3)
    assert_frame_equal(filled.filter(~added), FLEET.drop_nulls(), check_exact=True)
    # The like days of Thursday the 11th are the 10th, the 12th and the 9th.
    expected = [126, *(119 + hour + 31 / 3 for hour in (3, 4, 5))]
    assert filled.filter(added)["kwh"].to_list() == pytest.approx(expected)


@pytest.mark.parametrize("held_rows", [10**6, 4000], ids=["in memory", "through a file"])
@pytest.mark.parametrize("order", ORDERS)
def test_a_settlement_checks_batches_in_any_order(order, held_rows, monkeypatch):
    monkeypatch.setattr(_store, "HELD_ROWS", held_rows)
    request = prepare(EVENT, "nyiso-ecbl", tz=NY)
    with collecting() as found:
        sizes = settle_checked(request, in_batches(ORDERS[order](FLEET))).sizes
    assert as_frame(found).select("resource", "code").rows() == [
        ("11", "dead_meter"),
        ("3", "dead_meter"),
        ("7", "spike"),
        ("12", "estimated_reading"),
    ]
    plain = FLEET.group_by(pl.col("resource").cast(pl.String))
    plain = plain.agg(typical_kw=KWH.mean(), max_kw=KWH.max()).sort("resource")
    assert_frame_equal(sizes.drop("peak_kw"), plain, rel_tol=1e-12)


@pytest.mark.parametrize("order", ORDERS)
def test_a_conflict_is_cited_by_its_rows_in_any_order(order):
    rows = ORDERS[order](FLEET)
    which = rows.select((of(5) & during("07-15 09:00")).arg_true()).item()
    both = pl.concat([rows, rows[which].with_columns(KWH + 1)], rechunk=True)
    with pytest.raises(dr.InputError, match=f"row {rows.height}: .* row {which} "):
        dr.estimate_gaps(both)


@pytest.mark.parametrize("suffix", [".parquet", ".csv"])
def test_estimates_written_in_parts_are_those_of_one_frame(suffix, tmp_path, monkeypatch):
    rows = pl.concat([FLEET, FLEET.filter(of(2) | of(17), during("07-15 09:00"))])
    with collecting() as expected:
        filled = dr.estimate_gaps(rows, max_gap_days=0.1)
    monkeypatch.setattr(_estimate, "PART_ROWS", FLEET.height // 6)
    with collecting() as found:
        path = dr.estimate_gaps(rows, max_gap_days=0.1, output=tmp_path / f"a[1]{suffix}")
    assert [one.code for one in found] == ["repeated_reading", "unfilled_gap"]
    assert found == expected
    assert list(tmp_path.iterdir()) == [path]
    read = pl.read_parquet if suffix == ".parquet" else partial(pl.read_csv, try_parse_dates=True)
    written = read(path.read_bytes()).with_columns(START.dt.convert_time_zone(NY))
    assert_frame_equal(written, filled, check_dtypes=False, check_exact=True)


def test_a_fault_in_a_late_part_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(_estimate, "PART_ROWS", 1)
    rows = pl.concat([FLEET, FLEET.tail(1).with_columns(KWH + 1)])
    with pytest.raises(dr.InputError, match="differ"):
        dr.estimate_gaps(rows, output=tmp_path / "filled.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("meter", "output", "fix"),
    [
        ("in/a.parquet", "filled.xlsx", "Use .parquet or .csv"),
        ("in/a.parquet", "absent/filled.csv", "folder does not exist"),
        ("in/a.parquet", "in/a.parquet", "change an input"),
        ("in", "in/filled.parquet", "change an input"),
    ],
)
def test_a_bad_output_is_refused(meter, output, fix, tmp_path):
    (tmp_path / "in").mkdir()
    FLEET.write_parquet(tmp_path / "in/a.parquet")
    with pytest.raises(dr.InputError, match=fix):
        dr.estimate_gaps(tmp_path / meter, output=tmp_path / output)
