"""Awkward loads under awkward schedules: LibreOffice must get every saved value."""

import random
import shutil

import polars as pl
import pytest

import drsettle as dr
from audit.books import assert_results, assert_same_cells, by_libreoffice, edited, saved, table
from audit.evidence_cases import CUSTOM
from baseline.scenarios import SEASONS, portfolio
from baseline.worked import baseline

pytestmark = [
    pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed"),
    pytest.mark.filterwarnings("ignore::drsettle.DataWarning"),
]

_ODD = dr.Window(days=6, highest=4, middle=2, event_days="proxy", incomplete_days="null")
_SCREENED = dr.Window(days=4, min_days=3, low_usage=0.6, event_days="proxy", holiday_days="proxy")
METHODS = [
    *dr.methods.values(),
    dr.miso.weather_sensitive([(40, -1.5), (55, 0), (65, 0.8), (75, 2.5)]),
    dr.Method(weekday=_ODD, weekend=_ODD, adjustment="additive", adjust_once_a_day=True),
    dr.Method(weekday=_SCREENED, weekend=_SCREENED, adjustment="ratio", factor_limits=None),
    *CUSTOM[2:],
]


def write(path, season, shift, minutes=60, **options):
    """Six resources, each under a method of its own."""
    meter, events, temperature = portfolio(season, 0, minutes)
    chosen = (METHODS[(n + shift) % len(METHODS)] for n in range(6))
    methods = {f"site-{n}": one.replace(interval=f"{minutes}m") for n, one in enumerate(chosen)}
    dr.audit_workbook(meter, events, methods, path, temperature=temperature, **options)
    return path


def test_every_formula_gives_its_saved_value(tmp_path):
    paths = []
    for season, shift in (("25-hour day", 0), ("Sunday holiday", 6), ("23-hour day", 12)):
        day = SEASONS[season][1].date()
        paths.append(write(tmp_path / f"{shift}.xlsx", season, shift, since=day, through=day))
    day = SEASONS["25-hour day"][1].date()
    paths.append(write(tmp_path / "short.xlsx", "25-hour day", 10, 30, since=day, through=day))
    for path, sheets in zip(paths, by_libreoffice([edited(p) for p in paths]), strict=True):
        assert len(table(sheets, "Results")["Resource"]) > 10
        assert_same_cells(sheets, saved(path))


def test_with_every_reading_changed_it_follows_the_engine(tmp_path):
    data, rng = dr.datasets.summer(), random.Random(0)
    names = ["nyiso-ecbl", "miso-sma", "lipa-5-of-10-weather", "lipa-10-day-weather"]
    methods = dict(zip(["office-1", "office-2", "office-3", "plant"], names, strict=True))
    meter = data.meter.filter(pl.col("resource").is_in(list(methods)))
    path = tmp_path / "audit.xlsx"
    dr.audit_workbook(meter, data.events, methods, path, since="2024-07-05", through="2024-07-05")

    noise = pl.Series([rng.uniform(0.7, 1.3) for _ in range(meter.height)])
    meter = meter.with_columns(pl.col("kwh") * noise)
    readings = table(saved(path), "Readings")
    shown = {
        (r, h[4:]) for r, h in zip(readings["Resource"], readings["Hour beginning"], strict=True)
    }
    loads = {}
    for clock in ("America/New_York", "EST"):
        text = pl.col("start").dt.convert_time_zone(clock).dt.strftime("%Y-%m-%d %H:%M %Z")
        rows = meter.select("resource", text, "kwh").rows()
        loads |= {(name, hour): kwh for name, hour, kwh in rows if (name, hour) in shown}
    (sheets,) = by_libreoffice([edited(path, loads)])

    hours = baseline(meter, data.events, methods)
    assert_results(sheets, hours.filter(pl.col("start").dt.strftime("%m-%d") == "07-05"))
    assert all(table(sheets, "Results")["Change (kWh)"])
