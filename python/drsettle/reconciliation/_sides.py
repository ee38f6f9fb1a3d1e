"""One side of a reconciliation: a table, or the tables of a settlement."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import collecting
from drsettle._support.table import Table, local
from drsettle.engine.settled import Settled, settled_of
from drsettle.io import Column, Columns, Schema, frame_table, is_path, load, raw
from drsettle.reconciliation import _kinds as kinds
from drsettle.reconciliation._kinds import KINDS, Kind
from drsettle.settlement import periods, with_payments
from drsettle.settlement.filing import is_filing
from drsettle.verification import load as load_filing

#: The kind of each of a settlement's tables. The first of a job's is the one with its money.
TABLES = {
    "settle": {"hours": kinds.HOURS, "events": kinds.EVENTS},
    "nyiso": {"hours": kinds.HOURS, "bills": kinds.BILLS, "charges": kinds.CHARGES},
    "lipa": {
        "months": kinds.MONTHS,
        "events": kinds.EVENT_PAYMENTS,
        "accounts": kinds.ACCOUNTS,
        "hours": kinds.HOURS,
    },
}
#: The column of that first table in which the money is.
MONEY = {"settle": "dollars", "nyiso": "cost", "lipa": "total"}
_MONTHS = {"%Y-%m": r"^\d{4}-\d\d?$", "%m/%Y": r"^\d\d?/\d{4}$", "%B %Y": r"^\w+ \d{4}$"}
#: Numbers that come along in drsettle's own tables, and are no result.
_NO_FIGURES = ("mwh", "ptid", "year", "day", "hour", "hour ending", "hour beginning", "he", "hb")


@dataclass(frozen=True)
class Side:
    """What was given as `reported` or as `recomputed`."""

    name: str
    #: A path or a frame, which can be read more than once. None for a settlement.
    source: Any
    settled: Settled | None
    #: What it is, in words for the reader of a page.
    origin: str
    columns: Columns

    @classmethod
    def of(cls, given: Any, name: str, columns: Columns) -> "Side":
        """Take a table, a settlement or the path of a filing."""
        filed = ""
        if is_filing(given):
            path = Path(given).expanduser()
            given = load_filing(path)
            with path.open("rb") as file:
                filed = f"{path.name} (SHA-256 {hashlib.file_digest(file, 'sha256').hexdigest()}), "
        if settled := settled_of(given):
            origin = f"{filed}{settled.title}, {settled.period()}. {settled.method_names()}"
            return cls(name, None, settled, origin, columns)
        if not is_path(given):
            return cls(name, frame_table(local(given), name).frame, None, "", columns)
        files = given if isinstance(given, list | tuple) else [given]
        return cls(name, given, None, ", ".join(Path(str(f)).name for f in files), columns)

    @cached_property
    def tables(self) -> Mapping[Kind, pl.DataFrame]:
        """A settlement's tables by kind."""
        return tables_of(self.settled.job, self.settled.results) if self.settled else {}

    @cached_property
    def _cells(self) -> Table:
        """A table's first rows, under its own headings."""
        names = dict.fromkeys(n for kind in KINDS for n in (*kind.ids, kind.time, *kind.values))
        anything = Schema(self.name, tuple(Column(name, "text") for name in names))
        cells = raw(self.source, self.name, schema=anything, columns=self.columns)
        return replace(cells, frame=cells.frame.head(1000))

    @property
    def title(self) -> str:
        """What messages call it."""
        return self.name if self.settled else self._cells.name

    def headings(self, kind: Kind, values: Collection[str]) -> tuple[list[str], list[str]]:
        """Which of a kind's keys and these figures it has, and its other columns of numbers."""
        if self.settled:
            own = self.tables[kind].columns if kind in self.tables else []
            return [n for n in (*kind.ids, kind.time, *kind.values) if n in own], []
        schema = kind.schema(self.name, values)
        words = [replace(c, kind="text", required=False, blank=True) for c in schema.columns]
        words = [replace(c, kind="id") if c.name in kind.ids else c for c in words]
        ids = (name for other in KINDS for name in other.ids)
        schema = Schema(self.name, tuple(words), carried=(*ids, *_NO_FIGURES))
        with collecting() as unread:
            found = load(self._cells, schema, allow_empty=True, columns=self.columns)
        shapes = getattr(self._cells, "shapes", {})
        others = [one.column for one in unread if one.column and shapes[one.column] == "number"]
        return [name for name in found.frame.columns if name != "method"], others

    def read(self, kind: Kind, values: Collection[str], tz: str | None) -> Table:
        """Its table of a kind, with these figures. Months may be written without a day."""
        if self.settled:
            frame = self.tables[kind]
            kept = [n for n in (*kind.ids, kind.time, *values, "method") if n in frame.columns]
            figures = pl.col(name for name in values if name in kept).cast(pl.Float64)
            return Table(frame.select(kept).with_columns(figures), self.name)
        schema = kind.schema(self.name, values)
        for dated in (column for column in schema.columns if column.kind == "date"):
            columns = tuple(replace(c, kind="text") if c is dated else c for c in schema.columns)
            table = load(self.source, replace(schema, columns=columns), columns=self.columns)
            for form, pattern in _MONTHS.items():
                text = table.frame[dated.name]
                months = ("1 " + text).str.to_date(f"%d {form}", strict=False)
                if text.str.contains(pattern).all() and not months.has_nulls():
                    return replace(table, frame=table.frame.with_columns(months.alias(dated.name)))
        return load(self.source, schema, tz=tz, columns=self.columns)


