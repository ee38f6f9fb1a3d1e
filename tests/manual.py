"""Read the manual's pages, and run their examples."""

import ast
import contextlib
import functools
import inspect
import io
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest

import drsettle as dr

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


def public(module=dr):
    """The module, name and value of everything public."""
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public(value)
        elif not name.startswith("_"):
            yield module, name, value


@dataclass(frozen=True)
class Run:
    printed: dict[Block, str]
    #: Each public function that the examples called, with what it gave.
    results: list[tuple[str, object]]


@functools.cache
def run(page):
    """Run a page's Python blocks in order, in one namespace and an empty folder."""
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    done = Run({}, [])
    namespace = {"__name__": "__main__"}
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for module, name, value in public():
            if inspect.isfunction(value):
                patch.setattr(module, name, _recorded(value, f"{module.__name__}.{name}", done))
        for block in blocks(page, "python"):
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                _execute(block, page, namespace)
            done.printed[block] = printed.getvalue()
    plt.close("all")
    return done


def _recorded(function, name, done):
    @functools.wraps(function)
    def record(*args, **options):
        done.results.append((name, result := function(*args, **options)))
        return result

    return record


def _execute(block, page, namespace):
    """As in a notebook, a last expression shows its value. A traceback cites the page's line."""
    tree = ast.increment_lineno(ast.parse(block.code), block.line - 1)
    path = str(ROOT / page)
    last = tree.body.pop() if isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, path, "exec"), namespace)
    if last and (value := eval(compile(ast.Expression(last.value), path, "eval"), namespace)) is not None:
        print(repr(value))
