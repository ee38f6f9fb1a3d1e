"""A Dask frame gives the one-machine result exactly, however it is partitioned."""

import dask.dataframe as dd
import pandas as pd
import polars as pl
import pytest

import drsettle as dr
from baseline.scenarios import portfolio
from drsettle.engine import dask as _dask

pytestmark = pytest.mark.filterwarnings("ignore::drsettle.DataWarning")

METER, EVENTS, TEMPERATURE = portfolio("25-hour day")
#: Resources with no readings, which sort first, between others and last.
UNMETERED = pl.DataFrame({"resource": ["a", "site-2b", "z"]})
EVENTS = pl.concat([EVENTS, EVENTS.drop("resource").head(2).join(UNMETERED, how="cross")])
SHUFFLED = METER.sample(fraction=1, shuffle=True, seed=1)


def partitioned(frame, count):
    return dd.from_pandas(frame.to_pandas(), npartitions=count, sort=False)


def assert_as_on_one_machine(lazy, meter, *arguments, **options):
    assert isinstance(lazy, dd.DataFrame)
    expected = dr.baseline(meter.to_pandas(), *arguments, **options)
    found = lazy.compute().reset_index(drop=True)
    assert list(lazy.columns) == list(expected.columns)
    pd.testing.assert_frame_equal(found, expected, check_exact=True, check_categorical=False)


@pytest.mark.parametrize("count", [1, 9])
@pytest.mark.parametrize(
    "meter", [METER, METER.sort("start"), SHUFFLED], ids=["by resource", "by time", "shuffled"]
)
def test_any_partitioning(meter, count):
    lazy = dr.baseline(partitioned(meter, count), EVENTS, "nyiso-ecbl")
    assert_as_on_one_machine(lazy, meter, EVENTS, "nyiso-ecbl")


@pytest.mark.parametrize("dtype", [pl.String, pl.Int32, pl.Categorical], ids=str)
def test_events_for_every_resource(dtype):
    ids = (pl.col("resource").str.tail(1).cast(pl.Int32) * 4).cast(pl.String).cast(dtype)
    meter = SHUFFLED.with_columns(ids)
    events = EVENTS.filter(resource="site-0").drop("resource")
    lazy = dr.baseline(partitioned(meter, 7), events, "lipa-5-of-10-weather")
    found = lazy.astype({"resource": str}).compute().reset_index(drop=True)
    expected = dr.baseline(meter.to_pandas(), events, "lipa-5-of-10-weather")
    pd.testing.assert_frame_equal(found, expected.astype({"resource": str}), check_exact=True)


def test_a_weather_method_with_events_and_temperatures_in_dask():
    method = dr.miso.weather_sensitive([(60, -1), (90, 2)])
    meter, events, temperature = (partitioned(f, 4) for f in (METER, EVENTS, TEMPERATURE))
    lazy = dr.baseline(meter, events, method, temperature=temperature)
    assert_as_on_one_machine(lazy, METER, EVENTS, method, temperature=TEMPERATURE)


def test_naive_stamps_whose_repeated_hour_is_split_between_partitions():
    meter = METER.filter(resource="site-1").upsample("start", every="1h").select("start", "kwh")
    meter = meter.with_columns(
        pl.col("start").dt.convert_time_zone("America/New_York").dt.replace_time_zone(None)
    )
    split = meter["start"].is_duplicated().arg_true()[-1]
    lazy = dd.concat([partitioned(meter[:split], 2), partitioned(meter[split:], 2)])
    events = EVENTS.filter(resource="site-1")
    assert_as_on_one_machine(dr.baseline(lazy, events, "nyiso-ecbl"), meter, events, "nyiso-ecbl")


def test_nothing_is_read_until_the_result_is_computed_and_faults_name_their_partition():
    bad = METER.with_columns(METER["kwh"].clone().scatter(METER.height - 1, float("inf")))
    lazy = dr.baseline(partitioned(bad, 4), EVENTS, "nyiso-ecbl")
    with pytest.raises(dr.InputError, match=r"meter, partition 3, row \d+: 'kwh' is inf"):
        lazy.compute()


def test_unneeded_rows_are_dropped_before_the_shuffle(monkeypatch):
    meter = METER.filter(resource="site-1").upsample("start", every="1h").select("start", "kwh")
    start = meter["start"][660]
    events = pl.DataFrame({"start": [start], "end": [start + pd.Timedelta(hours=1)]})
    shuffled, settle = [], _dask._Work.settle

    def counting(self, part, *others):
        shuffled.append(len(part))
        return settle(self, part, *others)

    monkeypatch.setattr(_dask._Work, "settle", counting)
    dr.baseline(partitioned(meter, 4), events, "nyiso-ecbl").compute(scheduler="sync")
    # One event hour and two adjustment hours, on at most eleven days, and each partition's first.
    assert 0 < sum(shuffled) <= 3 * 11 + 4


