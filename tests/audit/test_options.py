"""`columns=`, `since=` and `through=` reach every function that shows or studies a settlement."""

import polars as pl
import pytest
from matplotlib.figure import Figure
from polars.testing import assert_frame_equal

import drsettle as dr
from audit.books import saved, table

DATA = dr.datasets.summer()
METER = DATA.meter.filter(resource="plant")
AT = "2024-07-17 15:00"
JULY = {"since": "2024-07-01", "through": "2024-07-31"}
IN_JULY = pl.col("period_start").dt.month() == 7


def drawn(*given, **options):
    return dr.plot.event_day(*given, at=AT, ax=Figure().subplots(), **options).get_title("left")


@pytest.mark.parametrize(
    "function",
    [dr.trace, dr.compare, dr.accuracy, drawn, lambda *a, **o: dr.explain(*a, at=AT, **o)],
)
def test_columns_are_mapped(function):
    odd = METER.rename({"kwh": "Q kWh"}).with_columns(R=1.0), DATA.events.rename({"end": "Z"})
    mapped = function(*odd, "nyiso-ecbl", columns={"value": "Q kWh", "events.end": "Z"})
    assert str(mapped) == str(function(METER, DATA.events, "nyiso-ecbl"))


def test_a_statements_columns_are_mapped(tmp_path):
    ours = dr.baseline(METER, DATA.events, "nyiso-ecbl")
    theirs = ours.select("start", Z=pl.col("reduction_kwh") + 1)
    theirs.write_csv(tmp_path / "theirs.csv")
    for reported in (theirs, tmp_path / "theirs.csv"):
        found = dr.reconcile(reported, ours, columns={"reported.reduction_kwh": "Z"})
        assert found.totals["net"].item() == pytest.approx(ours.height)


def test_dates_narrow_a_trace_and_change_nothing_in_it():
    whole, july = (dr.trace(METER, DATA.events, "nyiso-ecbl", **dates) for dates in ({}, JULY))
    assert_frame_equal(july.filter(pl.col("role") != "proxy"), whole.filter(IN_JULY))


def test_dates_narrow_the_studies():
    hours = dr.baseline(METER, DATA.events, "nyiso-ecbl").filter(IN_JULY)
    compared = dr.compare(METER, DATA.events, "nyiso-ecbl", **JULY)
    assert compared["reduction_kwh"].item() == pytest.approx(hours["reduction_kwh"].sum())
    event_days = hours["period_start"].dt.date().n_unique()
    # July 2024 has 22 working days.
    assert dr.accuracy(METER, DATA.events, "nyiso-ecbl", **JULY)["days"].item() == 22 - event_days
    screened = dr.screen(METER, DATA.events, "nyiso-ecbl", min_events=3, **JULY)
    assert set(screened["events"] + screened["events_left_out"]) == {event_days}
    with pytest.raises(dr.InputError, match="No day for a placebo"):
        dr.accuracy(METER, DATA.events, "nyiso-ecbl", since="2030-01-01")


@pytest.mark.parametrize("function", [dr.trace, dr.compare, dr.screen])
@pytest.mark.filterwarnings("ignore::drsettle.DataWarning")
def test_no_events_give_no_figures(function):
    found, usual = (function(METER, e, "nyiso-ecbl") for e in (DATA.events.clear(), DATA.events))
    assert found.schema == usual.schema
    assert found.is_empty()


def test_no_events_give_an_empty_workbook(tmp_path):
    path = dr.audit_workbook(METER, DATA.events.clear(), "nyiso-ecbl", tmp_path / "audit.xlsx")
    assert table(saved(path), "Results")["Reduction (kWh)"] == []
