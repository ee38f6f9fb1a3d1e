"""`nyiso.settle`."""

from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from filing.filings import METER
from settlement.arithmetic import headline

SUMMER = dr.datasets.summer()
HOURS = pl.DataFrame({"start": ["2024-07-16 14:00", "2024-07-16 15:00"]})
#: a cuts 30 kWh an hour and is paid for 20; b cuts 10. At $500 a MWh, that is $10 and $5 an hour.
SCHEDULES = pl.DataFrame(
    {
        "resource": ["a", "b"],
        "zone": ["J", "A"],
        "start": "2024-07-16 14:00",
        "end": "2024-07-16 16:00",
        "scheduled_kw": 20.0,
        "initiation_cost": [6.0, None],
    }
)
PRICES = pl.DataFrame({"zone": ["A", "J"], "lbmp": 500.0}).join(HOURS, how="cross")
LOADS = pl.DataFrame(
    {"customer": ["city", *["state"] * 10], "zone": list("JABCDEFGHIK"), "mwh": [10, *[3] * 10]}
).join(HOURS, how="cross")
#: The city is cut off half of the time.
MARKET = {"loads": LOADS, "congestion": [0.5, 0, 0.5, 0]}


def settle(meter=METER, prices=PRICES, **options):
    return dr.nyiso.settle(meter, SCHEDULES, prices, **options)


def test_a_worked_event():
    result = settle(**MARKET)
    assert result.payments["cost"].to_list() == [13, 13, 5, 5]
    assert result.events["cost"].to_list() == [26, 10]
    # Each hour, the city owes 0.5 × $18 × 10 ÷ 40 and 0.5 × $13.
    assert result.bills["customer", "charge"].rows() == [("city", 17.5), ("state", 18.5)]
    assert headline(result.explain(customer="city")) == "$17.50"
    assert headline(result.explain(customer="city", period="2024-07")) == "$17.50"
    assert headline(result.explain(customer="city", at="2024-07-16 14:30")) == "$8.75"
    assert headline(result.explain(resource="a", at="2024-07-16 14:00")) == "$13.00"
    assert "$36.00" in repr(result)


def test_without_loads_there_are_payments_alone():
    result = settle()
    assert result.charges is None and result.bills is None
    with pytest.raises(dr.InputError, match="Settle with loads= and congestion="):
        result.explain(customer="city")
    with pytest.raises(dr.InputError, match="has no charges"):
        dr.plot.who_pays(result)


@pytest.mark.parametrize("basis", ["hourly", "daily"])
def test_it_gives_what_the_four_functions_give(basis):
    totals = SUMMER.loads.group_by("zone", "start").agg(pl.sum("mwh"))
    mine, july = SUMMER.loads.filter(customer="municipal"), {"since": "2024-07-01"}
    hours = dr.baseline(SUMMER.meter, SUMMER.schedules, "nyiso-ecbl", **july)
    costs = dr.nyiso.program_costs(hours, SUMMER.schedules, SUMMER.prices, by="resource", **july)
    shares = {"congestion": SUMMER.congestion, "basis": basis, "zone_loads": totals}
    charges = dr.nyiso.allocate(costs, mine, **shares)
    weeks = {"period": "week", "week_start": "saturday"}
    given = SUMMER.meter, SUMMER.schedules, SUMMER.prices
    result = dr.nyiso.settle(*given, loads=mine, **shares, **weeks, **july)
    again = result._settled.rerun().results
    bills = dr.nyiso.bill(charges, **weeks)
    for name, table in {
        "hours": hours,
        "payments": costs,
        "charges": charges,
        "bills": bills,
    }.items():
        assert_frame_equal(getattr(result, name), table, check_exact=True)
        assert_frame_equal(again[name], table, check_exact=True)


