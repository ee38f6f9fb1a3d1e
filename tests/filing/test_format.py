"""What a filing holds, and that the same settlement comes back."""

import random
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from baseline.random_methods import any_method
from baseline.scenarios import SEASONS, portfolio
from filing.filings import EVENTS, METER, STARTS, Copy, settle

ECBL, NEW_YORK = dr.methods["nyiso-ecbl"], "America/New_York"
WEATHER = pl.DataFrame({"start": STARTS, "temp_f": 60.0 + STARTS.dt.hour() + STARTS.dt.day()})
QUARTERS = pl.concat(
    METER.with_columns(pl.col("start") + pl.duration(minutes=15 * n), pl.col("kwh") / 4)
    for n in range(4)
).sort("resource", "start")
CASES = {
    "plain": {},
    "no prices": {"prices": None},
    "hourly prices": {"prices": pl.DataFrame({"start": STARTS, "lbmp": 40.0 + STARTS.dt.hour()})},
    "one meter": {"meter": METER.filter(resource="a").drop("resource")},
    "numbers for ids": {"meter": METER.with_columns(pl.col("resource").rank("dense"))},
    "categories": {"meter": METER.cast({"resource": pl.Categorical})},
    "lazy": {"meter": METER.lazy()},
    "dates": {"since": date(2024, 7, 1), "through": "2024-07-31"},
    "no events": {"events": EVENTS.clear()},
    "by resource": {"method": {"b": "miso-sma", "a": ECBL}, "tz": NEW_YORK},
    "own method": {"method": ECBL.replace(name="mine", holidays=[date(2024, 7, 5)])},
    "quarter hours": {"meter": QUARTERS, "method": ECBL.replace(interval="15m")},
    "regression": {"method": dr.Regression("towt"), "temperature": WEATHER},
    "weather": {
        "method": dr.miso.weather_sensitive([(99, 1)]),
        "temperature": WEATHER,
        "tz": "EST",
    },
}


@pytest.mark.parametrize("case", CASES)
def test_the_settlement_comes_back_and_saves_to_the_same_bytes(case, path):
    settlement = settle(**CASES[case])
    loaded = dr.load(settlement.save(path))
    for name in ("hours", "events", "findings"):
        assert_frame_equal(getattr(loaded, name), getattr(settlement, name), check_exact=True)
    assert repr(loaded) == repr(settlement)
    for resource, at in settlement.hours.select("resource", "start").head(1).rows():
        ours, theirs = (str(one.explain(resource=resource, at=at)) for one in (settlement, loaded))
        assert ours == theirs
    assert loaded.save(path.with_name("again.zip")).read_bytes() == path.read_bytes()


@pytest.mark.filterwarnings("ignore::drsettle.DataWarning")
@pytest.mark.parametrize("seed", range(6))
def test_any_method_on_a_meter_with_gaps_agrees(seed, path):
    rng, minutes = random.Random(seed), [60, 60, 15][seed % 3]
    meter, events, temperature = portfolio(rng.choice(list(SEASONS)), seed, minutes)
    method = any_method(rng, date(2024, 7, 4), minutes)
    assert dr.verify(settle(meter, events, method, temperature=temperature).save(path)).agrees


def test_the_bytes_depend_on_neither_the_order_nor_the_source_of_the_readings(filed, path):
    METER.write_parquet(stored := path.with_name("meter.parquet"), row_group_size=500)
    for meter in (METER.sample(fraction=1, shuffle=True, seed=0), stored):
        assert settle(meter).save(path).read_bytes() == filed.read_bytes()


def test_a_settlement_of_pandas_frames_comes_back_in_polars(path):
    pytest.importorskip("pandas")
    assert dr.load(settle(METER.to_pandas()).save(path)).events["dollars"].to_list() == [30, 10]


def test_of_the_meter_it_holds_only_what_could_be_read(path):
    meter = Copy(settle(events=EVENTS.with_columns(resource=pl.lit("a"))).save(path))[
        "inputs/meter"
    ]
    starts = meter["start"].dt.convert_time_zone(NEW_YORK)
    assert set(meter["resource"]) == {"a"}
    # The event's hours, and the fourth and third before it, on its day and in its window.
    assert set(starts.dt.hour()) == {10, 11, 14, 15}
    assert date(2024, 6, 16) < starts.min().date() < starts.max().date() == date(2024, 7, 16)


def test_a_filed_method_is_a_method_file(path):
    mine = CASES["own method"]["method"]
    path.with_name("0.toml").write_bytes(
        Copy(settle(method=mine).save(path)).files["methods/0.toml"]
    )
    assert dr.Method.load(path.with_name("0.toml")) == mine
