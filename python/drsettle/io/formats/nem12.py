"""A NEM12 file to a row for each interval of each connection point (NMI) and channel."""

import re
from dataclasses import replace
from datetime import date

import polars as pl

from drsettle._support.errors import InputError, suggest
from drsettle._support.findings import report
from drsettle._support.table import ROW
from drsettle.io.common.names import UNITS, is_power, listed
from drsettle.io.common.options import Options
from drsettle.io.common.shapes import MISSING
from drsettle.io.formats.contents import Records
from drsettle.io.formats.nem12_records import CHANNELS, LETTERS, Day, fault, read_days

#: Market time is UTC+10 all year, as Brisbane's clocks are.
_MARKET_TIME = "Australia/Brisbane"


def read_nem12(name: str, text: bytes, options: Options) -> Records:
    """A resource for each NMI, with its streams of one direction added together."""
    every = read_days(name, text)
    days = _latest(name, _chosen(name, every, options))
    _report_absent_streams(name, days)
    options.note(name, "format", "NEM12, in market time (UTC+10)", "its 200 and 300 records")
    frame = _added(name, _intervals(name, days + _no_exports(days), options))
    # The later steps apply the unit option themselves, so the sums go back into that unit.
    unit = options.unit or "kWh"
    hours = pl.col("duration (seconds)") / 3600 if is_power(unit) else 1
    frame = frame.with_columns(pl.col("value") / (UNITS[unit] * hours), unit=pl.lit(unit))
    return Records.of(name, frame if frame["estimated"].any() else frame.drop("estimated"))


def _chosen(name: str, days: list[Day], options: Options) -> list[Day]:
    """The days of real energy, from one meter where a check meter measures the same flow."""
    real = [day for day in days if day.stream.unit and day.stream.suffix[0] in CHANNELS]
    if not real:
        message = f"{name} is NEM12, but has no 300 record of real energy. Ask for interval data."
        raise InputError(message, code="unreadable")
    suffixes, wanted = sorted({day.stream.suffix for day in real}), options.channel
    if wanted and wanted.lower() not in LETTERS:
        if wanted.upper() not in suffixes:
            raise InputError(
                f"{name} has no channel {wanted!r}.{suggest(wanted, [*suffixes, *LETTERS])} It "
                f"has {listed(suffixes)}.",
                code="bad_option",
            )
        return [day for day in real if day.stream.suffix == wanted.upper()]
    present = {(day.stream.nmi, day.day, day.stream.suffix) for day in real}

    def is_spare(day: Day) -> bool:
        letter, element = day.stream.suffix[0], day.stream.suffix[1:]
        better = LETTERS[CHANNELS[letter]].partition(letter)[0]
        return any((day.stream.nmi, day.day, other + element) in present for other in better)

    kept = [day for day in real if not is_spare(day)]
    read = sorted({day.stream.suffix for day in kept})
    options.note(name, "data streams", listed(read), "those of one direction are added together")
    if unread := sorted({day.stream.suffix for day in days} - {*read}):
        options.note(name, "set aside", listed(unread), "not real energy, or a check meter's")
    return kept


def _latest(name: str, days: list[Day]) -> list[Day]:
    """One record for each stream and day. A later update replaces an earlier one."""
    kept: dict[object, Day] = {}
    for day in sorted(days, key=lambda day: day.updated):
        key = (day.stream.nmi, day.stream.suffix, day.day)
        old, kept[key] = kept.get(key), day
        if not old:
            continue
        what = f"{day.stream.suffix} of {day.stream.nmi} on {day.day}"
        if old.values != day.values and old.updated == day.updated:
            raise fault(name, day.row, f"row {old.row} gives other readings for {what}")
        report(
            "repeated_reading",
            f"{name}, row {day.row}: row {old.row} also gives {what}. Only this one, which is "
            "the latest, is counted.",
            table=name,
            row=day.row,
            resource=day.stream.nmi,
        )
    return list(kept.values())


def _report_absent_streams(name: str, days: list[Day]) -> None:
    """Name a stream that starts late or ends early, though the NMI's configuration has it."""
    dates: dict[tuple[str, str], list[date]] = {}
    for day in days:
        dates.setdefault((day.stream.nmi, day.stream.suffix), []).append(day.day)
    spans = {stream: (min(each), max(each)) for stream, each in dates.items()}
    for day in days:
        nmi = day.stream.nmi
        for suffix in re.findall("..", day.stream.configuration):
            first, last = spans.get((nmi, suffix), (day.day, day.day))
            if suffix[0] == day.stream.suffix[0] and not first <= day.day <= last:
                del spans[nmi, suffix]
                report(
                    "cut_short",
                    f"{name}, row {day.row}: {suffix} of {nmi} has records only from {first} to "
                    f"{last}, so other days are read without it. Check that it was not in use.",
                    table=name,
                    row=day.row,
                    resource=nmi,
                )


