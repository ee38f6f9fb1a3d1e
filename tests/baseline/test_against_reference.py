"""The engine and the plain model agree on random portfolios."""

import random
from datetime import timedelta
from functools import cache, partial

import polars as pl
import pytest

import drsettle as dr
from baseline.random_methods import any_method
from baseline.scenarios import SEASONS, portfolio
from baseline.worked import baseline
from reference import any_method as any_model
from reference import frames

SET_POINTS = [(32, -3.5), (55, -1), (65, 0), (78, 2.25), (90, 4)]
NAMES = [*frames.MODELS, "weather"]
CLOCK_CHANGES = ["23-hour day", "25-hour day"]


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
    ids = meter["resource"].unique().sort()
    names = dict(zip(ids, random.Random(season).sample(NAMES, len(ids)), strict=True))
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
    assert set(",".join(hours["flags"]).split(",")) == {
        "",
        "adjustment_in_event",
        "partial_interval",
        *flags,
    }


@cache
def resources_by(minutes, season):
    meter, events, _ = portfolio(season, 0, minutes)
    return frames.resources(meter, events, timedelta(minutes=minutes))


def compare_by(minutes, season, chosen, model, **options):
    """The engine's rows and the model's, at a length of interval."""
    meter, events, temperature = portfolio(season, 0, minutes)
    wanted = frames.hours(resources_by(minutes, season), model, timedelta(minutes=minutes))
    return baseline(meter, events, chosen, temperature=temperature, **options), wanted


@pytest.mark.parametrize(("place", "name"), list(enumerate(NAMES)))
@pytest.mark.parametrize("season", CLOCK_CHANGES)
def test_named_methods_at_shorter_intervals(season, place, name):
    minutes = [15, 30, 20][(place + CLOCK_CHANGES.index(season)) % 3]
    temperature = portfolio(season, 0, minutes)[2]
    model = frames.weather_model(SET_POINTS, temperature) if name == "weather" else name
    chosen = dr.methods.get(name) or method(name)
    hours, wanted = compare_by(minutes, season, chosen.replace(interval=f"{minutes}m"), model)
    frames.assert_same_hours(hours, wanted)
    assert {"ok", "coarse_meter"} <= set(hours["status"])
    assert hours["flags"].str.contains("partial_interval").any()


@pytest.mark.parametrize("seed", range(48))
def test_methods_made_of_random_choices(seed):
    rng = random.Random(seed)
    season = CLOCK_CHANGES[seed % 2] if seed % 3 else rng.choice(list(SEASONS))
    minutes = rng.choice([30, 30, 20, 20, 15, 15, 10, 5]) if seed % 3 else 60
    custom = any_method(rng, SEASONS[season][1].date(), minutes)
    temperature = frames.by_hour(portfolio(season, 0, minutes)[2])
    model = partial(any_model.settle, method=custom, temperature=temperature)
    hours, wanted = compare_by(minutes, season, custom, model, tolerated="unused_choice")
    frames.assert_same_hours(hours, wanted.drop("flags"))
    for flag in ("partial_interval", "above_firm_service"):
        assert hours["flags"].str.contains(flag).equals(wanted["flags"].str.contains(flag))
