"""What each plot draws."""

import io
from datetime import date
from zoneinfo import ZoneInfo

import matplotlib as mpl
import numpy as np
import polars as pl
import pytest
from matplotlib import dates, pyplot
from matplotlib.figure import Figure

import drsettle as dr
from baseline.worked import NEW_YORK, Site

SITE = Site()
EVENTS = pl.DataFrame([SITE.event("08-20 14:00", 2)])
LOADS = {"08-20 10": 110, "08-20 11": 110, "08-20 14": 70, "08-20 15": 120}


@pytest.fixture
def ax():
    return Figure().subplots()


def clock(number):
    return f"{dates.num2date(number, ZoneInfo(NEW_YORK)):%H:%M}"


def line_of(ax, label):
    return next(one for one in ax.lines if one.get_label() == label)


def line(ax, label):
    """The load that a line shows, by the start of each hour."""
    x, y = line_of(ax, label).get_data()
    return {clock(a): b for a, b in zip(x[::2], y[::2], strict=True) if not np.isnan(b)}


def shaded(ax, label):
    (path,) = next(c for c in ax.collections if c.get_label() == label).get_paths()
    (left, low), (right, high) = path.vertices.min(axis=0), path.vertices.max(axis=0)
    return clock(left), clock(right), pytest.approx(low), pytest.approx(high)


def drawn(ax):
    """Every text, as it is drawn."""
    svg = io.StringIO()
    with mpl.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg, format="svg")
    return svg.getvalue().replace("&lt;", "<").replace("&gt;", ">")


def test_an_event_day(ax):
    assert dr.plot.event_day(SITE.meter(LOADS), EVENTS, "nyiso-ecbl", at="2024-08-20", ax=ax) is ax
    assert line(ax, "Baseline") == dict.fromkeys(["10:00", "11:00", "14:00", "15:00"], 100)
    assert line(ax, "Adjusted baseline") == pytest.approx({"14:00": 110, "15:00": 110})
    assert (len(line(ax, "Metered load")), line(ax, "Metered load")["14:00"]) == (24, 70)
    assert sum("indow day" in one.get_label() for one in ax.lines) == 10
    assert shaded(ax, "Adjustment hours")[:2] == ("10:00", "12:00")
    assert shaded(ax, "Reduction") == ("14:00", "15:00", 70, 110)
    assert shaded(ax, "Load above baseline") == ("15:00", "16:00", 110, 120)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time of day (EDT)", "Load (kWh per hour)")
    assert "factor 1.100, reduction 30.00 kWh in 2 hours" in drawn(ax)


def test_a_window_day_shows_its_proxy(ax):
    events = pl.concat([pl.DataFrame([SITE.event("08-19 14:00")]), EVENTS])
    dr.plot.event_day(SITE.meter({"08-19": 60}), events, "nyiso-ecbl", at=date(2024, 8, 20), ax=ax)
    assert line(ax, "_proxies") == {"14:00": 100}
    assert set(line(ax, "Window days").values()) == {60}
    assert "14:00" not in line(ax, "Window days")


def test_a_period_past_midnight_into_a_25_hour_day(ax):
    site = Site(since="2024-09-01")
    events = pl.DataFrame([site.event("11-02 22:00", 6)])
    dr.plot.event_day(site.meter({}), events, "lipa-5-of-10", at="2024-11-03", ax=ax)
    assert 24 * np.ptp(ax.get_xlim()) == pytest.approx(49)
    assert ax.get_xlabel() == "Time of day (EDT, then EST)"
    assert shaded(ax, "Event hours")[:2] == ("22:00", "03:00")


def test_a_time_picks_a_later_period(ax):
    events = pl.concat([EVENTS, pl.DataFrame([SITE.event("08-20 19:00")])])
    dr.plot.event_day(SITE.meter({}), events, "nyiso-ecbl", at="2024-08-20 19:00", ax=ax)
    assert shaded(ax, "Event hours")[:2] == ("19:00", "20:00")
    assert shaded(ax, "Other events")[:2] == ("14:00", "16:00")


def test_a_missing_hour_is_a_gap(ax):
    with pytest.warns(dr.DataWarning, match="1 of 2 event hours"):
        dr.plot.event_day(
            SITE.meter({"08-20 14": None}), EVENTS, "miso-sma", at="2024-08-20", ax=ax
        )
    assert "14:00" not in line(ax, "Metered load")
    assert "reduction unknown in 1 of 2 hours" in drawn(ax)


