"""Read the manual's pages: their code blocks and their tables."""

import ast
import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = ["README.md", *sorted(p.relative_to(ROOT).as_posix() for p in ROOT.glob("docs/**/*.md"))]
#: These run in the folder of example inputs. The other pages make their own.
GUIDES = [page for page in PAGES if page in ("README.md", "docs/index.md") or "/guides/" in page]
REFERENCE = [page for page in PAGES if page not in GUIDES]
_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Block:
    language: str
    line: int
    code: str
    #: A text block straight after the code shows what it prints.
    shown: str


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, *languages):
    text = read(page)
    return [
        Block(found[1], text.count("\n", 0, found.start(2)) + 1, found[2], found[3] or "")
        for found in _BLOCK.finditer(text)
        if found[1] in languages
    ]


def rows(text):
    """The cells of every table's rows, without the headings."""
    bodies = re.findall(r"^\|[-:|]+\|\n((?:\|.*\n)+)", text, re.MULTILINE)
    lines = "".join(bodies).splitlines()
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]


def names(text):
    """Whatever is written as code."""
    return re.findall(r"`([^`]+)`", text)


def execute(block, page, namespace):
    """As in a notebook, a last expression shows its value. A traceback cites the page's line."""
    tree = ast.increment_lineno(ast.parse(block.code), block.line - 1)
    path = str(ROOT / page)
    last = tree.body.pop() if isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, path, "exec"), namespace)
    value = last and eval(compile(ast.Expression(last.value), path, "eval"), namespace)
    if value is not None:
        print(repr(value))


def assert_shows(block, printed):
    """Each line shown was printed, in that order. Spacing is free, and … is any text."""
    lines = (" ".join(line.split()) for line in printed.splitlines())
    for shown in filter(str.strip, block.shown.splitlines()):
        pattern = ".*".join(re.escape(" ".join(part.split())) for part in shown.split("…"))
        if pattern != ".*":
            assert any(re.fullmatch(pattern, line) for line in lines), f"{shown}\n{printed}"
