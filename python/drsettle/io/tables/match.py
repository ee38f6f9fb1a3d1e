"""Match a table's headers to a schema, and account for every column on both sides."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from difflib import SequenceMatcher
from functools import lru_cache

from drsettle._support.errors import InputError, suggest
from drsettle._support.findings import report
from drsettle._support.options import option, spelt
from drsettle.io.common.names import id_rank, key, listed, unit_of, words
from drsettle.io.common.options import TIME_ROLES, Options
from drsettle.io.common.raw import Raw
from drsettle.io.tables.columns import Columns
from drsettle.io.tables.schema import Column, Schema

#: Names that may be an event's own, or a place that is no resource.
_NO_RESOURCE = ("id", "name", "index0", "location", "station", "stationid", "point", "pointid")
#: How people head a column of each kind, with the column's name in place of the braces.
_USUAL_FORMS = {
    "id": ("{} id", "{} number", "{} no", "{} code", "{} name"),
    "date": ("{} date", "date {}", "{} on"),
    "stamp": ("{} time", "{} at", "{} datetime", "{} timestamp"),
    "flag": ("is {}", "has {}", "{} flag"),
}
_USUAL_WORDS = {
    "start": ("begin date", "from", "from date", "effective date"),
    "end": ("stop date", "until"),
    "since": ("effective", "effective date", "effective from"),
    "zone": ("load zone",),
}
#: A remark, or the row numbers that pandas writes.
_NO_DATA = re.compile(r"note|unnamed0|indexlevel\d")
#: How alike two headers are, from 0 to 1, when one may be meant for the other, and when it is.
_RELATED, _MISSPELT = 0.6, 0.88


def _usual(column: Column) -> tuple[str, ...]:
    """Other headings of a column. Resources, starts and ends have finer rules of their own."""
    if column.name == "resource" or (column.kind == "stamp" and column.name in ("start", "end")):
        return ()
    forms = (form.format(column.name) for form in _USUAL_FORMS.get(column.kind, ()))
    return (*forms, *_USUAL_WORDS.get(column.name, ()))


@lru_cache(maxsize=256)
def known_keys(schema: Schema) -> frozenset[str]:
    """The keys of every header that the schema knows."""
    return frozenset(key(n) for c in schema.columns for n in (c.name, *c.aliases, *_usual(c)))


def mapped(
    raws: list[Raw], schema: Schema, options: Options, columns: Columns | None
) -> tuple[list[Raw], Options]:
    """Apply the table's part of `columns=`: drop what it dismisses, and note what it maps."""
    given = columns.tables.get(schema.name) if columns else None
    if not given:
        return raws, options
    timed = any(c.name == "start" and c.kind == "stamp" for c in schema.columns)
    known = (*(c.name for c in schema.columns), *(TIME_ROLES if timed else ()))
    roles: dict[str, tuple[str, ...]] = {}
    dismissed = set()
    for name, header in given.items():
        if name in known:
            roles[name] = () if header is None else (str(header),)
        elif header is None and any(key(h) == key(name) for raw in raws for h in raw.headers):
            dismissed.add(key(name))
        else:
            choices = known if header else raws[0].headers
            raise InputError(
                f"{option('columns')} has '{schema.name}.{name}', but {name!r} is not a column of "
                f"{schema.name if header else raws[0].name}.{suggest(name, choices)} "
                f"Use {listed(dict.fromkeys(choices), 40)}.",
                code="bad_option",
            )

    def trimmed(raw: Raw) -> Raw:
        chosen = {raw.header(header) for headers in roles.values() for header in headers}
        overruled = {
            h for c, hs in _candidates((*raw.headers,), schema) if c.name in roles for h in hs
        }
        unwanted = {
            h
            for h in raw.headers
            if h in overruled or key(h) in dismissed or key(h) in {*map(key, roles)}
        }
        return replace(raw, frame=raw.frame.drop(unwanted - chosen))

    return [trimmed(raw) for raw in raws], replace(options, columns={**options.columns, **roles})


def match(raw: Raw, schema: Schema, options: Options) -> dict[str, str]:
    """The header of each column that the table has. A column's own name outranks its aliases."""
    given = {role: [raw.header(name) for name in names] for role, names in options.columns.items()}
    taken = {name for names in given.values() for name in names}
    found: dict[str, str] = {}
    for column, names in _candidates(tuple(h for h in raw.headers if h not in taken), schema):
        names = given.get(column.name, names)
        if len(names) > 1:
            fix = options.fix(option("columns", {column.name: names[0]}), "Keep one of them.")
            raise InputError(f"{raw.name}: {listed(names)} could each be {column.name!r}. {fix}")
        if names:
            found[column.name] = names[0]
    return found