def test_a_day_without_events_lists_the_nearest():
    with pytest.raises(dr.InputError, match=r"on 2024-08-21\. The nearest .* 2024-08-20 14:00"):
        dr.plot.event_day(SITE.meter({}), EVENTS, "nyiso-ecbl", at="2024-08-21")


def hours_of(*rows):
    """Each row is a resource, its period's start, the hour and the reduction."""
    return pl.DataFrame(
        {
            "resource": resource,
            "period_start": SITE.event(first)["start"],
            "start": SITE.event(hour)["start"],
            "adjusted_kwh": 100.0,
            "reduction_kwh": kwh,
        }
        for resource, first, hour, kwh in rows
    )


def test_performance(ax):
    hours = hours_of(
        ("a", "08-20 14:00", "08-20 14:00", 40.0),
        ("a", "08-20 14:00", "08-20 15:00", 30.0),
        ("b", "08-20 14:00", "08-20 14:00", -10.0),
        ("a", "08-21 14:00", "08-21 14:00", 8.0),
        ("b", "08-21 14:00", "08-21 14:00", None),
        ("a", "08-22 14:00", "08-22 14:00", None),
    )
    assert dr.plot.performance(hours.to_pandas(), tz=NEW_YORK, ax=ax) is ax
    assert [(bar.get_height(), bar.get_hatch()) for bar in ax.patches] == [(30, None), (8, "///")]
    assert [text.get_text() for text in ax.texts][:2] == ["20%", "8%"]
    assert line_of(ax, "All missing").get_xdata() == [2]
    assert ax.get_xticklabels()[0].get_text() == "20 Aug\n14:00"
    with pytest.raises(dr.InputError, match=r"row 6: .* one method at a time"):
        dr.plot.performance(pl.concat([hours, hours]))


def test_who_pays(ax):
    rows = [("x", "J", 5.0), ("x", "J", 1.0), ("y", "J", 3.0), ("y", "A", 2.0), ("z", "A", -1.5)]
    charges = pl.DataFrame(rows, ["customer", "zone", "charge"], orient="row")
    assert dr.plot.who_pays(charges, ax=ax) is ax
    assert [(b.get_x(), b.get_width()) for b in ax.patches] == [(0, 6), (0, 2), (6, 3), (0, -1.5)]
    for text in ("West (A)", "New York City (J)", "$0.50", "$9.00", "$9.50 in all", "Charge ($)"):
        assert f">{text}<" in drawn(ax)


def test_small_customers_share_a_colour(ax):
    dr.plot.who_pays(pl.DataFrame({"customer": range(9), "zone": "K", "charge": range(9)}), ax=ax)
    assert [text.get_text() for text in ax.get_legend().texts] == [*"876543", "3 others"]
    assert ax.patches[-1].get_width() == 0 + 1 + 2


@pytest.mark.parametrize("text", ["<script>", "=1+1", "$x$", "[red]", r"$\bad$", "_hidden"])
def test_users_text_stays_text(text):
    day, bars, payers = (Figure().subplots() for _ in range(3))
    meter = SITE.meter({}).with_columns(resource=pl.lit(text))
    method = dr.methods["nyiso-ecbl"].replace(name=text)
    dr.plot.event_day(meter, EVENTS, method, at="2024-08-20", ax=day)
    dr.plot.performance(dr.baseline(meter, EVENTS, method), ax=bars)
    dr.plot.who_pays(pl.DataFrame({"customer": [text], "zone": text, "charge": 1.0}), ax=payers)
    assert [drawn(ax).count(text) for ax in (day, bars, payers)] == [2, 1, 2]


def test_a_new_figure_leaves_the_settings_alone():
    mpl.use("agg")
    settings = dict(mpl.rcParams)
    ax = dr.plot.performance(dr.baseline(SITE.meter(LOADS), EVENTS, "nyiso-ecbl"))
    pyplot.close(ax.figure)
    assert [bar.get_height() for bar in ax.patches] == pytest.approx([15])
    assert dict(mpl.rcParams) == settings


def test_bad_input():
    with pytest.raises(dr.InputError, match="reduction_kwh"):
        dr.plot.performance(SITE.meter({}))
    charges = pl.DataFrame({"customer": ["x"], "zone": "J", "charge": 1.0})
    with pytest.raises(dr.InputError, match="one matplotlib Axes"):
        dr.plot.who_pays(charges, ax=Figure().subplots(2))
    with pytest.raises(dr.InputError, match="charge"):
        dr.plot.who_pays(charges.with_columns(charge=None))
