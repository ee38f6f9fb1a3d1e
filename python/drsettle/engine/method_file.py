"""A method as a TOML file. The keys are its dataclass's fields, and the comments their docs."""

import dataclasses
import inspect
import re
import textwrap
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from drsettle._support.errors import InputError, suggest
from drsettle._support.files import as_path, whole
from drsettle._support.options import option, spelling
from drsettle.engine import words

T = TypeVar("T")

FORMAT = 1
SUFFIX = ".toml"
#: TOML has no null.
_NONE = "none"
_INTRODUCTION = (
    "A baseline method for drsettle. Edit it, and run it with --method FILE.toml. A key that is "
    f'left out takes its default, and "{_NONE}" switches a choice off.'
)
#: Python's words that TOML spells otherwise.
_WORDS = {"None": f'"{_NONE}"', "True": "true", "False": "false"}
#: Quoted text, one of those words, or a tuple of numbers.
_PYTHON = re.compile(r"""(?<!\w)'[^']*'|"[^"]*"|\b(?:None|True|False)\b|(?<!\w)\(([-\d., ]*)\)""")


def save(method: Any, kind: str, path: str | PathLike[str]) -> None:
    """Write every choice of a method, under the name of its kind."""
    target = as_path(path)
    if target.suffix.lower() != SUFFIX:
        raise InputError(f"{target}: a method file's name must end in {SUFFIX}.", code="bad_option")
    with whole(target) as draft:
        lines = [*_comment(_INTRODUCTION), *_comment(words.caveat(method)), as_text(method, kind)]
        draft.write_text("\n".join(lines), encoding="utf-8")


def as_text(method: Any, kind: str, *, comments: bool = True) -> str:
    """Every choice of a method as TOML."""
    table = _table(method, "", set() if comments else None)
    return "\n".join([_entry("format", FORMAT), _entry("type", kind), *table, ""])


def _table(value: Any, prefix: str, described: set[type] | None) -> Iterator[str]:
    """A value's own keys, and then its tables. Tables of one type are described once, or never."""
    docs = {}
    if described is not None and type(value) not in described:
        docs = _docs(type(value))
        described.add(type(value))
    choices = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    tables = {key: choice for key, choice in choices.items() if dataclasses.is_dataclass(choice)}
    for key in sorted(choices, key=tables.__contains__):
        if key in docs or key in tables:
            yield from ["", *_comment(docs.get(key, ""))]
        if key in tables:
            yield f"[{prefix}{key}]"
            yield from _table(tables[key], f"{prefix}{key}.", described)
        else:
            yield _entry(key, choices[key])


def _docs(kind: type) -> dict[str, str]:
    """What a class's docstring says of each attribute."""
    listed = (inspect.getdoc(kind) or "").partition("Attributes:\n")[2]
    found = re.findall(r"^ {4}(\w+): (.*(?:\n {8}.*)*)", listed, re.MULTILINE)
    return {key: _in_toml(" ".join(text.split())) for key, text in found}


def _in_toml(text: str) -> str:
    """Advice that was written for Python, with its values as a file must spell them."""

    def spelt(found: re.Match[str]) -> str:
        is_tuple = found[1] is not None and ("," in found[1] or not found[1])
        return f"[{found[1]}]" if is_tuple else _WORDS.get(found[0], found[0])

    return _PYTHON.sub(spelt, text)


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 88, initial_indent="# ", subsequent_indent="# ")


def _entry(key: str, value: object) -> str:
    import tomlkit

    return f"{key} = {tomlkit.item(_plain(value)).as_string()}"


def _plain(value: object) -> Any:
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return _NONE if value is None else value


def load(path: str | PathLike[str], kinds: Mapping[str, type[T]]) -> T:
    """Read a method of one of `kinds`, which are by the file's `type`. The first is the default."""
    if not isinstance(path, str | PathLike):
        raise InputError(
            f"{option('path')} must name a method file, and is a {type(path).__name__}.",
            code="bad_option",
        )
    try:
        data = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror or error}. Check the path.", code="unreadable"
        ) from None
    return from_bytes(data, str(path), kinds)


