import polars as pl
import pytest

import drsettle as dr

PACIFIC = "America/Los_Angeles"


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ucsd/GeiselLibrary.csv", {"tz": PACIFIC, "unit": "kW"}),
        ("ucsd/TradeStreetTotal.csv", {"tz": PACIFIC, "unit": "kW"}),
        ("lbnl/test_kw.csv", {"unit": "kW", "label": "end"}),
    ],
)
def test_gaps_account_for_every_missing_reading_and_nothing_else_is_found(shared, name, options):
    meter = dr.read_meter(shared / "data" / name, **options)
    found = dr.check_meter(meter)
    assert set(found["check"]) == {"gap"}
    seconds = meter["start"].dt.epoch("s")
    slots = (seconds.max() - seconds.min()) / 900 + 1
    missing = slots - meter.filter(pl.col("kwh").is_not_nan()).height
    assert (found["end"] - found["start"]).sum().total_seconds() == missing * 900
    assert dr.estimate_gaps(meter, max_gap_days=366, search_days=90)["kwh"].count() == slots
