"""How an amount follows from the hours, in a few general operations."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal
from typing import Literal, NamedTuple, TypeAlias

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.pages import words

#: `given` and `hour` have no operands. An `hour` is a figure of a row of `hours`, which opens in
#: turn into its readings. `difference` and `ratio` have two operands, and the rest any number.
Operation: TypeAlias = Literal[
    "given", "hour", "sum", "difference", "product", "ratio", "mean", "least", "greatest"
]

_OPERATIONS: dict[str, Callable[[Sequence[float]], float]] = {
    "sum": math.fsum,
    "difference": lambda terms: terms[0] - terms[1],
    "product": math.prod,
    "ratio": lambda terms: terms[0] / terms[1],
    "mean": lambda terms: math.fsum(terms) / len(terms),
    "least": min,
    "greatest": max,
}


class Cell(NamedTuple):
    """A place in a settlement's results."""

    table: str
    row: int
    column: str


@dataclass(frozen=True, eq=False, repr=False)
class Derivation:
    """A figure, and the figures that it follows from. One that serves twice is the same object."""

    label: str
    #: None where missing data leaves it unknown.
    value: float | None
    #: `$`, `kWh`, `kW`, `MWh`, `$/kWh`, `$/MWh`, `$/kW-month`, `hours`, or empty for a number.
    unit: str
    operation: Operation = "given"
    operands: tuple["Derivation", ...] = ()
    #: The decimal places to which the operation's result is rounded, half away from zero.
    places: int | None = None
    #: The rule, or where a given figure comes from, in a sentence or two.
    rule: str = ""
    section: str = ""
    #: Where the results hold it, if they do. They hold nothing from before `since`.
    cell: Cell | None = None
    #: Whether an `hour` from before `since` rests on an estimate. For the others, see `cell`'s row.
    estimated: bool = False

    def walk(self) -> Iterator["Derivation"]:
        """Every figure behind it and then itself, each once and after its own operands."""
        seen: set[Derivation] = set()

        def visit(figure: Derivation) -> Iterator[Derivation]:
            if figure not in seen:
                seen.add(figure)
                for operand in figure.operands:
                    yield from visit(operand)
                yield figure

        return visit(self)

    def __repr__(self) -> str:
        return f"<{self.label}: {self.value} {self.unit}".rstrip() + ">"


def given(label: str, value: float | None, unit: str, rule: str = "") -> Derivation:
    """A figure of the inputs, or a constant."""
    return Derivation(label, value, unit, rule=rule)


def subtotal(
    label: str,
    unit: str,
    operation: Operation,
    *operands: Derivation,
    places: int | None = None,
    rule: str = "",
) -> Derivation:
    """A step that is shown on the way to a settled figure. No amount is taken from it."""
    values = [one.value for one in operands if one.value is not None]
    value = _OPERATIONS[operation](values) if len(values) == len(operands) else None
    if value is not None and places is not None:
        # Nine places drop binary noise, so that an exact half goes away from zero.
        value = float(Decimal(f"{value:.9f}").quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP))
    return Derivation(label, value, unit, operation, operands, places, rule)


def moment(start: datetime) -> str:
    """A time as labels give it, such as "Tue 16 Jul 2024 15:00"."""
    return f"{words.day(start)} {words.time(start)}"


def hours_of(rows: pl.DataFrame, column: str) -> Iterable[Derivation]:
    """A figure in kWh from each of some rows of `hours`, whose numbers are in `row`."""
    kept = (name for name in ("row", "resource", "start", "estimated") if name in rows.columns)
    for hour in rows.select(*kept, column).iter_rows(named=True):
        label, value = f"{hour['resource']}, {moment(hour['start'])}", hour[column]
        if hour["row"] is None:
            yield Derivation(label, value, "kWh", "hour", estimated=hour["estimated"])
        else:
            yield Derivation(label, value, "kWh", "hour", cell=Cell("hours", hour["row"], column))


def no_derivation(cell: Cell) -> InputError:
    """The error for a cell that holds no amount."""
    return InputError(f"{cell.column!r} in {cell.table} is not an amount.", code="bad_option")
