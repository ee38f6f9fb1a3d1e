"""Section 3(ii): Operating Reserve service."""

from datetime import date, timedelta
from typing import Literal, TypeAlias

from drsettle import _core
from drsettle._support.arguments import dates
from drsettle._support.errors import check_choice
from drsettle._support.findings import reports
from drsettle._support.table import Frame, TableLike, like
from drsettle.io import Columns, ColumnsLike, load_events
from drsettle.miso._checks import check_reserve
from drsettle.miso._readings import meter_readings, once, telemetry_samples
from drsettle.miso._results import OnMissing, finish, on_dates
from drsettle.miso._sizes import check_spikes
from drsettle.miso._tables import DEPLOYMENTS, DISPATCH_INTERVAL

Measures: TypeAlias = Literal["load", "generation"]
_MEASURES = ("load", "generation")
#: So short an interval that no two deployments form one period.
_APART = timedelta(microseconds=1)


@reports
def telemetered_reserve(
    telemetry: TableLike,
    events: TableLike,
    *,
    measures: Measures,
    tz: str | None = None,
    on_missing: OnMissing = "null",
    since: date | str | None = None,
    through: date | str | None = None,
    columns: ColumnsLike = None,
) -> Frame:
    """Contingency Reserve from a Regulation Qualified Resource: Attachment TT 3(ii)(a).

    Meter Before is the sample of the 10-second interval just prior to the event, and Meter After
    is that of the interval ten minutes after its start. No other sample stands in for either.

    Args:
        telemetry: `start` of each 10-second interval, `kw` or `mw`, and optionally `resource`.
        events: The deployments: `start`, `end`, and optionally `resource` and `kind`. Rows of
            kind `outage` or `excluded` are not deployments.
        measures: `"load"` if the samples fall when reserve is provided, `"generation"` if they
            rise.
        tz: How to read stamps that have no zone.
        on_missing: `"null"` warns of rows whose status is not `ok`, and `"raise"` refuses them.
        since: Settle only the deployments that begin on or after this date in EST.
        through: Settle only those that begin on or before this date.
        columns: Headers to map or dismiss, as in `{"telemetry.kw": "Actual"}`.

    Returns:
        A row for each resource and deployment: `resource`, `start` (EST), `before_kw`, `after_kw`,
        `reserve_kw` (negative if the resource moved the wrong way), `source` (`telemetry`) and
        `status` (`ok`, `missing_before` or `missing_after`).
    """
    check_choice("measures", measures, _MEASURES)
    days, headers = dates(since, through), Columns.of(columns, telemetry=telemetry, events=events)
    deployments = load_events(events, tz=tz, columns=headers)
    samples = telemetry_samples(telemetry, deployments, tz, headers)
    rows = on_dates(_core.miso_telemetered_reserve(samples, deployments, measures), days, _APART)
    check_spikes(samples, "kw", rows)
    return like(telemetry, finish(rows, samples, on_missing))


@reports
def regulating_baseline(
    telemetry: TableLike,
    events: TableLike,
    *,
    tz: str | None = None,
    on_missing: OnMissing = "null",
    since: date | str | None = None,
    through: date | str | None = None,
    columns: ColumnsLike = None,
) -> Frame:
    """The baseline of Regulating Reserve in each Dispatch Interval: Attachment TT 3(ii)(a).

    It is the sample of the 10-second interval with which the Dispatch Interval begins.

    Args:
        telemetry: `start` of each 10-second interval, `kw` or `mw`, and optionally `resource`.
        events: The times of regulation: `start`, `end`, and optionally `resource` and `kind`.
            Rows of kind `outage` or `excluded` are passed over.
        tz: How to read stamps that have no zone.
        on_missing: `"null"` warns of rows whose status is not `ok`, and `"raise"` refuses them.
        since: Settle only the periods that begin on or after this date in EST.
        through: Settle only those that begin on or before this date.
        columns: Headers to map or dismiss, as in `{"telemetry.kw": "Actual"}`.

    Returns:
        A row for each resource and 5-minute interval that an event touches: `resource`, `start`
        (EST), `baseline_kw` and `status` (`ok` or `missing_before`).
    """
    days, headers = dates(since, through), Columns.of(columns, telemetry=telemetry, events=events)
    regulating = load_events(events, tz=tz, columns=headers)
    samples = telemetry_samples(telemetry, regulating, tz, headers)
    rows = on_dates(_core.miso_regulating_baseline(samples, regulating), days, DISPATCH_INTERVAL)
    check_spikes(samples, "kw", rows)
    return like(telemetry, finish(rows, samples, on_missing))


@reports
def five_minute_reserve(
    meter: TableLike,
    events: TableLike,
    *,
    measures: Measures,
    tz: str | None = None,
    on_missing: OnMissing = "null",
    since: date | str | None = None,
    through: date | str | None = None,
    columns: ColumnsLike = None,
) -> Frame:
    """Contingency Reserve from a resource not Regulation Qualified: Attachment TT 3(ii)(b).

    The 5-minute interval just before the event is compared with the one that ends ten minutes
    after its start. An event that starts or ends within an interval is measured by the actual
    loads that the participant supplies.

    Args:
        meter: Readings of five minutes, or of a length that divides five minutes, from 5 minutes
            before each event to 60 minutes after its start.
        events: The deployments: `start`, `end`, and optionally `resource`, `kind` and the actual
            loads `kw_at_start`, `kw_at_5_min` and `kw_at_10_min`. Rows of kind `outage` or
            `excluded` are not deployments.
        measures: `"load"` for demand response, `"generation"` for the output of generation or
            storage.
        tz: How to read stamps that have no zone.
        on_missing: `"null"` warns of rows whose status is not `ok`, and `"raise"` refuses them.
        since: Settle only the deployments that begin on or after this date in EST.
        through: Settle only those that begin on or before this date.
        columns: Headers to map or dismiss, as in `{"value": "Usage", "events.Notes": None}`.

    Returns:
        A row for each resource and deployment: `resource`, `start` (EST), `before_kw`, `after_kw`,
        `reserve_kw` (negative if the resource moved the wrong way), `source` (`meter` or
        `actual_loads`) and `status` (`ok`, `missing_actual_loads`, `missing_before`,
        `missing_after` or `incomplete_span`). Whatever could be computed is given.
    """
    check_choice("measures", measures, _MEASURES)
    days, headers = dates(since, through), Columns.of(columns, meter=meter, events=events)
    deployments = load_events(events, tz=tz, schema=DEPLOYMENTS, columns=headers)
    readings = once(meter_readings(meter, deployments, tz, headers))
    rows = on_dates(_core.miso_five_minute_reserve(readings, deployments, measures), days, _APART)
    check_reserve(readings, deployments, days, rows, generates=measures == "generation")
    return like(meter, finish(rows, readings, on_missing))
