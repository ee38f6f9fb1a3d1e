"""Methods that reach every branch of the evidence, and a reader of pages."""

from datetime import date
from html.parser import HTMLParser

import polars as pl

import drsettle as dr

SET_POINTS = [(40, -1.5), (55, 0), (65, 0.8), (75, 2.5)]
WEATHER = dr.methods["miso-calculated"].replace(
    name="miso-weather", adjustment="temperature", set_points=SET_POINTS
)
CUSTOM = [
    dr.Method(
        name="additive",
        weekday=dr.Window(days=5, highest=4, incomplete_days="null"),
        weekend=dr.Window(days=3, min_days=1, add_event_days=True),
        holidays=[date(2024, 2, 19), date(2023, 10, 9), date(2021, 11, 26)],
        weekends_with_holidays=True,
        adjustment="additive",
        adjustment_hours=(3, 2, 1),
        adjust_once_a_day=True,
        adjust_from_hour=3,
    ),
    dr.Method(
        name="screened-proxies",
        weekday=dr.Window(days=6, min_days=3, event_days="proxy", low_usage=0.5, highest=3),
        weekend=dr.Window(days=3, event_days="proxy", holiday_days="proxy", middle=1),
        clock="America/Chicago",
        adjustment="ratio",
        factor_limits=None,
    ),
    dr.Method(
        name="median-weather",
        weekday=dr.Window(days=7, highest=5, middle=3, event_days="keep"),
        weekend=dr.Window(days=4, middle=2, event_days="proxy", incomplete_days="null"),
        adjustment="temperature",
        set_points=SET_POINTS,
    ),
    dr.Method(
        name="trimmed-weights",
        weekday=dr.Window(days=6, min_days=4, drop_highest=1, drop_lowest=2, weights=(3, 2, 1)),
        weekend=dr.Window(days=3, min_days=1, weights=(5, 1, 1), incomplete_days="null"),
        adjustment="additive",
        adjustment_hours=(2,),
        adjustment_hours_after=(0, 3),
        additive_limits=(-0.05, 0.1),
        floor_at_zero=True,
    ),
    dr.Method(
        name="like-weather",
        weekday=dr.Window(days=8, min_days=3, closest_temperature=3, weights=(1, 2, 4)),
        weekend=dr.Window(days=4, closest_temperature=3, middle=1, incomplete_days="null"),
        adjustment="temperature",
        set_points=SET_POINTS,
    ),
    dr.Method(name="fixed", fixed_kw=120, firm_service_kw=80),
]
METHODS = {method.name: method for method in (*dr.methods.values(), WEATHER, *CUSTOM)}


def in_quarters(meter):
    """An hourly meter as level quarter hours."""
    late = pl.DataFrame({"late": [0, 15, 30, 45]})
    rows = meter.join(late, how="cross", maintain_order="left_right")
    start = pl.col("start") + pl.duration(minutes="late")
    return rows.with_columns(start, pl.col("kwh") / 4).drop("late")


class Page(HTMLParser):
    """The tags, table rows, formulas and causes in an explanation's HTML."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.rows, self.formulas, self.causes, self.summaries = [], [], [], [], []
        self._into = None
        self.text = ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        lists = {"li": self.causes, "summary": self.summaries}
        if tag == "tr":
            self.rows.append([])
        elif tag == "td":
            self._start(self.rows[-1])
        elif tag in lists:
            self._start(lists[tag])
        elif ("class", "drs-formula") in attrs:
            self._start(self.formulas)

    def _start(self, texts):
        texts.append("")
        self._into = texts

    def handle_endtag(self, tag):
        if tag in ("td", "li", "summary", "p"):
            self._into = None

    def handle_data(self, data):
        data = data.replace("\N{NO-BREAK SPACE}", " ")
        self.text += data
        if self._into is not None:
            self._into[-1] += data

    def row(self, day):
        """The first row for a day."""
        return next(row[1:] for row in self.rows if row[:1] == [day])
