"""Step 2, table: any source to tables of cells, whatever its format."""

from collections.abc import Collection
from dataclasses import replace

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.table import FILE, Table
from drsettle.io._options import Options
from drsettle.io._raw import Raw, citing
from drsettle.io.formats.contents import Records
from drsettle.io.formats.detect import contents
from drsettle.io.formats.frames import frame_table, is_path
from drsettle.io.layout.header import find_header
from drsettle.io.layout.rows import blocks
from drsettle.io.sources.files import File, files
from drsettle.io.time.localize import zone_of


def tables(source: object, name: str, known: Collection[str], options: Options) -> list[Raw]:
    """The tables in `source`. Files with the same header become one, and are judged together.

    `name` is what messages call a frame. `known` holds the keys of expected column names.
    """
    if isinstance(source, Raw):
        return [source]
    if not is_path(source):
        table = frame_table(source, name)
        return [Raw(table.frame, table.name, table.first_row)]
    groups: dict[object, list[Raw]] = {}
    for file in files(source, options):
        for raw in _tables_in(file, name, known, options):
            kind = (*raw.frame.schema.items(), raw.written, raw.headed, raw.separator)
            groups.setdefault(kind, []).append(raw)
    return [_joined(group) for group in groups.values()]


def _tables_in(file: File, name: str, known: Collection[str], options: Options) -> list[Raw]:
    found = contents(file, name, lambda rows: _holds_table(rows, known), options)
    if isinstance(found, list):
        return [_whole(records) for records in found]
    if not any(map(any, found.head)):
        raise InputError(f"{file.name} is empty: it has no header and no rows.")
    header = find_header(found.head, known)
    return blocks(file.name, found.cells(header.body), found.head, header, found.separator, options)


def _whole(records: Records) -> Raw:
    frames = list(records.batches(records.schema.names())) or [records.schema.to_frame()]
    return Raw(pl.concat(frames), records.name, from_file=True)


def _holds_table(rows: list[list[str]], known: Collection[str]) -> bool:
    header = find_header(rows, known)
    return header.sure and (header.names is not None or len(rows) - header.body > 5)


def _joined(group: list[Raw]) -> Raw:
    if len(group) == 1:
        return group[0]
    names = pl.Enum(list(dict.fromkeys(raw.name for raw in group)))
    frames = [
        raw.frame.with_columns(*citing(raw), pl.lit(raw.name, names).alias(FILE)) for raw in group
    ]
    others = f"{len(group) - 1:,} more file{'s' * (len(group) > 2)}"
    return replace(group[0], frame=pl.concat(frames), name=f"{group[0].name} and {others}")


def stacked(parts: list[Table]) -> Table:
    """Tables that were read apart as one, with each row still cited to its own file."""
    if len(parts) == 1:
        return parts[0]
    frames = [part.frame.with_columns(citing(part)) for part in parts]
    names = list(dict.fromkeys(part.name for part in parts))
    if len(names) > 1 or any(FILE in frame.columns for frame in frames):
        frames = [
            frame.with_columns(
                (pl.col(FILE) if FILE in frame else pl.lit(part.name)).cast(pl.String).alias(FILE)
            )
            for frame, part in zip(frames, parts, strict=True)
        ]
    for column in dict.fromkeys(name for frame in frames for name in frame.columns):
        kinds = {
            part.name: f[column].dtype for part, f in zip(parts, frames, strict=True) if column in f
        }
        if len({*kinds.values()}) > 1:
            kind = _shared_type(kinds)
            frames = [f.cast({column: kind}) if column in f else f for f in frames]
    name = names[0] + (" and other files" if len(names) > 1 else "")
    return Table(pl.concat(frames, how="diagonal"), name)


def _shared_type(kinds: dict[str, pl.DataType]) -> pl.DataType:
    if not all(isinstance(kind, pl.Datetime) for kind in kinds.values()):
        return pl.Int64() if all(kind.is_integer() for kind in kinds.values()) else pl.String()
    naive = [name for name, kind in kinds.items() if not zone_of(kind)]
    if 0 < len(naive) < len(kinds):
        raise InputError(
            f"{naive[0]}: its stamps state no time zone, though other files' do. Say which clock "
            "they follow, as in tz='America/New_York'."
        )
    return pl.Datetime("us", None if naive else "UTC")
