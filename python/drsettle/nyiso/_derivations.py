"""How a payment, a charge and a bill follow from the hours (Attachment R 24.1).

Every settled figure is read from the results. What stands between two of them is for display.
"""

from collections.abc import Mapping
from datetime import timedelta
from functools import cached_property
from typing import Any

import polars as pl

from drsettle import _core
from drsettle._support.findings import collecting
from drsettle._support.pages import words
from drsettle._support.table import RESOURCE, Table
from drsettle.engine.derivation import Cell, Derivation, given, moment, no_derivation, subtotal
from drsettle.engine.prices import KWH_PER_MWH
from drsettle.nyiso._market import Market

_SECTION = "Attachment R 24.1"
_SECOND = pl.col("start").dt.epoch("s")


class Amounts:
    """The derivations of one settlement. Each is made once, when it is first asked for."""

    def __init__(
        self,
        results: Mapping[str, pl.DataFrame],
        inputs: Mapping[str, pl.DataFrame],
        options: Mapping[str, Any],
    ) -> None:
        self._results, self._inputs, self._options = results, inputs, options
        self._daily = options["basis"] == "daily"
        self._made: dict[Cell, Derivation] = {}
        self._terms: dict[str, pl.DataFrame] = {}
        self._costs: dict[tuple[str, int], Derivation] = {}

    def of(self, cell: Cell) -> Derivation:
        """The figure in a cell of the results."""
        rules = {
            ("payments", "cost"): self._cost,
            ("payments", "paid_kwh"): self._paid,
            ("charges", "charge"): self._charge,
            ("bills", "charge"): self._bill,
        }
        if (cell.table, cell.column) not in rules or cell.table not in self._results:
            raise no_derivation(cell)
        if cell not in self._made:
            row = self._results[cell.table].row(cell.row, named=True)
            self._made[cell] = rules[cell.table, cell.column](cell, row)
        return self._made[cell]

    @cached_property
    def payment_of(self) -> pl.Series:
        """For each row of `hours`, its row of `payments`."""
        return self._matching("hours", "payments")

    @cached_property
    def _hour_of(self) -> pl.Series:
        return self._matching("payments", "hours")

    def _matching(self, table: str, other: str) -> pl.Series:
        own, others = (self._results[name].select(RESOURCE, _SECOND) for name in (table, other))
        joined = own.join(
            others.with_row_index(), on=own.columns, how="left", maintain_order="left"
        )
        return joined["index"]

    def _paid(self, cell: Cell, row: dict[str, Any]) -> Derivation:
        hour = Cell("hours", self._hour_of[cell.row], "reduction_kwh")
        cut = Derivation("Reduction", row["reduction_kwh"], "kWh", "hour", cell=hour)
        verified = subtotal("Verified reduction", "kWh", "greatest", cut, given("Zero", 0, "kWh"))
        terms = (verified, _given("Scheduled reduction", "kWh", cell, row, "scheduled_kwh"))
        rule = "Only a reduction that is both scheduled and verified is paid for."
        label = "Energy paid for"
        return Derivation(label, row["paid_kwh"], "kWh", "least", terms, None, rule, _SECTION, cell)

    def _cost(self, cell: Cell, row: dict[str, Any]) -> Derivation:
        price = _given("Day-ahead price", "$/MWh", cell, row, "lbmp")
        paid = self.of(cell._replace(column="paid_kwh"))
        scale = given("MWh in a kWh", 1 / KWH_PER_MWH, "")
        terms = (
            subtotal("Incentive payment", "$", "product", paid, price, scale),
            _given("Initiation cost", "$", cell, row, "initiation_cost"),
        )
        label = f"Payment to {row['resource']}, {moment(row['start'])}"
        rule = "The payment is the incentive payment and the hour's part of any initiation cost."
        return Derivation(label, row["cost"], "$", "sum", terms, None, rule, _SECTION, cell)

    def _charge(self, cell: Cell, row: dict[str, Any]) -> Derivation:
        lines = self._lines_of(str(row["customer"])).filter(
            int(row["start"].timestamp()) == _SECOND, pl.col("fraction") > 0, zone=row["zone"]
        )
        when = words.day(row["start"]) if self._daily else moment(row["start"])
        terms = tuple(map(self._state, lines.iter_rows(named=True)))
        rule = (
            "In each congestion state, a customer owes the state's fraction of the time × its "
            "group's cost × its share of its group's load."
        )
        label = f"Charge in zone {row['zone']}, {when}"
        return Derivation(label, row["charge"], "$", "sum", terms, None, rule, _SECTION, cell)

    def _state(self, line: dict[str, Any]) -> Derivation:
        """One line of the tariff's equation."""
        zones, label = line["group"], "Share of the group's load"
        share = given(label, 0, "")
        if line["group_mwh"]:
            loads = given("Own load", line["mwh"], "MWh"), given("Load", line["group_mwh"], "MWh")
            share = subtotal(label, "", "ratio", *loads)
        key = (zones, int(line["start"].timestamp()))
        if key not in self._costs:
            self._costs[key] = self._group_cost(line)
        terms = (given("Fraction of the time", line["fraction"], ""), self._costs[key], share)
        label = f"State {line['state']}, zones {zones} (constrained: {line['constrained']})"
        return Derivation(label, line["charge"], "$", "product", terms)

    def _group_cost(self, line: dict[str, Any]) -> Derivation:
        ends = [part.split("-") for part in line["group"].split(", ")]
        zones = [chr(n) for span in ends for n in range(ord(span[0]), ord(span[-1]) + 1)]
        start = line["start"]
        day, hour = pl.col("start").dt.date() == start.date(), int(start.timestamp()) == _SECOND
        among = pl.col("zone").is_in(zones) & (day if self._daily else hour)
        rows = self._results["payments"].select(among.arg_true()).to_series()
        terms = tuple(self.of(Cell("payments", row, "cost")) for row in rows)
        when = words.day(start) if self._daily else moment(start)
        label = f"Group's cost, zones {line['group']}, {when}"
        return Derivation(
            label, line["group_cost"], "$", "sum" if terms else "given", terms, section=_SECTION
        )

    def _lines_of(self, customer: str) -> pl.DataFrame:
        """The kernel's own terms of a customer's charges."""
        if customer not in self._terms:
            tables = {
                name: Table(self._inputs[name], name) for name in self._inputs if name != "meter"
            }
            costs = Table(self._results["payments"], "payments")
            optional = (tables.get("zone_loads"), tables.get("wny_supply"))
            market = Market(costs, tables["loads"], tables["congestion"], self._daily, *optional)
            # The settlement has had the same findings.
            with collecting():
                self._terms[customer] = _core.nyiso_explain_charge(market, customer, None)
        return self._terms[customer]

    def _bill(self, cell: Cell, row: dict[str, Any]) -> Derivation:
        first, day = row["period"], pl.col("start").dt.date()
        monthly = self._options["period"] == "month"
        within = (
            day.dt.month_start() == first
            if monthly
            else day.is_between(first, first + timedelta(6))
        )
        own = pl.col("customer").cast(pl.String) == str(row["customer"])
        rows = self._results["charges"].select((own & within).arg_true()).to_series()
        charges = subtotal(
            "Charges", "$", "sum", *(self.of(Cell("charges", n, "charge")) for n in rows)
        )
        terms = (charges, given("Rounding", row["charge"] - (charges.value or 0), "$"))
        label = f"Bill for {first:%B %Y}" if monthly else f"Bill for the week of {words.day(first)}"
        rule = "Bills are rounded by largest remainder, so that they add up to the period's total."
        return Derivation(label, row["charge"], "$", "sum", terms, None, rule, _SECTION, cell)


def _given(label: str, unit: str, cell: Cell, row: dict[str, Any], column: str) -> Derivation:
    return Derivation(label, row[column], unit, cell=cell._replace(column=column))
