"""Import, export and net channels to one load."""

import polars as pl

from drsettle._support.errors import InputError, suggest
from drsettle._support.findings import report
from drsettle._support.options import option
from drsettle._support.table import FILE, Table
from drsettle.io.common.names import RATE_PERIOD, listed
from drsettle.io.common.options import Options, either, given_as
from drsettle.io.common.raw import distinct, first, shown
from drsettle.io.common.work import (
    EXPORT,
    LENGTH,
    NET,
    OFFSET,
    RATE,
    SERIES,
    SLOT,
    VALUE,
    WALL,
    with_frame,
)
from drsettle.io.layout.meter_columns import channel_in
from drsettle.io.values.repeats import KEY, overlap


def one_channel(table: Table, header: str | None, options: Options) -> Table:
    """Turn `EXPORT` from a name into a flag, or keep only the channel that was asked for."""
    frame, wanted = table.frame, options.channel
    if frame.is_empty() or (EXPORT not in frame.columns and wanted in (None, "import")):
        return table
    if EXPORT not in frame.columns:
        raise InputError(
            f"{table.name} has no channel {wanted!r}.{suggest(wanted, ('import', 'export'))} "
            f"If a column holds it, pass {option('columns', {'export': 'its header'})}.",
            code="bad_option",
        )
    names = {name: _direction(name) for name in distinct(frame[EXPORT])[0]}
    if any(map(RATE_PERIOD.search, names)):
        frame = frame.with_columns(pl.col(EXPORT).alias(RATE))
    if wanted is not None:
        chosen = [name for name, known in names.items() if wanted.lower() in (name.lower(), known)]
        if not chosen and wanted.lower() not in ("import", "export"):
            hint = suggest(wanted, [*names, "import", "export"])
            message = f"{table.name} has no channel {wanted!r}.{hint} It has {listed(names)}."
            raise InputError(message, code="bad_option")
        options.note(table.name, "channel", wanted, given_as("channel"))
        return with_frame(table, frame.filter(pl.col(EXPORT).is_in(chosen)).drop(EXPORT))
    if len(names) == 1 and "export" not in names.values():
        return with_frame(table, frame.drop(EXPORT))
    interval = [name for name in ("resource", WALL, SLOT, OFFSET) if name in frame.columns]
    if unknown := [name for name, known in names.items() if known is None]:
        others = pl.col(EXPORT).filter(pl.col(VALUE).is_not_null()).n_unique().over(interval)
        if frame.select((others > 1).any()).item():
            raise table.error(
                first(frame[EXPORT] == unknown[0]) or 0,
                f"the channel {shown(unknown[0])} in {header!r} is neither import nor export. "
                f"Pick one of {listed(names)} with "
                f"{options.passing(option('channel', unknown[0]))}.",
                code="ambiguous",
            )
        frame = frame.with_columns(pl.col(EXPORT).alias(RATE))
        report(
            "joined_series",
            f"{table.name}: the channels {listed(names)} never overlap, and are read as one load. "
            f"To read one of them alone, pass {options.passing(option('channel', unknown[0]))}.",
            table=table.name,
            column=header,
        )
    if nets := [name for name, known in names.items() if known == "net"]:
        net, has_value = pl.col(EXPORT).is_in(nets), pl.col(VALUE).is_not_null()
        wins = ((net & has_value).any() | net.all()).over(interval)
        options.note(table.name, "channel", "net", "it already holds import less export")
        frame = frame.filter(net == wins).with_columns(net.alias(NET))
    exports = [name for name, known in names.items() if known == "export"]
    return with_frame(table, frame.with_columns(pl.col(EXPORT).is_in(exports)))


def _direction(name: str) -> str | None:
    """A channel that is named only for a rate period holds imports."""
    rest = RATE_PERIOD.sub("", name)
    return channel_in(rest) or ("import" if rest != name else None)


def netted(table: Table, options: Options) -> Table:
    """Import less export. Where a resource has both channels, an interval needs both."""
    frame = table.frame
    if EXPORT not in frame.columns or not frame[EXPORT].any():
        return with_frame(table, frame.drop(EXPORT, strict=False))
    if frame[EXPORT].all():
        raise InputError(
            f"{table.name} holds only an export channel, so the load is unknown. To read it as "
            f"generation, pass {options.passing(option('channel', 'export'))}.",
            code="ambiguous",
        )
    kwh, out, owner = pl.col("kwh"), pl.col(EXPORT), pl.col(SERIES) // 2
    if (exports := frame.filter(out)["kwh"]).lt(0).any() and not exports.gt(0).any():
        options.note(table.name, "channel", "exports are negative", "none is above zero")
        frame = frame.with_columns(pl.when(out).then(-kwh).otherwise(kwh))
    follows = (frame[KEY] // 2).diff().eq(0).fill_null(False)
    if (row := first(follows & (frame[LENGTH].diff() != 0))) is not None:
        raise overlap(table, row - 1, row)
    leads = follows.shift(-1, fill_value=False)
    frame = frame.with_columns(
        inward=pl.when(~out).then(kwh),
        outward=pl.when(out).then(kwh).when(leads).then(kwh.shift(-1)),
    )
    inward, outward = pl.col("inward"), pl.col("outward")
    # A file with no export channel exports nothing.
    same_file = [owner, FILE] if FILE in frame.columns else [owner]
    exported = outward.is_not_null().any().over(same_file)
    exported &= ~pl.col(NET).fill_null(False) if NET in frame.columns else True
    imports = inward.is_not_null().any().over(owner)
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
        f"{options.passing(either('channel', 'import', 'export'))}.",
        table=table.name,
    )
    return with_frame(table, frame.drop(EXPORT, "half", "inward", "outward"))
