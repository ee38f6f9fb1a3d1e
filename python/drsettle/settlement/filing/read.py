"""Read a filing, which may have come from anyone. Nothing is recomputed here."""

import json
import re
import zipfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import polars as pl

from drsettle import _core
from drsettle._support import findings
from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle.engine.batches import COLUMNS
from drsettle.engine.method import AnyMethod, from_toml
from drsettle.engine.settled import Settled
from drsettle.settlement.filing import tables
from drsettle.settlement.filing.archive import DAMAGE, Archive, damaged
from drsettle.settlement.filing.layout import (
    DESCRIPTOR,
    FINDINGS,
    FORMAT,
    PARSED,
    hash_of,
    method_path,
)

T = TypeVar("T")

_METER = "inputs/meter.parquet"
_PATH = re.compile(r"(inputs|results)/\w+\.parquet|findings\.parquet|methods/\d+\.toml", re.ASCII)
#: The TOML parser's memory grows with the square of the number of dots in one key.
_MOST_DOTS = 200
_MOST_DIGITS = 18


@dataclass(frozen=True)
class Filing:
    """What a filing holds, as it was filed."""

    name: str
    settled: Settled
    #: The version of drsettle that wrote it.
    version: str
    #: The hash of the whole file, by which two parties know that they hold the same one.
    sha256: str
    #: Each file that does not have its listed hash, with that hash and its own.
    altered: list[tuple[str, str, str]]


def is_filing(source: object) -> bool:
    """Whether `source` is the path of a filing, and not of a table or of a zip of tables."""
    if isinstance(source, str | PathLike):
        with suppress(*DAMAGE), zipfile.ZipFile(Path(source).expanduser()) as archive:
            return {DESCRIPTOR, FINDINGS} <= {*archive.namelist()}
    return False


def read_filing(path: object, jobs: Mapping[str, type[Settled]]) -> Filing:
    """Read a filing of one of `jobs`."""
    if not isinstance(path, str | PathLike):
        raise InputError(
            f"{option('path')} must name a filing, and is a {type(path).__name__}.",
            code="bad_option",
        )
    archive = Archive(Path(path).expanduser())
    descriptor = _Descriptor(archive)
    frames: dict[str, pl.DataFrame] = {}
    methods: dict[str, AnyMethod] = {}
    altered = []
    for name, resource in descriptor.resources().items():
        data = archive.read(name)
        listed, actual = descriptor.entry(resource, "hash", str), hash_of(data)
        if listed != actual:
            altered.append((name, listed, actual))
        if name.endswith(".toml"):
            methods[name] = _method(archive, name, data)
        else:
            frames[name] = tables.from_parquet(archive, name, data, [*_categorical(resource)])
    _check_tables(archive.name, frames)
    numbered = [method_path(place) for place in range(len(methods))]
    if {*numbered} != {*methods}:
        raise damaged(archive.name, "its methods are not numbered from methods/0.toml")
    settled = jobs[descriptor.job(jobs)](
        inputs=_in_folder("inputs/", frames),
        options=descriptor.entry(descriptor.own, "options", dict),
        methods=tuple(methods[name] for name in numbered),
        method_of=descriptor.method_of(len(methods)),
        results=_in_folder("results/", frames),
        findings=frames[FINDINGS],
    )
    version = descriptor.entry(descriptor.own, "version", str)
    return Filing(
        archive.name, settled, version, hash_of(archive.data).removeprefix("sha256:"), altered
    )


def _check_tables(name: str, frames: Mapping[str, pl.DataFrame]) -> None:
    """What settling again would not notice."""
    found, meter = frames.get(FINDINGS), frames.get(_METER)
    if found is None or found.schema != findings.SCHEMA:
        raise damaged(name, f"{FINDINGS} is absent, or lacks the columns of findings")
    if found["code"].has_nulls() or found["message"].has_nulls():
        raise damaged(name, f"{FINDINGS} has a row with no code or no message")
    if meter is None or tuple(meter.columns) != COLUMNS:
        raise damaged(name, f"{_METER} is absent, or its columns are not {', '.join(COLUMNS)}")


class _Descriptor:
    """`datapackage.json`, of which each part is checked as it is taken."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        text = archive.read(DESCRIPTOR)
        archive.spend(DESCRIPTOR, PARSED * len(text))
        try:
            self._whole = json.loads(text, object_pairs_hook=_without_repeats, parse_int=_integer)
        except (ValueError, RecursionError) as error:
            raise self._damaged(f"is not JSON ({str(error)[:100]})") from None
        self.own = self.entry(self._whole, "drsettle", dict)
        number = self.entry(self.own, "format", int)
        if number > FORMAT:
            raise InputError(
                f"{archive.name} is a filing of format {number}, and drsettle {_core.__version__} "
                f"reads up to format {FORMAT}. Upgrade drsettle.",
                code="newer_format",
            )
        if number < 1:
            raise self._damaged(f"gives the format as {number}")

    def entry(self, parent: object, key: str, kind: type[T]) -> T:
        value = parent.get(key) if isinstance(parent, dict) else None
        if type(value) is not kind:
            raise self._damaged(f"has no usable {key!r}")
        return value

    def job(self, known: Collection[str]) -> str:
        job = self.entry(self.own, "job", str)
        if job not in known:
            raise self._damaged(f"gives the job as {job[:60]!r}")
        return job

    def method_of(self, methods: int) -> dict[str, int] | None:
        if self.own.get("method_of") is None:
            return None
        places = self.entry(self.own, "method_of", dict)
        if not all(type(place) is int and 0 <= place < methods for place in places.values()):
            raise self._damaged("gives a resource a method that the filing does not hold")
        return places

    def resources(self) -> dict[str, dict[str, Any]]:
        """Each resource by its path. They are all the archive's files, and nothing outside it."""
        found = {}
        for resource in self.entry(self._whole, "resources", list):
            path = self.entry(resource, "path", str)
            if not _PATH.fullmatch(path):
                raise self._damaged(f"lists {path[:100]!r}, which is no path of a filing's file")
            if path in found:
                raise self._damaged(f"lists {path} twice")
            found[path] = resource
        for path in sorted(self._archive.entries.keys() - {*found, DESCRIPTOR}):
            raise self._damaged(f"does not list {path[:100]}, which the archive holds")
        return found

    def _damaged(self, fault: str) -> InputError:
        return damaged(self._archive.name, f"{DESCRIPTOR} {fault}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A person would read a repeated key's first value, and the parser its last."""
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError("a key is given twice")
    return found


def _integer(text: str) -> int:
    if len(text) > _MOST_DIGITS:
        raise ValueError("a number is too long")
    return int(text)


def _categorical(resource: Mapping[str, Any]) -> Iterator[str]:
    match resource:
        case {"schema": {"fields": list(fields)}}:
            named: Iterable[dict[str, Any]] = (one for one in fields if isinstance(one, dict))
            yield from (one.get("name", "") for one in named if one.get("categorical"))


def _method(archive: Archive, name: str, data: bytes) -> AnyMethod:
    archive.spend(name, PARSED * len(data))
    if any(line.count(b".") > _MOST_DOTS for line in data.split(b"\n")):
        raise damaged(archive.name, f"{name} is no method")
    try:
        return from_toml(data, name)
    except InputError as error:
        raise damaged(archive.name, str(error).rstrip(".")) from None


def _in_folder(folder: str, frames: Mapping[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    return {Path(path).stem: frame for path, frame in frames.items() if path.startswith(folder)}
