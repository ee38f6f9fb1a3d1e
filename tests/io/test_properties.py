"""Random data in random forms reads back the same, and a damaged file never crashes."""

import gzip
import io
import random
import warnings
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest

import drsettle as dr
from meter_files import NY, feed, lines, load, stamps, workbook, zipped

FORMS = ["%Y-%m-%d %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%Y %H:%M:%S", "%d-%b-%y %H:%M", "%FT%T%z"]
UNITS = {"kWh": lambda hours: 1, "kW": lambda hours: 1 / hours, "Wh": lambda hours: 1000}


def random_meter(pick):
    """Two days of readings that may span a change of the clocks, with blanks and absent rows."""
    minutes = pick.choice([15, 30, 60])
    day = pick.choice([(2024, 3, 9), (2024, 11, 2), (2023, 12, 31), (2024, 2, 28), (2025, 7, 4)])
    begin = datetime(*day, 9, tzinfo=UTC)
    starts = [begin + timedelta(minutes=minutes * n) for n in range(48 * 60 // minutes)]
    absent = {*pick.sample(starts[8:14], 2)}
    names = sorted(pick.sample(["007", "Café 2", "mill", "123456789012345678"], pick.randint(2, 3)))
    return minutes, [
        (name, start, None if pick.random() < 0.05 else pick.randint(-400, 900_000) / 8)
        for name in names
        for start in starts
        if start not in absent
    ]


def random_file(pick, minutes, readings):
    length = timedelta(minutes=minutes)
    form, ends = pick.choice(FORMS).replace("%FT%T", "%Y-%m-%dT%H:%M:%S"), pick.random() < 0.5
    unit, separator = pick.choice(list(UNITS)), pick.choice(",;\t")
    comma, thousands = pick.random() < 0.5, pick.choice(["", ","])
    missing, by_old_clock = (
        pick.choice(["", "NaN", "N/A", "-"]),
        "%z" not in form and pick.random() < 0.5,
    )

    def stamp(start):
        local = start.astimezone(ZoneInfo(NY))
        if ends:
            local = local + length if by_old_clock else (start + length).astimezone(ZoneInfo(NY))
        return format(local, form)

    def number(kwh):
        if kwh is None:
            return missing
        text = format(kwh * UNITS[unit](minutes / 60), f"{thousands}.4f")
        return text.translate(str.maketrans(".,", ",.")) if comma else text

    time = pick.choice(["Interval End", "end_time"] if ends else ["timestamp", "Interval Start"])
    if pick.random() < 0.5:
        header = [pick.choice(["Account", "meter_id"]), time, f"Usage ({unit})"]
        order = pick.choice([lambda row: row[:2], lambda row: (row[1], row[0])])
        cells = [
            [name, stamp(start), number(kwh)] for name, start, kwh in sorted(readings, key=order)
        ]
    else:
        names = sorted({name for name, _, _ in readings})
        header, by_start = [time, *(f"{name} ({unit})" for name in names)], {}
        for _, start, kwh in readings:
            by_start.setdefault(start, []).append(number(kwh))
        cells = [[stamp(start), *values] for start, values in by_start.items()]
    titles = pick.choice([[], [["Usage report"], ["Printed", "2025-08-01"], []]])
    table = [*titles, header, *cells[:: pick.choice([1, -1])]]
    if pick.random() < 0.2:
        return workbook(data=table)
    quoted = [[f'"{c}"' if separator in c else c for c in row] for row in table]
    text = pick.choice(["\n", "\r\n"]).join(separator.join(row) for row in quoted)
    data = text.encode(pick.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return pick.choice([data, gzip.compress(data), zipped(m_csv=data)])


@pytest.mark.parametrize("seed", range(40))
def test_random_data_in_a_random_form(write, seed):
    pick = random.Random(seed)
    minutes, readings = random_meter(pick)
    meter = dr.read_meter(write(random_file(pick, minutes, readings)), tz=NY)
    assert meter.with_columns(pl.col("start").dt.convert_time_zone("UTC")).rows() == readings


def whole_files():
    times = stamps("2024-11-03", 12, 15, "%m/%d/%Y %H:%M")
    long = lines("Account,Interval End,Import kW,Export kW", "a" * 12, times, load(12), load(12))
    daily = (
        "Date;"
        + ";".join(f"HE{n}" for n in range(1, 25))
        + "\n16.07.2024;"
        + ";".join(["1,5"] * 24)
    )
    events = 'Date,Start Time,Duration (min),Type,note\n7/16/24,2:00 PM,240,test,"a, b"\n'
    frame = pl.DataFrame({"start": [datetime(2024, 7, 16, h) for h in range(9)], "kwh": load(9)})
    parquet, arrow = io.BytesIO(), io.BytesIO()
    frame.write_parquet(parquet)
    frame.write_ipc(arrow)
    return {
        "long": long.replace("11/03/2024", "2024-11-03").encode(),
        "daily": daily.encode(),
        "events": events.encode(),
        "utf-16": long.encode("utf-16"),
        "gzip": gzip.compress(long.encode(), mtime=0),
        "zip": zipped(m_csv=long),
        "workbook": workbook(data=[frame.columns, *frame.rows()]),
        "parquet": parquet.getvalue(),
        "arrow": arrow.getvalue(),
        "xml": feed(("a", {"uom": 72, "powerOfTenMultiplier": 1}, [1, 2, 3])).encode(),
    }


WHOLE = whole_files()


def damaged(pick, data):
    data = bytearray(data)
    for _ in range(pick.randint(1, 3)):
        at = pick.randrange(len(data) + 1)
        junk = pick.choice(
            [b"", b'"', b",", b"\n", b"\r", b"\0", b"-", b":", b"9" * 20, pick.randbytes(1)]
        )
        cut = pick.choice([0, len(junk), len(junk), 9, len(data)])
        data[at : at + cut] = junk
    return bytes(data)


@pytest.mark.parametrize("kind", WHOLE)
def test_a_damaged_file_gives_an_input_error_or_a_result(write, kind):
    read = dr.read_events if kind == "events" else dr.read_meter
    refused = 0
    for seed in range(25):
        path = write(damaged(random.Random(seed), WHOLE[kind]))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", dr.DataWarning)
            try:
                assert read(path, tz=NY)["start"].null_count() == 0
            except dr.InputError as error:
                assert "m.csv" in str(error)
                refused += 1
    assert refused
