"""From meter data, events, enrollments and rates to each participant's months."""

from contextlib import suppress
from datetime import date, datetime

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError, check_choice
from drsettle._support.findings import report, reports
from drsettle._support.missing import check_on_missing, warn_or_raise
from drsettle._support.table import Table, TableLike, like
from drsettle.engine.batches import open_meter
from drsettle.engine.method import methods
from drsettle.engine.request import Request
from drsettle.io import Schema, load, load_meter, load_temperature
from drsettle.lipa import _tables
from drsettle.lipa._settlement import Settlement

_MOST_DOUBTS = 5
_PORTFOLIO = ("participant", "program", "area")
_FROM_BASELINES = ("start", "baseline_kwh", "factor", "metered_kwh", "flags", "method")
_HOURS = (
    *("resource", *_PORTFOLIO, "kind", "event_start", "start"),
    *("baseline_kwh", "factor", "adjusted_kwh", "metered_kwh", "reduction_kwh"),
    *("relief_kwh", "payable_kwh", "withheld", "revised", "status", "flags", "method"),
)
_GAPS = {
    "missing_meter": "the hour lacks a reading",
    "missing_adjustment": "the weather adjustment lacks a reading",
    "too_few_days": "the 30 days before it hold too few usable days",
}


@reports
def settle(
    meter: TableLike,
    events: TableLike,
    enrollments: TableLike,
    rates: TableLike,
    *,
    through: date | str | None = None,
    paid_elsewhere: "TableLike | None" = None,
    adjusted_kw: "TableLike | None" = None,
    revised_baselines: "TableLike | None" = None,
    test_hours_paid: int = 1,
    tz: str | None = None,
    temperature: "TableLike | None" = None,
    on_missing: str = "raise",
) -> Settlement:
    """Settle the Commercial System Relief and Distribution Load Relief Programs.

    Follows XIII.B.9–11 (CSRP) and XIII.C.10–12 (DLRP). The LIPA page of the manual defines every
    column and lists each reading of the tariff.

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

    Returns:
        A `Settlement`, whose `hours`, `events` and `months` are pandas frames if `meter` is one,
        and otherwise Polars frames.

    Raises:
        InputError: If a row is unusable or contradicts another, a rate is lacking, an enrolled
            account has no readings, or data is missing and `on_missing` is `"raise"`.
    """
    check_on_missing(on_missing)
    check_choice("test_hours_paid", test_hours_paid, (1, 2))
    zone = _tables.CLOCK if tz is None else tz
    enrolled = load(enrollments, _tables.ENROLLMENTS, tz=zone)

    def optional(source: "TableLike | None", schema: Schema) -> Table | None:
        return None if source is None else load(source, schema, tz=zone, allow_empty=True)

    season = _core.LipaSeason(
        (
            load(events, _tables.EVENTS, tz=zone, allow_empty=True),
            enrolled,
            load(rates, _tables.RATES, tz=zone),
        ),
        (
            optional(paid_elsewhere, _tables.PAID_ELSEWHERE),
            optional(adjusted_kw, _tables.ADJUSTED_KW),
            optional(revised_baselines, _tables.REVISED_BASELINES),
        ),
        _last_month(through),
        int(test_hours_paid),
    )
    ids = enrolled.frame
    baselines, metered = _baselines(season, meter, ids["resource"][0], zone, temperature)
    (lines, calls, months), doubts = season.settle(
        [Table(frame, "baselines") for frame in baselines], metered
    )
    hours = _hours(lines, pl.concat(frame.select(_FROM_BASELINES) for frame in baselines), ids)
    _report_missing(hours, on_missing)
    _report_doubts(doubts)
    tables = (hours, _named(calls, ids, *_PORTFOLIO), _named(months, ids, *_PORTFOLIO))
    return Settlement(*(like(meter, table) for table in tables))


def _last_month(through: object) -> date | None:
    if through is None:
        return None
    for text in (str(through), f"{through}-01"):
        with suppress(ValueError):
            day = datetime.fromisoformat(text).date()
            if 1970 <= day.year < 2100:
                return day
    raise InputError(
        f"through={through!r} is not a month of the years 1970 to 2099. "
        "Give one such as '2024-08', or a date in it."
    )


def _baselines(
    season: _core.LipaSeason,
    meter: TableLike,
    account: object,
    tz: str,
    temperature: "TableLike | None",
) -> tuple[list[pl.DataFrame], Table]:
    """The event hours of each pass, and the first and last reading of each meter."""
    passes, hours = season.passes(), []
    source = load_meter(meter, tz=tz) if len(passes) > 1 else meter
    weather = None if temperature is None else load_temperature(temperature, tz=tz)
    for events, names, places in passes:
        # The kernel made these tables, so they go to the engine without being read again.
        method_of = None if places is None else dict(places.iter_rows())
        in_use = [methods[name] for name in names]
        request = Request(Table(events, "the season"), None, weather, in_use, method_of, tz)
        batches = open_meter(source, tz)
        computed = request.settle(batches)
        hours.append(computed.hours)
    metered = computed.metered
    if batches.ids is None and events.is_empty():
        # A meter without ids is named by its events, and here there are none.
        metered = metered.with_columns(resource=pl.lit(str(account)))
    return hours, Table(metered, batches.name)


def _rows(frame: pl.DataFrame, places: pl.Series) -> pl.DataFrame:
    # From one chunk, Polars gathers text without copying its bytes.
    return frame.rechunk()[places.cast(pl.UInt32).rechunk()]


def _named(frame: pl.DataFrame, enrollments: pl.DataFrame, *ids: str) -> pl.DataFrame:
    """Put the ids of each row's enrollment, in their own types, in place of its number."""
    return _rows(enrollments.select(ids), frame["enrollment"]).hstack(frame.drop("enrollment"))


def _hours(lines: pl.DataFrame, baselines: pl.DataFrame, enrollments: pl.DataFrame) -> pl.DataFrame:
    named = _named(lines, enrollments, "resource", "participant", "area")
    return named.hstack(_rows(baselines, lines["row"])).select(_HOURS)


def _report_missing(hours: pl.DataFrame, on_missing: str) -> None:
    if not hours["relief_kwh"].has_nulls():
        return
    gaps = hours.filter(pl.col("relief_kwh").is_null()).unique(
        ["resource", "start"], maintain_order=True
    )
    first = gaps.row(0, named=True)
    message = (
        f"Account '{first['resource']}' has no Load Relief for {first['start']:%Y-%m-%d %H:%M %Z}: "
        f"{_GAPS.get(first['status'], 'its baseline lacks a reading')} ({first['status']})."
    )
    if gaps.height > 1:
        message += f" In all, {gaps.height:,} event hours have none."
    warn_or_raise(
        message,
        on_missing,
        fix="Add the readings, fill them with estimate_gaps, give revised_baselines, "
        "or pass on_missing='null' to settle the rest.",
        note="Each amount that depends on a gap is null: see 'status'.",
    )


def _report_doubts(doubts: list[str]) -> None:
    if doubts:
        rest = len(doubts) - _MOST_DOUBTS
        report(
            "doubtful_input",
            "\n".join(doubts[:_MOST_DOUBTS] + [f"And {rest:,} more."] * (rest > 0)),
        )
