"""What the caller settled, and a record of what the reader decided for itself."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from numbers import Real
from typing import Any, NamedTuple

import polars as pl

from drsettle._support.errors import InputError, check_choice, suggest
from drsettle._support.options import in_python, option
from drsettle.io.common.durations import parse_interval
from drsettle.io.common.names import UNITS

TIME_ROLES = ("start", "end", "date", "time", "duration", "time_zone")
METER_ROLES = (
    *("resource", *TIME_ROLES, "value", "kwh"),
    *("import", "export", "channel", "unit", "estimated"),
)


class Note(NamedTuple):
    """One decision."""

    source: str
    topic: str
    decision: str
    reason: str


@dataclass(frozen=True)
class Options:
    """The options of `read_meter`, checked."""

    tz: str | None = None
    unit: str | None = None
    label: str | None = None
    #: The headers of each role. None at all says that no column has the role.
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    date_format: str | None = None
    decimal: str | None = None
    #: In microseconds.
    interval: int | None = None
    sheet: str | int | None = None
    resource: str | None = None
    channel: str | None = None
    #: Further cells that mean no reading, in lower case.
    missing: tuple[str, ...] = ()
    keep_repeats: bool = False
    #: Whether the caller could have given options, so that messages may name them.
    offered: bool = False
    #: Whether they are for meter data, as only that has `missing` among its options.
    readings: bool = False
    #: Whether the caller is a calculation, whose `tz` may be a method's default.
    tz_assumed: bool = False
    #: Whether partitions such as `resource=7` give integer ids, as they do in a baseline.
    integer_partitions: bool = False
    #: The only dates that the caller will use, or None for all.
    days: frozenset[date] | None = None
    notes: list[Note] = field(default_factory=list)

    @property
    def settles_form(self) -> bool:
        """Whether any option says how to take the columns."""
        said = (self.unit, self.label, self.interval, self.resource, self.channel)
        return any(said) or bool(self.columns or self.missing)

    @property
    def missing_numbers(self) -> list[float]:
        """The numbers that mean no reading."""
        return [
            float(cell)
            for cell in self.missing
            if re.fullmatch(r"[-+]?\d*\.?\d+(e[-+]?\d+)?", cell)
        ]

    def note(self, source: str, topic: str, decision: str, reason: str) -> None:
        """Record a decision for `inspect`."""
        self.notes.append(Note(source, topic, decision, reason))

    def fix(self, advice: str, otherwise: str = "") -> str:
        """The sentence that ends an error: options to pass, or else a change to the table."""
        return f"Pass {self.passing(advice)}." if self.offered else otherwise

    def passing(self, advice: str) -> str:
        """Options, and where they go if the function that was called does not take them."""
        return advice + in_python(" to read_meter") * self.tz_assumed


@dataclass(frozen=True)
class Described:
    """Meter data with the reader's options for it. It is read only when a calculation needs it."""

    source: Any
    options: Options


def either(name: str, *values: object) -> str:
    """An option with each of its likely values."""
    return " or ".join(option(name, value) for value in values)


def given_as(name: str) -> str:
    """An option as the reason for a decision."""
    return in_python(f"the {name} option") or f"the {option(name)} flag"


def checked(roles: Sequence[str] = METER_ROLES, **given: Any) -> Options:
    """The options of a public function, or an error that names the bad one."""
    check_tz(given.get("tz"))
    if (unit := given.get("unit")) is not None:
        given["unit"] = {name.lower(): name for name in UNITS}.get(str(unit).lower(), unit)
        check_choice("unit", given["unit"], UNITS)
    for name, choices in (("label", ("start", "end")), ("decimal", (".", ","))):
        if given.get(name) is not None:
            check_choice(name, given[name], choices)
    if given.get("interval") is not None:
        given["interval"] = parse_interval(given["interval"])
    for name in ("resource", "channel", "sheet"):
        value = given.get(name)
        if value is not None and (not isinstance(value, str | int) or not str(value).strip()):
            raise _bad(f"{option(name, value)} is not a name. Give one name, as text.")
        if value is not None and name != "sheet":
            given[name] = str(value)
    pattern = given.get("date_format")
    if pattern is not None and not (isinstance(pattern, str) and "%" in pattern):
        raise _bad(f"{option('date_format', pattern)} is not a pattern. Write it as in '%d/%m/%Y'.")
    given["missing"] = _missing(given.get("missing"))
    given["columns"] = _roles(given.get("columns"), roles)
    return Options(offered=True, readings=roles is METER_ROLES, **given)


def check_tz(tz: object) -> None:
    """Refuse anything but None or the name of a time zone."""
    if tz is None or (isinstance(tz, str) and is_zone(tz)):
        return
    from zoneinfo import available_timezones

    hint = suggest(tz, sorted(available_timezones()))
    fault = f"is not a time zone.{hint}" if isinstance(tz, str) else "is not a zone's name."
    raise InputError(
        f"{option('tz', tz)} {fault} Use a name such as 'America/New_York', "
        "'Etc/GMT+5' (Eastern standard time all year) or 'UTC'.",
        code="bad_option",
    )


@cache
def is_zone(name: str) -> bool:
    """Whether a name is that of a time zone."""
    try:
        pl.Series([0], dtype=pl.Datetime("us")).dt.replace_time_zone(name)
    except (pl.exceptions.PolarsError, ValueError):
        return False
    return name not in ("", "*")


def _bad(message: str) -> InputError:
    return InputError(message, code="bad_option")


def _missing(given: object) -> tuple[str, ...]:
    cells = given if isinstance(given, list | tuple | set | frozenset) else [given]
    if not all(isinstance(cell, str | Real | None) for cell in cells):
        raise _bad(f"{option('missing', given)} is not a word, a number or a list of them.")
    return tuple(str(cell).strip().lower() for cell in cells if cell is not None)


def _roles(columns: object, roles: Sequence[str]) -> dict[str, tuple[str, ...]]:
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        raise _bad(
            f"columns must map roles to headers, as in {{'start': 'Time'}}, not {columns!r}."
        )
    pairs = list(columns.items())
    if all(key not in roles and isinstance(role, str) and role in roles for key, role in pairs):
        # Written as for a rename, from header to role.
        pairs = [(role, header) for header, role in pairs]
    found: dict[str, tuple[str, ...]] = {}
    for role, headers in pairs:
        if role not in roles:
            raise _bad(
                f"{role!r} is not a role for a column.{suggest(role, roles)} "
                f"In {option('columns')}, use {', '.join(roles)}."
            )
        listed = headers if isinstance(headers, list | tuple) else [headers]
        found[role] = found.get(role, ()) + tuple(str(h) for h in listed if h is not None)
        if len(found[role]) > 1 and role not in ("value", "kwh"):
            raise _bad(f"{option('columns')} gives {role!r} several headers. Give it one.")
    return found
