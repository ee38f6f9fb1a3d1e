"""Which columns hold the readings, and whose they are."""

import re
from collections.abc import Collection
from typing import NamedTuple

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import report
from drsettle._support.options import option
from drsettle.io.common.names import (
    ENERGY,
    GENERATION,
    POWER,
    RATE_PERIOD,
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
from drsettle.io.common.options import Options
from drsettle.io.common.raw import Raw, filled
from drsettle.io.common.shapes import ESTIMATED, shape

_UNIT_KEYS = ("unit", "units", "uom", "unitofmeasure", "unitofmeasurement", "usageunit")
_CHANNEL_KEYS = ("channel", "channelid", "channelnumber", "direction", "flow", "flowdirection")
_QUANTITY = re.compile(r"(?i)type|measure|quantity|register|channel|description")
_MARKS = re.compile(r"(?i)quality|status|flag|note|comment|remark|(read(ing)?|data|value).?type")


class Value(NamedTuple):
    """A column of readings."""

    header: str
    unit: str | None
    channel: str | None = None
    #: Set where each resource has a column of its own.
    resource: str | None = None
    #: Whether it holds only the readings of one rate period.
    partial: bool = False
    #: The unit as it is written after each number, as in "1.5 kW".
    suffix: str = ""


class Labels(NamedTuple):
    """The columns that say more about each row's reading."""

    resource: str | None
    unit: str | None
    channel: str | None
    estimated: str | None
    #: Columns of remarks or quality codes, some of which may mark an estimate.
    marks: tuple[str, ...]


def find_labels(raw: Raw, taken: Collection[str], options: Options) -> Labels:
    """The id, unit, channel and estimate columns."""
    named = {raw.header(name) for names in options.columns.values() for name in names}
    free = [name for name in raw.headers if name not in taken and name not in named]

    def role(name: str, candidates: list[str]) -> str | None:
        if name in options.columns:
            candidates = [raw.header(header) for header in options.columns[name]]
        return one_of(raw, candidates, name, options) if candidates else None

    def says(name: str, meaning: object) -> bool:
        cells = raw.samples[name] if raw.shapes[name] == "text" else []
        return bool(cells) and all(map(meaning, cells))  # type: ignore[call-overload]

    units = [n for n in free if key(n) in _UNIT_KEYS and any(map(unit_of, raw.samples[n]))]
    units = units or [
        n for n in free if says(n, lambda cell: key(cell) == (unit_of(cell) or "?").lower())
    ]
    if not (units or any(map(unit_of, raw.headers))):
        # As in "Active Import (kW)" under "Read Type".
        kinds = [n for n in free if _QUANTITY.search(n) and any(map(unit_of, raw.samples[n]))]
        units = [n for n in kinds if says(n, lambda cell: unit_of(cell) or names_other(cell))][:1]
    channels = [n for n in free if key(n) in _CHANNEL_KEYS and raw.samples[n]]
    channels = [n for n in channels if says(n, channel_in)] or channels
    channels = channels or [n for n in free if not id_rank(n) and says(n, channel_in)]
    worded = [n for n in free if raw.shapes[n] in ("text", "blank") or "estimat" in key(n)]
    estimated = role("estimated", [n for n in worded if _says_estimated(raw, n)][:1])
    marks = [n for n in worded if _MARKS.search(n) or "estimat" in key(n)]
    return Labels(
        role("resource", _ids(raw, [n for n in free if n not in units + channels], taken)),
        role("unit", units),
        role("channel", channels),
        estimated,
        () if estimated or "estimated" in options.columns else _as_text(raw, marks),
    )


def _as_text(raw: Raw, names: list[str]) -> tuple[str, ...]:
    kinds = (pl.String, pl.Categorical, pl.Enum)
    return tuple(n for n in names if raw.shapes[n] != "number" and raw.frame[n].dtype in kinds)


def _says_estimated(raw: Raw, name: str) -> bool:
    """Whether a header such as "Estimated/Actual" is over marks, and not over estimates."""
    if key(name) in ("estimated", "isestimated", "estimate", "estimatedflag"):
        return True
    cells = {cell.lower() for cell in raw.samples[name]}
    return (
        "estimat" in key(name) and bool(cells) and cells <= {"", *ESTIMATED} and not unit_of(name)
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
    ranks = {n: id_rank(n) for n in free if id_rank(n) and (raw.samples[n] or key(n) == "resource")}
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
    first_stamp = min(map(raw.headers.index, taken))
    # Readings come after the stamps, so a number before them is an index or a code.
    before = (
        {*raw.headers[:first_stamp]}
        if numeric and numeric[-1] in raw.headers[first_stamp:]
        else set()
    )
    if not raw.headed:
        return [Value(one_of(raw, numeric or free, "value", options), None)]
    # A faulty column of readings is kept, so that the error can point to the cell.
    named = [n for n in free if raw.shapes[n] != "number" and names_readings(n) and not residue(n)]
    names = [
        n for n in numeric + named if not names_other(n) and (n not in before or names_readings(n))
    ]
    if len(names) > 1:
        names = [n for n in names if raw.shapes[n] == "number" or channel_of(n)] or names
    names = _not_registers(raw, names or [n for n in free if not names_other(n)][:2], options)
    own = [name for name in names if residue(RATE_PERIOD.sub("", name))]
    plain = [n for n in names if not residue(RATE_PERIOD.sub("", n)) and "total" not in words(n)]
    # A resource with no readings does not make the table one of a single meter.
    empty = [
        n
        for n in free
        if raw.shapes[n] == "blank" and unit_of(n) and residue(RATE_PERIOD.sub("", n))
    ]
    empty = [name for name in empty if not (names_other(name) or channel_of(name))]
    every = {*own, *(empty if all(map(unit_of, own)) and own else ())}
    with_unit = [name for name in every if unit_of(name)]
    if not has_ids and not plain and len({*map(residue, every)}) > 1 and len(with_unit) != 1:
        blank = [n for n in free if raw.shapes[n] != "number" and residue(n) and not names_other(n)]
        kept = {*own, *(name for name in blank if _may_be_readings(raw, name))}
        if not _one_pair(own):
            columns = [name for name in raw.headers if name in kept]
            return _wide(raw, columns, [n for n in numeric if n not in kept], options)
    chosen = _channels(raw, names, options)
    read = [value.header for value in chosen]
    left = [name for name in own if name not in read]
    if left and not has_ids and (not plain or len(left) > 1 or not unit_of(read[0])):
        each = options.passing(option("columns", {"value": [*read, *left][:8]}))
        _report_unread(raw, read, left, f"If each is a resource, pass {each}")
    elif options.channel is None and (left := _other_energy(raw, names, chosen)):
        other = options.passing(option("columns", {"value": left[0]}))
        _report_unread(raw, read, left, f"To read another, pass {other}")
    return chosen


def _other_energy(raw: Raw, names: list[str], chosen: list[Value]) -> list[str]:
    """The unread columns of energy that say something which the chosen ones do not."""
    top, read = raw.frame.head(raw.sample_rows), [value.header for value in chosen]
    left = [n for n in names if n not in read and raw.shapes[n] == "number" and raw.samples[n]]
    left = [
        n for n in left if not is_power(unit_of(n) or implied_unit(n) or "h") and names_readings(n)
    ]
    left = [n for n in left if len(read) == 1 or not {"net", "total"} & {*words(n)}]
    return [name for name in left if not top[name].equals(top[read[0]])]


def _report_unread(raw: Raw, read: list[str], left: list[str], fix: str) -> None:
    report(
        "unread_column",
        f"{raw.name}: only {listed(read)} {'is' if len(read) == 1 else 'are'} read, not "
        f"{listed(left)}. {fix}.",
        table=raw.name,
        column=left[0],
    )


def _may_be_readings(raw: Raw, name: str) -> bool:
    """Whether a column is blank, or has a number among its faults."""
    return raw.shapes[name] == "blank" or any(shape(cell) == "number" for cell in raw.samples[name])


def _one_pair(names: list[str]) -> bool:
    return sorted(channel_of(name) or "" for name in names) == ["export", "import"]


def _not_registers(raw: Raw, names: list[str], options: Options) -> list[str]:
    rest = [name for name in names if not REGISTER.intersection(words(name))]
    if names and not rest:
        raise InputError(
            f"{raw.name}: {names[0]!r} is a running register, not the energy of each interval. "
            "Take its differences first, or if it is no register, pass "
            f"{options.passing(option('columns', {'kwh': names[0]}))}.",
            code="not_interval_data",
        )
    return rest


def _given(raw: Raw, has_ids: bool, options: Options) -> list[Value]:
    found = []
    for role in ("value", "kwh", "import", "export"):
        for header in map(raw.header, options.columns.get(role, ())):
            unit = unit_of(header) or ("kWh" if role == "kwh" else None)
            found.append(Value(header, unit, role if role in ("import", "export") else None))
    plain = [value for value in found if value.channel is None]
    if len(plain) > 1 and not has_ids and plain == found:
        return [v._replace(resource=resource_name(v.header, paired=False)) for v in found]
    if len(plain) > 1 or (plain and len(found) > 1 + ("export" in options.columns)):
        raise InputError(
            f"{raw.name}: {option('columns')} gives each resource several values. Give one.",
            code="bad_option",
        )
    return found


def implied_unit(header: str) -> str | None:
    """The unit that a word such as "demand" suggests."""
    return "kW" if POWER.intersection(words(header)) else None


def _channels(raw: Raw, names: list[str], options: Options) -> list[Value]:
    """The net load, or else the best column of each channel."""
    top = raw.frame.head(raw.sample_rows)
    count = {
        n: raw.samples[n] and raw.shapes[n] != "blank" and (filled(top[n]).len() or 1)
        for n in names
    }
    # An empty column never beats a full one.
    names = [n for n in names if count[n] or options.channel == channel_of(n) == "export"] or names
    inward, outward = ([n for n in names if channel_of(n) == c] for c in ("import", "export"))
    rest = [name for name in names if channel_of(name) is None]
    made = [name for name in rest if GENERATION.intersection(words(name))]
    net = [n for n in rest if n not in made and _is_net(n, names)]
    use = [name for name in rest if name not in made + net]
    if (
        not outward
        and not inward
        and any(ENERGY.intersection(words(n)) or not residue(n) for n in use)
    ):
        outward = made
    paired = bool(inward and outward)
    fullest = [max((count[n] or 0 for n in among), default=0) for among in (inward, outward, net)]
    whole_pair = paired and min(fullest[:2]) >= fullest[2]
    if net and (options.channel == "net" or (options.channel is None and not whole_pair)):
        chosen = {"net": net}
    elif outward:
        chosen = {"import": inward or use, "export": outward}
    else:
        chosen = {"": inward + use or names}
    units = [unit for name in names if (unit := unit_of(name))]
    found = []
    for channel, among in chosen.items():
        for header in (best := _best(raw, among, options) if among or not outward else []):
            own = unit_of(header) or (units[0] if channel and units else None)
            found.append(Value(header, own, channel or channel_of(header), None, len(best) > 1))
    return found


def _is_net(name: str, names: list[str]) -> bool:
    """Whether a column is the net load. Beside "Usage (kWh)", "Net amount" is money."""
    said = {*words(name)}
    bare = said <= {"net", "load", *ENERGY, *POWER} or not any(map(unit_of, names))
    return "net" in said and not residue(name) and bool(unit_of(name) or bare)


def _best(raw: Raw, names: list[str], options: Options) -> list[str]:
    """The likeliest column of readings, or one for each rate period."""
    want_power = is_power(options.unit or "kWh")

    def rank(name: str) -> tuple[bool, ...]:
        unit, said = unit_of(name), {*words(name)}
        stated = bool(unit or implied_unit(name) or said & ENERGY)
        fits = unit is not None and is_power(unit) == want_power
        plain = not residue(RATE_PERIOD.sub("", name))
        metered = not (said & {"forecast", "baseline"} or _only_rises(raw.samples[name]))
        return stated, fits, names_readings(name), plain, metered, bool(said & {"net", "total"})

    top = max(map(rank, names), default=None)
    best = [name for name in names if rank(name) == top]
    if len(best) > 1 and all(map(RATE_PERIOD.search, best)):
        return best
    return [one_of(raw, best, "value", options)]


def _only_rises(cells: list[str]) -> bool:
    """Whether some cells look like a running register's."""
    numbers = pl.Series(cells, dtype=pl.String).cast(pl.Float64, strict=False).drop_nulls()
    return numbers.n_unique() >= 12 and numbers.is_sorted()


def _wide(raw: Raw, names: list[str], left: list[str], options: Options) -> list[Value]:
    owners: dict[tuple[str, ...], list[str]] = {}
    for name in names:
        bare = resource_name(name, paired=bool(channel_of(name)))
        owners.setdefault((bare,), []).append(name)
    found = []
    for (owner,), headers in owners.items():
        if len(headers) == 1:
            unit = unit_of(headers[0])
            found.append(Value(headers[0], unit, None, resource_name(headers[0], paired=False)))
        else:
            found += [value._replace(resource=owner) for value in _channels(raw, headers, options)]
    if left := [name for name in left if not re.match(r"(?i)column \d|unnamed|index", name)]:
        report(
            "unread_column",
            f"{raw.name}: each column is read as a resource, except {listed(left)}. To choose "
            f"for yourself, list them as the value in {option('columns')}.",
            table=raw.name,
            column=left[0],
        )
    return found


def one_of(raw: Raw, names: list[str], role: str, options: Options) -> str:
    """The only candidate for a role, or an error that lists them."""
    if len(names) == 1:
        return names[0]
    if names:
        fix = options.fix(option("columns", {role: names[0]}))
        raise InputError(
            f"{raw.name}: {listed(names)} could each be the {role}. {fix[:-1]}, or name another.",
            code="ambiguous",
        )
    raise InputError(
        f"{raw.name} has no column of readings among {listed(raw.headers)}. Name it 'kwh', or "
        f"pass {options.passing(option('columns', {'value': 'its header'}))}.",
        code="missing_column",
    )