def from_bytes(data: bytes, path: str, kinds: Mapping[str, type[T]]) -> T:
    """The method in a file's contents."""
    choices = _parsed(data, path)
    version, kind = choices.pop("format", None), choices.pop("type", next(iter(kinds)))
    if type(version) is not int or version < 1:
        raise InputError(
            f"{path} does not say which format of method file it is. Begin it with the line "
            f"'format = {FORMAT}', or start one with `drsettle methods NAME -o FILE.toml`.",
            code="unreadable",
        )
    if version > FORMAT:
        raise InputError(
            f"{path} is of format {version}, and this drsettle reads up to format {FORMAT}. "
            "Upgrade drsettle.",
            code="unreadable",
        )
    if not isinstance(kind, str) or kind not in kinds:
        raise InputError(
            f"{path}: {_entry('type', kind)} cannot be read here.{suggest(kind, kinds)} "
            f"Use {' or '.join(map(repr, kinds))}.",
            code="bad_option",
        )
    strays = choices.keys() - _fields(kinds[kind])
    for other in (name for name in kinds if strays and choices.keys() <= {*_fields(kinds[name])}):
        raise InputError(
            f"{path}: the key {min(strays)!r} belongs to another type of method. Set "
            f"{_entry('type', other)}, or remove the key.",
            code="bad_option",
        )
    with spelling(_as_key):
        return _built(kinds[kind], choices, path)


def _fields(kind: Any) -> dict[str, "dataclasses.Field[Any]"]:
    return {field.name: field for field in dataclasses.fields(kind)}


def _parsed(data: bytes, path: str) -> dict[str, Any]:
    try:
        # Some editors on Windows begin a file with a byte order mark.
        text = data.decode("utf-8-sig")
        return tomllib.loads(text)
    except UnicodeDecodeError:
        fault = "is not UTF-8 text. Save it with that encoding."
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        number = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1 if number else -1].strip()[:80]
        shown = f" The line is {line!r}." if line else ""
        fault = (
            f'is not TOML: {error}.{shown} Give each key once, and write values as in "15m", '
            f'"{_NONE}", true, 0.25 and [4, 3].'
        )
    raise InputError(f"{path} {fault}", code="unreadable")


def _as_key(name: str, value: object) -> str:
    return name if value is ... else _entry(name, value)


def _built(kind: type[T], choices: dict[str, Any], path: str, name: str = "") -> T:
    """The file, or its table `name`, as a dataclass, which checks the values."""
    place = f"{path}, [{name}]" if name else path
    _check_keys(kind, choices, place, in_table=bool(name))
    hints, values = get_type_hints(kind), {}
    for key, value in choices.items():
        table = _table_type(hints[key])
        if not table and isinstance(value, str) and value.lower() == _NONE:
            value = _switched_off(hints[key], _fields(kind)[key].default, value)
        elif table and isinstance(value, dict):
            value = _built(table, value, path, key)
        elif table:
            raise InputError(
                f"{place}: {key!r} is a table. Write the line [{key}], with its keys under it.",
                code="bad_option",
            )
        values[key] = value
    try:
        return kind(**values)
    except InputError as error:
        absent = [f"[{key}]" for key in hints if _table_type(hints[key]) and key not in choices]
        more = f" The file has no table {' or '.join(absent)}." if absent else ""
        raise InputError(f"{place}: {_in_toml(str(error))}{more}", code="bad_option") from None


def _switched_off(hint: Any, default: object, word: str) -> object:
    """What the word "none" stands for in a choice. One that cannot be off keeps the word."""
    allowed = (hint, *get_args(hint))
    if type(None) in allowed:
        return None
    if any(get_origin(one) is Sequence for one in allowed):
        return ()
    return default if default in (0, False) else word


def _table_type(hint: Any) -> Any:
    return next((one for one in (hint, *get_args(hint)) if dataclasses.is_dataclass(one)), None)


def _check_keys(kind: Any, choices: Mapping[str, Any], place: str, *, in_table: bool) -> None:
    fields, hints = _fields(kind), get_type_hints(kind)
    tables = {key: table for key in fields if (table := _table_type(hints[key]))}
    for key in (key for key in choices if key not in fields):
        homes = [f"[{name}]" for name, table in tables.items() if key in get_type_hints(table)]
        fix = f"{suggest(key, fields)} The keys here are {', '.join(fields)}."
        if homes:
            fix = f" Move it under {' or '.join(homes)}."
        elif in_table:
            fix += " The method's own keys go above the first [table]."
        raise InputError(f"{place}: the key {key!r} is unknown.{fix}", code="bad_option")
    for key, field in fields.items():
        required = field.default is field.default_factory is dataclasses.MISSING
        if required and key not in choices:
            raise InputError(f"{place}: the key {key!r} is missing. Add it.", code="bad_option")
