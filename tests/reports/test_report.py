"""What a report says, read without a browser."""

import re

import polars as pl
import pytest

import drsettle as dr
from drsettle._support.pages import html
from drsettle.settlement.report import tables
from lipa import seasons
from lipa.seasons import account, event
from reports.cases import (
    JOBS,
    SCHEDULES,
    Report,
    links,
    lipa,
    meter,
    nyiso,
    plain,
    quietly,
    text_of,
)

HEADLINES = {
    "settle": "Adjusted baseline 4,000.00 kWh − Metered 3,520.00 kWh = Reduction 480.00 kWh "
    "Value $48.00",
    "nyiso": "Reduction 480.00 kWh Paid for 400.00 kWh Billed to customers $40.00 "
    "Paid to providers $40.00",
    "lipa": "Reservation $2,550.00 + True-up $450.00 + Performance $120.00 = Total $3,120.00",
}


@pytest.fixture(scope="module", params=JOBS)
def job(request, tmp_path_factory):
    settlement = JOBS[request.param]()
    return request.param, settlement, Report(settlement, tmp_path_factory.mktemp("report"))


def test_totals_and_findings_come_first(job):
    name, _, report = job
    sections = re.findall(r'<h2 class="drs-section"><b>(.*?)</b>', report.main)
    assert sections[:4] == [
        "Findings",
        "Months",
        "Events",
        "Accounts" if name == "lipa" else "Resources",
    ]
    assert HEADLINES[name] in text_of(report.main.partition("<section")[0])
    assert "<svg" in report.html


def test_every_amount_opens_down_to_readings(job):
    _, _, report = job
    body = re.sub(r"<tfoot>.*?</tfoot>|<svg.*?</svg>", "", report.main, flags=re.DOTALL)
    closed = set(re.findall(r"<(?:td|b)>(−?\$[\d,.]+)<", body))
    assert closed <= {"$5.00", "$0.25"}, "only the rates that were given"
    for target, text in links(report.main):
        behind = [report.panels[one] for one in report.behind(target)]
        # Before an event, a new participant's reservation rests on no reading.
        given = "0.50 until one is measured" in "".join(behind) or text == "$0.00"
        assert given or any("The readings" in one for one in behind), text
    assert set(report.behind(*(to for to, _ in links(report.main)))) == set(report.panels)


def test_it_lists_the_interpretations(job):
    _, settlement, report = job
    relied_on = settlement._settled.interpretations()
    assert relied_on and all(text in report.text for text, _ in relied_on)


def test_a_period_shows_each_reading_and_what_became_of_it(tmp_path):
    readings = meter(mill={"07-15 14": 510, "07-16 10": 600})
    text = Report(plain(readings), tmp_path).titled("mill: the event of Tue 16 Jul 2024 14:00")
    assert "Tue 16 Jul 600.00 500.00 420.00 420.00 420.00 420.00 The event's day" in text
    assert "Mon 15 Jul 500.00 500.00 510.00 500.00 500.00 500.00 1 Ranked out" in text
    assert "Ratio = 550.00 ÷ 500.00 = 1.1" in text
    assert "14:00 500.00 1.1000 550.00 420.00 130.00 $100.00 $13.00" in text


def test_a_revised_baseline_is_the_one_shown(tmp_path):
    revised = [{"resource": "mill", "start": seasons.at("07-16 15"), "baseline_kwh": 540.0}]
    report = Report(lipa(revised_baselines=revised), tmp_path)
    text = report.titled("mill: the event of Tue 16 Jul 2024 14:00")
    assert "15:00 revised 500.00 540.00 420.00 120.00" in text
    assert "Performance $130.00" in report.text


def test_missing_data_is_unknown_and_says_why(tmp_path):
    report = Report(quietly(lipa, meter(shop={"07-16 15": None}), on_missing="null"), tmp_path)
    assert "Total unknown Data is missing for 1 of 8" in report.text
    assert "Jun 2024 150 $5.00 0.50 initial $375.00" in report.text
    text = report.titled("shop: the event of Tue 16 Jul 2024 14:00")
    assert "needs the load of Tue 16 Jul 15:00" in text


def test_findings_and_estimates_are_shown(tmp_path):
    readings = meter().with_columns(estimated=pl.col("start") == seasons.at("07-16 15"))
    settlement = quietly(lipa, readings)
    report = Report(settlement, tmp_path)
    assert "Estimated readings bear on 2 of 8" in report.text
    assert "Aug 2024 estimated" in report.text and "Jun 2024 estimated" not in report.text
    assert settlement.findings["message"][0] in report.text


@pytest.mark.parametrize(
    "method",
    [
        dr.Regression("same-day"),
        dr.methods["miso-sma"],
        dr.methods["pjm-3-day-types-saa"].replace(interval="15m"),
    ],
    ids=["same-day", "another clock", "coarse meter"],
)
def test_any_method_has_a_report(method, tmp_path):
    report = Report(quietly(plain, method=method), tmp_path)
    known = "Reduction 480.00 kWh" in report.text
    assert known == (method.minutes == 60) != ("never split" in report.html)
    assert not re.search(r"\b(nan|None(?! for)|inf)\b", text_of("".join(report.panels.values())))


def test_ids_may_differ_in_type_between_tables(tmp_path):
    settlement = nyiso(meter().cast({"resource": pl.Categorical}))
    assert HEADLINES["nyiso"] in Report(settlement, tmp_path).text


def test_a_settlement_with_no_events_has_a_report(tmp_path):
    settlement = quietly(dr.settle, meter(), SCHEDULES, "nyiso-ecbl", since="2024-09-01")
    assert "no events to settle" in Report(settlement, tmp_path).text
    assert "Total $1,250.00" in Report(seasons.settle([]), tmp_path).text


def test_a_large_portfolio_is_cut_and_says_how_to_get_the_rest(tmp_path, monkeypatch):
    monkeypatch.setattr(html, "MOST_BYTES", 150_000)
    monkeypatch.setattr(tables, "MOST_ROWS", 10)
    names = [f"a{n:02}" for n in range(30)]
    called = [event("planned", "07-16 14", **dict.fromkeys(names, 80))]
    report = Report(seasons.settle(called, [account(name) for name in names]), tmp_path)
    assert 150_000 < len(report.html) < 200_000
    # Each account has $2,000 and 320 kWh at $0.25.
    assert "= Total $62,400.00" in report.text
    assert "and 20 more $34,000.00 $6,000.00 $1,600.00 $41,600.00" in report.text
    assert "leaves out the working" in report.text and "drsettle explain" in report.text
    targets = {to for to, _ in links(report.html)}
    assert "left-out" in targets and targets == set(report.panels)
    assert any("The readings" in panel for panel in report.panels.values())


def test_a_report_is_whole_or_absent(tmp_path, monkeypatch):
    (tmp_path / "report.html").write_text("the last one")
    monkeypatch.setattr(tables.Rows, "panel", lambda rows: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        plain().save(tmp_path / "report.html")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["the last one"]