def test_other_days_are_neither_checked_nor_kept(tmp_path):
    spoilt = pl.DataFrame({"zone": ["Atlantis", "A"], "lbmp": 1e6, "start": "2024-03-10 02:00"})
    loads = LOADS.with_columns(pl.col("start").str.to_datetime(time_zone="America/New_York"))
    before = loads.with_columns(pl.col("start").dt.offset_by("-1d"), mwh=-1)
    loads = pl.concat([before, loads], how="vertical_relaxed")
    loads.write_parquet(tmp_path / "loads.parquet")
    for source in (loads, loads.lazy(), loads.to_pandas(), tmp_path / "loads.parquet"):
        result = settle(prices=pl.concat([spoilt, PRICES]), **MARKET | {"loads": source})
        assert result.bills["charge"].to_list() == [17.5, 18.5]
        for name in ("prices", "loads"):
            assert set(result._settled.inputs[name]["start"].dt.date()) == {date(2024, 7, 16)}


def test_a_fault_on_a_needed_day_is_cited_by_its_own_row(tmp_path):
    loads = LOADS.with_columns(pl.col("start").str.to_datetime(time_zone="America/New_York"))
    before = loads.with_columns(pl.col("start").dt.offset_by("-1d"))
    bad = loads.with_columns(mwh=pl.when(pl.int_range(pl.len()) == 3).then(-1).otherwise("mwh"))
    pl.concat([before, bad]).write_parquet(path := tmp_path / "loads.parquet")
    with pytest.raises(dr.InputError) as whole:
        dr.nyiso.allocate(settle().payments, path, MARKET["congestion"])
    with pytest.raises(dr.InputError) as narrowed:
        settle(**MARKET | {"loads": path})
    assert str(narrowed.value) == str(whole.value)


def test_only_the_needed_days_files_are_opened(tmp_path):
    published = PRICES.select(
        pl.col("start").str.to_datetime().dt.strftime("%m/%d/%Y %H:%M").alias("Time Stamp"),
        pl.col("zone").replace({"A": "WEST", "J": "N.Y.C."}).alias("Name"),
        pl.col("lbmp").alias("LBMP ($/MWHr)"),
    )
    published.write_csv(tmp_path / "20240716damlbmp_zone.csv")
    (tmp_path / "20240715damlbmp_zone.csv").write_text("Service unavailable")
    (tmp_path / "20240601damlbmp_zone_csv.zip").write_bytes(b"PK\x03\x04 cut short")
    assert settle(prices=tmp_path).payments["cost"].sum() == 36


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loads": LOADS}, "Charges need congestion="),
        ({"zone_loads": LOADS}, "need loads= and congestion= as well as zone_loads="),
        ({"basis": "weekly"}, "basis='weekly' is unknown"),
        ({"prices": PRICES.head(3)}, "no 'lbmp' for zone 'J' at 2024-07-16 15:00"),
        ({"meter": METER.filter(resource="a")}, "no readings at all for it.*in schedules"),
        ({"meter": METER.filter(pl.col("start").dt.day() != 11)}, "missing_window.*estimate_gaps"),
        ({"method": dr.methods["nyiso-ecbl"].replace(interval="30m")}, "settles by the hour"),
    ],
)
def test_what_cannot_be_settled(options, message):
    with pytest.raises(dr.InputError, match=message):
        settle(**options)


@pytest.mark.parametrize("method", ["miso-sma", {"a": "miso-sma", "b": "nyiso-ecbl"}], ids=str)
def test_methods_on_another_clock(method, tmp_path):
    result = settle(method=method, **MARKET)
    clock = "EST" if method == "miso-sma" else "UTC"
    assert f"times in {clock}" in result.save(tmp_path / "report.html").read_text("utf-8")
    statement = result.payments.select("resource", "start", cost=pl.col("cost") + 1)
    assert dr.reconcile(statement, result).differences["difference"].to_list() == [1] * 4
    assert dr.reconcile(result, result).agrees
    titles = dr.plot.event_day(result, resource="a", at="2024-07-16").texts
    assert any("reduction" in title.get_text() for title in titles)
