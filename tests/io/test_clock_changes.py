"""Autumn's repeated hour and spring's skipped one, in New York in 2024."""

import pytest

import drsettle as dr
from drsettle.io import load_meter
from meter_files import NY, lines, load, stamps, utc_rows

AUTUMN, SPRING = "2024-11-03", "2024-03-10"


def through(first, values, minutes=60):
    """Readings that follow one another from a UTC start."""
    return list(zip(stamps(first, len(values), minutes, "%m-%d %H:%M"), values, strict=True))


def both_ways(path, **options):
    """The zone may be given to the reader, or later by the method."""
    early = utc_rows(dr.read_meter(path, tz=NY, **options))
    late = load_meter(dr.read_meter(path, **options), tz=NY).frame
    assert utc_rows(late) == early
    return early


def on(day, times):
    return [f"{day} {time}" for time in times.split(",")]


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time", on(AUTUMN, "00:00-04:00,01:00-04:00,01:00-05:00,02:00-05:00")),
        ("time", on(AUTUMN, "00:00 EDT,01:00 EDT,01:00 EST,02:00 EST")),
        (
            "time,Time Zone",
            [f"{AUTUMN} {t}" for t in ("0:00,EDT", "1:00,EDT", "1:00,EST", "2:00,EST")],
        ),
        ("time", on(AUTUMN, "00:00,01:00,01:00,02:00")),
        ("Hour Ending", on(AUTUMN, "01:00,02:00,02:00 DST,03:00")),
        ("date,HE", [f"{AUTUMN},{hour}" for hour in (1, 2, "02X", 3)]),
        ("date,HE", [f"{AUTUMN},{hour}" for hour in (1, 2, 25, 3)]),
        ("time", on(AUTUMN, "HE01,HE02,HE25,HE03")),
        ("start,end", [f"{AUTUMN} {a}:00,{AUTUMN} {b}:00" for a, b in ("01", "11", "12", "23")]),
    ],
)
def test_the_repeated_hour(write, header, cells, newest_first):
    step = -1 if newest_first else 1
    path = write(lines(f"{header},kWh", cells[::step], [5, 6, 7, 8][::step]))
    assert both_ways(path) == through(f"{AUTUMN} 04:00", [5, 6, 7, 8])


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("times", "values"),
    [
        ("0:30,1:00,1:30,1:00,1:30,2:00", [1, 2, 3, 4, 5, 6]),
        ("0:30,1:00,1:00,1:30,1:30,2:00", [1, 2, 4, 3, 5, 6]),
    ],
)
def test_half_hours_in_time_order_or_sorted_as_written(write, times, values, step):
    path = write(lines("start,kwh", on(AUTUMN, times)[::step], values[::step]))
    assert both_ways(path) == through(f"{AUTUMN} 04:30", [1, 2, 3, 4, 5, 6], 30)


def test_equal_readings_in_the_repeated_hour_are_no_duplicates(write):
    times = [time for time in on(AUTUMN, "0:00,1:00,1:00,2:00") for _ in "ab"]
    path = write(lines("site,start,kwh", "ab" * 4, times, [5] * 8))
    assert both_ways(path) == through(f"{AUTUMN} 04:00", [5] * 4) * 2


def test_the_repeated_hour_in_shuffled_rows(write):
    path = write(lines("start,kwh", on(AUTUMN, "1:00,2:00,0:00,1:00"), [1, 2, 3, 4]))
    with pytest.raises(dr.InputError, match=r"row 2: .* happened twice.*time order"):
        dr.read_meter(path, tz=NY)


def test_the_repeated_hour_given_once(write):
    with pytest.warns(dr.DataWarning, match="row 3: .*appears once.*second is missing"):
        meter = dr.read_meter(
            write(lines("start,kwh", on(AUTUMN, "0:00,1:00,2:00"), [1, 2, 3])), tz=NY
        )
    assert utc_rows(meter) == [("11-03 04:00", 1), ("11-03 05:00", 2), ("11-03 07:00", 3)]


