"""The `drsettle` command. Each command is a function in the module of its name."""

import importlib
import io
import pkgutil
import re
import sys
import warnings
from typing import Annotated

import typer

from drsettle import _core
from drsettle._support.errors import DataWarning, InputError
from drsettle.cli._output import say

__all__ = ["main"]

_KEYWORD = re.compile(r"(?<![\w'/=.-])([a-z_]+)=(?:'([\w-]+)'|(?=([^\s,.])?))")


def _version(asked: bool) -> None:
    if asked:
        print(f"drsettle {_core.__version__}")
        raise typer.Exit


def _drsettle(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Show the version.")
    ] = False,
) -> None:
    """Recompute demand-response settlements from interval meter data."""


app = typer.Typer(
    callback=_drsettle, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
)
for _module in pkgutil.iter_modules(__path__):
    if not _module.name.startswith("_"):
        app.command()(getattr(importlib.import_module(f"{__name__}.{_module.name}"), _module.name))


def _in_flags(message: object) -> str:
    """A message with Python's keywords written as flags, where the running command has them."""
    commands = getattr(typer.main.get_command(app), "commands", {})
    command = commands.get(sys.argv[1]) if sys.argv[1:] else None
    flags = {flag for option in command.params for flag in option.opts} if command else set()

    def flag(found: re.Match[str]) -> str:
        name, word, more = "--" + found[1].replace("_", "-"), found[2], found[3]
        if name not in flags:
            return found[0]
        return f"{name} {word or ''}" if word or more else name

    return _KEYWORD.sub(flag, str(message))


def main() -> None:
    """Run a command. Messages go to standard error, and bad input exits with 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe gets UTF-8, as files do, whatever the locale. A terminal shows what it can.
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", DataWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {_in_flags(message)}")
        try:
            app(prog_name="drsettle")
        except InputError as error:
            say(f"error: {_in_flags(error)}")
            sys.exit(2)
