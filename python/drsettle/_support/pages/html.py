"""A document as HTML: a whole page with the panels that it links to, or a notebook's fragment."""

import base64
import hashlib
import re
from collections import defaultdict, deque
from collections.abc import Sequence
from functools import cache
from html import escape
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from drsettle._support.pages.blocks import AnyRow, Cell, Document, Link, Table, as_row
from drsettle._support.pages.chart import Drawing
from drsettle._support.text import printable

#: Panels are added until a page comes to this. Mail servers commonly refuse 20 MB.
MOST_BYTES = 14_000_000
# Users' text cannot match, since its quotation marks are escaped.
_HREF = re.compile(r'href="#w(\d+)"')
#: A cell of words wraps only if it is longer than this.
_SHORT = 28


def as_page(document: Document) -> str:
    """A whole page. It loads nothing, and has a script only to help with its panels."""
    panels = _Panels()
    body = _macros().body(document, panels)
    panels.fill(MOST_BYTES - len(body.encode()))
    script = _file("page.js") if panels.written else ""
    page = _template("page.html").render(
        document=document,
        header=_macros().header(document, "h1"),
        body=body,
        panels=panels.written.values(),
        is_whole=not panels.waiting,
        resources=panels.whole_resources(),
        style=Markup(_file("blocks.css") + _file("page.css")),
        script=Markup(script),
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    if not panels.waiting:
        return page
    return _HREF.sub(lambda m: m[0] if int(m[1]) in panels.written else 'href="#left-out"', page)


def as_fragment(document: Document) -> str:
    """The same for a notebook, in which links are plain text. Its style reaches nothing else."""
    return str(_macros().fragment(document, _Cells(), Markup(_file("blocks.css"))))


class _Cells:
    """Writes the cells of tables. They are most of a page, and a template is slower."""

    #: Whether headings are marked up as such. A notebook would list them among its own.
    is_page = False

    def linked(self, text: str, link: Link | None) -> Markup:
        """Text, as a link if it has one."""
        return Markup(_text(text))

    def rows(self, table: Table, rows: Sequence[AnyRow]) -> Markup:
        """Some rows of a table."""
        numeric = [table.is_numeric(place) for place in range(len(table.headings))]
        lines = []
        for row in map(as_row, rows):
            tone = f' class="drs-{row.tone}"' if row.tone else ""
            lines.append(f"<tr{tone}>{''.join(map(self._cell, row.cells, numeric))}</tr>\n")
        return Markup("".join(lines))

    def _cell(self, cell: Cell | str, numeric: bool) -> str:
        if isinstance(cell, str):
            cell = Cell(cell)
        text = str(self.linked(cell.text, cell.link)) if cell.link else _text(cell.text)
        looks = [] if numeric else ["drs-t" if len(cell.text) <= _SHORT else "drs-long"]
        looks += [f"drs-{cell.tone}"] * bool(cell.tone)
        if cell.badges:
            # They stand on the side that does not disturb the column's alignment.
            marks = " ".join(f"<mark>{_text(badge)}</mark>" for badge in cell.badges)
            text = f"{marks} {text}" if numeric else f"{text} {marks}"
        if cell.bar:
            bar = "margin-left:{:.0%};width:{:.0%}".format(*cell.bar)
            text = f'<span class="drs-bar"><i style="{bar}"></i></span>{text}'
        return f'<td class="{" ".join(looks)}">{text}</td>' if looks else f"<td>{text}</td>"


class _Panels(_Cells):
    """Numbers each link as it is met, and later writes its panel."""

    is_page = True

    def __init__(self) -> None:
        self._numbers: dict[Link, int] = {}
        self._size = 0
        self.waiting: dict[str | None, deque[Link]] = defaultdict(deque)
        self.written: dict[int, Markup] = {}

    def linked(self, text: str, link: Link | None) -> Markup:
        if link is None:
            return Markup(_text(text))
        if link not in self._numbers:
            self._numbers[link] = len(self._numbers)
            self.waiting[link.resource].append(link)
        return Markup(f'<a href="#w{self._numbers[link]}">{_text(text)}</a>')

    def fill(self, room: int) -> None:
        """Write panels, the nearest to the page first, until they run out or fill some bytes."""
        # Most of the room is kept for readings, at which every chain of links ends.
        self._write(None, room // 3)
        while self._size < room and self.waiting:
            self._write(next((name for name in self.waiting if name is not None), None), room)

    def _write(self, resource: str | None, limit: int) -> None:
        links = self.waiting[resource]
        while links and self._size < limit:
            link = links.popleft()
            number = self._numbers[link]
            self.written[number] = _macros().panel(link.make(*link.arguments), f"w{number}", self)
            self._size += len(self.written[number].encode())
        if not links:
            del self.waiting[resource]

    def whole_resources(self) -> int:
        """How many resources have all their panels."""
        return len({link.resource for link in self._numbers} - {None, *self.waiting})


def _text(text: str) -> str:
    return escape(text if text.isprintable() else printable(text))


def _shown(value: object) -> object:
    """Unseen characters are written out, so that a name cannot reorder the text around it."""
    return printable(value) if type(value) is str and not value.isprintable() else value


@cache
def _file(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


@cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_file),
        autoescape=True,
        finalize=_shown,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(name, globals={"Drawing": Drawing})


@cache
def _macros() -> Any:
    return _template("blocks.html").module
