"""From meter data, events, enrollments and rates to each participant's months."""

from datetime import date

import polars as pl

from drsettle import _core, io
from drsettle._support.errors import InputError, check_choice
from drsettle._support.findings import as_frame, collecting, report_all, reports
from drsettle._support.missing import check_on_missing
from drsettle._support.options import option
from drsettle._support.table import Table, TableLike, like
from drsettle.lipa import _baselines, _gaps, _inputs, _tables
from drsettle.lipa._check_tables import APPLICATIONS, NOTICES
from drsettle.lipa._settlement import NO_FINDINGS, Settlement
from drsettle.lipa._tables import PORTFOLIO

_FROM_BASELINES = ["start", "baseline_kwh", "factor", "metered_kwh", "flags", "method"]
_HOURS = [
    *("resource", *PORTFOLIO, "kind", "event_start", "start"),
    *("baseline_kwh", "factor", "adjusted_kwh", "metered_kwh", "reduction_kwh"),
    *("relief_kwh", "payable_kwh", "withheld", "revised", "status", "flags", "method"),
    *("estimated", "end"),
]
_ACCOUNTS = [*PORTFOLIO, "month", "resource", "reservation", "true_up", "performance", "total"]


@reports
def settle(
    meter: TableLike,
    events: TableLike,
    enrollments: TableLike,
    rates: TableLike,
    *,
    since: date | str | None = None,
    through: date | str | None = None,
    paid_elsewhere: "TableLike | None" = None,
    adjusted_kw: "TableLike | None" = None,
    revised_baselines: "TableLike | None" = None,
    test_hours_paid: int = 1,
    tz: str | None = None,
    temperature: "TableLike | None" = None,
    on_missing: str = "raise",
    columns: io.ColumnsLike = None,
) -> Settlement:
    """Settle the Commercial System Relief and Distribution Load Relief Programs.

    Follows XIII.B.9–11 (CSRP) and XIII.C.10–12 (DLRP). The LIPA page of the manual defines every
    column and lists each interpretation of the tariff. Events, enrollments and readings are checked
    on the way, and no finding changes an amount.

    Args:
        meter: `resource`, `start`, `kwh`, from 30 days before the first event. Exports are
            negative.
        events: `program` (`csrp` or `dlrp`), `kind`, `start`, `end`, and optionally `area`
            (blank calls every area), `adjustment_start` and `adjustment_end`.
        enrollments: `resource`, `participant`, `program`, `area`, `contract_kw`, `start`, and
            optionally `end` (exclusive), `method`, `net_metered`, `battery`, `locked_rate`,
            `locked_since`, `locked_until`, `prior_factor` and `service_class`.
        rates: `program`, `payment` (`reservation` in $ per kW-month, or `performance` in $ per
            kWh), `rate`, and optionally `area`, `kind`, `voluntary`, `min_events`, `min_hours`
            and `since`.
        since: The first month to give, as `"2024-07"` or any date in it. Earlier events still set
            factors, rates and true-ups.
        through: The last month to settle, as `"2024-08"` or any date in it. By default, the month
            of the last reading or event.
        paid_elsewhere: Hours in which another program paid an account for energy: `resource`,
            `start`, and optionally `end` and `nyiso` (B.10.d–e, C.11.d–e).
        adjusted_kw: CSRP's requests for a Performance Adjusted kW: `participant`, `area`,
            `received`, `adjusted_kw`, and optionally `late_data` (B.9.e.4–8).
        revised_baselines: The Authority's revisions: `resource`, `start` (an event hour), and
            `baseline_kwh`, which is final, or `adjustment_start` and `adjustment_end`.
        test_hours_paid: The hours of energy for which a test pays, 1 or 2 (B.11.b, C.12.b).
        tz: The zone of stamps that state none. New York by default.
        temperature: Taken as by `baseline`. LIPA's three methods adjust by load and don't use it.
        on_missing: `"raise"` refuses an event hour whose relief is unknown. `"null"` warns, and
            leaves null each amount that depends on it.
        columns: The header of any column, as in `{"enrollments.end": "Last day"}`. None dismisses
            a column, and a role without a table is the meter's.

    Returns:
        A `Settlement`, whose tables are pandas frames if `meter` is one, and otherwise Polars
        frames.

    Raises:
        InputError: If a row is unusable or contradicts another, a rate is lacking, an enrolled
            account has no readings, or data is missing and `on_missing` is `"raise"`.
    """
    check_on_missing(on_missing)
    check_choice("test_hours_paid", test_hours_paid, (1, 2))
    first, last = _inputs.month("since", since), _inputs.month("through", through)
    if first and last and first > last:
        raise InputError(
            f"{option('since', since)} is after {option('through', through)}. Swap them.",
            code="bad_option",
        )
    zone = _tables.CLOCK if tz is None else tz
    further = {
        _tables.PAID_ELSEWHERE: paid_elsewhere,
        _tables.ADJUSTED_KW: adjusted_kw,
        _tables.REVISED_BASELINES: revised_baselines,
    }
    named = io.Columns.of(
        columns,
        meter=meter,
        events=events,
        enrollments=enrollments,
        rates=rates,
        temperature=temperature,
        **{schema.name: source for schema, source in further.items()},
    )
    try:
        with collecting() as found:
            enrolled = _inputs.load_for_checks(
                enrollments, _tables.ENROLLMENTS, APPLICATIONS, tz=zone, columns=named
            )
            _inputs.check_spellings(enrolled)
            calls = _inputs.load_for_checks(
                events, _tables.EVENTS, NOTICES, tz=zone, columns=named, allow_empty=True
            )
            season = _core.LipaSeason(
                (calls, enrolled, io.load(rates, _tables.RATES, tz=zone, columns=named)),
                [_optional(source, schema, zone, named) for schema, source in further.items()],
                last,
                int(test_hours_paid),
            )
            baselines = _baselines.run(
                season,
                io.mapped_meter(meter, named, tz=zone),
                enrolled.frame["resource"][0],
                zone,
                _weather(temperature, zone, named),
            )
            tables = _settled(season, baselines, enrolled.frame, first, on_missing)
    finally:
        report_all(found)
    hours, paid, months, accounts = (like(meter, table) for table in tables)
    return Settlement(
        hours,
        paid,
        months,
        accounts=accounts,
        findings=like(meter, as_frame(found) if found else NO_FINDINGS.clone()),
        _requests=baselines.requests,
    )


