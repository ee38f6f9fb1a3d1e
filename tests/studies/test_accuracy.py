import math
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from studies.loads import HIGHER, TWO_DAYS, at, called, flat

WEEK = flat({3: 100, 4: 120, 5: 80, 6: 200, 7: 150})


def only(scores):
    assert scores.height == 1
    return scores.row(0, named=True)


def test_scores_by_hand():
    row = only(dr.accuracy(WEEK, None, TWO_DAYS))
    # Baselines 110, 100 and 140 against loads 80, 200 and 150. Two days have no window.
    load = 430 / 3
    assert row["bias"] == pytest.approx((30 - 100 - 10) / 3 / load)
    assert row["relative_mae"] == pytest.approx(140 / 3 / load)
    assert row["relative_rmse"] == pytest.approx(math.sqrt(11_000 / 3) / load)
    assert row["mean_kwh"] == pytest.approx(load)
    assert (row["days"], row["hours_scored"], row["hours_null"]) == (5, 12, 8)
    assert (row["over_threshold"], row["status"]) == (True, "ok")


@pytest.mark.parametrize(("threshold", "over"), [(0.2, False), (0.199, True)])
def test_a_score_at_the_threshold_is_not_over_it(threshold, over):
    meter = flat({3: 1.2, 4: 1.2, 5: 1})
    assert only(dr.accuracy(meter, None, TWO_DAYS, threshold=threshold))["over_threshold"] is over


@pytest.mark.parametrize("kind", ["event", "outage"])
def test_an_event_day_gets_no_placebo_and_leaves_the_window(kind):
    meter = pl.concat([WEEK, WEEK.with_columns(resource=pl.lit("b"))])
    events = called(6, first=20, past=21, resource=["a"], kind=[kind])
    a, b = dr.accuracy(meter, events, TWO_DAYS).rows(named=True)
    assert (a["days"], b["days"]) == (4, 5)
    assert a["bias"] == pytest.approx((110 - 80 + 100 - 150) / 230)


@pytest.mark.parametrize("name", list(dr.methods))
def test_each_placebo_is_settled_as_if_it_were_the_only_one(name):
    data = dr.datasets.summer()
    meter, errors, loads = data.meter.filter(resource="office-1"), [], []
    for day in (24, 25, 27):
        placebo = called(day, first=14, past=18)
        hours = dr.baseline(meter, pl.concat([data.events, placebo]), name)
        hours = hours.filter(pl.col("period_start").dt.epoch() == placebo["start"].dt.epoch()[0])
        errors += hours["reduction_kwh"].to_list()
        loads += hours["metered_kwh"].to_list()
    days = ["2024-06-24", date(2024, 6, 25), at(27)]
    row = dr.accuracy(meter, data.events, ["nyiso-ecbl", name], days=days).row(1, named=True)
    assert row["bias"] == pytest.approx(sum(errors) / sum(loads))
    assert row["relative_mae"] == pytest.approx(sum(map(abs, errors)) / sum(loads))


def test_each_resource_has_its_own_highest_days():
    meter = pl.concat([WEEK, flat({3: 10, 4: 10, 5: 50, 6: 20, 7: 20}, "b")])
    scores = dr.accuracy(meter, None, [TWO_DAYS, HIGHER], days="highest_load", count=1)
    assert scores["method"].to_list() == ["two-days", "higher"] * 2
    assert scores["bias"].to_list() == pytest.approx([-0.5, -0.4, -0.8, -0.8])


def test_hottest_days_pass_over_events():
    weather = pl.DataFrame({"start": [at(d, 15) for d in (5, 6, 7)], "temp_c": [25.0, 35, 30]})
    options = {"days": "hottest", "count": 1, "temperature": weather}
    assert only(dr.accuracy(WEEK, None, TWO_DAYS, **options))["mean_kwh"] == 200
    assert only(dr.accuracy(WEEK, called(6), TWO_DAYS, **options))["mean_kwh"] == 150


def test_hours_are_those_that_begin_then():
    meter = WEEK.with_columns(kwh=23.0 - pl.col("start").dt.hour())
    row = only(dr.accuracy(meter, None, TWO_DAYS, hours=[7, 8, 23], days=["2024-06-07"]))
    assert (row["hours_scored"], row["mean_kwh"]) == (3, pytest.approx(31 / 3))


def test_weekends_and_holidays_get_no_placebo():
    meter = flat(dict.fromkeys(range(14, 22), 100))
    assert only(dr.accuracy(meter, None, TWO_DAYS))["days"] == 6
    assert only(dr.accuracy(meter, None, TWO_DAYS.replace(holidays="federal")))["days"] == 5


