"""Events with only a header, and dates that hold no event."""

from pathlib import Path

import openpyxl
import pytest

ECBL = "--method nyiso-ecbl"


@pytest.fixture(autouse=True)
def none(run):
    Path("none.csv").write_text("start,end\n")


def test_a_workbook_of_no_events_has_its_sheets_and_no_figure(run):
    run(f"workbook meter.csv none.csv {ECBL} -o audit.xlsx")
    cells = openpyxl.load_workbook("audit.xlsx")["Results"].iter_rows()
    assert {cell.data_type for row in cells for cell in row if cell.value is not None} == {"s"}


def test_there_is_no_hour_to_explain(run):
    _, said = run(f"explain meter.csv none.csv {ECBL} --resource plant --at 2024-07-16T15:00", 2)
    assert said == "error: none.csv has no events, so there is nothing to explain. Add them.\n"


@pytest.mark.parametrize(
    "line",
    [
        f"baseline meter.csv events.csv {ECBL} --since 2024-09-11",
        f"trace meter.csv events.csv {ECBL} --through 2024-05-21",
    ],
)
def test_dates_that_hold_nothing_are_a_finding(run, line):
    _, said = run(f"{line} --strict", 3)
    assert "nothing is settled" in said and "[unused_row]" in said
