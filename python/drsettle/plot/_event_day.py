"""One resource's event day."""

from collections.abc import Mapping
from datetime import date, datetime, time
from typing import Any, cast
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from drsettle._support.errors import InputError
from drsettle._support.findings import collecting, reports
from drsettle._support.missing import check_on_missing
from drsettle._support.options import option
from drsettle._support.table import TableLike
from drsettle.audit import (
    HOUR,
    Case,
    Reading,
    case_in,
    gather,
    in_seconds,
    is_date,
    require_one,
    rows_at,
    rows_for,
    rows_on,
    workings,
    zone_for,
)
from drsettle.engine.meter import hourly
from drsettle.engine.method import MethodLike
from drsettle.engine.request import report_missing
from drsettle.engine.settled import Holder, Settled, settled_of
from drsettle.io import ColumnsLike
from drsettle.plot import _style

Loads = Mapping[int, float | None]


@reports
def event_day(
    meter: "TableLike | Holder",
    events: "TableLike | None" = None,
    method: MethodLike | None = None,
    *,
    resource: str | int | None = None,
    at: str | datetime | date,
    tz: str | None = None,
    temperature: "TableLike | None" = None,
    on_missing: str = "null",
    columns: ColumnsLike = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw an event period: metered load, baselines, the window's days and the reduction.

    The whole local day is drawn, or each day of a period that runs past midnight. The window's
    days lie faint behind, with proxies in the hours they replace. A missing hour is a gap.

    Args:
        meter: As in `baseline`. Or a settlement, which needs no other inputs, and of which only
            the readings that it holds are drawn.
        events: As in `baseline`.
        method: As in `baseline`.
        resource: Whose day to draw. It may be left out if there is only one.
        at: A time within the period, or a date for that day's first period.
        tz: As in `explain`.
        temperature: As in `baseline`.
        on_missing: As in `baseline`, for the period's hours.
        columns: As in `baseline`.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes: time on the method's clock, against load in kWh per interval of the method.
    """
    check_on_missing(on_missing)
    given: dict[str, Any] = {"tz": tz, "temperature": temperature, "columns": columns}
    settled = settled_of(meter)
    if settled is not None:
        _refuse_inputs(events=events, method=method, **given)
        case, paid = _settled_case(settled, resource, at)
    elif events is None or method is None:
        raise InputError("Give a meter with its events and a method, or a settlement alone.")
    else:
        case, paid = (
            gather(cast(TableLike, meter), events, method, resource=resource, **given),
            None,
        )
    first = _period_at(case, at)
    rows = case.computed.hours.filter(case.hours["period_start"] == first)
    if paid is not None:
        # A settlement whose methods follow several clocks has its stamps in UTC.
        paid = paid.cast({"start": rows.schema["start"]})
        rows = rows.update(paid, on="start", include_nulls=True)
    report_missing(rows, on_missing, case.computed.unmetered)
    period = in_seconds(rows)
    day = _Day(_style.axes(ax), case, period)
    day.draw()
    if settled is not None:
        day.crop()
    start = case.local(first)
    name = f"{_style.literal(case.resource, 40)}: {start:%A} {start.day} {start:%B %Y}"
    _style.title(day.ax, name, f"{_style.literal(case.method.name, 40)}, {_summary(period, case)}")
    return day.ax


def _refuse_inputs(**given: object) -> None:
    if name := next((name for name, value in given.items() if value is not None), None):
        raise InputError(
            f"A settlement holds its own inputs. Leave {option(name)} out.", code="bad_option"
        )


def _settled_case(settled: Settled, resource: object, at: object) -> tuple[Case, pl.DataFrame]:
    """A resource as it was settled, and the figures that it was paid on, with any revisions."""
    settled.require_inputs()
    rows = rows_for(settled.results["hours"], "event hours", {"resource": resource})
    require_one(rows, "resource")
    zone = zone_for(settled, rows.row(0, named=True))
    near = (
        rows_on(rows, "at", at, zone)
        if is_date(at)
        else rows_at(rows, "at", at, zone, "event hour")
    )
    row = near.row(0, named=True)
    if "end" in row:
        rows = rows.filter(pl.col("end") - pl.col("start") == (near["end"] - near["start"])[0])
    paid = rows.unique("start").select("start", "adjusted_kwh", "reduction_kwh")
    # The settlement has had the same findings.
    with collecting():
        return case_in(settled, row), paid


def _period_at(case: Case, at: object) -> int:
    instant = case.instant(at)
    if is_date(at):
        wanted = datetime.fromtimestamp(instant, ZoneInfo(case.tz)).date()
        # A period that begins on the date comes before one that runs into it.
        for column in ("period_start", "start"):
            found = case.hours.filter(case.computed.hours[column].dt.date() == wanted)
            if found.height:
                return int(found["period_start"][0])
        raise case.outside_events(instant, whole_day=wanted)
    hour = case.hour_at(instant)
    if hour is None:
        raise case.outside_events(instant)
    return int(hour["period_start"])


def _summary(period: pl.DataFrame, case: Case) -> str:
    reductions, factor = period["reduction_kwh"], period["factor"][0]
    text = f"reduction unknown in {reductions.null_count()} of {period.height} {case.noun}s"
    if not reductions.has_nulls():
        total = float(reductions.sum())
        whole, minutes = divmod(period.height * case.method.minutes, 60)
        spans = [f"{whole} hour{'s' * (whole > 1)}"] * (whole > 0)
        hours = " ".join(spans + [f"{minutes} minutes"] * (minutes > 0))
        text = f"reduction {total:z,.{0 if abs(total) >= 100 else 2}f} kWh in {hours}"
    return (text if factor is None else f"factor {factor:.3f}, {text}").replace("-", "−")


class _Day:
    """The intervals on show, and what is drawn over them."""

    def __init__(self, ax: Axes, case: Case, period: pl.DataFrame) -> None:
        self.ax, self.case, self.period = ax, case, period
        first, last = period["start"][0], period["start"][-1]
        around = range(first - 25 * HOUR, last + 26 * HOUR, case.length)
        days = case.local(first).date(), case.local(last).date()
        self.hours = [hour for hour in around if days[0] <= case.local(hour).date() <= days[1]]
        self.edges = dates.date2num(
            [case.local(h) for h in (*self.hours, self.hours[-1] + case.length)]
        )  # type: ignore[no-untyped-call]
        self.loads, recorded = _loads(case), case.recorded(first)
        self.workings = list(workings(in_seconds(recorded.trace).filter(pl.col("role") != "proxy")))
        #: The periods whose adjustment applies: this one, or the day's first.
        self.set_by = set(in_seconds(recorded.adjustments).filter(start=first)["set_by"])

    def draw(self) -> None:
        """From the back to the front."""
        case, first = self.case, self.period["start"][0]
        before = [
            w for w in self.workings if w.role == "adjustment" and w.period_start in self.set_by
        ]
        others = case.hours.filter(pl.col("period_start") != first)["start"]
        label = "Adjustment hours" if case.method.adjustment else "Last hours read"
        self._band({w.start for w in before}, label, _style.ORANGE, 0.16)
        self._band(set(self.period["start"]), "Event hours", _style.BLUE, 0.07)
        self._band(set(others), "Other events", _style.GREY, 0.12)
        self._window_days()
        baseline = self._column("baseline_kwh") | {w.start: w.result.value_kwh for w in before}
        adjusted = self._column("adjusted_kwh")
        self._reduction(self._values(adjusted), self._values(self.loads))
        if case.method.adjustment:
            self._line(
                baseline, "Baseline", color=_style.BLUE, linewidth=1.5, linestyle=(0, (3, 1.5))
            )
        label = "Adjusted baseline" if case.method.adjustment else "Baseline"
        self._line(adjusted, label, color=_style.BLUE, linewidth=2.2)
        self._line(self.loads, "Metered load", color=_style.ink(), linewidth=1.8)
        self._frame()

    def crop(self) -> None:
        """Show only the part of the day for which there are readings, and an hour on each side."""
        held = [n for n, hour in enumerate(self.hours) if hour in self.loads]
        if held:
            margin = HOUR // self.case.length
            edges = self.edges[max(held[0] - margin, 0) : held[-1] + margin + 2]
            self.ax.set_xlim(edges[0], edges[-1])

    def _column(self, name: str) -> dict[int, float | None]:
        return dict(self.period.select("start", name).iter_rows())

    def _values(self, loads: Loads) -> Any:
        return np.array([loads.get(hour) for hour in self.hours], dtype=float)

    def _line(self, loads: Loads, label: str, **style: Any) -> None:
        values = self._values(loads)
        if not np.isnan(values).all():
            self.ax.plot(self._steps(), values.repeat(2), label=label, **style)

    def _steps(self) -> Any:
        """Each hour's two ends, so that its load is level across it."""
        return self.edges.repeat(2)[1:-1]

    def _band(self, hours: set[int], label: str, colour: str, alpha: float) -> None:
        inside = np.array([hour in hours for hour in self.hours]).repeat(2)
        if inside.any():
            style: dict[str, Any] = {"color": colour, "alpha": alpha, "linewidth": 0}
            across = self.ax.get_xaxis_transform()
            self.ax.fill_between(
                self._steps(), 0, 1, inside, transform=across, label=label, **style
            )

    def _window_days(self) -> None:
        """Each date of the period has its own window, whose days match by wall-clock time."""
        case, windows = self.case, dict[tuple[date, date], dict[int, Reading]]()
        first, by_wall = self.period["start"][0], dict[tuple[date, time], float | None]()
        for hour in sorted(self.loads, reverse=True):
            local = case.local(hour)
            by_wall[local.date(), local.time()] = self.loads[hour]
        for working in (w for w in self.workings if w.period_start == first):
            for day in (day for day in working.days.values() if day.accepted):
                windows.setdefault((working.result.day, day.day), {})[working.start] = day
        label = "Window days"
        for (today, earlier), entered in windows.items():
            wall_times = {
                h: local.time() for h in self.hours if (local := case.local(h)).date() == today
            }
            loads = {hour: by_wall.get((earlier, wall)) for hour, wall in wall_times.items()}
            loads |= {hour: None if r.proxy else r.value_kwh for hour, r in entered.items()}
            proxies = {hour: r.value_kwh for hour, r in entered.items() if r.proxy}
            # Proxies are drawn apart, so that no stroke joins them to a load they are not part of.
            self._line(loads, label, color=_style.GREY, alpha=0.45, linewidth=0.8)
            self._line(proxies, "_proxies", color=_style.GREY, alpha=0.45, linewidth=0.8)
            label = "_window day"

    def _reduction(self, adjusted: Any, metered: Any) -> None:
        for where, label, colour in (
            (adjusted > metered, "Reduction", _style.GREEN),
            (adjusted < metered, "Load above baseline", _style.RED),
        ):
            if where.any():
                between = (self._steps(), adjusted.repeat(2), metered.repeat(2), where.repeat(2))
                self.ax.fill_between(*between, label=label, color=colour, alpha=0.4, linewidth=0)

    def _frame(self) -> None:
        ax, case = self.ax, self.case
        zone, days = ZoneInfo(case.method.clock), round(len(self.hours) * case.length / (24 * HOUR))

        def tick(number: float, _: object) -> str:
            at = dates.num2date(number, zone)  # type: ignore[no-untyped-call]
            midnight = days > 1 and (at.hour, at.minute) == (0, 0)
            return f"{at:%H:%M}" + (f"\n{at.day} {at:%b}" if midnight else "")

        ax.xaxis_date(zone)
        if days <= 4:
            every = {1: 3, 2: 6}.get(days, 12)
            ax.xaxis.set_major_locator(dates.HourLocator(range(0, 24, every), tz=zone))  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_formatter(FuncFormatter(tick))
        ax.set_xlim(self.edges[0], self.edges[-1])
        names = dict.fromkeys(f"{case.local(hour):%Z}" for hour in self.hours)
        ax.set_xlabel(f"Time of day ({', then '.join(names)})")
        per = "hour" if case.length == HOUR else f"{case.method.minutes} minutes"
        ax.set_ylabel(f"Load (kWh per {per})")
        ax.yaxis.set_major_formatter(_style.thousands())
        if ax.dataLim.ymin >= 0:
            top = 1.08 * ax.dataLim.ymax or 1
            # A load of zero would hide under the axis.
            ax.set_ylim(-0.02 * top if ax.dataLim.ymin < 0.02 * top else 0, top)
        _style.legend(ax, ax.get_legend_handles_labels()[0][::-1])


def _loads(case: Case) -> dict[int, float | None]:
    if not case.meter.frame.height:
        return {}
    with collecting():
        # Settling the same readings has given any finding already.
        loads = hourly(case.meter, tz=None, clock=case.method.clock, minutes=case.method.minutes)
    return dict(loads.select(pl.col("start").dt.epoch("s"), "kwh").iter_rows())
