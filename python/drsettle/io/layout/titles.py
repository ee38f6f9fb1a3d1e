"""What the rows above a header say of the table: its unit, its zone and its total."""

import re
from collections.abc import Iterator
from itertools import pairwise

from drsettle.io.common.names import key, unit_of, vocabulary, words
from drsettle.io.common.raw import Stated, Total
from drsettle.io.common.shapes import shape
from drsettle.io.layout.header import Rows
from drsettle.io.time.zones import header_zone, named_zone

_UNIT_LABEL = r"(\w*(data|usage|energy|interval|reading|value))?(units?(ofmeasure(ment)?)?|uom)"
_ZONE_LABEL = r"(local)?(timezone|tz|(utc|gmt|tz)?offset)(name|id|seconds|minutes|hours)?"
#: A unit beside one of these words is that of a summary or a rating, not of the readings.
_SUMMARY = vocabulary(
    "total sum peak max maximum min minimum average avg mean rate price cost per capacity size "
    "contract contracted limit threshold tier plan"
)
_CLERICAL = vocabulary("generated printed exported created downloaded run updated as")
_SPELT_OUT = r"(?i)\b(east|centr|mount|pacif)\w+ (standard|daylight)\b"


def labelled(row: list[str]) -> Iterator[tuple[str, str]]:
    """Each label in a row with its value, as in "Unit: kWh" or two cells."""
    cells = [cell for cell in row if cell]
    for cell, following in zip(cells, [*cells[1:], ""], strict=False):
        label, _, value = (part.strip("# ") for part in re.split(r"([:=]|$)", cell, maxsplit=1))
        if value or following:
            yield label, value or following


def _pairs(titles: Rows) -> Iterator[tuple[str, str]]:
    """Labels with the values beside them, and then with those below them."""
    for row in titles:
        yield from labelled(row)
    for upper, lower in pairwise(titles):
        if sum(map(bool, upper)) == sum(map(bool, lower)) > 1:
            yield from zip(upper, lower, strict=False)


def stated_in(titles: Rows) -> Stated:
    """The unit and the zone, each by its label or else by the only mention of one."""
    pairs = [(key(label), value) for label, value in _pairs(titles)]
    prose = [" ".join(filter(None, row)) for row in titles if 0 < sum(map(bool, row)) <= 2]
    units = {unit_of(value) for label, value in pairs if re.fullmatch(_UNIT_LABEL, label)} - {None}
    units = units or {unit for line in prose for unit in _units_in(line)}
    said = [_zone(label, value) for label, value in pairs if re.fullmatch(_ZONE_LABEL, label)]
    zones = [zone for zone in said if zone] or [z for line in prose if (z := _zone_in(line))]
    # A name outranks an offset, which may hold for only a part of the year.
    zone = min(zones, key=lambda zone: (named_zone(zone) is None, "UTC" not in zone), default=None)
    return Stated(units.pop() if len(units) == 1 else None, zone)


def _units_in(line: str) -> set[str | None]:
    if _SUMMARY.intersection(words(line)) or re.search(r"(?i)\d\s*[kmg]?wh?\b|[kmg]wh?\W*\d", line):
        return set()
    return {unit_of(word) for word in words(line) if word != "w"} - {None}


def _zone(label: str, value: str) -> str | None:
    if not re.fullmatch(r"[-+]?\d+(\.\d+)?|[-+]\d\d?:\d\d", value):
        return _zone_in(value)
    if ":" in value:
        return f"UTC{value}"
    minutes = round(float(value) * (1 / 60 if "sec" in label else 1 if "min" in label else 60))
    return f"UTC{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


def _zone_in(line: str) -> str | None:
    """The zone that a line names, unless it is that of the time when the file was made."""
    if _CLERICAL.intersection(words(line)[:3]) or re.search(r"(?<![-+\d])\d\d?:\d\d", line):
        return None
    if spelt := re.search(_SPELT_OUT, line):
        return named_zone(line) or f"{spelt[1][0]}{spelt[2][0]}T".upper()
    if found := re.search(r"(?i)\b(?:utc|gmt)(\s?[-+]\s?[\d:]+)?(\)\s*\w)?", line):
        # Windows names a zone by its winter offset, as in "(UTC-05:00) Eastern Time".
        loose = found[1] and found[2]
        return named_zone(line) or (
            f"UTC{found[1]} or its summer time" if loose else f"UTC{found[1] or ''}"
        )
    name = header_zone(line)[1]
    return named_zone(line) or (name if name and name in line else None)


def totals_in(file: str, titles: Rows) -> list[Total]:
    """The totals of energy, such as "Total Usage,1234.5"."""
    found = []
    for n, row in enumerate(titles):
        for label, value in labelled(row):
            number = re.sub(r"(?i)\s*kwh$", "", value)
            energy = r"total(usage|use|consumption|energy)?(kwh)?"
            named = re.fullmatch(energy, key(label)) and (key(label) != "total" or number != value)
            if named and shape(number) == "number" and "$" not in number:
                found.append(Total(file, n + 1, {None: number}))
    return found
