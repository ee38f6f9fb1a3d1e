"""What the page says, for each method and each awkward day."""

import random
import re
from datetime import datetime, timedelta

import polars as pl
import pytest
from pytest import approx

import drsettle as dr
from audit.evidence_cases import METHODS, WEATHER, Page
from baseline.scenarios import SEASONS, portfolio
from baseline.worked import EST, Site, at, days

SITE = Site()


def page(method, loads, *events, when, site=SITE, usual=100, **options):
    meter = site.meter(loads, usual)
    return Page(dr.explain(meter, pl.DataFrame(events), method, at=when, **options).to_html())


def test_the_ecbl_step_by_step():
    window = days(8, 19, 16, 15, 14, 13, 12, 9, 8, 7, 6)
    loads = at(14, dict(zip(window, range(110, 210, 10), strict=True)))
    loads |= {"08-20 10": 104, "08-20 11": 116, "08-20 14": 70}
    found = page("nyiso-ecbl", loads, SITE.event("08-20 14:00"), when="2024-08-20 14:59")
    assert found.row("Tue 6 Aug") == ["200.00", "1", "Ranked out"]
    assert found.row("Mon 12 Aug") == ["160.00", "5", "Used"]
    assert found.formulas[0] == "Baseline = (160.00 + 150.00) ÷ 2 = 155.00 kWh"
    assert found.formulas[-3:] == [
        "Ratio = 110.00 ÷ 100.00 = 1.1",
        "Adjusted baseline = 155.00 × 1.1 = 170.50 kWh",
        "Reduction = 170.50 − 70.00 = 100.50 kWh",
    ]
    cited = ["24.2.1.2(a) to (c)", "24.2.1.2(d) and (e)", "24.2.1.1 and 24.2.1.2(f)", "24.2"]
    assert re.findall(r"Attachment R (24.*)\n", found.text)[1:] == cited


def test_proxies_open_to_their_windows_once_each():
    events = [SITE.event(f"{day} 14:00") for day in ("07-01", "07-08", "07-15", "07-22")]
    found = page("nyiso-ecbl", {"07-15 14": 3}, *events, when="2024-07-22 14:00")
    assert found.row("Mon 15 Jul") == ["3.00", "100.00", "5", "Used; proxy for an event hour"]
    assert found.row("Thu 4 Jul")[-1] == "Ranked out; proxy for a holiday"
    assert found.summaries[:5] == [
        "Proxy for Mon 15 Jul 14:00: 100.00 kWh",
        "Proxy for Mon 8 Jul 14:00: 100.00 kWh",
        "Older proxies, nested in these (2)",
        "Proxy for Thu 4 Jul 14:00: 100.00 kWh",
        "Proxy for Mon 1 Jul 14:00: 100.00 kWh",
    ]


def test_years_of_nesting_give_a_short_page_that_finds_the_missing_reading():
    starts = pl.datetime_range(
        datetime(2019, 2, 4, 14), datetime(2024, 8, 20, 14), "1d", eager=True
    )
    events = pl.DataFrame({"start": starts, "end": starts + timedelta(hours=1)})
    stamps = pl.datetime_range(datetime(2018, 9, 1), datetime(2024, 9, 1), "1h", eager=True)
    meter = pl.DataFrame({"start": stamps, "kwh": 5.0}).with_columns(
        pl.col("start").dt.replace_time_zone("UTC"),
        kwh=pl.when(pl.col("start") != datetime(2019, 2, 1, 19)).then("kwh"),
    )
    found = Page(dr.explain(meter, events, "nyiso-ecbl", at="2024-08-20 14:00").to_html())
    assert len(found.summaries) == 10 + 1 + 15 + 2
    assert "Proxies nest further" in found.text
    assert len(found.causes) == 1
    assert "needs the load of Fri 1 Feb 2019 14:00" in found.causes[0]


@pytest.mark.parametrize(
    ("loads", "usual", "said"),
    [
        ({"08-20 10": 200}, 100, "outside the limits of 0.8 to 1.2, so the factor is 1.2."),
        ({"08-20 10": 0}, 100, "outside the limits of 0.8 to 1.2, so the factor is 0.8."),
        ({}, -5, "not positive, so the ratio is 1."),
        ({"08-20 14": 130}, 100, "The load was above the baseline."),
    ],
)
def test_limits_and_signs(loads, usual, said):
    event = SITE.event("08-20 14:00")
    assert said in page("nyiso-ecbl", loads, event, when="2024-08-20 14:00", usual=usual).text


