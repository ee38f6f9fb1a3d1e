"""Parquet and Arrow files to records. Parquet on disk is read a batch at a time."""

import io
import re
from collections.abc import Iterator, Sequence

import polars as pl

from drsettle._support.findings import report
from drsettle._support.options import option
from drsettle._support.table import FILE, ROW
from drsettle.io.common.options import Options
from drsettle.io.formats.contents import BATCH_ROWS, Records
from drsettle.io.formats.damage import reading_as
from drsettle.io.sources.files import File

#: The first bytes of each kind.
MARKS = {b"PAR1": "Parquet", b"ARROW1\0": "Arrow", b"\xff\xff\xff\xff": "Arrow stream"}


def read_columnar(file: File, kind: str, options: Options) -> Records:
    """The file's own columns, and those of its partition that it lacks."""
    data = None if kind == "Parquet" and file.path else file.read()
    with reading_as(kind, file.name):
        if kind == "Parquet":
            where = io.BytesIO(data) if data else file.name
            scan = pl.scan_parquet(where, glob=False, hive_partitioning=False)
        else:
            read = pl.read_ipc if kind == "Arrow" else pl.read_ipc_stream
            scan = read(io.BytesIO(data or b"")).lazy()
        own = pl.Schema({c: t for c, t in scan.collect_schema().items() if c not in (ROW, FILE)})
        rows: int = scan.select(pl.len()).collect().item()
        if kind == "Parquet":
            _report_int96(file, data, own, options)
    added = {key: _constant(file, key, options) for key in file.partition if key not in own}
    schema = pl.Schema({**own, **pl.DataFrame().select(**added).schema})

    def batches(names: Sequence[str]) -> Iterator[pl.DataFrame]:
        chosen = scan.with_columns(**added).select(map(_named, names))
        for first in range(0, rows, BATCH_ROWS):
            with reading_as(kind, file.name):
                batch = chosen.slice(first, BATCH_ROWS).collect()
                if names and batch.height != min(BATCH_ROWS, rows - first):
                    raise ValueError("it lacks some of the rows that it lists")
            yield batch

    return Records(file.name, schema, batches, rows)


def _named(name: str) -> pl.Expr:
    """A column, even one whose name Polars would take for a pattern."""
    plain = name != "*" and not name.startswith("^")
    return pl.col(name if plain else f"^{pl.escape_regex(name)}$")


def _constant(file: File, key: str, options: Options) -> pl.Expr:
    text = pl.lit(file.partition[key], pl.String)
    integer = key == "resource" and options.integer_partitions and file.source.integer_resources
    return text.cast(pl.Int64) if integer else text


def _report_int96(file: File, data: bytes | None, schema: pl.Schema, options: Options) -> None:
    """INT96 stamps state no zone. Spark and Hive put UTC in them, and Impala the local time."""
    naive = [name for name, kind in schema.items() if kind == pl.Datetime("ns")]
    if not naive or options.tz == "UTC" or (options.tz and not options.tz_assumed):
        return
    with io.BytesIO(data) if data else file.open() as stream:
        stream.seek(-8, io.SEEK_END)
        size = int.from_bytes(stream.read(4), "little")
        stream.seek(-8 - size, io.SEEK_END)
        footer = stream.read(size)
    # Polars does not show physical types. In the footer's compact Thrift, a column's entry is its
    # type (0x06 for INT96), perhaps a length, its repetition, and its name.
    entry = rb"(?s)\x15\x06(?:\x25|\x15[\x80-\xff]?.\x15).\x18[\x80-\xff]?."
    for name in naive:
        if b"ARROW:schema" not in footer and re.search(entry + re.escape(name.encode()), footer):
            report(
                "assumed_zone",
                f"{file.name}: {name!r} holds INT96 stamps, which state no time zone and are "
                "taken as local time. Spark and Hive write them in UTC: for such a file, pass "
                f"{option('tz', 'UTC')} when you read it.",
                table=file.name,
                column=name,
            )
