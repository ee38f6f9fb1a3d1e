"""Section 3(i)(c), worked by hand and checked against SciPy."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy import stats

import drsettle as dr
from baseline.worked import check
from miso.frames import at, events, series

DEVICES = pl.DataFrame({"resource": ["coolers"], "devices": [1000]})
SCHEDULE = pl.DataFrame(
    {"hour": [14, 14, 15, 15], "temp_f": [95, 86, 86, 95], "kw_per_device": [1.0, 0.6, 0.7, 1.2]}
)
EVENT = events(("14:00", "16:00"))


def scheduled(temperatures, event=EVENT, devices=DEVICES, schedule=SCHEDULE, column="temp_f"):
    temperature = series(column, "1h", 30 if column == "temp_c" else 70, temperatures).drop(
        "resource"
    )
    return dr.miso.dlc_from_schedule(devices, event, schedule, temperature=temperature)


def sample(*reductions):
    sites = range(len(reductions))
    values = pl.Series(reductions, dtype=pl.Float64)
    return pl.DataFrame({"resource": sites, "start": at("14:00"), "reduction_kwh": values})


def test_devices_times_the_schedules_reduction_for_the_hour_and_weather():
    rows = scheduled({"14:00": 94.9, "15:00": 95})
    check(rows, kw_per_device=[0.6, 1.2], reduction_kwh=[600, 1200], temp_f=[94.9, 95])


def test_a_schedule_may_go_by_hour_ending():
    ending = SCHEDULE.with_columns(hour_ending=pl.col("hour") + 1)
    check(
        scheduled({"14:00": 90, "15:00": 90}, schedule=ending.drop("hour")),
        reduction_kwh=[600, 700],
    )
    with pytest.raises(dr.InputError, match="Keep one"):
        scheduled({}, schedule=ending)


def test_celsius_reaches_the_band_that_it_equals():
    check(scheduled({"15:00": 35}, column="temp_c"), reduction_kwh=[600, 1200])


def test_part_of_an_hour_earns_its_share_once():
    event = events(("14:30", "15:10"), ("14:45", "15:15"), ("15:45", "16:00"))
    rows = scheduled({"14:00": 90, "15:00": 90}, event)
    check(rows, share_of_hour=[0.5, 0.5], reduction_kwh=[300, 350])


def test_the_schedule_is_not_stretched():
    with pytest.warns(dr.DataWarning, match="1 missing_temperature, 2 outside_schedule"):
        rows = scheduled({"14:00": 85, "15:00": None, "16:00": 99}, events(("14:00", "17:00")))
    check(rows, reduction_kwh=[None] * 3)
    check(rows, status=["outside_schedule", "missing_temperature", "outside_schedule"])


def test_devices_change_by_date_and_a_schedule_may_ignore_time_and_weather():
    devices = pl.DataFrame(
        {"resource": 1, "devices": [300, 200], "since": [date(2024, 8, 21), date(2024, 8, 20)]}
    )
    schedule = pl.DataFrame({"resource": [2, 1], "kw_per_device": [9.0, 0.5]})
    spans = [(f"08-{day} 14:00", f"08-{day} 15:00") for day in (19, 20, 22, 23)]
    with pytest.warns(dr.DataWarning, match="missing_devices|'2' is not in devices"):
        rows = dr.miso.dlc_from_schedule(
            devices, events(*spans, kind=["event"] * 3 + ["outage"]), schedule
        )
    check(rows, resource=[1, 1, 1], reduction_kwh=[None, 100, 150])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"schedule": SCHEDULE.with_columns(hour=24)},
            "row 0: hour is 24.* 'hour_ending' from 1 to 24",
        ),
        ({"schedule": SCHEDULE.drop("hour")}, "row 2: an earlier row covers the same case"),
        ({"schedule": SCHEDULE.rename({"temp_f": "temp_c"})}, "has no 'temp_f' column"),
        ({"devices": DEVICES.with_columns(devices=-1)}, "row 0: devices is -1"),
        ({"devices": pl.concat([DEVICES] * 2)}, "row 1: .* 'since'"),
    ],
)
def test_a_bad_schedule_or_count_names_the_fix(change, message):
    with pytest.raises(dr.InputError, match=message):
        scheduled({}, **change)


def test_a_schedule_by_weather_needs_temperatures():
    with pytest.raises(dr.InputError, match="temperature="):
        dr.miso.dlc_from_schedule(DEVICES, EVENT, SCHEDULE)


def test_a_sample_of_four_from_a_hundred():
    # The variance is 4, so the total's error is 100 × √(4/4 × 0.96). t(0.95, 3) is 2.353.
    rows = dr.miso.dlc_from_sample(sample(1, 1, 1, 5), DEVICES.with_columns(devices=100))
    check(rows, sites=[4], kwh_per_device=[2], reduction_kwh=[200], std_error_kwh=[9600**0.5])
    assert rows["high_kwh"][0] == pytest.approx(200 + 2.353 * 97.98, abs=0.1)


@pytest.mark.parametrize("sites", [2, 3, 10, 75, 900])
@pytest.mark.parametrize("confidence", [0.8, 0.95, 0.999])
def test_the_interval_is_students(sites, confidence):
    values = np.random.default_rng(sites).normal(0.8, 0.5, sites)
    rows = dr.miso.dlc_from_sample(sample(*values), DEVICES, confidence=confidence)
    scale = 1000 * stats.sem(values) * np.sqrt(1 - sites / 1000)
    expected = stats.t.interval(confidence, sites - 1, 1000 * values.mean(), scale)
    assert rows.select("low_kwh", "high_kwh").row(0) == pytest.approx(expected, rel=1e-8)


def test_a_census_has_no_sampling_error():
    rows = dr.miso.dlc_from_sample(sample(1, 2, 6), DEVICES.with_columns(devices=3))
    check(rows, low_kwh=[9], high_kwh=[9])


def test_a_site_with_no_reduction_is_left_out_and_counted():
    with pytest.warns(dr.DataWarning, match="sites_missing"):
        rows = dr.miso.dlc_from_sample(sample(1, None, 3), DEVICES)
    check(rows, sites=[2], sites_missing=[1], reduction_kwh=[2000])
    with pytest.raises(dr.InputError, match=r"hours: site '1' has no reduction at .* 14:00"):
        dr.miso.dlc_from_sample(sample(1, None, 3), DEVICES, on_missing="raise")
    with pytest.warns(dr.DataWarning, match="(?s)site '1'.*too_few_sites"):
        check(dr.miso.dlc_from_sample(sample(1, None), DEVICES), reduction_kwh=[None])


def test_members_assign_sites_to_programs():
    devices = pl.DataFrame({"resource": ["b", "a"], "devices": [10, 100]})
    members = pl.DataFrame({"resource": ["0", "1", "2", "3"], "group": list("abab")})
    rows = dr.miso.dlc_from_sample(sample(1, 2, 3, 4), devices, members=members)
    check(rows, resource=["a", "b"], reduction_kwh=[200, 30])
    with pytest.raises(dr.InputError, match="members="):
        dr.miso.dlc_from_sample(sample(1, 2, 3, 4), devices)
    with pytest.raises(dr.InputError, match="row 3: '3' is in no group"):
        dr.miso.dlc_from_sample(sample(1, 2, 3, 4), devices, members=members.head(3))


@pytest.mark.parametrize(
    ("hours", "devices", "confidence", "message"),
    [
        (sample(1, 2), 9, 90, "as 0.9 for 90%"),
        (sample(1, 2, 3), 2, 0.9, "3 sites, but 'coolers' has only 2 devices"),
        (pl.concat([sample(1, 2)] * 2), 9, 0.9, "row 2: .* twice"),
        (sample(1, 2).with_columns(start=at("14:15")), 9, 0.9, "hourly reductions"),
    ],
)
def test_a_bad_sample_names_the_fix(hours, devices, confidence, message):
    with pytest.raises(dr.InputError, match=message):
        dr.miso.dlc_from_sample(hours, DEVICES.with_columns(devices=devices), confidence=confidence)
