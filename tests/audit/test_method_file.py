"""Methods as TOML files: what is saved loads as it was, and a mistake names its key."""

import random
import sys
import tomllib
from datetime import date
from pathlib import Path

import polars as pl
import pytest

import drsettle as dr
from audit.evidence_cases import METHODS
from baseline.random_methods import any_method
from drsettle import cli

VERSION_1 = Path(__file__).parent / "data" / "method-format-1.toml"
SMALLEST = "format = 1\n[weekday]\ndays = 10\n[weekend]\ndays = 4\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "mine.toml"


def again(method, path):
    method.save(path)
    return dr.Method.load(path)


@pytest.mark.parametrize("name", METHODS)
def test_a_method_loads_as_it_was_saved(name, path):
    assert again(METHODS[name], path) == METHODS[name]


@pytest.mark.filterwarnings("ignore::drsettle.DataWarning")
def test_so_do_random_ones(path):
    for seed in range(40):
        method = any_method(random.Random(seed), date(2024, 3, 10))
        assert again(method, path) == method


@pytest.mark.parametrize("name", ["none", 'a "b"\\\n# [c]', "\x1b\x7f\t\x00", "Zürich 電", "=1+1"])
def test_any_name_survives(name, path):
    method = dr.methods["nyiso-ecbl"].replace(name=name, holidays=(), factor_limits=(1e-7, 1e22))
    assert again(method, path) == method


def test_an_analyst_can_read_it(path):
    dr.methods["nyiso-ecbl"].save(path)
    text = path.read_text(encoding="utf-8")
    assert "# How many days to accept.\ndays = 10\n" in text
    assert "\nfactor_limits = [0.8, 1.2]\n" in text
    choices = tomllib.loads(text)
    assert (choices["format"], choices["lookback_days"]) == (1, "none")
    assert choices["weekday"]["middle"] == 2


def test_an_edited_copy_loses_the_tariffs_name(path):
    dr.methods["miso-sma"].save(path)
    path.write_text(path.read_text("utf-8").replace("\ndays = 10", "\ndays = 8"), "utf-8-sig")
    method = dr.Method.load(path)
    assert (method.name, method.weekday.days) == ("miso-sma (modified)", 8)


def test_keys_left_out_take_their_defaults(path):
    path.write_text(SMALLEST)
    assert dr.Method.load(path) == dr.Method(weekday=dr.Window(days=10), weekend=dr.Window(days=4))


def test_none_switches_any_choice_off(path):
    off = ["holidays", "set_points", "adjustment_hours_after", "floor_at_zero", "lookback_days"]
    own = "".join(f'{key} = "none"\n' for key in off)
    path.write_text(f'{own}{SMALLEST}weights = "none"\ndrop_lowest = "None"')
    windows = {"weekday": dr.Window(days=10), "weekend": dr.Window(days=4)}
    assert dr.Method.load(path) == dr.Method(holidays=(), lookback_days=None, **windows)


def test_the_file_of_an_unchecked_method_says_so(path):
    dr.methods["caiso-10-in-10"].save(path)
    assert "not been checked against" in path.read_text("utf-8").replace("\n# ", " ")


def test_a_files_name_is_no_method_in_python():
    with pytest.raises(dr.InputError, match=r"Method\.load\('mine\.toml'\)"):
        dr.methods["mine.toml"]


