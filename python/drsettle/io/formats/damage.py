"""A clear error, and nothing on stderr, when a library fails on a damaged file."""

import os
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from drsettle._support.errors import InputError
from drsettle.io.formats.frames import first_line


@contextmanager
def reading_as(kind: str, name: str) -> Iterator[None]:
    """Call a compiled parser. Any failure, a Rust panic too, becomes an `InputError`."""
    with _STDERR.held():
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


class _Stderr:
    """Rust prints a panic before Python sees it, and another library's hook cannot be changed.

    So the descriptor points to a file while any thread is in a parser. What was written before a
    panic, or with none, is passed on afterwards.
    """

    def __init__(self) -> None:
        self._lock, self._holders, self._undo = threading.Lock(), 0, ExitStack()

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if not self._holders:
                # There may be no stderr, or nowhere to write.
                with suppress(OSError):
                    self._divert()
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._undo.close()

    def _divert(self) -> None:
        if sys.stderr is None:
            return
        real = os.dup(2)
        self._undo.callback(os.close, real)
        file = self._undo.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115

        def restore() -> None:
            os.dup2(real, 2)
            file.seek(0)
            text = file.read()
            if (panic := text.find(b" panicked at ")) >= 0:
                text = text[: text.rfind(b"\n", 0, panic) + 1].removesuffix(b"\n")
            with suppress(OSError):
                while text:
                    text = text[os.write(2, text) :]

        self._undo.callback(restore)
        os.dup2(file.fileno(), 2)


_STDERR = _Stderr()
