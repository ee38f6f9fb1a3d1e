"""Sections 3(i)(a) and 3(i)(d), worked by hand."""

import polars as pl
import pytest

import drsettle as dr
from baseline.worked import EST, Site, check
from drsettle._support.findings import collecting
from miso.frames import at, events, naive, series

EVENT = events(("14:00", "16:00"))
OUTPUT = {"11:00": 7, "12:00": 30, "13:00": 80, "14:00": 500, "15:00": 20, "17:00": 400}


def output(changes=None, **options):
    return series("kwh", "1h", 0, OUTPUT | (changes or {}), **options)


def supplied(changes=None, **options):
    return series("baseline_kwh", "1h", 600, {"15:00": 10} | (changes or {}), **options)


def drr(meter, event=EVENT, **options):
    return dr.miso.generation(meter, event, resource_type="drr", **options)


def test_a_drrs_baseline_is_its_output_two_hours_before_the_first_instruction():
    rows = drr(output())
    check(rows, baseline_kwh=[30, 30], metered_kwh=[500, 20], reduction_kwh=[470, -10])
    check(rows, status=["ok", "ok"], flags=["", ""], factor=[None, None])


def test_instructions_that_adjoin_keep_the_first_ones_baseline():
    rows = drr(output(), events(("15:00", "15:10"), ("14:40", "15:00")))
    check(rows, baseline_kwh=[30, 30], reduction_kwh=[470, -10])
    assert rows["period_start"].to_list() == [at("14:00")] * 2


def test_a_later_period_has_its_own_baseline_and_a_flag_if_it_lies_in_an_event():
    rows = drr(output(), events(("14:00", "16:00"), ("17:00", "18:00")))
    check(rows, baseline_kwh=[30, 30, 20], flags=["", "", "baseline_in_event"])


def test_the_baseline_hour_may_be_on_the_day_before():
    meter = series("kwh", "15m", 25, {"08-19 23:30": 5}, "08-19 20:00")
    check(drr(meter, events(("01:00", "02:00"))), baseline_kwh=[80], reduction_kwh=[20])


@pytest.mark.parametrize("resource_type", ["lmr", "edr"])
def test_an_lmrs_or_edrs_baseline_is_zero(resource_type):
    rows = dr.miso.generation(output({"12:00": ...}), EVENT, resource_type=resource_type)
    check(rows, baseline_kwh=[0, 0], reduction_kwh=[500, 20])


def test_storage_performs_its_net_volume_in_each_dispatch_interval():
    meter = series("kwh", "5m", 99, {"14:00": 10, "14:05": -4, "14:10": 6})
    rows = dr.miso.generation(meter, events(("14:02", "14:15")), resource_type="der")
    check(rows, baseline_kwh=[0, 0, 0], reduction_kwh=[10, -4, 6])
    assert rows["start"].to_list() == [at("14:00"), at("14:05"), at("14:10")]


def test_hourly_readings_cannot_give_dispatch_intervals():
    with pytest.raises(dr.InputError, match="readings of five minutes"):
        dr.miso.generation(output(), EVENT, resource_type="der")


def test_missing_output_is_not_zero():
    with pytest.warns(dr.DataWarning, match="2 missing_window"):
        check(drr(output({"12:00": ...})), reduction_kwh=[None, None], metered_kwh=[500, 20])
    with pytest.warns(dr.DataWarning):
        check(drr(output({"15:00": None})), status=["ok", "missing_meter"], baseline_kwh=[30, 30])
    with pytest.raises(dr.InputError, match="'site' at 2024-08-20 15:00"):
        drr(output({"15:00": None}), on_missing="raise")


@pytest.mark.parametrize(("hour", "flags"), [(12, ["estimated"] * 2), (15, ["", "estimated"])])
def test_estimated_readings_are_flagged(hour, flags):
    with collecting() as found:
        rows = drr(output().with_columns(estimated=pl.col("start").dt.hour() == hour))
    check(rows, flags=flags)
    assert [finding.code for finding in found] == ["estimated_reading"] * any(flags)


