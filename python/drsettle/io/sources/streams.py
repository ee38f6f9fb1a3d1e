"""Binary streams that unpack as they are read, within the limits, and fail with clear errors."""

import io
import lzma
import struct
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from contextvars import copy_context
from itertools import islice
from pathlib import Path
from typing import IO, Any, TypeAlias, TypeVar

from zlib_ng import gzip_ng, zlib_ng

from drsettle._support.errors import InputError
from drsettle.io.common import limits

T = TypeVar("T")
Opener: TypeAlias = Callable[[], IO[bytes]]

CHUNK = 2**20
_BROKEN: tuple[Any, ...] = (
    *(OSError, EOFError, RuntimeError, ValueError, OverflowError),
    *(zlib.error, zlib_ng.error, lzma.LZMAError, struct.error, zipfile.BadZipFile),
)


class Allowance:
    """The bytes that may still be unpacked from one file on disk."""

    def __init__(self, packed: int) -> None:
        self._left = _most(packed)

    def spend(self, name: str, size: int) -> None:
        """Count unpacked bytes, and refuse them once they pass the limit."""
        self._left -= size
        if self._left < 0:
            raise _too_packed(name)


def _most(packed: int) -> int:
    return max(packed * limits.UNPACK_RATIO, limits.UNPACK_FREE_BYTES)


def _too_packed(name: str) -> InputError:
    return InputError(
        f"{name} unpacks past the limit of {limits.UNPACK_RATIO} times its size. If you trust "
        "it, unpack it first.",
        code="over_limit",
    )


@contextmanager
def unpacking(name: str) -> Iterator[None]:
    """Turn whatever a damaged archive raises into an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except _BROKEN as error:
        problem = str(error).partition("\n")[0][:200] or "it ends too soon"
        raise InputError(
            f"{name} cannot be unpacked: {problem}. Fetch or pack it again.", code="unreadable"
        ) from None


def open_path(path: Path) -> IO[bytes]:
    """A file on disk."""
    try:
        return path.open("rb")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.", code="unreadable") from None


def member_opener(name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Opener:
    """Opens a member of a zip, which never gives more than its stated size."""

    def open_member() -> IO[bytes]:
        with unpacking(name):
            return io.BufferedReader(_Unpacked(name, [archive.open(member)], lambda _: None))

    return open_member


def gzip_opener(name: str, open_packed: Opener, allowance: Allowance) -> Opener:
    """Opens what a gzip holds. Its size is known only as it is read."""
    spent = 0

    def open_gzip() -> IO[bytes]:
        packed = open_packed()

        def check(size: int) -> None:
            nonlocal spent
            # Judged as it goes, so that the refusal comes before the memory is spent.
            if size > _most(packed.tell()):
                raise _too_packed(name)
            allowance.spend(name, max(size - spent, 0))
            spent = max(size, spent)

        # It unpacks nearly three times as fast as the standard library.
        unpacked = gzip_ng.open(packed)  # type: ignore[no-untyped-call]
        return io.BufferedReader(_Unpacked(name, [unpacked, packed], check))

    return open_gzip


class _Unpacked(io.RawIOBase):
    """Reads the first of `streams` and closes them all. `check` is told the size so far."""

    def __init__(self, name: str, streams: list[Any], check: Callable[[int], None]) -> None:
        self._name, self._streams, self._check, self._size = name, streams, check, 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._size

    def readinto(self, buffer: Any) -> int:
        with unpacking(self._name):
            size: int = self._streams[0].readinto(memoryview(buffer)[:CHUNK])
        self._size += size
        self._check(self._size)
        return size

    def close(self) -> None:
        for stream in self._streams:
            stream.close()
        super().close()


class Reopened(io.RawIOBase):
    """A file that is open only during each read, so that thousands of zips can be listed."""

    def __init__(self, path: Path, size: int) -> None:
        self._path, self._size, self._at = path, size, 0

    def seekable(self) -> bool:
        """It is."""
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Move to where the next read starts."""
        if (at := (0, self._at, self._size)[whence] + offset) < 0:
            raise OSError("it ends too soon")
        self._at = at
        return at

    def read(self, size: int = -1) -> bytes:
        """The next bytes."""
        with open_path(self._path) as file:
            file.seek(self._at)
            data = file.read(min(size, self._size))
        self._at += len(data)
        return data


def read_ahead(items: Generator[T, None, None]) -> Iterator[T]:
    """Make the next item on another thread while the last is in use. A sample needs only one."""
    with closing(items), ThreadPoolExecutor(1) as maker:
        yield from islice(items, 1)
        item, context = next(items, None), copy_context()
        while item is not None:
            following = maker.submit(context.run, lambda: next(items, None))
            yield item
            item = following.result()
