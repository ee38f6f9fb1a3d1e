"""Bad input says where it is, what it is and how to fix it."""

from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

import drsettle as dr
from baseline.worked import Site, baseline, check

site = Site()
METER = site.meter({})
EVENTS = pl.DataFrame([site.event("08-20 14")])
START = pl.col("start")
WEATHER = dr.methods["miso-calculated"].replace(adjustment="temperature", set_points=[(90, 1)])


def changed(column, value, frame=METER, row=7):
    at = pl.int_range(pl.len()) == row
    return frame.with_columns(pl.when(at).then(value).otherwise(pl.col(column)).alias(column))


@pytest.mark.parametrize(
    ("meter", "message"),
    [
        (METER.clear(), "has no rows"),
        (METER.lazy().head(0), "has no rows"),
        (METER.drop("start"), "start|stamp"),
        (changed("kwh", float("inf")), "row 7: 'kwh' is inf"),
        (changed("kwh", -1e300), "row 7: 'kwh' is -1e300"),
        (changed("kwh", pl.lit("high"), METER.cast({"kwh": pl.String})), "row 7.*high"),
        (changed("start", None), "row 7.*blank"),
        (changed("resource", None), "row 7: 'resource' is blank"),
        (changed("resource", pl.lit(" ")), "row 7: 'resource' is blank"),
        (changed("start", START.dt.offset_by("900y")), "row 7: 'start' is 2924.*1970 to 2099"),
        (changed("start", START.dt.offset_by("-100y")), "row 7: 'start' is 1924"),
        (changed("start", START + timedelta(microseconds=5)), "row 7.*fraction of a second"),
        (METER.with_columns(end=START), "row 0.*ends at or before its start"),
        (METER.with_columns(end=START + timedelta(hours=2)), "row 0.*within one clock hour"),
        (
            pl.concat([METER, METER[7:8].with_columns(kwh=5.0)]),
            "row 2880: resource 'site' at 2024-05-01 07:00 EDT reads 5.0 kWh, but 100.0.*row 7",
        ),
        (
            pl.concat([METER, METER[7:8].with_columns(START + timedelta(minutes=30))]).with_columns(
                end=START.dt.truncate("1h") + timedelta(hours=1)
            ),
            "07:00 EDT to 2024-05-01 08:00 EDT and another from 2024-05-01 07:30.*overlap",
        ),
        (42, "must be a table"),
    ],
)
def test_a_bad_meter(meter, message):
    with pytest.raises(dr.InputError, match=message):
        dr.baseline(meter, EVENTS, "nyiso-ecbl")


@pytest.mark.parametrize(
    ("events", "message"),
    [
        (EVENTS.drop("end"), "'end'"),
        (EVENTS.with_columns(end=START), "row 0.*end"),
        (EVENTS.with_columns(kind=pl.lit("emergancy")), "row 0.*Did you mean 'emergency'"),
        (EVENTS.with_columns(resource=pl.lit(None, pl.String)), "row 0.*blank"),
        (EVENTS.with_columns(pl.col("start", "end").dt.offset_by("500y")), "row 0.*2524"),
        (EVENTS.with_columns(adjustment_start=START), "row 0.*adjustment_end"),
        (
            EVENTS.with_columns(
                adjustment_start=START - timedelta(days=1),
                adjustment_end=START - timedelta(hours=1),
            ),
            "row 0.*do not lie on 2024-08-20",
        ),
    ],
)
def test_bad_events(events, message):
    with pytest.raises(dr.InputError, match=message):
        dr.baseline(METER, events, "nyiso-ecbl")


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("nyiso-ebcl", {}, "Did you mean 'nyiso-ecbl'"),
        (None, {}, "must be a name, a Method"),
        ({}, {}, "empty"),
        ({"sites": "miso-sma"}, {}, "'site' has events but no method. Did you mean 'sites'"),
        ("nyiso-ecbl", {"tz": "America/NewYork"}, "Did you mean 'America/New_York'"),
        ("nyiso-ecbl", {"on_missing": "zero"}, "Use 'null', 'raise'"),
        (WEATHER, {}, "temperature="),
        (WEATHER, {"temperature": site.series("temp_f", 70, {"05-01 03": -999})}, "row 3.*-999"),
        (WEATHER, {"temperature": site.series("temp_c", 85, {})}, "row 0.*Check the unit"),
    ],
)
def test_bad_options(method, options, message):
    with pytest.raises(dr.InputError, match=message):
        dr.baseline(METER, EVENTS, method, **options)


def test_another_resources_name_is_not_offered_as_a_spelling():
    meter = pl.concat([METER, METER.with_columns(resource=pl.lit("site2"))])
    with pytest.raises(dr.InputError, match=r"'site2' has events but no method\. Add it"):
        dr.baseline(meter, EVENTS, {"site": "nyiso-ecbl"})


def test_miso_asks_how_to_read_naive_stamps():
    with pytest.raises(dr.InputError, match="tz="):
        dr.baseline(METER.with_columns(START.dt.replace_time_zone(None)), EVENTS, "miso-sma")


def test_a_meter_without_ids_is_the_one_resource_that_the_events_name():
    events = EVENTS.with_columns(resource=7)
    check(baseline(METER.drop("resource"), events, "nyiso-ecbl"), resource=[7], baseline_kwh=100)
    with pytest.raises(dr.InputError, match="no 'resource' column, but events names 2"):
        dr.baseline(
            METER.drop("resource"),
            pl.concat([events, EVENTS.with_columns(resource=8)]),
            "nyiso-ecbl",
        )


def test_an_exact_repeat_is_counted_once_with_a_warning():
    with pytest.warns(dr.DataWarning, match="2,880 rows repeat an earlier reading"):
        hours = dr.baseline(pl.concat([METER, METER]), EVENTS, "nyiso-ecbl")
    check(hours, baseline_kwh=[100], metered_kwh=[100])


def test_null_rows_warn_once_with_counts_or_raise():
    events = pl.concat(EVENTS.with_columns(resource=pl.lit(name)) for name in ("site", "sight"))
    message = r"1 of 2 event hours .*\(1 missing_window\).*'sight' at 2024-08-20 14:00.*no readings"
    with pytest.warns(dr.DataWarning, match=message) as caught:
        dr.baseline(METER, events, "nyiso-ecbl")
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(dr.InputError, match=message):
        dr.baseline(METER, events, "nyiso-ecbl", on_missing="raise")


@pytest.mark.parametrize("name", dr.methods)
@pytest.mark.parametrize("start", [datetime(1970, 1, 1, 0), datetime(2099, 12, 31, 22)], ids=str)
def test_events_at_the_ends_of_the_calendar_give_nulls(name, start):
    start = start.replace(tzinfo=UTC)
    events = pl.DataFrame({"start": [start], "end": [start + timedelta(hours=1)]})
    assert baseline(METER, events, name)["reduction_kwh"].to_list() == [None]
