"""What drsettle raises and warns with."""

import difflib
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

from drsettle._support.options import option

if TYPE_CHECKING:
    import polars as pl


class InputError(ValueError):
    """An input cannot be used as given. The message says where, what, and how to fix it.

    Attributes:
        code: A stable name for the kind of fault, such as "missing_column".
    """

    __module__ = "drsettle"

    def __init__(self, *arguments: object, code: str = "bad_input") -> None:
        super().__init__(*arguments)
        self.code = code


class DataWarning(UserWarning):
    """A result was given, but something in the data deserves a look.

    Attributes:
        code: A stable name for the kind of finding. A call warns once for each.
        findings: A Polars frame with a row for each finding: `code`, `table`, `row`, `column`,
            `resource`, `start`, `message` and `section`.
    """

    __module__ = "drsettle"

    code: str
    findings: "pl.DataFrame"


def suggest(word: object, choices: Iterable[object]) -> str:
    """The sentence " Did you mean 'x'?", or nothing when no choice is close."""
    by_lower = {str(choice).lower(): choice for choice in choices}
    close = difflib.get_close_matches(str(word).lower(), by_lower, n=1)
    return f" Did you mean {by_lower[close[0]]!r}?" if close else ""


def check_choice(name: str, value: object, choices: Iterable[object]) -> None:
    """Refuse an option's value unless it is one of `choices`."""
    allowed = list(choices)
    # An array or frame would compare cell by cell.
    if not isinstance(value, Hashable) or value not in allowed:
        listed = ", ".join(map(repr, allowed))
        raise InputError(
            f"{option(name, value)} is unknown.{suggest(value, allowed)} Use {listed}.",
            code="bad_option",
        )
