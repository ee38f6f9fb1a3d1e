"""What the words of a header say."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

#: kWh in one of each unit of energy, or in an hour of each unit of power.
UNITS = {"kWh": 1.0, "kW": 1.0, "Wh": 1e-3, "W": 1e-3, "MWh": 1e3, "MW": 1e3, "GWh": 1e6, "GW": 1e6}
#: Added to a header that an earlier column has too.
REPEATED = " (repeated)"


def vocabulary(text: str) -> frozenset[str]:
    """A set of words."""
    return frozenset(text.split())


IMPORT = vocabulary("import imported imports delivered del forward fwd purchased")
EXPORT = vocabulary("export exported exports received rec reverse rev returned surplus")
CHANNEL_WORDS = IMPORT | EXPORT
POWER = vocabulary("power demand")
ENERGY = vocabulary("usage use consumption consumed energy")
REGISTER = vocabulary("register cumulative cumulated accumulated odometer totalizer counter")
GENERATION = vocabulary("generation generated production produced")
_READING = vocabulary("value values val reading readings load quantity qty net volume")
_VALUE = _READING | GENERATION | POWER | ENERGY | IMPORT | EXPORT | REGISTER
_FILLER = vocabulary(
    "total real active actual average avg mean interval hourly metered meter electric electricity "
    "in of the per grid integrated measured raw adjusted estimated peak off on max min read "
    "amount data gross baseline forecast"
)
_OTHER = vocabulary(
    "cost costs price charge charges rate tariff temp temperature humidity voltage volts volt "
    "current amps frequency hz pf factor reactive apparent quality status flag flags note notes "
    "comment comments multiplier year month day week weekday holiday dst index row unnamed gas "
    "water lbmp lmp version type code season minute hour sum"
)
_OTHER_UNIT = re.compile(
    r"(?i)[km]?var\s?h?\b|\b[km]vah?\b|_[km]vah?\b|\btherms?\b|\bccf\b|m3\b|°|deg\s?[cf]\b|[$€£%]"
    r"|(/|per[\s_])\s?[km]wh|w/m|co2"
)
_ID = vocabulary(
    "resource account acct meter site customer premise premises facility building asset device "
    "service point location esiid esi mpan nmi pod sdp serial station plant store usage agreement"
)
_ID_FILLER = vocabulary("id uid no num number nbr name identifier code key ref")
_UNIT = r"(?:[kmg]?wh|[kmg]w)"
_UNIT_IN_NAME = re.compile(
    rf"(?i)\s*[(\[\uff08]\s*(?:{_UNIT}|w)\s*[)\]\uff09]|[\s_-]+{_UNIT}$|^{_UNIT}[\s_-]+"
)
_CHANNEL_IN_NAME = re.compile(rf"(?i)[(\[]?(?<![a-z])({'|'.join(CHANNEL_WORDS)})(?![a-z])[)\]]?")


#: A time-of-use period, in an id, a channel or a header.
RATE_PERIOD = re.compile(
    r"(?i)(?<![a-z])(?:(?:(?:super|summer|winter|on|off|mid|part|partial|semi|critical)[\s_-]*)*peak"
    r"|shoulder|(?:day|night|high|low)[\s_-]*(?:rate|tariff)"
    r"|(?:tou|rate|tariff|tier)[\s_-]*(?:\d|(?<![a-z])[a-d]))(?![a-z\d])"
)


@lru_cache(maxsize=2**16)
def words(header: str) -> tuple[str, ...]:
    """A header's words in lower case, with "RealPower" as two and "kilowatt-hours" as "kwh"."""
    text = unicodedata.normalize("NFKC", header.replace(REPEATED, ""))
    text = re.sub(
        r"(?i)(?<![a-z])(kilo|mega|giga)?watts?([\s_-]*h(?:ou)?rs?)?(?![a-z])",
        lambda found: f" {(found[1] or '')[:1]}w{'h' if found[2] else ''} ".lower(),
        text,
    )
    text = re.sub(r"(?i:([kmg]w)[-·*]?hr?s?)(?![a-z])", lambda m: f" {m[1].lower()}h ", text)
    text = re.sub(r"kW(?![a-z])", " kw ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    # "k Wh" is not Wh, "kW h" is not kW, and "kWh/h" is not kWh.
    text = re.sub(r"(?<![a-z])([kmg])(?:ilo|ega|iga)?[\s_-]+(wh?)(?![a-z])", r"\1\2", text.lower())
    text = re.sub(r"(?<![a-z])([kmg]w)[\s_]+(?:h|hrs?|hours?)(?=\s*([)\]]|$))", r"\1h", text)
    text = re.sub(r"([kmg]?w)h\s*/\s*h(?:r|our)?\b", r"\1", text)
    return tuple(re.findall(r"[^\W\d_]+|\d+", text))


@lru_cache(maxsize=2**16)
def key(header: str) -> str:
    """A header without its case, spaces and punctuation."""
    return "".join(words(header))


@lru_cache(maxsize=2**16)
def residue(header: str) -> tuple[str, ...]:
    """The words that say whose readings a column holds, not what they are."""
    unit = (unit_of(header) or "").lower()
    return tuple(w for w in words(header) if w not in _VALUE and w not in _FILLER and w != unit)


@lru_cache(maxsize=2**16)
def unit_of(header: str) -> str | None:
    """The unit that a header spells out."""
    if re.search(r"(?i)[x×*]\s*1,?0+\b|\b000s\b|thousand", header):
        return None
    said = words(header)
    for unit in sorted(UNITS, key=len, reverse=True):
        # A lone W may as well be the west wing.
        if unit.lower() in said and (
            unit != "W" or re.search(r"(?i)[(\[]w[)\]]|watt", header) or {*said} <= {"w", *_VALUE}
        ):
            return unit
    return None


def is_power(unit: str) -> bool:
    """Whether a unit is a rate, not an amount."""
    return not unit.endswith("h")


def names_readings(header: str) -> bool:
    """Whether a header has a unit or a word such as "usage"."""
    return bool(unit_of(header) or _VALUE.intersection(words(header)))


def names_other(header: str) -> bool:
    """Whether a header names something that is not real energy, such as a cost."""
    said = set(words(header))
    if _OTHER_UNIT.search(header) or said & {"reactive", "apparent", "kvar", "kvarh", "kva"}:
        return True
    rest = set(residue(header)) - {"air", "outdoor", "outside", "f", "c", "v", "a", "0"}
    return bool(rest) and rest <= _OTHER and not unit_of(header)


def channel_of(text: str) -> str | None:
    """ "import" or "export", if the text says just one of them."""
    said, joined = set(words(text)), key(text)
    inward = bool(said & IMPORT) or "fromgrid" in joined
    outward = bool(said & EXPORT) or "togrid" in joined or "feedin" in joined
    return None if inward == outward else "import" if inward else "export"


def without_channel(text: str) -> str:
    """The text less any word for import or export."""
    return _CHANNEL_IN_NAME.sub("", text).strip(" _-:")


def id_rank(header: str) -> int:
    """How surely a header names the resource: 0 is not at all."""
    said = set(words(header))
    if key(header) == "resource":
        return 3
    if said and said <= _ID | _ID_FILLER and said & _ID - {"usage", "service"}:
        return 1 if "name" in said else 2
    glued = re.fullmatch(rf"({'|'.join(_ID)})+({'|'.join(_ID_FILLER)})", key(header))
    return 2 if glued else int(key(header) in ("id", "name", "uniqueid", "itemid", "index0"))


def resource_name(header: str, *, paired: bool) -> str:
    """The resource that a wide table's header names: "Mill" in "Mill (kWh)"."""
    name = header.replace(REPEATED, "")
    bare = _UNIT_IN_NAME.sub("", name)
    if paired:
        bare = _UNIT_IN_NAME.sub("", without_channel(bare))
    return bare.strip() or name


def listed(names: Iterable[object], most: int = 8) -> str:
    """Names for a message."""
    every = [repr(str(name)[:60]) for name in names]
    more = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(every[:most]) + more
