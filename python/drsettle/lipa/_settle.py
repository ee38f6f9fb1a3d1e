"""From meter data, events, enrollments and rates to each participant's months."""

from datetime import date

from drsettle import io
from drsettle._support.findings import reports
from drsettle._support.table import TableLike, is_pandas
from drsettle.lipa._settled import SettledSeason
from drsettle.lipa._settlement import Settlement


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
    settled = SettledSeason.of(
        meter=meter,
        events=events,
        enrollments=enrollments,
        rates=rates,
        temperature=temperature,
        paid_elsewhere=paid_elsewhere,
        adjusted_kw=adjusted_kw,
        revised_baselines=revised_baselines,
        since=since,
        through=through,
        test_hours_paid=test_hours_paid,
        tz=tz,
        on_missing=on_missing,
        columns=columns,
    )
    return Settlement._of(settled, pandas=is_pandas(meter))
