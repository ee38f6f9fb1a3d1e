"""Each message that names an option is followed to the letter, and gives the right total."""

import ast
import re
import warnings

import pytest

import drsettle as dr
from meter_files import NY, lines, load, stamps, workbook

TWO, DAY = stamps("2024-07-16 14:00", 2, 15), stamps("2024-07-16", 24)
NIGHT = [*stamps("2024-11-03", 2), *stamps("2024-11-03 01:00", 3)]
OPTION = re.compile(r"\b(\w+)=('[^']*'|\{[^}]*\})")
SHEET = [["start", "kWh"], *([time, 2] for time in DAY)]
#: The files, the options of the first try, and the total once the first advice is taken.
CASES = {
    "no unit": (lines("time,usage", TWO, [4, 8]), {}, 3),
    "no unit, hourly": (lines("time,usage", DAY[:2], [4, 8]), {}, 12),
    "power with no unit": (lines("time,power", TWO, [4, 8]), {}, 3),
    "two values": (lines("time,Usage kWh,Energy kWh", TWO, [1, 2], [3, 4]), {}, 3),
    "two ids": (lines("Account,Meter,time,kWh", "aa", "bb", TWO, [1, 2]), {}, 3),
    "two stamps": (lines("time,datetime,kWh", TWO, TWO, [1, 2]), {}, 3),
    "day or month": ("time,kWh\n07/03/2024 14:00,1\n07/03/2024 15:00,2", {}, 3),
    "thousands": (lines("time,kWh", TWO, ['"1,234"', 6]), {}, 1240),
    "a word": (lines("time,kWh", TWO, ["Off line", 6]), {}, 6),
    "hours from 0 or 1": ("Date,Hour,kWh\n7/16/24,14,1\n7/16/24,15,2", {}, 3),
    "one reading of power": (lines("time,kW", TWO[:1], [8]), {}, 2),
    "a named register": (lines("time,Counter kWh", TWO, [1, 2]), {}, 3),
    "a rising load": (lines("time,kWh", DAY, [n * n for n in range(24)]), {}, 4324),
    "exports alone": (lines("time,Export kWh", TWO, [1, 2]), {}, 3),
    "import less export": (lines("time,Import kWh,Export kWh", TWO, [5, 6], [1, 1]), {}, 11),
    "numbered channels": (lines("time,channel,kWh", TWO * 2, "1122", [1, 2, 7, 7]), {}, 3),
    "an unknown id column": (lines("Tag,time,kWh", "aabb", TWO * 2, [1, 2, 3, 4]), {}, 10),
    "an unknown id column on the autumn night": (
        lines("time,Feeder,kWh", NIGHT * 3, sorted("abc" * 5), range(15)),
        {"tz": NY},
        105,
    ),
    "an unknown column of hours": (
        lines("Fecha,Hora,kWh", ["16/07/2024"] * 24, range(1, 25), [2, 1] * 12),
        {},
        36,
    ),
    "one hour of numbered intervals": (
        "Date,Hour Ending,Interval,kW\n7/16/24,15,1,4\n7/16/24,15,2,8",
        {},
        3,
    ),
    "a skipped hour": (lines("start,kWh", stamps("2024-03-10", 4), load(4)), {"tz": NY}, 123),
    "some offsets": ("start,kWh\n2024-07-16T18:00Z,1\n2024-07-16 14:15,2", {}, 3),
    "a loose zone": (lines("Time (EST),kWh", TWO, [1, 2]), {}, 3),
    "ends that look like starts": (lines("HE,kWh", DAY, [2, 1] * 12), {}, 36),
    "gaps or longer rows": (lines("time,kW", DAY[:4] + stamps(DAY[4], 8, 15), [4] * 12), {}, 12),
    "a split meter": (lines("Meter,time,kWh", ["7 Peak", "7 Off Peak"], TWO, [1, 2]), {}, 3),
    "an unread column": (lines("time,Usage kWh,Net kWh", TWO, [5, 6], [1, 2]), {}, 11),
    "several sheets": (workbook(a=SHEET, b=SHEET[:9]), {}, 48),
    "files in turn": (
        [lines("start,kWh", stamps(d, 24), [2, 1] * 12) for d in ("2024-07-16", "2024-07-17")],
        {},
        72,
    ),
}


def attempt(source, options):
    """The total, or None for an error, and all that was said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            total = dr.read_meter(source, **options)["kwh"].sum()
        except dr.InputError as error:
            return None, str(error)
    return total, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("name", CASES)
def test_the_advice_works(write, name):
    content, options, expected = CASES[name]
    files = content if isinstance(content, list) else [content]
    source = [write(text, f"{n}.csv") for n, text in enumerate(files)]
    option, value = OPTION.search(attempt(source, options)[1]).groups()
    total, said = attempt(source, options | {option: ast.literal_eval(value)})
    assert (total, f"{option}=" in said) == (expected, False)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            "when?,kWh\n16h00 16-07-2024,1\n17h00 16-07-2024,2",
            {"columns": {"start": "when?"}, "date_format": "%Hh%M %d-%m-%Y"},
        ),
        (
            "start,cost,price\n2024-07-16 14:00,1,5\n2024-07-16 15:00,2,5",
            {"columns": {"value": "cost"}, "unit": "kWh"},
        ),
        (
            "Date,Interval,kWh\n2024-07-16,59,1\n2024-07-16,60,2",
            {"interval": "15m", "label": "end"},
        ),
    ],
)
def test_advice_that_leaves_the_value_to_the_user(write, text, options):
    given = {}
    for option, value in options.items():
        assert f"{option}=" in attempt(write(text), given)[1]
        given[option] = value
    assert attempt(write(text), given) == (3, "")


def test_a_calculation_says_where_the_option_goes(write):
    events = write("start,end\n2024-07-16 14:00,2024-07-16 15:00", "events.csv")
    with pytest.raises(dr.InputError, match="unit='kWh' to read_meter"):
        dr.baseline(write(CASES["no unit"][0]), events, "nyiso-ecbl")