def _no_exports(days: list[Day]) -> list[Day]:
    """Days of zero export, for the time when an NMI's configuration had no such stream."""
    exports = {(d.stream.nmi, d.day): d for d in days if d.stream.suffix[0] in LETTERS["export"]}
    suffix = {nmi: day.stream.suffix for (nmi, _), day in exports.items()}
    zeros = {}
    for day in days:
        stream, count = day.stream, len(day.values)
        lacking = stream.configuration and not {*stream.configuration[::2]} & {*LETTERS["export"]}
        if lacking and stream.nmi in suffix and (stream.nmi, day.day) not in exports:
            stream = stream._replace(suffix=suffix[stream.nmi])
            zero = replace(day, stream=stream, values=["0"] * count, flags="A" * count)
            zeros[stream.nmi, day.day] = zero
    return list(zeros.values())


def _intervals(name: str, days: list[Day], options: Options) -> pl.DataFrame:
    """A row for each interval of each stream, in kWh."""
    wanted = (options.channel or "").upper()

    def described(day: Day) -> tuple[object, ...]:
        nmi, _, suffix, unit, minutes = day.stream
        unit = options.unit or unit or "kWh"
        scale = UNITS[unit] * (minutes / 60 if is_power(unit) else 1)
        channel = options.channel if suffix == wanted else CHANNELS[suffix[0]]
        return (
            day.row,
            nmi,
            suffix,
            channel,
            day.day,
            minutes,
            scale,
            ",".join(day.values),
            day.flags,
        )

    names = [ROW, "resource", "suffix", "channel", "day", "minutes", "scale", "text", "flags"]
    frame = pl.DataFrame(map(described, days), schema=names, orient="row")
    count, text = 1440 // pl.col("minutes"), pl.col("text")
    if (odd := frame.filter(text.str.count_matches(",") >= count)).height:
        raise fault(name, odd[ROW][0], "a value holds a comma, where NEM12 has a decimal point")
    cells = frame.select(text.str.split(",")).to_series().explode()
    flags = frame["flags"].str.extract_all(".").explode()
    which = pl.int_range(frame.height, eager=True).repeat_by(1440 // frame["minutes"]).explode()
    frame = frame.drop("text", "flags")[which].with_columns(
        cells, flag=flags, value=cells.cast(pl.Float64, strict=False), which=which
    )
    value, flag = pl.col("value"), pl.col("flag")
    absent = text.str.to_lowercase().is_in([*MISSING, *options.missing]) | (flag == "N")
    absent |= value.is_in(options.missing_numbers).fill_null(False)
    if (odd := frame.filter(~absent & ~value.is_finite().fill_null(False))).height:
        raise fault(name, odd[ROW][0], f"{odd['text'][0][:20]!r} is not a number")
    return frame.with_columns(
        minute=pl.int_range(pl.len()).over("which") * pl.col("minutes"),
        kwh=pl.when(~absent).then(value * pl.col("scale")),
        estimated=flag.is_in(["E", "F", "S"]),
    )


def _added(name: str, frame: pl.DataFrame) -> pl.DataFrame:
    """Add the streams of each channel, at the longest interval that the NMI has that day."""
    day, kwh, keys = pl.col("day"), pl.col("kwh"), ["resource", "channel", "day"]
    # A day that one stream skips is missing from the sum, which would otherwise be too low.
    element = pl.col("suffix").str.slice(1)
    spans = frame.group_by("resource", "channel", element).agg(first=day.min(), last=day.max())
    days = frame.group_by(keys).agg(pl.col(ROW).min(), streams=element.n_unique())
    due = days.join(spans, on=keys[:2]).filter(day.is_between(pl.col("first"), pl.col("last")))
    due = due.group_by(*keys, ROW).agg(whole=pl.len() == pl.col("streams").first())
    for nmi, channel, skipped, row, _ in due.filter(~pl.col("whole")).sort(ROW).iter_rows():
        report(
            "cut_short",
            f"{name}, row {row}: one of the {channel} streams of {nmi} has no record for "
            f"{skipped}, so that day's readings are missing. Ask for the file again.",
            table=name,
            row=row,
            resource=nmi,
        )
    length = pl.col("minutes").max().over("resource", "day")
    if (odd := frame.filter(length % pl.col("minutes") != 0)).height:
        raise fault(name, odd[ROW][0], "the day's streams have intervals that do not line up")
    sums = (
        frame.with_columns(minutes=length, minute=pl.col("minute") // length * length)
        .group_by(*keys, "minutes", "minute", maintain_order=True)
        .agg(pl.col("estimated").any(), kwh=pl.when(kwh.null_count() == 0).then(kwh.sum()))
        .join(due, on=keys, maintain_order="left")
    )
    start = day.cast(pl.Datetime("us")) + pl.duration(minutes="minute", hours=-10)
    return sums.select(
        pl.col(ROW).cast(pl.UInt32),
        "resource",
        start.dt.replace_time_zone("UTC").dt.convert_time_zone(_MARKET_TIME).alias("start"),
        (pl.col("minutes") * 60).alias("duration (seconds)"),
        pl.when("whole").then(kwh).alias("value"),
        "channel",
        "estimated",
    )
