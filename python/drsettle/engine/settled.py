"""All that a settlement holds. Explanations, reports and filings are made from it alone."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.table import RESOURCE, Table
from drsettle.engine.derivation import Cell, Derivation
from drsettle.engine.kept import KeptMeter
from drsettle.engine.method import AnyMethod, MethodLike
from drsettle.engine.request import Request, as_given


class Tables(Mapping[str, pl.DataFrame]):
    """Tables by name. One that is given as a function is built when it is first asked for."""

    def __init__(self, tables: Mapping[str, pl.DataFrame | Callable[[], pl.DataFrame]]) -> None:
        self._tables = dict(tables)

    def __getitem__(self, name: str) -> pl.DataFrame:
        table = self._tables[name]
        if not isinstance(table, pl.DataFrame):
            table = self._tables[name] = table()
        return table

    def __contains__(self, name: object) -> bool:
        return name in self._tables

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __reduce__(self) -> tuple[type, tuple[dict[str, pl.DataFrame]]]:
        return Tables, (dict(self),)

    def unbuilt(self, name: str) -> object:
        """A table, or the function that will build it."""
        return self._tables[name]


class Interpretation(NamedTuple):
    """A choice that a tariff leaves open, as drsettle made it."""

    text: str
    section: str = ""


class Total(NamedTuple):
    """A figure of the whole settlement. It is None if any part of it is unknown."""

    label: str
    value: float | None
    unit: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Settled(ABC):
    """A settlement's inputs, options, methods, findings and results. Every table is Polars'."""

    #: Which function made it: `settle`, `nyiso` or `lipa`.
    job: ClassVar[str]
    title: ClassVar[str]

    #: The tables as they were read, each under its argument's name. `meter` has only the readings
    #: that bear on the results. It is empty for a LIPA settlement built from three tables.
    inputs: Mapping[str, pl.DataFrame]
    #: The other arguments, with defaults as they were resolved, as values that JSON can hold.
    options: Mapping[str, Any]
    #: The methods in use. LIPA's follow from its enrollments, and are here to be shown.
    methods: tuple[AnyMethod, ...]
    #: Each resource's place in `methods`, where they were given by resource.
    method_of: Mapping[str, int] | None
    results: Mapping[str, pl.DataFrame]
    findings: pl.DataFrame

    def __getstate__(self) -> dict[str, Any]:
        # Explanations leave cached values here, which cannot all be pickled.
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @abstractmethod
    def rerun(self) -> Self:
        """Settle again from the inputs, options and methods, with no warnings.

        The findings may differ, since the checks then see only the stored readings.
        """

    @abstractmethod
    def requests(self) -> tuple[Request, ...]:
        """The events and methods of each run of the baseline engine. Only LIPA has several."""

    @abstractmethod
    def request_for(self, row: Mapping[str, Any]) -> Request:
        """The events and the one method that gave a row of `hours`."""

    @abstractmethod
    def derivation(self, cell: Cell) -> Derivation:
        """How an amount follows from the hours."""

    @abstractmethod
    def after_reduction(self, row: int) -> Derivation | None:
        """The dollars or payable kWh that follow from a row of `hours`, if there are any."""

    @abstractmethod
    def interpretations(self) -> list[Interpretation]:
        """The interpretations on which these results rely."""

    @abstractmethod
    def totals(self) -> list[Total]:
        """The figures that head a summary."""

    def period(self) -> str:
        """The dates that are settled, in words."""
        starts = self.results["hours"]["start"]
        if starts.is_empty():
            return "no events to settle"
        first, last = (f"{day.day} {day:%B %Y}" for day in starts.dt.date().sort()[[0, -1]])
        return first if first == last else f"{first} to {last}"

    def clock(self) -> str:
        """The zone of the stamps in `hours`: the methods' own, or UTC if they have several."""
        return str(getattr(self.results["hours"].schema["start"], "time_zone", None))

    def method_names(self) -> str:
        """The methods in use, in a line."""
        names = sorted(self.results["hours"]["method"].unique().cast(pl.String))
        names = names or sorted({one.name for one in self.methods})
        return f"Method{'s' * (len(names) > 1)}: {', '.join(names) or 'none'}"

    @property
    def method(self) -> MethodLike:
        """The methods, as `baseline` takes them."""
        if not self.methods:
            raise InputError(
                "The settlement cannot be recomputed: it holds no method. Ask for the file again.",
                code="unreadable",
            )
        return as_given(self.methods, self.method_of)

    def readings(self, resources: Collection[str]) -> Table:
        """Some resources' rows of the stored meter, without building the table of all."""
        self.require_inputs()
        kept = self.inputs.unbuilt("meter") if isinstance(self.inputs, Tables) else None
        if isinstance(kept, KeptMeter):
            return Table(kept(resources), "meter")
        return Table(self.inputs["meter"].filter(RESOURCE.is_in(list(resources))), "meter")

    def require_inputs(self) -> None:
        """Refuse a settlement that was put together from result tables."""
        if not self.inputs:
            raise InputError(
                "This settlement was built from its tables, so it holds no inputs to explain or "
                "file. Settle it again from its inputs.",
                code="bad_option",
            )

    def arguments(
        self, tables: Collection[str], optional: Collection[str], options: Collection[str]
    ) -> dict[str, Any]:
        """The inputs and options by name, once they are known to be those that the job takes."""
        self.require_inputs()
        lacking = [n for n in tables if n not in self.inputs]
        lacking += [n for n in options if n not in self.options]
        unknown = [n for n in self.inputs if n not in (*tables, *optional)]
        unknown += [n for n in self.options if n not in options]
        if lacking or unknown:
            fault = f"lacks {lacking[0]!r}" if lacking else f"has {unknown[0]!r}, which is unknown"
            raise InputError(
                f"The settlement cannot be recomputed: among its inputs and options it {fault}. "
                "Ask for the file again, or upgrade drsettle.",
                code="unreadable",
            )
        return {**dict.fromkeys(optional), **self.options, **self.inputs}


class Holder(Protocol):
    """The type of a `Settlement` for lower layers, such as the plots, which cannot import it."""

    @property
    def _settled(self) -> Settled: ...


def result_in(value: Any, name: str) -> Any:
    """A settlement's table of that name, and any other value as it is."""
    settled = settled_of(value)
    if settled is None:
        return value
    if name not in settled.results:
        raise InputError(
            f"This settlement has no {name}. Its tables are {', '.join(settled.results)}.",
            code="bad_option",
        )
    return settled.results[name]


def settled_of(value: object) -> Settled | None:
    """The `Settled` inside a public `Settlement`, or None for any other value."""
    held = value if isinstance(value, Settled) else getattr(value, "_settled", None)
    return held if isinstance(held, Settled) else None


def total(values: pl.Series) -> float | None:
    """A sum, which is unknown if any of its parts is."""
    return None if values.has_nulls() else float(values.sum())
