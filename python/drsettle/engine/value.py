"""What a method, a window and a regression share as values."""

import dataclasses
import json
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, Self

from drsettle import _core
from drsettle._support.errors import InputError, suggest

NEW_YORK = "America/New_York"
#: The choices of each tariff's method.
NAMED: dict[str, dict[str, Any]] = {m["name"]: m for m in json.loads(_core.named_methods())}


def _names(choices: Any) -> list[str]:
    return [choice.name for choice in dataclasses.fields(choices)]


@dataclass(frozen=True)
class Choices:
    """Frozen fields, each with the reader that checks it."""

    def replace(self, **changes: Any) -> Self:
        """A copy with some choices changed, checked like any other."""
        own = _names(self)
        for name in changes.keys() - own:
            hint = self._hint(name) or suggest(name, own)
            raise InputError(
                f"A {type(self).__name__} has no choice {name!r}.{hint} "
                f"Its choices are {', '.join(own)}.",
                code="bad_option",
            )
        return dataclasses.replace(self, **changes)

    def _hint(self, name: str) -> str:
        """Where a choice that is not one of these belongs, if that is known."""
        return ""

    def _normalise(self) -> None:
        for choice in dataclasses.fields(self):
            value = choice.metadata["read"](choice.name, getattr(self, choice.name))
            object.__setattr__(self, choice.name, value)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _names(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An earlier release's pickle lacks the newer choices, and may hold its own `_json`.
        for choice in dataclasses.fields(self):
            object.__setattr__(self, choice.name, state.get(choice.name, choice.default))

    @cached_property
    def _json(self) -> str:
        return json.dumps(dataclasses.asdict(self), default=date.isoformat)

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        # IPython prefers a subclass's generated __repr__ to an inherited _repr_pretty_.
        return {"text/plain": str(self)}
