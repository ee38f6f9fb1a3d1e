"""Write a settlement as a Frictionless data package."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError
from drsettle._support.files import whole
from drsettle._support.options import option
from drsettle.engine.method import to_toml
from drsettle.engine.settled import Settled
from drsettle.settlement.filing import tables
from drsettle.settlement.filing.archive import write_zip
from drsettle.settlement.filing.layout import (
    DESCRIPTOR,
    FINDINGS,
    FORMAT,
    PARSED,
    hash_of,
    method_path,
    most_bytes,
)
from drsettle.settlement.filing.parquet_size import decoded_sizes


def write_filing(settled: Settled, path: Path) -> None:
    """Write a settlement. The file appears whole or not at all."""
    settled.require_inputs()
    frames = {
        **{f"inputs/{name}.parquet": settled.inputs[name] for name in sorted(settled.inputs)},
        **{f"results/{name}.parquet": frame for name, frame in settled.results.items()},
        FINDINGS: settled.findings,
    }
    # Very regular data shrinks so far that a reader would take it for a bomb.
    files = _files(settled, frames, "zstd") or _files(settled, frames, "uncompressed")
    if files is None:
        raise InputError(
            f"{path} would be too large to read back. File fewer resources at a time, or fewer "
            f"dates with {option('since')} and {option('through')}.",
            code="over_limit",
        )
    with whole(path) as draft:
        write_zip(files, draft)


def _files(
    settled: Settled,
    frames: Mapping[str, pl.DataFrame],
    compression: Literal["zstd", "uncompressed"],
) -> dict[str, bytes] | None:
    """The archive's files, or None if a reader would refuse them for their decoded size."""
    files = {name: tables.to_parquet(frame, compression) for name, frame in frames.items()}
    for place, method in enumerate(settled.methods):
        files[method_path(place)] = to_toml(method)
    descriptor = {
        "name": "drsettle-filing",
        "drsettle": {
            "format": FORMAT,
            "version": _core.__version__,
            "job": settled.job,
            "options": dict(sorted(settled.options.items())),
            "method_of": settled.method_of and dict(settled.method_of),
        },
        "resources": [_resource(name, data, frames.get(name)) for name, data in files.items()],
    }
    files = {DESCRIPTOR: f"{json.dumps(descriptor, indent=2)}\n".encode(), **files}
    packed = sum(map(len, files.values()))
    # A reader holds the archive, each file in it, and what each file decodes to.
    decoded = 2 * packed + sum(
        sum(decoded_sizes(data)) + tables.text_bytes(frames[name])
        if name in frames
        else PARSED * len(data)
        for name, data in files.items()
    )
    # The margin is for the archive's own headers.
    return files if 1.01 * decoded <= most_bytes(packed) else None


def _resource(path: str, data: bytes, frame: pl.DataFrame | None) -> dict[str, Any]:
    name, _, extension = path.rpartition(".")
    media = "application/toml" if frame is None else "application/vnd.apache.parquet"
    return {
        "name": name.replace("/", "-"),
        "path": path,
        "format": extension,
        "mediatype": media,
        "hash": hash_of(data),
    } | ({} if frame is None else {"schema": tables.table_schema(frame)})
