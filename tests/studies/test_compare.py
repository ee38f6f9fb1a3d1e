import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from studies.loads import HIGHER, TWO_DAYS, at, called, flat

#: On the 5th, "a" cuts 30 kWh an hour under TWO_DAYS and 40 under HIGHER; "b" −5 and 5.
METER = pl.concat([flat({3: 100, 4: 120, 5: 80}), flat({3: 40, 4: 60, 5: 55}, "b")])
BOTH = [TWO_DAYS, HIGHER]
HOURS = [at(5, 14), at(5, 15)]
PRICES = pl.DataFrame({"start": HOURS, "lbmp": [100.0, 300.0]})
ZONAL = pl.DataFrame(
    {"zone": ["N.Y.C."] * 2 + ["A"] * 2, "start": HOURS * 2, "lbmp": [100.0, 300, 10, 30]}
)
SCHEDULES = called(5, 5, resource=["a", "b"], zone=["J", "WEST"], scheduled_kw=[35.0, 35.0])


def test_changes_by_hand():
    changes = dr.compare(METER, called(5), BOTH)
    assert changes.rows() == [
        ("a", "two-days", 60, 0, 2, 0, 0, "ok"),
        ("a", "higher", 80, 20, 2, 0, 0, "ok"),
        ("b", "two-days", -10, 0, 2, 0, 0, "ok"),
        ("b", "higher", 10, 20, 2, 0, 0, "ok"),
    ]


@pytest.mark.parametrize(
    ("options", "dollars"),
    [
        ({"prices": 250}, [15, 20, -2.5, 2.5]),
        ({"prices": PRICES}, [12, 16, -2, 2]),
        ({"prices": ZONAL}, [12, 16, -0.2, 0.2]),
        (
            {"prices": ZONAL.drop("zone").with_columns(resource=pl.Series(list("bbaa")))},
            [1.2, 1.6, -2, 2],
        ),
        # Attachment R pays for no more than the 35 kW scheduled, and nothing if load rose.
        ({"prices": ZONAL, "schedules": SCHEDULES}, [12, 14, 0, 0.2]),
    ],
)
def test_dollars(options, dollars):
    changes = dr.compare(METER, SCHEDULES, BOTH, **options)
    assert changes["dollars"].to_list() == pytest.approx(dollars)
    expected = [0, dollars[1] - dollars[0], 0, dollars[3] - dollars[2]]
    assert changes["change_dollars"].to_list() == pytest.approx(expected)


def test_totals_cover_only_hours_that_every_method_has():
    one_day = TWO_DAYS.replace(name="one-day", weekday=dr.Window(days=1, event_days="keep"))
    two_days = TWO_DAYS.replace(weekday=dr.Window(days=2, event_days="keep"))
    events = called(4, 5, 4, resource=["a", "a", "b"])
    with pytest.warns(dr.DataWarning, match="4 of 6 event hours.*too_few_days under 'two-days'"):
        changes = dr.compare(METER, events, [one_day, two_days], prices=PRICES)
    assert changes.drop("method").rows() == [
        ("a", 80, 0, 16, 0, 2, 2, 0, "ok"),
        ("a", 60, -20, 12, -4, 2, 2, 2, "ok"),
        ("b", None, None, None, None, 0, 2, 0, "no_common_hours"),
        ("b", None, None, None, None, 0, 2, 2, "no_common_hours"),
    ]
    with pytest.raises(dr.InputError, match="4 of 6 event hours"):
        dr.compare(METER, events, [one_day, two_days], on_missing="raise")


def test_variants_of_one_name_are_told_apart():
    data, ecbl = dr.datasets.summer(), dr.methods["nyiso-ecbl"]
    methods = [ecbl, ecbl.replace(factor_limits=(1, 1)), ecbl.replace(adjustment=None), "miso-sma"]
    changes = dr.compare(data.meter, data.events, methods).filter(resource="plant")
    assert changes["method"][1:3].to_list() == ["nyiso-ecbl (modified)", "nyiso-ecbl (modified) #2"]
    hours = dr.baseline(data.meter, data.events, ecbl).filter(resource="plant")
    unadjusted = (hours["baseline_kwh"] - hours["adjusted_kwh"]).sum()
    assert changes["change_kwh"][1:3].to_list() == pytest.approx([unadjusted] * 2)


def test_row_order_changes_no_digit():
    data, methods = dr.datasets.summer(), ["nyiso-ecbl", "miso-sma"]
    tables = (data.meter, data.schedules, data.prices)
    results = [
        dr.compare(meter, events, methods, prices=prices)
        for meter, events, prices in (tables, [table.reverse() for table in tables])
    ]
    assert_frame_equal(*results, check_exact=True)


def test_pandas_a_meter_with_no_ids_and_methods_by_resource():
    meter = METER.filter(resource="a").drop("resource").to_pandas()
    changes = dr.compare(meter, called(5, resource=[7]), [TWO_DAYS, {7: HIGHER}])
    assert changes.iloc[1, :4].tolist() == [7, "by resource", 80, 20]


def test_events_that_settle_nothing():
    assert dr.compare(METER, called(5, kind=["outage"]), BOTH, prices=PRICES).is_empty()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prices": PRICES.head(1)}, "no 'lbmp' for resource 'a' at 2024-06-05 15:00"),
        ({"prices": pl.concat([PRICES, PRICES])}, "row 2"),
        ({"prices": PRICES.with_columns(pl.col("start").dt.offset_by("5m"))}, "within an hour"),
        ({"prices": ZONAL}, "no column 'zone'"),
        ({"prices": float("nan")}, "prices=nan"),
        ({"schedules": SCHEDULES}, "needs hourly prices"),
        ({"methods": [TWO_DAYS, TWO_DAYS.replace(clock="Asia/Kolkata")]}, "clock|hour|grid"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(dr.InputError, match=message):
        dr.compare(METER, called(5), **{"methods": BOTH, **options})


def test_naive_stamps_need_a_zone_once_miso_is_among_the_methods():
    naive = METER.with_columns(pl.col("start").dt.replace_time_zone(None))
    with pytest.raises(dr.InputError, match="tz="):
        dr.compare(naive, called(5), ["nyiso-ecbl", "miso-sma"])
