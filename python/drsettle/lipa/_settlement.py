"""What `settle` gives."""

from dataclasses import dataclass

import polars as pl

from drsettle._support.errors import InputError, suggest
from drsettle._support.table import Frame, is_pandas


@dataclass(frozen=True, repr=False, eq=False)
class Settlement:
    """The three tables of a settlement. In Jupyter it shows itself as a statement.

    Attributes:
        hours: One row for each account, event and hour: `resource`, `participant`, `program`,
            `area`, `kind`, `event_start`, `start`; `baseline_kwh`, `factor`, `adjusted_kwh`,
            `metered_kwh` and `reduction_kwh`, as from `baseline`; `relief_kwh`, which counts toward
            the ratio; `payable_kwh`, which counts toward the payment; `withheld` (why those two
            differ), `revised`, `status`, `flags` and `method`.
        events: One row for each portfolio and event: `participant`, `program`, `area`, `start`,
            `end`, `kind`, `contract_kw`, `relief_kwh`; `counted_start`, `counted_end` and
            `counted_hours`, the hours that set the ratio; `relief_kw`, their mean; `ratio`,
            `paid_kwh`, `rate` ($ per kWh), `payment` ($) and `status`.
        months: One row for each portfolio and month: `participant`, `program`, `area`, `month`,
            `contract_kw`, `performance_factor`; `reservation`, `true_up`, `performance` and
            `total` ($); `status`, `reservation_rate` ($ per kW-month, weighted by contract) and
            `factor_source`.
    """

    __module__ = "drsettle.lipa"

    hours: Frame
    events: Frame
    months: Frame

    def for_participant(self, participant: object) -> "Settlement":
        """One participant's rows of each table, which show as its own statement."""
        names = _polars(self.months)["participant"].cast(pl.String)
        if str(participant) not in names:
            hint = suggest(participant, names.unique(maintain_order=True))
            raise InputError(f"The participant {participant!r} has no months here.{hint}")
        tables = (self.hours, self.events, self.months)
        return Settlement(*(_rows_of(str(participant), table) for table in tables))

    def __repr__(self) -> str:
        from drsettle.lipa._statement import totals_as_text

        return f"{totals_as_text(_polars(self.months))}\nSee .months, .events and .hours."

    def _repr_html_(self) -> str:
        from drsettle.lipa._statement import as_html

        return as_html(_polars(self.months), _polars(self.events))


def _polars(table: Frame) -> pl.DataFrame:
    return pl.DataFrame(table)


def _rows_of(participant: str, table: Frame) -> Frame:
    if is_pandas(table):
        return table[table["participant"].astype(str) == participant].reset_index(drop=True)
    return table.filter(pl.col("participant").cast(pl.String) == participant)
