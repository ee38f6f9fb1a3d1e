"""What a LIPA settlement holds, and how it is worked out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any, Self, cast
from zoneinfo import ZoneInfo

import polars as pl

from drsettle import _core, io
from drsettle._support.errors import InputError, check_choice
from drsettle._support.findings import as_frame, collecting, keeping
from drsettle._support.missing import check_on_missing
from drsettle._support.options import option
from drsettle._support.table import Table, local
from drsettle.engine.derivation import Cell, Derivation
from drsettle.engine.kept import KeptMeter
from drsettle.engine.method import AnyMethod
from drsettle.engine.request import Request
from drsettle.engine.settled import Interpretation, Settled, Tables, Total, total
from drsettle.lipa import _baselines, _gaps, _inputs, _interpretations, _tables
from drsettle.lipa._check_tables import APPLICATIONS, NOTICES
from drsettle.lipa._derivations import Amounts
from drsettle.lipa._tables import PORTFOLIO
from drsettle.settlement import OPTIONS, baseline_interpretations, stored

_FROM_BASELINES = ["start", "baseline_kwh", "factor", "metered_kwh", "flags", "method"]
_HOURS = [
    *("resource", *PORTFOLIO, "kind", "event_start", "start"),
    *("baseline_kwh", "factor", "adjusted_kwh", "metered_kwh", "reduction_kwh"),
    *("relief_kwh", "payable_kwh", "withheld", "revised", "status", "flags", "method"),
    *("estimated", "end"),
]
_ACCOUNTS = [*PORTFOLIO, "month", "resource", "reservation", "true_up", "performance", "total"]
#: Columns that the kernel gives for explanations, and that the public tables leave out.
_WORKING = ("requested_kw", "divisor_kw", "own_rate")
_REQUIRED = ("meter", "events", "enrollments", "rates")
_FURTHER = (_tables.PAID_ELSEWHERE, _tables.ADJUSTED_KW, _tables.REVISED_BASELINES)
_OPTIONS = (*OPTIONS, "test_hours_paid", "first_season", "participant")
_PAYMENTS = {"reservation": "Reservation", "true_up": "True-up", "performance": "Performance"}

Results = dict[str, pl.DataFrame]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SettledSeason(Settled):
    """Each portfolio's events and months, and each account's hours and shares."""

    job = "lipa"
    title = "LIPA Dynamic Load Management"

    #: The engine's runs. A settlement that was loaded works them out again.
    runs: tuple[Request, ...] | None = None
    #: The results before they are cut at `since` and lose the `_WORKING` columns. Explanations need
    #: both, as an earlier month's factor carries on. A loaded settlement works them out again.
    whole: Mapping[str, pl.DataFrame] | None = None

    @classmethod
    def of(
        cls,
        *,
        since: object,
        through: object,
        test_hours_paid: int,
        tz: str | None,
        on_missing: str,
        columns: io.ColumnsLike = None,
        first_season: int | None = None,
        participant: str | None = None,
        **tables: Any,
    ) -> Self:
        """Settle the tables of `lipa.settle`.

        `first_season` is the year in which the statement starts, which the stored readings cannot
        show. With `participant`, the results are its own alone.
        """
        check_on_missing(on_missing)
        check_choice("test_hours_paid", test_hours_paid, (1, 2))
        first, last = _inputs.month("since", since), _inputs.month("through", through)
        if first and last and first > last:
            raise InputError(
                f"{option('since', since)} is after {option('through', through)}. Swap them.",
                code="bad_option",
            )
        zone, named = _tables.CLOCK if tz is None else tz, io.Columns.of(columns, **tables)
        with keeping() as found:
            read, ids = _read(tables, zone, named)
            season = _core.LipaSeason(
                (read["events"], read["enrollments"], read["rates"]),
                [read.get(schema.name) for schema in _FURTHER],
                last,
                int(test_hours_paid),
            )
            meter = io.mapped_meter(tables["meter"], named, tz=zone)
            baselines = _baselines.run(season, meter, ids[0], zone, read.get("temperature"))
            whole = _results(season, baselines, read["enrollments"].frame, first_season)
            if participant is not None:
                whole = {name: rows_of(participant, table) for name, table in whole.items()}
            hours, months = whole["hours"], whole["months"]
            _gaps.report_missing(hours, months, baselines.metered, first, on_missing)
            _gaps.report_empty_seasons(months, whole["events"], baselines)
            _gaps.report_no_months(months, first)
        kept = KeptMeter(baselines.kept, ids, baselines.meter.ids or ids.dtype)
        last = last or _last_month(baselines, read["events"])
        opening = cast(date, months["month"].min() or last)
        results = _since(first, {n: t.drop(_WORKING, strict=False) for n, t in whole.items()})
        return cls(
            inputs=Tables({"meter": kept, **stored(**read)}),
            options={
                "tz": zone,
                "on_missing": on_missing,
                "since": first and f"{first:%Y-%m}",
                # No month is settled if the data ends before `since`.
                "through": None if first and first > last else f"{last:%Y-%m}",
                "test_hours_paid": int(test_hours_paid),
                "first_season": first_season or opening.year,
                "participant": participant,
            },
            methods=used_in(results["hours"], (m for r in baselines.requests for m in r.methods)),
            method_of=None,
            results=results,
            findings=as_frame(found),
            runs=baselines.requests,
            whole=whole,
        )

    def rerun(self) -> Self:
        """Settle again from what is stored."""
        further = ("temperature", *(schema.name for schema in _FURTHER))
        given = self.arguments(_REQUIRED, further, _OPTIONS)
        check_choice("first_season", given["first_season"], range(1970, 2100))
        if not isinstance(name := given["participant"], str | None):
            raise InputError(f"The stored participant, {name!r}, is no name.", code="unreadable")
        with collecting():
            return self.of(**given)

    @cached_property
    def _again(self) -> Self:
        return self.rerun()

    def requests(self) -> tuple[Request, ...]:
        """The hourly runs, and then any of shorter intervals."""
        return (self._again.runs or ()) if self.runs is None else self.runs

    def request_for(self, row: Mapping[str, Any]) -> Request:
        """The run of the row's method and interval."""
        return _baselines.request_for(self.requests(), row)

    @cached_property
    def amounts(self) -> Amounts:
        """How each amount follows from the hours."""
        self.require_inputs()
        whole = self.whole or self._again.whole or {}
        terms, hours_paid = self.inputs["enrollments"], self.options["test_hours_paid"]
        return Amounts(self.results, whole, terms, hours_paid)

    def derivation(self, cell: Cell) -> Derivation:
        """An amount, factor or ratio of `months`, `events` or `accounts`."""
        return self.amounts.of(cell)

    def after_reduction(self, row: int) -> Derivation:
        """The relief that is paid for."""
        return self.amounts.of(Cell("hours", row, "payable_kwh"))

    def interpretations(self) -> list[Interpretation]:
        """The baselines' own, and then those of the payments."""
        return [*baseline_interpretations(self), *_interpretations.relied_on(self)]

    def totals(self) -> list[Total]:
        """The three payments and their sum."""
        months, labels = self.results["months"], _PAYMENTS | {"total": "Total"}
        sums = {label: total(months[name]) for name, label in labels.items()}
        return [Total(label, value and round(value, 2), "$") for label, value in sums.items()]

    def period(self) -> str:
        """The first and the last month."""
        return months_in_words(self.results["months"])


