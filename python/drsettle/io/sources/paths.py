"""Paths, folders and globs to the files that they name. Nothing else in the package lists files."""

import glob
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath
from typing import NamedTuple, NoReturn

from drsettle._support.errors import InputError, suggest
from drsettle._support.findings import collecting, report
from drsettle.io.common import limits
from drsettle.io.common.names import listed
from drsettle.io.common.options import Options

_JSON = "json|jsonl|ndjson"
_TABLES = (
    "csv|tsv|txt|dat|xlsx|xlsm|xlsb|xls|ods|parquet|pq|arrow|arrows|ipc|feather|xml|nem12|gz|zip"
)
_EXTENSION = re.compile(rf"(?i)(\.({_TABLES}|{_JSON}))+$")
_PAPERS = re.compile(
    r"(?i)^(readme|licen[sc]e)\b[^.]*(\.txt)?$|\.(md|rst|pdf|xslt?|xsd|html?|png|jpe?g|docx?)$"
)
#: What macOS, Windows, office programs and Spark leave beside files.
_LITTER = re.compile(
    r"\._|\.~|~\$|_(SUCCESS|metadata|common_metadata|started_|committed_)|Thumbs\.db|desktop\.ini"
)


class Listed(NamedTuple):
    """A file that a source names."""

    path: Path
    #: The folder that was given, or that holds the given file, or where a glob's wildcards start.
    root: Path
    #: Whether it is JSON that was found among other tables, which it may only describe.
    optional: bool = False


def stem(name: str) -> str:
    """A file's name less its folder and extension."""
    base = re.split(r"[/\\]", name)[-1]
    return _EXTENSION.sub("", base) or base if _EXTENSION.search(base) else Path(base).stem


def paths(source: object) -> list[Path]:
    """The files that reading `source` would open. What is wrong with it is left to that reading."""
    with collecting(), suppress(InputError):
        return [one.path for one in list_paths(source, Options())]
    return []


def list_paths(source: object, options: Options) -> list[Listed]:
    """The files on disk that `source` names, each once. None of them is opened."""
    found: dict[Path, Listed] = {}
    for one in _named(source, options):
        found.setdefault(one.path, one)
    check_count(str(source)[:100], len(found))
    return list(found.values())


def _named(source: object, options: Options) -> list[Listed]:
    if isinstance(source, list | tuple):
        if not source or not all(isinstance(item, str | os.PathLike) for item in source):
            raise InputError(
                "A list must hold the paths of one or more files. Make rows into a frame first, "
                "and join several frames with concat."
            )
        return [one for item in source for one in _named(item, options)]
    text = os.fsdecode(source)  # type: ignore[arg-type]
    if not text.strip() or "\n" in text or "\0" in text or "://" in text:
        raise _absent(f"{text[:60]!r} is not a path. Give a file or folder on this computer.")
    path = Path(os.path.expanduser(text))  # noqa: PTH111 (never raises for an unknown user)
    try:
        if path.is_dir():
            return _folder(path, path, options)
        if path.exists():
            return [Listed(path, path.parent)]
        if matches := _matches(path, options):
            return matches
        beside = os.listdir(path.parent)[:2000] if path.parent.is_dir() else []  # noqa: PTH208
    except OSError as error:
        name = str(error.filename or text)[:200]
        raise InputError(f"{name} cannot be read: {error.strerror}.", code="unreadable") from None
    problem = "matches no file" if re.search(r"[*?]", text) else "does not exist"
    raise _absent(f"{text} {problem}.{suggest(path.name, beside) or ' Check the path.'}")


def _absent(message: str) -> InputError:
    return InputError(message, code="no_file")


