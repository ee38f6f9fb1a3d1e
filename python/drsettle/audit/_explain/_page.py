"""What an explanation says, apart from how it is shown. Every string is plain text."""

from dataclasses import dataclass, field
from typing import ClassVar, TypeAlias


@dataclass(frozen=True)
class Text:
    """A paragraph. `tone` is "quiet" for an aside and "alert" for what an auditor would ask."""

    kind: ClassVar = "text"
    text: str
    tone: str = ""


@dataclass(frozen=True)
class Formula:
    """A line of arithmetic: label = operands = result."""

    kind: ClassVar = "formula"
    label: str
    operands: str
    result: str


@dataclass(frozen=True)
class Row:
    """A row of a grid. `tone` is an outcome of the trace."""

    cells: dict[str, str]
    tone: str = ""
    #: Where a bar for the row's value begins and how long it is, as shares of the column.
    bar: tuple[float, float] | None = None
    #: The column whose value a proxy replaces.
    replaced: str = ""


@dataclass(frozen=True)
class Grid:
    """A table. The first and last columns are words, and those between are numbers."""

    kind: ClassVar = "grid"
    rows: list[Row]

    @property
    def columns(self) -> list[str]:
        """The headings of the columns that hold anything."""
        return [name for name in self.rows[0].cells if any(row.cells[name] for row in self.rows)]

    def is_numeric(self, column: str) -> bool:
        """Whether a column is aligned at the right."""
        return column in list(self.rows[0].cells)[1:-1]


@dataclass(frozen=True)
class Fold:
    """Detail that opens with a click. Text, which cannot fold, has `brief` for its table."""

    kind: ClassVar = "fold"
    title: str
    blocks: list["Block"]
    brief: str = ""
    #: Whether `brief` stands for the folds within it too.
    whole: bool = False


Block: TypeAlias = Text | Formula | Grid | Fold


@dataclass(frozen=True)
class Step:
    """A numbered step, and the tariff's section for it."""

    title: str
    section: str
    blocks: list[Block]


@dataclass(frozen=True)
class Figure:
    """A term of the equation that heads the page, and the sign before it."""

    sign: str
    label: str
    value: str


@dataclass(frozen=True)
class Page:
    """A whole explanation."""

    title: str
    subtitles: list[str]
    figures: list[Figure]
    steps: list[Step]
    footnotes: list[str]
    #: Why there is no reduction, and each thing that is missing.
    problem: str = ""
    causes: list[str] = field(default_factory=list)
