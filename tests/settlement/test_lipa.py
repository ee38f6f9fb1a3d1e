"""A LIPA settlement's evidence, and one participant's part of it."""

import dataclasses
import io
import pickle
import zipfile
from datetime import date, datetime

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import drsettle as dr
from audit.books import saved
from lipa.seasons import NEW_YORK, account, at, event, meter, rate, settle
from reports.cases import Report
from settlement.arithmetic import headline

SEASON = dr.datasets.lipa_season()
PLANNED = event("planned", "07-16 14", a=80)


def season(meter=SEASON.meter, enrollments=SEASON.enrollments, **options):
    return dr.lipa.settle(meter, SEASON.events, enrollments, SEASON.rates, **options)


def test_an_hour_is_explained_as_it_was_paid():
    page = season().explain(resource="store", at="2024-06-21 14:00")
    assert headline(page).startswith("72.47")


def test_a_month_goes_through_rate_factor_and_ratio_to_the_hours():
    text = " ".join(str(settle([PLANNED]).explain(month="2024-07")).split())
    steps = [
        "$400.00 + $300.00 + $80.00 = $780.00",
        "$5.00/kW-month × 100.00 kW × 0.80, to the cent = $400.00",
        "80.00 kW ÷ 100.00 kW = 0.80",
        "a, Tue 16 Jul 2024 17:00 80.00 kWh",
        "$0.25/kWh × 320.00 kWh, to the cent = $80.00",
    ]
    places = [text.index(step) for step in steps]
    assert places == sorted(places)


def test_a_revised_baseline_is_explained_even_where_the_method_gives_none():
    revised = [
        {"resource": "a", "start": at(f"07-16 {n}"), "baseline_kwh": 450} for n in range(14, 18)
    ]
    result = settle([PLANNED], loads={("a", "07-16 10"): None}, revised_baselines=revised)
    page = result.explain(at="2024-07-16 14:00")
    assert headline(page) == "30.00 kWh"
    assert "Revised baseline" in str(page) and "(missing_adjustment)" not in str(page)
    title = dr.plot.event_day(result, at="2024-07-16").texts
    assert any("reduction 120 kWh" in text.get_text() for text in title)


def test_a_performance_adjusted_kw_is_explained():
    events = [event("planned", "06-18 14", a=40), event("unplanned", "07-09 14", a=90)]
    request = {
        "participant": "p",
        "area": "north",
        "received": date(2024, 7, 12),
        "adjusted_kw": 85,
    }
    page = settle(events, adjusted_kw=[request]).explain(month="2024-08")
    assert "85.00 kW ÷ 100.00 kW, to 2 places = 0.85" in str(page)


def test_the_trace_has_only_the_months_asked_for():
    trace = season(since="2024-08").trace(resources="plant").filter(role="event")
    assert set(trace["start"].dt.month()) == {8}


def test_months_before_since_are_named():
    with pytest.warns(dr.DataWarning, match="No month is settled from since='2025-01' on"):
        result = season(since="2025-01")
    assert result._settled.rerun().results["months"].is_empty()


def test_a_settlement_built_from_tables_cannot_be_explained(tmp_path):
    result = settle([PLANNED])
    for built in (
        dr.lipa.Settlement(result.hours, result.events, result.months),
        dataclasses.replace(result, months=result.months.head(1)),
    ):
        for use in (built.trace, lambda b=built: b.explain(month="2024-07")):
            with pytest.raises(dr.InputError, match="built from its tables"):
                use()
        with pytest.raises(dr.InputError, match="built from its tables"):
            built.save(tmp_path / "filing.zip")


def everything_in(path):
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    tables = [pl.read_parquet(io.BytesIO(b)) for n, b in files.items() if n.endswith(".parquet")]
    texts = [f"{table.schema}{table.write_csv()}" for table in tables]
    return " ".join([files["datapackage.json"].decode(), *texts])


@pytest.mark.parametrize("kind", ["text", "enum"])
def test_a_participants_filing_holds_nobody_elses_data(kind, tmp_path):
    enrollments, meter = SEASON.enrollments, SEASON.meter
    if kind == "enum":
        ids = {n: pl.Enum(enrollments[n].unique().sort()) for n in ("resource", "participant")}
        enrollments, meter = enrollments.cast(ids), meter.cast({"resource": ids["resource"]})
    hour = pl.DataFrame({"resource": ["store"], "start": "2024-06-21 14:00"})
    further = {"paid_elsewhere": hour, "revised_baselines": hour.with_columns(baseline_kwh=90)}
    own = season(meter, enrollments, **further).for_participant("direct")
    assert own.months.schema["participant"] == enrollments.schema["participant"]
    text = everything_in(own.save(tmp_path / "direct.zip"))
    others = SEASON.enrollments.filter(pl.col("participant") != "direct")
    assert "plant" in text
    assert [name for name in {*others["resource"], *others["participant"]} if name in text] == []
    assert dr.verify(tmp_path / "direct.zip").agrees


