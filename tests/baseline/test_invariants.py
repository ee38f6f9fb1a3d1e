"""Changes to the inputs that must change nothing, bit for bit, or only what they should."""

import itertools
import os
import subprocess
import sys

import duckdb
import polars as pl
import pyarrow as pa
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from baseline.scenarios import portfolio
from baseline.worked import baseline
from reference import frames

pytestmark = pytest.mark.filterwarnings("ignore::drsettle.DataWarning")

METER, EVENTS, TEMPERATURE = portfolio("25-hour day")
STAMPS = pl.selectors.datetime()
KWH = pl.col("^.*_kwh$")


def assert_identical(left, right):
    assert_frame_equal(left, right, check_exact=True)


def in_pieces(frame):
    """Slices at odd offsets of a longer frame, some of them empty."""
    longer = pl.concat([frame.tail(3), frame], rechunk=True)
    cuts = sorted(3 + int(share * frame.height) for share in (0, 0.013, 0.4, 0.4, 0.41, 0.77, 1))
    return pl.concat((longer[a:b] for a, b in itertools.pairwise(cuts)), rechunk=False)


def arrow_with_plain_strings(frame):
    table = in_pieces(frame).to_arrow()
    plain = [f.with_type(pa.string()) if f.type == pa.large_string() else f for f in table.schema]
    return table.cast(pa.schema(plain))


