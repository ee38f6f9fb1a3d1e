"""The steps' record, worked out again from its operands alone, gives the engine's figures."""

import math
import random
from collections import defaultdict
from statistics import fmean

import polars as pl
import pytest

import drsettle as dr
from baseline.random_methods import any_method
from baseline.scenarios import SEASONS, portfolio
from drsettle._support.findings import collecting
from drsettle.engine.request import compute

ARITHMETIC = {
    "mean": lambda *values: fmean(values),
    "sum": lambda *values: sum(values),
    "product": lambda a, b: a * b,
    "difference": lambda a, b: a - b,
    "distance": lambda a, b: abs(a - b),
    "ratio": lambda a, b: a / b if round(b, 9) > 0 else 1,
    "value": lambda value: value,
}


def ranked(operation, operands):
    """The days that a rank keeps, or None if one has no value."""
    if any(one["value"] is None for one in operands):
        return None
    sign = 1 if operation["lowest_first"] else -1
    order = sorted(operands, key=lambda one: sign * round(one["value"], 9))
    return {one["day"] for one in order[operation["first_rank"] - 1 : operation["last_rank"]]}


def worked(operation, operands):
    kind, values = operation["operation"], [one["value"] for one in operands]
    if kind == "highest":
        return max((value for value in values if value is not None), default=None)
    if kind == "limit" and values[0] is not None:
        low, high = values[1:]
        return min(
            max(values[0], -math.inf if low is None else low), math.inf if high is None else high
        )
    if operation["fault"] or not values or None in values:
        return None
    if kind == "weighted_mean":
        return fmean(values, [one["weight"] for one in operands])
    return ARITHMETIC[kind](*values)


def check_record(computed):
    operands, results, kept = defaultdict(list), {}, {}
    for one in computed.operands.drop("start").iter_rows(named=True):
        operands[one["id"]].append(one)
    for operation in computed.operations.drop("start", "period_start").iter_rows(named=True):
        own, key, among = operands[operation["id"]], operation["id"], operation["among"]
        assert all(one["value"] == results[one["ref"]] for one in own if one["ref"] is not None)
        results[key] = operation["result"]
        if among is not None and kept[among] is None:
            kept[key] = None
            assert operation["result"] is None
            continue
        own = [one for one in own if among is None or one["day"] in kept[among]]
        if operation["operation"] == "list":
            kept[key] = {one["day"] for one in own if one["outcome"] == "used"}
            for one in (one for one in own if one["bound"] is not None):
                value, least = one["value"], results[one["bound"]]
                low = None not in (value, least) and round(value, 9) < round(least, 9) > 0
                assert low == (one["outcome"] == "passed_over")
        elif operation["operation"] == "rank":
            kept[key] = ranked(operation, own)
        else:
            assert worked(operation, own) == pytest.approx(operation["result"], abs=1e-7), operation
    for figure in ("baseline", "adjusted", "reduction"):
        given = computed.operations.filter(role="event", gives=figure)
        assert given["start"].equals(computed.hours["start"])
        assert given["result"].equals(computed.hours[f"{figure}_kwh"])


def recorded(season, minutes, method):
    """One resource's record, of those whose meter is fine enough."""
    meter, events, temperature = portfolio(season, 0, minutes)
    with collecting():
        given = {"tz": None, "temperature": temperature}
        plain = compute(meter, events, method, **given).hours
        best = plain.filter(status="ok")["resource"].append(plain["resource"])[0]
        own = pl.col("resource") == best
        computed = compute(meter.filter(own), events.filter(own), method, record=True, **given)
    assert computed.hours.equals(plain.filter(own))
    return computed


@pytest.mark.parametrize("name", dr.methods)
def test_the_record_of_a_named_method(name):
    computed = recorded("25-hour day", 60, name)
    check_record(computed)
    cited = " ".join(computed.operations["section"].unique())
    assert ("XIII" in cited) == name.startswith("lipa")


@pytest.mark.parametrize("seed", range(16))
def test_the_record_of_random_choices(seed):
    rng = random.Random(seed)
    season, minutes = rng.choice(list(SEASONS)), rng.choice([60, 60, 30])
    computed = recorded(season, minutes, any_method(rng, SEASONS[season][1].date(), minutes))
    check_record(computed)
    assert computed.operations["section"].is_null().all()
