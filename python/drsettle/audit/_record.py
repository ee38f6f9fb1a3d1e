"""The engine's record of one resource: each operation that it worked, linked to its operands.

Pages and workbooks are made from these general operations, and know no step of a method by name.
Times are seconds since 1970.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any

import polars as pl

from drsettle.audit._rows import Key, in_seconds
from drsettle.engine.request import Computed


@dataclass(eq=False, slots=True)
class Operand:
    """A reading, a temperature, a constant, a day, or the result of an earlier operation."""

    ref: "Operation | None"
    #: For a day that was screened, the figure under which it is passed over.
    bound: "Operation | None"
    source: str
    day: date
    start: int
    label: str | None
    value: float | None
    outcome: str
    reason: str | None
    why: str | None
    rank: int | None
    weight: float | None
    estimated: bool

    @property
    def counts(self) -> bool:
        """Whether the operation works on it, even if it has no value."""
        return self.outcome in ("used", "missing")


@dataclass(eq=False, slots=True, repr=False)
class Operation:
    """A row of `Computed.operations`."""

    #: The list or the ranking whose kept days it works on.
    among: "Operation | None"
    id: int
    resource: str
    role: str
    period_start: int | None
    day: date
    #: None if all the intervals of a date or a period share it.
    start: int | None
    stage: str
    operation: str
    label: str
    result: float | None
    unit: str
    first_rank: int
    last_rank: int
    lowest_first: bool
    #: The figure of the result that it is, if any.
    gives: str | None
    #: Whether it is a side sum.
    detail: bool
    rule: str
    note: str | None
    section: str | None
    #: Why it has no result, whatever its operands.
    fault: str | None
    operands: list[Operand] = field(default_factory=list)

    @property
    def key(self) -> Key:
        """What matches a baseline to its rows of the trace."""
        return self.resource, self.role, self.period_start, self.start

    def inputs(self) -> Iterator["Operation"]:
        """The operations that it rests on directly."""
        if self.among:
            yield self.among
        for operand in self.operands:
            yield from filter(None, (operand.ref, operand.bound))

    def chain(self) -> list["Operation"]:
        """The list of days and the rankings that lead to it, in the order worked."""
        return [*self.among.chain(), self.among] if self.among else []

    def parts(self) -> list["Operation"]:
        """The figures that it adds up, before any limit. A mean of days has none."""
        refs = [operand.ref for operand in self.operands if operand.ref]
        if self.operation == "limit":
            return refs[0].parts()
        return refs if self.operation == "sum" else []

    def ranks(self) -> str:
        """The ranks that a ranking keeps, such as "ranks 5 and 6"."""
        first, last = self.first_rank, min(self.last_rank, len(self.operands))
        joint = "and" if last == first + 1 else "to"
        return f"rank {first}" if first == last else f"ranks {first} {joint} {last}"

    def on(self, day: date) -> Operand | None:
        """Its operand for a day."""
        return next((operand for operand in self.operands if operand.day == day), None)


def behind(
    last: Iterable[Operation], follow: Callable[[Operation], bool] = lambda _: True
) -> list[Operation]:
    """Some operations of one resource and those that they rest on, in the order worked."""
    waiting = list(last)
    found = set(waiting)
    while waiting:
        new = {one for one in waiting.pop().inputs() if one not in found and follow(one)}
        found |= new
        waiting += new
    return sorted(found, key=lambda operation: operation.id)


def after_baseline(reduction: Operation) -> list[Operation]:
    """What an event interval's reduction rests on, short of any window."""
    return behind([reduction], lambda operation: operation.stage in ("adjustment", "reduction"))


class Record:
    """Every operation of a settlement."""

    def __init__(self, computed: Computed) -> None:
        by_id: dict[tuple[str, int], Operation] = {}
        for among, *values in _rows(computed.operations, Operation, "operands"):
            operation = Operation(None, *values)
            operation.among = by_id.get((operation.resource, among))
            by_id[operation.resource, operation.id] = operation
        owners = in_seconds(computed.operands).select("resource", "id").iter_rows()
        for owner, (ref, bound, *values) in zip(
            owners, _rows(computed.operands, Operand), strict=True
        ):
            links = by_id.get((owner[0], ref)), by_id.get((owner[0], bound))
            by_id[owner].operands.append(Operand(*links, *values))
        self._giving = {
            (one.resource, one.role, one.gives, one.start): one
            for one in by_id.values()
            if one.gives
        }

    def giving(self, figure: str, resource: str, start: int) -> Operation | None:
        """The operation that gives a figure of an event interval. A coarse meter has none."""
        return self._giving.get((resource, "event", figure, start))

    def proxy(self, resource: str, start: int) -> Operation | None:
        """The baseline that stands in for an interval's metered load, if one does."""
        return self._giving.get((resource, "proxy", "baseline", start))


def _rows(table: pl.DataFrame, kind: type, *others: str) -> Iterator[tuple[Any, ...]]:
    names = [one.name for one in fields(kind) if one.name not in others]
    return in_seconds(table).select(names).iter_rows()
