"""NEM12, the interval format of AEMO's Meter Data File Format Specification, to readings.

A 200 record opens a data stream of one connection point (NMI). Each 300 record holds a day of it,
and 400 records give the quality of that day's intervals where it varies.
"""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import polars as pl

from drsettle._support.errors import InputError, suggest
from drsettle._support.findings import report
from drsettle._support.table import ROW
from drsettle.io._names import UNITS, is_power, listed
from drsettle.io._options import Options
from drsettle.io.formats.contents import Records

#: Market time is UTC+10 all year, as Brisbane's clocks are.
_MARKET_TIME = "Australia/Brisbane"
#: A suffix's first letter gives its channel. AEMO names flows from the market's side, so what it
#: calls export is the customer's import. Master meters come first, then averages, then checks.
_LETTERS = {"import": "EDF", "export": "BAC", "net": "N"}
_CHANNELS = {letter: channel for channel, letters in _LETTERS.items() for letter in letters}
_UNITS = {unit.lower(): unit for unit in UNITS}
#: Actual, forward estimate, final substitute, null and substitute.
_QUALITY = r"[AEFNS]\d{0,2}"


class _Stream(NamedTuple):
    nmi: str
    #: All the suffixes that the NMI had at the time, as in "E1B1".
    configuration: str
    suffix: str
    unit: str | None
    minutes: int


@dataclass
class _Day:
    row: int
    stream: _Stream
    day: date
    values: list[str]
    #: A quality flag for each interval. V stands until a 400 record replaces it.
    flags: str
    updated: str


def read_nem12(name: str, text: bytes, options: Options) -> Records:
    """A resource for each NMI, with its streams of one direction added together."""
    every = list(_days(name, text))
    for day in every:
        if "V" in day.flags:
            problem = f"no 400 record gives the quality of interval {day.flags.index('V') + 1}"
            raise _fault(name, day.row, problem)
    days = _latest(name, _chosen(name, every, options))
    options.note(name, "format", "NEM12, in market time (UTC+10)", "its 200 and 300 records")
    frame = _added(name, _intervals(name, days + _no_exports(days), options))
    # The later steps apply the unit option themselves, so the sums go back into that unit.
    unit = options.unit or "kWh"
    hours = pl.col("duration (seconds)") / 3600 if is_power(unit) else 1
    frame = frame.with_columns(pl.col("value") / (UNITS[unit] * hours), unit=pl.lit(unit))
    return Records.of(name, frame if frame["estimated"].any() else frame.drop("estimated"))


def _fault(name: str, row: int, problem: str) -> InputError:
    message = f"{name}, row {row}: {problem}. Correct it, or ask for the NEM12 file again."
    return InputError(message, code="bad_value")


def _records(name: str, text: bytes) -> Iterator[tuple[int, list[str]]]:
    lines = text.decode(errors="replace")
    mark = re.search(r"[,;\t]", lines)
    reader = csv.reader(io.StringIO(lines), delimiter=mark[0] if mark else ",")
    try:
        for cells in reader:
            if any(record := [cell.strip() for cell in cells]):
                yield reader.line_num, record
    except csv.Error:
        raise _fault(name, reader.line_num, "a quotation mark is never closed") from None


def _days(name: str, text: bytes) -> Iterator[_Day]:
    stream, day, kind = None, None, ""
    for row, (kind, *cells) in _records(name, text):
        try:
            if kind == "200":
                stream, day = _stream(cells), None
            elif kind == "300" and stream:
                yield (day := _day(row, stream, cells))
            elif kind == "400" and day:
                day.flags = _flagged(day.flags, cells)
            elif kind in ("100", "900"):
                # Files are sometimes joined end to end.
                stream = day = None
            elif kind in ("300", "400"):
                raise ValueError(f"a {kind} record has no {int(kind) - 100} record before it")
            elif kind != "500":
                raise ValueError(f"{kind[:20]!r} is not a kind of NEM12 record")
        except ValueError as error:
            raise _fault(name, row, str(error)) from None
    if kind != "900":
        message = f"{name} does not end in a 900 record, so it may be cut short. Fetch it again."
        report("cut_short", message, table=name)


def _stream(cells: list[str]) -> _Stream:
    nmi, configuration, _, suffix, _, _, unit, minutes, *_ = cells + [""] * 8
    if not (nmi and suffix and unit):
        raise ValueError("the 200 record lacks its NMI, suffix or unit")
    if not re.fullmatch(r"[0-9]{1,2}", minutes) or not int(minutes) or 60 % int(minutes):
        raise ValueError(f"the interval length {minutes[:20]!r} is not 5, 15 or 30 minutes")
    if suffix[0].upper() in _CHANNELS and not re.fullmatch(r"(?i)[kmg]?(w|var?)h?", unit):
        raise ValueError(f"{unit[:20]!r} is not a unit of energy")
    real = _UNITS.get(unit.lower())
    return _Stream(nmi, configuration.upper(), suffix.upper(), real, int(minutes))


