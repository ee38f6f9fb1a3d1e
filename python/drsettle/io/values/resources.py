"""Whose readings they are: ids from files' names, ids written in two ways, and split meters."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import polars as pl

from drsettle._support.errors import InputError, suggest
from drsettle._support.findings import report
from drsettle._support.options import option
from drsettle._support.rows import any_similar, plain_name
from drsettle._support.table import FILE, Table
from drsettle.io.common.durations import DAY, HOUR
from drsettle.io.common.names import CHANNEL_WORDS, RATE_PERIOD, channel_of, listed, without_channel
from drsettle.io.common.options import Options, given_as
from drsettle.io.common.raw import distinct
from drsettle.io.common.work import EXPORT, OFFSET, RATE, SLOT, VALUE, WALL, with_frame
from drsettle.io.layout.roles import Layout
from drsettle.io.sources.files import stem

#: In `resource=`, this stands for each file's own name.
FILE_NAME = "{file}"
#: A meter is split into at most this many series.
MOST_SERIES = 6
#: How some utilities mark a meter's generation, as in 5550001g.
_GENERATION = re.compile(r"(?i)(?<=\d)[\s_-]?g(?:en(?:eration)?)?$")
#: A quick test that most ids fail, and that any with a rate period or a direction passes.
_PART_WORDS = re.compile("|".join(["peak|shoulder|rate|tariff|tou|tier|g", *CHANNEL_WORDS]))


class Series(NamedTuple):
    """What an id says, if it names only a part of a meter."""

    meter: str
    rate: str | None
    channel: str | None


def named(table: Table, from_file: bool, options: Options) -> Table:
    """Name the resource of rows that have none."""
    frame, wanted = table.frame, options.resource
    if "resource" in frame.columns or (wanted is None and not from_file):
        return table
    kind = frame.schema.get(FILE)
    files = kind.categories if isinstance(kind, pl.Enum) else [table.name]
    names = pl.Series([(wanted or FILE_NAME).replace(FILE_NAME, stem(file)) for file in files])
    reason = given_as("resource") if wanted else "there is no id column, so it is the file's name"
    options.note(table.name, "resource", listed(names.unique(maintain_order=True), 4), reason)
    owner = names.gather(frame[FILE].to_physical()) if kind else pl.lit(names[0])
    return with_frame(table, frame.with_columns(resource=owner))


def picked(table: Table, options: Options) -> Table:
    """Only the resource that was asked for."""
    wanted, frame = options.resource, table.frame
    if wanted is None or FILE_NAME in wanted:
        return table
    return with_frame(table, frame.filter(pl.col("resource").cast(pl.String) == wanted))


def unknown_resource(name: str, ids: list[str], options: Options) -> InputError:
    """The error for a `resource` option that picks nothing."""
    return InputError(
        f"{name} has no resource {options.resource!r}.{suggest(options.resource, ids)} "
        f"It has {listed(ids)}.",
        code="bad_option",
    )


def _visible(name: str) -> str:
    """An id with single plain spaces, and no invisible characters."""
    shown = name if name.isascii() else "".join(c for c in name if unicodedata.category(c) != "Cf")
    return " ".join(shown.split())


def respellings(ids: Iterable[str]) -> dict[str, str]:
    """The one spelling of each id that differs from another only in what cannot be seen."""
    groups: dict[str, list[str]] = {}
    for name in ids:
        groups.setdefault(_visible(name), []).append(name)
    return {name: plain for plain, names in groups.items() if len(names) > 1 for name in names}


def _series_of(name: str) -> Series:
    if not _PART_WORDS.search(name.lower()):
        return Series(name.strip(" _-:/,"), None, None)
    rest, rate = RATE_PERIOD.sub("", name), RATE_PERIOD.search(name)
    channel = channel_of(rest) if without_channel(rest) != rest.strip(" _-:") else None
    rest = re.sub(r"\(\s*\)|\[\s*\]", "", without_channel(rest) if channel else rest)
    meter = _GENERATION.sub("", rest := rest.strip(" _-:/,"))
    return Series(meter, rate and rate[0], channel or ("export" if meter != rest else None))


def split_meters(ids: Iterable[str]) -> dict[str, Series]:
    """The ids that name one rate period or direction of a meter, as "7 - On-Peak" does."""
    groups: dict[str, dict[str, Series]] = {}
    for name in ids:
        part = _series_of(name)
        groups.setdefault(part.meter, {})[name] = part

    def is_split(parts: Iterable[Series]) -> bool:
        rates, channels = ({part[n] for part in parts} for n in (1, 2))
        return None not in rates or (rates == {None} and "export" in channels != {"export"})

    split = (g for meter, g in groups.items() if meter and len(g) > 1 and is_split(g.values()))
    return {name: part for group in split for name, part in group.items()}


def joined(table: Table, layout: Layout, options: Options) -> Table:
    """Give one id to the spellings of an id, and to the series of a split meter."""
    frame = table.frame
    if "resource" not in frame.columns or frame["resource"].dtype.is_integer():
        return table
    ids, text = distinct(frame["resource"])[0].to_list(), pl.col("resource").cast(pl.String)
    if spellings := respellings(ids):
        options.note(table.name, "resource", listed({*spellings.values()}), "written in two ways")
        frame = frame.with_columns(text.replace(spellings))
        ids = list(dict.fromkeys(spellings.get(name, name) for name in ids))
    header = layout.labels.resource
    as_given = (
        layout.own or not header or options.columns.get("resource") or options.resource in ids
    )
    parts = {} if as_given or EXPORT in frame.columns else _apart(frame, split_meters(ids))
    if not parts:
        return with_frame(table, frame)

    def part(field: int, default: "pl.Expr | str | None") -> pl.Expr:
        known = {name: one[field] for name, one in parts.items() if one[field]}
        return text.replace_strict(known, default=default, return_dtype=pl.String)

    meters = list(dict.fromkeys(one.meter for one in parts.values()))
    apart = option("columns", {"resource": header})
    options.note(table.name, "resource", listed(meters, 4), "split by rate period or direction")
    report(
        "joined_series",
        f"{table.name}: {listed(parts, 4)} are read as parts of {listed(meters, 4)}. To keep them "
        f"apart, name their column with {options.passing(apart)}.",
        table=table.name,
        resource=meters[0],
    )
    columns = {"resource": part(0, text), RATE: part(1, None), EXPORT: part(2, "import")}
    return with_frame(table, frame.with_columns(**columns))


def _apart(frame: pl.DataFrame, parts: dict[str, Series]) -> dict[str, Series]:
    """The parts of those meters whose series never overlap within one direction."""
    if not parts:
        return parts
    known = pl.DataFrame(
        [(n, p.meter, p.channel == "export") for n, p in parts.items()],
        orient="row",
        schema=["resource", "meter", "out"],
    )
    rows = frame.cast({"resource": pl.String}).join(known, on="resource").filter(pl.col(VALUE) != 0)
    interval = ["meter", "out", *(name for name in (WALL, SLOT, OFFSET) if name in frame.columns)]
    clash = {*rows.filter(pl.col("resource").n_unique().over(interval) > 1)["meter"]}
    # "7g" with positive readings may be a meter of its own, unless rate periods split it too.
    marked = [
        n for n, p in parts.items() if not p.rate and _GENERATION.search(n) and not channel_of(n)
    ]
    clash |= {*rows.filter(pl.col("resource").is_in(marked), pl.col(VALUE) > 0)["meter"]}
    return {name: part for name, part in parts.items() if part.meter not in clash}


def report_similar_ids(name: str, ids: Iterable[object]) -> None:
    """Name the ids that differ only in letter case, spacing or punctuation."""
    seen: dict[str, str] = {}
    names = sorted(map(str, ids))
    for one in names if any_similar(names) else ():
        if (other := seen.setdefault(plain_name(one), one)) != one:
            report(
                "similar_names",
                f"{name}: the ids {other!r} and {one!r} differ only in letter case, spacing or "
                "punctuation, and are read as two resources. If they are one, spell them alike.",
                table=name,
                resource=one,
            )


def report_taking_turns(table: Table, length: pl.Series, options: Options) -> None:
    """Name a few resources that never overlap and together fill the time, as one meter would."""
    frame = table.frame
    start = frame["start"].to_physical()
    covered, span = int(length.sum()), int(start.max()) - int(start.min())  # type: ignore[arg-type]
    # Stamps with no zone come twice in autumn's repeated hour.
    if abs(covered - length[0] - span) * 50 > covered or start.n_unique() * 50 < start.len() * 49:
        return
    ids = frame["resource"].gather(start.arg_sort())
    count = ids.n_unique()
    if 1 < count <= MOST_SERIES and (covered >= DAY or ids.rle().len() > count):
        join = f"{option('columns', {'resource': None})} and {option('resource', 'its-name')}"
        report(
            "split_meter",
            f"{table.name}: {listed(ids.unique().sort())} never overlap and together fill the "
            f"time, so they may be one meter. If so, pass {options.passing(join)}.",
            table=table.name,
        )


def check_not_one_meter(spans: pl.DataFrame, options: Options) -> None:
    """Refuse files that follow one another in time. `spans` has `resource`, `begin` and `end`."""
    if (spans := spans.sort("begin")).height < 2:
        return
    begin, end = pl.col("begin"), pl.col("end")
    slack = ((end - begin) // 4).clip(0, DAY)
    apart = spans.select((begin.shift(-1) + slack >= end).all() & (begin.diff() > 0).all()).item()

    def meets(edge: pl.Expr, others: pl.Series) -> pl.Expr:
        known = pl.lit(others.sort())
        return known.search_sorted(edge - slack - HOUR, "left") < known.search_sorted(
            edge + slack + HOUR, "right"
        )

    chained = (end - begin > 2 * HOUR) & (meets(begin, spans["end"]) | meets(end, spans["begin"]))
    if apart or spans.select(chained.all()).item():
        raise InputError(
            f"The files {listed(spans['resource'], 4)} have no id column and follow each other in "
            f"time, so they may be one meter. If so, pass "
            f"{options.passing(option('resource', 'its-name'))}. If each is a meter of its own, "
            f"pass {option('resource', FILE_NAME)}.",
            code="ambiguous",
        )
