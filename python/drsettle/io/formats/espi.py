"""The XML of a Green Button feed to its blocks of readings, each with its type and usage point.

The feed is a flat list of Atom entries, which the ESPI standard (NAESB REQ.21) ties by links.
"""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from drsettle._support.errors import InputError
from drsettle.io.common import limits

_KINDS = ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock", "LocalTimeParameters")
#: Links are matched on no more than this many of their last parts.
_LINK_PARTS = 16


class Reading(NamedTuple):
    """An IntervalReading as it is written. An absent field is empty."""

    #: Its place among the feed's readings, from 1.
    number: int
    start: str
    duration: str
    value: str
    cost: str
    qualities: frozenset[str]


@dataclass
class Links:
    """Where an Atom entry is, and what it points to."""

    own: str = ""
    up: str = ""
    related: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Resource:
    """An ESPI element, such as a UsagePoint, with the text of each element inside it."""

    links: Links
    fields: dict[str, str]
    readings: list[Reading] = field(default_factory=list)


class Block(NamedTuple):
    """An IntervalBlock and what it is linked to."""

    block: Resource
    reading_type: Resource | None
    usage_point: Resource | None


def parse(name: str, text: bytes) -> dict[str, list[Resource]]:
    """The feed's resources of each kind."""
    found: dict[str, list[Resource]] = {kind: [] for kind in _KINDS}
    links, count = Links(), 0
    readings: list[Reading] = []
    for tag, element in _elements(name, text):
        if tag == "IntervalReading":
            count += 1
            readings.append(_reading(count, element))
            element.clear()
        elif tag in _KINDS:
            found[tag].append(Resource(links, dict(_texts(element))))
            if tag == "IntervalBlock":
                found[tag][-1].readings, readings = readings, []
            element.clear()
        elif tag == "link":
            target, relation = element.get("href", "").strip().rstrip("/"), element.get("rel")
            if relation == "related":
                links.related.append(target)
            elif relation in ("self", "up"):
                setattr(links, "own" if relation == "self" else "up", target)
        elif tag == "entry":
            if readings:
                found["IntervalBlock"].append(Resource(links, {}, readings))
            links, readings = Links(), []
            element.clear()
    found["IntervalBlock"].append(Resource(links, {}, readings))
    return found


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
            if depth > limits.XML_DEPTH:
                message = f"{name} is nested past the limit of {limits.XML_DEPTH} deep."
                raise InputError(message, code="over_limit")
            if event == "end":
                yield element.tag.rpartition("}")[2], element
    except DefusedXmlException:
        raise InputError(
            f"{name} declares XML entities, which are never expanded. Green Button data needs "
            "none: remove its DOCTYPE.",
            code="unreadable",
        ) from None
    except ParseError as error:
        message = f"{name} is not whole XML: {error}. Download it again."
        raise InputError(message, code="unreadable") from None


def _texts(element: Element) -> list[tuple[str, str]]:
    return [(e.tag.rpartition("}")[2], (e.text or "").strip()) for e in element.iter()]


def _reading(number: int, element: Element) -> Reading:
    texts = _texts(element)
    get = dict(texts).get
    qualities = frozenset(t.lower() for tag, t in texts if t and tag.lower().endswith("quality"))
    start, duration, value, cost = (get(tag, "") for tag in ("start", "duration", "value", "cost"))
    return Reading(number, start, duration, value, cost, qualities)


class _Index:
    """Finds resources by a link in constant time. A link or its target may be relative."""

    def __init__(self, targets: Iterable[tuple[str, Resource]]) -> None:
        # None marks an address that different resources share.
        self._whole: dict[str, Resource | None] = {}
        self._ends: dict[str, Resource | None] = {}
        for address, resource in targets:
            for n, ending in enumerate(_endings(address)):
                for table in (self._ends,) if n else (self._whole, self._ends):
                    known = table.setdefault(ending, resource)
                    same = known and known.links.own == resource.links.own
                    if not (same and known and known.fields == resource.fields):
                        table[ending] = None

    def find(self, link: str) -> Resource | None:
        endings = _endings(link)
        if endings and endings[0] not in self._whole and endings[0] in self._ends:
            return self._ends[endings[0]]
        return next((self._whole[ending] for ending in endings if ending in self._whole), None)


def _endings(address: str) -> list[str]:
    parts = address.strip("/").split("/")[-_LINK_PARTS:]
    return ["/".join(parts[n:]) for n in range(len(parts))] if address else []


class _Parents:
    """Finds a resource's parent: the one whose address holds it, or that links to it."""

    def __init__(self, candidates: list[Resource]) -> None:
        self._only = candidates[0] if len(candidates) == 1 else None
        self._own = {c.links.own: c for c in candidates if c.links.own}
        self._related = _Index((link, c) for c in candidates for link in c.links.related)

    def of(self, child: Resource) -> Resource | None:
        own, up = child.links.own, child.links.up
        above = ((own or up).rsplit("/", n)[0] for n in range(_LINK_PARTS))
        holder = next(filter(None, map(self._own.get, above)), None)
        return self._only or holder or self._related.find(own) or self._related.find(up)


def linked_blocks(name: str, feed: dict[str, list[Resource]]) -> Iterator[Block]:
    """Each block that holds readings. A feed may have no types or no usage points at all."""
    types = feed["ReadingType"]
    index = _Index((kind.links.own, kind) for kind in types)
    only = types[0] if types and all(kind.fields == types[0].fields for kind in types) else None
    type_of = {
        reading: next(filter(None, map(index.find, reading.links.related)), None)
        for reading in feed["MeterReading"]
    }
    meter_readings, points = _Parents(feed["MeterReading"]), _Parents(feed["UsagePoint"])
    for block in feed["IntervalBlock"]:
        if not block.readings:
            continue
        parent = meter_readings.of(block)
        kind = (type_of[parent] if parent else None) or only
        point = points.of(parent or block)
        if (types and not kind) or (feed["UsagePoint"] and not point):
            raise InputError(
                f"{name}: the readings at {block.links.own[:200]!r} are not linked to one "
                "ReadingType and one UsagePoint, so their unit or owner is unknown. Ask for a "
                "feed of one meter, or for CSV.",
                code="unreadable",
            )
        yield Block(block, kind, point)