@pytest.mark.parametrize(("day", "hours"), [("2024-03-10", 23), ("2024-11-03", 25)])
def test_a_whole_day_when_the_clocks_change(day, hours):
    starts = pl.datetime_range(date(2024, 2, 1), date(2024, 12, 1), "1h", eager=True)
    meter = pl.DataFrame({"start": starts.dt.replace_time_zone("UTC"), "kwh": 5.0})
    row = only(dr.accuracy(meter, None, "nyiso-ecbl", days=[day], hours=range(24)))
    assert (row["hours_scored"], row["bias"]) == (hours, 0)


def test_an_exporter_is_scored_by_the_size_of_its_load():
    row = only(dr.accuracy(flat({3: -90, 4: -90, 5: -100}), None, TWO_DAYS))
    assert (row["bias"], row["relative_rmse"]) == pytest.approx((0.1, 0.1))


def test_no_resource_is_left_out_and_each_null_says_why():
    meter = pl.concat(
        [
            flat({3: 1, 4: 1, 5: 0.1, 6: 0.2, 7: -0.3}, "balanced"),
            flat({3: 1}, "busy"),
            flat({6: 1, 7: 1}, "new"),
            flat({3: 0, 4: 0, 5: 0}, "zero"),
        ]
    )
    events = called(3, 3, resource=["busy", "absent"])
    with pytest.warns(dr.DataWarning, match="5 of 5 rows are null") as caught:
        scores = dr.accuracy(meter, events, TWO_DAYS)
    assert len(caught) == 1
    assert dict(scores.select("resource", "status").rows()) == {
        "absent": "missing_meter",
        "balanced": "zero_load",
        "busy": "no_placebo_days",
        "new": "too_few_days",
        "zero": "zero_load",
    }
    assert scores.select("bias", "relative_rmse", "over_threshold").count().row(0) == (0, 0, 0)
    with pytest.raises(dr.InputError, match="'absent', method 'two-days': missing_meter"):
        dr.accuracy(meter, events, TWO_DAYS, on_missing="raise")


def test_a_meter_of_one_weekend():
    with pytest.warns(dr.DataWarning, match="no_placebo_days"):
        assert dr.accuracy(flat({8: 1, 9: 1}), None, [TWO_DAYS, HIGHER]).height == 2


def test_a_listed_event_day_is_reported():
    with pytest.warns(dr.DataWarning, match="The first is 2024-06-06, for 'a'"):
        scores = dr.accuracy(WEEK, called(6), TWO_DAYS, days=["2024-06-05", "2024-06-06"])
    assert only(scores)["days"] == 1


def test_neither_row_order_nor_other_resources_change_a_digit():
    data = dr.datasets.summer()
    late = (pl.col("resource") == "plant") & ~pl.col("start").dt.month().is_between(5, 8)
    meter, methods = data.meter.filter(~late), ["nyiso-ecbl", "miso-sma"]
    together = dr.accuracy(meter.sample(fraction=1, shuffle=True, seed=1), data.events, methods)
    alone = dr.accuracy(meter.filter(resource="plant"), data.events, methods)
    assert_frame_equal(together.filter(resource="plant"), alone, check_exact=True)


def test_pandas_and_integer_ids_come_back():
    meter = pl.concat([WEEK.with_columns(resource=n) for n in (10, 9)]).to_pandas()
    scores = dr.accuracy(meter, None, {"plain": TWO_DAYS})
    assert scores[["resource", "method"]].to_numpy().tolist() == [[9, "plain"], [10, "plain"]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": "hotest"}, "Did you mean 'hottest'"),
        ({"days": "hottest"}, "needs temperatures"),
        ({"days": ["6/5/2024"]}, "'6/5/2024' cannot be used"),
        ({"days": 5}, "5 cannot be used"),
        ({"days": []}, "is empty"),
        ({"count": 3}, "applies only to"),
        ({"days": "highest_load", "count": 0}, "count=0"),
        ({"hours": [24]}, "from 0 to 23"),
        ({"hours": "14-18"}, "from 0 to 23"),
        ({"hours": (14, 18)}, r"range\(14, 18\)"),
        ({"threshold": "20%"}, "threshold="),
        ({"methods": []}, "no methods"),
        ({"methods": ["nyiso"]}, "is unknown"),
        ({"methods": None}, "must be a name, a Method"),
        ({"on_missing": "skip"}, "on_missing="),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(dr.InputError, match=message):
        dr.accuracy(WEEK, None, **{"methods": TWO_DAYS, **options})
