"""The formulas, worked out by the `formulas` package, against the tariffs' arithmetic."""

import polars as pl
import pytest
from pytest import approx

import drsettle as dr
from audit.books import (
    MISSING,
    assert_results,
    assert_same_cells,
    by_formulas,
    edited,
    saved,
    table,
    with_loads,
)
from baseline.worked import EST, Site, at, baseline, days

pytestmark = pytest.mark.filterwarnings("ignore::SyntaxWarning")

#: The ten weekdays before Tuesday 20 August 2024, newest first.
TEN = days(8, 19, 16, 15, 14, 13, 12, 9, 8, 7, 6)
RISING = dict(zip(TEN, range(110, 210, 10), strict=True))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "audit.xlsx"


def last(sheets, heading):
    return table(sheets, "Results")[heading][-1]


def test_ecbl_with_a_proxy_and_a_limited_factor(path):
    site = Site()
    loads = at(14, RISING | {"08-16": 5, "08-20": 40}) | {"08-20 10": 130, "08-20 11": 150}
    meter = site.meter(loads)
    events = pl.DataFrame([site.event("08-16 14:00"), site.event("08-20 14:00")])
    dr.audit_workbook(meter, events, "nyiso-ecbl", path, since="2024-08-20")

    # The proxy is the mean of 160 and 150, and then ranks sixth, behind 160. 1.4 is limited to 1.2.
    sheets = by_formulas(edited(path))
    assert table(sheets, "Proxies")["Baseline, and its values (kWh)"][0] == 155
    assert last(sheets, "Baseline (kWh)") == 157.5
    assert table(sheets, "Adjustments")["Metered ÷ baseline"][0] == approx(1.4)
    assert last(sheets, "Reduction (kWh)") == approx(157.5 * 1.2 - 40)
    assert_same_cells(saved(path), sheets)

    # 5 August is only in the proxy's window, where it now ranks first. The factor comes inside.
    changes = {"2024-08-05 14:00 EDT": 900, "2024-08-20 11:00 EDT": 90}
    sheets = by_formulas(edited(path, changes))
    assert last(sheets, "Baseline (kWh)") == (165 + 160) / 2
    assert last(sheets, "Factor") == approx(1.1)
    assert last(sheets, "Change (kWh)") == approx(162.5 * 1.1 - 157.5 * 1.2)
    assert_results(sheets, baseline(with_loads(meter, changes), events, "nyiso-ecbl")[1:])


def test_a_cleared_reading_is_missing_and_limits_can_be_changed(path):
    site = Site()
    meter, events = site.meter({"08-24 10": 200}), pl.DataFrame([site.event("08-24 14:00", 2)])
    dr.audit_workbook(meter, events, "nyiso-ecbl", path)
    copy = edited(path, {"2024-08-10 14:00 EDT": None}, about={"Greatest factor": 1.4})
    assert table(by_formulas(copy), "Results")["Reduction (kWh)"] == approx([MISSING, 40])


def test_a_missing_reading_can_be_filled_in(path):
    site = Site()
    meter, events = site.meter({"08-10 14": None}), pl.DataFrame([site.event("08-24 14:00")])
    with pytest.warns(dr.DataWarning, match="1 missing_window"):
        dr.audit_workbook(meter, events, "nyiso-ecbl", path)
    assert last(saved(path), "Reduction (kWh)") == MISSING
    assert last(saved(path), "Notes as settled") == "missing window"
    sheets = by_formulas(edited(path, {"2024-08-10 14:00 EDT": 130}))
    assert last(sheets, "Reduction (kWh)") == approx(10)


def test_the_highest_days_follow_a_reading_and_the_screen_says_when_it_cannot(path):
    site = Site()
    window = days(8, 16, 15, 14, 13, 12, 9, 8, 7, 6, 5)
    meter = site.meter(at(14, dict(zip(window, range(110, 210, 10), strict=True))))
    events = pl.DataFrame([site.event("08-20 14:00", 2)])
    dr.audit_workbook(meter, events, "lipa-5-of-10", path)
    assert table(saved(path), "Results")["Baseline (kWh)"] == [180, 100]

    # A high load at 15:00 brings 16 August, with its 110 at 14:00, in for 9 August's 160.
    changes = {"2024-08-16 15:00 EDT": 300}
    sheets = by_formulas(edited(path, changes))
    assert table(sheets, "Results")["Baseline (kWh)"] == approx([170, 140])
    assert not any(table(sheets, "Results")["Check"])
    assert_results(sheets, baseline(with_loads(meter, changes), events, "lipa-5-of-10"))

    shut = {"2024-08-13 14:00 EDT": 1, "2024-08-13 15:00 EDT": 1}
    sheets = by_formulas(edited(path, shut))
    assert last(sheets, "Check") == "Days would change: rerun"
    assert "Would now be passed over" in table(sheets, "Windows")["Check"]


def test_the_weather_adjustment_follows_a_temperature(path):
    site = Site(EST)
    temperature = site.series("temp_f", 86, {"08-24 14": 81})
    meter, events = site.meter({}, 9000), pl.DataFrame([site.event("08-24 14:00")])
    method = dr.miso.weather_sensitive([(70, 100), (90, 688)])
    dr.audit_workbook(meter, events, method, path, temperature=temperature)
    # PJM's published example: from 86 °F to 81 °F at 688 kW per °F.
    assert last(saved(path), "Added (kWh)") == -3440
    changes = {"2024-08-24 14:00 EST": 65, "2024-08-18 14:00 EST": 106}
    sheets = by_formulas(edited(path, changes, column="Temperature (°F)"))
    # The four days now average 91 °F, and there is no factor above 90.
    assert last(sheets, "Added (kWh)") == approx(-20 * 688 - 5 * 100)


def test_the_first_sheet_says_what_is_fixed_and_has_the_methods_figures(path):
    site = Site()
    meter, events = site.meter({}), pl.DataFrame([site.event("08-20 14:00")])

    def about(method, **options):
        dr.audit_workbook(meter, events, method, path, **options)
        return [tuple(row[:2]) for row in saved(path)["About"]]

    assert "Which days are in each window" in dict(about("nyiso-ecbl"))["Fixed"]
    assert "Low usage" not in dict(about("nyiso-ecbl"))
    assert "Low usage" in dict(about("lipa-5-of-10"))
    weather = dr.miso.weather_sensitive([(70, 5), (90, 5)])
    assert about(weather, temperature=site.series("temp_f", 86, {}))[-4:] == [
        ("Set point 1 (°F)", 70),
        ("kW per °F up to it", 5),
        ("Set point 2 (°F)", 90),
        ("kW per °F up to it", 5),
    ]


def test_a_formula_too_long_for_one_cell_comes_in_parts(path, monkeypatch):
    monkeypatch.setattr("drsettle.audit._workbook._formulas._MOST_TERMS", 1)
    site = Site()
    events = pl.DataFrame([site.event("08-16 14:00"), site.event("08-20 14:00", 2)])
    window = dr.Window(days=3, highest=2, low_usage=0.25, event_days="proxy")
    method = dr.Method(weekday=window, weekend=window, lookback_days=9, adjustment="ratio")
    dr.audit_workbook(site.meter({"08-19 15": 160}), events, method, path, since="2024-08-20")
    assert {row[0] for row in saved(path)["Parts"][2:]} == {"Day's mean", "Level"}
    assert_same_cells(saved(path), by_formulas(edited(path)))
