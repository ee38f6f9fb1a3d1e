"""A meter that is read in batches gives what it gives whole, wherever the batches end."""

import csv
import gzip
import io
import os
import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest

import drsettle as dr
from drsettle import _core
from drsettle._support.findings import collecting
from drsettle.engine.batches import as_table, gathered, open_meter
from drsettle.io import load_meter
from meter_files import NY, in_batches_of, lines, load, stamps

FORMS = ["%Y-%m-%d %H:%M", "%m/%d/%Y %I:%M %p", "%d/%m/%Y %H:%M", "%Y-%m-%dT%H:%M:%S%z"]
SEEDS = range(int(os.environ.get("DRSETTLE_SEEDS", "40")))


def random_rows(pick):
    """Each resource's starts and readings, with the faults that make a guess from the top wrong."""
    day = pick.choice([(2024, 3, 8), (2024, 11, 1), (2024, 7, 11), (2024, 7, 2)])
    begin, usual = datetime(*day, tzinfo=ZoneInfo(NY)).astimezone(UTC), pick.choice([30, 60])
    for name in pick.sample(["007", "a b", "a  b", "mill", "Mill", "x,y"], pick.randint(1, 4)):
        minutes, at, total = pick.choice([usual] * 5 + [15]), begin, 0
        habit = pick.choice(["none"] * 12 + ["gaps", "gaps", "finer", "repeat", "register"])
        while at < begin + timedelta(days=4):
            minutes = 15 if habit == "finer" and at >= begin + timedelta(days=3) else minutes
            value = pick.randint(1, 4000) / (4 if at > begin + timedelta(hours=50) else 1)
            total += value
            row = name, at, timedelta(minutes=minutes), total if habit == "register" else value
            copies = {"gaps": 0, "repeat": 2}.get(habit, 1) if pick.random() < 0.03 else 1
            yield from [row if pick.random() > 0.02 else (*row[:3], None)] * copies
            at += timedelta(minutes=minutes)


def random_table(pick):
    rows, form, zone = list(random_rows(pick)), pick.choice(FORMS), ZoneInfo(NY)
    unit, times = pick.choice(["kWh", "kW"]), pick.choice(["start", "end", "time", "both", "two"])
    ends = times == "end" or (times == "time" and pick.random() < 0.5)
    order = pick.choice([lambda r: 0, lambda r: r[1], lambda r: -r[1].timestamp()])
    header = {"both": ["Start", "End"], "two": ["Date", "Start Time"]}.get(times, [times])

    def written(at, length):
        start, end = at.astimezone(zone), (at + length).astimezone(zone)
        if times == "two":
            return [f"{start:%m/%d/%Y}", f"{start:%H:%M}"]
        return [
            format(t, form) for t in ([start, end] if times == "both" else [end if ends else start])
        ]

    note = pick.choice(["", "", "Estimated", "two\nlines"])
    cells = [
        [name, *written(at, length), value, note if n > 200 and n % 50 == 0 else ""]
        for n, (name, at, length, value) in enumerate(sorted(rows, key=order))
    ]
    return [["Account", *header, f"Usage ({unit})", "Notes"], *cells]


def random_source(pick, folder):
    table, kind = (
        random_table(pick),
        pick.choice(["csv", "csv", "gzip", "files", "frame", "pandas"]),
    )
    if kind in ("frame", "pandas"):
        frame = pl.DataFrame(table[1:], table[0], orient="row", infer_schema_length=None)
        return frame.to_pandas() if kind == "pandas" else pick.choice([frame, frame.lazy()])
    separator, missing = pick.choice(",;"), pick.choice(["", "N/A"])
    for row in table[1:]:
        text = missing if row[-2] is None else f"{row[-2]:.10g}"
        row[-2] = text.replace(".", ",") if separator == ";" else text
    half = len(table) // 2
    for n, part in enumerate(
        [table[:half], [table[0], *table[half:]]] if kind == "files" else [table]
    ):
        csv.writer(text := io.StringIO(), delimiter=separator).writerows(part)
        data = text.getvalue().encode()
        (folder / f"{n}.csv").write_bytes(gzip.compress(data) if kind == "gzip" else data)
    return folder


def outcome(read):
    """The rows in one order, each with its end, and the codes of the findings. Or an error's."""
    with collecting() as findings:
        try:
            frame = read()
        except dr.InputError as error:
            return error.code
    marks = pl.col("estimated") if "estimated" in frame.columns else pl.lit(False)
    start = pl.col("start").dt.epoch("s")
    frame = frame.select(pl.col("resource").cast(pl.String), start, "kwh", marks.alias("marks"))
    return frame.fill_nan(None).sort(pl.all()).rows(), {finding.code for finding in findings}


