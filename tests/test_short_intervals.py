"""Results in intervals under an hour are summed or refused by the steps that go by hours."""

import polars as pl
import pytest

import drsettle as dr
from miso.frames import at, events, series

WEEKS = {"first": "08-01 00:00", "last": "08-21 00:00"}
METER = series("kwh", "15m", 100, {"14:00": 60, "14:15": 70, "14:30": 80, "14:45": 90}, **WEEKS)
HOUR, QUARTER = events(("14:00", "15:00")), events(("14:00", "14:15"))


@pytest.fixture(params=["frame", "file"])
def quarters(request, tmp_path):
    def results(event):
        rows = dr.baseline(METER, event, dr.methods["miso-calculated"].replace(interval="15m"))
        rows.write_csv(tmp_path / "results.csv")
        return rows if request.param == "frame" else tmp_path / "results.csv"

    return results


@pytest.mark.parametrize("event", [HOUR, QUARTER], ids=["hour", "one interval"])
def test_hourly_costs_and_samples_refuse_them(quarters, event):
    schedules = event.with_columns(resource=pl.lit("site"), zone=pl.lit("J"), scheduled_kw=90)
    prices = pl.DataFrame({"zone": ["J"], "start": at("14:00"), "lbmp": 100})
    with pytest.raises(dr.InputError, match="interval is '1h'"):
        dr.nyiso.program_costs(quarters(event), schedules, prices)
    with pytest.raises(dr.InputError, match="interval is '1h'"):
        dr.miso.dlc_from_sample(quarters(event), pl.DataFrame({"resource": ["p"], "devices": 9}))


def test_combine_sums_them(quarters):
    output = dr.miso.generation(series("kwh", "1h", 7), HOUR, resource_type="lmr")
    assert dr.miso.combine(quarters(HOUR), output)["reduction_kwh"].to_list() == [
        40 + 30 + 20 + 10 + 7
    ]


def test_a_custom_baseline_sums_them_and_takes_no_part_for_the_hour(quarters):
    assert dr.miso.custom_baseline(METER, HOUR, quarters(HOUR))["reduction_kwh"].to_list() == [100]
    with pytest.warns(dr.DataWarning, match="missing_baseline"):
        assert dr.miso.custom_baseline(METER, HOUR, quarters(QUARTER))["reduction_kwh"][0] is None
