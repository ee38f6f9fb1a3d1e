"""Section 3(ii), worked by hand."""

import polars as pl
import pytest

import drsettle as dr
from baseline.worked import check
from miso.frames import at, events, naive, series

DEPLOYMENT = events(("14:00", "14:30"))
ACTUAL = {"kw_at_start": [1000.0], "kw_at_5_min": [650.0], "kw_at_10_min": [300.0]}


def telemetry(unusual, **options):
    return series("kw", "10s", 5000, unusual, "13:50", "14:30", **options)


def meter(unusual=None, first="13:55", last="15:00", **options):
    """90 kWh in five minutes is 1,080 kW, and 40 kWh is 480 kW."""
    return series(
        "kwh", "5m", 70, {"13:55": 90, "14:05": 40} | (unusual or {}), first, last, **options
    )


def five_minute(readings, deployments=DEPLOYMENT, **options):
    return dr.miso.five_minute_reserve(readings, deployments, **{"measures": "load"} | options)


@pytest.mark.parametrize(("measures", "reserve"), [("load", 700), ("generation", -700)])
def test_meter_before_and_meter_after(measures, reserve):
    samples = telemetry({"13:59:50": 1000, "14:10:00": 300})
    rows = dr.miso.telemetered_reserve(samples, DEPLOYMENT, measures=measures)
    check(rows, before_kw=[1000], after_kw=[300], reserve_kw=[reserve], status=["ok"])


def test_an_event_between_samples_takes_the_last_whole_interval_before_it():
    samples = telemetry({"13:59:50": 1000, "14:10:00": 300})
    rows = dr.miso.telemetered_reserve(samples, events(("14:00:07", "14:30")), measures="load")
    assert rows.select("start", "reserve_kw").rows() == [(at("14:00:07"), 700)]


@pytest.mark.parametrize("gap", [..., None, float("nan")])
@pytest.mark.parametrize(
    ("stamp", "status"), [("13:59:50", "missing_before"), ("14:10:00", "missing_after")]
)
def test_a_missing_sample_is_never_replaced_by_its_neighbour(gap, stamp, status):
    samples = telemetry({stamp: gap})
    with pytest.warns(dr.DataWarning, match=f"1 {status}"):
        rows = dr.miso.telemetered_reserve(samples, DEPLOYMENT, measures="load")
    check(rows, reserve_kw=[None], status=[status])
    with pytest.raises(dr.InputError, match="'site' at 2024-08-20 14:00:00 EST"):
        dr.miso.telemetered_reserve(samples, DEPLOYMENT, measures="load", on_missing="raise")


def test_telemetry_may_be_in_megawatts_and_unnamed():
    samples = telemetry({"14:10:00": 4250}).select("start", mw=pl.col("kw") / 1000)
    deployment = events(("14:00", "14:30"), resource=[7])
    rows = dr.miso.telemetered_reserve(samples, deployment, measures="load")
    check(rows, resource=[7], reserve_kw=[750])


def test_the_regulating_baseline_is_the_first_sample_of_each_dispatch_interval():
    samples = telemetry({"14:00:00": 10, "14:05:00": 20, "14:10:00": ..., "14:20:00": 40})
    spans = events(("14:02", "14:06"), ("14:07", "14:15"), ("14:20", "14:25"))
    with pytest.warns(dr.DataWarning, match="1 of 4 rows"):
        rows = dr.miso.regulating_baseline(samples, spans)
    assert rows["start"].to_list() == [at(t) for t in ("14:00", "14:05", "14:10", "14:20")]
    check(rows, baseline_kw=[10, 20, None, 40], status=["ok", "ok", "missing_before", "ok"])


@pytest.mark.parametrize(("measures", "reserve"), [("load", 600), ("generation", -600)])
def test_the_five_minute_method_and_its_sign(measures, reserve):
    rows = five_minute(meter(), measures=measures)
    check(rows, before_kw=[1080], after_kw=[480], reserve_kw=[reserve], source=["meter"])


def test_shorter_readings_add_up_to_five_minutes():
    readings = series("kwh", "1m", 10, {"13:57": 50, "14:09": 0}, "13:55", "15:00")
    check(five_minute(readings), before_kw=[1080], after_kw=[480])


@pytest.mark.parametrize(
    "short", [meter(last="14:55"), meter({"14:30": ...}), meter({"14:00": None})]
)
def test_the_data_must_span_five_minutes_before_to_sixty_after(short):
    with pytest.warns(dr.DataWarning, match="60 minutes after"):
        check(five_minute(short), reserve_kw=[600], status=["incomplete_span"])


