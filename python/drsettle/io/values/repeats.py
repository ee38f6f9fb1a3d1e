"""Put readings in order, and count a repeated one once."""

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import report
from drsettle._support.options import option
from drsettle._support.table import FILE, ROW, Table
from drsettle.io.common.durations import SECOND
from drsettle.io.common.options import Options
from drsettle.io.common.raw import Raw, first
from drsettle.io.common.work import EXPORT, LENGTH, RATE, SERIES, SPAN, with_frame
from drsettle.io.layout.roles import Layout
from drsettle.io.time.localize import odd_rows, second_pass, zone_of

#: Orders rows by resource, then time, then channel.
KEY = "_key"
#: Until a zone is given, an hour that any of these repeats may rightly appear twice.
_ZONES = ("America/New_York", "Europe/London", "Europe/Berlin", "Europe/Athens", "Australia/Sydney")


def in_order(table: Table, options: Options) -> Table:
    """Sort by resource and time, and leave one row for each interval of each channel."""
    frame = table.frame
    keys = _keys(frame, None)
    if (keys.diff() <= 0).any():
        order = keys.arg_sort()
        if not zone_of(frame["start"].dtype) and (again := keys[order].diff() == 0).any():
            keys = _keys(frame, _second_passes(table, frame["start"].gather(order.filter(again))))
            order = keys.arg_sort()
        frame, keys = frame[order], keys[order]
    table = with_frame(table, frame.with_columns(keys.alias(KEY)))
    if RATE in frame.columns:
        table = _without_placeholders(table)
    kept = options.keep_repeats and EXPORT not in frame.columns
    return table if kept else _once(table, options)


def _without_placeholders(table: Table) -> Table:
    """Drop the blanks and zeros that one rate period has while another is in force."""
    kwh = pl.col("kwh")
    worth = kwh.is_not_null().cast(pl.Int8) + (kwh != 0).fill_null(False)
    in_force = pl.col(RATE).sort_by(worth).last().over(KEY)
    return with_frame(table, table.frame.filter((worth == 2) | pl.col(RATE).eq_missing(in_force)))


def _keys(frame: pl.DataFrame, second: pl.Series | None) -> pl.Series:
    seconds = frame["start"].to_physical() // SECOND
    if second is not None:
        # Every hour is given room for a second pass.
        seconds += (seconds // 3600 + second) * 3600
    return ((frame[SERIES] // 2) * SPAN + seconds) * 2 + frame[SERIES] % 2


def _second_passes(table: Table, doubled: pl.Series) -> pl.Series:
    """For stamps with no zone: 1 where a row is in the second pass of a repeated hour."""
    start = table.frame["start"]
    second = pl.zeros(start.len(), pl.Int64, eager=True)
    for zone in _ZONES:
        if odd_rows(doubled.unique(), zone)[0].len():
            rows = odd_rows(start, zone)[0]
            return second.scatter(
                rows, second_pass(table, "start", rows, [SERIES, RATE], zone).cast(pl.Int64)
            )
    return second


def _once(table: Table, options: Options) -> Table:
    frame = table.frame
    again = (frame[KEY].diff() == 0).fill_null(False)
    if not again.any():
        return table
    kwh, row = pl.col("kwh"), pl.col("row")
    twins = frame.with_row_index("row").filter(again | again.shift(-1, fill_value=False))
    twins = twins.with_columns(kept=row.sort_by(kwh.is_null(), row).first().over(KEY))
    kept = frame[twins["kept"]]
    differ = (twins["kwh"] - kept["kwh"]).abs() > 1e-9 * kept["kwh"].abs()
    if (n := first(differ.fill_null(False) | (twins[LENGTH] != kept[LENGTH]))) is not None:
        one, other = sorted((twins["kept"][n], twins["row"][n]))
        if twins[LENGTH][n] != kept[LENGTH][n]:
            raise overlap(table, one, other)
        raise InputError(
            f"{table.where(one)} and {table.where(other)} give {frame['kwh'][one]:.10g} and "
            f"{frame['kwh'][other]:.10g} kWh for {_reading(frame, one)}. Remove the wrong one.",
            code="bad_value",
        )
    spare = twins.filter(row != pl.col("kept"))
    count = f"{spare.height:,} row{'s' * (spare.height > 1)}"
    options.note(table.name, "set aside", count, "the same reading again")
    copy = spare.row(0, named=True)
    report(
        "repeated_reading",
        f"{table.where(copy['row'])} repeats {table.where(spare['kept'][0])}. "
        f"Each reading is counted once, which leaves out {count}.",
        table=copy.get(FILE, table.name),
        row=copy[ROW],
        resource=copy.get("resource"),
    )
    return with_frame(
        table, frame.filter(~pl.int_range(pl.len(), dtype=pl.UInt32).is_in(spare["row"].implode()))
    )


def check_unread_keys(raw: Raw, layout: Layout, options: Options) -> None:
    """If most times come again with other readings, name the column that tells those rows apart."""
    frame, keys = raw.frame, [*{*layout.times.headers, *filter(None, layout.labels[:3])}]
    plain = [n for n, kind in frame.schema.items() if not (kind.is_nested() or kind == pl.Object)]
    if not {*keys, (value := layout.values[0].header)} <= {*plain}:
        return
    times = frame.n_unique(keys)
    if 3 * times > 2 * frame.height or frame.n_unique([*keys, value]) == times:
        return
    undated = not layout.slots and {raw.shapes[n] for n in layout.times.headers} == {"date"}
    counts = {name: frame[name].n_unique() for name in layout.unread[:50] if name in plain}
    for name in sorted(counts, key=counts.__getitem__):
        few = counts[name] <= (300 if undated else frame.height / 2)
        # Autumn's repeated hour rightly comes twice.
        if (
            few
            and frame.n_unique([*keys, name]) + counts[name] * (not undated) >= 0.95 * frame.height
        ):
            role, what = ("time", "time of day") if undated else ("resource", "resource")
            raise InputError(
                f"{raw.name} has several readings for each {'date' if undated else 'time'}, which "
                f"{name!r} tells apart. If it gives the {what}, pass "
                f"{options.passing(option('columns', {role: name}))}.",
                code="ambiguous",
            )


def _reading(frame: pl.DataFrame, row: int) -> str:
    owner = f"{frame['resource'][row]!r} at " if "resource" in frame.columns else ""
    return f"{owner}{frame['start'][row]:%Y-%m-%d %H:%M %Z}".strip()


def overlap(table: Table, one: int, other: int) -> InputError:
    """The error for two readings that overlap."""
    return InputError(
        f"{table.where(one)} and {table.where(other)} overlap, near "
        f"{_reading(table.frame, other)}. Remove one of them.",
        code="bad_value",
    )


def check_overlaps(table: Table) -> None:
    """Refuse a reading that begins before the last one ends."""
    frame = table.frame
    if (row := first((frame[KEY] // 2).diff() * 1.0 < frame[LENGTH].shift(1) / SECOND)) is not None:
        raise overlap(table, row - 1, row)
