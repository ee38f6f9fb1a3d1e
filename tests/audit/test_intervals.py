"""A method of quarter hours in every kind of evidence. A quarter's kWh is never an hour's."""

import dask.dataframe as dd
import polars as pl
import pytest
from matplotlib.figure import Figure
from polars.testing import assert_frame_equal
from pytest import approx

import drsettle as dr
from audit.books import assert_same_cells, by_formulas, edited, saved, table
from audit.evidence_cases import Page, in_quarters
from baseline.worked import Site

pytestmark = pytest.mark.filterwarnings("ignore::SyntaxWarning")

SITE = Site()
PJM = dr.methods["pjm-3-day-types-saa"].replace(interval="15m")
# 100 kW is 25 kWh a quarter. The adjustment's twelve quarters run from 10:30 to 13:30, and the four
# from 11:00 are 6 kWh higher, which adds 2. The site falls to 10 kWh, so each quarter earns 17.
HOURLY = SITE.meter({"08-20 11": 124, "08-20 14": 40, "08-20 15": 40})
METER, EVENTS = in_quarters(HOURLY), pl.DataFrame([SITE.event("08-20 14:30", 1.5)])


def test_the_trace_has_a_window_for_each_interval():
    results = dr.trace(METER, EVENTS, PJM).filter(outcome="result")
    assert results["role"].to_list() == ["adjustment"] * 12 + ["event"] * 6
    assert results["start"].dt.strftime("%H:%M")[[0, 11, 12]].to_list() == [
        "10:30",
        "13:15",
        "14:30",
    ]
    assert set(results["value_kwh"]) == {25}


def test_the_explanation():
    explanation = dr.explain(METER, EVENTS, PJM, at="2024-08-20 14:59")
    found = Page(explanation.to_html())
    assert "14:45 EDT" in found.text
    assert "Interval 2 of 6 in the event period 2024-08-20 14:30 to 16:00 EDT" in found.text
    assert "the energy of 15 minutes" in found.text
    assert found.row("Tue 20 Aug 11:15") == ["31.000", "25.000"]
    assert found.formulas[-3:] == [
        "Adjustment = 27.000 − 25.000 = 2.000 kWh",
        "Adjusted baseline = 25.000 + 2.000 = 27.000 kWh",
        "Reduction = 27.000 − 10.000 = 17.000 kWh",
    ]
    assert len(str(explanation).splitlines()) < 110
    with pytest.raises(dr.InputError, match="no event interval at 2024-08-20 14:29"):
        dr.explain(METER, EVENTS, PJM, at="2024-08-20 14:29")


def test_a_missing_quarter_is_named():
    meter = METER.filter(pl.col("start").dt.strftime("%m-%d %H:%M") != "08-20 12:45")
    assert Page(dr.explain(meter, EVENTS, PJM, at="2024-08-20 15:00").to_html()).causes == [
        "The adjustment needs the load of Tue 20 Aug 12:45, but the meter has no reading from "
        "12:45 to 13:00."
    ]


def test_a_part_of_an_interval_is_pointed_out():
    events = pl.DataFrame([SITE.event("08-20 14:40")])
    assert "only part of this interval" in str(
        dr.explain(METER, events, PJM, at="2024-08-20 14:40")
    )


def test_an_hourly_meter_is_too_coarse_everywhere(tmp_path):
    at = "2024-08-20 15:00"
    found = Page(dr.explain(HOURLY, EVENTS, PJM, at=at).to_html())
    assert "(coarse_meter)" in found.text
    assert "use a longer interval" in found.causes[0]
    with pytest.warns(dr.DataWarning, match="coarse_meter"):
        assert dr.trace(HOURLY, EVENTS, PJM).is_empty()
    with pytest.warns(dr.DataWarning, match="coarse_meter"):
        ax = dr.plot.event_day(HOURLY, EVENTS, PJM, at=at, ax=Figure().subplots())
    assert not ax.lines
    with pytest.warns(dr.DataWarning, match="coarse_meter"):
        path = dr.audit_workbook(HOURLY, EVENTS, PJM, tmp_path / "audit.xlsx")
    assert table(saved(path), "Results")["Reduction (kWh)"] == ["#N/A"] * 6


