"""A command's input files: read from a pipe, and never overwritten."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, BinaryIO

from drsettle._support.errors import InputError
from drsettle._support.pipes import standing_in
from drsettle.io import paths

_STANDARD_INPUT = "-"
#: Any other argument that is text may name a file. These give ids and values, where "-" is text.
_NOT_FILES = {
    *("area", "customer", "participant", "resource", "resources"),
    *("decimal", "missing", "sheet"),
}


def sources(arguments: Mapping[str, Any]) -> dict[str, str]:
    """The arguments that may name inputs. A command takes inputs as text, and outputs as paths."""
    return {
        name: value
        for name, value in arguments.items()
        if isinstance(value, str) and name not in _NOT_FILES
    }


def spooled(inputs: Mapping[str, str], cleanup: ExitStack) -> dict[str, str]:
    """Copy each input that is a pipe to a temporary file, since a meter may be read twice."""
    standard = [name for name, text in inputs.items() if text == _STANDARD_INPUT]
    if len(standard) > 1:
        raise InputError(
            f"Standard input can be read once, and '-' stands for {' and '.join(standard)}. "
            "Give a file for all but one.",
            code="bad_option",
        )
    if standard and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError(
            f"'-' reads {standard[0]} from standard input, and nothing is piped in. Name a file.",
            code="bad_option",
        )
    copies = {name: _copy(sys.stdin.buffer, "stdin", cleanup) for name in standard}
    for name, text in inputs.items():
        if _is_pipe(text):
            with Path(text).open("rb") as pipe:
                copies[name] = _copy(pipe, Path(text).name, cleanup)
    return copies


def _is_pipe(text: str) -> bool:
    with suppress(OSError, ValueError):
        return Path(text).is_fifo()
    return False


def _copy(stream: BinaryIO, name: str, cleanup: ExitStack) -> str:
    copy = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="drsettle-")), name)
    with copy.open("wb") as file:
        shutil.copyfileobj(stream, file)
    cleanup.enter_context(standing_in(copy))
    return str(copy)


def spare(target: Path, inputs: Iterable[str]) -> None:
    """Refuse to write to a file that the command reads, under whatever name or link."""
    try:
        written = target.stat()
    except OSError:
        return
    for text in inputs:
        if any(os.path.samestat(written, read) for read in _files(text)):
            named = "standard input" if text == _STANDARD_INPUT else text
            how = "" if Path(text) == target else f" (as {named})"
            raise InputError(
                f"{target} is an input{how}, and would be overwritten. Choose another path.",
                code="overwrites_input",
            )


def _files(text: str) -> Iterator[os.stat_result]:
    """The files that an argument names."""
    if text == _STANDARD_INPUT:
        with suppress(OSError, ValueError, AttributeError):
            yield os.fstat(sys.stdin.fileno())
        return
    for path in paths(text):
        with suppress(OSError):
            yield path.stat()
