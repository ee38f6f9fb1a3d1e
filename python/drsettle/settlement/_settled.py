"""What `settle` holds, and how it is worked out."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property, partial
from typing import Any, Self

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import as_frame, collecting, keeping
from drsettle._support.missing import check_on_missing
from drsettle._support.rows import report_where
from drsettle._support.table import Table
from drsettle.engine.batches import Batches, open_meter
from drsettle.engine.derivation import Cell, Derivation, no_derivation
from drsettle.engine.kept import KeptMeter
from drsettle.engine.method import MethodLike
from drsettle.engine.prices import ZONED_EVENTS, priced, read_prices
from drsettle.engine.request import Computed, Request, prepare
from drsettle.engine.settled import Interpretation, Settled, Tables, Total, total
from drsettle.io import EVENTS, Columns, ColumnsLike, mapped_meter
from drsettle.quality import settle_checked
from drsettle.settlement import _events
from drsettle.settlement._interpretations import baseline_interpretations

#: The options that `baseline` has too.
OPTIONS = ("tz", "on_missing", "since", "through")
_LONGEST = timedelta(hours=24)
_NOT_SETTLED = ("outage", "ancillary", "excluded")


class SettledEvents(Settled):
    """The reductions of any method, and with prices their worth."""

    job = "settle"
    title = "Settlement"

    @classmethod
    def of(
        cls,
        method: MethodLike,
        *,
        meter: Any,
        events: Any,
        prices: Any,
        temperature: Any,
        on_missing: str,
        columns: ColumnsLike = None,
        again: bool = False,
        **options: Any,
    ) -> Self:
        """Settle. `again` says that the meter is a stored one, which may have no rows."""
        check_on_missing(on_missing)
        named = Columns.of(
            columns, meter=meter, events=events, temperature=temperature, prices=prices
        )
        schema = EVENTS if prices is None else ZONED_EVENTS
        with keeping() as found:
            request = prepare(
                events, method, temperature=temperature, columns=named, schema=schema, **options
            )
            price = None if prices is None else read_prices(prices, request.tz, named)
            computed, kept = run_checked(request, meter, named, again)
            computed.report(on_missing)
            hours = computed.hours
            if price is not None:
                needed = hours["reduction_kwh"].is_not_null()
                hours = hours.hstack(priced(price, request.events, hours, needed))
        table = price if isinstance(price, Table) else None
        inputs = stored(events=request.events, temperature=request.temperature, prices=table)
        return cls(
            inputs=Tables({"meter": kept, **inputs}),
            options=options_of(request)
            | {"on_missing": on_missing, "price": None if table else price},
            methods=tuple(request.methods),
            method_of=request.method_of,
            results=Tables({"hours": hours, "events": partial(_events.periods, hours)}),
            findings=as_frame(found),
        )

    def rerun(self) -> Self:
        """Settle again from what is stored."""
        given = self.arguments(("meter", "events"), ("temperature", "prices"), (*OPTIONS, "price"))
        if (price := given.pop("price")) is not None:
            if not isinstance(price, int | float) or "prices" in self.inputs:
                raise InputError(f"The stored price, {price!r}, cannot be used.", code="unreadable")
            given["prices"] = price
        with collecting():
            return self.of(self.method, again=True, **given)

    @cached_property
    def _request(self) -> Request:
        return stored_request(self, "events")

    def requests(self) -> tuple[Request, ...]:
        """There is one run."""
        return (self._request,)

    def request_for(self, row: Mapping[str, Any]) -> Request:
        """The one run, with the row's method alone."""
        return alone(self._request, row)

    def derivation(self, cell: Cell) -> Derivation:
        """A sum in `events`, or the dollars in `hours`."""
        hours = self.results["hours"]
        if cell.table == "events":
            return _events.of_period(hours, self.results["events"], cell)
        if (cell.table, cell.column) == ("hours", "dollars") and "dollars" in hours.columns:
            return _events.worth(hours, cell.row)
        raise no_derivation(cell)

    def after_reduction(self, row: int) -> Derivation | None:
        """The row's dollars, if there are prices."""
        hours = self.results["hours"]
        return _events.worth(hours, row) if "dollars" in hours.columns else None

    def interpretations(self) -> list[Interpretation]:
        """Those of the baselines, since no tariff's payment rules apply."""
        return baseline_interpretations(self)

    def totals(self) -> list[Total]:
        """The reduction, and its worth."""
        hours = self.results["hours"]
        worth = [Total("Value", total(hours["dollars"]), "$")] if "dollars" in hours.columns else []
        return [*reduction_totals(hours), *worth]


def run_checked(
    request: Request, meter: Any, columns: Columns, allow_empty: bool
) -> tuple[Computed, KeptMeter]:
    """The rows of `baseline`, from a scan that also checks the readings and keeps those needed."""
    _check_lengths(request.events)
    if allow_empty and meter.is_empty():
        batches = Batches.of_table(Table(meter, "meter"))
    else:
        batches = open_meter(mapped_meter(meter, columns, tz=request.tz), request.tz)
    request = replace(request, keeps_evidence=True)
    computed = settle_checked(request, batches, allow_empty=allow_empty).computed
    return computed, KeptMeter([computed.kept], computed.hours["resource"], request.ids(batches)[0])


def _check_lengths(events: Table) -> None:
    """A wrong date at the end of an event turns days of ordinary load into a reduction."""
    long = pl.col("end") - pl.col("start") > _LONGEST
    if "kind" in events.frame.columns:
        long &= ~pl.col("kind").cast(pl.String).is_in(_NOT_SETTLED).fill_null(False)
    message = "it lasts from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}, over 24 hours."
    report_where(events, "implausible_size", long, f"{message} Check its dates.", column="end")


def stored(**tables: Table | None) -> dict[str, pl.DataFrame]:
    """The tables that were given, as a settlement keeps them."""
    return {name: table.data() for name, table in tables.items() if table is not None}


def options_of(request: Request) -> dict[str, Any]:
    """The zone and the dates, as they were resolved."""
    since, through = (day and day.isoformat() for day in (request.since, request.through))
    return {"tz": request.tz, "since": since, "through": through}


def stored_request(settled: Settled, events: str) -> Request:
    """The baseline engine's request, rebuilt from what is stored. `events` names that input."""
    inputs, options = settled.inputs, settled.options
    since, through = (options[n] and date.fromisoformat(options[n]) for n in ("since", "through"))
    weather = Table(inputs["temperature"], "temperature") if "temperature" in inputs else None
    places = None if settled.method_of is None else dict(settled.method_of)
    called = Table(inputs[events], events)
    return Request(called, None, weather, settled.methods, places, options["tz"], since, through)


def alone(request: Request, row: Mapping[str, Any]) -> Request:
    """A request with only the method of a row's resource."""
    place = request.method_of[str(row["resource"])] if request.method_of else 0
    return replace(request, methods=[request.methods[place]], method_of=None)


def reduction_totals(hours: pl.DataFrame) -> list[Total]:
    """How many resources and rows there are, and their reduction."""
    rows = "Event intervals" if "end" in hours.columns else "Event hours"
    return [
        Total("Resources", hours["resource"].n_unique(), ""),
        Total(rows, hours.height, ""),
        Total("Reduction", total(hours["reduction_kwh"]), "kWh"),
    ]
