"""Cuts that are known, because the tests make them."""

import math
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

import drsettle as dr
from studies.loads import NEW_YORK, Office, at, called

START = pl.col("start")
TEN = dr.methods["miso-calculated"].replace(clock=NEW_YORK)


def steady(**levels):
    """A constant load from April to September 2024."""
    rows = pl.DataFrame({"start": Office.STARTS})
    return pl.concat(rows.with_columns(resource=pl.lit(n), kwh=float(v)) for n, v in levels.items())


def changed(meter, kwh, day, first, past, who=None):
    inside = START.is_between(at(day, first), at(day, past), closed="left")
    inside &= pl.lit(True) if who is None else pl.col("resource") == who
    return meter.with_columns(pl.col("kwh") + pl.when(inside).then(kwh).otherwise(0))


def tables(loads, days, names=None):
    """Loads by day and hour, and events from 14:00 to 18:00 on some of their days."""
    values = np.reshape(loads, (len(loads), -1))
    meter = dr.from_matrix(values, start=datetime(2024, 4, 1), tz=NEW_YORK, resources=names)
    start = Office.STARTS.gather(24 * np.asarray(days) + 14)
    return meter, pl.DataFrame({"start": start, "end": start.dt.offset_by("4h")})


@pytest.fixture(scope="module")
def cut():
    """Both cut 10 kW for two hours on 12 June, and b cuts 40 kW for three on the 20th."""
    meter = changed(changed(steady(a=100, b=300), -10, 12, 14, 16), -40, 20, 15, 18, "b")
    return meter, pl.concat([called(12), called(20, first=15, past=18)])


@pytest.fixture(scope="module")
def summer():
    return dr.datasets.summer()


@pytest.mark.parametrize("method", ["nyiso-ecbl", "same-day", "lipa-5-of-10"])
def test_each_event_of_a_steady_load(cut, method):
    found = dr.impact(*cut, method)
    assert found.select("start", "end", "resources", "status").rows() == [
        (at(12, 14), at(12, 16), 2, "ok"),
        (at(20, 15), at(20, 18), 2, "ok"),
    ]
    for names, expected in [
        (("impact_kwh", "low_kwh", "high_kwh", "reduction_kwh"), [40, 120]),
        (("impact_kw", "low_kw", "high_kw"), [20, 40]),
        (("impact_percent", "low_percent", "high_percent"), [5, 10]),
        (("counterfactual_kwh",), [800, 1200]),
        (("metered_kwh",), [760, 1080]),
        (("bias_kwh",), [0, 0]),
    ]:
        for name in names:
            assert found[name].to_list() == approx(expected, abs=1e-6), name


def test_intervals_resources_and_the_season(cut):
    by = {by: dr.impact(*cut, TEN, by=by) for by in ("interval", "resource", "season")}
    assert by["interval"]["impact_kwh"].to_list() == [20, 20, 40, 40, 40]
    assert by["interval"]["event_start"].to_list() == [at(12, 14)] * 2 + [at(20, 15)] * 3
    assert by["resource"].select("resource", "impact_kwh", "impact_kw", "events").rows() == [
        ("a", 20, 4, 2),
        ("b", 140, 28, 2),
    ]
    assert by["season"].select(
        "start", "end", "impact_kwh", "impact_kw", "impact_percent"
    ).rows() == [(at(12, 14), at(20, 18), 160, 32, 8)]


def test_every_grouping_adds_up_to_the_season(summer):
    events = summer.schedules.filter(pl.int_range(pl.len()) % 7 > 0).select(
        "resource", "start", "end"
    )
    options = {"temperature": summer.temperature, "hours_before": 1, "hours_after": 2}
    by = {
        by: dr.impact(summer.meter, events, "nyiso-ecbl", by=by, **options)
        for by in ("event", "interval", "resource", "season")
    }
    for name in ("impact_kwh", "bias_kwh", "before_kwh", "after_kwh", "net_kwh"):
        for rows in (by["event"], by["resource"]):
            assert rows[name].sum() == approx(by["season"][name].item())
    assert by["interval"]["impact_kwh"].sum() == approx(by["season"]["net_kwh"].item())
    margins = {by: (rows["high_kwh"] - rows["impact_kwh"]).sum() for by, rows in by.items()}
    assert 0 < margins["season"] < margins["event"]


def test_a_known_bias_is_shown_and_taken_off():
    # The load grows by 1 kW each working day, so the mean of the last two is 1.5 kW too low.
    load = np.repeat(100.0 + Office().works.cumsum(), 24).reshape(-1, 24)
    load[100, 14:18] -= 10
    method = dr.Method(weekday=dr.Window(days=2), weekend=dr.Window(days=2))
    row = dr.impact(*tables([load], [100]), method).row(0, named=True)
    assert row["reduction_kwh"] == approx(40 - 6)
    assert (row["bias_kwh"], row["impact_kwh"]) == approx((-6, 40), abs=0.05)


