"""Small settlements of each kind whose amounts can be worked by hand, and a reader of pages."""

import re
import warnings
from functools import cache
from html import unescape

import polars as pl

import drsettle as dr
from lipa import seasons
from lipa.seasons import account, at, event

#: Every site draws a flat 500 kW. On 16 July the mill cuts 80 kW and the shop 40, for four hours.
EVENTS = [event("planned", "07-16 14", mill=80, shop=40)]
ACCOUNTS = [account("mill", 100), account("shop", 50)]
SCHEDULES = pl.DataFrame(
    {
        "resource": ["mill", "shop"],
        "zone": "J",
        "start": at("07-16 14"),
        "end": at("07-16 18"),
        "scheduled_kw": [60.0, 50.0],
    }
)


def meter(**loads):
    """`loads` replaces readings, as in `mill={"07-16 14": 400}`."""
    changed = {(name, hour): kwh for name, own in loads.items() for hour, kwh in own.items()}
    return seasons.meter(EVENTS, ["mill", "shop"], loads=changed)


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dr.DataWarning)
        return function(*arguments, **options)


def plain(readings=None, method="nyiso-ecbl"):
    """480 kWh at $100 a MWh: $48."""
    return dr.settle(meter() if readings is None else readings, SCHEDULES, method, prices=100)


def nyiso(readings=None):
    """240 + 160 kWh at $100 a MWh: $40, which two customers share one to three."""
    hours = pl.DataFrame({"start": [at(f"07-16 {hour}") for hour in range(14, 18)]})
    prices = hours.with_columns(zone=pl.lit("J"), lbmp=100.0)
    customers = {"customer": ["town", "city"], "zone": ["A", "J"], "mwh": [100.0, 300.0]}
    others = {"customer": "town", "zone": list("BCDEFGHIK"), "mwh": 0.0}
    loads = pl.concat([pl.DataFrame(customers), pl.DataFrame(others)]).join(hours, how="cross")
    readings = meter() if readings is None else readings
    return dr.nyiso.settle(readings, SCHEDULES, prices, loads=loads, congestion=[1, 0, 0, 0])


def lipa(readings=None, **options):
    """A factor of 0.8 on 150 kW at $5 for five months, and 480 kWh at $0.25: $3,120."""
    return seasons.settle(EVENTS, ACCOUNTS, readings=readings, **options)


JOBS = {"settle": plain, "nyiso": nyiso, "lipa": lipa}


@cache
def example_season():
    season = dr.datasets.lipa_season()
    return dr.lipa.settle(season.meter, season.events, season.enrollments, season.rates)


@cache
def awkward_season():
    """Two programs at once, a test, an event off the hour, a revision and a change of method."""
    called = [
        event("test", "06-12 14", 2, mill=130, shop=-10),
        event("planned", "07-16 14", mill=80, shop=40),
        event("immediate", "07-16 16", 6, mill=80, shop=40),
        event("test", "08-06 14:30", 1, mill=50, shop=None),
    ]
    accounts = [
        *(account("mill", end="08-01"), account("mill", start="08-01", method="lipa-5-of-10")),
        *(account("shop", 50, locked_rate=4.0), account("mill", 60, "dlrp", end="08-01")),
    ]
    hourly = seasons.meter(called, ["mill", "shop"], first="05-01 00")
    later = hourly.with_columns(pl.col("start") + pl.duration(minutes=30))
    readings = pl.concat([hourly, later]).with_columns(pl.col("kwh") / 2)
    revised = [{"resource": "shop", "start": at("07-16 15"), "baseline_kwh": 540.0}]
    options = {"readings": readings, "revised_baselines": revised, "on_missing": "null"}
    return quietly(seasons.settle, called, accounts, **options)


def text_of(html):
    html = re.sub(r"<(style|script)>.*?</\1>", "", html, flags=re.DOTALL)
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", html)).split())


class Report:
    """A saved page: its main part, and its panels by id."""

    def __init__(self, settlement, folder):
        self.html = settlement.save(folder / "report.html").read_text("utf-8")
        self.main = re.search(r"<main>.*</main>", self.html, re.DOTALL)[0]
        self.panels = dict(re.findall(r'<aside id="([\w-]+)"(.*?)</aside>', self.html, re.DOTALL))
        self.text = text_of(self.main)

    def behind(self, *panels):
        """These panels, and all that can be reached from them."""
        found = list(dict.fromkeys(panels))
        for one in found:
            found += {to for to, _ in links(self.panels[one])}.difference(found)
        return found

    def titled(self, title):
        (found,) = (one for one in self.panels.values() if f"<h2>{title}</h2>" in one)
        return text_of("<" + found)


def links(html):
    """Each link to a panel, and its text."""
    return re.findall(r'<a href="#(w\d+|left-out)">([^<]*)</a>', html)