def test_a_column_that_names_no_unit_is_refused():
    with pytest.raises(dr.InputError, match="names no unit"):
        dr.baseline(partitioned(METER.rename({"kwh": "usage"}), 2), EVENTS, "nyiso-ecbl")


def shuffles(lazy):
    return any("shuffle" in str(key) for key in lazy.optimize(fuse=False).__dask_graph__())


@pytest.mark.parametrize("named", [True, False], ids=["events by resource", "events for all"])
def test_an_index_of_resources_needs_no_shuffle(named):
    events = EVENTS if named else EVENTS.drop("resource").unique()
    meter = partitioned(METER.sort("resource"), 3)
    assert shuffles(dr.baseline(meter, events, "nyiso-ecbl"))
    lazy = dr.baseline(meter.set_index("resource", sorted=True), events, "nyiso-ecbl")
    assert lazy.npartitions > 1 and not shuffles(lazy)
    assert_as_on_one_machine(lazy, METER, events, "nyiso-ecbl")


@pytest.mark.parametrize("files", [3, 20])
def test_divisions_from_files_that_cut_through_resources(files, tmp_path):
    ids = pl.col("resource").str.tail(1).cast(pl.Int64) * 4
    meter = METER.with_columns(ids).sort("resource")
    events = EVENTS.filter(resource="site-0").drop("resource")
    for n, part in enumerate(meter.iter_slices(meter.height // files + 7)):
        part.write_parquet(tmp_path / f"{n:02}.parquet")
    indexed = dd.read_parquet(tmp_path, index="resource", calculate_divisions=True)
    lazy = dr.baseline(indexed, events, "nyiso-ecbl")
    # With twenty files, a resource fills several.
    assert shuffles(lazy) == (files == 20)
    assert_as_on_one_machine(lazy, meter, events, "nyiso-ecbl")


def test_divisions_that_are_untrue_are_refused():
    parts = [part.to_pandas().set_index("resource") for part in SHUFFLED.iter_slices(3000)][:3]
    divisions = ("site-0", "site-1", "site-2", "site-9")
    meter = dd.from_map(lambda n: parts[n], range(3), meta=parts[0][:0], divisions=divisions)
    with pytest.raises(dr.InputError, match="clear_divisions"):
        dr.baseline(meter, EVENTS, "nyiso-ecbl").compute()


@pytest.mark.parametrize("named", [True, False], ids=["events by resource", "events for all"])
def test_each_partition_alone_holds_its_part_of_the_whole(named):
    events = EVENTS if named else EVENTS.drop("resource").unique()
    lazy = dr.baseline(partitioned(SHUFFLED, 6), events, "nyiso-ecbl")

    def rows(frame):
        return frame.astype(str).to_numpy().tolist()

    whole = rows(lazy.compute())
    parts = [rows(lazy.partitions[n].compute()) for n in range(lazy.npartitions)]
    assert len(parts) == 3 and [row for part in parts for row in part] == whole
    assert rows(lazy.partitions[[2, 0]].compute()) == parts[2] + parts[0]
    assert (rows(lazy.head(2)), rows(lazy.tail(2))) == (whole[:2], whole[-2:])
    assert len(lazy) == len(whole)


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("named", [True, False], ids=["events by resource", "events for all"])
def test_a_column_that_is_not_the_meters_changes_nothing(count, named):
    events = EVENTS if named else EVENTS.drop("resource").unique()
    lazy = dr.baseline(partitioned(METER.with_columns(note=1), count), events, "nyiso-ecbl")
    assert_as_on_one_machine(lazy, METER, events, "nyiso-ecbl")


def test_some_dates_are_settled_as_on_one_machine():
    last = EVENTS["start"].max().date()
    lazy = dr.baseline(partitioned(METER, 6), EVENTS, "nyiso-ecbl", since=last)
    assert_as_on_one_machine(lazy, METER, EVENTS, "nyiso-ecbl", since=last)


def test_a_dask_meters_columns_can_be_mapped():
    meter = partitioned(METER.rename({"kwh": "Usage"}).with_columns(kwh=0.0), 3)
    lazy = dr.baseline(meter, EVENTS, "nyiso-ecbl", columns={"kwh": "Usage"})
    assert_as_on_one_machine(lazy, METER, EVENTS, "nyiso-ecbl")
    with pytest.raises(dr.InputError, match="for a Dask meter"):
        dr.baseline(meter, EVENTS, "nyiso-ecbl", columns={"export": "Usage"})
