"""Findings: what a call noticed in its inputs while it still gave a result."""

import functools
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from pathlib import Path
from types import FrameType
from typing import NamedTuple, ParamSpec, TypeVar

import polars as pl

from drsettle._support.errors import DataWarning, InputError
from drsettle._support.fork import watched
from drsettle._support.options import spelt
from drsettle._support.pipes import as_named
from drsettle._support.progress import showing

P = ParamSpec("P")
R = TypeVar("R")

_PACKAGE = str(Path(__file__).parents[1])
#: How many of a code's messages its warning shows. `.findings` has them all.
_SHOWN = 5


class Finding(NamedTuple):
    """One thing to look at. `src/findings.rs` has the same fields, in the same order."""

    #: A stable name for the kind of finding. The manual lists each, with its fix.
    code: str
    #: The file's name, or the argument's for a frame.
    table: str | None
    #: Numbered as messages cite it: as a spreadsheet does for a file, and from 0 for a frame.
    row: int | None
    column: str | None
    resource: str | None
    start: datetime | None
    #: Where, what and how to fix it, in sentences that stand alone.
    message: str
    #: The section of the tariff, where one applies.
    section: str | None


SCHEMA = pl.Schema(
    dict.fromkeys(Finding._fields, pl.String())
    | {"row": pl.Int64(), "start": pl.Datetime("us", "UTC")}
)

# A context variable, so that calls in other threads have collectors of their own.
_collector: ContextVar[list[Finding] | None] = ContextVar("findings", default=None)


def report(
    code: str,
    message: str,
    *,
    table: str | None = None,
    row: int | None = None,
    column: str | None = None,
    resource: object = None,
    start: datetime | None = None,
    section: str | None = None,
) -> None:
    """Add a finding to those of the running call."""
    name = None if resource is None else str(resource)
    report_all([Finding(code, table, row, column, name, start, message, section)])


def report_all(findings: Iterable[Finding]) -> None:
    """Add findings to those of the running call. With no call running, warn of them now."""
    collector = _collector.get()
    findings = map(_named, findings)
    if collector is None:
        _warn(findings)
    else:
        collector.extend(findings)


def _named(one: Finding) -> Finding:
    message, table = as_named(one.message), one.table and as_named(one.table)
    same = message is one.message and table is one.table
    return one if same else one._replace(message=message, table=table)


def report_frame(findings: pl.DataFrame) -> None:
    """Add the findings that a kernel gave, or that a table has kept."""
    found = map(Finding._make, findings.select(Finding._fields).iter_rows())
    report_all(one._replace(message=spelt(one.message)) for one in found)


@contextmanager
def collecting() -> Iterator[list[Finding]]:
    """Take the findings of a block. They go no further, unless passed to `report_all`."""
    found: list[Finding] = []
    token = _collector.set(found)
    try:
        yield found
    finally:
        _collector.reset(token)


@contextmanager
def keeping() -> Iterator[list[Finding]]:
    """Note the findings of a block, which then go on to the running call's."""
    try:
        with collecting() as found:
            yield found
    finally:
        report_all(found)


def reports(function: Callable[P, R]) -> Callable[P, R]:
    """Make a public function end with one `DataWarning` for each code among its findings.

    When one such function calls another, the outermost gives the warnings. If the call is
    refused, its findings become notes on the error, as they often explain it.
    """

    @functools.wraps(function)
    def call(*arguments: P.args, **options: P.kwargs) -> R:
        if _collector.get() is not None:
            with showing():
                return function(*arguments, **options)
        with collecting() as found, showing():
            try:
                result = watched(lambda: function(*arguments, **options))
            except InputError as error:
                for warning in as_warnings(found):
                    error.add_note(f"Also found: {warning}")
                raise
        _warn(found)
        return result

    return call


def as_frame(findings: Iterable[Finding]) -> pl.DataFrame:
    """A row for each finding. One that was found twice, as by a second scan, stands once."""
    rows = list(dict.fromkeys(findings))
    return pl.DataFrame(rows, schema=SCHEMA, orient="row")


def as_warnings(findings: Iterable[Finding]) -> list[DataWarning]:
    """One warning for each code, in the order that the codes were first found."""
    by_code: dict[str, list[Finding]] = {}
    for finding in findings:
        by_code.setdefault(finding.code, []).append(finding)
    return [_warning(code, as_frame(found)) for code, found in by_code.items()]


def _warning(code: str, findings: pl.DataFrame) -> DataWarning:
    messages = findings["message"].unique(maintain_order=True)
    lines = messages.head(_SHOWN).to_list()
    if len(messages) > _SHOWN:
        lines.append(f"And {len(messages) - _SHOWN:,} more like these.")
    warning = DataWarning("\n".join(lines))
    warning.code, warning.findings = code, findings
    return warning


def _warn(findings: Iterable[Finding]) -> None:
    for warning in as_warnings(findings):
        # The warning points at the user's own line.
        level = 1
        frame: FrameType | None = sys._getframe()
        while frame and frame.f_code.co_filename.startswith(_PACKAGE):
            level, frame = level + 1, frame.f_back
        warnings.warn(warning, stacklevel=level)
