import polars as pl
import pytest

import drsettle as dr
from baseline.scenarios import portfolio
from baseline.worked import Site
from drsettle._support import files as _files
from reference import frames

SITE = Site()
METER = SITE.meter({"08-20 14": 60})
EVENTS = pl.DataFrame([SITE.event("08-13 14:00"), SITE.event("08-20 14:00")])


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "package"


def read(folder, name):
    path = folder / f"{name}.csv"
    present = pl.read_csv(path, n_rows=0).columns
    text = {
        column: pl.String for column in ("resource", "group", "flags", "kind") if column in present
    }
    frame = pl.read_csv(path, schema_overrides=text, infer_schema_length=None)
    return frame.with_columns(pl.col("^(.*start|end)$").str.to_datetime("%+"))


def from_the_package_alone(folder):
    """The reported hours, and those that the plain model of the tariff gets from the files."""
    reported = read(folder, "reductions").with_columns(pl.col("flags").fill_null(""))
    inputs = frames.resources(read(folder, "ecbl_readings"), read(folder, "schedules"))
    keys = ["resource", "start"]
    return reported, frames.hours(inputs, "nyiso-ecbl").join(
        reported, on=keys, how="semi", maintain_order="left"
    )


@pytest.mark.parametrize(
    ("season", "options"),
    [("25-hour day", {}), ("Sunday holiday", {"since": "2021-07-04", "through": "2021-07-11"})],
)
def test_the_package_alone_reproduces_the_results(folder, season, options):
    meter, events, _ = portfolio(season)
    with pytest.warns(dr.DataWarning):
        dr.nyiso.write_data_package(meter, events, folder, **options)
    reported, again = from_the_package_alone(folder)
    assert reported["flags"].str.contains("proxy").any()
    frames.assert_same_hours(reported, again)
    whole = frames.hours(frames.resources(meter, events), "nyiso-ecbl")
    day = pl.col("period_start").dt.convert_time_zone("America/New_York").dt.strftime("%F")
    frames.assert_same_hours(
        reported, whole.filter(day >= options.get("since", ""), day <= options.get("through", "9"))
    )


def test_drsettle_reads_its_own_package_bit_for_bit(folder):
    data = dr.datasets.summer()
    dr.nyiso.write_data_package(data.meter, data.schedules, folder)
    again = dr.baseline(folder / "ecbl_readings.csv", folder / "schedules.csv", "nyiso-ecbl")
    assert again.equals(dr.baseline(data.meter, data.schedules, "nyiso-ecbl"))
    assert dr.reconcile(folder / "reductions.csv", again, tolerance=0).agrees
    for name, _, rows, _ in pl.read_csv(folder / "contents.csv").rows():
        assert (folder / name).read_text().count("\n") == rows + 1


def test_whole_days_of_the_resource_and_of_each_site(folder):
    site = Site(since="2024-08-01")
    loads = {"007": 10, "=1+1": 20, "alone": 5}
    meter = pl.concat(
        site.meter({}, kwh).with_columns(resource=pl.lit(n)) for n, kwh in loads.items()
    )
    members = pl.DataFrame({"resource": ["007", "=1+1"], "group": "g"})
    # It runs past midnight, into the day of 25 hours.
    events = pl.DataFrame([site.event("11-02 23:00", 2)])
    with pytest.warns(dr.DataWarning, match="as a formula"):
        dr.nyiso.write_data_package(meter, events, folder, members=members)

    def days(name, *keys):
        return read(folder, name).group_by(*keys, "kwh").len().sort(keys).rows()

    assert days("resource_days", "resource") == [("alone", 5, 49), ("g", 30, 49)]
    assert days("site_days", "group", "resource") == [
        ("alone", "alone", 5, 49),
        ("g", "'=1+1", 20, 49),
        ("g", "007", 10, 49),
    ]
    assert read(folder, "reductions")["baseline_kwh"].to_list() == [5, 5, 30, 30]


def test_a_gap_in_a_scheduled_day_is_blank_and_warned_of(folder):
    meter = SITE.meter({"08-20 03": 1}).filter(pl.col("kwh") != 1)
    message = "1 have no load. The first is 'site' at 2024-08-20 03:00 EDT"
    with pytest.raises(dr.InputError, match=message):
        dr.nyiso.write_data_package(meter, EVENTS, folder, on_missing="raise")
    assert list(folder.parent.iterdir()) == []
    with pytest.warns(dr.DataWarning, match=message):
        dr.nyiso.write_data_package(meter, EVENTS, folder)
    assert read(folder, "resource_days")["kwh"].is_null().arg_true().to_list() == [24 + 3]


def test_an_empty_folder_is_filled_and_nothing_else_is_replaced(folder, monkeypatch):
    folder.mkdir()
    monkeypatch.chdir(folder)
    with pytest.raises(dr.InputError, match="is in use"):
        dr.nyiso.write_data_package(METER, EVENTS, ".")
    monkeypatch.chdir(folder.parent)
    dr.nyiso.write_data_package(METER, EVENTS, folder)
    before = {file: file.read_bytes() for file in folder.iterdir()}
    assert len(before) == 7
    for taken in (folder, folder / "reductions.csv"):
        with pytest.raises(dr.InputError, match="is in use"):
            dr.nyiso.write_data_package(METER, EVENTS[:1], taken)
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_a_failure_part_way_leaves_nothing(folder, monkeypatch):
    def full(frame):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(_files, "stamps_as_text", full)
    with pytest.raises(dr.InputError, match="No space left"):
        dr.nyiso.write_data_package(METER, EVENTS, folder)
    assert list(folder.parent.iterdir()) == []


def test_a_folder_that_appears_meanwhile_is_kept(folder, monkeypatch):
    def as_text(frame, original=_files.stamps_as_text):
        folder.mkdir(exist_ok=True)
        (folder / "theirs.txt").write_text("kept")
        return original(frame)

    monkeypatch.setattr(_files, "stamps_as_text", as_text)
    with pytest.raises(dr.InputError, match="cannot be written"):
        dr.nyiso.write_data_package(METER, EVENTS, folder)
    assert [file.name for file in folder.iterdir()] == ["theirs.txt"]
