"""Step 4, columns: which columns hold the readings, and whose they are."""

import re
from collections.abc import Collection
from typing import NamedTuple

from drsettle._support.errors import InputError
from drsettle._support.findings import report
from drsettle.io._names import (
    ENERGY,
    POWER,
    REGISTER,
    channel_of,
    id_rank,
    is_power,
    key,
    listed,
    names_other,
    names_readings,
    residue,
    resource_name,
    unit_of,
    words,
)
from drsettle.io._options import Options
from drsettle.io._raw import Raw
from drsettle.io._shapes import shape

_UNIT_KEYS = ("unit", "units", "uom", "unitofmeasure", "unitofmeasurement", "usageunit")
_CHANNEL_KEYS = ("channel", "channelid", "channelnumber", "direction", "flow", "flowdirection")
_ESTIMATED_KEYS = ("estimated", "isestimated", "estimate", "estimatedflag")


class Value(NamedTuple):
    """A column of readings."""

    header: str
    unit: str | None
    channel: str | None = None
    #: Set where each resource has a column of its own.
    resource: str | None = None


class Labels(NamedTuple):
    """The columns that say more about each row's reading."""

    resource: str | None
    unit: str | None
    channel: str | None
    estimated: str | None


def find_labels(raw: Raw, taken: Collection[str], options: Options) -> Labels:
    """The id, unit, channel and estimate columns."""
    named = {raw.header(name) for names in options.columns.values() for name in names}
    free = [name for name in raw.headers if name not in taken and name not in named]

    def role(name: str, candidates: list[str]) -> str | None:
        if name in options.columns:
            candidates = [raw.header(header) for header in options.columns[name]]
        return one_of(raw, candidates, name) if candidates else None

    def says(name: str, meaning: object) -> bool:
        cells = raw.samples[name] if raw.shapes[name] == "text" else []
        return bool(cells) and all(map(meaning, cells))  # type: ignore[call-overload]

    units = [n for n in free if key(n) in _UNIT_KEYS and any(map(unit_of, raw.samples[n]))]
    units = units or [
        n for n in free if says(n, lambda cell: key(cell) == key(unit_of(cell) or "?"))
    ]
    channels = [n for n in free if key(n) in _CHANNEL_KEYS and raw.samples[n]]
    channels = [n for n in channels if says(n, channel_in)] or channels
    channels = channels or [n for n in free if not id_rank(n) and says(n, channel_in)]
    return Labels(
        role("resource", _ids(raw, [n for n in free if n not in units + channels], taken)),
        role("unit", units),
        role("channel", channels),
        role("estimated", [n for n in free if key(n) in _ESTIMATED_KEYS]),
    )


def channel_in(cell: str) -> str | None:
    """The channel that a cell names."""
    plain = {"consumption": "import", "in": "import", "generation": "export", "out": "export"}
    return channel_of(cell) or plain.get(key(cell)) or ("net" if key(cell) == "net" else None)


