"""What a NYISO settlement holds, and how it is worked out."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property, partial
from typing import Any, Self

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import as_frame, collecting, keeping
from drsettle._support.options import option
from drsettle._support.table import Table, local
from drsettle.engine.derivation import Cell, Derivation
from drsettle.engine.method import MethodLike
from drsettle.engine.request import Computed, Request, prepare
from drsettle.engine.results import require_hours
from drsettle.engine.settled import Interpretation, Settled, Tables, Total, total
from drsettle.io import EVENTS, Columns, ColumnsLike, load_events
from drsettle.nyiso._allocation import charges_of
from drsettle.nyiso._billing import bill, check_period
from drsettle.nyiso._congestion import is_table
from drsettle.nyiso._costs import costs_of
from drsettle.nyiso._days import dates_of, on_dates
from drsettle.nyiso._derivations import Amounts
from drsettle.nyiso._market import Market, check_basis, read_market
from drsettle.nyiso._published import load_prices
from drsettle.nyiso._tables import CLOCK, SCHEDULES
from drsettle.settlement import (
    alone,
    baseline_interpretations,
    options_of,
    reduction_totals,
    run_checked,
    stored,
    stored_request,
)

#: Schedules serve as the events too.
_AS_EVENTS = replace(
    SCHEDULES,
    columns=(*SCHEDULES.columns, *(c for c in EVENTS.columns if c.name in SCHEDULES.carried)),
)
_MARKET = ("loads", "congestion", "zone_loads", "wny_supply")
_OPTIONS = ("tz", "since", "through", "basis", "period", "week_start")


class SettledSchedules(Settled):
    """Each scheduled hour's payment and, with loads, each customer's charges and bills."""

    job = "nyiso"
    title = "NYISO Attachment R"

    @classmethod
    def of(
        cls,
        method: MethodLike,
        *,
        since: date | str | None,
        through: date | str | None,
        tz: str | None,
        basis: str,
        period: str,
        week_start: str,
        columns: ColumnsLike = None,
        again: bool = False,
        **given: Any,
    ) -> Self:
        """Settle the tables of `nyiso.settle`. `again` says that they are stored ones."""
        check_basis(basis)
        check_period(period, week_start)
        _check_market(given)
        tz, meter = tz or CLOCK, given["meter"]
        tables = {name: local(table) for name, table in given.items() if name != "meter"}
        fractions = tables["congestion"] if is_table(tables["congestion"]) else None
        named = Columns.of(columns, meter=meter, **tables | {"congestion": fractions})
        with keeping() as found:
            schedules = load_events(tables["schedules"], tz=tz, schema=_AS_EVENTS, columns=named)
            dates: dict[str, Any] = {"since": since, "through": through, "columns": named}
            request = prepare(schedules, method, tz=tz, temperature=tables["temperature"], **dates)
            computed, kept = run_checked(request, meter, named, again)
            hours = _with_reductions(computed, schedules.name)
            days = dates_of(hours["start"])
            prices = load_prices(tables["prices"], tz=tz, columns=named, days=days)
            span = (request.since or date.min, request.through or date.max)
            payments = costs_of(Table(hours, "hours"), schedules, prices, span, "resource")
            results = {"hours": hours, "payments": payments}
            inputs: dict[str, Any] = {"meter": kept}
            inputs |= stored(schedules=schedules, prices=prices, temperature=request.temperature)
            if tables["loads"] is not None:
                loads, congestion, totals, supply = (tables[name] for name in _MARKET)
                further = (loads, congestion, basis, totals, supply)
                market = read_market(Table(payments, "payments"), *further, tz, named)
                results["charges"] = charges = charges_of(market)
                results["bills"] = bill(charges, period=period, week_start=week_start)
                inputs |= _stored_market(market, days)
        return cls(
            inputs=Tables(inputs),
            options=options_of(request)
            | {"basis": basis, "period": period, "week_start": week_start},
            methods=tuple(request.methods),
            method_of=request.method_of,
            results=results,
            findings=as_frame(found),
        )

    def rerun(self) -> Self:
        """Settle again from what is stored."""
        required = ("meter", "schedules", "prices")
        given = self.arguments(required, ("temperature", *_MARKET), _OPTIONS)
        with collecting():
            return self.of(self.method, again=True, **given)

    def requests(self) -> tuple[Request, ...]:
        """There is one run."""
        return (stored_request(self, "schedules"),)

    def request_for(self, row: Mapping[str, Any]) -> Request:
        """The one run, with the row's method alone."""
        return alone(self.requests()[0], row)

    @cached_property
    def amounts(self) -> Amounts:
        """How each amount follows from the hours."""
        return Amounts(self.results, self.inputs, self.options)

    def derivation(self, cell: Cell) -> Derivation:
        """A payment, a charge or a bill."""
        return self.amounts.of(cell)

    def after_reduction(self, row: int) -> Derivation:
        """The hour's payment."""
        return self.amounts.of(Cell("payments", self.amounts.payment_of[row], "cost"))

    def interpretations(self) -> list[Interpretation]:
        """The baselines' own, and then those of the costs and their allocation."""
        return [*baseline_interpretations(self), *(Interpretation(*one) for one in self._choices())]

    def _choices(self) -> Iterator[tuple[str, str]]:
        payments, hours = self.results["payments"], self.results["hours"]
        if (payments["initiation_cost"] != 0).any():
            yield (
                "An initiation cost is spread evenly over the clock hours of its schedule.",
                "24.1",
            )
        if hours["flags"].str.contains("partial_interval").any():
            yield "A schedule for part of an hour is for that part of its kW, in kWh.", "24.1"
        if (payments["lbmp"] < 0).any():
            yield "A negative price gives a negative cost.", "24.1"
        if "bills" not in self.results:
            return
        yield "The congestion fractions are scaled to add up exactly to 1.", "24.1"
        yield "A customer with no row for an hour had no load in it.", "24.1"
        if "wny_supply" in self.inputs:
            text = (
                "Bilaterals beyond their supply are excluded in the same proportion for everyone."
            )
            yield text, "24.1"
        weeks = f"week from {self.options['week_start'].title()}"
        period = "calendar month" if self.options["period"] == "month" else weeks
        yield f"The Billing Period is the {period}.", "24.1"
        text = "Bills are rounded by largest remainder, so that they add up to the period's total."
        yield text, "24.1"

    def totals(self) -> list[Total]:
        """The reduction, what is paid for it, and what is billed."""
        results = self.results
        paid = Total("Payments", total(results["payments"]["cost"]), "$")
        bills = (
            [Total("Bills", total(results["bills"]["charge"]), "$")] if "bills" in results else []
        )
        return [*reduction_totals(results["hours"]), paid, *bills]


