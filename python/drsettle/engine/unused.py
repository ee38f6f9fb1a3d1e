"""Find the choices of a method that have no effect."""

import dataclasses
import json
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from drsettle import _core
from drsettle._support.findings import report
from drsettle.engine.method import MODIFIED, AnyMethod, Method, Window, methods

#: A choice of a method, or the name of a window and one of its choices.
Key = tuple[str, ...]
_WINDOWS = ("weekday", "weekend")


def report_unused(method: AnyMethod) -> None:
    """Name each choice that has no effect, unless it is the default or came with a copy."""
    for message in _messages(method) if isinstance(method, Method) else ():
        report("unused_choice", message, table="method")


@lru_cache(maxsize=256)
def _messages(method: Method) -> list[str]:
    if method.name in methods:
        return []
    own, defaults = _flat(method), _flat(Method(fixed_kw=0)) | {("fixed_kw",): None}
    copied = _copied(method.name, own, defaults)
    chosen = [key for key in own if own[key] not in (defaults[key], copied[key])]
    idle = (key for key in chosen if key != ("name",) and _is_idle(method, key, defaults[key]))
    return [_message(method, key) for key in idle]


def _flat(method: Method) -> dict[Key, Any]:
    choices = json.loads(method._json)
    windows = {(w, key): value for w in _WINDOWS for key, value in choices.pop(w).items()}
    return {(key,): value for key, value in choices.items()} | windows


def _copied(name: str, own: dict[Key, Any], defaults: dict[Key, Any]) -> dict[Key, Any]:
    """The choices that a method began with: its namesake's, or else the nearest to its own.

    A renamed copy, as in a file, no longer says where it came from.
    """
    if name.removesuffix(MODIFIED) in methods:
        return _flat(methods[name.removesuffix(MODIFIED)])
    starts = [defaults, *map(_flat, methods.values())]
    # A window always states its days, so they say nothing of where it began.
    keys = [key for key in own if key[-1] != "days"]
    return min(starts, key=lambda start: sum(start[key] != own[key] for key in keys))


def _is_idle(method: Method, key: Key, default: Any) -> bool:
    """Whether the method has the same steps with the default in the choice's place."""
    choices = json.loads(method._json)
    (choices[key[0]] if len(key) > 1 else choices)[key[-1]] = default
    return _core.same_steps(method._json, json.dumps(choices))


def _message(method: Method, key: Key) -> str:
    owner: Method | Window = getattr(method, key[0]) if len(key) > 1 else method
    fields: Iterator[dataclasses.Field[Any]] = iter(dataclasses.fields(owner))
    needs = next(field for field in fields if field.name == key[-1]).metadata["needs"]
    if method.fixed_kw is not None:
        needs = "A fixed baseline looks at no earlier day, and is not adjusted."
    choice = f"{'.'.join(key)}={getattr(owner, key[-1])!r}"
    fix = needs or "Its other choices leave nothing for it to do."
    return f"Method {method.name!r}: {choice} has no effect. {fix}"
