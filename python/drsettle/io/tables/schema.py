"""What a table is expected to hold."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Kind: TypeAlias = Literal["id", "text", "number", "integer", "flag", "date", "stamp"]


@dataclass(frozen=True)
class Column:
    """One column. An optional column that the input lacks is absent from the result too."""

    name: str
    #: An id keeps its own type. The rest become String, Float64, Int64, Boolean, Date, Datetime.
    kind: Kind
    required: bool = True
    #: Whether a cell may be empty.
    blank: bool = False
    #: Other headers for it. Letter case, spaces and punctuation never matter.
    aliases: tuple[str, ...] = ()
    #: The only words that a text column may hold, in any letter case.
    choices: tuple[str, ...] = ()
    #: What more to tell a user whose table lacks it.
    if_absent: str = ""


@dataclass(frozen=True)
class Schema:
    """A table's columns. Its name is that of the argument, as messages and `columns=` use it."""

    name: str
    columns: tuple[Column, ...]
    #: The columns that tell one time series from another, for autumn's repeated hour.
    #: Whether a key may repeat is for the kernel to say.
    keys: tuple[str, ...] = ()
    #: Columns of drsettle's own tables that may come along unread, with no finding.
    carried: tuple[str, ...] = ()
    #: Columns that a caller may expect to count and that do not, each with what follows from that.
    ignored: tuple[tuple[str, str], ...] = ()
    #: Whether it takes a few columns from a wider table, so that only near misses are named.
    partial: bool = False
