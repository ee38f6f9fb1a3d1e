"""Long, wide and daily tables to a row for each reading."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import TypeAlias

import polars as pl

from drsettle._support.table import FILE, ROW, Table
from drsettle.io.common.options import Options
from drsettle.io.common.raw import Raw, check_filled, citing
from drsettle.io.common.work import CODE, EXPORT, RATE, UNIT, VALUE
from drsettle.io.layout.roles import Layout
from drsettle.io.time.starts import Times, read_days, read_times
from drsettle.io.values.numbers import numbers
from drsettle.io.values.text import estimates, ids, marked_as_estimates, texts

#: Gives the header over a cell.
Header: TypeAlias = Callable[[int], str]


def first_rows(raw: Raw, rows: pl.Series, layout: Layout) -> Raw:
    """The rows at which each different time first stands, with coded cells as text."""
    values = {value.header for value in layout.values}
    frame = raw.frame[[name for name in raw.frame.columns if name not in values]][rows]
    frame = frame if ROW in frame else frame.with_columns((rows + raw.first_row).alias(ROW))
    return replace(raw, frame=frame.cast({pl.Enum: pl.String, pl.Categorical: pl.String}))


def times_of(firsts: Raw, layout: Layout, options: Options) -> Times:
    """Parse each different time once. A reading's `CODE` is its row in the result."""
    if layout.slots:
        slots = list(layout.slots.numbers.values())
        return read_days(firsts, layout.times, slots, layout.slots.size, options)
    return read_times(firsts, layout.times, options, dense=True)


def _end_to_end(raw: Raw, columns: list[pl.Series]) -> tuple[Table, pl.Series, Header]:
    """Columns as one, with what cites each cell's row and its column."""
    cited = pl.DataFrame([raw.frame[name] for name in (ROW, FILE) if name in raw.frame])
    if len(columns) > 1:
        cited = pl.concat([pl.DataFrame(citing(raw))] * len(columns), rechunk=False)
    table, height = Table(cited, raw.name, raw.first_row), raw.frame.height
    return table, pl.concat(columns, rechunk=False), lambda row: columns[row // height].name


def text_cells(raw: Raw, layout: Layout) -> tuple[Table, pl.Series, Header] | None:
    """The columns of readings that are not yet numbers, end to end. They share a decimal mark."""
    types = raw.frame.schema
    columns = [
        texts(raw, v.header).str.strip_suffix(v.suffix)
        if v.suffix or (types[v.header] != pl.String and len(layout.values) > 1)
        else raw.frame[v.header]
        for v in layout.values
        if not types[v.header].is_numeric()
    ]
    return _end_to_end(raw, columns) if columns else None


def _values(raw: Raw, layout: Layout, options: Options) -> list[pl.Series]:
    """`VALUE` for one column of readings after another, and the columns that cite them."""
    columns, height = raw.frame[[v.header for v in layout.values]].get_columns(), raw.frame.height
    if text := text_cells(raw, layout):
        parsed, firsts = numbers(text[0], text[1], raw, options, text[2]), count(0, height)
        columns = [
            c if c.dtype.is_numeric() else parsed.slice(next(firsts), height).alias(c.name)
            for c in columns
        ]
    columns = [c if c.dtype == pl.Float64 else c.cast(pl.Float64) for c in columns]
    cited, cells, header = _end_to_end(raw, columns)
    return [*cited.frame.get_columns(), numbers(cited, cells, raw, options, header).alias(VALUE)]


def unpivot(raw: Raw, layout: Layout, codes: pl.Series, options: Options) -> Table:
    """`CODE` and `VALUE` for each reading, with its `resource` and other labels if it has any."""
    values, labels, height = layout.values, layout.labels, raw.frame.height
    columns = [codes.alias(CODE)]
    if labels.resource:
        columns.append(ids(raw, labels.resource).alias("resource"))
        check_filled(raw, columns[-1], labels.resource)
    if labels.estimated:
        columns.append(estimates(raw, labels.estimated).alias("estimated"))
    elif labels.marks and (marked := marked_as_estimates(raw, labels.marks)).any():
        columns.append(marked.alias("estimated"))
    if labels.unit:
        columns.append(texts(raw, labels.unit).alias(UNIT))
    if labels.channel:
        columns.append(texts(raw, labels.channel).alias(EXPORT))
        check_filled(raw, columns[-1], labels.channel)
    frame = pl.concat([pl.DataFrame(columns)] * len(values), rechunk=False)
    added = _values(raw, layout, options)

    def spread(column: pl.Series) -> pl.Series:
        return pl.concat([column.new_from_index(n, height) for n in range(len(values))])

    def each(name: str, cells: list[str | None], kind: pl.DataType | None = None) -> None:
        if name not in frame.columns and any(cells):
            added.append(spread(pl.Series(name, cells, kind or pl.String)))

    owners = [value.resource for value in values]
    each("resource", owners, pl.Enum(filter(None, dict.fromkeys(owners))))
    each(RATE, [value.header if value.partial else None for value in values])
    if any(value.channel == "export" or (value.channel and options.channel) for value in values):
        each(EXPORT, [value.channel or "import" for value in values])
    if len({value.unit for value in values}) > 1:
        each(UNIT, [value.unit for value in values])
    if layout.slots:
        slot = spread(pl.int_range(len(values), dtype=pl.UInt32, eager=True))
        frame = frame.replace_column(0, frame[CODE] * len(values) + slot)
    return Table(frame.hstack(added), raw.name, raw.first_row)