def test_the_bias_is_that_of_days_as_hot():
    office = Office(cooling=20, noise=0.005, events=6)
    meter, events = tables([office.load], office.days)
    weather = office.tables("a")[2].drop("resource")
    found = dr.impact(meter, events, TEN, temperature=weather, by="season").row(0, named=True)
    assert found["reduction_kwh"] < -0.1 * found["metered_kwh"]
    assert abs(found["impact_kwh"]) < 0.3 * abs(found["reduction_kwh"])


@pytest.mark.parametrize("confidence", [0.5, 0.9])
def test_errors_that_all_sites_share_are_covered(confidence):
    random, held, margins = np.random.default_rng(0), [], []
    for _ in range(12):
        loads = 100 + random.normal(0, 5, (183, 1)) + random.normal(0, 2, (12, 183, 24))
        loads[:, :, :12] = 100
        days = np.sort(random.choice(np.flatnonzero(Office().works)[15:], 20, replace=False))
        found = dr.impact(*tables(loads, days), TEN, confidence=confidence)
        held += ((found["low_kwh"] < 0) & (found["high_kwh"] > 0)).to_list()
        margins += (found["high_kwh"] - found["impact_kwh"]).to_list()
    # 48 site-hours share a deviation of 5, and a mean of ten days adds a tenth to its variance.
    # A fifth more is allowed for weather that the call is not told of.
    normal = {0.5: 0.674, 0.9: 1.645}[confidence]
    assert np.mean(margins) == approx(normal * 48 * 5 * 1.3**0.5, rel=0.12)
    assert np.mean(held) == approx(math.erf(normal * (1.3 / 1.1 / 2) ** 0.5), abs=0.06)


def test_shifted_load_is_not_saved():
    meter = changed(
        changed(changed(steady(a=100), 15, 12, 12, 14), -30, 12, 14, 16), 10, 12, 16, 19
    )
    row = dr.impact(meter, called(12), "same-day", hours_before=2, hours_after=3).row(0, named=True)
    names = ("before_kwh", "impact_kwh", "after_kwh", "net_kwh", "net_low_kwh")
    assert [row[name] for name in names] == approx([-30, 60, -30, 0, 0], abs=1e-6)
    assert (row["start"], row["end"]) == (at(12, 14), at(12, 16))


def test_an_hour_between_two_events_counts_once():
    events = pl.concat([called(12, first=10, past=12), called(12, first=15, past=16)])
    meter, around = changed(steady(a=100), -1, 12, 0, 24), {"hours_before": 2, "hours_after": 2}
    rows = dr.impact(meter, events, TEN, by="interval", **around)
    assert "".join(phase[0] for phase in rows["phase"]) == "bbeeaabeaa"
    assert dr.impact(meter, events, TEN, **around)["net_kwh"].to_list() == [6, 4]


def test_events_that_adjoin_are_one_and_outages_are_none():
    events = pl.concat([called(12), called(12, first=16, past=17), called(13)])
    found = dr.impact(
        steady(a=1), events.with_columns(kind=pl.Series(["test", "event", "outage"])), TEN
    )
    assert found.select("start", "end").rows() == [(at(12, 14), at(12, 17))]


def test_another_resources_event_is_no_error_of_the_method():
    meter = steady(a=100, b=100, c=100)
    rows = [(12, "a"), (12, "b"), (12, "c"), (13, "c"), (17, "c"), (18, "c")]
    for day, who in rows:
        meter = changed(meter, -50, day, 14, 16, who)
    found = dr.impact(meter, pl.concat(called(day, resource=[who]) for day, who in rows), TEN)
    assert found["low_kwh"].to_list() == found["high_kwh"].to_list() == [300, 100, 100, 100]


def test_a_resource_with_a_gap_is_counted_and_named(cut):
    meter = cut[0].filter((at(20, 16) != START) | (pl.col("resource") != "b"))
    with pytest.warns(dr.DataWarning, match="'b' is left out of 1 of its events") as caught:
        found = dr.impact(meter, cut[1], TEN)
    assert caught[0].message.findings.select("code", "resource").rows() == [
        ("resource_left_out", "b")
    ]
    columns = ("resources", "resources_left_out", "left_out", "impact_kwh", "metered_kwh")
    assert found.select(columns).rows() == [(2, 0, None, 40, 760), (1, 1, "b", 0, 300)]
    with pytest.raises(dr.InputError, match="'b' is left out"):
        dr.impact(meter, cut[1], TEN, on_missing="raise")


@pytest.mark.parametrize("by", ["event", "interval", "resource", "season"])
def test_nobody_measured_is_null_and_not_zero(by):
    with pytest.warns(dr.DataWarning, match="'absent' is left out"):
        found = dr.impact(steady(a=1), called(12, resource=["absent"]), TEN, by=by)
    assert found.select(
        "impact_kwh", "low_kwh", "bias_kwh", "resources", "left_out", "status"
    ).unique().rows() == [(None, None, None, 0, "absent", "missing_meter")]


