"""What drsettle raises and warns with."""

import difflib
import sys
import warnings
from collections.abc import Hashable, Iterable
from pathlib import Path
from types import FrameType

_PACKAGE = str(Path(__file__).parents[1])


class InputError(ValueError):
    """An input cannot be used as given. The message says where, what, and how to fix it."""

    __module__ = "drsettle"


class DataWarning(UserWarning):
    """A result was given, but something in the data deserves a look."""

    __module__ = "drsettle"


def warn(message: str) -> None:
    """Raise a `DataWarning` that points at the user's own line."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, DataWarning, stacklevel=level)


def suggest(word: object, choices: Iterable[object]) -> str:
    """The sentence " Did you mean 'x'?", or nothing when no choice is close."""
    by_lower = {str(choice).lower(): choice for choice in choices}
    close = difflib.get_close_matches(str(word).lower(), by_lower, n=1)
    return f" Did you mean {by_lower[close[0]]!r}?" if close else ""


def check_choice(option: str, value: object, choices: Iterable[object]) -> None:
    """Refuse an option's value unless it is one of `choices`."""
    allowed = list(choices)
    # An array or frame would compare cell by cell.
    if not isinstance(value, Hashable) or value not in allowed:
        listed = ", ".join(map(repr, allowed))
        raise InputError(f"{option}={value!r} is unknown.{suggest(value, allowed)} Use {listed}.")
