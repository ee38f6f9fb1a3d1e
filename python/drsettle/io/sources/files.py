"""Step 1, bytes: paths, folders, globs and archives to the files that they hold."""

import glob
import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from drsettle._support.errors import InputError, suggest
from drsettle._support.findings import report
from drsettle.io import _limits
from drsettle.io._names import listed
from drsettle.io._options import Options
from drsettle.io.formats.frames import first_line

_TABLES = "csv|tsv|txt|dat|xlsx|xlsm|xlsb|xls|ods|parquet|pq|arrow|arrows|ipc|feather|xml|gz|zip"
_EXTENSION = re.compile(rf"(?i)(\.({_TABLES}))+$")
_PAPERS = re.compile(r"(?i)^(readme|license|licence)\b|\.(md|pdf|xslt?|xsd|html?|png|jpe?g|docx?)$")
_BROKEN = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError)
_CHUNK = 2**20


@dataclass(frozen=True)
class Blob:
    """One file's bytes."""

    name: str
    data: bytes


def stem(name: str) -> str:
    """A file's name less its folder and extension."""
    base = re.split(r"[/\\]", name)[-1]
    return _EXTENSION.sub("", base) or base if _EXTENSION.search(base) else Path(base).stem


def blobs(source: object, options: Options) -> Iterator[Blob]:
    """Every file that `source` names, unpacked, one at a time."""
    paths = list(dict.fromkeys(_paths(source, options)))
    _check_count(str(source)[:100], len(paths))
    for path in paths:
        try:
            if (size := path.stat().st_size) > _limits.FILE_BYTES:
                raise _too_large(str(path))
            data = path.read_bytes()
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from None
        room = max((size or len(data)) * _limits.UNPACK_RATIO, _limits.UNPACK_FREE_BYTES)
        yield from _unpack(Blob(str(path), data), [min(room, _limits.FILE_BYTES)], 0, options)


def _paths(source: object, options: Options) -> list[Path]:
    if isinstance(source, list | tuple):
        if not source or not all(isinstance(item, str | os.PathLike) for item in source):
            raise InputError(
                "A list must hold the paths of one or more files. Make rows into a frame first, "
                "and join several frames with concat."
            )
        return [path for item in source for path in _paths(item, options)]
    text = os.fsdecode(source)  # type: ignore[arg-type]
    if not text.strip() or "\n" in text or "\0" in text or "://" in text:
        raise InputError(f"{text[:60]!r} is not a path. Give a file or folder on this computer.")
    path = Path(os.path.expanduser(text))  # noqa: PTH111 (never raises for an unknown user)
    try:
        if path.is_dir():
            return _folder(path, options)
        if path.exists():
            return [path]
        matches = sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
        if matches:
            files = [m for m in matches if m.is_file() and not _hidden(m.name)]
            return files or [file for m in matches for file in _folder(m, options)]
        beside = os.listdir(path.parent)[:2000] if path.parent.is_dir() else []  # noqa: PTH208
    except OSError as error:
        raise InputError(f"{text[:200]} cannot be read: {error.strerror}.") from None
    problem = "matches no file" if re.search(r"[*?]", text) else "does not exist"
    raise InputError(f"{text} {problem}.{suggest(path.name, beside) or ' Check the path.'}")


def _folder(folder: Path, options: Options) -> list[Path]:
    names: list[str] = []
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if not _hidden(name)]
        names += [str(Path(parent, name).relative_to(folder).as_posix()) for name in files]
        _check_count(str(folder), len(names))
    return [folder / name for name in _tables_among(str(folder), sorted(names), options)]


def _hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX", "_SUCCESS", "_metadata", "_common_metadata"))


def _tables_among(holder: str, names: list[str], options: Options) -> list[str]:
    names = [name for name in names if not any(map(_hidden, PurePosixPath(name).parts))]
    papers = {name for name in names if _PAPERS.search(PurePosixPath(name).name)}
    tables = [name for name in names if _EXTENSION.search(name) and name not in papers]
    if not tables:
        raise InputError(f"{holder} holds no CSV, workbook, Parquet, Arrow or XML file.")
    if papers:
        options.note(holder, "set aside", listed(sorted(papers)), "not tables")
    if unknown := sorted({*names} - {*tables} - papers):
        report(
            "unread_file",
            f"{holder}: {listed(unknown)} left out, as no table has such an extension.",
        )
    return tables


def _unpack(blob: Blob, room: list[int], depth: int, options: Options) -> Iterator[Blob]:
    """`room` holds the bytes that may still be unpacked from the outermost archive."""
    if not blob.data.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
        yield blob
        return
    if depth >= _limits.ARCHIVE_DEPTH:
        raise InputError(
            f"{blob.name}: archives are nested past the limit of {_limits.ARCHIVE_DEPTH} deep. "
            "Unpack it first."
        )
    for member in _members(blob, room, options):
        yield from [blob] if member is blob else _unpack(member, room, depth + 1, options)


def _members(blob: Blob, room: list[int], options: Options) -> Iterator[Blob]:
    try:
        if blob.data.startswith(b"\x1f\x8b"):
            yield Blob(blob.name, _gunzip(blob, room))
            return
        with zipfile.ZipFile(io.BytesIO(blob.data)) as archive:
            files = [info for info in archive.infolist() if not info.is_dir()]
            _check_count(blob.name, len(files))
            # zipfile never gives more of a member than its stated size.
            _spend(blob.name, room, sum(info.file_size for info in files))
            names = sorted(info.filename for info in files)
            if {"[Content_Types].xml", "mimetype"} & {*names}:
                yield blob
                return
            wanted = {*_tables_among(blob.name, names, options)}
            for info in sorted(files, key=lambda info: info.filename):
                if info.filename in wanted:
                    with archive.open(info) as member:
                        yield Blob(f"{blob.name}/{info.filename}", member.read(info.file_size + 1))
    except InputError:
        raise
    except _BROKEN as error:
        raise InputError(
            f"{blob.name} cannot be unpacked: {first_line(error)}. Fetch or pack it again."
        ) from None


def _gunzip(blob: Blob, room: list[int]) -> bytes:
    packed, unpacked = io.BytesIO(blob.data), io.BytesIO()
    with gzip.GzipFile(fileobj=packed) as stream:
        while chunk := stream.read(_CHUNK):
            _spend(blob.name, room, len(chunk))
            unpacked.write(chunk)
            # Judged as it goes, so that the refusal comes before the memory is spent.
            so_far = max(packed.tell() * _limits.UNPACK_RATIO, _limits.UNPACK_FREE_BYTES)
            if unpacked.tell() > so_far:
                raise _too_packed(blob.name)
    return unpacked.getvalue()


def _spend(name: str, room: list[int], size: int) -> None:
    room[0] -= size
    if room[0] < 0:
        raise _too_packed(name)


def _too_packed(name: str) -> InputError:
    return InputError(
        f"{name} unpacks past the limit of {_limits.UNPACK_RATIO} times its size, or "
        f"{_limits.FILE_BYTES // 2**30} GiB. If you trust it, unpack it first."
    )


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name} passes the limit of {_limits.FILE_BYTES // 2**30} GiB for one file. Split it."
    )


def _check_count(name: str, count: int) -> None:
    if count > _limits.FILES:
        raise InputError(f"{name} passes the limit of {_limits.FILES:,} files. Read it in parts.")
