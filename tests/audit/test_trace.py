"""The trace is enough to recompute every result, and stays linear in size."""

from collections import defaultdict
from datetime import date, datetime, timedelta
from math import isclose
from statistics import fmean

import polars as pl
import pytest

import drsettle as dr
from audit.evidence_cases import METHODS
from baseline.scenarios import SEASONS, portfolio
from baseline.worked import Site, at, days

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(have no reduction|only part of):drsettle.DataWarning"
)


def in_seconds(frame):
    return frame.with_columns(pl.selectors.datetime().dt.epoch("s"))


def mean(values):
    values = list(values)
    return None if not values or None in values else fmean(values)


def weighted(days, values):
    values = list(values)
    weights = [day.get("weight") or 1 for day in days]
    return None if mean(values) is None else fmean(values, weights)


def same(found, expected):
    if None in (found, expected):
        return found is expected
    return isclose(found, expected, rel_tol=1e-9, abs_tol=1e-9)


class Recomputed:
    """One resource's results, from its metered loads and outcomes. No value is taken on trust."""

    def __init__(self, trace, method):
        self.method, self.proxies, self.adjustment_hours = method, {}, defaultdict(list)
        groups = []
        for row in trace.iter_rows(named=True):
            if row["outcome"] == "result":
                groups.append((row, []))
            else:
                groups[-1][1].append(row)
        self.hours = []
        for result, window in groups:
            baseline = self.baseline(window)
            assert same(result["value_kwh"], baseline)
            if result["role"] == "proxy":
                assert result["start"] not in self.proxies
                self.proxies[result["start"]] = baseline
            elif result["role"] == "adjustment":
                pair = (result["metered_kwh"], baseline)
                self.adjustment_hours[result["period_start"]].append(pair)
            else:
                self.hours.append(self.event_hour(result, window, baseline))

    def baseline(self, window):
        counted = [day for day in window if day["outcome"] in ("used", "missing")]
        values = (
            self.proxies[d["reading_start"]] if d["proxy"] else d["metered_kwh"] for d in counted
        )
        return self.method.fixed_kw or weighted(counted, values)

    def event_hour(self, result, window, baseline):
        kind, metered = self.method.adjustment, result["metered_kwh"]
        factor, shift = 1.0, 0.0
        if result["adjusted_by"] is not None and kind == "temperature":
            shift = self.weather(result, window)
        elif result["adjusted_by"] is not None:
            pairs = self.adjustment_hours[result["adjusted_by"]]
            actual, usual = (mean(pair[n] for pair in pairs) for n in (0, 1))
            if None in (actual, usual):
                factor = shift = None
            elif kind == "additive":
                shift = actual - usual
                if limits := self.method.additive_limits:
                    shift = min(max(shift, limits[0] * abs(usual)), limits[1] * abs(usual))
            elif round(usual, 9) > 0:
                low, high = self.method.factor_limits or (-float("inf"), float("inf"))
                factor = min(max(actual / usual, low), high)
        adjusted = None if None in (baseline, factor, shift) else baseline * factor + shift
        if self.method.floor_at_zero:
            adjusted = adjusted and max(adjusted, 0)
        reduction = None if None in (adjusted, metered) else adjusted - metered
        return result["start"], baseline, factor if kind == "ratio" else None, adjusted, reduction

    def weather(self, result, window):
        """Days that middle ranks drop from one hour are still among the chosen."""
        choices = self.method.weekend if result["day"].weekday() > 4 else self.method.weekday
        kept = (
            (choices.highest or choices.closest_temperature or choices.days)
            if choices.middle
            else 0
        )
        chosen = [
            day
            for day in window
            if day["outcome"] in ("used", "missing") or (day["rank"] or kept + 1) <= kept
        ]
        usual = weighted(chosen, (day["temp_f"] for day in chosen))
        if None in (usual, result["temp_f"]):
            return None
        return self.load_at(result["temp_f"]) - self.load_at(usual)

    def load_at(self, degrees):
        total, low = 0, -200
        for high, kw in self.method.set_points:
            total, low = total + kw * max(min(degrees, high) - low, 0), high
        return total


def check_recomputed(meter, events, method, temperature):
    hours = in_seconds(dr.baseline(meter, events, method, temperature=temperature))
    trace = in_seconds(dr.trace(meter, events, method, temperature=temperature))
    assert set(trace["resource"]) == set(hours["resource"])
    for (resource, name), own in trace.group_by("resource", "method"):
        columns = ("start", "baseline_kwh", "factor", "adjusted_kwh", "reduction_kwh")
        expected = hours.filter(resource=resource).select(columns).rows()
        for found, wanted in zip(Recomputed(own, METHODS[name]).hours, expected, strict=True):
            assert found[0] == wanted[0]
            assert all(map(same, found, wanted)), (resource, found, wanted)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("season", SEASONS)
def test_the_trace_alone_gives_every_result(season, name):
    meter, events, temperature = portfolio(season)
    check_recomputed(meter, events, METHODS[name], temperature)