def test_format_1_still_opens():
    assert dr.Method.load(VERSION_1) == dr.Method(
        name="high-4-of-5",
        holidays=[date(2024, 7, 4), date(2024, 9, 2)],
        weekday=dr.Window(days=5, highest=4, low_usage=0.25),
        weekend=dr.Window(days=3, min_days=2, same_weekday=True, event_days="proxy"),
        lookback_days=None,
        adjustment="temperature",
        set_points=[(65, 0), (90, 12.5)],
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("lookback = 3\n" + SMALLEST, "'lookback' is unknown. Did you mean 'lookback_days'"),
        (SMALLEST + "higest = 2", r"\[weekend\]: the key 'higest' .* Did you mean 'highest'"),
        ("highest = 2\n" + SMALLEST, r"'highest' is unknown. Move it under \[weekday\]"),
        (SMALLEST + "clock = 'UTC'", "own keys go above the first"),
        (SMALLEST + "highest = 5", r"\[weekend\]: highest.*5 does not fit days"),
        (
            SMALLEST + "event_days = 'skipp'",
            "event_days = \"skipp\" is unknown. Did you mean 'skip'",
        ),
        (SMALLEST + "same_weekday = 'yes'", r"\[weekend\]: same_weekday"),
        (SMALLEST + "highest = { a = 1 }", r"\[weekend\]: highest"),
        (SMALLEST + "same_weekday = True", "is not TOML.*line 6"),
        (SMALLEST + "days = 5", "is not TOML.*Give each key once"),
        (SMALLEST.replace("days = 4", ""), r"\[weekend\]: the key 'days' is missing"),
        (SMALLEST.partition("[weekend]")[0], r"has no table \[weekend\]"),
        ("format = 1\nweekday = 10\nweekend = 4", r"Write the line \[weekday\]"),
        (SMALLEST.replace("format = 1", "format = 2"), "format 2.*Upgrade"),
        (SMALLEST.replace("format = 1", ""), "'format = 1'"),
        ("type = 'other'\n" + SMALLEST, "Use 'average'"),
        ("interval = 15m\n" + SMALLEST, "The line is 'interval = 15m'"),
        ("clock = 'Eastern'\n" + SMALLEST, "clock: 'Eastern' is not a time zone"),
        ("holidays = 2024-07-04\n" + SMALLEST, "2024-07-04 cannot be used.*a list of dates"),
        ("additive_limits = [-20, 20]\n" + SMALLEST, r"percentages.*\[-0.2, 0.2\]"),
        ("format = 1\nmodel = 'towt'", 'Set type = "regression"'),
        # The advice is in the file's own syntax, and the user's text is left as it is.
        ("floor_at_zero = 'True'\n" + SMALLEST, "'True' cannot be used. Give true or false"),
        ("factor_limits = 0.2\n" + SMALLEST, r'such as \[0.8, 1.2\], or "none"'),
        ("set_points = [[65, 1]]\n" + SMALLEST, r"or set_points=\[\]"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_fix(text, said, path):
    path.write_text(text)
    with pytest.raises(dr.InputError, match=f"mine.toml.*{said}"):
        dr.Method.load(path)


def test_paths_that_cannot_be_used(path):
    with pytest.raises(dr.InputError, match=r"mine\.toml cannot be read"):
        dr.Method.load(path)
    path.write_text(SMALLEST, encoding="utf-16")
    with pytest.raises(dr.InputError, match="not UTF-8"):
        dr.Method.load(path)
    with pytest.raises(dr.InputError, match=r"must end in \.toml"):
        dr.methods["miso-sma"].save(path.with_suffix(".json"))


def run(monkeypatch, *words):
    monkeypatch.setattr(sys, "argv", ["drsettle", *map(str, words)])
    with pytest.raises(SystemExit) as stopped:
        cli.main()
    return stopped.value.code


def test_the_shell_saves_a_method_and_runs_it(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    data = dr.datasets.summer()
    data.meter.filter(resource="plant").write_parquet("meter.parquet")
    data.events.write_parquet("events.parquet")
    assert run(monkeypatch, "methods", "miso-sma", "-o", path) == 0
    given = "meter.parquet", "events.parquet"
    assert run(monkeypatch, "baseline", *given, "--method", path, "-o", "hours.parquet") == 0
    assert pl.read_parquet("hours.parquet").equals(dr.baseline(*given, "miso-sma"))
    assert run(monkeypatch, "methods", "-o", path) == 2


def test_the_shell_sets_the_interval(path, monkeypatch, capsys):
    assert run(monkeypatch, "methods", "miso-sma", "--method-interval", "15m", "-o", path) == 0
    assert dr.Method.load(path) == dr.methods["miso-sma"].replace(interval="15m")
    assert run(monkeypatch, "methods", path, "--method-interval", "7m") == 2
    assert "--method-interval 7m cannot be used" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::drsettle.DataWarning")
def test_choices_with_no_effect_still_save_and_load(path):
    window = dr.Window(days=3, min_days=3, highest=3, middle=3)
    method = dr.Method(
        weekday=window, weekend=window, adjustment="additive", factor_limits=(1, 1.2)
    )
    for one in (method, method.replace(adjustment=None, adjust_from_hour=9, adjustment_hours=[23])):
        assert again(one, path) == one
