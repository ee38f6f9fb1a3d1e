"""Long, wide and daily tables to a row for each reading."""

from collections.abc import Callable
from dataclasses import replace

import polars as pl

from drsettle._support.table import FILE, ROW, Table
from drsettle.io.common.options import Options
from drsettle.io.common.raw import Raw, check_filled, citing
from drsettle.io.common.work import CODE, EXPORT, RATE, UNIT, VALUE
from drsettle.io.layout.roles import Layout
from drsettle.io.time.starts import Times, read_days, read_times
from drsettle.io.values.numbers import numbers
from drsettle.io.values.text import estimates, ids, marked_as_estimates, texts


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


def value_cells(raw: Raw, layout: Layout) -> tuple[Table, pl.Series, Callable[[int], str]]:
    """The columns of readings end to end, with what cites each cell's row and its column."""
    headers, height = [value.header for value in layout.values], raw.frame.height
    columns = [
        texts(raw, v.header).str.strip_suffix(v.suffix) if v.suffix else cells
        for v, cells in zip(layout.values, raw.frame[headers].get_columns(), strict=True)
    ]
    cited = pl.DataFrame([raw.frame[name] for name in (ROW, FILE) if name in raw.frame])
    if len(columns) > 1:
        if not all(column.dtype.is_numeric() for column in columns):
            columns = [texts(raw, c.name) if c.dtype != pl.String else c for c in columns]
        columns = [
            c.cast(pl.Float64) if c.dtype not in (pl.String, pl.Float64) else c for c in columns
        ]
        cited = pl.concat([pl.DataFrame(citing(raw))] * len(columns), rechunk=False)
    table = Table(cited, raw.name, raw.first_row)
    return table, pl.concat(columns, rechunk=False), lambda row: headers[row // height]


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
    cited, cells, header = value_cells(raw, layout)
    frame = pl.concat([pl.DataFrame(columns)] * len(values), rechunk=False)
    added = [*cited.frame.get_columns(), numbers(cited, cells, raw, options, header).alias(VALUE)]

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
