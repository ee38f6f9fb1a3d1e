"""All that a reconciliation found. Its public tables and its page are made from this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from drsettle.engine.settled import Settled
from drsettle.reconciliation._figures import totals_of
from drsettle.reconciliation._kinds import unit_of
from drsettle.reconciliation._statements import Statements
from drsettle.reconciliation._wording import DISPUTE, RESETTLEMENT, Wording

CAUSES = pl.Schema(
    {
        "cause": pl.String(),
        "rows": pl.Int64(),
        "alone": pl.Int64(),
        "net": pl.Float64(),
        "detail": pl.String(),
    }
)


@dataclass(frozen=True)
class Compared:
    """One table of each side."""

    statements: Statements
    #: What the table is called in a settlement, where two are compared.
    table: str | None
    #: Every figure, with `_pair` for its row. `status` is null where they agree.
    figures: pl.DataFrame
    #: Those that do not agree, with `cause` and `detail`.
    differences: pl.DataFrame

    @cached_property
    def totals(self) -> pl.DataFrame:
        """A row for each amount."""
        return totals_of(self.figures)

    @property
    def keys(self) -> list[str]:
        """The ids and the time that tell rows apart."""
        return self.figures.columns[1 : self.figures.columns.index("column")]

    @property
    def settled_figure(self) -> str:
        """The amount that the others lead to."""
        values = self.statements.values
        return next((name for name in reversed(values) if unit_of(name)), values[-1])


@dataclass(frozen=True)
class Outcome:
    """The compared tables, of which the first holds the money."""

    tables: Sequence[Compared]
    tolerances: Mapping[str, float]
    #: What the reported and the recomputed side are, where that is known.
    origins: tuple[str, str]
    #: The recomputed side, if it is a settlement that can explain its hours.
    settled: Settled | None = None
    causes: pl.DataFrame = field(default_factory=CAUSES.to_frame)
    notes: Sequence[str] = ()
    #: Between two settlements, the inputs that differ and what each event gained.
    inputs: pl.DataFrame | None = None
    events: pl.DataFrame | None = None

    @property
    def wording(self) -> Wording:
        """How the report speaks of the two sides."""
        return DISPUTE if self.events is None else RESETTLEMENT

    @property
    def totals(self) -> pl.DataFrame:
        """Each amount once, from the first table that has it."""
        totals = pl.concat(one.totals for one in self.tables)
        return totals.unique("column", keep="first", maintain_order=True)