def _matches(pattern: Path, options: Options) -> list[Listed]:
    # The pattern starts below the last real folder, whose own name may hold brackets.
    root = next((parent for parent in pattern.parents if parent.is_dir()), Path())
    rest = pattern.relative_to(root)
    asked = [part for part in rest.parts if _skipped(part)]

    def wanted(match: Path) -> bool:
        folders = match.parts if (root / match).is_dir() else match.parent.parts
        return all(any(fnmatch(f, part) for part in asked) for f in filter(_skipped, folders))

    found = map(Path, glob.glob(str(rest), root_dir=root, recursive=True))  # noqa: PTH207
    matches = [root / match for match in sorted(filter(wanted, found))]
    folders = [match for match in matches if match.is_dir()]
    files = [m for m in matches if not m.is_dir() and not _LITTER.match(m.name)]
    if not files:
        return [one for folder in folders for one in _folder(folder, root, options)]
    if folders and "**" not in rest.parts:
        report(
            "unread_file",
            f"{pattern} matches files, so the folders {listed(f.name for f in folders)} are left "
            "out. To read them too, give the folder that holds them.",
            table=str(pattern),
        )
    return [Listed(file, root) for file in files]


def _folder(folder: Path, root: Path, options: Options) -> list[Listed]:
    def refuse(error: OSError) -> NoReturn:
        raise error

    names: list[str] = []
    for parent, folders, files in os.walk(folder, onerror=refuse):
        if skipped := sorted(filter(_skipped, folders)):
            options.note(parent, "set aside", listed(skipped), "their names begin with . or _")
        folders[:] = [name for name in folders if not _skipped(name)]
        for link in (Path(parent, name) for name in folders):
            if link.is_symlink() and not link.resolve().is_relative_to(folder.resolve()):
                message = f"{link} is left out, as it links to another folder. List it to read it."
                report("unread_file", message, table=str(link))
        names += [Path(parent, name).relative_to(folder).as_posix() for name in files]
        check_count(str(folder), len(names))
    tables = tables_among(str(folder), names, options)
    return [Listed(folder / name, root, optional) for name, optional in tables.items()]


def _skipped(folder: str) -> bool:
    """Whether a folder holds unfinished or deleted files, by the rule that PyArrow follows."""
    return folder.startswith((".", "_")) and folder not in (".", "..")


def tables_among(holder: str, names: Iterable[str], options: Options) -> dict[str, bool]:
    """The files of a folder or archive to read, in order, each with `Listed.optional`."""
    tables, papers, hidden, unknown = [], [], [], []
    names = sorted(name for name in names if not name.startswith("__MACOSX/"))
    # A zip of one folder is read as that folder is, whatever its name.
    top = int(len({name.partition("/")[0] for name in names}) == 1)
    for name in names:
        path = PurePosixPath(name)
        if any(map(_skipped, path.parent.parts[top:])) or _LITTER.match(path.name):
            continue
        if path.name.startswith("."):
            hidden += [name] if _EXTENSION.search(name) else []
        elif _PAPERS.search(path.name):
            papers.append(name)
        elif _EXTENSION.search(name):
            tables.append(name)
        else:
            unknown.append(name)
    if not tables:
        # Hive's Parquet files have no extension, and NEM12 files have many.
        tables, unknown = unknown, []
    if papers:
        options.note(holder, "set aside", listed(papers), "not tables")
    for left, why in ((hidden, "hidden"), (unknown, "no table has such an extension")):
        if left:
            message = f"{holder}: {listed(left)} left out, as {why}. Rename any that is a table."
            report("unread_file", message, table=holder)
    if not tables:
        raise _absent(
            f"{holder} holds no CSV, workbook, Parquet, Arrow, JSON or XML file. Subfolders whose "
            "names begin with . or _ are read only if you give their paths."
        )
    json = {name for name in tables if re.search(rf"(?i)\.({_JSON})$", name)}
    return {name: name in json and len(json) < len(tables) for name in tables}


def check_count(name: str, count: int) -> None:
    """Refuse more files than the limit."""
    if count > limits.FILES:
        raise InputError(
            f"{name} passes the limit of {limits.FILES:,} files. Read it in parts.",
            code="over_limit",
        )
