"""A document as text for a terminal."""

import textwrap
from collections.abc import Iterator, Sequence

from drsettle._support.pages.blocks import (
    Block,
    Cell,
    Chart,
    Document,
    Figures,
    Fold,
    Formula,
    Heading,
    Notice,
    Row,
    Table,
    Terms,
    Text,
    as_row,
)
from drsettle._support.text import printable

_KEY = "* marks a value that is averaged."
_MARKS = {"used": "*", "missing": "!"}
_NO_BREAK = "\N{NO-BREAK SPACE}"


def as_text(document: Document, width: int = 100) -> str:
    """Plain text. Paragraphs wrap at `width`, and no number is ever cut."""
    lines = [printable(document.title)]
    for subtitle in document.subtitles:
        lines += _wrapped(subtitle, width, "")
    if document.lead:
        lines += ["", *_blocks(document.lead, width, "")]
    for number, section in enumerate(document.sections, start=1):
        title = f"{number}. " * document.numbered + _cited(section.title, section.aside)
        lines += ["", printable(title), *_blocks(section.blocks, width, "   ")]
    marked = any(line.startswith("   * ") for line in lines)
    if footnotes := [_KEY] * marked + [*document.footnotes]:
        lines += ["", *_wrapped(" ".join(footnotes), width, "")]
    # Windows' older code pages have × and ÷, but no minus sign.
    return "\n".join(lines).replace("−", "-")


def _cited(text: str, citation: str) -> str:
    return f"{text} ({citation})" if citation else text


def _blocks(blocks: Sequence[Block], width: int, indent: str) -> Iterator[str]:
    shown = [block for block in blocks if not isinstance(block, Chart)]
    for before, block in zip([None, *shown], shown, strict=False):
        if before and not (isinstance(block, Formula) and isinstance(before, Formula)):
            yield ""
        match block:
            case Text():
                yield from _wrapped(block.text, width, indent)
            case Heading():
                yield from _wrapped(_cited(block.text, block.aside), width, indent)
            case Formula():
                terms = filter(None, (block.label, block.operands, block.result))
                yield from _wrapped(" = ".join(terms), width, indent, "    ")
            case Notice():
                yield from _wrapped(block.text, width, indent)
                for item in block.items:
                    yield from _wrapped(f"- {item}", width, indent + "  ", "  ")
            case Figures():
                yield from _figures(block, indent)
            case Terms():
                for term, text, citation in block.terms:
                    yield from _wrapped(f"{term}: {_cited(text, citation)}", width, indent, "  ")
            case Table():
                yield from _table(block, width, indent)
            case Fold():
                yield from _wrapped(block.title, width, indent)
                inner = block.blocks
                if block.brief:
                    folds = [b for b in inner if isinstance(b, Fold) and not block.whole]
                    inner = [Text(block.brief), *folds]
                yield from _blocks(inner, width, indent + "  ")


def _figures(block: Figures, indent: str) -> Iterator[str]:
    rows = [(one.sign, printable(one.label), one.value) for one in block.figures]
    labels, values = (max(len(row[n]) for row in rows) for n in (1, 2))
    for sign, label, value in rows:
        yield f"{indent}  {sign:1} {label:<{labels}}  {value:>{values}}"


def _table(table: Table, width: int, indent: str) -> Iterator[str]:
    if not table.headings:
        return
    rows = [Row(table.headings), *map(as_row, (*table.rows, *table.totals))]
    texts = [[_cell(cell) for cell in row.cells] for row in rows]
    sizes = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for row, cells in zip(rows, texts, strict=True):
        *columns, last = (
            text.rjust(size) if table.is_numeric(place) else text.ljust(size)
            for place, (text, size) in enumerate(zip(cells, sizes, strict=True))
        )
        left = f"{indent}{_MARKS.get(row.tone, ' ')} " + "".join(f"{text}  " for text in columns)
        first, *more = textwrap.wrap(last, max(width - len(left), 24)) or [""]
        yield (left + first).rstrip()
        yield from (" " * len(left) + line for line in more)


def _cell(cell: Cell | str) -> str:
    return printable(cell if isinstance(cell, str) else _cited(cell.text, ", ".join(cell.badges)))


def _wrapped(text: str, width: int, indent: str, hang: str = "") -> list[str]:
    lines = textwrap.wrap(
        _NO_BREAK.join(map(printable, text.split(_NO_BREAK))),
        width,
        initial_indent=indent,
        subsequent_indent=indent + hang,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace(_NO_BREAK, " ") for line in lines]
