"""A program written against a release keeps working in every later one."""

import inspect

import pytest

import public_api
from public_results import results


@pytest.fixture(scope="module")
def surface():
    return public_api.surface()


def test_nothing_recorded_is_removed_or_changed(surface):
    assert sorted(public_api.recorded() - surface) == []


def test_everything_public_is_recorded(surface):
    new = sorted(surface - public_api.recorded())
    assert new == [], "if these are meant to last, run `python tests/public_api.py`"


def test_the_result_of_every_function_is_looked_at():
    functions = {name for name, value in public_api.names() if inspect.isfunction(value)}
    drawn_or_written = {"audit_workbook", "nyiso.write_data_package"}
    drawn_or_written |= {name for name in functions if name.startswith("plot.")}
    assert functions - drawn_or_written == {name.partition("[")[0] for name in results()}


def test_options_are_keyword_only():
    for name, value in public_api.names():
        if inspect.isfunction(value):
            for parameter in inspect.signature(value).parameters.values():
                optional = parameter.default is not parameter.empty
                assert not optional or parameter.kind == parameter.KEYWORD_ONLY, (name, parameter)