def _day(row: int, stream: _Stream, cells: list[str]) -> _Day:
    written, *rest = cells or [""]
    try:
        day = date.fromisoformat(written)
    except ValueError:
        day = date.min
    if not 1970 < day.year < 2100:
        raise ValueError(f"{written[:20]!r} is not a date from 1971 to 2099, as in 20240716")
    count = 1440 // stream.minutes
    quality, _, _, updated, *_ = rest[count:] + [""] * 4
    marked = re.fullmatch(rf"{_QUALITY}|V", quality.upper())
    # Some distributors end the record after its last value.
    if not marked and (len(rest) < count or any(rest[count:]) or not rest[count - 1]):
        raise ValueError(
            f"the 300 record does not have {count} values of {stream.minutes} minutes and then "
            "a quality flag"
        )
    return _Day(row, stream, day, rest[:count], (quality.upper() or "A")[0] * count, updated)


def _flagged(flags: str, cells: list[str]) -> str:
    found = re.fullmatch(
        rf"([0-9]{{1,4}}),([0-9]{{1,4}}),({_QUALITY})", ",".join(cells[:3]).upper()
    )
    if not found or not 1 <= int(found[1]) <= int(found[2]) <= len(flags):
        raise ValueError(f"the 400 record needs two intervals from 1 to {len(flags)} and a quality")
    first, last = int(found[1]) - 1, int(found[2])
    return flags[:first] + found[3][0] * (last - first) + flags[last:]


def _chosen(name: str, days: list[_Day], options: Options) -> list[_Day]:
    """The days of real energy, from one meter where a check meter measures the same flow."""
    real = [day for day in days if day.stream.unit and day.stream.suffix[0] in _CHANNELS]
    if not real:
        message = f"{name} is NEM12, but has no 300 record of real energy. Ask for interval data."
        raise InputError(message, code="unreadable")
    suffixes, wanted = sorted({day.stream.suffix for day in real}), options.channel
    if wanted and wanted.lower() not in _LETTERS:
        if wanted.upper() not in suffixes:
            raise InputError(
                f"{name} has no channel {wanted!r}.{suggest(wanted, [*suffixes, *_LETTERS])} It "
                f"has {listed(suffixes)}.",
                code="bad_option",
            )
        return [day for day in real if day.stream.suffix == wanted.upper()]
    present = {(day.stream.nmi, day.day, day.stream.suffix) for day in real}

    def is_spare(day: _Day) -> bool:
        letter, element = day.stream.suffix[0], day.stream.suffix[1:]
        better = _LETTERS[_CHANNELS[letter]].partition(letter)[0]
        return any((day.stream.nmi, day.day, other + element) in present for other in better)

    kept = [day for day in real if not is_spare(day)]
    read = sorted({day.stream.suffix for day in kept})
    options.note(name, "data streams", listed(read), "those of one direction are added together")
    if unread := sorted({day.stream.suffix for day in days} - {*read}):
        options.note(name, "set aside", listed(unread), "not real energy, or a check meter's")
    return kept


def _latest(name: str, days: list[_Day]) -> list[_Day]:
    """One record for each stream and day. A later update replaces an earlier one."""
    kept: dict[object, _Day] = {}
    for day in sorted(days, key=lambda day: day.updated):
        key = (day.stream.nmi, day.stream.suffix, day.day)
        old, kept[key] = kept.get(key), day
        if not old:
            continue
        what = f"{day.stream.suffix} of {day.stream.nmi} on {day.day}"
        if old.values != day.values and old.updated == day.updated:
            raise _fault(name, day.row, f"row {old.row} gives other readings for {what}")
        report(
            "repeated_reading",
            f"{name}, row {day.row}: row {old.row} also gives {what}. Only this one, which is "
            "the latest, is counted.",
            table=name,
            row=day.row,
            resource=day.stream.nmi,
        )
    return list(kept.values())


def _no_exports(days: list[_Day]) -> list[_Day]:
    """Days of zero export, for the time when an NMI's configuration had no such stream."""
    exports = {(d.stream.nmi, d.day): d for d in days if d.stream.suffix[0] in _LETTERS["export"]}
    suffix = {nmi: day.stream.suffix for (nmi, _), day in exports.items()}
    zeros = {}
    for day in days:
        stream, count = day.stream, len(day.values)
        lacking = stream.configuration and not {*stream.configuration[::2]} & {*_LETTERS["export"]}
        if lacking and stream.nmi in suffix and (stream.nmi, day.day) not in exports:
            stream = stream._replace(suffix=suffix[stream.nmi])
            zero = replace(day, stream=stream, values=["0"] * count, flags="A" * count)
            zeros[stream.nmi, day.day] = zero
    return list(zeros.values())


