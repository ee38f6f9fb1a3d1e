"""The `columns=` option: the caller's word on the columns of each table of a call."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from drsettle._support.errors import InputError, suggest
from drsettle._support.options import option
from drsettle.io.common.names import listed

Headers: TypeAlias = str | Sequence[str] | None
ColumnsLike: TypeAlias = "Mapping[str, Headers] | Columns | None"


@dataclass(frozen=True)
class Columns:
    """`columns=`, checked against the tables of one call."""

    #: For each table that was given, its part of the option without the table's name.
    tables: Mapping[str, Mapping[str, Headers]] = field(default_factory=dict)

    @classmethod
    def of(cls, columns: ColumnsLike, /, **tables: object) -> "Columns":
        """Share the option out among a function's tables, of which None is one not given.

        A key is "table.column". One with no table means the meter, or else the only table.
        """
        if isinstance(columns, Columns):
            return columns
        found: dict[str, dict[str, Headers]] = {n: {} for n, t in tables.items() if t is not None}
        if not isinstance(columns, Mapping | None):
            raise _bad(f"must map columns to headers, and cannot be {columns!r}.")
        bare = "meter" if "meter" in found else next(iter(found)) if len(found) == 1 else None
        for name, header in (columns or {}).items():
            table, dot, column = str(name).partition(".")
            if not dot and bare:
                table, column = bare, table
            elif not dot:
                raise _bad(
                    f"has {name!r}, which names no table. Write it as 'TABLE.{name}', with one of "
                    f"{listed(found, 12)}."
                )
            if table not in found:
                raise _bad(
                    f"has {name!r}, but no table {table!r} was given.{suggest(table, found)} "
                    f"The tables are {listed(found, 12)}."
                )
            if table != "meter" and not isinstance(header, str | None):
                raise _bad(f"gives {name!r} the value {header!r}. Give it one header, or None.")
            found[table][column] = header
        return cls(found)

    @property
    def meter(self) -> Mapping[str, Headers]:
        """The meter's part, as `read_meter` takes it."""
        return self.tables.get("meter", {})


def _bad(problem: str) -> InputError:
    return InputError(f"{option('columns')} {problem}", code="bad_option")
