"""How each amount follows from rates, factors, ratios and hours.

Every settled figure is read from the results. What stands between two of them is for display.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.table import RESOURCE
from drsettle.engine.derivation import Cell, Derivation, no_derivation, subtotal
from drsettle.lipa import _event_derivations as _events
from drsettle.lipa import _month_derivations as _months
from drsettle.lipa._ledger import Ledger, Row
from drsettle.lipa._tables import PORTFOLIO

_Rule: TypeAlias = Callable[[Ledger, Row], Derivation]

_RULES: dict[tuple[str, str], _Rule] = {
    ("hours", "payable_kwh"): _events.payable_hour,
    ("events", "payment"): _events.payment,
    ("events", "paid_kwh"): _events.paid_energy,
    ("events", "relief_kwh"): _events.relief,
    ("events", "relief_kw"): _events.mean_relief,
    ("events", "ratio"): _events.ratio,
    ("months", "total"): _months.total,
    ("months", "reservation"): _months.reservation,
    ("months", "true_up"): _months.true_up,
    ("months", "performance"): _months.performance,
    ("months", "performance_factor"): _months.factor,
    ("accounts", "total"): _months.account_total,
    ("accounts", "reservation"): _months.account_reservation,
    ("accounts", "true_up"): _months.account_true_up,
    ("accounts", "performance"): _months.account_performance,
}


class Amounts:
    """The derivations of one settlement. Each portfolio's are made when first asked for."""

    def __init__(
        self,
        results: Mapping[str, pl.DataFrame],
        whole: Mapping[str, pl.DataFrame],
        enrollments: pl.DataFrame,
        test_hours_paid: int,
    ) -> None:
        self._results, self._test_hours_paid = results, test_hours_paid
        self._tables = {name: _numbered(results[name], whole[name]) for name in results}
        self._tables["enrollments"] = enrollments
        self._ledgers: dict[tuple[Any, ...], Ledger] = {}

    def of(self, cell: Cell) -> Derivation:
        """The figure in a cell of the results."""
        if (cell.table, cell.column) not in _RULES:
            raise no_derivation(cell)
        table = self._tables[cell.table]
        row = table.row(table.height - self._results[cell.table].height + cell.row, named=True)
        return _RULES[cell.table, cell.column](self._ledger(row), row)

    def _ledger(self, row: Row) -> Ledger:
        key = tuple(row[name] for name in PORTFOLIO)
        if key not in self._ledgers:
            self._ledgers[key] = Ledger(self._tables, key, self._test_hours_paid)
        return self._ledgers[key]

    def own_terms(self, share: Row) -> tuple[float | None, float | None]:
        """The contract and the rate of a row of `accounts`, if it earns a reservation."""
        ledger, name, month = self._ledger(share), str(share["resource"]), share["month"]
        terms = ledger.enrolled_on(month).filter(RESOURCE.eq(name), pl.col("contract_kw") > 0)
        reserved = any(one["contract_kw"] for one in ledger.months if one["month"] == month)
        if terms.is_empty() or not reserved:
            return None, None
        return terms["contract_kw"][0], ledger.own_rate(share["resource"], month)

    def event_share(self, event: Row, resource: object) -> float | None:
        """An account's part of the payment in a row of `events`, before rounding."""
        ledger, start = self._ledger(event), event["start"].timestamp()
        own = next(one for one in ledger.events if one["start"].timestamp() == start)
        part = _months.event_share(ledger, own, resource)
        return part.value if part else None

    def together(self, cells: Sequence[Cell]) -> Derivation:
        """One amount, or the sum of the same amount in several portfolios."""
        if len(cells) == 1:
            return self.of(cells[0])
        parts = []
        for cell in cells:
            row = self._results[cell.table].row(cell.row, named=True)
            label = f"{row['program'].upper()} in area {row['area']}"
            parts.append(replace(self.of(cell), label=label))
        return subtotal("Total", "$", "sum", *parts, rule="Each portfolio is settled by itself.")


def _numbered(results: pl.DataFrame, whole: pl.DataFrame) -> pl.DataFrame:
    """Any rows from before `since`, and then the results, numbered in `row`.

    The further columns of `whole` are added to both.
    """
    begins = next(pl.col(n) for n in ("month", "event_start", "start") if n in whole.columns)
    # If nothing is left from `since` on, there is no first row, and all the rows are earlier.
    given = (begins >= pl.lit(results.select(begins.min()).to_series())).fill_null(False)
    earlier, later = whole.filter(~given), whole.filter(given)
    if later.height != results.height:
        raise InputError(
            "The results do not follow from the stored inputs, so they cannot be explained. "
            "verify lists the differences."
        )
    numbered = results.hstack(later.drop(results.columns, strict=False)).with_row_index("row")
    return pl.concat([earlier, numbered], how="diagonal_relaxed")