def _intervals(name: str, days: list[_Day], options: Options) -> pl.DataFrame:
    """A row for each interval of each stream, in kWh."""
    wanted = (options.channel or "").upper()

    def described(day: _Day) -> tuple[object, ...]:
        nmi, _, suffix, unit, minutes = day.stream
        unit = options.unit or unit or "kWh"
        scale = UNITS[unit] * (minutes / 60 if is_power(unit) else 1)
        channel = options.channel if suffix == wanted else _CHANNELS[suffix[0]]
        return (
            day.row,
            nmi,
            suffix,
            channel,
            day.day,
            minutes,
            scale,
            ",".join(day.values),
            day.flags,
        )

    names = [ROW, "resource", "suffix", "channel", "day", "minutes", "scale", "text", "flags"]
    frame = pl.DataFrame(map(described, days), schema=names, orient="row")
    count, text = 1440 // pl.col("minutes"), pl.col("text")
    if (odd := frame.filter(text.str.count_matches(",") >= count)).height:
        raise _fault(name, odd[ROW][0], "a value holds a comma, where NEM12 has a decimal point")
    cells = frame.select(text.str.split(",")).to_series().explode()
    flags = frame["flags"].str.extract_all(".").explode()
    which = pl.int_range(frame.height, eager=True).repeat_by(1440 // frame["minutes"]).explode()
    frame = frame.drop("text", "flags")[which].with_columns(
        cells, flag=flags, value=cells.cast(pl.Float64, strict=False), which=which
    )
    value, flag = pl.col("value"), pl.col("flag")
    absent = (text == "") | (flag == "N")
    if (odd := frame.filter(~absent & ~value.is_finite().fill_null(False))).height:
        raise _fault(name, odd[ROW][0], f"{odd['text'][0][:20]!r} is not a number")
    return frame.with_columns(
        minute=pl.int_range(pl.len()).over("which") * pl.col("minutes"),
        kwh=pl.when(~absent).then(value * pl.col("scale")),
        estimated=flag.is_in(["E", "F", "S"]),
    )


def _added(name: str, frame: pl.DataFrame) -> pl.DataFrame:
    """Add the streams of each channel, at the longest interval that the NMI has that day."""
    day, kwh, keys = pl.col("day"), pl.col("kwh"), ["resource", "channel", "day"]
    # A day that one stream skips is missing from the sum, which would otherwise be too low.
    spans = frame.group_by("resource", "channel", "suffix").agg(first=day.min(), last=day.max())
    days = frame.group_by(keys).agg(pl.col(ROW).min(), streams=pl.col("suffix").n_unique())
    due = days.join(spans, on=keys[:2]).filter(day.is_between(pl.col("first"), pl.col("last")))
    due = due.group_by(*keys, ROW).agg(whole=pl.len() == pl.col("streams").first())
    for nmi, channel, skipped, row, _ in due.filter(~pl.col("whole")).sort(ROW).iter_rows():
        report(
            "cut_short",
            f"{name}, row {row}: one of the {channel} streams of {nmi} has no record for "
            f"{skipped}, so that day's readings are missing. Ask for the file again.",
            table=name,
            row=row,
            resource=nmi,
        )
    length = pl.col("minutes").max().over("resource", "day")
    if (odd := frame.filter(length % pl.col("minutes") != 0)).height:
        raise _fault(name, odd[ROW][0], "the day's streams have intervals that do not line up")
    sums = (
        frame.with_columns(minutes=length, minute=pl.col("minute") // length * length)
        .group_by(*keys, "minutes", "minute", maintain_order=True)
        .agg(pl.col("estimated").any(), kwh=pl.when(kwh.null_count() == 0).then(kwh.sum()))
        .join(due, on=keys, maintain_order="left")
    )
    start = day.cast(pl.Datetime("us")) + pl.duration(minutes="minute", hours=-10)
    return sums.select(
        pl.col(ROW).cast(pl.UInt32),
        "resource",
        start.dt.replace_time_zone("UTC").dt.convert_time_zone(_MARKET_TIME).alias("start"),
        (pl.col("minutes") * 60).alias("duration (seconds)"),
        pl.when("whole").then(kwh).alias("value"),
        "channel",
        "estimated",
    )
