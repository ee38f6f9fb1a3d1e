"""A clear error when a library fails on a damaged file."""

import os
import re
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO

from drsettle._support.errors import InputError
from drsettle.io.formats.frames import first_line


@contextmanager
def reading_as(kind: str, name: str) -> Iterator[None]:
    """Call a compiled parser. Any failure, a Rust panic too, becomes an `InputError`."""
    with _without_panic_text():
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
            raise
        except BaseException as error:
            # A panic is no Exception, and its text would mean nothing to the user.
            problem = first_line(error) if isinstance(error, Exception) else "it is damaged"
            raise InputError(
                f"{name} cannot be read as {kind}: {problem.rstrip('.')}. Export or fetch it "
                "again.",
                code="unreadable",
            ) from None


@contextmanager
def _without_panic_text() -> Iterator[None]:
    """Rust prints a panic before Python sees it, and another library's hook cannot be changed.

    So stderr is held in a file, and all but the panic is passed on. The descriptor belongs to the
    whole process, so this is done only when there is no other thread that could notice.
    """
    with ExitStack() as undo:
        # There may be no stderr, or nowhere to write.
        with suppress(OSError):
            if sys.stderr and threading.active_count() == 1:
                undo.callback(os.close, real := os.dup(2))
                held = undo.enter_context(tempfile.TemporaryFile(buffering=0))
                undo.callback(_pass_on, held, real)
                os.dup2(held.fileno(), 2)
        yield


def _pass_on(held: IO[bytes], real: int) -> None:
    os.dup2(real, 2)
    held.seek(0)
    if text := re.sub(rb"(?s)\n?[^\n]* panicked at .*", b"", held.read()):
        with suppress(OSError):
            os.write(2, text)
