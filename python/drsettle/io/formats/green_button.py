"""Step 2, table: a Green Button (ESPI) feed to a row for each reading."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, ParseError

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.table import ROW
from drsettle.io import _limits
from drsettle.io._options import Options
from drsettle.io._raw import Raw

# ESPI's codes.
_UNITS = {"72": "Wh", "38": "W"}
_FLOWS = {"": "import", "0": "import", "1": "import", "19": "export", "4": "net"}
_REGISTERS = ("1", "2", "3", "9")
_ESTIMATES = ("8", "9")
_ELECTRICITY = ("", "0")

_Reading = tuple[str, str, str, bool]


@dataclass(eq=False)
class _Entry:
    """One Atom entry: what it is, where its links point, and its simple fields."""

    kind: str = ""
    own: str = ""
    up: str = ""
    related: list[str] = field(default_factory=list)
    fields: dict[str, str] = field(default_factory=dict)
    readings: list[_Reading] = field(default_factory=list)


def read_green_button(name: str, text: bytes, options: Options) -> Raw:
    """The feed's real electric energy, with a resource for each usage point."""
    entries = list(_entries(name, text))
    of = {kind: [e for e in entries if e.kind == kind] for kind in _KINDS}
    series: dict[tuple[_Entry | None, _Entry], list[_Reading]] = {}
    for block in (entry for entry in entries if entry.readings):
        meter_reading = _parent(block, of["MeterReading"])
        linked = [t for t in of["ReadingType"] if meter_reading and _links(meter_reading, t.own)]
        point = _parent(meter_reading or block, of["UsagePoint"])
        if len(types := linked or of["ReadingType"]) != 1 or (of["UsagePoint"] and not point):
            raise InputError(
                f"{name}: the readings at {block.own!r} are not linked to one ReadingType and "
                "one UsagePoint, so their unit or owner is unknown. Download the feed again."
            )
        series.setdefault((point, types[0]), []).extend(block.readings)
    if not series:
        raise InputError(f"{name} is XML, but holds no Green Button IntervalReading.")

    ids = _ids(of["UsagePoint"])
    frames, faults = [], []
    for (point, kind), readings in series.items():
        owner = ids.get(point, "")
        if fault := _fault(point, kind, readings):
            faults.append(fault)
            options.note(name, "set aside", f"{len(readings):,} readings of {owner!r}", fault)
        else:
            frames.append(_frame(name, owner, kind, readings))
    if not frames:
        raise InputError(f"{name} holds only {faults[0]}. Download interval electricity usage.")
    options.note(name, "format", "Green Button XML", "its IntervalReading elements")
    frame = pl.concat(frames).with_row_index(ROW, 1)
    # Net readings beside the channels that they come from would be counted twice.
    is_net = pl.col("channel") == "net"
    frame = frame.filter(~is_net | (~(pl.col("channel") == "import").any()).over("resource"))
    frame = frame.filter(is_net | ~is_net.any().over("resource"))
    only = frame["resource"].unique().to_list()
    if only == [""] or (len(only) == 1 and options.resource not in (None, *only)):
        frame = frame.drop("resource")
    return Raw(frame if frame["estimated"].any() else frame.drop("estimated"), name, from_file=True)


_KINDS = ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock")


def _entries(name: str, text: bytes) -> Iterator[_Entry]:
    entry = _Entry()
    for tag, element in _elements(name, text):
        if tag == "IntervalReading":
            found = _fields(element)
            estimated = found.get("quality") in _ESTIMATES
            cells = (found.get("start", ""), found.get("duration", ""), found.get("value", ""))
            entry.readings.append((*cells, estimated))
            element.clear()
        elif tag in _KINDS:
            entry.kind, entry.fields = tag, _fields(element)
        elif tag == "link":
            target, relation = element.get("href", "").strip().rstrip("/"), element.get("rel")
            if relation == "related":
                entry.related.append(target)
            elif relation in ("self", "up"):
                setattr(entry, "own" if relation == "self" else "up", target)
        elif tag == "entry":
            yield entry
            entry = _Entry()
            element.clear()
    yield entry


