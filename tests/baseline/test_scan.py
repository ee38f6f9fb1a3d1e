"""The scan has a loop for each order of rows. On a fleet wide enough for all, they agree."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr

RESOURCES, DAYS = 300, 40
FIRST = datetime(2024, 8, 1)


def fleet(minutes):
    """Over a million rows, so that slices end partway through a resource and through a stamp."""
    count = RESOURCES * minutes // 15
    last = FIRST + timedelta(days=DAYS)
    starts = pl.datetime_range(
        FIRST, last, f"{minutes}m", time_zone="UTC", closed="left", eager=True
    )
    rows = pl.DataFrame({"resource": range(count)}).join(
        starts.to_frame("start"), how="cross", maintain_order="left_right"
    )
    # Whole numbers, so that sums are exact in any order.
    return rows.with_columns(kwh=np.random.default_rng(0).integers(1, 1000, rows.height) * 1.0)


FLEETS = {minutes: fleet(minutes) for minutes in (60, 15)}
ORDERS = {
    "by resource": lambda rows: rows,
    "by time": lambda rows: rows.sort("start", maintain_order=True),
    "newest first": lambda rows: rows.sort("start", descending=True, maintain_order=True),
    "by day": lambda rows: rows.sort(pl.col("start").dt.date(), maintain_order=True),
    "shuffled": lambda rows: rows.sample(fraction=1, shuffle=True, seed=1),
}
IDS = {
    "integers": pl.col("resource"),
    "long text": pl.format("account number {}", "resource"),
    "categories": pl.format("site-{}", "resource").cast(pl.Categorical),
}


def with_gaps(rows):
    return rows.filter(pl.int_range(pl.len()) % 20_011 != 7)


def hourly_in_polars(rows, minutes):
    hours = rows.group_by("resource", pl.col("start").dt.truncate("1h"))
    whole = pl.when(pl.len() == 60 // minutes).then(pl.col("kwh").sum())
    return hours.agg(whole).sort("resource", "start")


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    ("minutes", "ids", "ends"),
    [(60, "integers", False), (15, "long text", False), (15, "categories", True)],
)
def test_every_hour_is_the_sum_that_polars_gives(minutes, ids, ends, order):
    rows = ORDERS[order](with_gaps(FLEETS[minutes])).with_columns(IDS[ids].alias("resource"))
    if ends:
        rows = rows.with_columns(end=pl.col("start") + timedelta(minutes=minutes))
    alone = rows.select("resource", group="resource").head(1)
    assert_frame_equal(dr.aggregate(rows, alone), hourly_in_polars(rows, minutes), check_exact=True)


@pytest.mark.filterwarnings("ignore::drsettle.DataWarning")
@pytest.mark.parametrize("order", list(ORDERS)[1:])
def test_resources_that_need_different_hours(order):
    rows = with_gaps(FLEETS[60])
    start = pl.lit(FIRST, pl.Datetime("us", "UTC")) + pl.duration(
        hours=700 + pl.col("resource") // 9
    )
    events = rows.select(pl.col("resource").unique()).filter(pl.col("resource") % 50 != 0)
    events = events.with_columns(start=start, end=start + timedelta(hours=3))
    expected = dr.baseline(rows, events, "nyiso-ecbl")
    assert (expected["status"] == "ok").mean() > 0.9
    found = dr.baseline(ORDERS[order](rows), events, "nyiso-ecbl")
    assert_frame_equal(found, expected, check_exact=True)


#: An event that needs none of the hours in which the faults below lie.
LATE = pl.DataFrame({"start": [datetime(2024, 9, 5, 14)], "end": [datetime(2024, 9, 5, 15)]})
EARLY = pl.col("start") == pl.lit(datetime(2024, 8, 3, 5)).dt.replace_time_zone("UTC")


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("resource", [0, 41])
def test_no_order_hides_an_infinite_reading(order, resource):
    bad = pl.when(EARLY & (pl.col("resource") == resource)).then(np.inf).otherwise("kwh")
    rows = ORDERS[order](FLEETS[60].with_columns(kwh=bad))
    with pytest.raises(dr.InputError, match=f"row {rows['kwh'].arg_max()}: 'kwh' is inf"):
        dr.baseline(rows, LATE, "nyiso-ecbl")


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("again", [EARLY, EARLY & (pl.col("resource") == 41)], ids=["all", "one"])
def test_no_order_hides_a_conflict(order, again):
    rows = ORDERS[order](FLEETS[60])
    rows = pl.concat([rows, rows.filter(again).with_columns(kwh=-1.0)], rechunk=True)
    with pytest.raises(dr.InputError, match=r"at 2024-08-03 05:00 UTC reads -1\.0 kWh"):
        dr.baseline(rows, LATE, "nyiso-ecbl")


@pytest.mark.parametrize("place", [0.001, 0.1, 0.4, 0.6, 0.999])
def test_a_conflict_is_found_wherever_it_lies_among_shuffled_rows(place):
    rows = ORDERS["shuffled"](FLEETS[60].filter(~EARLY))
    one, other = (FLEETS[60].filter(EARLY).head(1).with_columns(kwh=kwh) for kwh in (1.0, 2.0))
    at = int(place * rows.height)
    rows = pl.concat([rows[:at], one, rows[at : max(at, 200_000)], other, rows[max(at, 200_000) :]])
    with pytest.raises(dr.InputError, match=r"at 2024-08-03 05:00 UTC reads 2\.0 kWh"):
        dr.baseline(rows.rechunk(), LATE, "nyiso-ecbl")


def test_columns_that_polars_cannot_hold_do_no_harm():
    rows = FLEETS[60].filter(resource=0)
    table = rows.to_arrow()
    lengths = pa.array([(0, 0, 3600 * 10**9)] * rows.height, pa.month_day_nano_interval())
    odd = table.set_column(0, "resource", pc.run_end_encode(table["resource"]))
    odd = odd.append_column("len", lengths).append_column("note", pc.run_end_encode(table["kwh"]))
    assert_frame_equal(dr.baseline(odd, LATE, "nyiso-ecbl"), dr.baseline(rows, LATE, "nyiso-ecbl"))
