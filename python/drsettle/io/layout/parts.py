"""Any source to tables of cells under their own headers, whole or a batch at a time."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle._support.table import FILE, Table, is_dask, is_pandas
from drsettle.io.common.options import Options
from drsettle.io.common.raw import Raw, Total, citing
from drsettle.io.formats.contents import BATCH_ROWS, Grid, Records
from drsettle.io.formats.delimited import Delimited
from drsettle.io.formats.detect import contents
from drsettle.io.formats.frames import first_line, frame_table, is_path
from drsettle.io.layout.header import column_names, find_header
from drsettle.io.layout.rows import Body
from drsettle.io.sources.files import File, files
from drsettle.io.sources.streams import read_ahead
from drsettle.io.time.localize import zone_of


class Hints(NamedTuple):
    """What will be wanted of a source's batches, so that it can spare work."""

    #: For text: "coded" or "number" by header, and the decimal mark of those numbers.
    kinds: Mapping[str, str] = {}
    decimal: str = "."
    #: The only columns that are needed.
    only: Collection[str] | None = None

    def among(self, names: Iterable[str]) -> list[str]:
        """The columns that are needed."""
        return [name for name in names if self.only is None or name in self.only]


@dataclass(frozen=True)
class Part:
    """One file or frame, which is not yet read and may be read again."""

    name: str
    whole: Callable[[], list[Raw]]
    batches: Callable[[Hints], Iterator[Raw]]
    #: The types of its columns, unless it is text.
    schema: pl.Schema | None = None
    #: The number of rows, or an estimate.
    rows: int | None = None
    from_file: bool = True


def tables(source: object, name: str, known: Collection[str], options: Options) -> list[Raw]:
    """The tables in `source`. Files with the same header become one, and are judged together.

    `name` is what messages call a frame. `known` holds the keys of expected column names.
    """
    if not is_path(source):
        return [_as_raw(frame_table(source, name))]
    return by_kind(raw for part in parts(source, name, known, options) for raw in part.whole())


def parts(source: Any, name: str, known: Collection[str], options: Options) -> list[Part]:
    """Each file of `source`, or the frame that it is."""
    if not is_path(source):
        return [_of_frame(source, name)]
    found: list[Part] = []
    for file in files(source, options):
        inside = contents(file, name, lambda rows: _holds_table(rows, known), options)
        if isinstance(inside, list):
            found += map(_of_records, inside)
        else:
            found.append(_of_grid(file, inside, known, options))
    return found


def _as_raw(table: Table) -> Raw:
    return table if isinstance(table, Raw) else Raw(table.frame, table.name, table.first_row)


def _numbered(frames: Iterable[pl.DataFrame], like: Raw) -> Iterator[Raw]:
    row = like.first_row
    for frame in frames:
        for batch in frame.iter_slices(BATCH_ROWS):
            yield replace(like, frame=batch, first_row=row)
            row += batch.height


def _of_frame(source: Any, name: str) -> Part:
    def whole() -> list[Raw]:
        return [_as_raw(frame_table(source, name))]

    def collected(hints: Hints) -> Iterator[pl.DataFrame]:
        try:
            if is_dask(source):
                yield from (frame_table(part, name).frame for part in source.partitions)
            else:
                needed = source.select(hints.among(none.frame.columns)) if hints.only else source
                yield from needed.collect_batches(chunk_size=BATCH_ROWS)
        except (pl.exceptions.PolarsError, OSError) as error:
            message = f"{name} cannot be read: {first_line(error)}"
            raise InputError(message, code="unreadable") from error

    if is_dask(source) or isinstance(source, pl.LazyFrame):
        none = frame_table(source._meta_nonempty if is_dask(source) else source.head(0), name)
        return Part(
            name,
            whole,
            lambda h: _numbered(collected(h), _as_raw(none)),
            none.frame.schema,
            None,
            False,
        )
    raw = _as_raw(frame_table(source, name, quick=True))
    types = raw.frame.schema
    if is_pandas(source):
        types = pl.Schema(
            {n: pl.String() if isinstance(t, pl.Enum) else t for n, t in types.items()}
        )
    read = whole if is_pandas(source) else lambda: [raw]
    return Part(
        raw.name, read, lambda _: _numbered([raw.frame], raw), types, raw.frame.height, False
    )


