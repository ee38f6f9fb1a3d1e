"""What the caller settled, and a record of what the reader decided for itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from drsettle._support.errors import InputError, check_choice, suggest
from drsettle.io._names import UNITS
from drsettle.io.time.durations import parse_interval
from drsettle.io.time.localize import check_tz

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
    keep_repeats: bool = False
    #: Whether the caller could have given options, so that messages may name them.
    offered: bool = False
    #: Whether `tz` may be a method's default, not the user's word.
    tz_assumed: bool = False
    #: Whether partitions such as `resource=7` give integer ids, as they do in a baseline.
    integer_partitions: bool = False
    notes: list[Note] = field(default_factory=list)

    def note(self, source: str, topic: str, decision: str, reason: str) -> None:
        """Record a decision for `inspect`."""
        self.notes.append(Note(source, topic, decision, reason))

    def fix(self, option: str, otherwise: str) -> str:
        """The sentence that ends an error: an option to pass, or else a change to the table."""
        return f"Pass {option}." if self.offered else otherwise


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
            raise InputError(f"{name}={value!r} is not a name. Give one name, as text.")
        if value is not None and name != "sheet":
            given[name] = str(value)
    pattern = given.get("date_format")
    if pattern is not None and not (isinstance(pattern, str) and "%" in pattern):
        raise InputError(f"date_format={pattern!r} is not a pattern. Write it as in '%d/%m/%Y'.")
    given["columns"] = _roles(given.get("columns"), roles)
    return Options(offered=True, **given)


def _roles(columns: object, roles: Sequence[str]) -> dict[str, tuple[str, ...]]:
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        raise InputError(
            f"columns must map roles to headers, as in {{'start': 'Time'}}, not {columns!r}."
        )
    pairs = list(columns.items())
    if all(key not in roles and isinstance(role, str) and role in roles for key, role in pairs):
        # Written as for a rename, from header to role.
        pairs = [(role, header) for header, role in pairs]
    found: dict[str, tuple[str, ...]] = {}
    for role, headers in pairs:
        if role not in roles:
            raise InputError(
                f"{role!r} is not a role for a column.{suggest(role, roles)} "
                f"In columns=, use {', '.join(roles)}."
            )
        listed = headers if isinstance(headers, list | tuple) else [headers]
        found[role] = found.get(role, ()) + tuple(str(h) for h in listed if h is not None)
        if len(found[role]) > 1 and role not in ("value", "kwh"):
            raise InputError(f"columns= gives {role!r} several headers. Give it one.")
    return found
