"""A source to the files that it holds, with archives opened and nothing yet read."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path, PurePosixPath

from drsettle._support.errors import InputError
from drsettle.io.common import limits
from drsettle.io.common.options import Options
from drsettle.io.sources import streams
from drsettle.io.sources.partitions import Partition, is_plain_integer, partition_of, partitions
from drsettle.io.sources.paths import Listed, check_count, list_paths, stem, tables_among

__all__ = ["File", "Source", "files", "stem"]

_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")


@dataclass(eq=False)
class Source:
    """Files that were given together. The ids in one may depend on those in the others."""

    files: "list[File]" = field(default_factory=list)

    @cached_property
    def integer_resources(self) -> bool:
        """Whether every file lies in a partition such as `resource=7`."""
        return all(is_plain_integer(file.partition.get("resource")) for file in self.files)


@dataclass(frozen=True, eq=False)
class File:
    """One file, on disk or in an archive."""

    name: str
    #: Gives a new stream of its unpacked bytes, from the start.
    open: streams.Opener
    #: Where it lies, if it can be read from disk as it is.
    path: Path | None
    #: Its unpacked size, which a gzip does not state.
    size: int | None
    #: The columns that its folders' names give it.
    partition: Partition
    #: Whether it is JSON that was found among other tables, which it may only describe.
    optional: bool
    source: Source = field(repr=False)

    def head(self, size: int) -> bytes:
        """Its first bytes."""
        with self.open() as stream:
            return stream.read(size)

    def read(self) -> bytes:
        """All its bytes."""
        self._check_size(self.size or 0)
        with self.open() as stream:
            if self.path:
                return stream.read()
            whole = io.BytesIO()
            while chunk := stream.read(streams.CHUNK):
                whole.write(chunk)
                self._check_size(whole.tell())
            return whole.getvalue()

    def _check_size(self, size: int) -> None:
        if size > limits.FILE_BYTES:
            raise InputError(
                f"{self.name} passes the limit of {limits.FILE_BYTES // 2**30} GiB for a file "
                "that must be read whole. Split it.",
                code="over_limit",
            )


def files(source: object, options: Options) -> list[File]:
    """Every file that a path, folder, glob or list of them names."""
    paths, together = list_paths(source, options), Source()
    for listed, partition in zip(paths, partitions(paths), strict=True):
        file = _on_disk(listed, partition, together)
        together.files += _unpacked(file, streams.Allowance(file.size or 0), 0, options)
        check_count(str(source)[:100], len(together.files))
    return together.files


def _on_disk(listed: Listed, partition: Partition, source: Source) -> File:
    path = listed.path
    opener = partial(streams.open_path, path)
    file = File(str(path), opener, None, None, partition, listed.optional, source)
    if path.is_file():
        return replace(file, path=path, size=path.stat().st_size)
    # A pipe can be read only once.
    data = file.read()
    return replace(file, open=lambda: io.BytesIO(data), size=len(data))


def _unpacked(
    file: File, allowance: streams.Allowance, depth: int, options: Options
) -> Iterator[File]:
    mark = file.head(4)
    if not mark.startswith((_GZIP, *_ZIP)):
        yield file
        return
    if depth >= limits.ARCHIVE_DEPTH:
        raise InputError(
            f"{file.name}: archives are nested past the limit of {limits.ARCHIVE_DEPTH} deep. "
            "Unpack it first.",
            code="over_limit",
        )
    if mark.startswith(_GZIP):
        opener = streams.gzip_opener(file.name, file.open, allowance)
        members = [replace(file, open=opener, path=None, size=None)]
    else:
        members = _zipped(file, allowance, options)
    for member in members:
        yield from [file] if member is file else _unpacked(member, allowance, depth + 1, options)


def _zipped(file: File, allowance: streams.Allowance, options: Options) -> list[File]:
    """The members of a zip, or the file itself if it is a workbook."""
    packed = streams.Reopened(file.path, file.size or 0) if file.path else io.BytesIO(file.read())
    with streams.unpacking(file.name):
        archive = zipfile.ZipFile(packed)
    by_name: dict[str, list[zipfile.ZipInfo]] = {}
    for member in archive.infolist():
        allowance.spend(file.name, member.file_size)
        if not member.filename.endswith("/"):
            by_name.setdefault(member.filename, []).append(member)
    check_count(file.name, len(archive.infolist()))
    if {"[Content_Types].xml", "mimetype"} & by_name.keys():
        return [file]
    return [
        File(
            f"{file.name}/{name}",
            streams.member_opener(f"{file.name}/{name}", archive, member),
            None,
            member.file_size,
            file.partition | partition_of(PurePosixPath(name).parent.parts),
            optional,
            file.source,
        )
        for name, optional in tables_among(file.name, by_name, options).items()
        for member in by_name[name]
    ]
