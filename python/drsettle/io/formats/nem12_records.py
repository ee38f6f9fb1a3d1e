"""The records of NEM12, the interval format of AEMO's Meter Data File Format Specification.

A 200 record opens a data stream of one connection point (NMI). Each 300 record holds a day of it,
and 400 records give the quality of that day's intervals where it varies.
"""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from drsettle._support.errors import InputError
from drsettle._support.findings import report
from drsettle.io.common.names import UNITS

#: How the records begin. Some distributors leave out the 100 record.
FIRST_RECORD = r'(?im)^"?100"?([,;\t]) *"?NEM12|^200([,;\t]).*[\r\n]+300[,;\t]\d{8}[,;\t]'
#: A suffix's first letter gives its channel. AEMO names flows from the market's side, so what it
#: calls export is the customer's import. Master meters come first, then averages, then checks.
LETTERS = {"import": "EDF", "export": "BAC", "net": "N"}
CHANNELS = {letter: channel for channel, letters in LETTERS.items() for letter in letters}
_UNITS = {unit.lower(): unit for unit in UNITS}
#: Actual, forward estimate, final substitute, null and substitute.
_QUALITY = r"[AEFNS]\d{0,2}"


class Stream(NamedTuple):
    """A 200 record."""

    nmi: str
    #: All the suffixes that the NMI had at the time, as in "E1B1".
    configuration: str
    suffix: str
    unit: str | None
    minutes: int


@dataclass
class Day:
    """A 300 record."""

    row: int
    stream: Stream
    day: date
    values: list[str]
    #: A quality flag for each interval. V stands until a 400 record replaces it.
    flags: str
    updated: str


def read_days(name: str, text: bytes) -> list[Day]:
    """Each 300 record, with what the 200 record before it and the 400 records after it say."""
    every = list(_days(name, text))
    for day in every:
        if "V" in day.flags:
            problem = f"no 400 record gives the quality of interval {day.flags.index('V') + 1}"
            raise fault(name, day.row, problem)
    return every


def fault(name: str, row: int, problem: str) -> InputError:
    """An error that cites a record."""
    message = f"{name}, row {row}: {problem}. Correct it, or ask for the NEM12 file again."
    return InputError(message, code="bad_value")


def _records(name: str, text: bytes) -> Iterator[tuple[int, list[str]]]:
    lines = text.decode(errors="replace")
    first = re.search(FIRST_RECORD, lines)
    if re.search(r"(?m)^\W*[34]00\W", lines[: first.start() if first else 0]):
        first = None
    # Any titles are set aside, and the rows keep their numbers.
    at, mark = (first.start(), first[1] or first[2]) if first else (0, ",")
    lines = "\n" * lines.count("\n", 0, at) + lines[at:]
    reader = csv.reader(io.StringIO(lines), delimiter=mark)
    try:
        for cells in reader:
            if any(record := [cell.strip() for cell in cells]):
                yield reader.line_num, record
    except csv.Error:
        raise fault(name, reader.line_num, "a quotation mark is never closed") from None


def _days(name: str, text: bytes) -> Iterator[Day]:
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
            raise fault(name, row, str(error)) from None
    if kind != "900":
        message = f"{name} does not end in a 900 record, so it may be cut short. Fetch it again."
        report("cut_short", message, table=name)


def _stream(cells: list[str]) -> Stream:
    nmi, configuration, _, suffix, _, _, unit, minutes, *_ = cells + [""] * 8
    if not (nmi and suffix and unit):
        raise ValueError("the 200 record lacks its NMI, suffix or unit")
    if not re.fullmatch(r"[0-9]{1,2}", minutes) or not int(minutes) or 60 % int(minutes):
        raise ValueError(f"the interval length {minutes[:20]!r} is not 5, 15 or 30 minutes")
    if suffix[0].upper() in CHANNELS and not re.fullmatch(r"(?i)[kmg]?(w|var?)h?", unit):
        raise ValueError(f"{unit[:20]!r} is not a unit of energy")
    real = _UNITS.get(unit.lower())
    return Stream(nmi, configuration.upper(), suffix.upper(), real, int(minutes))


def _day(row: int, stream: Stream, cells: list[str]) -> Day:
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
    return Day(row, stream, day, rest[:count], (quality.upper() or "A")[0] * count, updated)


def _flagged(flags: str, cells: list[str]) -> str:
    found = re.fullmatch(
        rf"([0-9]{{1,4}}),([0-9]{{1,4}}),({_QUALITY})", ",".join(cells[:3]).upper()
    )
    if not found or not 1 <= int(found[1]) <= int(found[2]) <= len(flags):
        raise ValueError(f"the 400 record needs two intervals from 1 to {len(flags)} and a quality")
    first, last = int(found[1]) - 1, int(found[2])
    return flags[:first] + found[3][0] * (last - first) + flags[last:]
