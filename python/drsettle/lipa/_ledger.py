"""One portfolio's rows, from which its derivations are made."""

import functools
from collections.abc import Callable, Hashable, Mapping
from datetime import date
from typing import Any, TypeAlias

import polars as pl

from drsettle.engine.derivation import Cell, Derivation, Operation
from drsettle.lipa._tables import PORTFOLIO

Row: TypeAlias = dict[str, Any]


class Ledger:
    """One portfolio's rows of the results and the enrollments, and the derivations made so far.

    Each row of the results has its number in `row`, which is null if it is from before `since`.
    """

    def __init__(
        self, tables: Mapping[str, pl.DataFrame], key: tuple[Any, ...], test_hours_paid: int
    ) -> None:
        self._tables, self._key = tables, dict(zip(PORTFOLIO, key, strict=True))
        self.program: str = self._key["program"]
        self.test_hours_paid = test_hours_paid
        self.made: dict[Hashable, Derivation] = {}
        self.months, self.events = (self.rows(name).to_dicts() for name in ("months", "events"))

    def rows(self, name: str) -> pl.DataFrame:
        """The portfolio's rows of a result or an input."""
        return self._tables[name].filter(
            pl.col(key).cast(pl.String) == str(value) for key, value in self._key.items()
        )

    @functools.cached_property
    def _hours(self) -> pl.DataFrame:
        return self.rows("hours")

    @functools.cached_property
    def terms(self) -> pl.DataFrame:
        """The portfolio's enrollments."""
        return self.rows("enrollments")

    @functools.cached_property
    def _shares(self) -> pl.DataFrame:
        return self.rows("accounts")

    def own_rate(self, resource: object, month: date) -> float | None:
        """An account's reservation rate, which is its own if it is locked."""
        return self._shares.filter(resource=resource, month=month)["own_rate"].first()  # type: ignore[return-value]

    def hours_in(self, event: Row) -> pl.DataFrame:
        """Every account's rows for an event."""
        start = pl.col("event_start").dt.epoch("s")
        return self._hours.filter(start == int(event["start"].timestamp()))

    def events_in(self, month: date) -> list[Row]:
        """The events that begin in a month."""
        return [one for one in self.events if one["start"].date().replace(day=1) == month]

    def enrolled_on(self, day: date) -> pl.DataFrame:
        """The enrollments that cover a day."""
        terms = self.terms.filter(pl.col("start") <= day)
        ended = (pl.col("end") <= day).fill_null(False) if "end" in terms.columns else pl.lit(False)
        return terms.filter(~ended)

    def cite(self, csrp: str, dlrp: str) -> str:
        """A section of the portfolio's own program."""
        return f"XIII.B.{csrp}" if self.program == "csrp" else f"XIII.C.{dlrp}"


def once(rule: Callable[[Ledger, Row], Derivation]) -> Callable[[Ledger, Row], Derivation]:
    """Cache a rule by its row, so that a figure which is used twice is shown only once."""

    @functools.wraps(rule)
    def made(ledger: Ledger, row: Row) -> Derivation:
        when = row["month"] if "month" in row else row["start"].timestamp()
        if (key := (rule, when, row.get("resource"))) not in ledger.made:
            ledger.made[key] = rule(ledger, row)
        return ledger.made[key]

    return made


def figure(
    label: str,
    unit: str,
    place: tuple[str, Row, str],
    operation: Operation,
    *operands: Derivation,
    **more: Any,
) -> Derivation:
    """The settled figure at a table's row and column."""
    table, row, column = place
    cell = None if row["row"] is None else Cell(table, row["row"], column)
    return Derivation(label, row[column], unit, operation, operands, cell=cell, **more)