def test_each_resource_may_have_its_own_method():
    meter, events, temperature = portfolio("25-hour day")
    names = ["nyiso-ecbl", "miso-sma", "lipa-5-of-10", "miso-weather", "additive", "nyiso-ecbl"]
    methods = {f"site-{n}": METHODS[name] for n, name in enumerate(names)}
    check_recomputed(meter, events, methods, temperature)
    trace = dr.trace(meter, events, methods, temperature=temperature)
    assert trace.filter(method="lipa-5-of-10")["adjusted_by"].count() == 0


def test_a_later_period_names_the_period_that_adjusts_it():
    site = Site()
    first, second = site.event("08-20 10:00"), site.event("08-20 16:00")
    events = pl.DataFrame([first, second])
    for method, setter in (("lipa-5-of-10-weather", first), ("nyiso-ecbl", second)):
        results = dr.trace(site.meter({}), events, method).filter(role="event", outcome="result")
        assert results["adjusted_by"].to_list() == [first["start"], setter["start"]]


def test_each_day_has_its_reason():
    site = Site()
    meter = site.meter({"07-08 14": 10, "07-02 14": None, "07-01 14": 150})
    events = pl.DataFrame([site.event("07-10 14:00"), site.event("07-12 14:00")])
    trace = dr.trace(meter, events, "lipa-5-of-10").filter(pl.col("start").dt.day() == 12)
    assert trace.select("outcome", "reason", "rank").rows()[:12] == [
        ("result", None, None),
        ("passed_over", "day_before_event", None),
        ("passed_over", "event_day", None),
        ("passed_over", "day_before_event", None),
        ("passed_over", "low_usage", None),
        ("passed_over", "other_day_type", None),
        ("passed_over", "other_day_type", None),
        ("used", None, 2),
        ("passed_over", "holiday", None),
        ("used", None, 3),
        ("passed_over", "incomplete", None),
        ("used", None, 1),
    ]


def test_event_days_left_out_show_that_those_added_were_larger():
    site = Site(since="2024-08-01")
    called = days(8, 5, 6, 7, 8)
    meter = site.meter(at(14, dict(zip(called, [10, 40, 20, 30], strict=True))))
    events = pl.DataFrame([site.event(f"{day} 14:00") for day in [*called, "08-12"]])
    trace = dr.trace(meter, events, "miso-calculated").filter(pl.col("start").dt.day() == 12)
    rows = trace.filter(pl.col("day").is_between(date(2024, 8, 5), date(2024, 8, 8)))
    assert rows.select("day_mean_kwh", "reason").rows() == [
        (30, "event_day_added"),
        (20, "event_day"),
        (40, "event_day_added"),
        (10, "event_day"),
    ]


@pytest.mark.parametrize("weeks", [10, 260])
def test_deep_nesting_is_linear(weeks):
    """Called daily, a weekday walks back 14 days and a weekend day 21, after its result row."""
    first = datetime(2019, 1, 7, 14)
    starts = pl.datetime_range(first, first + timedelta(weeks * 7 - 1), "1d", eager=True)
    events = pl.DataFrame({"start": starts, "end": starts + timedelta(hours=1)})
    stamps = pl.datetime_range(datetime(2018, 9, 1), starts[-1] + timedelta(1), "1h", eager=True)
    meter = pl.DataFrame({"start": stamps.dt.replace_time_zone("UTC"), "kwh": 5.0})
    method = dr.methods["nyiso-ecbl"].replace(adjustment=None, holidays=[])
    trace = dr.trace(meter, events, method)
    a_week = 5 * 15 + 2 * 22
    assert trace.filter(role="event").height == weeks * a_week
    # The last Friday, Saturday and Sunday are in no window.
    assert trace.filter(role="proxy").height == weeks * a_week - 15 - 2 * 22


def test_pandas_and_integer_ids_come_back_as_they_came():
    site = Site()
    meter = site.meter({}).with_columns(resource=7).to_pandas()
    trace = dr.trace(meter, pl.DataFrame([site.event("08-20 14:00")]), {7: "miso-sma"})
    assert trace["resource"].dtype == meter["resource"].dtype
    assert trace["adjusted_by"].notna().tolist() == (trace["role"] == "event").tolist()


def test_null_rows_warn_or_raise():
    site = Site()
    given = site.meter({"08-19 14": None}), pl.DataFrame([site.event("08-20 14:00")]), "nyiso-ecbl"
    with pytest.warns(dr.DataWarning, match="missing_window"):
        assert dr.trace(*given).filter(outcome="missing")["day"].to_list() == [date(2024, 8, 19)]
    with pytest.raises(dr.InputError, match="missing_window"):
        dr.trace(*given, on_missing="raise")


def test_nothing_to_settle_gives_an_empty_table():
    site = Site()
    events = pl.DataFrame([site.event("08-20 14:00", kind="outage")])
    trace = dr.trace(site.meter({}), events, "nyiso-ecbl")
    assert (trace.height, trace.columns[-2:]) == (0, ["adjusted_by", "method"])