FORMS = {
    "shuffled": lambda frame: frame.sample(fraction=1, shuffle=True, seed=1),
    "reversed": lambda frame: frame.reverse(),
    "in time order": lambda frame: frame.sort("start"),
    "in pieces": in_pieces,
    "columns in pieces of their own": lambda frame: frame.rechunk().with_columns(
        in_pieces(frame)["start"]
    ),
    "milliseconds": lambda frame: frame.with_columns(STAMPS.dt.cast_time_unit("ms")),
    "nanoseconds": lambda frame: frame.with_columns(STAMPS.dt.cast_time_unit("ns")),
    "Kathmandu": lambda frame: frame.with_columns(STAMPS.dt.convert_time_zone("Asia/Kathmandu")),
    "ISO text": lambda frame: frame.with_columns(STAMPS.dt.strftime("%+")),
    "extra columns": lambda frame: frame.select(pl.lit("x").alias("note"), *frame.columns[::-1]),
    "lazy": lambda frame: frame.lazy(),
    "PyArrow": arrow_with_plain_strings,
    "PyArrow stream": lambda frame: frame.to_arrow().to_reader(max_chunksize=997),
    "DuckDB": lambda frame: duckdb.from_arrow(frame.to_arrow()),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("method", ["nyiso-ecbl", "miso-sma", "lipa-5-of-10-weather"])
def test_the_form_of_the_tables_changes_nothing(method, form):
    hours = baseline(FORMS[form](METER), FORMS[form](EVENTS), method)
    assert_identical(hours, baseline(METER, EVENTS, method))


@pytest.mark.parametrize("form", FORMS)
def test_the_form_of_the_temperatures_changes_nothing(form):
    method = dr.miso.weather_sensitive([(60, -1), (90, 2)])
    hours = baseline(METER, EVENTS, method, temperature=FORMS[form](TEMPERATURE))
    assert_identical(hours, baseline(METER, EVENTS, method, temperature=TEMPERATURE))


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_files_give_what_frames_give(tmp_path, kind):
    meter, events = tmp_path / f"meter.{kind}", tmp_path / f"events.{kind}"
    getattr(METER, f"write_{kind}")(meter)
    getattr(EVENTS, f"write_{kind}")(events)
    hours = dr.baseline(meter, str(events), "nyiso-ecbl")
    assert_identical(hours, baseline(METER, EVENTS, "nyiso-ecbl"))


@pytest.mark.parametrize("index", [[], ["start"], ["resource", "start"]])
def test_pandas_in_gives_pandas_out_and_is_left_as_it_was(index):
    meter, events = METER.to_pandas(), EVENTS.to_pandas()
    meter = meter.set_index(index) if index else meter
    meter_before, events_before = meter.copy(deep=True), events.copy(deep=True)
    hours = meter.pipe(dr.baseline, events, "nyiso-ecbl")
    assert_identical(pl.from_pandas(hours), baseline(METER, EVENTS, "nyiso-ecbl"))
    assert meter.equals(meter_before)
    assert events.equals(events_before)


def test_polars_frames_are_left_as_they_were():
    meter, events = METER.reverse(), EVENTS.reverse()
    baseline(meter, events, "nyiso-ecbl")
    assert_identical(meter, METER.reverse())
    assert_identical(events, EVENTS.reverse())


def test_a_matrix_gives_what_a_frame_gives():
    data = dr.datasets.summer()
    names = data.meter["resource"].unique(maintain_order=True).to_list()
    values = data.meter["kwh"].to_numpy().reshape(len(names), -1)
    meter = dr.from_matrix(values, start=data.meter["start"][0], resources=names)
    hours = baseline(meter, data.events, "nyiso-ecbl").cast({"resource": pl.String})
    assert_identical(hours, baseline(data.meter, data.events, "nyiso-ecbl"))


@pytest.mark.parametrize(
    "dtype", [pl.Int8, pl.UInt64, pl.String, pl.Categorical, pl.Enum(list("012345"))], ids=str
)
def test_ids_come_back_as_they_went_in_and_match_by_their_text(dtype):
    digit = pl.col("resource").str.tail(1)
    meter, events = METER.with_columns(digit.cast(dtype)), EVENTS.with_columns(digit)
    expected = baseline(METER, EVENTS, "nyiso-ecbl").with_columns(digit.cast(dtype))
    assert_identical(baseline(meter, events, "nyiso-ecbl"), expected)


def test_whole_number_ids_sort_as_numbers():
    ids = pl.col("resource").str.tail(1).cast(pl.Int64) * 4 - 8
    hours = baseline(METER.with_columns(ids), EVENTS.with_columns(ids), "nyiso-ecbl")
    assert hours["resource"].unique(maintain_order=True).to_list() == [-8, -4, 0, 4, 8, 12]


@pytest.mark.parametrize("order", [pl.all(), pl.all().reverse()], ids=["forward", "backward"])
@pytest.mark.parametrize(("clock", "tz"), [("America/New_York", None), ("America/Chicago",) * 2])
def test_naive_stamps_in_time_order_are_placed_through_the_repeated_hour(clock, tz, order):
    # Row order cannot tell the two hours apart where one of them is absent.
    meter = METER.upsample("start", every="1h", group_by="resource", maintain_order=True)
    meter = meter.with_columns(pl.col("resource").forward_fill())
    naive = meter.with_columns(STAMPS.dt.convert_time_zone(clock).dt.replace_time_zone(None))
    hours = baseline(naive.select(order), EVENTS, "nyiso-ecbl", tz=tz)
    assert_identical(hours, baseline(meter, EVENTS, "nyiso-ecbl"))


@pytest.mark.parametrize("threads", ["1", "5"])
def test_the_thread_count_changes_nothing(tmp_path, threads):
    copies = pl.DataFrame({"copy": range(12)})
    meter, events = (
        frame.join(copies, how="cross")
        .with_columns(resource=pl.concat_str("resource", "copy"))
        .drop("copy")
        for frame in (METER, EVENTS)
    )
    meter.write_parquet(tmp_path / "meter")
    events.write_parquet(tmp_path / "events")
    script = (
        "import drsettle as dr, polars as pl, sys;"
        "meter, events = map(pl.read_parquet, sys.argv[1:3]);"
        "dr.baseline(meter, events, 'miso-sma').write_parquet(sys.argv[3])"
    )
    files = [tmp_path / name for name in ("meter", "events", "hours")]
    threads = os.environ | {"RAYON_NUM_THREADS": threads}
    subprocess.run([sys.executable, "-W", "ignore", "-c", script, *files], env=threads, check=True)
    assert_identical(pl.read_parquet(files[2]), baseline(meter, events, "miso-sma"))


@pytest.mark.parametrize("method", frames.MODELS)
def test_resources_are_independent(method):
    alone = (
        baseline(meter, EVENTS.filter(resource=name), method)
        for (name,), meter in METER.group_by("resource", maintain_order=True)
    )
    assert_identical(pl.concat(alone), baseline(METER, EVENTS, method))


@pytest.mark.parametrize("method", frames.MODELS)
def test_scaling_the_load_scales_the_baseline(method):
    # A power of two, so that no rounding differs.
    hours = baseline(METER.with_columns(pl.col("kwh") * 8), EVENTS, method)
    assert_identical(hours, baseline(METER, EVENTS, method).with_columns(KWH * 8))


def test_metered_load_in_event_hours_never_reaches_an_ecbl():
    before = baseline(METER, EVENTS, "nyiso-ecbl")
    called = frames.in_utc(before).select("resource", hour="start", tampered=pl.lit(1e6))
    meter = METER.with_columns(hour=pl.col("start").dt.truncate("1h"))
    meter = meter.join(called, on=["resource", "hour"], how="left")
    after = baseline(meter.with_columns(kwh=pl.coalesce("tampered", "kwh")), EVENTS, "nyiso-ecbl")
    assert after["metered_kwh"].min() >= 1e6
    assert after["baseline_kwh"].equals(before["baseline_kwh"])


def test_an_event_without_a_resource_applies_to_all():
    events = EVENTS.filter(resource="site-0").drop("resource")
    listed = METER.select(pl.col("resource").unique()).join(events, how="cross")
    assert_identical(baseline(METER, events, "miso-sma"), baseline(METER, listed, "miso-sma"))