@pytest.mark.parametrize(
    ("stamp", "status"), [("13:55", "missing_before"), ("14:05", "missing_after")]
)
def test_a_missing_interval_gives_no_reserve(stamp, status):
    with pytest.warns(dr.DataWarning):
        check(five_minute(meter({stamp: ...})), reserve_kw=[None], status=[status])


@pytest.mark.parametrize("span", [("14:02", "14:30"), ("14:00", "14:32")])
def test_an_event_within_an_interval_is_measured_by_the_three_actual_loads(span):
    rows = five_minute(meter(last="15:05"), events(span, **ACTUAL))
    check(rows, before_kw=[1000], after_kw=[300], reserve_kw=[700], source=["actual_loads"])


def test_an_event_on_the_grid_is_measured_by_the_meter_whatever_is_supplied():
    check(five_minute(meter(), events(("14:00", "14:30"), **ACTUAL)), reserve_kw=[600])


@pytest.mark.parametrize(
    ("span", "reserve"), [(("14:02", "14:30"), None), (("14:00", "14:32"), 600)]
)
def test_an_event_within_an_interval_asks_for_the_actual_loads(span, reserve):
    with pytest.warns(dr.DataWarning, match="kw_at_5_min"):
        rows = five_minute(meter(last="15:05"), events(span))
    check(rows, reserve_kw=[reserve], status=["missing_actual_loads"])


def test_ancillary_rows_are_deployments_and_outages_are_not():
    both = events(("14:00", "14:30"), ("09:00", "10:00"), kind=["ancillary", "outage"])
    check(five_minute(meter(), both), reserve_kw=[600])


def test_a_resource_with_no_readings_gets_a_null_row():
    deployments = events(*[("14:00", "14:30")] * 2, resource=[10, 9])
    with pytest.warns(dr.DataWarning):
        rows = five_minute(meter(resource=10), deployments)
    check(rows, resource=[9, 10], reserve_kw=[None, 600])


def test_pandas_on_chicagos_wall_clock():
    def local(frame):
        stamps = pl.selectors.datetime().dt.convert_time_zone("America/Chicago")
        return naive(frame.with_columns(stamps)).reverse().to_pandas()

    rows = five_minute(local(meter()), local(DEPLOYMENT), tz="America/Chicago")
    assert rows.reserve_kw.tolist() == [600]
    assert rows.start[0].isoformat() == "2024-08-20T14:00:00-05:00"


def test_a_repeated_reading_counts_once_unless_it_differs():
    with pytest.warns(dr.DataWarning, match="row 13: it repeats"):
        check(five_minute(pl.concat([meter(), meter().head(1)])), reserve_kw=[600])
    with pytest.raises(dr.InputError, match=r"row 13: .* overlaps that in meter, row 0"):
        five_minute(pl.concat([meter(), meter({"13:55": 1}).head(1)]))


@pytest.mark.parametrize(
    ("readings", "deployments", "options", "message"),
    [
        (series("kwh", "15m", 1), DEPLOYMENT, {}, "Pass readings of five minutes"),
        (meter(), DEPLOYMENT, {"measures": "generator"}, "Did you mean 'generation'"),
        (meter(), DEPLOYMENT, {"on_missing": "skip"}, "on_missing='skip'"),
        (naive(meter()), DEPLOYMENT, {}, "tz="),
        (meter({"14:10": 1e300}), DEPLOYMENT, {}, "row 3"),
        (meter(), pl.concat([DEPLOYMENT] * 2), {}, "row 1: .* is also in events, row 0"),
        (
            pl.concat([meter(), meter(resource="other")]),
            events(("14:02", "14:30"), **ACTUAL),
            {},
            "Add a 'resource' column",
        ),
    ],
)
def test_bad_input_names_the_fix(readings, deployments, options, message):
    with pytest.raises(dr.InputError, match=message):
        five_minute(readings, deployments, **options)


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        (series("kw", "4s", 1, last="10:01"), "one sample for each 10-second interval"),
        (series("power", "10s", 1, last="10:01"), "named 'kw' or 'mw'"),
    ],
)
def test_bad_telemetry_names_the_fix(samples, message):
    with pytest.raises(dr.InputError, match=message):
        dr.miso.regulating_baseline(samples, DEPLOYMENT)
