"""A filing's zip archive, which is read in memory and never unpacked to disk."""

import io
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from drsettle._support.errors import InputError
from drsettle.settlement.filing.layout import most_bytes

MOST_FILES = 100_000

#: No part may begin with a dot, so no name can lead out of the folder that it is unpacked in.
_PLAIN_NAME = re.compile(r"\w[\w.-]*(/\w[\w.-]*)*/?", re.ASCII)
DAMAGE = (
    *(OSError, EOFError, RuntimeError, ValueError, OverflowError),
    *(struct.error, zlib.error, zipfile.BadZipFile),
)


def damaged(name: str, fault: str) -> InputError:
    """The error for a filing that cannot be read."""
    return InputError(
        f"{name} cannot be read as a filing: {fault}. Ask its sender to save it again.",
        code="unreadable",
    )


def write_zip(files: Mapping[str, bytes], path: Path) -> None:
    """Write an archive whose bytes depend on nothing but the files' names, order and contents."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in files.items():
            # By default an entry is dated 1980 and not compressed, and names the writer's system.
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o100644 << 16
            archive.writestr(entry, data)


class Archive:
    """The files of an archive, and how much more may be decoded from them."""

    def __init__(self, path: Path) -> None:
        self.name = str(path)
        try:
            size = path.stat().st_size
            self._limit = self._left = most_bytes(size)
            self.spend("the archive", size)
            self.data = path.read_bytes()
        except OSError as error:
            raise InputError(
                f"{path} cannot be read: {error.strerror or error}. Check the path.", code="no_file"
            ) from None
        with self._unpacking("it is no zip archive, or is cut short"):
            self._zip = zipfile.ZipFile(io.BytesIO(self.data))
        self.entries = self._entries()

    def _entries(self) -> dict[str, zipfile.ZipInfo]:
        listed = self._zip.infolist()
        if len(listed) > MOST_FILES:
            raise InputError(
                f"{self.name} holds {len(listed):,} files, and a filing's limit is {MOST_FILES:,}. "
                "Ask its sender to save it again.",
                code="over_limit",
            )
        entries: dict[str, zipfile.ZipInfo] = {}
        for entry in listed:
            name = entry.orig_filename
            if not _PLAIN_NAME.fullmatch(name):
                raise damaged(self.name, f"{name[:100]!r} is not a plain path inside the archive")
            if name in entries:
                raise damaged(self.name, f"it holds {name} twice")
            # `zipfile` unpacks the other kinds without a bound.
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise damaged(self.name, f"{name} is neither stored nor deflated")
            if not entry.is_dir():
                entries[name] = entry
        return entries

    def read(self, name: str) -> bytes:
        """One file, of which no more is unpacked than its stated size."""
        if name not in self.entries:
            raise damaged(self.name, f"it holds no {name[:100]!r}")
        entry = self.entries[name]
        self.spend(name, entry.file_size)
        with self._unpacking(f"{name} is damaged"), self._zip.open(entry) as file:
            return file.read(entry.file_size + 1)

    def spend(self, name: str, size: int) -> None:
        """Count bytes before they are decoded, and refuse those that pass the limit."""
        self._left -= size
        if self._left < 0:
            raise InputError(
                f"{self.name}: {name} would take it past {self._limit / 2**20:,.0f} MiB once "
                "decoded, which is the limit for a filing of its size. drsettle writes no such "
                "filing. Ask its sender to save it again.",
                code="over_limit",
            )

    @contextmanager
    def _unpacking(self, fault: str) -> Iterator[None]:
        try:
            yield
        except DAMAGE:
            raise damaged(self.name, fault) from None