def months_in_words(table: pl.DataFrame) -> str:
    """The first and the last `month` of a table."""
    if table.is_empty():
        return "no months to settle"
    first, last = (f"{month:%B %Y}" for month in table["month"].sort()[[0, -1]])
    return first if first == last else f"{first} to {last}"


def rows_of(participant: str, table: pl.DataFrame) -> pl.DataFrame:
    """One participant's rows."""
    return table.filter(pl.col("participant").cast(pl.String) == participant)


def used_in(hours: pl.DataFrame, methods: Iterable[AnyMethod]) -> tuple[AnyMethod, ...]:
    """The methods that gave some rows of `hours`, in an order that no other row affects."""
    known = {(method.name, method.minutes): method for method in methods}
    if len(known) == 1 and hours.height:
        return tuple(known.values())
    minutes = (pl.col("end") - pl.col("start")).dt.total_minutes()
    used = hours.select(pl.col("method").cast(pl.String), minutes).unique().rows()
    return tuple(known[key] for key in sorted(known) if key in used)


def _read(
    tables: Mapping[str, Any], tz: str, columns: io.Columns
) -> tuple[dict[str, Table], pl.Series]:
    """Read every table but the meter. The second value is the enrollments' account ids."""
    given = {name: local(table) for name, table in tables.items() if name != "meter"}
    reading: dict[str, Any] = {"tz": tz, "columns": columns}
    enrolled = _inputs.load_for_checks(
        given["enrollments"], _tables.ENROLLMENTS, APPLICATIONS, **reading
    )
    _inputs.check_spellings(enrolled)
    events = _inputs.load_for_checks(
        given["events"], _tables.EVENTS, NOTICES, allow_empty=True, **reading
    )
    rates = io.load(given["rates"], _tables.RATES, **reading)
    read = {"events": events, "enrollments": enrolled, "rates": rates}
    for schema in (one for one in _FURTHER if given[one.name] is not None):
        read[schema.name] = io.load(given[schema.name], schema, allow_empty=True, **reading)
    if given["temperature"] is not None:
        read["temperature"] = io.load_temperature(given["temperature"], **reading)
    return read, enrolled.frame["resource"]