@pytest.mark.parametrize("placeholder", ["", "0"])
def test_a_placeholder_in_the_skipped_hour(write, placeholder):
    path = write(lines("start,kwh", on(SPRING, "1:00,2:00,3:00"), [5, placeholder, 6]))
    assert both_ways(path) == through(f"{SPRING} 06:00", [5, 6])


def test_a_reading_in_the_skipped_hour(write):
    path = write(lines("start,kwh", on(SPRING, "1:00,2:00,3:00"), [5, 6, 7]))
    with pytest.raises(dr.InputError, match=r"row 3: .*never happened.*Etc/GMT\+5.*label='end'"):
        dr.read_meter(path, tz=NY)
    assert utc_rows(dr.read_meter(path, tz="Etc/GMT+5")) == through(f"{SPRING} 06:00", [5, 6, 7])


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("day", "ends", "first"),
    [
        (SPRING, "1:00,1:30,2:00,3:30,4:00,4:30", "05:30"),
        (SPRING, "1:00,1:30,3:00,3:30,4:00,4:30", "05:30"),
        (AUTUMN, "1:00,1:30,2:00,1:30,2:00,2:30", "04:30"),
        (AUTUMN, "1:00,1:30,1:00,1:30,2:00,2:30", "04:30"),
    ],
)
def test_end_labels_by_the_old_clock_or_the_new(write, day, ends, first, step):
    path = write(lines("end,kWh", on(day, ends)[::step], load(6)[::step]))
    assert utc_rows(dr.read_meter(path, tz=NY)) == through(f"{day} {first}", load(6), 30)


def numbered(layout, days):
    """A file from each day's values, by hour ending."""
    if layout == "long":
        cells = [
            (d, h + 1, v) for d, values in days.items() for h, v in enumerate(values) if v != ""
        ]
        return lines("Date,HE,kWh", *zip(*cells, strict=True))
    header = "Date," + ",".join(f"HE{hour}" for hour in range(1, 26))
    return "\n".join(
        [header, *(",".join(map(str, [day, *values])) for day, values in days.items())]
    )


@pytest.mark.parametrize("layout", ["long", "daily"])
def test_the_spring_day_tells_how_25_hours_are_numbered(write, layout):
    short, long = load(23), load(25)
    expected = through(f"{SPRING} 05:00", short) + through(f"{AUTUMN} 04:00", long)
    in_order = {SPRING: short, AUTUMN: long}
    by_clock = {SPRING: [*short[:2], "", *short[2:]], AUTUMN: [*long[:2], *long[3:], long[2]]}
    for days in (in_order, by_clock):
        assert both_ways(write(numbered(layout, days)), unit="kWh") == expected


@pytest.mark.parametrize("layout", ["long", "daily"])
def test_25_hours_are_otherwise_counted_in_order(write, layout):
    with pytest.warns(dr.DataWarning, match="25 numbered hours.*counted in order"):
        meter = dr.read_meter(write(numbered(layout, {AUTUMN: load(25)})), tz=NY, unit="kWh")
    assert utc_rows(meter) == through(f"{AUTUMN} 04:00", load(25))


@pytest.mark.parametrize("layout", ["long", "daily"])
def test_a_25th_hour_on_an_ordinary_day(write, layout):
    with pytest.raises(dr.InputError, match="2024-07-16 has a value past its 24th hour"):
        dr.read_meter(write(numbered(layout, {"2024-07-16": load(25)})), tz=NY, unit="kWh")


def test_a_column_marked_as_the_repeated_hour(write):
    header = "Date," + ",".join(f"HE{hour}" for hour in range(1, 25)) + ",HE2*"
    long = load(25)
    cells = [[AUTUMN, *long[:2], *long[3:], long[2]], ["2024-11-04", *load(24), ""]]
    path = write("\n".join([header, *(",".join(map(str, row)) for row in cells)]))
    assert both_ways(path, unit="kWh") == through(f"{AUTUMN} 04:00", long + load(24))
