"""Follow a guide as a reader would: every block in order, in the folder of example inputs."""

import os
import shlex
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path
from unittest.mock import patch

import matplotlib.pyplot as plt

import manual
from drsettle import cli


class Terminal(StringIO):
    """The guides show what a terminal gets. A pipe would get CSV."""

    def isatty(self):
        return True


def drsettle(*words):
    """Run the command, which must succeed with no warning."""
    said = StringIO()
    with patch.object(sys, "argv", ["drsettle", *words]), redirect_stderr(said):
        try:
            cli.main()
        except SystemExit as stopped:
            # A statement that differs is the point of a guide.
            allowed = (0, 1) if words[0] == "reconcile" else (0,)
            assert stopped.code in allowed, (words, said.getvalue())
    assert "warning:" not in said.getvalue(), (words, said.getvalue())
    print(said.getvalue())


def _shell(code):
    for line in code.replace("\\\n", " ").splitlines():
        program, *words = shlex.split(line, comments=True)
        {"cd": os.chdir, "drsettle": drsettle}[program](*words)


def follow(page, folder):
    """Each block and what it printed. A `bash` block is not run, and a `toml` block is saved."""
    plt.switch_backend("agg")
    namespace, printed = {"__name__": "__main__"}, []
    with chdir(folder), patch.dict(os.environ, TERM="dumb", COLUMNS="100", LINES="50"):
        with redirect_stdout(StringIO()):
            _shell("drsettle demo --templates example\ncd example")
        for block in manual.blocks(page, "python", "sh", "toml"):
            with redirect_stdout(Terminal()) as terminal:
                if block.language == "python":
                    manual.execute(block, page, namespace)
                elif block.language == "sh":
                    _shell(block.code)
                else:
                    name = block.code.splitlines()[0].removeprefix("# ")
                    Path(name).write_text(block.code, encoding="utf-8")
            printed.append((block, terminal.getvalue()))
    plt.close("all")
    return printed
