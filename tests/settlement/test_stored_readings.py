"""A settlement keeps few readings, and they give what the whole meter gives."""

import pickle
import random
from datetime import date, datetime
from pathlib import Path

import dask.dataframe as dd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from baseline import random_methods, scenarios
from drsettle.engine import batches
from lipa import seasons

IGNORE_FINDINGS = pytest.mark.filterwarnings("ignore::drsettle.DataWarning")
SUMMER, SEASON = dr.datasets.summer(), dr.datasets.lipa_season()


def check_same(result, meter, events, method, **options):
    hours = dr.baseline(meter, events, method, **options)
    assert_frame_equal(result.hours, hours, check_exact=True)
    assert_frame_equal(result._settled.rerun().results["hours"], hours, check_exact=True)
    assert_frame_equal(result.trace(), dr.trace(meter, events, method, **options))


@IGNORE_FINDINGS
@pytest.mark.parametrize("seed", range(12))
def test_any_method_on_any_meter(seed):
    rng, minutes = random.Random(seed), [60, 60, 15][seed % 3]
    season = rng.choice(list(scenarios.SEASONS))
    meter, events, temperature = scenarios.portfolio(season, seed, minutes)
    meter = meter.with_columns(estimated=pl.int_range(pl.len()) % 37 == 0)
    method = random_methods.any_method(rng, date(2024, 7, 4), minutes)
    result = dr.settle(meter, events, method, temperature=temperature)
    check_same(result, meter, events, method, temperature=temperature)


@pytest.mark.parametrize("kind", ["same-day", "towt"])
def test_a_regression(kind):
    given = SUMMER.meter.filter(resource="store"), SUMMER.events, dr.Regression(kind)
    options = {"temperature": SUMMER.temperature, "since": "2024-08-20"}
    result = dr.settle(*given, **options)
    check_same(result, *given, **options)
    at = result.hours["start"][0]
    assert str(result.explain(at=at)) == str(
        dr.explain(*given, at=at, temperature=SUMMER.temperature)
    )


@IGNORE_FINDINGS
@pytest.mark.parametrize("interval", ["1h", "15m"])
@pytest.mark.parametrize("coarse", [(2, 2), (6, 7), (1, 12)], ids=["weekday", "weekend", "weeks"])
def test_a_stretch_of_longer_readings(interval, coarse):
    starts = pl.datetime_range(datetime(2024, 6, 1), datetime(2024, 7, 20), "15m", eager=True)
    stretch = (starts.dt.month() == 7) & starts.dt.day().is_between(*coarse)
    meter = pl.DataFrame({"start": starts, "kwh": starts.dt.day()})
    meter = meter.filter(~stretch | (starts.dt.minute() == 0))
    events = pl.DataFrame({"start": ["2024-07-16 14:00"], "end": ["2024-07-16 16:00"]})
    method = dr.methods["nyiso-ecbl"].replace(interval=interval)
    check_same(dr.settle(meter, events, method), meter, events, method)


def test_only_the_readings_that_bear_on_it_are_kept():
    event = pl.DataFrame({"resource": ["store"], "start": "2024-08-20 14:00"})
    result = dr.settle(
        SUMMER.meter, event.with_columns(end=pl.lit("2024-08-20 16:00")), "nyiso-ecbl"
    )
    kept = result._settled.inputs["meter"]
    # Two event hours and two adjustment hours, from the tenth weekday before, which is 6 August.
    assert set(kept["resource"]) == {"store"}
    assert set(kept["start"].dt.hour()) == {10, 11, 14, 15}
    assert set(kept["start"].dt.date()) == {date(2024, 8, day) for day in range(6, 21)}
    both = kept.join(SUMMER.meter, on=["resource", "start"])
    assert both.height == kept.height and (both["kwh"] == both["kwh_right"]).all()