def _results(
    season: _core.LipaSeason, baselines: _baselines.Baselines, ids: pl.DataFrame, year: int | None
) -> Results:
    """The four result tables, with ids from the enrollments. `year` forces the first season."""
    metered = baselines.metered
    if year is not None:
        opening = pl.datetime(year, 1, 1, 12, time_zone=_tables.CLOCK)
        metered = Table(metered.frame.with_columns(first=opening), metered.name)
    lines, events, months, accounts = season.settle(baselines.for_kernel(), metered)
    computed = pl.concat(rows[_FROM_BASELINES] for _, rows in baselines.results)
    hours = _named(lines, ids, "resource", "participant", "area")
    return {
        "hours": hours.hstack(_rows(computed, lines["row"]))[_HOURS],
        "events": _named(events, ids, *PORTFOLIO),
        "months": _named(months, ids, *PORTFOLIO),
        "accounts": _named(accounts, ids, *PORTFOLIO, "resource")[[*_ACCOUNTS, "own_rate"]],
    }


def _since(first: date | None, results: Results) -> Results:
    if first is None:
        return results
    begins = {"hours": "event_start", "events": "start", "months": "month", "accounts": "month"}
    return {n: results[n].filter(pl.col(at).dt.date() >= first) for n, at in begins.items()}


def _last_month(baselines: _baselines.Baselines, events: Table) -> date:
    """A day in the month of the last reading or event, at which a settlement ends by default."""
    called = events.frame["start"].filter(events.frame["kind"].is_in(_tables.KINDS))
    stamps = (times.max() for times in (baselines.metered.frame["last"], called) if times.len())
    return max(cast(datetime, at).astimezone(ZoneInfo(_tables.CLOCK)).date() for at in stamps)


def _rows(frame: pl.DataFrame, places: pl.Series) -> pl.DataFrame:
    # From one chunk, Polars gathers text without copying its bytes.
    return frame.rechunk()[places.cast(pl.UInt32).rechunk()]


def _named(frame: pl.DataFrame, enrollments: pl.DataFrame, *ids: str) -> pl.DataFrame:
    """Put the ids of each row's enrollment, in their own types, in place of its number."""
    return _rows(enrollments[list(ids)], frame["enrollment"]).hstack(frame.drop("enrollment"))