def in_batches(source, tz=NY):
    meter = open_meter(source, tz)
    return gathered(meter.scan(lambda batches: [*map(as_table, batches)]), meter.name).frame


@pytest.mark.parametrize("seed", SEEDS)
def test_batch_ends_never_matter(seed, tmp_path, monkeypatch):
    pick = random.Random(seed)
    source = random_source(pick, tmp_path)
    whole = outcome(lambda: load_meter(source, tz=NY).frame)
    in_batches_of(pick.randint(20, 200), monkeypatch)
    assert outcome(lambda: in_batches(source)) == whole


TIMES = stamps("2024-10-20", 24 * 20)
HOURS = [f"HE{n}" for n in range(1, 25)]
DAYS = stamps("2024-06-01", 60, 1440, "%m/%d/%Y")
STREAMED = {
    "by resource": lines("Site,time,kW", "a" * 480 + "b" * 480, TIMES * 2, load(960)),
    "by time": lines("Site,end,kWh", "ab" * 480, sorted(TIMES * 2), load(960)),
    "wide": lines("time,a kWh,b kWh", TIMES, load(480), load(481)[1:]),
    "day rows": "UOM,kWh\n"
    + lines(",".join(["Date", *HOURS]), DAYS, *(load(n + 60)[n:] for n in range(24))),
    "numbered": lines("Date,HE,MWh", sorted(DAYS * 24), [*range(1, 25)] * 60, load(1440)),
    "a total": lines("time,kWh", TIMES, load(480)) + "Total,1\n",
    "late decimals": lines("time;kWh", TIMES, ["2", "1"] * 239 + ["2", "1"]).replace(",", ";")
    + "2024-11-09 00:00;1,5\n2024-11-09 01:00;1.234",
    "decimal commas, and thousands in one column": "time;a kWh;b kWh\n"
    + "".join(f"{t};{n % 7},{n % 9}25;1.{n % 5}00,5\n" for n, t in enumerate(TIMES)),
    "units in the cells": lines("time,Value", TIMES, [f"{value} kW" for value in load(480)]),
    "late accents": lines("Site,time,kWh", ["a"] * 480 + ["é"] * 480, TIMES * 2, load(960)),
    "one odd resource": lines(
        "Site,time,kW", "a" * 480 + "b" * 480 + "ccc", TIMES * 2 + TIMES[:3], load(963)
    ),
}


@pytest.mark.parametrize("name", STREAMED)
def test_ordinary_forms_are_never_held_whole(write, name, monkeypatch):
    path = write(STREAMED[name], encoding="cp1252")
    whole = outcome(lambda: load_meter(path, tz=NY).frame)
    in_batches_of(50, monkeypatch)
    monkeypatch.setattr("drsettle.io.meter.read.readings", None)
    assert outcome(lambda: in_batches(path)) == whole


def test_an_export_column_that_fills_late_is_netted(write, monkeypatch):
    in_batches_of(50, monkeypatch)
    text = lines("time,Import kWh,Export kWh", TIMES[:200], [5, 4] * 100, [""] * 199 + [1])
    assert outcome(lambda: in_batches(write(text)))[0][-1][2] == 3


def test_a_fault_in_a_late_batch_cites_its_row(write, monkeypatch):
    in_batches_of(50, monkeypatch)
    path = write(lines("time,kWh", TIMES, [*load(400), "x", *load(79)]))
    with pytest.raises(dr.InputError, match="row 402: 'x'"):
        in_batches(path)


@pytest.mark.parametrize("seed", range(6))
def test_the_splitter_agrees_with_the_csv_module(seed):
    """The text is long enough for several threads, which then begin inside quoted cells."""
    pick = random.Random(seed)
    cells = ["", "a", "ab", "a,b", 'say "x"', "é", "1\n2,3\n", '"\n"', "\r\n", "x" * 40]
    table = [
        [pick.choice(cells), pick.choice(cells), pick.randint(-99, 99) / 8] for _ in range(12_000)
    ]
    csv.writer(text := io.StringIO(), lineterminator=pick.choice(["\n", "\r\n"])).writerows(table)
    data, cut = text.getvalue().encode(), pick.randrange(200_000)
    splitter, found, texts = _core.Splitter(",", ".", [], "ctnt"), [], []
    for _ in range(2):
        ((codes, new), (text, _), (numbers, _), _), used, unclosed = splitter.split(data[:cut])
        texts += new.to_list()
        coded = [None if code is None else texts[code] for code in codes]
        found += zip(coded, text, numbers, strict=True)
        data, cut = data[used:], None
        assert not unclosed
    assert found == [(a or None, b or None, number) for a, b, number in table]
