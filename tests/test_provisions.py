"""Every function and test that the table of provisions names exists."""

import re
from functools import cache
from operator import attrgetter

import pytest

import drsettle as dr
import manual

ROWS = manual.rows(manual.read("docs/provisions.md"))
COMPUTED = [row for row in ROWS if not row[2].startswith("**Not computable**")]
each_row = pytest.mark.parametrize("row", COMPUTED, ids=lambda row: f"{row[0]}: {row[1]}")


@cache
def rust():
    return [path.read_text(encoding="utf-8") for path in manual.ROOT.glob("src/**/*.rs")]


def in_rust(name):
    owner, _, item = name.rpartition("::")
    defined = re.compile(rf"\b(fn|struct|enum) {item}\b")
    return any(defined.search(text) and owner in text for text in rust())


@each_row
def test_its_functions_exist(row):
    functions = manual.names(row[2])
    assert functions[0].startswith("dr.")
    for name in functions:
        if name.startswith("dr."):
            assert callable(attrgetter(name.removeprefix("dr."))(dr))
        else:
            assert in_rust(name), name


@each_row
def test_its_tests_exist(row):
    tests = manual.names(row[3])
    assert tests[0].endswith(".py")
    for name in tests:
        if name.endswith(".py"):
            source = manual.read(f"tests/{name}")
        else:
            assert f"\ndef {name}(" in source, name


def test_every_function_of_a_tariff_has_its_provision():
    named = {name for row in COMPUTED for name in manual.names(row[2])}
    for tariff in ("nyiso", "miso", "lipa"):
        rules = [
            n for n in getattr(dr, tariff).__all__ if n.islower() and not n.startswith("read_")
        ]
        assert {f"dr.{tariff}.{name}" for name in rules} - named == set()