def _optional(
    source: "TableLike | None", schema: io.Schema, tz: str, columns: io.Columns
) -> Table | None:
    if source is None:
        return None
    return io.load(source, schema, tz=tz, allow_empty=True, columns=columns)


def _weather(source: "TableLike | None", tz: str, columns: io.Columns) -> Table | None:
    return None if source is None else io.load_temperature(source, tz=tz, columns=columns)


def _settled(
    season: _core.LipaSeason,
    baselines: _baselines.Baselines,
    ids: pl.DataFrame,
    since: date | None,
    on_missing: str,
) -> tuple[pl.DataFrame, ...]:
    """The hours, events, months and accounts from `since` on, under the enrollments' `ids`."""
    lines, events, months, accounts = season.settle(baselines.for_kernel(), baselines.metered)
    computed = pl.concat(rows[_FROM_BASELINES] for _, rows in baselines.results)
    hours = _named(lines, ids, "resource", "participant", "area")
    hours = hours.hstack(_rows(computed, lines["row"]))[_HOURS]
    events, months = _named(events, ids, *PORTFOLIO), _named(months, ids, *PORTFOLIO)
    accounts = _named(accounts, ids, *PORTFOLIO, "resource")[_ACCOUNTS]
    _gaps.report_missing(hours, months, baselines.metered, since, on_missing)
    _gaps.report_empty_seasons(months, events, baselines)
    if since is None:
        return hours, events, months, accounts
    return (
        hours.filter(pl.col("event_start").dt.date() >= since),
        events.filter(pl.col("start").dt.date() >= since),
        months.filter(pl.col("month") >= since),
        accounts.filter(pl.col("month") >= since),
    )


def _rows(frame: pl.DataFrame, places: pl.Series) -> pl.DataFrame:
    # From one chunk, Polars gathers text without copying its bytes.
    return frame.rechunk()[places.cast(pl.UInt32).rechunk()]


def _named(frame: pl.DataFrame, enrollments: pl.DataFrame, *ids: str) -> pl.DataFrame:
    """Put the ids of each row's enrollment, in their own types, in place of its number."""
    return _rows(enrollments[list(ids)], frame["enrollment"]).hstack(frame.drop("enrollment"))
