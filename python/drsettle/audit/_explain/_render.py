"""A page as HTML, or as text for a terminal."""

import textwrap
from collections.abc import Iterator
from functools import cache

import jinja2

from drsettle.audit._explain._page import Block, Fold, Formula, Grid, Page, Text

_KEY = "* marks a value that is averaged."
_MARKS = {"used": "*", "missing": "!"}


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html")


def as_html(page: Page, *, standalone: bool) -> str:
    """A whole document, or a fragment for a notebook."""
    return _template().render(page=page, standalone=standalone)


def as_text(page: Page, width: int) -> str:
    """Plain text. Paragraphs wrap at `width`, and no number is ever cut."""
    lines = [page.title]
    for subtitle in page.subtitles:
        lines += _wrapped(subtitle, width, "")
    lines.append("")
    labels, values = (max(len(getattr(f, n)) for f in page.figures) for n in ("label", "value"))
    lines += [f"  {f.sign:1} {f.label:<{labels}}  {f.value:>{values}}" for f in page.figures]
    if page.problem:
        lines += ["", *_wrapped(page.problem, width, "")]
        for cause in page.causes:
            lines += _wrapped(f"- {cause}", width, "  ", "  ")
    for number, step in enumerate(page.steps, start=1):
        section = f" ({step.section})" if step.section else ""
        lines += ["", f"{number}. {step.title}{section}", *_blocks(step.blocks, width, "   ")]
    lines += ["", *_wrapped(" ".join([_KEY, *page.footnotes]), width, "")]
    # Windows' older code pages have × and ÷, but no minus sign.
    return "\n".join(lines).replace("−", "-")


def _blocks(blocks: list[Block], width: int, indent: str) -> Iterator[str]:
    for before, block in zip([None, *blocks], blocks, strict=False):
        if before and not (isinstance(block, Formula) and isinstance(before, Formula)):
            yield ""
        match block:
            case Text():
                yield from _wrapped(block.text, width, indent)
            case Formula():
                terms = filter(None, (block.label, block.operands, block.result))
                yield from _wrapped(" = ".join(terms), width, indent, "    ")
            case Grid():
                yield from _grid(block, width, indent)
            case Fold():
                yield from _wrapped(block.title, width, indent)
                inner = block.blocks
                if block.brief:
                    folds = [b for b in inner if isinstance(b, Fold) and not block.whole]
                    inner = [Text(block.brief), *folds]
                yield from _blocks(inner, width, indent + "  ")


def _grid(grid: Grid, width: int, indent: str) -> Iterator[str]:
    *columns, last = grid.columns
    sizes = {c: max(len(c), *(len(row.cells[c]) for row in grid.rows)) for c in grid.columns}

    def padded(cells: dict[str, str], name: str) -> str:
        return f"{cells[name]:{'>' if grid.is_numeric(name) else '<'}{sizes[name]}}"

    headings = {name: name for name in grid.columns}
    for mark, cells in [(" ", headings), *((_MARKS.get(r.tone, " "), r.cells) for r in grid.rows)]:
        left = f"{indent}{mark} " + "".join(f"{padded(cells, name)}  " for name in columns)
        room = max(width - len(left), 24)
        first, *more = textwrap.wrap(padded(cells, last), room) or [""]
        yield (left + first).rstrip()
        yield from (" " * len(left) + line for line in more)


def _wrapped(text: str, width: int, indent: str, hang: str = "") -> list[str]:
    lines = textwrap.wrap(
        text,
        width,
        initial_indent=indent,
        subsequent_indent=indent + hang,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\N{NO-BREAK SPACE}", " ") for line in lines]
