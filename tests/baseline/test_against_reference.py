"""The engine and the plain model agree on random portfolios."""

from functools import cache

import polars as pl
import pytest

import drsettle as dr
from baseline.scenarios import SEASONS, portfolio
from baseline.worked import baseline
from reference import frames

SET_POINTS = [(32, -3.5), (55, -1), (65, 0), (78, 2.25), (90, 4)]
NAMES = [*frames.MODELS, "weather"]


def method(name):
    return dr.miso.weather_sensitive(SET_POINTS) if name == "weather" else name


@cache
def resources(season):
    meter, events, _ = portfolio(season)
    return frames.resources(meter, events)


@cache
def expected(season, name):
    *_, temperature = portfolio(season)
    model = frames.weather_model(SET_POINTS, temperature) if name == "weather" else name
    return frames.hours(resources(season), model)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("season", SEASONS)
def test_every_value_status_and_flag(season, name):
    meter, events, temperature = portfolio(season)
    hours = baseline(meter, events, method(name), temperature=temperature)
    frames.assert_same_hours(hours, expected(season, name))


@pytest.mark.parametrize("season", SEASONS)
def test_a_method_per_resource(season):
    meter, events, temperature = portfolio(season)
    names = dict(zip(meter["resource"].unique().sort(), NAMES[:1] + NAMES[2:], strict=True))
    by_resource = {resource: method(name) for resource, name in names.items()}
    hours = baseline(meter, events, by_resource, temperature=temperature)
    parts = (expected(season, name).filter(resource=resource) for resource, name in names.items())
    frames.assert_same_hours(hours, pl.concat(parts))


def test_the_portfolios_reach_every_status_and_flag():
    hours = pl.concat(expected(season, name) for season in SEASONS for name in NAMES)
    missing = {"missing_meter", "missing_window", "missing_adjustment", "too_few_days"}
    assert set(hours["status"]) == {"ok", *missing}
    assert (hours["status"] == "ok").mean() > 0.6
    flags = {"proxy", "factor_limited", "factor_undefined", "event_days_added"}
    assert set(",".join(hours["flags"]).split(",")) == {"", "adjustment_in_event", *flags}
