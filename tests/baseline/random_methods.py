"""Methods made of random choices that go together."""

import drsettle as dr


def any_window(rng):
    days = rng.choice([1, 2, 3, 4, 5, 10])
    kept, fewest = rng.randint(1, days), 1
    top = rng.randint(0, days - kept)
    selection = rng.choice(
        [
            {},
            {"highest": kept},
            {"closest_temperature": kept},
            {"drop_highest": top, "drop_lowest": days - kept - top},
        ]
    )
    kept = kept if selection else days
    if "drop_highest" in selection:
        fewest = days - kept + 1
    middle = {"middle": rng.choice(range(kept, 0, -2))}
    weights = {"weights": [rng.choice([0.5, 1, 2, 7]) for _ in range(kept)]}
    combination = rng.choice([{}, {}, middle, weights])
    event_days = rng.choice(["skip", "proxy", "keep"])
    screen = {
        "low_usage": rng.choice([0.25, 0.9]),
        "low_usage_level": rng.choice(["running", "peak", "window"]),
    }
    return dr.Window(
        days=days,
        min_days=None if combination is middle else rng.randint(fewest, days),
        same_weekday=days < 4 and rng.random() < 0.5,
        event_days=event_days,
        holiday_days=rng.choice(["skip", "proxy", "keep"]),
        skip_day_before_event=rng.random() < 0.3,
        skip_clock_changes=rng.random() < 0.3,
        incomplete_days=rng.choice(["skip", "null"]),
        add_event_days=event_days == "skip" and rng.random() < 0.6,
        **rng.choice([{}, screen]),
        **selection,
        **combination,
    )


def any_adjustment(rng):
    after = rng.sample(range(5), rng.choice([0, 0, 1, 2]))
    hours = {
        "adjustment_hours": rng.sample(range(1, 9), rng.randint(not after, 3)),
        "adjustment_hours_after": after,
        "adjust_once_a_day": rng.random() < 0.5,
        "adjust_from_hour": rng.choice([0, 0, 6]),
    }
    factor_limits = rng.choice([(0.8, 1.2), (0.5, 1), (0, 50)])
    additive_limits = rng.choice([None, (-0.2, 0.2), (0, 0.05)])
    ratio = {"adjustment": "ratio", "factor_limits": factor_limits, **hours}
    additive = {"adjustment": "additive", "additive_limits": additive_limits, **hours}
    weather = {"adjustment": "temperature", "set_points": [(40, -1.5), (65, 0), (80, 2.5)]}
    return rng.choice([{}, ratio, ratio, additive, additive, weather])


def any_method(rng, holiday, minutes=60):
    interval, clock = f"{minutes}m", rng.choice(["America/New_York"] * 4 + ["Europe/London", "UTC"])
    if rng.random() < 0.05:
        return dr.Method(interval=interval, clock=clock, fixed_kw=400, firm_service_kw=90)
    with_holidays = rng.random() < 0.5
    return dr.Method(
        interval=interval,
        clock=clock,
        holidays=rng.choice(["nerc", "federal", [holiday]]),
        weekends_with_holidays=with_holidays,
        holidays_as_sundays=with_holidays and rng.random() < 0.5,
        weekday=any_window(rng),
        weekend=any_window(rng),
        lookback_days=rng.choice([14, 31, 32, 33, 40]),
        floor_at_zero=rng.random() < 0.3,
        **any_adjustment(rng),
    )