def test_the_workbook_follows_a_quarter(tmp_path):
    path = dr.audit_workbook(METER, EVENTS, PJM, tmp_path / "audit.xlsx")
    results = table(saved(path), "Results")
    assert results["Interval beginning"][0] == "Tue 2024-08-20 14:30 EDT"
    assert (results["Minutes"], results["Reduction (kWh)"]) == ([15] * 6, [17] * 6)
    assert_same_cells(saved(path), by_formulas(edited(path)))
    sheets = by_formulas(edited(path, {"2024-08-20 13:15 EDT": 37}))
    assert table(sheets, "Results")["Reduction (kWh)"] == approx([18] * 6)


def test_the_day_is_drawn_in_kwh_of_a_quarter():
    ax = dr.plot.event_day(METER, EVENTS, PJM, at="2024-08-20", ax=Figure().subplots())
    lines = {line.get_label(): line.get_ydata()[::2] for line in ax.lines}
    assert ax.get_ylabel() == "Load (kWh per 15 minutes)"
    assert len(lines["Metered load"]) == 96
    assert list(lines["Adjusted baseline"][58:64]) == [27] * 6
    assert any("102 kWh in 1 hour 30 minutes" in text.get_text() for text in ax.texts)


@pytest.mark.parametrize("hours", [1.5, 0.25])
def test_performance_is_in_kw(hours):
    rows = dr.baseline(METER, pl.DataFrame([SITE.event("08-20 14:30", hours)]), PJM)
    tables = [rows, rows.drop("end")] if hours > 1 else [rows]
    for given in tables:
        (bar,) = dr.plot.performance(given, ax=Figure().subplots()).patches
        assert bar.get_height() == approx(4 * 17)


def test_reconciling_quarter_by_quarter_names_kw():
    ours = dr.baseline(METER, EVENTS, PJM)
    theirs = ours.select("start", pl.col("reduction_kwh") * 4)
    found = dr.reconcile(theirs, ours, meter=METER, events=EVENTS, method=PJM)
    assert "6 of 6 event intervals differ" in str(found)
    assert set(found.differences["detail"]) == {"The figures are in kW."}


def test_an_hourly_statement_is_set_against_the_sums():
    ours = dr.baseline(METER, EVENTS, PJM)
    starts = [SITE.event(f"08-20 {hour}:00")["start"] for hour in (14, 15)]
    right = pl.DataFrame({"start": starts, "reduction_kwh": [34.0, 68.0]})
    assert dr.reconcile(right, ours).agrees
    assert dr.reconcile(ours, right).agrees
    unadjusted = right.with_columns(reduction_kwh=pl.Series([30.0, 60.0]))
    found = dr.reconcile(unadjusted, ours, meter=METER, events=EVENTS, method=PJM)
    assert found.differences["cause"].to_list() == ["no_adjustment"] * 2
    assert "recomputed intervals were summed to clock hours" in str(found)


def test_streams_and_dask_give_the_same_rows(tmp_path):
    meter = pl.concat([METER, METER.with_columns(resource=pl.lit("other"))])
    meter = meter.sample(fraction=1, shuffle=True, seed=0)
    whole = dr.baseline(meter, EVENTS, PJM)
    assert whole["reduction_kwh"].to_list() == [17] * 12
    for number, part in enumerate(meter.iter_slices(5000)):
        part.write_parquet(tmp_path / f"{number}.parquet")
    for source in (tmp_path, meter.lazy(), meter.to_arrow().to_reader(1000)):
        assert_frame_equal(dr.baseline(source, EVENTS, PJM), whole)
    lazy = dr.baseline(dd.from_pandas(meter.to_pandas(), npartitions=3), EVENTS, PJM)
    assert list(lazy.columns) == whole.columns
    assert_frame_equal(pl.from_pandas(lazy.compute(scheduler="sync")), whole, check_dtypes=False)