def _ids(raw: Raw, free: list[str], taken: Collection[str]) -> list[str]:
    if not raw.headed:
        # With no header, an id comes before the stamps.
        before = raw.headers[: min(map(raw.headers.index, taken))]
        return [name for name in free if name in before and not _counts_rows(raw, name)]
    ranks = {name: id_rank(name) for name in free if raw.samples[name] or key(name) == "resource"}
    for name, rank in ranks.items():
        decimals = any(re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", cell) for cell in raw.samples[name])
        # "Plant" over readings is one of a wide table's resources.
        if 0 < rank < 3 and (decimals or _counts_rows(raw, name) or _varies(raw, name, taken)):
            ranks[name] = 0
    best = max(ranks.values(), default=0)
    return [name for name, rank in ranks.items() if rank == best > 0]


def _varies(raw: Raw, name: str, timed: Collection[str]) -> bool:
    """Whether a column's numbers change from row to row while no stamp repeats, as no id's do."""
    top = raw.frame.head(20)
    numeric = raw.shapes[name] == "number" and len(words(name)) == 1 and "id" not in key(name)
    return numeric and top[name].n_unique() > 2 and top[list(timed)].n_unique() == top.height


def _counts_rows(raw: Raw, name: str) -> bool:
    """Whether a column merely numbers the rows."""
    cells = raw.samples[name][:20]
    counts = [[str(n + start) for n in range(len(cells))] for start in (0, 1)]
    return len(cells) > 2 and cells in counts and (key(name) == "id" or not id_rank(name))


def find_values(raw: Raw, taken: Collection[str], has_ids: bool, options: Options) -> list[Value]:
    """The column of readings, a pair of channels, or a column for each resource."""
    if given := _given(raw, has_ids, options):
        return given
    free = [name for name in raw.headers if name not in taken]
    if "kwh" in free and "start" in taken and options.channel is None:
        return [Value("kwh", "kWh")]
    numeric = [name for name in free if raw.shapes[name] == "number"]
    if not raw.headed:
        return [Value(one_of(raw, numeric or free, "value"), None)]
    # A faulty column of readings is kept, so that the error can point to the cell.
    named = [n for n in free if n not in numeric and names_readings(n) and not residue(n)]
    names = [n for n in numeric + named if not names_other(n) and not _is_index(raw, n, taken)]
    if len(names) > 1:
        names = [n for n in names if raw.shapes[n] == "number" or channel_of(n)] or names
    names = _not_registers(raw, names or [n for n in free if not names_other(n)][:2], options)
    own = [name for name in names if residue(name)]
    plain = [n for n in names if n not in own and "total" not in words(n)]
    with_unit = [name for name in own if unit_of(name)]
    if not has_ids and not plain and len({*map(residue, own)}) > 1 and len(with_unit) != 1:
        blank = [n for n in free if residue(n) and not names_other(n) and _may_be_readings(raw, n)]
        columns = [name for name in raw.headers if name in {*own, *blank}]
        if not _one_pair(own):
            return _wide(raw, columns, [n for n in numeric if n not in own], options)
    chosen = _channels(raw, names, options)
    left = [name for name in own if name not in {value.header for value in chosen}]
    if left and not has_ids and (not plain or len(left) > 1 or not unit_of(chosen[0].header)):
        report(
            "unread_column",
            f"{raw.name}: only {chosen[0].header!r} is read, not {listed(left)}. If each is a "
            "resource, list them all as the value in columns=.",
        )
    return chosen


def _may_be_readings(raw: Raw, name: str) -> bool:
    """Whether a column is blank, or has a number among its faults."""
    return raw.shapes[name] == "blank" or any(shape(cell) == "number" for cell in raw.samples[name])


def _one_pair(names: list[str]) -> bool:
    return sorted(channel_of(name) or "" for name in names) == ["export", "import"]


def _is_index(raw: Raw, name: str, taken: Collection[str]) -> bool:
    """Whether a column before the stamps is an index or a code, as readings come after them."""
    stamps = min(map(raw.headers.index, taken))
    after = any(raw.shapes[n] == "number" and n not in taken for n in raw.headers[stamps:])
    return after and raw.headers.index(name) < stamps and not names_readings(name)


def _not_registers(raw: Raw, names: list[str], options: Options) -> list[str]:
    rest = [name for name in names if not REGISTER.intersection(words(name))]
    if names and not rest:
        raise InputError(
            f"{raw.name}: {names[0]!r} is a running register, not the energy of each interval. "
            f"Take its differences first, or if it is no register, pass "
            f"columns={{'kwh': {names[0]!r}}}."
        )
    return rest


def _given(raw: Raw, has_ids: bool, options: Options) -> list[Value]:
    found = []
    for role in ("value", "kwh", "import", "export"):
        for header in map(raw.header, options.columns.get(role, ())):
            unit = unit_of(header) or ("kWh" if role == "kwh" else _implied(header))
            found.append(Value(header, unit, role if role in ("import", "export") else None))
    plain = [value for value in found if value.channel is None]
    if len(plain) > 1 and not has_ids and plain == found:
        return [v._replace(resource=resource_name(v.header, paired=False)) for v in found]
    if len(plain) > 1 or (plain and len(found) > 1 + ("export" in options.columns)):
        raise InputError(f"{raw.name}: columns= gives each resource several values. Give one.")
    return found


def _implied(header: str) -> str | None:
    return "kW" if POWER.intersection(words(header)) else None


def _channels(raw: Raw, names: list[str], options: Options) -> list[Value]:
    """The best column, or the best of each channel."""
    by = {c: [name for name in names if channel_of(name) == c] for c in ("import", "export", None)}
    inward = by["import"] if by["export"] and by["import"] else by["import"] + by[None]
    net = [name for name in inward if "net" in words(name)]
    outward = [] if net and not by["import"] and options.channel is None else by["export"]
    chosen = {"import": inward} if not outward else {"import": inward, "export": outward}
    best = {c: _best(raw, among, options) for c, among in chosen.items() if among or not outward}
    units = [unit_of(header) or _implied(header) for header in best.values()]
    return [
        Value(header, unit or units[0], channel if outward else channel_of(header))
        for (channel, header), unit in zip(best.items(), units, strict=True)
    ]


def _best(raw: Raw, names: list[str], options: Options) -> str:
    want_power = is_power(options.unit or "kWh")

    def rank(name: str) -> tuple[bool, ...]:
        unit, said = unit_of(name), {*words(name)}
        stated = bool(unit or _implied(name) or said & ENERGY)
        fits = unit is not None and is_power(unit) == want_power
        return stated, fits, names_readings(name), not residue(name), bool(said & {"net", "total"})

    top = max(map(rank, names), default=None)
    return one_of(raw, [name for name in names if rank(name) == top], "value")


def _wide(raw: Raw, names: list[str], left: list[str], options: Options) -> list[Value]:
    owners: dict[tuple[str, ...], list[str]] = {}
    for name in names:
        bare = resource_name(name, paired=bool(channel_of(name)))
        owners.setdefault((bare,), []).append(name)
    all_power = all(map(_implied, names))
    found = []
    for (owner,), headers in owners.items():
        if len(headers) == 1:
            unit = unit_of(headers[0]) or ("kW" if all_power else None)
            found.append(Value(headers[0], unit, None, resource_name(headers[0], paired=False)))
        else:
            found += [value._replace(resource=owner) for value in _channels(raw, headers, options)]
    if left := [name for name in left if not re.match(r"(?i)column \d|unnamed|index", name)]:
        report(
            "unread_column",
            f"{raw.name}: each column is read as a resource, except {listed(left)}. To choose "
            "for yourself, list them as the value in columns=.",
        )
    return found


def one_of(raw: Raw, names: list[str], role: str) -> str:
    """The only candidate for a role, or an error that lists them."""
    if len(names) == 1:
        return names[0]
    if names:
        raise InputError(
            f"{raw.name}: {listed(names)} could each be the {role}. "
            f"Pass columns={{{role!r}: {names[0]!r}}} or the like."
        )
    raise InputError(
        f"{raw.name} has no column of readings among {listed(raw.headers)}. Name it 'kwh', or "
        "pass columns={'value': 'its header'}."
    )
