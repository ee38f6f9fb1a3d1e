"""The engine and the plain model agree on random portfolios."""

import random
from functools import cache, partial

import polars as pl
import pytest

import drsettle as dr
from baseline.scenarios import SEASONS, portfolio
from baseline.worked import baseline
from reference import any_method as any_model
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


def any_window(rng):
    days = rng.choice([1, 2, 3, 4, 5, 10])
    highest = rng.choice([None, None, rng.randint(1, days)])
    middle = rng.choice([None, None, rng.choice(range(highest or days, 0, -2))])
    event_days = rng.choice(["skip", "proxy", "keep"])
    return dr.Window(
        days=days,
        min_days=None if middle else rng.randint(1, days),
        same_weekday=days < 4 and rng.random() < 0.5,
        event_days=event_days,
        holiday_days=rng.choice(["skip", "proxy", "keep"]),
        skip_day_before_event=rng.random() < 0.3,
        incomplete_days=rng.choice(["skip", "null"]),
        add_event_days=event_days == "skip" and rng.random() < 0.6,
        low_usage=rng.choice([None, None, 0.25, 0.9]),
        highest=highest,
        middle=middle,
    )


def any_method(rng, holiday):
    return dr.Method(
        clock=rng.choice(["America/New_York", "America/New_York", "Europe/London", "UTC"]),
        holidays=rng.choice(["nerc", "federal", [holiday]]),
        weekends_with_holidays=rng.random() < 0.5,
        weekday=any_window(rng),
        weekend=any_window(rng),
        lookback_days=rng.choice([14, 31, 32, 33, 40]),
        adjustment=rng.choice([None, "ratio", "ratio", "additive"]),
        adjustment_hours=rng.sample(range(1, 9), rng.randint(1, 4)),
        factor_limits=rng.choice([(0.8, 1.2), (0.5, 1), (0, 50)]),
        adjust_once_a_day=rng.random() < 0.5,
        adjust_from_hour=rng.choice([0, 0, 6]),
    )


@pytest.mark.parametrize("seed", range(32))
def test_methods_made_of_random_choices(seed):
    season = list(SEASONS)[seed % len(SEASONS)]
    custom = any_method(random.Random(seed), SEASONS[season][1].date())
    meter, events, _ = portfolio(season)
    wanted = frames.hours(resources(season), partial(any_model.settle, method=custom))
    frames.assert_same_hours(baseline(meter, events, custom), wanted.drop("flags"))
