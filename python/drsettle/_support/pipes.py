"""Cite an input from a pipe by its own name, and not by the path of its temporary copy."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_COPIES: list[Path] = []


@contextmanager
def standing_in(copy: Path) -> Iterator[None]:
    """Within the block, `as_named` calls a file by the last part of its path."""
    _COPIES.append(copy)
    try:
        yield
    finally:
        _COPIES.remove(copy)


def as_named(text: str) -> str:
    """The text with "stdin", or the like, for the path of each copy."""
    for copy in _COPIES:
        text = text.replace(str(copy), copy.name)
    return text
