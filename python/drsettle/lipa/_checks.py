"""Check enrollments and events against the tariff."""

from collections.abc import Iterable, Mapping
from typing import Any

import polars as pl

from drsettle import _core, io
from drsettle._support.arguments import names
from drsettle._support.errors import InputError
from drsettle._support.findings import reports
from drsettle._support.options import option
from drsettle._support.table import Frame, TableLike, like
from drsettle.lipa._check_tables import APPLICATIONS, FACTORS, NOTICES, beside, in_order
from drsettle.lipa._inputs import check_spellings
from drsettle.lipa._tables import CLOCK, PORTFOLIO

_FINDING = ("check", "section", "detail")


@reports
def check_enrollments(
    enrollments: TableLike,
    *,
    months: "TableLike | None" = None,
    skip: str | Iterable[str] = (),
    columns: io.ColumnsLike = None,
) -> Frame:
    """Find enrollments that the tariff does not allow (XIII.B.1, 3, 4, 6, 7, 9.f, and C's equals).

    A check that lacks its data is no pass: one `DataWarning` names each, with what it needs.

    Args:
        enrollments: The table that `settle` takes, with any of `rate_code`, `voltage`,
            `direct_load_control`, `applied`, `metered_since`, `transferred_kw`, `generator`,
            `generator_kw`, `model_year`, `three_way_catalyst`, `nox_lb_per_mwh` and
            `nox_certified`. For diesel's cap it is taken to be the whole program.
        months: Earlier seasons' statements, such as `settle(...).months`. They give the last
            contract and Performance Factor, against which a raised pledge is judged.
        skip: Checks to leave out, by name.
        columns: The header of any column, as in `{"enrollments.end": "Exit"}`. None dismisses
            a column.

    Returns:
        One row for each finding: `participant`, `program`, `area`, `resource` (null for the whole
        portfolio), `start` (a date), `check`, `section` and `detail`. `check` is `service_class`,
        `rate_code`, `voltage`, `direct_load_control`, `minimum_kw`, `method`, `start_month`,
        `application_date`, `metering`, `pledge_increase`, `midseason_increase`, `model_year`,
        `nox`, `nox_certificate` or `diesel_cap`.
    """
    named = io.Columns.of(columns, enrollments=enrollments, months=months)
    table = io.load(enrollments, APPLICATIONS, columns=named)
    earlier = None if months is None else io.load(months, FACTORS, allow_empty=True, columns=named)
    check_spellings(table, earlier)
    found = _core.lipa_check_enrollments(table, earlier, names(skip))
    result = beside(table, found, *PORTFOLIO, "resource").select(
        *PORTFOLIO,
        pl.when(~pl.col("portfolio")).then("resource"),
        pl.col("day").alias("start"),
        *_FINDING,
    )
    return like(enrollments, in_order(result, *result.columns))


@reports
def check_events(
    events: TableLike,
    *,
    contracted_hours: tuple[int, int] | Mapping[Any, tuple[int, int]] | None = None,
    tz: str | None = None,
    skip: str | Iterable[str] = (),
    columns: io.ColumnsLike = None,
) -> Frame:
    """Find events that do not fit their kind (XIII.B.2, B.5, B.11, C.2 and C.6).

    A check that lacks its data is no pass: one `DataWarning` names each, with what it needs.

    Args:
        events: The table that `settle` takes, with `notified` (a stamp) or `notice_hours`, and
            `confirmed` (a stamp).
        contracted_hours: The CSRP's four hours on New York's clock, such as `(14, 18)`, or a
            mapping from area to them.
        tz: The zone of stamps that state none. New York by default.
        skip: Checks to leave out, by name.
        columns: The header of any column, as in `{"events.kind": "Call"}`. None dismisses a column.

    Returns:
        One row for each finding: `program`, `area` (null for all), `start`, `end`, `kind`,
        `check`, `section` and `detail`. `check` is `capability_period`, `contracted_hours`,
        `notice`, `confirmation`, `length` or `night_hours`.
    """
    named, zone = io.Columns.of(columns, events=events), CLOCK if tz is None else tz
    table = io.load_events(events, tz=zone, schema=NOTICES, allow_empty=True, columns=named)
    check_spellings(table)
    found = _core.lipa_check_events(table, _by_area(contracted_hours), names(skip))
    result = beside(table, found, *table.frame.columns).select(
        "program",
        "area" if "area" in table.frame.columns else pl.lit(None, pl.String).alias("area"),
        pl.col("start", "end").dt.convert_time_zone(CLOCK).dt.cast_time_unit("us"),
        "kind",
        *_FINDING,
    )
    return like(events, in_order(result, *result.columns))


def _by_area(hours: object) -> list[tuple[str | None, int, int]]:
    if hours is None:
        return []
    if isinstance(hours, Mapping):
        return [(str(area), *_clock_hours(pair)) for area, pair in hours.items()]
    return [(None, *_clock_hours(hours))]


def _clock_hours(pair: object) -> tuple[int, int]:
    if isinstance(pair, tuple | list) and len(pair) == 2 and all(h in range(25) for h in pair):
        return int(pair[0]), int(pair[1])
    raise InputError(
        f"{option('contracted_hours')} has {pair!r}. Give the start and end as whole hours of the "
        "24-hour clock, such as (14, 18).",
        code="bad_option",
    )
