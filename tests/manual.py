"""Read the manual's pages: their code blocks and their tables."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md"))]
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


def assert_shows(block, printed):
    """Each line shown was printed, in that order. Spacing is free, and … is any text."""
    lines = (" ".join(line.split()) for line in printed.splitlines())
    for shown in filter(str.strip, block.shown.splitlines()):
        pattern = ".*".join(re.escape(" ".join(part.split())) for part in shown.split("…"))
        if pattern != ".*":
            assert any(re.fullmatch(pattern, line) for line in lines), f"{shown}\n{printed}"
