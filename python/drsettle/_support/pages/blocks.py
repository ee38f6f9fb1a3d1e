"""What a page says, apart from how it is shown. Every string is plain text, never markup."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, NamedTuple, TypeAlias


class Link(NamedTuple):
    """Opens the panel `make(*arguments)`, which is made only if the page has room for it."""

    make: Callable[..., "Panel"]
    arguments: tuple[Hashable, ...] = ()
    #: The resource whose readings it shows. One resource's panels are written together.
    resource: str | None = None


class Cell(NamedTuple):
    """A cell that is more than its text."""

    text: str
    link: Link | None = None
    #: "used", "missing", "quiet" or "replaced".
    tone: str = ""
    #: Words that call for attention, such as "estimated".
    badges: Sequence[str] = ()
    #: Where a bar beside the text begins and how long it is, each from 0 to 1.
    bar: tuple[float, float] | None = None


@dataclass(frozen=True, slots=True)
class Row:
    """A row with a tone: "used", "missing" or "passed_over"."""

    cells: Sequence[Cell | str]
    tone: str = ""


AnyRow: TypeAlias = Row | Sequence[Cell | str]


def as_row(row: AnyRow) -> Row:
    """A plain list of cells is a row with no tone."""
    return row if isinstance(row, Row) else Row(row)


def text_of(cell: Cell | str) -> str:
    """A cell's text, without its badges."""
    return cell if isinstance(cell, str) else cell.text


@dataclass(frozen=True)
class Table:
    """Rows under headings, and any totals under them."""

    kind: ClassVar = "table"
    headings: Sequence[str]
    rows: Sequence[AnyRow]
    totals: Sequence[AnyRow] = ()
    #: The headings of the columns of words, besides the first. Others are aligned as numbers.
    words: Sequence[str] = ()

    def is_numeric(self, place: int) -> bool:
        """Whether a column is aligned at the right."""
        return place > 0 and self.headings[place] not in self.words

    def trimmed(self) -> "Table":
        """The same without the columns that are blank in every row."""
        rows, totals = ([as_row(row) for row in part] for part in (self.rows, self.totals))
        kept = [n for n in range(len(self.headings)) if any(text_of(r.cells[n]) for r in rows)]
        rows, totals = (
            [Row([row.cells[n] for n in kept], row.tone) for row in part] for part in (rows, totals)
        )
        return Table([self.headings[n] for n in kept], rows, totals, self.words)


def table_of(
    rows: Sequence[Mapping[str, Cell | str]],
    *,
    tones: Sequence[str] = (),
    totals: Sequence[Mapping[str, Cell | str]] = (),
    words: Sequence[str] = (),
) -> Table:
    """A table from cells by heading, in the order of the first row. Blank columns are left out."""
    headings = list(rows[0]) if rows else []
    body, foot = ([[r.get(name, "") for name in headings] for r in part] for part in (rows, totals))
    toned = list(map(Row, body, tones or [""] * len(body)))
    return Table(headings, toned, foot, words).trimmed()


@dataclass(frozen=True)
class Text:
    """A paragraph.

    `tone` is "quiet" for an aside, "hint" for one that is not printed, or "alert" for what an
    auditor would ask.
    """

    kind: ClassVar = "text"
    text: str
    tone: str = ""


@dataclass(frozen=True)
class Heading:
    """A heading within a section or a panel."""

    kind: ClassVar = "heading"
    text: str
    #: Shown at the right, such as the tariff's section.
    aside: str = ""


@dataclass(frozen=True)
class Formula:
    """A line of arithmetic: label = operands = result."""

    kind: ClassVar = "formula"
    label: str
    operands: str
    result: str


@dataclass(frozen=True)
class Notice:
    """A sentence that stands out, over a list. `tone` is "alert", or "problem" for a worse one."""

    kind: ClassVar = "notice"
    text: str
    items: Sequence[str] = ()
    tone: str = "alert"


class Figure(NamedTuple):
    """A headline figure. In an equation, `sign` stands before it."""

    label: str
    value: str
    sign: str = ""
    link: Link | None = None


@dataclass(frozen=True)
class Figures:
    """Headline figures side by side. The last stands out."""

    kind: ClassVar = "figures"
    figures: Sequence[Figure]


@dataclass(frozen=True)
class Terms:
    """Short topics, each with its text and a citation, which may be empty."""

    kind: ClassVar = "terms"
    terms: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class Chart:
    """Columns of up to three stacked series, against which a level may be marked.

    None is unknown. A terminal shows no chart, so a table should give the same figures.
    """

    kind: ClassVar = "chart"
    title: str
    #: "$", or a unit that follows its number.
    unit: str
    labels: Sequence[str]
    series: Mapping[str, Sequence[float | None]]
    #: The level's name, and its value at each column.
    level: tuple[str, Sequence[float | None]] | None = None


@dataclass(frozen=True)
class Fold:
    """Detail that opens in place, and is always printed. A terminal has `brief` in its stead."""

    kind: ClassVar = "fold"
    title: str
    blocks: Sequence["Block"]
    brief: str = ""
    #: Whether `brief` stands for the folds within it too.
    whole: bool = False
    open: bool = False


Block: TypeAlias = Text | Heading | Formula | Notice | Table | Figures | Terms | Chart | Fold


@dataclass(frozen=True)
class Panel:
    """The working behind a figure, which opens over the page."""

    title: str
    subtitle: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Section:
    """A part of a page, or a step of an explanation."""

    title: str
    blocks: Sequence[Block]
    #: Shown at the right, such as the tariff's section.
    aside: str = ""


@dataclass(frozen=True)
class Document:
    """A whole page."""

    title: str
    subtitles: Sequence[str]
    #: What comes before the first section, such as the headline figures.
    lead: Sequence[Block]
    sections: Sequence[Section]
    footnotes: Sequence[str]
    _: KW_ONLY
    #: The line above the title, which says what kind of page it is.
    kicker: str = ""
    #: Whether the sections are numbered steps. Otherwise a page lists them at its top.
    numbered: bool = False
    #: How to get a panel for which the page had no room.
    otherwise: str = ""