def _elements(name: str, text: bytes) -> Iterator[tuple[str, Element]]:
    """Each element as it closes, under its name less its namespace."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    # The text is UTF-8 by now, whatever its declaration says.
    stream = io.BytesIO(re.sub(rb"^\s*<\?xml\s[^>]*\?>", b"", text, count=1))
    depth = 0
    try:
        for event, element in iterparse(stream, events=("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > _limits.XML_DEPTH:
                raise InputError(f"{name} is nested past the limit of {_limits.XML_DEPTH} deep.")
            if event == "end":
                yield element.tag.rpartition("}")[2], element
    except DefusedXmlException:
        raise InputError(
            f"{name} declares XML entities, which are never expanded. Green Button data needs "
            "none: remove its DOCTYPE."
        ) from None
    except ParseError as error:
        raise InputError(f"{name} is not whole XML: {error}. Download it again.") from None


def _fields(element: Element) -> dict[str, str]:
    return {e.tag.rpartition("}")[2]: (e.text or "").strip() for e in element.iter()}


def _links(entry: _Entry, target: str) -> bool:
    """Whether a related link points at `target`. Either may be relative."""
    return bool(target) and any(
        f"/{link}".endswith(f"/{target.lstrip('/')}") or target.endswith(f"/{link.lstrip('/')}")
        for link in entry.related
        if link
    )


def _parent(child: _Entry, candidates: list[_Entry]) -> _Entry | None:
    if len(candidates) == 1:
        return candidates[0]
    below = [c for c in candidates if c.own and f"{child.own or child.up}/".startswith(f"{c.own}/")]
    linked = below or [c for c in candidates if _links(c, child.own) or _links(c, child.up)]
    return linked[0] if len({entry.own for entry in linked}) == 1 else None


def _ids(points: list[_Entry]) -> dict[_Entry | None, str]:
    """The last part of each usage point's address, or all of it if two would be alike."""
    short = {point.own: point.own.rpartition("/")[2] for point in points}
    apart = len({*short.values()}) == len(short)
    return {point: short[point.own] if apart else point.own for point in points}


def _fault(point: _Entry | None, kind: _Entry, readings: list[_Reading]) -> str | None:
    """Why a series is not interval electricity."""
    if point and point.fields.get("kind", "") not in _ELECTRICITY:
        return "a service other than electricity"
    if kind.fields.get("uom") not in _UNITS:
        return f"a quantity that is neither Wh nor W (uom {kind.fields.get('uom')})"
    if kind.fields.get("accumulationBehaviour") in _REGISTERS:
        return "a running register"
    if kind.fields.get("flowDirection", "") not in _FLOWS:
        return f"a flow that is not import, export or net ({kind.fields['flowDirection']})"
    if all(re.fullmatch(r"[89]\d{4}|\d{6,}", duration) for _, duration, _, _ in readings):
        return "daily or monthly readings"
    return None


def _frame(name: str, owner: str, kind: _Entry, readings: list[_Reading]) -> pl.DataFrame:
    power = kind.fields.get("powerOfTenMultiplier") or "0"
    if not re.fullmatch(r"[-+]?\d\d?", power):
        raise InputError(
            f"{name}: powerOfTenMultiplier {power[:20]!r} is not a small whole number."
        )
    columns = ["start", "duration (seconds)", "value", "estimated"]
    value, length = pl.col("value"), pl.col(columns[1])
    return pl.DataFrame(readings, schema=columns, orient="row").with_columns(
        length.replace("", kind.fields.get("intervalLength", "")),
        pl.when(value.str.contains(r"^-?[\d.]+$")).then(value + f"e{power}").otherwise(value),
        resource=pl.lit(owner),
        unit=pl.lit(_UNITS[kind.fields["uom"]]),
        channel=pl.lit(_FLOWS[kind.fields.get("flowDirection", "")]),
    )