def test_the_midnight_hour_counts_twice():
    found = page("nyiso-ecbl", {"08-20 00": 90}, SITE.event("08-20 02:00"), when="2024-08-20 02:00")
    assert "Mean metered load = (90.00 + 90.00) ÷ 2 = 90.00 kWh" in found.formulas
    assert "midnight stands for each on the day before" in found.text
    assert found.summaries == ["The window behind the baseline at 00:00"]


def test_a_period_past_midnight_changes_its_window_and_keeps_its_factor():
    found = page("nyiso-ecbl", {}, SITE.event("08-16 22:00", 4), when="2024-08-17 01:00")
    assert [row[0] for row in found.rows[1:4]] == ["Sat 10 Aug", "Sat 3 Aug", "Sat 27 Jul"]
    assert found.row("Fri 16 Aug 18:00") == ["100.00", "100.00"]
    assert "Hour 4 of 4" in found.text
    assert "24.2.1.3(a)" in found.text
    assert "keeps the adjustment of Fri 16 Aug" in found.text


def test_an_earlier_period_sets_the_days_factor():
    events = SITE.event("08-20 10:00"), SITE.event("08-20 16:00")
    found = page("lipa-10-day-weather", {"08-20 06": 120}, *events, when="2024-08-20 16:00")
    assert "first period began at 2024-08-20 10:00" in found.text
    assert "Ratio = 110.00 ÷ 100.00 = 1.1" in found.formulas


def test_an_event_may_name_its_adjustment_hours():
    chosen = {f"adjustment_{end}": SITE.event("08-20 08:00")[end] for end in ("start", "end")}
    event = SITE.event("08-20 14:00") | chosen
    found = page("lipa-5-of-10-weather", {"08-20 08": 90}, event, when="2024-08-20 14:00")
    assert "gives adjustment hours of its own" in found.text
    assert "Ratio = 90.00 ÷ 100.00 = 0.9" in found.formulas


def test_autumns_two_hours_are_told_apart():
    site = Site(since="2024-09-01")
    loads = {"11-03 01 -0400": 111, "11-03 01 -0500": 222}
    for offset, metered in (("-04:00", "111.00"), ("-05:00", "222.00")):
        when = f"2024-11-03 01:00{offset}"
        found = page("lipa-5-of-10", loads, site.event("11-03 00:00", 4), when=when, site=site)
        assert found.formulas[-1].startswith(f"Reduction = 100.00 − {metered}")
    found = page("nyiso-ecbl", loads, site.event("11-10 01:00"), when="2024-11-10 01:00", site=site)
    assert found.row("Sun 3 Nov") == [
        "111.00",
        "Used; the clocks changed, so 01:00 EDT stands for 01:00",
    ]


def test_springs_skipped_hour_has_a_stand_in():
    site = Site(since="2024-01-01")
    event = site.event("03-17 02:00")
    found = page("nyiso-ecbl", {"03-10 01": 130}, event, when="2024-03-17 02:00", site=site)
    assert found.row("Sun 10 Mar") == [
        "130.00",
        "Used; the clocks changed, so 01:00 stands for 02:00",
    ]


def test_miso_adds_the_largest_event_days():
    site = Site(EST, "2024-08-01")
    called = days(8, 5, 6, 7, 8)
    loads = at(14, dict(zip(called, [10, 40, 20, 30], strict=True)))
    events = [site.event(f"{day} 14:00") for day in [*called, "08-12"]]
    found = page("miso-calculated", loads, *events, when="2024-08-12 14:00", site=site)
    assert found.row("Tue 6 Aug") == ["40.00", "40.00", "Used; event day, added for want of others"]
    assert found.row("Wed 7 Aug") == ["20.00", "20.00", "Passed over: event day"]
    assert found.formulas[0].endswith("÷ 5 = 74.00 kWh")


def test_miso_on_a_holiday_before_six():
    site = Site(EST)
    found = page("miso-sma", {}, site.event("07-04 05:00"), when="2024-07-04 05:00", site=site)
    assert "Thu 4 Jul is a holiday" in found.text
    assert "Take the last 4 weekend days or holidays" in found.text
    assert "before 06:00, so the baseline is not adjusted" in found.text