@pytest.mark.parametrize("names", [("early", "later"), (11, 73)])
def test_a_transferred_account_is_split_between_its_participants(names, tmp_path):
    events = [event("planned", f"{day} 14", a=80) for day in ("06-26", "07-02", "08-20")]
    terms = [
        account(kw=123.25, participant=names[0], end="07-01"),
        account(kw=87.75, participant=names[1], start="07-01"),
    ]
    result = settle(events, terms)
    first, second = (result.for_participant(name) for name in names)
    assert first._settled.inputs["meter"]["start"].max() < datetime(2024, 7, 1, tzinfo=NEW_YORK)
    for own, other in ((first, terms[1]), (second, terms[0])):
        enrolled = own._settled.inputs["enrollments"]
        assert other["participant"] not in enrolled["participant"]
        assert other["contract_kw"] not in enrolled["contract_kw"]
        assert_frame_equal(dr.load(own.save(tmp_path / "own.zip")).months, own.months)
    # The earlier participant's event still keeps its day out of the later one's window.
    passed = second.trace().filter(day=date(2024, 6, 26), role="event")
    assert set(passed["reason"]) == {"event_day"}


def test_only_the_interpretations_relied_on_are_listed():
    def listed(result):
        return " ".join(one.text for one in result._settled.interpretations())

    plain = listed(settle([PLANNED]))
    locked = listed(settle([event("test", "07-16 14", 2, a=80)], [account(locked_rate=6)]))
    for words in ("A locked rate replaces", "pays for one hour"):
        assert words in locked and words not in plain


def test_plots_take_a_settlement_or_its_tables():
    result = settle(
        [PLANNED, event("contingency", "07-16 14", a=80)], [account(), account(program="dlrp")]
    )
    for given in (result, result.hours, result.events):
        ax = dr.plot.performance(given)
        assert [bar.get_height() for bar in ax.patches] == [80, 80]
        assert [label.get_text()[-4:] for label in ax.get_xticklabels()] == ["CSRP", "DLRP"]
    with pytest.raises(dr.InputError, match="Leave events= out"):
        dr.plot.event_day(result, SEASON.events, at="2024-07-16")


def test_a_factor_is_explained_when_every_event_is_before_since():
    result = settle([PLANNED], since="2024-08", through="2024-09")
    assert result.events.is_empty()
    text = " ".join(str(result.explain(month="2024-09")).split())
    assert "80.00 kW ÷ 100.00 kW = 0.80" in text
    assert "a, Tue 16 Jul 2024 17:00 80.00 kWh" in text


@pytest.mark.filterwarnings("ignore::drsettle.DataWarning")
@pytest.mark.parametrize("estimated", [False, True])
def test_a_gap_or_an_estimate_before_since_is_named(estimated):
    hour = pl.col("start").dt.strftime("%m-%d %H") == "07-16 15"
    readings = meter([PLANNED])
    readings = readings.with_columns(estimated=hour) if estimated else readings.filter(~hour)
    dates = {"since": "2024-08", "through": "2024-08"}
    result = settle([PLANNED], readings=readings, on_missing="null", **dates)
    notice = str(result.explain(month="2024-08")).partition("1. Total")[0]
    assert ("rest on estimated readings" if estimated else "lack data") in notice
    assert "a, Tue 16 Jul 2024 15:00" in notice and "14:00" not in notice


def test_a_settlement_that_has_been_explained_can_be_pickled():
    result = settle([PLANNED])
    page = str(result.explain(month="2024-07"))
    assert str(pickle.loads(pickle.dumps(result)).explain(month="2024-07")) == page


def test_a_participant_that_was_never_called_has_an_empty_trace():
    terms = [account(), account("b", program="dlrp", participant="idle")]
    result = settle([PLANNED], terms)
    trace = result.for_participant("idle").trace()
    assert trace.is_empty() and trace.columns == result.trace().columns


def test_a_participants_findings_name_nobody_else_and_keep_a_doubtful_rate(tmp_path):
    terms = [account(participant="Acme"), account("b", participant="ACME.")]
    rates = [rate("reservation", 500), rate("performance", 0.25)]
    with pytest.warns(dr.DataWarning):
        result = settle([PLANNED], terms, rates)
    assert set(result.findings["code"]) == {"similar_names", "implausible_size"}
    own = result.for_participant("ACME.")
    assert own.findings["code"].to_list() == ["implausible_size"]
    assert "Acme" not in everything_in(own.save(tmp_path / "own.zip"))


def test_a_participants_report_does_not_call_the_whole_season_clean(tmp_path):
    with pytest.warns(dr.DataWarning, match="weekend"):
        result = settle([event("planned", "07-13 14", a=80)])
    page = result.for_participant("p").save(tmp_path / "own.html").read_text("utf-8")
    assert "found nothing" not in page and "Ask the sender for any others" in page
    summary = saved(result.for_participant("p").save(tmp_path / "own.xlsx"))["Summary"]
    assert any("None about this participant's" in str(row) for row in summary)


def test_a_settlement_built_from_pandas_tables_can_be_reconciled():
    result = settle([PLANNED])
    tables = (table.to_pandas() for table in (result.hours, result.events, result.months))
    assert dr.reconcile(dr.lipa.Settlement(*tables), result).agrees


def test_a_report_tells_apart_two_programs_events_on_one_day(tmp_path):
    events = [PLANNED, event("contingency", "07-16 14", a=80)]
    report = Report(settle(events, [account(), account(program="dlrp")]), tmp_path)
    assert "16 Jul CSRP" in report.text and "16 Jul DLRP" in report.text
