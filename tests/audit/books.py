"""Read, change and recalculate workbooks with other people's code."""

import subprocess
from datetime import date
from zoneinfo import ZoneInfo

import openpyxl
import polars as pl
from pytest import approx

MISSING = "#N/A"


def saved(path):
    """Each sheet's cells, as a viewer that does not recalculate shows them."""
    book = openpyxl.load_workbook(path, data_only=True)
    return {sheet.title: [list(row) for row in sheet.values] for sheet in book}


def table(sheets, name):
    """A sheet's columns by their headings."""
    _, headings, *rows = sheets[name]
    return {heading: [row[n] for row in rows] for n, heading in enumerate(headings)}


def edited(path, loads=None, *, column="Load (kWh)", about=None):
    """A copy with no saved values. `loads` is by the text of the hour, and `about` by label."""
    book = openpyxl.load_workbook(path)
    _, headings, *rows = book["Readings"].iter_rows()
    place = [cell.value for cell in headings].index(column)
    left = dict(loads or {})
    for row in rows:
        for key in (row[1].value[4:], (row[0].value, row[1].value[4:])):
            if key in left:
                row[place].value = left.pop(key)
    assert not left, "these hours are not among the readings"
    for label, cell, *_ in book["About"].iter_rows():
        if label.value in (about or {}):
            cell.value = about[label.value]
    copy = path.with_name(f"edited-{path.name}")
    book.save(copy)
    return copy


def by_formulas(path):
    """The cells as the `formulas` package works them out."""
    import formulas

    sheets = saved(path)
    names = {name.upper(): name for name in sheets}
    for ranges in formulas.ExcelModel().loads(str(path)).finish().calculate().values():
        for cell in getattr(ranges, "ranges", ())[:1]:
            if "sheet" in cell and cell["n1"] == cell["n2"] and cell["r1"] == cell["r2"]:
                value = ranges.value[0, 0]
                rows = sheets[names[cell["sheet"].upper()]]
                shown = (
                    None
                    if str(value) == "empty"
                    else str(value)
                    if isinstance(value, str)
                    else value
                )
                rows[int(cell["r1"]) - 1][cell["n1"] - 1] = shown
    return sheets


def by_libreoffice(paths):
    """The cells of several workbooks as LibreOffice works them out."""
    folder = paths[0].parent / "recalculated"
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder, *paths]
    subprocess.run(command, check=True, capture_output=True)
    return [saved(folder / path.name) for path in paths]


def _comparable(cell):
    return None if cell == "" else cell.isoformat() if isinstance(cell, date) else cell


def assert_same_cells(found, expected):
    assert list(found) == list(expected)
    for name, rows in expected.items():
        for number, (row, wanted) in enumerate(zip(found[name], rows, strict=True), 1):
            row, wanted = (list(map(_comparable, cells)) for cells in (row, wanted))
            assert row == approx(wanted, abs=1e-7), f"{name} row {number}"


def assert_results(sheets, hours, tolerance=1e-7):
    """The Results sheet shows these event hours, with #N/A for null."""
    results = table(sheets, "Results")
    for heading, column in {
        "Baseline (kWh)": "baseline_kwh",
        "Adjusted baseline (kWh)": "adjusted_kwh",
        "Metered (kWh)": "metered_kwh",
        "Reduction (kWh)": "reduction_kwh",
    }.items():
        expected = [MISSING if kwh is None else kwh for kwh in hours[column]]
        assert results[heading] == approx(expected, abs=tolerance), heading


def with_loads(meter, loads, clock="America/New_York", column="kwh"):
    """An hourly series with the changes that `edited` makes."""
    text = pl.Series(
        [f"{start.astimezone(ZoneInfo(clock)):%Y-%m-%d %H:%M %Z}" for start in meter["start"]]
    )
    changed = text.is_in(list(loads))
    new = text.replace_strict(loads, default=None, return_dtype=pl.Float64)
    return meter.with_columns(new.zip_with(changed, meter[column]).alias(column))
