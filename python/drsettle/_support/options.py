"""How a message names an option: as a keyword in Python, and as a flag in a command."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

#: Gives an option's text from its keyword and its value, which is `...` when none is shown.
Spelling: TypeAlias = Callable[[str, object], str]

# Kernels cannot know who is calling, so they mark an option's name and value: `src/error.rs`.
_MARKED = re.compile("\ue000(\\w+)(?:\ue001([^\ue002]*))?\ue002")


def as_keyword(name: str, value: object) -> str:
    """Python's spelling, such as `tz=` or `tz='UTC'`."""
    return f"{name}=" if value is ... else f"{name}={value!r}"


_spelling: ContextVar[Spelling] = ContextVar("spelling", default=as_keyword)


def option(name: str, value: object = ...) -> str:
    """An option, with or without a value, as the caller would type it."""
    return _spelling.get()(name, value)


def in_python(text: str) -> str:
    """Advice that only a caller in Python can follow. A command shows nothing in its place."""
    return text if _spelling.get() is as_keyword else ""


def marked(name: str) -> str:
    """An option in a constant message, which `spelt` writes once the caller is known."""
    return f"\ue000{name}\ue002"


def spelt(message: str) -> str:
    """A message with its marked options written as the caller would type them."""
    return _MARKED.sub(lambda found: option(found[1], found[2] or ...), message)


@contextmanager
def spelling(spell: Spelling) -> Iterator[None]:
    """Name options in another way for the length of a block."""
    token = _spelling.set(spell)
    try:
        yield
    finally:
        _spelling.reset(token)
