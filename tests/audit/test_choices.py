"""Each newer choice in an explanation and a workbook, against arithmetic done by hand."""

import polars as pl
import pytest
from pytest import approx

import drsettle as dr
from audit.books import assert_same_cells, by_formulas, edited, saved, table
from audit.evidence_cases import Page
from baseline.worked import Site, at, days

pytestmark = pytest.mark.filterwarnings("ignore::SyntaxWarning")

SITE = Site()
EVENTS = pl.DataFrame([SITE.event("08-20 14:00")])
FIVE = days(8, 19, 16, 15, 14, 13)
LOADS = at(14, dict(zip(FIVE, [130, 110, 150, 120, 140], strict=True))) | {"08-20 14": 40}
HIGHS = at(16, dict(zip([*FIVE, "08-20"], [80, 91, 75, 88, 95, 90], strict=True)))
TEMPERATURE = SITE.series("temp_f", 60, HIGHS)
PLAIN = dr.Method(weekday=dr.Window(days=5), weekend=dr.Window(days=2))


def window(**choices):
    return PLAIN.replace(weekday=dr.Window(days=5, **choices))


#: The method, further loads, a line of its page, a changed load, and both reductions.
CASES = {
    "dropped days": (
        window(drop_highest=1, drop_lowest=1),
        {},
        "Baseline = (140.00 + 130.00 + 120.00) ÷ 3 = 130.00 kWh",
        {"08-16 14": 500},
        (90, 100),
    ),
    "weights": (
        window(highest=3, weights=(3, 2, 1)),
        {},
        "Baseline = (3 × 130.00 + 2 × 150.00 + 1 × 140.00) ÷ 6 = 138.33 kWh",
        {"08-16 14": 200},
        (830 / 6 - 40, (3 * 200 + 2 * 150 + 140) / 6 - 40),
    ),
    "hours after": (
        PLAIN.replace(adjustment="ratio", adjustment_hours=(2,), adjustment_hours_after=(1,)),
        {"08-20 16": 120},
        "Mean metered load = (100.00 + 120.00) ÷ 2 = 110.00 kWh",
        {"08-20 16": 80},
        (103, 77),
    ),
    "additive limit": (
        PLAIN.replace(adjustment="additive", additive_limits=(-0.1, 0.2)),
        {"08-20 10": 400},
        "outside the limits of −10.00 to 20.00, so the adjustment is 20.00 kWh.",
        {"08-20 10": 0},
        (110, 80),
    ),
    "floor": (
        PLAIN.replace(adjustment="additive", floor_at_zero=True),
        {"08-20 10": -500},
        "outside the limit of 0.00, so the adjusted baseline is 0.00 kWh.",
        {"08-20 10": 70},
        (-40, 80),
    ),
    "temperature": (
        window(closest_temperature=2),
        {},
        "Baseline = (110.00 + 120.00) ÷ 2 = 115.00 kWh",
        {"08-14 14": 140},
        (75, 85),
    ),
    "fixed": (
        dr.Method(fixed_kw=500, firm_service_kw=30),
        {},
        "Reduction = 500.00 − 40.00 = 460.00 kWh",
        {"08-20 14": 10},
        (460, 490),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_page_and_the_live_workbook(name, tmp_path):
    method, loads, line, changed, (before, after) = CASES[name]
    given = SITE.meter(LOADS | loads), EVENTS, method
    options = {"temperature": TEMPERATURE} if name == "temperature" else {}
    page = Page(dr.explain(*given, at="2024-08-20 14:00", **options).to_html())
    assert line in page.formulas or line in page.text
    assert "no sections are cited" in page.text
    assert "LIPA" not in page.text

    path = dr.audit_workbook(*given, tmp_path / "audit.xlsx", **options)
    assert table(saved(path), "Results")["Reduction (kWh)"] == approx([before])
    assert_same_cells(saved(path), by_formulas(edited(path)))
    sheets = by_formulas(
        edited(path, {f"2024-{when}:00 EDT": kwh for when, kwh in changed.items()})
    )
    assert table(sheets, "Results")["Reduction (kWh)"] == approx([after])


def test_a_changed_temperature_chooses_other_days(tmp_path):
    method, path = CASES["temperature"][0], tmp_path / "audit.xlsx"
    dr.audit_workbook(SITE.meter(LOADS), EVENTS, method, path, temperature=TEMPERATURE)
    sheets = by_formulas(edited(path, {"2024-08-20 16:00 EDT": 70}, column="Temperature (°F)"))
    assert table(sheets, "Results")["Baseline (kWh)"] == approx([(150 + 130) / 2])


@pytest.mark.parametrize("name", list(dr.methods)[6:])
def test_an_unchecked_method_cites_its_own_source_and_says_so(name, tmp_path):
    given = SITE.meter(LOADS), EVENTS, name
    text = " ".join(str(dr.explain(*given, at=EVENTS["start"][0])).split())
    about = saved(dr.audit_workbook(*given, tmp_path / "audit.xlsx"))["About"]
    for shown in (text, str(about)):
        assert "not been checked against" in shown
        assert "LIPA" not in shown
    assert {"pjm": "3.3A.2", "caiso": "4.13.4", "nyiso": "5.2"}[name.partition("-")[0]] in text
