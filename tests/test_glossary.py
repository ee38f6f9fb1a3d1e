"""The glossary has every column, status and flag, once."""

import gc
import importlib
import pkgutil
import re

import pytest

import drsettle as dr
import manual
import public_api
from drsettle.io import Column
from public_results import results

STATUS = re.compile(r'"((?:missing|too|no|outside|incomplete|zero|only|blank|coarse)_[a-z_]+)"')
#: Words of that shape that are a column, an option, a cause or a pattern.
NO_STATUS = {
    "incomplete_days",
    "missing_as_zero",
    "missing_hours",
    "no_data",
    "no_factor_limit",
    "no_initiation_cost",
    "no_like_day",
    "no_proxies",
    "no_response",
    "no_schedule_limit",
    "no_temperature",
    "too_early",
    "too_long",
    "zero_hours",
}


def defined(heading):
    section = manual.read("docs/glossary.md").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return [name for row in manual.rows(section) for name in manual.names(row[0])]


def source(*globs):
    paths = [path for glob in globs for path in manual.ROOT.glob(glob)]
    return "".join(path.read_text(encoding="utf-8") for path in paths)


def input_columns():
    for module in pkgutil.walk_packages(dr.__path__, "drsettle."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
    # `at=` is an option, which is read as a table of one cell.
    return {item.name for item in gc.get_objects() if type(item) is Column} - {"at"}


def result_columns(folder):
    data = results()["datasets.summer"]
    package = dr.nyiso.write_data_package(data.meter, data.events, folder / "package")
    headers = [path.read_text(encoding="utf-8").split("\n")[0] for path in package.glob("*.csv")]
    hours = results()["baseline"]
    by_resource = dr.nyiso.program_costs(hours, data.schedules, data.prices, by="resource")
    returned = [line.split()[2] for line in public_api.columns() if line.startswith("column ")]
    return {*returned, *by_resource.columns, *",".join(headers).split(",")}


@pytest.mark.parametrize("heading", ["Columns", "Statuses", "Flags"])
def test_no_name_is_defined_twice(heading):
    names = defined(heading)
    assert sorted(names) == sorted(set(names))


def test_the_columns_are_those_of_the_inputs_and_results(tmp_path):
    assert set(defined("Columns")) == input_columns() | result_columns(tmp_path)


def test_the_statuses_are_those_of_the_source():
    words = set(STATUS.findall(source("src/**/*.rs", "python/**/*.py")))
    codes = set(re.findall(r"(?m)^\| `(\w+)`", manual.read("docs/findings.md")))
    statuses = set(defined("Statuses"))
    assert statuses - words == {"ok", "differs"}
    assert words - statuses - codes - NO_STATUS == set()


def test_the_flags_are_those_of_the_source():
    engine = re.search(r"impl Flags \{.*?NAMES.*?= \[(.*?)\]", source("src/baseline/*.rs"), re.S)
    generation = re.search(r"let flags = .*?\};", source("src/miso/*.rs"), re.S)
    quoted = re.findall(r'"([a-z_,]+)"', engine[1] + generation[0])
    assert set(defined("Flags")) == set(",".join(quoted).split(","))
