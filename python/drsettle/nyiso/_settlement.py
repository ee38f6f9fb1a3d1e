"""What `settle` gives."""

from datetime import date, datetime
from functools import cached_property

import polars as pl

from drsettle import audit, settlement
from drsettle._support.arguments import day
from drsettle._support.errors import InputError
from drsettle._support.findings import reports
from drsettle._support.options import option
from drsettle._support.pages import words
from drsettle._support.table import Frame
from drsettle.engine.derivation import Cell, Derivation, moment, subtotal
from drsettle.nyiso._settled import SettledSchedules


class Settlement(settlement.Settlement):
    """What NYISO's schedules were paid, and who pays for them. It shows itself as a summary."""

    __module__ = "drsettle.nyiso"
    _holds = SettledSchedules
    _settled: SettledSchedules

    @cached_property
    def events(self) -> Frame:
        """A row for each resource and period, as from `settle`, with its `cost` in dollars."""
        return self._given(self._periods)

    @cached_property
    def payments(self) -> Frame:
        """A row for each resource and hour, as from `program_costs(by="resource")`."""
        return self._table("payments")

    @cached_property
    def charges(self) -> Frame:
        """The rows of `allocate`, or None without loads."""
        return self._table("charges")

    @cached_property
    def bills(self) -> Frame:
        """The rows of `bill`, or None without loads."""
        return self._table("bills")

    def _table(self, name: str) -> Frame:
        table = self._settled.results.get(name)
        return None if table is None else self._given(table)

    @cached_property
    def _periods(self) -> pl.DataFrame:
        results = self._settled.results
        return settlement.periods(settlement.with_payments(results["hours"], results["payments"]))

    @reports
    def explain(
        self,
        *,
        resource: str | int | None = None,
        at: str | datetime | None = None,
        event: str | date | None = None,
        customer: str | int | None = None,
        period: str | date | None = None,
    ) -> audit.Explanation:
        """Show how a payment, a charge or a bill was settled.

        Args:
            resource: Whose payment. It may be left out if there is only one.
            at: A time within a scheduled hour, to explain its payment from its readings. With
                `customer`, to explain the charge for that hour or day.
            event: A time within a period, or its date, to explain all its payments.
            customer: Whose charge or bill. With no `at` or `period`, its only bill is explained.
            period: A month such as `"2024-07"`, or any date in a Billing Period, to explain a bill.

        Returns:
            An explanation, as from `explain`.
        """
        settled = self._settled
        if customer is None and period is None:
            if settlement.one_of(at=at, event=event, period=period) == "at":
                return audit.explain_hour(settled, audit.hour_row(settled, at, resource=resource))
            return audit.explain_amount(settled, *self._payments(resource, event))
        if resource is not None or event is not None:
            raise InputError(
                f"{option('resource')} and {option('event')} are for a payment, and "
                f"{option('customer')} and {option('period')} for a bill. Ask for one at a time.",
                code="bad_option",
            )
        if "bills" not in settled.results:
            raise InputError(
                f"There are no charges. Settle with {option('loads')} and {option('congestion')}.",
                code="bad_option",
            )
        if at is None:
            return audit.explain_amount(settled, *self._bill(customer, period))
        settlement.one_of(at=at, period=period)
        return audit.explain_amount(settled, *self._charges(customer, at))

    def _payments(self, resource: object, event: object) -> tuple[Derivation, str]:
        settled = self._settled
        rows = audit.rows_for(self._periods, "events", {"resource": resource})
        audit.require_one(rows, "resource")
        period = audit.event_rows(rows, event, settled.options["tz"])
        keys = period.select("resource", period_start="start")
        hours = settled.results["hours"].with_row_index().join(keys, on=keys.columns, how="semi")
        parts = map(settled.after_reduction, hours["index"].sort())
        title = f"{period['resource'][0]}: the event of {moment(period['start'][0])}"
        return subtotal("Payments", "$", "sum", *parts), title

    def _charges(self, customer: object, at: object) -> tuple[Derivation, str]:
        settled, daily = self._settled, self._settled.options["basis"] == "daily"
        rows = audit.rows_for(settled.results["charges"], "charges", {"customer": customer})
        rows = rows.with_columns(end=pl.col("start").dt.offset_by("1d" if daily else "1h"))
        what = "day with a charge" if daily else "hour with a charge"
        rows = audit.rows_at(rows, "at", at, settled.options["tz"], what)
        first, *more = (settled.derivation(Cell("charges", row, "charge")) for row in rows["row"])
        when = (words.day if daily else moment)(rows["start"][0])
        amount = subtotal("Charges", "$", "sum", first, *more) if more else first
        return amount, f"{customer}: {when}"

    def _bill(self, customer: object, period: object) -> tuple[Derivation, str]:
        settled = self._settled
        rows = audit.rows_for(settled.results["bills"], "bills", {"customer": customer})
        audit.require_one(rows, "customer")
        if period is not None:
            begins, monthly = pl.col("period"), settled.options["period"] == "month"
            wanted = day("period", f"{period}-01" if monthly and len(str(period)) == 7 else period)
            ends = begins.dt.offset_by("1mo" if monthly else "1w")
            found = rows.filter(begins <= wanted, ends > wanted)
            if found.is_empty():
                raise InputError(
                    f"{option('period', period)} has no bill here. The periods begin on "
                    f"{', '.join(rows['period'].cast(pl.String))}.",
                    code="bad_option",
                )
            rows = found
        audit.require_one(rows, "period")
        amount = settled.derivation(Cell("bills", rows["row"][0], "charge"))
        return amount, f"{rows['customer'][0]}: {amount.label[0].lower()}{amount.label[1:]}"
