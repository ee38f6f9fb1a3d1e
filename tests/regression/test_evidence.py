"""A regression in explanations, traces, plots, screens and commands."""

import re

import numpy as np
import polars as pl
import pytest
from typer.testing import CliRunner

import drsettle as dr
from audit.books import assert_results, by_formulas, edited, saved
from drsettle import cli
from drsettle.engine.request import compute
from regression.sites import KWH, SAME_DAY, START, TOWT, at, building, changed, during, events

METER, WEATHER = building()
EVENTS = events(("2024-07-02 14:00", 4), ("2024-07-10 14:00", 4))
AT = "2024-07-10 15:00"
#: The ten working days before it, without the other event's day and the holiday.
LIKE_DAYS = [f"2024-07-0{day}" for day in (9, 8, 5, 3, 1)]
LIKE_DAYS += [f"2024-06-{day}" for day in range(28, 23, -1)]
both = pytest.mark.parametrize("method", [SAME_DAY, TOWT], ids=lambda method: method.name)


def page(method, meter=METER, weather=WEATHER):
    return " ".join(str(dr.explain(meter, EVENTS, method, at=AT, temperature=weather)).split())


@both
def test_the_recorded_parts_add_up_to_the_baseline(method):
    found = compute(METER, EVENTS, method, tz=None, temperature=WEATHER, record=True)
    assert found.hours.equals(dr.baseline(METER, EVENTS, method, temperature=WEATHER))
    sums = found.operations.filter(gives="baseline").select("id").join(found.operands, on="id")
    totals = sums.group_by("id").agg(pl.sum("value")).sort("id")["value"]
    assert totals.to_list() == pytest.approx(found.hours["baseline_kwh"].to_list())


@both
def test_the_held_out_error_is_that_of_placebos_on_the_latest_like_days(method):
    placebos = events(*((f"{day} 14:00", 4) for day in LIKE_DAYS))
    errors = compute(METER, EVENTS, method, tz=None, temperature=WEATHER, placebos=placebos).hours[
        "reduction_kwh"
    ]
    shown = re.search(
        r"10 days the mean error is (\S+) kWh, .* one hour is (\S+) kWh", page(method)
    )
    figures = [float(text.replace("−", "-")) for text in shown.groups()]
    assert figures == pytest.approx([errors.mean(), np.sqrt((errors**2).mean())], abs=0.006)


def test_the_page_names_each_term_and_counts_the_days():
    text = page(SAME_DAY)
    # Of the 70 days before the event, one has an event, and the first of each type no usual load.
    assert "The fit uses 66 of the 365 days before the event" in text
    assert all(
        term in text for term in ("Usual load", "Load in the last hour read", "Cooling degrees")
    )
    assert "Cooling degrees" not in page(SAME_DAY, weather=None)
    assert "The bins meet at" in page(TOWT)


def test_the_page_says_why_there_is_no_result():
    late = METER.filter(during(at("2024-07-01"), at("2025-01-01")))
    assert "The fit has 5 usable days and needs 10" in page(SAME_DAY, late)
    assert "The temperature of this hour is not given" in page(TOWT, weather=WEATHER.head(900))
    assert "the meter has a blank reading" in page(
        SAME_DAY, changed(METER, during(at(AT), at("2024-07-11")), None)
    )
    assert "do not fit within" in page(SAME_DAY.replace(interval="15m"))


def test_the_trace_lists_the_latest_like_days_and_the_last_hours_read():
    rows = dr.trace(METER, EVENTS, SAME_DAY, since="2024-07-10")
    used = rows.filter(START.dt.hour() == 15, outcome="used")
    assert used["day"].cast(pl.String).to_list() == LIKE_DAYS
    assert rows.filter(role="adjustment")["start"].dt.hour().to_list() == [11, 12]


