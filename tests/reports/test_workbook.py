"""A settlement's workbook, worked out again by other people's engines."""

import shutil
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import drsettle as dr
from audit.books import assert_same_cells, by_formulas, by_libreoffice, edited, saved, table
from drsettle.settlement.workbook import book
from lipa import seasons
from lipa.seasons import account, event
from reports.cases import ACCOUNTS, JOBS, awkward_season, lipa, meter, plain, quietly

needs_libreoffice = pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is absent")
#: The mill's load in the event's first hour falls from 420 to 300, and the shop's rises to 520.
CHANGED = {("mill", "2024-07-16 14:00 EDT"): 300, ("shop", "2024-07-16 14:00 EDT"): 520}
TWO_EVENTS = [event("planned", day, mill=80, shop=40) for day in ("07-16 14", "08-06 14")]


def totals(sheets):
    """By label, each total as the workbook has it."""
    return {row[0]: row[1] for row in sheets["Summary"] if row[2] is not None and row[0]}


@pytest.mark.parametrize(
    ("job", "wanted"),
    [
        # 120 kWh more and 60 less, at $100 a MWh.
        ("settle", {"Reduction (kWh)": 540, "Value": 54}),
        # The mill is already paid for all that it scheduled, and the shop's hour now pays nothing.
        ("nyiso", {"Reduction (kWh)": 540, "Paid to providers": 36, "Billed to customers": 36}),
        # 540 kWh in four hours is 0.9 of the contract.
        ("lipa", {"Reservation": 2775, "True-up": 600, "Performance": 135, "Total": 3510}),
    ],
)
def test_a_changed_reading_moves_the_dollars(job, wanted, tmp_path):
    path = JOBS[job]().save(tmp_path / "audit.xlsx")
    assert totals(by_formulas(edited(path, CHANGED))) == approx(wanted)


@needs_libreoffice
def test_libreoffice_gets_every_saved_value_and_keeps_the_limits(tmp_path):
    data, july = dr.datasets.summer(), {"since": "2024-07-16", "through": "2024-07-16"}
    market = {"loads": data.loads, "congestion": data.congestion, **july}
    settlements = [
        awkward_season(),
        seasons.settle(TWO_EVENTS, ACCOUNTS, since="2024-08"),
        dr.nyiso.settle(data.meter, data.schedules, data.prices, **market),
        plain(method=dr.Regression("same-day")),
    ]
    paths = [one.save(tmp_path / f"{n}.xlsx") for n, one in enumerate(settlements)]
    beyond = edited(lipa().save(tmp_path / "beyond.xlsx"), {("mill", "2024-07-16 14:00 EDT"): 0})
    *worked, limited = by_libreoffice([*map(edited, paths), beyond])
    for path, sheets in zip(paths, worked, strict=True):
        assert_same_cells(sheets, saved(path))
    # 900 kWh is one and a half times the contract, and the factor stops at 1.
    assert totals(limited)["Total"] == 5 * 150 * 5 + 900 * 0.25


def test_lipa_begins_with_the_three_released_sheets(tmp_path):
    sheets = pd.read_excel(lipa().save(tmp_path / "audit.xlsx"), sheet_name=None)
    assert list(sheets)[:4] == ["months", "events", "hours", "Summary"]
    assert sheets["months"]["total"].tolist() == [375, 375, 1170, 600, 600]
    assert sheets["events"]["start"].tolist() == ["2024-07-16T14:00:00-04:00"]


@pytest.mark.parametrize("job", JOBS)
def test_every_sheet_is_laid_out(job, tmp_path):
    sheets = openpyxl.load_workbook(JOBS[job]().save(tmp_path / "audit.xlsx"), data_only=True)
    for sheet in sheets:
        assert sheet.freeze_panes and sheet.column_dimensions["A"].customWidth, sheet.title
        numbers = [c for row in sheet.iter_rows() for c in row if isinstance(c.value, float)]
        assert sheet.title == "About" or all(c.number_format != "General" for c in numbers)
    hours = sheets["Relief" if job == "lipa" else "Hours"]
    assert {datetime(2024, 7, 16, 14), "EDT"} <= {cell.value for cell in hours[3]}


def test_users_text_stays_text(tmp_path):
    name = "=1+1"
    called = [event("planned", "07-16 14", **{name: 80})]
    settlement = seasons.settle(called, [account(name, participant=name, area="{=2}")])
    sheets = openpyxl.load_workbook(settlement.save(tmp_path / "audit.xlsx"))
    cells = [
        c for sheet in sheets for row in sheet.iter_rows() for c in row if name in str(c.value)
    ]
    assert {c.data_type for c in cells if str(c.value).startswith(name)} == {"s"}


def test_a_long_sum_is_one_range(tmp_path, monkeypatch):
    monkeypatch.setattr("drsettle.settlement.workbook.formulas._MOST_TERMS", 1)
    path = seasons.settle(TWO_EVENTS, ACCOUNTS).save(tmp_path / "audit.xlsx")
    formulas = [row[2].value for row in openpyxl.load_workbook(path)["Working"].iter_rows()]
    assert "=Relief!J3" in formulas
    assert totals(by_formulas(edited(path)))["Total"] == 3000 + 2 * 120


def test_a_large_settlement_has_fewer_formulas_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(book, "MOST_HOURS_WITH_READINGS", 7)
    with pytest.warns(dr.DataWarning, match="formulas begin at each hour's baseline"):
        sheets = saved(lipa().save(tmp_path / "audit.xlsx"))
    assert "Readings" not in sheets and "Left out" in [row[0] for row in sheets["Summary"]]
    monkeypatch.setattr(book, "MOST_ROWS_WITH_FORMULAS", 7)
    with pytest.warns(dr.DataWarning, match="no formulas"):
        sheets = saved(plain().save(tmp_path / "audit.xlsx"))
    assert table(sheets, "Events")["Value"] == approx([32, 16])


def test_a_gap_is_never_zero(tmp_path):
    path = quietly(plain, meter(shop={"07-16 15": None})).save(tmp_path / "audit.xlsx")
    assert table(saved(path), "Events")["Value"] == [approx(32), "#N/A"]
    assert totals(saved(path))["Value"] == "#N/A"
