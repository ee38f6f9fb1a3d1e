"""A program written against a release keeps working in every later one."""

import inspect
import re

import pytest

import public_api
from public_results import results

FREED = {("plot.event_day", "events"), ("plot.event_day", "method")}


@pytest.fixture(scope="module")
def surface():
    return public_api.surface()


def made_optional(line, surface):
    """Whether a recorded line differs from today's only in what a caller must give."""
    kind, name, *required = re.findall(r"[\w.-]+", line)
    if kind == "argument":
        return any(now.startswith(f"{line}=") for now in surface)
    calls = (re.findall(r"[\w.-]+", now) for now in surface if kind in ("call", "command"))
    return any(now[:2] == [kind, name] and set(now[2:]) <= set(required) for now in calls)


def test_nothing_recorded_is_removed_or_changed(surface):
    gone = public_api.recorded() - surface
    assert sorted(line for line in gone if not made_optional(line, surface)) == []


def test_only_a_required_argument_may_change():
    now = {"call f(a)", "argument f: keyword b=1", "command go meter"}
    assert made_optional("call f(a, b)", now) and made_optional("argument f: keyword b", now)
    assert made_optional("command go meter events", now)
    for broken in ("call f()", "call g(a)", "argument f: keyword b=2", "command go", "name g"):
        assert not made_optional(broken, now)


def test_everything_public_is_recorded(surface):
    new = sorted(surface - public_api.recorded())
    assert new == [], "if these are meant to last, run `python tests/public_api.py`"


def test_the_result_of_every_function_is_looked_at():
    functions = {name for name, value in public_api.names() if inspect.isfunction(value)}
    drawn_or_written = {"audit_workbook", "nyiso.write_data_package", "show_progress"}
    drawn_or_written |= {name for name in functions if name.startswith("plot.")}
    assert functions - drawn_or_written == {name.partition("[")[0] for name in results()}


def test_options_are_keyword_only():
    for name, value in public_api.names():
        if inspect.isfunction(value):
            for parameter in inspect.signature(value).parameters.values():
                optional = parameter.default is not parameter.empty
                # A table that was once required keeps its place.
                placed = parameter.kind == parameter.KEYWORD_ONLY or (name, parameter.name) in FREED
                assert not optional or placed, (name, parameter)
