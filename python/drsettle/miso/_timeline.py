"""Section 4: the timeline of an event's settlement."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime
from typing import Literal
from zoneinfo import ZoneInfo

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError, check_choice
from drsettle._support.findings import reports
from drsettle._support.options import option
from drsettle._support.rows import report_repeats, report_similar
from drsettle._support.table import Frame, TableLike, like
from drsettle.engine import choices as _choices
from drsettle.io import Columns, ColumnsLike, load, load_events
from drsettle.miso._results import restore_ids
from drsettle.miso._tables import CLOCK, DEADLINES, LOG, RESOURCE_TYPES, SETTLED_EVENTS


@reports
def deadlines(
    events: TableLike,
    *,
    resource_type: Literal["drr", "lmr", "edr", "der"],
    tz: str | None = None,
    columns: ColumnsLike = None,
) -> Frame:
    """By when each event's meter data is due: Attachment TT 4(1) and 4(2).

    Dispatched energy has 103 calendar days, with an alert after 93. Ancillary services (the kinds
    `ancillary` and `contingency`) have five, and an EDR has 53.

    Args:
        events: `start`, `end`, and optionally `resource`, `kind` and `settlement`, an id that
            ties the event to the log of `settlement_states`.
        resource_type: `"drr"`, `"lmr"`, `"edr"` or `"der"`.
        tz: How to read stamps that have no zone.
        columns: Headers to map or dismiss, as in `{"settlement": "Ticket"}`.

    Returns:
        A row for each event: the columns above that it has, then the dates `event_date` (of its
        start, in EST), `opens` (the first day of its settlement), `alert_date` and `deadline`
        (the last day in time). An `outage` or `excluded` row has only an `event_date`.
    """
    check_choice("resource_type", resource_type, RESOURCE_TYPES)
    table = load_events(
        events, tz=tz, schema=SETTLED_EVENTS, columns=Columns.of(columns, events=events)
    )
    report_repeats(table, effect="is listed twice")
    report_similar((table, "resource"))
    report_similar((table, "settlement"))
    given = [n for n in ("resource", "start", "end", "kind", "settlement") if n in table.frame]
    rows = table.frame[given].with_columns(pl.col("start", "end").dt.convert_time_zone(CLOCK))
    return like(events, rows.hstack(_core.miso_deadlines(table, resource_type)).sort(given))


@reports
def settlement_states(
    log: TableLike,
    *,
    on: date | str,
    deadlines: "TableLike | None" = None,
    holidays: str | Iterable[date | str] = "federal",
    columns: ColumnsLike = None,
) -> Frame:
    """Where each settlement stands, and what happens next by when: Attachment TT 4(3) to 4(5).

    Args:
        log: `settlement`, `date` and `action`: `submitted`, `confirmed`, `denied`,
            `denied_by_miso`, `resubmitted` or `disputed`. Rows after `on` are checked too.
        on: The day at whose end the states are wanted.
        deadlines: What `deadlines` gave for events with a `settlement` column. With it, the
            settlements not yet submitted appear, and submission dates are checked.
        holidays: The weekdays that are not business days: `"federal"`, `"nerc"` or dates.
        columns: Headers to map or dismiss, as in `{"log.action": "Step"}`.

    Returns:
        A row for each settlement: `settlement`, `state`, `since` (the state's first day),
        `next_step` (`submit`, `review`, `resubmit`, `market_dispute`, or null when nothing is
        awaited), `alert_date`, `deadline` (the last day for that step) and `otherwise` (the state
        that follows if the step is not taken). The states are `not_submitted`, `expired`,
        `submitted`, `resubmitted`, `confirmed`, `auto_confirmed`, `denied`, `auto_denied` and
        `disputed`.

    Raises:
        InputError: If the log holds a sequence that the tariff does not allow.
    """
    headers = Columns.of(columns, log=log, deadlines=deadlines)
    due = None if deadlines is None else load(deadlines, DEADLINES, columns=headers)
    # Dates are read as stamps, so that an action logged in UTC falls on its day in the market.
    entries = load(log, LOG, tz=CLOCK, allow_empty=due is not None, columns=headers)
    report_similar((due, "settlement"), (entries, "settlement"))
    days = pl.col("date").dt.convert_time_zone(CLOCK).dt.date()
    entries = replace(entries, frame=entries.frame.with_columns(days))
    calendar = _choices.holidays("holidays", holidays)
    rows = _core.miso_settlement_states(entries, due, _day(on), calendar)
    return like(log, restore_ids(rows, due or entries, "settlement"))


def _day(value: object) -> date:
    try:
        day = date.fromisoformat(value) if isinstance(value, str) else value
        if isinstance(day, datetime):
            day = day.astimezone(ZoneInfo(CLOCK)) if day.tzinfo else day
        if isinstance(day, date):
            return date(day.year, day.month, day.day)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"{option('on', value)} is not a date. Give one such as '2024-07-16'.", code="bad_option"
    )