def tables_of(job: str, results: Mapping[str, pl.DataFrame]) -> dict[Kind, pl.DataFrame]:
    """A job's results by kind. NYISO's payments stand beside their hours."""
    found = {kind: results[name] for name, kind in TABLES[job].items() if name in results}
    if "payments" in results:
        payments = results["payments"]
        found[kinds.HOURS] = with_payments(results["hours"], payments)
        found[kinds.EVENTS] = periods(found[kinds.HOURS])
        found[kinds.ZONE_COSTS] = payments.group_by("zone", "start").agg(pl.sum("cost"))
    return found


def likeliest(theirs: Side, ours: Side) -> list[Kind]:
    """The kinds of which the deciding table has the most columns, and at least one figure.

    That is the recomputed table, or the reported one if it stands against a settlement.
    """
    table, other = (theirs, ours) if ours.settled else (ours, theirs)
    offered = {k: k.values for k in KINDS}
    if other.settled:
        offered = {k: figures_in(other, k) for k in KINDS if k in other.tables}
    scores, refusals = {}, []
    for kind, values in offered.items():
        try:
            found = table.headings(kind, values)[0]
        except InputError as error:
            refusals.append(error)
            continue
        # A start may be spread over a date and an hour, and is sought when the table is read.
        timed = kind.time in found or (kind.time == "start" and bool(other.settled))
        if timed and {*found} & {*values}:
            # One heading, such as "Amount", may answer to both of these.
            scores[kind] = len({*found} - {"cost"} | {"dollars"}) if "cost" in found else len(found)
    if scores:
        return [kind for kind, score in scores.items() if score == max(scores.values())]
    if refusals and (len(refusals) == len(offered) or table.columns.tables.get(table.name)):
        raise refusals[0]
    wanted = "; ".join(f"{k.name} ({k.time!r} and {v[-1]!r})" for k, v in offered.items())
    raise InputError(
        f"{table.title} is none of the tables that can be reconciled"
        f"{' with this settlement' * bool(other.settled)}: {wanted}.",
        code="missing_column",
    )


def figures_in(side: Side, kind: Kind) -> tuple[str, ...]:
    """Those of a kind's figures that a side has."""
    found = side.headings(kind, kind.values)[0]
    if not side.settled and {"dollars", "cost"} <= {*found}:
        # One heading, such as "Amount", answers to both.
        found.remove("dollars")
    return tuple(name for name in kind.values if name in found)
