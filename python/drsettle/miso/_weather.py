"""Section 3(i)(b): the Weather Sensitive Adjustment, and the regression behind it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from numbers import Integral, Real
from typing import Any, Literal

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError, check_choice
from drsettle._support.findings import reports
from drsettle._support.missing import check_on_missing, warn_or_raise
from drsettle._support.options import option
from drsettle._support.rows import report_unmatched
from drsettle._support.table import Frame, Table, TableLike, like
from drsettle.engine.method import Method, methods
from drsettle.io import Columns, ColumnsLike, load_events, load_temperature
from drsettle.miso._readings import compare_repeats, meter_readings
from drsettle.miso._results import OnMissing, restore_ids
from drsettle.miso._sizes import check_spikes

_MOST_SET_POINTS = 5
_DAYS_OFF = {"all": None, "weekdays": False, "weekends": True}
_NO_FIT = {
    "too_few_days": "it needs ten days with loads and temperatures and no event",
    "too_little_variation": "the temperatures do not vary enough within every set point's range",
}


def weather_sensitive(set_points: Sequence[tuple[float, float]]) -> Method:
    """The Calculated Baseline with a Weather Sensitive Adjustment: Attachment TT 3(i)(b).

    Args:
        set_points: One to five pairs of a temperature in whole °F and a factor in kW per °F, by
            rising temperature. A factor holds from the previous set point up to its own, and the
            first for everything below. Above the last there is no adjustment.

    Returns:
        A `Method` named `miso-weather`. Pass it to `baseline` with `temperature=`.
    """
    return methods["miso-calculated"].replace(
        name="miso-weather", adjustment="temperature", set_points=set_points
    )


@dataclass(frozen=True, eq=False, repr=False)
class WeatherFit:
    """What `fit_weather` found.

    Attributes:
        set_points: A row for each set point: `resource`, `temp_f`, `kw_per_degree`, its
            `std_error` (clustered by day), `t_statistic` and two-sided `p_value`, and the `hours`
            of history in its range.
        statistics: A row for each resource: `resource`, the `days` and `hours` used,
            `hours_missing` (without a load or a temperature), `min_temp_f`, `max_temp_f`,
            `r_squared` (of the variance left after month, day type and hour), `rmse_kw` and
            `status` (`ok`, `too_few_days` or `too_little_variation`).
        methods: The method of each resource that has a fit, ready for `baseline`.
    """

    set_points: Frame
    statistics: Frame
    methods: dict[Any, Method]

    def __repr__(self) -> str:
        return f".set_points\n{self.set_points}\n\n.statistics\n{self.statistics}"

    def _repr_html_(self) -> str | None:
        tables = {name: getattr(self, name)._repr_html_() for name in ("set_points", "statistics")}
        if None in tables.values():  # pandas can be told to give no HTML.
            return None
        return "".join(f"<p><code>.{name}</code></p>{table}" for name, table in tables.items())


@reports
def fit_weather(
    meter: TableLike,
    events: "TableLike | None",
    *,
    temperature: TableLike,
    set_points: int | Sequence[int] = _MOST_SET_POINTS,
    days: Literal["all", "weekdays", "weekends"] = "all",
    hours: Iterable[int] = range(24),
    holidays: Literal["nerc", "federal"] | Sequence[date] = "nerc",
    tz: str | None = None,
    on_missing: OnMissing = "null",
    columns: ColumnsLike = None,
) -> WeatherFit:
    """Fit each resource's set points to its history: Attachment TT 3(i)(b).

    Hourly load is regressed on temperature over the days that are not event days, with a level for
    each hour of each day type in each month.

    Args:
        meter: `start`, `kwh`, and optionally `resource` and `end`.
        events: The events and outages whose days are left out, or None if there were none.
        temperature: `start`, `temp_f` or `temp_c`, and optionally `resource`.
        set_points: The most set points to search for, from 1 to 5, or their whole °F.
        days: The days to fit: `"all"`, `"weekdays"` (less holidays) or `"weekends"` (with them).
        hours: The hours of the day to fit, from 0 to 23 EST.
        holidays: The days that count with weekends: `"nerc"`, `"federal"` or dates.
        tz: How to read stamps that have no zone.
        on_missing: `"null"` warns of resources that have no fit, and `"raise"` refuses them.
        columns: Headers to map or dismiss, as in `{"value": "Usage", "temperature.temp_f": "Air"}`.

    Returns:
        A `WeatherFit`: the tables `set_points` and `statistics`, and the `methods` they give.
    """
    check_on_missing(on_missing)
    check_choice("days", days, tuple(_DAYS_OFF))
    if temperature is None:
        raise InputError(
            f"Give {option('temperature')} a table of 'start' and 'temp_f' or 'temp_c'.",
            code="bad_option",
        )
    degrees, most = _search(set_points)
    template = weather_sensitive([(0, 0)]).replace(holidays=holidays)
    headers = Columns.of(columns, meter=meter, events=events, temperature=temperature)
    called = None if events is None else load_events(events, tz=tz, columns=headers)
    readings = meter_readings(meter, called, tz, headers)
    tables = (readings, called, load_temperature(temperature, tz=tz, columns=headers))
    found, repeats = _core.miso_fit_weather(
        tables, degrees, most, _hours(hours), _DAYS_OFF[days], template.holidays
    )
    compare_repeats(readings, repeats)
    check_spikes(readings, "kwh", None)
    points, statistics = (restore_ids(table, readings) for table in found)
    _report(statistics, called, on_missing)
    pairs = points.select("resource", "temp_f", "kw_per_degree").rows_by_key("resource")
    fitted = {resource: template.replace(set_points=own) for resource, own in pairs.items()}
    return WeatherFit(like(meter, points), like(meter, statistics), fitted)


def _search(set_points: Any) -> tuple[list[int], int]:
    """The degrees that are given, if any, and the most to search for."""
    if isinstance(set_points, Integral) and 1 <= int(set_points) <= _MOST_SET_POINTS:
        return [], int(set_points)
    given = list(set_points) if isinstance(set_points, Iterable) else []
    if not given or not all(
        isinstance(degree, Real) and abs(float(degree)) < 1000 for degree in given
    ):
        raise InputError(
            f"{option('set_points', set_points)} cannot be used. Give the most to search for, from "
            "1 to 5, or their degrees alone, such as [65, 85, 110].",
            code="bad_option",
        )
    checked = weather_sensitive([(degree, 0) for degree in given]).set_points
    return [int(degree) for degree, _ in checked], len(checked)


def _hours(hours: Any) -> list[int]:
    given = list(hours) if isinstance(hours, Iterable) else []
    if not given or not all(isinstance(hour, Real) and hour in range(24) for hour in given):
        raise InputError(
            f"{option('hours', hours)} must list hours from 0 to 23, such as range(12, 19).",
            code="bad_option",
        )
    return [int(hour) for hour in given]


def _report(statistics: pl.DataFrame, events: Table | None, on_missing: OnMissing) -> None:
    if events is not None:
        effect = "its event days may be in the fit of another"
        report_unmatched(events, "resource", statistics["resource"], "the meter", effect)
    failed = statistics.filter(pl.col("status") != "ok")
    if failed.is_empty():
        return
    resource, status = failed.select("resource", "status").row(0)
    message = (
        f"{failed.height:,} of {statistics.height:,} resources have no fit. "
        f"The first is {resource!r}, with {status}: {_NO_FIT[status]}."
    )
    warn_or_raise(message, on_missing, fix="Give more history or other set_points.")
