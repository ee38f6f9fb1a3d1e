"""The `drsettle` command. Each command is a function in the module of its name."""

import importlib
import io
import os
import pkgutil
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Annotated

import typer

from drsettle import _core
from drsettle._support.errors import InputError
from drsettle.cli._frame import BAD_INPUT, framed
from drsettle.cli._help import Group, Subcommand
from drsettle.cli._output import complain

__all__ = ["main"]

#: `EX_SOFTWARE` of sysexits.h. Python's own status for a crash is 1, which here means differences.
_CRASHED = 70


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
    cls=Group,
    callback=_drsettle,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
for _module in pkgutil.iter_modules(__path__):
    if not _module.name.startswith("_"):
        _command = getattr(importlib.import_module(f"{__name__}.{_module.name}"), _module.name)
        app.command(cls=Subcommand)(framed(_command))


def main() -> None:
    """Run a command. Messages go to standard error, and the exit status says how it went."""
    # A stream that the shell closed is None, and print would send errors to standard output.
    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe gets UTF-8, as files do, whatever the locale. A terminal shows what it can.
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        with _unwinding_on_signals():
            # The reader expands globs itself. Typer would split one into many arguments.
            app(prog_name="drsettle", windows_expand_args=False)
    except InputError as error:
        complain(f"error: {error}")
        sys.exit(BAD_INPUT)
    except (SystemExit, KeyboardInterrupt):
        raise
    except BaseException:  # A panic in Polars is not an Exception.
        complain(traceback.format_exc())
        complain("error: drsettle met a fault of its own. Please report it with the lines above.")
        sys.exit(_CRASHED)
    finally:
        _close_broken_output()


@contextmanager
def _unwinding_on_signals() -> Iterator[None]:
    """Turn a request to terminate into an exception, so that temporary files are removed."""
    ending = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # Under nohup, SIGHUP is ignored and must stay so.
    ending = [number for number in ending if signal.getsignal(number) == signal.SIG_DFL]
    if threading.current_thread() is not threading.main_thread():
        ending = []

    def leave(received: int, _: object) -> None:
        for number in ending:
            # A second signal must not cut the cleaning short.
            signal.signal(number, signal.SIG_IGN)
        sys.exit(128 + received)

    for number in ending:
        signal.signal(number, leave)
    try:
        yield
    finally:
        for number in ending:
            signal.signal(number, signal.SIG_DFL)


def _close_broken_output() -> None:
    """Python would try again to flush a closed pipe as it exits, and change the status to 120."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
