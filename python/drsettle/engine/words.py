"""A method in plain words. The sentences are its steps' own, and the citations its source's."""

import json
import textwrap
from functools import lru_cache
from typing import Any, Protocol

from drsettle import _core


class Described(Protocol):
    """A method, or a window."""

    @property
    def _json(self) -> str: ...


@lru_cache(maxsize=256)
def _description(choices: str) -> Any:
    return json.loads(_core.describe_method(choices))


def check(method: Described) -> None:
    """Refuse a method whose choices cannot be used, or contradict each other."""
    _description(method._json)


def title(method: Described) -> str:
    """What a named method's source calls it. Any other method has no title."""
    return str(_description(method._json)["title"])


def caveat(method: Described) -> str:
    """How far a method's steps can be trusted, where no text at hand gives them."""
    return str(_description(method._json)["caveat"])


def section(method: Described, stage: str, *, weekend: bool = False) -> str:
    """What a named method cites for its days, baseline, adjustment or reduction."""
    return str(dict(_description(method._json)["sections"])[stage][weekend])


def topics(method: Described) -> dict[str, str]:
    """Every step of a method, a paragraph to a topic."""
    return dict(_description(method._json)["topics"])


def paragraphs(name: str, method: Described) -> str:
    """A method's title and its labelled paragraphs."""
    labelled = topics(method) | ({"Caveat": caveat(method)} if caveat(method) else {})
    lines = (
        textwrap.fill(text, 80, initial_indent=f"  {topic:<12}", subsequent_indent=" " * 14)
        for topic, text in labelled.items()
    )
    return "\n".join([f"{name}: {title(method)}" if title(method) else name, *lines])


def window(choices: Described, kind: str) -> str:
    """How a window chooses and combines its days, which are called `kind`."""
    return _core.describe_window(choices._json, kind)