def test_changing_a_frame_afterwards_changes_no_evidence():
    meter, asked = SUMMER.meter.to_pandas(), {"resource": "store", "at": "2024-07-16 15:00"}
    result = dr.settle(meter, SUMMER.schedules, "nyiso-ecbl")
    before = str(result.explain(**asked))
    meter.loc[:, "kwh"] = 0.0
    result.hours.loc[:, "reduction_kwh"] = 0.0
    assert str(result.explain(**asked)) == before
    assert str(pickle.loads(pickle.dumps(result)).explain(**asked)) == before


def test_lipa_starts_in_the_same_season_without_the_early_readings():
    events = [seasons.event("planned", "07-16 14", a=80)]
    meter = seasons.meter(events, first="2023-04-01 00")
    result = seasons.settle(events, [seasons.account(start="2023-05-01")], readings=meter)
    assert result.months["month"][0] == date(2023, 5, 1)
    assert result._settled.inputs["meter"]["start"].dt.year().min() == 2024
    assert_frame_equal(result._settled.rerun().results["months"], result.months)


@pytest.mark.parametrize("ids", [True, False])
def test_lipa_with_no_events(ids):
    meter = seasons.meter([])
    result = seasons.settle([], readings=meter if ids else meter.drop("resource"))
    assert result._settled.rerun().results["months"]["total"].to_list() == [250] * 5
    assert result.trace().is_empty()


def off_the_hour(meter, **options):
    """It takes two passes over the meter."""
    late = pl.col("start", "end") + pl.duration(minutes=30)
    events = SEASON.events.with_columns(late)
    return dr.lipa.settle(meter, events, SEASON.enrollments, SEASON.rates, **options)


def halves(meter):
    later = meter.with_columns(pl.col("start") + pl.duration(minutes=30))
    return pl.concat([meter, later]).sort("resource", "start").with_columns(pl.col("kwh") / 2)


JOBS = {
    "settle": (SUMMER.meter, lambda m, **o: dr.settle(m, SUMMER.schedules, "nyiso-ecbl", **o)),
    "nyiso": (
        SUMMER.meter,
        lambda m, **o: dr.nyiso.settle(m, SUMMER.schedules, SUMMER.prices, **o),
    ),
    "lipa": (halves(SEASON.meter), off_the_hour),
}


@IGNORE_FINDINGS
@pytest.mark.parametrize("form", ["parquet", "csv", "lazy", "dask", "dask, renamed"])
@pytest.mark.parametrize("job", JOBS)
def test_a_streamed_meter_stays_streamed(job, form, tmp_path, monkeypatch):
    meter, settle = JOBS[job]
    whole, options = settle(meter), {}
    if form in ("parquet", "csv"):
        getattr(meter, f"write_{form}")(source := tmp_path / f"meter.{form}")
    elif form == "lazy":
        source = meter.lazy()
    else:
        source = dd.from_pandas(meter.to_pandas(), npartitions=5)
    if form == "dask, renamed":
        source, options = source.rename(columns={"kwh": "A kWh"}), {"columns": {"value": "A kWh"}}
    sizes = []

    def rows_of(batch):
        sizes.append(batches.rows_of(batch))
        return sizes[-1]

    monkeypatch.setattr("drsettle.engine.request.rows_of", rows_of)
    monkeypatch.setattr("drsettle.io.layout.parts.BATCH_ROWS", meter.height // 5)
    monkeypatch.setattr("drsettle.io.formats.contents.BATCH_ROWS", meter.height // 5)
    monkeypatch.setattr("drsettle.io.formats.encoding.BLOCK_BYTES", (2**17, 2**17))
    monkeypatch.setattr("drsettle.io.formats.delimited.BATCH_CELLS", meter.height // 2)
    monkeypatch.setattr("drsettle.io.common.raw.SAMPLE_CELLS", 3000)
    result = settle(source, **options)
    assert max(sizes) < meter.height / 2 <= sum(sizes)
    assert_frame_equal(result.hours, whole.hours)
    if isinstance(source, Path):
        source.unlink()
    asked = dict(zip(("resource", "at"), whole.hours["resource", "start"].row(-1), strict=True))
    assert str(result.explain(**asked)) == str(whole.explain(**asked))
