"""`settle`, and what every settlement has in common."""

from datetime import datetime

import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from filing.filings import EVENTS, METER, settle
from settlement.arithmetic import headline

SUMMER, SEASON = dr.datasets.summer(), dr.datasets.lipa_season()
AT = "2024-07-16 15:00"


def hour(day, clock):
    return pl.col("start") == datetime(2024, 7, day, clock)


def test_a_worked_event():
    result = settle()
    assert result.hours["dollars"].to_list() == [15, 15, 5, 5]
    expected = {
        "baseline_kwh": [229, 229],
        "metered_kwh": [169, 209],
        "reduction_kwh": [60, 20],
        "dollars": [30, 10],
        "status": ["ok", "ok"],
    }
    assert result.events[list(expected)].to_dict(as_series=False) == expected
    assert result.events["end"].dt.hour().to_list() == [16, 16]
    assert headline(result.explain(resource="a", event="2024-07-16")) == "$30.00"
    assert headline(result.explain(resource="b", at=AT)) == "$5.00"
    for shown in (repr(result), result._repr_html_()):
        assert all(part in shown for part in ("16 July 2024", "nyiso-ecbl", "80.00 kWh", "$40.00"))


@pytest.mark.parametrize("prices", [80, SUMMER.prices], ids=["flat", "by zone"])
@pytest.mark.parametrize("interval", ["1h", "30m"])
def test_dollars_are_those_of_compare(prices, interval):
    meter = SUMMER.meter.filter(pl.col("resource") != "store")
    later = meter.with_columns(pl.col("start") + pl.duration(minutes=30), pl.col("kwh") + 1)
    given = (
        pl.concat([meter, later]).sort("resource", "start"),
        SUMMER.schedules.filter(pl.col("resource") != "store"),
    )
    method = dr.methods["nyiso-ecbl"].replace(interval=interval)
    events = dr.settle(*given, method, prices=prices).events
    sums = events.group_by("resource", maintain_order=True).agg(pl.sum("dollars"))
    assert_frame_equal(sums, dr.compare(*given, [method], prices=prices)[sums.columns])


def test_a_missing_reading_is_never_zero():
    with pytest.warns(dr.DataWarning, match="have no reduction"):
        result = settle(METER.filter(~(hour(16, 15) & (pl.col("resource") == "a"))))
    assert result.events["dollars", "status"].rows() == [(None, "missing_meter"), (10, "ok")]
    assert result.findings["code"].to_list() == ["missing_data"]
    assert "unknown" in repr(result) and "missing_data" in repr(result)
    assert headline(result.explain(resource="a", event=AT)) == "unknown"


def test_a_missing_price_is_an_error():
    prices = pl.DataFrame({"start": ["2024-07-16 14:00"], "lbmp": 50})
    with pytest.raises(dr.InputError, match="no 'lbmp' for resource 'a' at 2024-07-16 15:00"):
        settle(prices=prices)


def test_estimates_are_named_and_explained():
    with pytest.warns(dr.DataWarning, match="estimated readings"):
        result = settle(METER.with_columns(estimated=hour(16, 15) & (pl.col("resource") == "b")))
    assert result.events["estimated"].to_list() == [False, True]
    assert "holds an estimated reading" in str(result.explain(resource="b", at=AT))


def test_a_spike_in_a_window_is_named():
    spiked = METER.with_columns(kwh=pl.col("kwh") * (1 + 9 * hour(11, 14)))
    with pytest.warns(dr.DataWarning, match="2024-07-11 14:00"):
        assert settle(spiked).findings["code"].to_list() == ["spike", "spike"]


def test_one_day_is_settled_with_the_earlier_events_in_mind():
    day = {"since": "2024-07-17", "through": "2024-07-17"}
    for result in (
        dr.settle(SUMMER.meter, SUMMER.schedules, "nyiso-ecbl", **day),
        dr.nyiso.settle(SUMMER.meter, SUMMER.schedules, SUMMER.prices, **day),
    ):
        assert round(result.hours["reduction_kwh"].sum()) == 7883


def test_dates_with_no_event_give_an_empty_settlement():
    with pytest.warns(dr.DataWarning, match="nothing is settled"):
        result = settle(since="2025-01-01")
    assert result.events.is_empty() and result.trace().is_empty()
    assert "no events to settle" in repr(result)
    with pytest.raises(dr.InputError, match="has no event hours"):
        result.explain(at=AT)


def test_pandas_in_gives_pandas_out():
    market = {"loads": SUMMER.loads, "congestion": SUMMER.congestion}
    nyiso = dr.nyiso.settle(SUMMER.meter.to_pandas(), SUMMER.schedules, SUMMER.prices, **market)
    lipa = dr.lipa.settle(SEASON.meter.to_pandas(), SEASON.events, SEASON.enrollments, SEASON.rates)
    tables = [nyiso.payments, nyiso.charges, nyiso.bills, lipa.for_participant("direct").accounts]
    for result in (settle(METER.to_pandas()), nyiso, lipa):
        assert isinstance(result, dr.Settlement)
        tables += [result.hours, result.events, result.findings, result.trace()]
    assert all(isinstance(table, pd.DataFrame) for table in tables)


@pytest.mark.parametrize("ids", [pl.Int32, pl.Categorical, pl.Enum(["7", "10"])], ids=str)
def test_ids_keep_their_type_and_a_method_each(ids):
    meter = METER.with_columns(pl.col("resource").replace({"a": "10", "b": "7"}).cast(ids))
    methods = {7: "miso-sma", 10: "nyiso-ecbl"}
    result = settle(meter, method=methods, tz="America/New_York")
    assert "miso-sma" in str(result.explain(resource=7, at=AT))
    assert_frame_equal(result._settled.rerun().results["hours"], result.hours)
    whole = dr.trace(meter, EVENTS, methods, tz="America/New_York")
    assert_frame_equal(result.trace(), whole)
    assert_frame_equal(result.trace(resources=7), whole.filter(method="miso-sma"))


def test_a_meter_without_ids_needs_no_resource():
    result = settle(METER.filter(resource="a").drop("resource"))
    assert headline(result.explain(at=AT)) == "$15.00"


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"resource": "a"}, "one of at= and event="),
        ({"at": AT}, "several, such as 'a', 'b'. Choose one with resource="),
        ({"resource": "A", "at": AT}, "resource='A' has no event hours here.*'a'"),
        ({"resource": "a", "at": "2024-07-16 16:00"}, "Try at='2024-07-16 15:00'"),
        ({"resource": "a", "at": "noon"}, "at='noon' is not a time"),
        ({"resource": "a", "event": "2024-07-17"}, "Try event='2024-07-16 14:00'"),
    ],
)
def test_a_question_that_has_no_answer(asked, message):
    with pytest.raises(dr.InputError, match=message):
        settle().explain(**asked)


def test_an_unknown_ending_writes_nothing(tmp_path):
    with pytest.raises(dr.InputError, match=r"\.html for a report"):
        settle().save(tmp_path / "result.pdf")
    assert not list(tmp_path.iterdir())
