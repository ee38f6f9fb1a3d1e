"""What users stored with a release opens, whole, in every later one."""

import pickle
from pathlib import Path

import polars as pl
import pytest
from pytest import approx

import drsettle as dr


@pytest.fixture(params=["beside the tests", "shared"])
def releases(request):
    if request.param == "shared":
        home = request.getfixturevalue("shared") / "released"
    else:
        home = Path(__file__).parent
    folders = [path.parent for path in home.glob("*/methods.pickle")]
    assert folders
    return folders


def recomputed(folder):
    package = folder / "data-package"
    return dr.baseline(package / "ecbl_readings.csv", package / "schedules.csv", "nyiso-ecbl")


def test_a_data_package_reproduces_its_reductions(releases):
    for folder in releases:
        stored, hours = pl.read_csv(folder / "data-package/reductions.csv"), recomputed(folder)
        for column in ("baseline_kwh", "adjusted_kwh", "metered_kwh", "reduction_kwh"):
            assert hours[column].to_list() == approx(stored[column].to_list())


@pytest.mark.parametrize("name", ["ecbl_readings", "resource_days", "site_days"])
def test_every_reading_of_a_data_package_is_read(releases, name):
    for folder in releases:
        path = folder / f"data-package/{name}.csv"
        read, stored = dr.read_meter(path), pl.read_csv(path)
        assert sorted(read["kwh"]) == approx(sorted(stored["kwh"]))


@pytest.mark.parametrize("extension", ["csv", "parquet", "xlsx"])
def test_stored_hours_agree_with_todays(releases, extension):
    for folder in releases:
        assert dr.reconcile(folder / f"hours.{extension}", recomputed(folder)).agrees


def test_pickled_methods_equal_todays_and_settle_alike(releases):
    data = dr.datasets.summer()
    meter, events = data.meter.filter(resource="plant"), data.events.tail(2)
    for folder in releases:
        for method in pickle.loads((folder / "methods.pickle").read_bytes()):
            today = dr.methods[method.name] if method.name in dr.methods else method.replace()
            assert (method, hash(method), str(method)) == (today, hash(today), str(today))
            weather = {"temperature": data.temperature} if method.set_points else {}
            hours = dr.baseline(meter, events, method, **weather)
            assert hours.equals(dr.baseline(meter, events, today, **weather))
            assert not hours["reduction_kwh"].has_nulls()