def _of_records(records: Records) -> Part:
    names = records.schema.names()
    none = Raw(records.schema.to_frame(), records.name, from_file=True)

    def whole() -> list[Raw]:
        return [replace(none, frame=pl.concat(list(records.batches(names)) or [none.frame]))]

    def batches(hints: Hints) -> Iterator[Raw]:
        return _numbered(records.batches(hints.among(names)), none)

    return Part(records.name, whole, batches, records.schema, records.rows)


def _of_grid(file: File, grid: Grid, known: Collection[str], options: Options) -> Part:
    if not any(map(any, grid.head)):
        raise InputError(f"{file.name} is empty: it has no header and no rows.")
    header = find_header(grid.head, known)
    body = Body(file.name, grid.head, header, grid.separator, not known, options)

    def with_partition(raw: Raw) -> Raw:
        added = {k: pl.lit(v, pl.String) for k, v in file.partition.items() if k not in raw.headers}
        return replace(raw, frame=raw.frame.with_columns(**added)) if added else raw

    def whole() -> list[Raw]:
        raws = body.tables(grid.cells(header.body), 0)
        return [*map(with_partition, [raw for raw in raws if raw.frame.height] or raws[:1])]

    def batches(hints: Hints) -> Iterator[Raw]:
        if not isinstance(grid, Delimited):
            yield from whole()
            return
        names = column_names(header.names or [], max(map(len, grid.head)))
        kinds, before = [hints.kinds.get(name, "text") for name in names], 0
        for cells in read_ahead(grid.blocks(header.body, kinds, hints.decimal)):
            yield from map(with_partition, body.tables(cells, before))
            before += cells.height

    return Part(file.name, whole, batches, None, getattr(grid, "rows", None))


def _holds_table(rows: list[list[str]], known: Collection[str]) -> bool:
    header = find_header(rows, known)
    return header.sure and (header.names is not None or len(rows) - header.body > 5)


def by_kind(raws: Iterable[Raw]) -> list[Raw]:
    """Join the tables that are of one kind."""
    groups: dict[object, list[Raw]] = {}
    for raw in raws:
        groups.setdefault(raw.kind, []).append(raw)
    return [_joined(group) for group in groups.values()]


def _joined(group: list[Raw]) -> Raw:
    if len(group) == 1:
        return group[0]
    names = list(dict.fromkeys(raw.name for raw in group))
    frames = [raw.frame.with_columns(citing(raw)) for raw in group]
    totals: tuple[Total, ...] = tuple(total for raw in group for total in raw.totals)
    if len(names) == 1:
        return replace(group[0], frame=pl.concat(frames), totals=totals)
    kind = pl.Enum(names)
    frames = [
        f.with_columns(pl.lit(r.name, kind).alias(FILE)) for f, r in zip(frames, group, strict=True)
    ]
    return replace(group[0], frame=pl.concat(frames), name=name_of(names), totals=totals)


def name_of(names: list[str]) -> str:
    """What messages call some files."""
    more = len(names) - 1
    return names[0] + f" and {more:,} more file{'s' * (more > 1)}" * (more > 0)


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
    name = names[0] + " and other files" * (len(names) > 1)
    return Table(pl.concat(frames, how="diagonal"), name)


def _shared_type(kinds: dict[str, pl.DataType]) -> pl.DataType:
    if not all(isinstance(kind, pl.Datetime) for kind in kinds.values()):
        return pl.Int64() if all(kind.is_integer() for kind in kinds.values()) else pl.String()
    naive = [name for name, kind in kinds.items() if not zone_of(kind)]
    if 0 < len(naive) < len(kinds):
        raise InputError(
            f"{naive[0]}: its stamps state no time zone, though other files' do. Say which clock "
            f"they follow, as in {option('tz', 'America/New_York')}.",
            code="no_time_zone",
        )
    return pl.Datetime("us", None if naive else "UTC")