def _check_market(given: Mapping[str, Any]) -> None:
    present = [name for name in _MARKET if given[name] is not None]
    absent = [name for name in ("loads", "congestion") if given[name] is None]
    if present and absent:
        raise InputError(
            f"Charges need {' and '.join(map(option, absent))} as well as {option(present[0])}. "
            "Give both, or none of them for the payments alone.",
            code="bad_option",
        )


def _with_reductions(computed: Computed, schedules: str) -> pl.DataFrame:
    """The hours, if each has a reduction."""
    hours = computed.hours
    if "end" in hours.columns:
        require_hours(Table(hours, "hours"), "Attachment R settles by the hour")
    null = hours.filter(pl.col("reduction_kwh").is_null())
    if null.height:
        first = null.row(0, named=True)
        fix = (
            f"The meter has no readings at all for it. Check its id in {schedules}, or"
            if str(first["resource"]) in computed.unmetered
            else "explain shows which reading the meter lacks. Add it, use estimate_gaps, or"
        )
        raise InputError(
            f"{null.height:,} of {hours.height:,} scheduled hours have no reduction, and so no "
            f"payment. The first is resource {first['resource']!r} at "
            f"{first['start']:%Y-%m-%d %H:%M %Z}: {first['status']}. {fix} settle other "
            f"dates with {option('since')} and {option('through')}.",
            code="missing_data",
        )
    computed.report(on_missing="raise")
    return hours


def _stored_market(market: Market, days: list[date]) -> dict[str, Any]:
    """The kernel takes a frame of loads whole, so its days are picked out only when asked for."""
    others = stored(congestion=market.congestion, zone_loads=market.zone_loads)
    hourly = {"loads": market.loads, "wny_supply": market.wny_supply}
    return others | {
        name: partial(_of_days, t, days) for name, t in hourly.items() if t is not None
    }


def _of_days(table: Table, days: list[date]) -> pl.DataFrame:
    return on_dates(table, days).data()
