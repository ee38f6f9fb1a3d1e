"""What the reader decided about meter data, and why."""

from dataclasses import dataclass
from inspect import signature
from typing import Any

import polars as pl

from drsettle._support.errors import InputError, suggest
from drsettle._support.findings import Finding, as_warnings, collecting, reports
from drsettle._support.table import Frame, TableLike, like
from drsettle.io.common.durations import spoken
from drsettle.io.common.options import Note, Options, checked
from drsettle.io.common.work import LENGTH, SERIES
from drsettle.io.layout.parts import tables
from drsettle.io.meter.read import read_meter
from drsettle.io.meter.steps import readings

_SHOWN = 12


@dataclass(frozen=True, repr=False)
class Inspection:
    """How meter data was read, and what it holds. Printing it gives a short report.

    Attributes:
        decisions: `source`, `topic` (such as layout, unit, label or set aside), `decision`
            and `reason`.
        resources: `resource` (if known), `start` and `end` of its span, `interval`, `readings`
            (with a value), `gaps`, `missing_hours` (in those gaps) and `kwh` (its total).
        gaps: `resource` (if known), `start` and `end` of each stretch with no value, and `hours`.
        warnings: What `read_meter` would warn of.
    """

    decisions: Frame
    resources: Frame
    gaps: Frame
    warnings: tuple[str, ...]
    _report: str
    _findings: tuple[Finding, ...]

    def __repr__(self) -> str:
        return self._report


@reports
def inspect(source: TableLike, **options: Any) -> Inspection:
    """Show how `read_meter` reads a source: each decision, each resource's span, and its gaps.

    Args:
        source: Whatever `read_meter` takes.
        **options: The options of `read_meter`.

    Returns:
        An `Inspection`. If the source cannot be read, the `InputError` carries the decisions
        made so far as a note.
    """
    known = [name for name in signature(read_meter).parameters if name != "source"]
    for name in options.keys() - known:
        raise TypeError(f"inspect() has no option {name!r}.{suggest(name, known)}")
    return inspected(source, **options)[0]


def inspected(source: TableLike, **options: Any) -> tuple[Inspection, pl.DataFrame]:
    """The inspection, and the readings themselves."""
    settled = checked(**options)
    with collecting() as findings:
        try:
            found = readings(tables(source, "meter", (), settled), settled)
        except InputError as error:
            if settled.notes:
                error.add_note("\n".join(map(_printable, _decided(settled))))
            raise
    said = tuple(map(str, as_warnings(findings)))
    frame = found.table.frame
    owner = ["resource"] if "resource" in frame.columns else []
    frame = frame.with_columns(end=pl.col("start") + pl.col(LENGTH).cast(pl.Duration("us")))
    frame = frame.with_columns(pl.col(SERIES) // 2)
    gaps = _gaps(frame, owner)
    resources = _resources(frame, gaps, owner)
    gaps = gaps.drop(SERIES)
    report = [*_decided(settled), "", *_lines(resources, "resources")]
    if gaps.height:
        longest = gaps.sort("hours", descending=True, maintain_order=True)
        report += ["", "Gaps, longest first", *_lines(longest, "gaps")]
    report += ["", *(f"Warning: {message}" for message in said)] if said else []
    decisions = pl.DataFrame(list(dict.fromkeys(settled.notes)), Note._fields, orient="row")
    decisions, resources, gaps = (like(source, table) for table in (decisions, resources, gaps))
    text = "\n".join(map(_printable, report))
    return Inspection(
        decisions, resources, gaps, said, text, tuple(findings)
    ), found.for_kernel().data()


def _gaps(frame: pl.DataFrame, owner: list[str]) -> pl.DataFrame:
    """Blank readings and absent rows, joined where they touch."""
    start, end, same = pl.col("start"), pl.col("end"), pl.col(SERIES).diff() == 0
    keys = [SERIES, *owner]
    absent = frame.select(*keys, start=end.shift(1), end=start, same=same).filter(
        "same", start < end
    )
    blank = frame.filter(pl.col("kwh").is_null()).select(*keys, start, end)
    holes = pl.concat([absent.drop("same"), blank]).sort(SERIES, "start")
    run = (~(same & (start <= end.shift(1)))).fill_null(True).cum_sum().alias("run")
    joined = holes.group_by(run, *keys, maintain_order=True).agg(start.min(), end.max()).drop("run")
    return joined.with_columns(hours=(end - start).dt.total_seconds() / 3600)


def _resources(frame: pl.DataFrame, gaps: pl.DataFrame, owner: list[str]) -> pl.DataFrame:
    names = {length: spoken(length) for length in frame[LENGTH].unique()}
    each = frame.group_by(SERIES, *owner, maintain_order=True).agg(
        pl.col("start").min(),
        pl.col("end").max(),
        interval=pl.col(LENGTH).unique(maintain_order=True),
        readings=pl.col("kwh").count().cast(pl.Int64),
        kwh=pl.when(pl.col("kwh").count() > 0).then(pl.col("kwh").sum()),
    )
    counted = gaps.group_by(SERIES).agg(gaps=pl.len().cast(pl.Int64), missing_hours=pl.sum("hours"))
    return each.join(counted, on=SERIES, how="left", maintain_order="left").select(
        *owner,
        "start",
        "end",
        pl.col("interval").list.eval(pl.element().replace_strict(names)).list.join(", "),
        "readings",
        pl.col("gaps", "missing_hours").fill_null(0),
        "kwh",
    )


def _decided(options: Options) -> list[str]:
    """The decisions, with those that several files share given once."""
    sources: dict[tuple[str, ...], list[str]] = {}
    for note in dict.fromkeys(options.notes):
        sources.setdefault(note[1:], []).append(note.source)
    lines, heading = [], None
    for (topic, decision, reason), names in list(sources.items())[: 5 * _SHOWN]:
        more = f" and {len(names) - 1:,} more file{'s' * (len(names) > 2)}" * (len(names) > 1)
        if names[0] + more != heading:
            lines.append(heading := names[0] + more)
        lines.append(f"  {topic:<16} {decision} ({reason})")
    return lines + [f"  and {len(sources) - 5 * _SHOWN:,} more decisions"] * (
        len(sources) > 5 * _SHOWN
    )


def _lines(frame: pl.DataFrame, what: str) -> list[str]:
    columns = []
    for column in frame.head(_SHOWN):
        number = column.dtype.is_numeric() and column.name != "resource"
        form = "%Y-%m-%d %H:%M" if column.dtype == pl.Datetime else ""
        form = (",.2f" if column.dtype.is_float() else ",") if number else form
        cells = [column.name, *("" if cell is None else format(cell, form) for cell in column)]
        width = max(map(len, cells))
        columns.append([cell.rjust(width) if number else cell.ljust(width) for cell in cells])
    more = [f"and {frame.height - _SHOWN:,} more {what}"] * (frame.height > _SHOWN)
    return ["  ".join(row) for row in zip(*columns, strict=True)] + more


def _printable(line: str) -> str:
    """A file's control characters must not steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in line)