@lru_cache(maxsize=256)
def _candidates(headers: tuple[str, ...], schema: Schema) -> list[tuple[Column, list[str]]]:
    own = {key(column.name) for column in schema.columns}
    claimed = own | {key(alias) for column in schema.columns for alias in column.aliases}
    found = []
    for column in schema.columns:
        names = [name for name in headers if name == column.name]
        names = names or [name for name in headers if key(name) == key(column.name)]
        for alias in column.aliases:
            names = names or [name for name in headers if key(name) == key(alias) not in own]
        for usual in () if names else _usual(column):
            names = names or [name for name in headers if key(name) == key(usual) not in claimed]
        if not names and column.name == "resource":
            free = [name for name in headers if key(name) not in known_keys(schema)]
            ranks = {name: id_rank(name) for name in free if key(name) not in _NO_RESOURCE}
            names = [name for name, rank in ranks.items() if rank == max(ranks.values()) > 0]
        found.append((column, names))
    return found


def missing_columns(
    raw: Raw, schema: Schema, absent: Collection[str], used: Collection[str], offered: bool
) -> InputError:
    """One error for all the required columns that are `absent`.

    `offered` says whether the caller has a `columns=` option, so that the message may name it.
    """
    lacking = [column for column in schema.columns if column.name in absent]
    spare = [header for header in raw.headers if header not in used]
    guesses = {column.name: _nearest(column.name, spare) for column in lacking}
    meant = {name: header for name, (alike, header) in guesses.items() if alike >= _RELATED}
    several = len(lacking) > 1
    said = [f"{raw.name} has no column{'s' * several} {listed(guesses, 40)}."]
    said += [f"Did you mean {h!r}{f' for {name!r}' * several}?" for name, h in meant.items()]
    needed = [column.name for column in schema.columns if column.required]
    said.append(f"It needs {listed(needed, 12)}, and has {listed(raw.headers, 12) or 'none'}.")
    rescaled = [_conversion(header, name) for name, header in meant.items()]
    said += filter(None, rescaled)
    if offered and spare and not any(rescaled):
        name, header = next(iter(meant.items()), (lacking[0].name, "its header"))
        mapping = option("columns", {f"{schema.name}.{name}": header})
        said.append(f"For a column under another header, pass {mapping}.")
    said += [spelt(column.if_absent) for column in lacking if column.if_absent]
    return InputError(" ".join(said), code="missing_column")


def report_unread(
    raw: Raw, schema: Schema, unread: Iterable[str], present: Collection[str], offered: bool
) -> None:
    """Name each header that shaped nothing. `present` has the schema's columns that were read."""
    ignored = {key(name): why for name, why in schema.ignored}
    absent = [column.name for column in schema.columns if column.name not in present]
    for header in unread:
        if key(header) in map(key, schema.carried) or _NO_DATA.fullmatch(key(header)):
            continue
        if raw.shapes[header] == "blank" or not raw.frame[header].count():
            continue
        if _is_index(raw, header):
            continue
        alike, nearest = _nearest(header, absent)
        dismissal = option("columns", {f"{schema.name}.{header}": None})
        fix = f"If it has no bearing, {f'pass {dismissal}' if offered else 'drop it'}."
        if key(header) in ignored:
            hint = ignored[key(header)]
        elif schema.partial and alike < _MISSPELT:
            continue
        elif alike >= _RELATED:
            mapping = option("columns", {f"{schema.name}.{nearest}": header})
            remedy = f"If so, {f'pass {mapping}' if offered else 'rename it'}."
            hint = f"Did you mean {nearest!r}? {_conversion(header, nearest) or remedy}"
        else:
            known = _nearest(header, [column.name for column in schema.columns])[1]
            hint = f"The nearest known column is {known!r}."
        message = f"{raw.name}: the column {header!r} is not read. {hint} {fix}"
        report("unread_column", message, table=raw.name, column=header)


def _is_index(raw: Raw, header: str) -> bool:
    """Whether a column is the row numbers that pandas writes first, under no heading."""
    if key(header) != key("column 1"):
        return False
    numbers = raw.frame[header].cast(str).cast(int, strict=False)
    return not numbers.has_nulls() and numbers.n_unique() == numbers.len()


def _conversion(header: str, name: str) -> str:
    """The advice for a header in another unit than its column's, where renaming would mislead."""
    given, wanted = unit_of(header), unit_of(name)
    differ = given and wanted and given != wanted
    return f"Convert {header!r} from {given} to {wanted}, and name it {name!r}." if differ else ""


def _nearest(name: str, others: Iterable[str]) -> tuple[float, str]:
    """The likeness of the header most like `name`, and that header."""

    def likeness(other: str) -> float:
        # "Startup Cost" shares a word with "initiation_cost", though few of their letters agree.
        shared = not {*words(name)}.isdisjoint(words(other))
        letters = SequenceMatcher(None, key(name), key(other)).ratio()
        return max(letters, shared * (_RELATED + letters / 10))

    return max(((likeness(o), o) for o in others), key=lambda pair: pair[0], default=(0.0, ""))
