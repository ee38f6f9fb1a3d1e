"""Put readings in order, count a repeated one once, and net import against export."""

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import report
from drsettle._support.table import Table
from drsettle.io._options import Options
from drsettle.io._raw import first
from drsettle.io._work import EXPORT, LENGTH, SERIES, SPAN, with_frame
from drsettle.io.time.durations import HOUR, SECOND
from drsettle.io.time.localize import odd_rows, second_pass, zone_of

#: Orders rows by resource, then time, then channel.
_KEY = "_key"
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
    table = with_frame(table, frame.with_columns(keys.alias(_KEY)))
    return table if options.keep_repeats and EXPORT not in frame.columns else _once(table, options)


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
                rows, second_pass(table, "start", rows, [SERIES], zone).cast(pl.Int64)
            )
    return second


def _once(table: Table, options: Options) -> Table:
    frame = table.frame
    again = (frame[_KEY].diff() == 0).fill_null(False)
    if not again.any():
        return table
    kwh, row = pl.col("kwh"), pl.col("row")
    twins = frame.with_row_index("row").filter(again | again.shift(-1, fill_value=False))
    twins = twins.with_columns(kept=row.sort_by(kwh.is_null(), row).first().over(_KEY))
    kept = frame[twins["kept"]]
    differ = (twins["kwh"] - kept["kwh"]).abs() > 1e-9 * kept["kwh"].abs()
    if (n := first(differ.fill_null(False) | (twins[LENGTH] != kept[LENGTH]))) is not None:
        one, other = sorted((twins["kept"][n], twins["row"][n]))
        if twins[LENGTH][n] != kept[LENGTH][n]:
            raise _overlap(table, one, other)
        raise InputError(
            f"{table.where(one)} and {table.where(other)} give {frame['kwh'][one]:.10g} and "
            f"{frame['kwh'][other]:.10g} kWh for {_reading(frame, one)}. Remove the wrong one. If "
            "they are different meters, name the id column with columns={'resource': 'its header'}."
        )
    spare = twins.filter(row != pl.col("kept"))
    count = f"{spare.height:,} row{'s' * (spare.height > 1)}"
    options.note(table.name, "set aside", count, "the same reading again")
    report(
        "repeated_reading",
        f"{table.where(spare['row'][0])} repeats {table.where(spare['kept'][0])}. "
        f"Each reading is counted once, which leaves out {count}.",
    )
    return with_frame(
        table, frame.filter(~pl.int_range(pl.len(), dtype=pl.UInt32).is_in(spare["row"].implode()))
    )


def _reading(frame: pl.DataFrame, row: int) -> str:
    owner = f"{frame['resource'][row]!r} at " if "resource" in frame.columns else ""
    return f"{owner}{frame['start'][row]:%Y-%m-%d %H:%M %Z}".strip()


def _overlap(table: Table, one: int, other: int) -> InputError:
    return InputError(
        f"{table.where(one)} and {table.where(other)} overlap, near "
        f"{_reading(table.frame, other)}. Remove one of them."
    )


def netted(table: Table, options: Options) -> Table:
    """Import less export. Where a resource has both channels, an interval needs both."""
    frame = table.frame
    if EXPORT not in frame.columns or not frame[EXPORT].any():
        return with_frame(table, frame.drop(EXPORT, strict=False))
    if frame[EXPORT].all():
        raise InputError(
            f"{table.name} holds only an export channel, so the load is unknown. To read it as "
            "generation, pass channel='export'."
        )
    kwh, out, owner = pl.col("kwh"), pl.col(EXPORT), pl.col(SERIES) // 2
    if (exports := frame.filter(out)["kwh"]).lt(0).any() and not exports.gt(0).any():
        options.note(table.name, "channel", "exports are negative", "none is above zero")
        frame = frame.with_columns(pl.when(out).then(-kwh).otherwise(kwh))
    follows = (frame[_KEY] // 2).diff().eq(0).fill_null(False)
    if (row := first(follows & (frame[LENGTH].diff() != 0))) is not None:
        raise _overlap(table, row - 1, row)
    leads = follows.shift(-1, fill_value=False)
    frame = frame.with_columns(
        inward=pl.when(~out).then(kwh),
        outward=pl.when(out).then(kwh).when(leads).then(kwh.shift(-1)),
    )
    inward, outward = pl.col("inward"), pl.col("outward")
    imports, exported = (side.is_not_null().any().over(owner) for side in (inward, outward))
    net = (
        pl.when(~exported)
        .then(inward)
        .when(~imports)
        .then(-outward + 0.0)
        .otherwise(inward - outward)
    )
    frame = frame.with_columns(net.alias("kwh"), half=inward.is_not_null() | outward.is_not_null())
    if "estimated" in frame.columns:
        frame = frame.with_columns(
            pl.col("estimated") | (leads & frame["estimated"].shift(-1, fill_value=False))
        )
    frame = frame.filter(~follows)
    halves = int((frame["half"] & frame["kwh"].is_null()).sum())
    lost = f" {halves:,} intervals lack one of the two, and are missing." if halves else ""
    options.note(table.name, "channel", "import less export", "it has both channels")
    report(
        "net_load",
        f"{table.name}: the load is import less export.{lost} To read one of them alone, pass "
        "channel='import' or channel='export'.",
    )
    return with_frame(table, frame.drop(EXPORT, "half", "inward", "outward"))


def check_overlaps(table: Table) -> None:
    """Refuse a reading that begins before the last one ends."""
    frame = table.frame
    if (
        row := first((frame[_KEY] // 2).diff() * 1.0 < frame[LENGTH].shift(1) / SECOND)
    ) is not None:
        raise _overlap(table, row - 1, row)


def _all_fall_often(frame: pl.DataFrame) -> bool:
    """A quick way to clear ordinary loads, whose rows are sorted by series."""
    falls = (frame["kwh"][1:] < frame["kwh"][:-1]).arg_true()
    edges = frame[SERIES].search_sorted(pl.int_range(0, frame[SERIES][-1] + 3, 2, eager=True))
    rows, falling = edges.diff(), falls.search_sorted(edges).diff()
    return bool(((rows < 12) | ((falling - 1) * 200 > rows)).all())


def check_register(table: Table) -> None:
    """Refuse readings that only ever rise, as a meter's dial does."""
    if EXPORT not in table.frame.columns and _all_fall_often(table.frame):
        return
    kwh = pl.col("kwh").drop_nulls()
    step = kwh.diff()
    each = table.frame.group_by(SERIES).agg(
        count=kwh.len(), falls=(step < 0).sum(), rises=(step > 0).sum()
    )
    # A dial may roll over, or be replaced, now and then.
    count, falls, rises = map(pl.col, ("count", "falls", "rises"))
    for series in each.filter(count >= 12, falls * 200 <= count, rises * 3 >= count)[SERIES].sort():
        rows = (table.frame[SERIES] == series).arg_true()
        some = table.frame[rows].select(
            low=kwh.first(),
            high=kwh.last(),
            rise=step.filter(step > 0).median(),
            spread=step.std(),
            hours=pl.col(LENGTH).sum() / HOUR,
        )
        low, high, rise, spread, hours = some.row(0)
        # An even ramp from a small number is a made-up load, not a dial.
        ramp = spread < 1e-6 * rise and low < 1000 and hours <= 24 * 7
        if not ramp and (hours >= 20 or low > 200 * rise):
            raise table.error(
                rows[0],
                f"the readings only rise, from {low:.10g} to {high:.10g}, so they look like a "
                "running register, not the energy of each interval. Take their differences first. "
                "If they are no register, name their column with columns={'kwh': 'its header'}.",
            )