@pytest.mark.parametrize("by", ["event", "interval", "resource", "season"])
def test_no_events_give_no_rows(cut, by):
    with pytest.warns(dr.DataWarning, match="nothing is settled"):
        found = dr.impact(*cut, TEN, by=by, since="2025-01-01")
    assert found.is_empty()
    assert found.schema == dr.impact(*cut, TEN, by=by).schema


def test_too_few_like_days_give_no_interval(cut):
    meter = cut[0].filter(START.is_between(at(3), at(13)))
    with pytest.warns(dr.DataWarning, match="1 of 1 rows have no interval"):
        found = dr.impact(meter, cut[1], TEN, through=date(2024, 6, 12))
    assert found.select("impact_kwh", "low_kwh", "bias_kwh", "status").rows() == [
        (40, None, None, "too_few_days")
    ]


def test_quarter_hours_past_midnight_and_a_clock_change():
    starts = pl.datetime_range(
        datetime(2024, 9, 1), datetime(2024, 12, 31), "15m", time_zone=NEW_YORK, eager=True
    )
    first = starts.filter(starts.dt.date() == date(2024, 11, 2))[-3]
    events = pl.DataFrame({"start": [first]}).with_columns(end=START + timedelta(hours=4))
    inside = starts.is_between(first, events["end"][0], closed="left")
    meter = pl.DataFrame({"start": starts, "kwh": 25.0 - 5 * inside.cast(int)})
    found = dr.impact(meter, events, TEN.replace(interval="15m"))
    assert found.select("start", "end", "impact_kwh", "impact_kw").rows() == [
        (*events.row(0), 80, 20)
    ]


def test_a_comparison_group_takes_off_what_it_shares():
    # Offices use a fifth more in the event for reasons of their own. Night loads do not.
    day, night = (
        np.tile(np.r_[[20.0] * 8, [100] * 12, [20] * 4], (183, 1)),
        np.full((183, 24), 50.0),
    )
    night[:, 8:20] = 10
    day[100, 14:18] *= 1.2
    participant = 3 * day
    participant[100, 14:18] -= 25
    meter, events = tables([participant], [100], ["p"])
    others = tables([day, night, 2 * day, 5 * night], [100], list("abcd"))[0]
    row = dr.impact(meter, events, TEN, comparison=others).row(0, named=True)
    assert (row["reduction_kwh"], row["comparison_kwh"]) == approx((100 - 240, -240))
    assert (row["impact_kwh"], row["low_kwh"]) == approx((100, 100), abs=0.5)


def test_a_comparison_group_that_cannot_serve(cut):
    with pytest.raises(dr.InputError, match="'a' is in both the meter and comparison="):
        dr.impact(*cut, TEN, comparison=steady(a=100, c=1))
    with pytest.warns(dr.DataWarning, match="comparison: 'c' has no load"):
        found = dr.impact(*cut, TEN, comparison=steady(c=5).head(48))
    assert found.select("impact_kwh", "status").unique().rows() == [(None, "missing_comparison")]


def test_temperatures_that_miss_the_events_are_reported(cut, summer):
    with pytest.warns(dr.DataWarning, match="no temperature in the events of 2 days"):
        dr.impact(*cut, TEN, temperature=summer.temperature.head(24))


def test_row_order_and_pandas_change_no_digit(summer):
    meter, events = (
        t.sample(fraction=1, shuffle=True, seed=1) for t in (summer.meter, summer.events)
    )
    found = dr.impact(meter.to_pandas(), events, "nyiso-ecbl")
    assert_frame_equal(
        pl.from_pandas(found),
        dr.impact(summer.meter, summer.events, "nyiso-ecbl"),
        check_exact=True,
        check_dtypes=False,
    )


@pytest.mark.parametrize(
    "options",
    [
        {"confidence": 90},
        {"confidence": 1},
        {"by": "day"},
        {"hours_before": -1},
        {"hours_after": 25},
        {"hours_after": 1.5},
    ],
)
def test_bad_options(cut, options):
    with pytest.raises(dr.InputError, match=next(iter(options))):
        dr.impact(*cut, TEN, **options)


def test_the_plot_draws_the_load_and_the_counterfactual(cut):
    from matplotlib.figure import Figure

    rows = dr.impact(*cut, TEN, by="interval", hours_after=1)
    ax = dr.plot.impact(rows, at="2024-06-20", ax=Figure().subplots())
    drawn = {line.get_label(): line.get_ydata()[:-1].tolist() for line in ax.lines}
    assert drawn == {"Metered": [360, 360, 360, 400], "With no event": [400] * 4}
    ax = dr.plot.impact(dr.impact(*cut, TEN, by="resource"), ax=Figure().subplots())
    assert ax.lines[0].get_xdata().tolist() == [4, 28]
    each_event = dr.plot.impact(dr.impact(*cut, TEN), ax=Figure().subplots())
    assert " to " in ax.texts[0].get_text() == each_event.texts[0].get_text()
    with pytest.raises(dr.InputError, match="No event begins on"):
        dr.plot.impact(rows, at="2024-06-21")