def test_each_resource_has_its_own_events_and_keeps_its_id():
    meter = pl.concat([output(resource=10), output({"15:00": 100}, resource=9)])
    spans = [("14:00", "15:00"), ("17:00", "18:00"), ("12:00", "13:00"), ("14:00", "15:00")]
    event = events(*spans, resource=["10", "9", "9", "8"], kind=["test", None, "outage", None])
    with pytest.warns(dr.DataWarning):
        rows = drr(meter.to_pandas(), event)
    check(pl.from_pandas(rows), resource=[8, 9, 10], reduction_kwh=[None, 300, 470])


def test_a_mistyped_resource_gets_a_suggestion():
    with pytest.warns(dr.DataWarning, match=r"meter has no rows for it\. Did you mean 'site'"):
        drr(output(), events(("14:00", "15:00"), resource=["sites"]))


def test_a_repeated_reading_counts_once_unless_it_differs():
    with pytest.warns(dr.DataWarning, match="once"):
        check(drr(pl.concat([output(), output()[4]])), reduction_kwh=[470, -10])
    with pytest.raises(dr.InputError, match="row 8"):
        drr(pl.concat([output(), output({"14:00": 1})[4]]))


def test_generation_asks_for_a_zone_and_a_known_type():
    with pytest.raises(dr.InputError, match="tz="):
        drr(naive(output()))
    with pytest.raises(dr.InputError, match="'drr', 'lmr', 'edr', 'der'"):
        dr.miso.generation(output(), EVENT, resource_type="battery")


def test_metered_load_is_subtracted_from_a_custom_baseline():
    rows = dr.miso.custom_baseline(output(), EVENT, supplied())
    check(rows, baseline_kwh=[600, 10], adjusted_kwh=[600, 10], reduction_kwh=[100, -10])


def test_a_custom_baseline_must_cover_the_whole_hour():
    quarters = series("baseline_kwh", "15m", 150, {"15:30": ...}).drop("resource")
    with pytest.warns(dr.DataWarning, match="1 missing_baseline"):
        rows = dr.miso.custom_baseline(output(), EVENT, quarters)
    check(rows, reduction_kwh=[100, None], metered_kwh=[500, 20])


def test_a_custom_baseline_belongs_to_one_resource_and_has_one_value_an_hour():
    meter = pl.concat([output(), output(resource="other")])
    with pytest.raises(dr.InputError, match="baseline has no 'resource' column"):
        dr.miso.custom_baseline(meter, EVENT, supplied().drop("resource"))
    with pytest.raises(dr.InputError, match="overlaps"):
        dr.miso.custom_baseline(output(), EVENT, pl.concat([supplied(), supplied({"10:00": 1})[0]]))


def load_hours():
    """A baseline of 100 in both hours, against 60 and 110."""
    return dr.baseline(Site(EST).meter({"08-20 14": 60, "08-20 15": 110}), EVENT, "miso-calculated")


def test_results_stack_with_those_of_the_calculated_baseline():
    custom = dr.miso.custom_baseline(output(), EVENT, supplied())
    assert load_hours().schema == drr(output()).schema == custom.schema


def test_generation_and_load_add_up():
    rows = dr.miso.combine(load_hours(), drr(output()))
    check(rows, load_kwh=[40, -10], generation_kwh=[470, -10], reduction_kwh=[510, -20])


def test_dispatch_intervals_add_up_to_their_hour():
    battery = dr.miso.generation(series("kwh", "5m", 2), EVENT, resource_type="der")
    check(dr.miso.combine(load_hours(), battery), reduction_kwh=[64, 14])
    broken = battery.with_columns(battery["reduction_kwh"].scatter(13, None))
    with pytest.warns(dr.DataWarning, match="missing_generation"):
        check(dr.miso.combine(load_hours(), broken), reduction_kwh=[64, None])


def test_a_part_that_is_absent_is_not_zero():
    with pytest.warns(dr.DataWarning):
        rows = dr.miso.combine(load_hours().head(1), drr(output()).tail(1))
    check(rows, reduction_kwh=[None, None], status=["missing_generation", "missing_load"])


def test_a_part_cannot_be_counted_twice():
    with pytest.raises(dr.InputError, match=r"row 2: .* twice"):
        dr.miso.combine(load_hours(), pl.concat([drr(output())] * 2))