def test_the_weather_adjustment_goes_band_by_band():
    site = Site(EST)
    temperature = site.series("temp_f", 60, {"08-20 14": 80})
    event, when = site.event("08-20 14:00"), "2024-08-20 14:00"
    found = page(WEATHER, {}, event, when=when, site=site, temperature=temperature)
    assert "Adjustment = (65 − 60) × 0.8 + (75 − 65) × 2.5 = 29.00 kWh" in found.formulas
    assert "above the last set point, 75 °F, add nothing" in found.text
    assert "Attachment TT 3(i)(b)" in found.text


def test_lipa_shows_its_screen_and_its_ranking():
    loads = {"08-16 14": 10, "08-16 15": 20, "08-15 15": 140, "08-14 10": None, "07-21 14": 300}
    event = SITE.event("08-20 14:00", 2)
    found = page("lipa-5-of-10-weather", loads, event, when="2024-08-20 14:00")
    assert found.row("Fri 16 Aug")[1:] == [
        "15.00",
        "300.00",
        "",
        "Passed over: mean under 25% of the level",
    ]
    assert found.row("Thu 15 Aug") == ["100.00", "120.00", "300.00", "1", "Used"]
    assert found.row("Wed 14 Aug")[-1] == "Passed over: no load at 10:00"
    assert "Thu 15 Aug = (100.00 + 140.00) ÷ 2 = 120.00 kWh" in found.formulas
    assert "(Sun 21 Jul 14:00)" in found.text
    assert "These steps are an interpretation" in found.text


@pytest.mark.parametrize(
    "method",
    [dr.methods["nyiso-ecbl"].replace(factor_limits=None), WEATHER.replace(lookback_days=20)],
)
def test_a_changed_method_cites_no_tariff(method):
    temperature, event = SITE.series("temp_f", 60, {}), SITE.event("08-20 14:00")
    found = page(method, {}, event, when=event["start"], temperature=temperature)
    assert "Attachment" not in found.text


def test_estimates_are_pointed_out():
    meter = SITE.meter({}).with_columns(estimated=pl.col("start").dt.day() == 19)
    events = pl.DataFrame([SITE.event("08-20 14:00")])
    found = Page(dr.explain(meter, events, "nyiso-ecbl", at="2024-08-20 14:00").to_html())
    assert found.row("Mon 19 Aug")[-1] == "Ranked out; estimated reading"
    assert "rests on an estimated reading" in found.text


def number(text):
    """The value of printed arithmetic."""
    text = text.translate(str.maketrans("−×÷", "-*/", ",")).removesuffix("kWh").removesuffix("°F")
    assert re.fullmatch(r"[-+*/(). \d]+", text), text
    return eval(text)


@pytest.mark.filterwarnings("ignore:.*(have no reduction|only part of):drsettle.DataWarning")
@pytest.mark.parametrize("name", METHODS)
def test_printed_arithmetic_holds_and_nulls_have_causes(name):
    rng = random.Random(name)
    meter, events, temperature = portfolio(rng.choice(list(SEASONS)))
    given = meter, events, METHODS[name]
    hours = dr.baseline(*given, temperature=temperature)
    flagged = hours.filter(status="ok").partition_by("flags")
    for alike in [*hours.partition_by("status"), *rng.sample(flagged, min(len(flagged), 2))]:
        hour = alike.row(rng.randrange(alike.height), named=True)
        which = {"resource": hour["resource"], "at": hour["start"]}
        explanation = dr.explain(*given, temperature=temperature, **which)
        found = Page(explanation.to_html())
        assert (
            bool(found.causes) == (hour["status"] != "ok") == (hour["status"] + ")" in found.text)
        )
        assert not re.search(r"\b(nan|None(?! for)|inf)\b", found.text + str(explanation))
        for formula in found.formulas:
            *_, operands, result = formula.split(" = ")
            if formula.count(" = ") == 2:
                assert number(operands) == approx(number(result), rel=5e-3, abs=0.02), formula
        if hour["status"] == "ok":
            assert number(result) == approx(hour["reduction_kwh"], abs=0.00501)


def test_the_real_event(shared):
    meter = dr.read_meter(shared / "data/sites-2017", tz="America/New_York", label="start")
    events = shared / "cases/sites-2017/events.csv"
    expected = pl.read_csv(shared / "cases/sites-2017/expected/nyiso-ecbl.csv").row(1, named=True)
    found = dr.explain(
        meter, events, "nyiso-ecbl", resource=expected["resource"], at=expected["start"]
    )
    reduction = Page(found.to_html()).formulas[-1].split(" = ")[-1]
    assert number(reduction) == approx(expected["reduction_kwh"], abs=0.00501)