@pytest.mark.filterwarnings("ignore::drsettle.DataWarning")
def test_a_workbook_adds_up_the_parts_beside_an_average(tmp_path):
    night = METER.with_columns(kwh=pl.when(START.dt.hour() < 13).then(100.0).otherwise(1.0))
    meters = {
        "same": METER,
        "towt": METER,
        "mean": METER,
        "new": METER.filter(during(at("2024-07-05"), at("2025-01-01"))),
        "floored": changed(night, during(at("2024-07-10"), at("2024-07-11")), 0.0),
    }
    methods = dict.fromkeys(meters, SAME_DAY) | {"towt": TOWT, "mean": "miso-calculated"}
    meter = pl.concat(one.with_columns(resource=pl.lit(name)) for name, one in meters.items())
    options = {"temperature": WEATHER, "since": "2024-07-10"}
    called = events(("2024-07-10 15:00", 1))
    path = dr.audit_workbook(meter, called, methods, tmp_path / "a.xlsx", **options)
    assert list(saved(path)) == ["About", "Results", "Windows", "Terms", "Readings"]
    sheets = by_formulas(edited(path, {("same", f"{AT} EDT"): 7.0}))
    meter = changed(meter, (pl.col("resource") == "same") & during(*called.row(0)), 7.0)
    assert_results(sheets, dr.baseline(meter, called, methods, **options))


def test_the_days_plot_draws_its_baseline():
    ax = dr.plot.event_day(METER, EVENTS, SAME_DAY, at=AT)
    drawn = {kwh for line in ax.lines for kwh in line.get_ydata()}
    assert drawn >= set(dr.baseline(METER, EVENTS, SAME_DAY, since="2024-07-10")["baseline_kwh"])


def test_reconcile_finds_a_mistake_in_reported_hours():
    hours = dr.baseline(METER, EVENTS, SAME_DAY)
    theirs = hours.select("resource", "start", pl.col("reduction_kwh") / 1000)
    found = dr.reconcile(theirs, hours, meter=METER, events=EVENTS, method=SAME_DAY)
    assert found.differences["cause"].str.contains("unit").to_list() == [True] * 8


@pytest.mark.filterwarnings("ignore::drsettle.DataWarning")
def test_the_screen_finds_a_rise_in_the_hours_that_the_fit_reads():
    days = ["06-05", "06-11", "06-17", "06-21", "06-27", "07-02", "07-10", "07-16"]
    lifted = START.dt.strftime("%m-%d").is_in(days) & START.dt.hour().is_between(11, 12)
    meter = pl.concat(
        [
            changed(METER, lifted, KWH * 1.3).with_columns(resource=pl.lit("riser")),
            METER.with_columns(resource=pl.lit("honest")),
        ]
    )
    called = events(*((f"2024-{day} 14:00", 4) for day in days))
    found = dr.screen(meter, called, SAME_DAY, temperature=WEATHER).filter(pattern="pre_event_rise")
    assert dict(found.select("resource", "flagged").rows()) == {"honest": False, "riser": True}
    assert found.filter(resource="riser")["kwh_at_stake"].item() > 0
    found = dr.screen(meter, called, TOWT, temperature=WEATHER).filter(pattern="pre_event_rise")
    assert found["status"].unique().to_list() == ["no_adjustment"]


def test_a_command_takes_its_name_or_its_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    METER.write_parquet("m.parquet")
    EVENTS.write_parquet("e.parquet")
    wide = SAME_DAY.replace(gap_hours=3)
    wide.save("wide.toml")
    for name, method in (("same-day", SAME_DAY), ("wide.toml", wide)):
        line = ["baseline", "m.parquet", "e.parquet", "--method", name, "-o", "h.parquet"]
        assert CliRunner().invoke(cli.app, line).exit_code == 0
        assert pl.read_parquet("h.parquet").equals(dr.baseline("m.parquet", EVENTS, method))


@both
def test_a_settlement_keeps_all_that_the_fit_reads(method, tmp_path):
    method = method.replace(lookahead_days=9)
    hours = dr.baseline(METER, EVENTS, method, temperature=WEATHER)
    dr.settle(METER, EVENTS, method, temperature=WEATHER).save(tmp_path / "filing.zip")
    assert dr.verify(tmp_path / "filing.zip").agrees
    loaded = dr.load(tmp_path / "filing.zip")
    assert loaded.hours["baseline_kwh"].equals(hours["baseline_kwh"])
    direct = dr.explain(METER, EVENTS, method, at=AT, temperature=WEATHER)
    held_out = re.compile(r"Over these \d+ days.*?\n\n", re.DOTALL)
    assert held_out.search(str(loaded.explain(at=AT)))[0] == held_out.search(str(direct))[0]
